"""Rotated problems against closed forms, and each reason to refuse a rotation."""

import pickle
import random

import mpmath
import pytest
import sympy as sp
from closed_forms import BITS, number
from flint import acb, arb

from spps_mp import Problem, ProblemError, eigenvalues
from spps_mp.balls import sectors
from spps_mp.balls.germs import germ_at
from spps_mp.balls.laurent import S
from spps_mp.balls.precision import precision
from spps_mp.cli import main
from spps_mp.problem import X

R, I = sp.Rational, sp.I
HALF, LINE = {"interval": (0, "oo")}, {"interval": ("-oo", "oo")}
WOODS_SAXON = HALF | {"q": "-50/(1 + exp((x - 7)/0.6))"}  # its first pole is at the angle 0.263


@pytest.mark.parametrize(
    ("fields", "angle", "value"),
    [
        (LINE | {"q": "(17/4)/cosh(x)^2"}, "0.7", (2 - I / 2) ** 2),  # Pöschl-Teller: k = √(V - 1/4) - i(n + 1/2)
        (LINE | {"q": "(17/4)*sech(x)^2"}, "-0.7", (2 + I / 2) ** 2),
        ({"interval": ("-oo", 0), "q": "(65/4)*sech(x)^2"}, "0.7", (4 - 3 * I / 2) ** 2),  # the first odd mode
        (HALF | {"q": "-5/(exp(x) - 1)"}, "1/2", -4),  # Hulthén: -((g - n²)/2n)²
        ({"interval": (1, "oo"), "left": (2, 1)}, "1/2", -4),  # exp(-2x)
        ({"interval": (1, "oo"), "l": 1, "left": (7, 3)}, "1/2", -4),  # (1 + 1/2x) exp(-2x)
        (HALF | {"p": "x^2", "r0": "x^2", "q": "-8x", "l": 0}, "0.3", -16),  # hydrogen
        (HALF | {"p": "sqrt(x)", "r0": "1/sqrt(x)", "left": (2, 1)}, "1/2", -4),  # exp(-4√x)
        (HALF | {"q": "x^2 + 2/x^2"}, "1/2", 5),
    ],
)
def test_bound_states_and_resonances(fields, angle, value):
    center = sp.expand(value + R(1, 16))
    (found,) = eigenvalues(Problem(**fields).rotated(angle), center=center, radius="1/4", digits=5)
    with precision(BITS):
        assert acb(found.ball).contains(number(value)) and found.ball.rad() < 1e-3


@pytest.mark.parametrize(
    ("fields", "good", "bad", "cause"),
    [
        (LINE | {"q": "sech(x)^2"}, "1.5", "pi/2", "below pi/2"),
        (LINE | {"q": "x^2"}, "-0.78", "-pi/4", "lost on the way.*0.785398"),
        (HALF | {"q": "-x^5"}, "0.89", "0.9", "lost on the way"),
        (HALF | {"q": "I*x^2"}, "-1.1", "0.4", "lost on the way.*0.392699"),
        (HALF | {"q": "x^-12"}, "0.31", "0.32", "toward 0 is lost"),
        (HALF | {"r0": "x^2"}, "0.78", "0.79", "lost on the way"),
        (LINE | {"q": "exp(-x^2)"}, "0.78", "0.79", "grow faster"),
        (HALF | {"q": "cos(x)*exp(-2x)"}, "1.1", "1.11", "grow faster"),
        (HALF | {"q": "-erf(x)/x"}, "0.78", "0.79", "grow faster"),
        (HALF | {"q": "exp(-1/x^2)"}, "0.78", "0.79", "toward 0"),
        (WOODS_SAXON, "0.26", "0.27", r"pole or a branch cut near x = 7\+1.885j"),
        (HALF | {"q": "1/((x - 1000)^2 + 1)"}, "0.0009", "1", "pole"),
        (LINE | {"q": "1/((x + 1)^2 + 1)"}, "0.78", "0.79", "pole"),
        (HALF | {"q": "1/sqrt(1 + x^4)"}, "0.78", "0.79", "not proved analytic"),
        (LINE | {"q": "exp(-|x|)"}, 0, "0.1", "Abs"),
        (LINE | {"q": "(x^2)^(1/3)"}, 0, "0.1", "analytic"),
        (LINE | {"q": "log(x^2)/(1 + x^2)"}, 0, "0.1", "analytic at 0"),
        (HALF | {"q": "-(x < 1)"}, 0, "0.1", "Piecewise"),
        (LINE | {"q": "-DiracDelta(x)"}, 0, "0.1", "DiracDelta"),
        (HALF | {"q": "log(x)"}, 0, "0.1", "like a power"),
        (HALF | {"r1": 1}, 0, "0.1", "r1 must be small"),
        (HALF | {"p": "1 + x^2"}, 0, "0.1", "p must be constant or a power"),
        (HALF, "0.1", "I", "real"),
        ({"interval": (0, 1)}, 0, "0.1", "half-line or the line"),
    ],
)
def test_each_obstacle_is_named_and_only_when_it_is_met(fields, good, bad, cause):
    problem = Problem(**fields)
    assert (problem.rotated(good) == problem) == (good == 0)
    with pytest.raises(ProblemError, match=cause):
        problem.rotated(bad)


def test_the_angle_is_a_field(capsys):
    given = HALF | {"q": "x^4", "r1": 1, "conditions": "u'(0) = lambda*u(0)"}
    problem = Problem(**given, rotate="t", parameters={"t": "1/4"})
    assert (problem.q, problem.r0, problem.r1) == (sp.exp(3 * I / 2) * X**4, sp.exp(I / 2), sp.exp(I / 4))
    assert problem.conditions[0][:2] == ((0, -1), (sp.exp(-I / 4),))
    assert problem == Problem(**given).rotated("1/8").rotated(0.125) == Problem.from_dict(problem.to_dict())
    assert problem == pickle.loads(pickle.dumps(problem)) != problem.with_parameters(t=0) == Problem(**given)
    assert "t = 1/4, rotated by t" in str(problem) and "rotated by" in problem._repr_latex_()
    assert main(["solve", "--q", "x^2", "--interval", "-oo", "oo", "--rotate", "-1"]) == 2
    assert "lost on the way" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("tip", "formula"),
    [
        (sectors.INFINITY, X**9 * sp.exp(-X) + 1 / X**3),
        (sectors.INFINITY, X**3 / sp.cosh(X) ** 2),
        (sectors.INFINITY, sp.log(X) * sp.atan(X) + sp.tanh(X)),
        (sectors.INFINITY, sp.erfc(X) * sp.sin(X)),
        (sectors.INFINITY, sp.sqrt(X**2 + 1) - X),
        (sectors.VERTEX, sp.log(X) / (1 - sp.exp(-sp.sqrt(X)))),
    ],
)
def test_the_bound_at_a_tip_holds_at_every_angle(tip, formula):
    rng, function = random.Random(1), sp.lambdify(X, formula, "mpmath")
    with precision(200), mpmath.workprec(200):
        region = sectors._Tip(sectors.Sector(sp.S.Zero, 1, sp.S.One), tip, arb(0.5, 0.05), arb(1) / 32)
        bound = region.plain(region.terms(formula))
        for _ in range(30):
            s, phi = mpmath.mpf(2) ** -(5.001 + 12 * rng.random() ** 4), rng.uniform(0.451, 0.549)
            assert bound.ball.contains(acb(function(s**tip * mpmath.expj(phi)) / s ** float(bound.order)))


def test_germs_of_complex_multiples():
    z = sp.exp(R(6, 5) * I) / S
    for formula in (1 / sp.cosh(z) ** 2, sp.sech(z), 1 / (1 + sp.exp(z - 1)), z / sp.sinh(z), sp.exp(-sp.sqrt(z))):
        assert germ_at(formula, 8).trend < 0
    for formula in (sp.tanh(z), sp.exp(z) / (1 + sp.exp(z)), sp.erf(sp.exp(I / 2) / S)):
        with precision(100):
            assert germ_at(formula, 8).values().contains(1) and germ_at(formula, 8).values().rad() < 1e-9
    assert germ_at(sp.exp(-(z**2)), 8).trend > 0
