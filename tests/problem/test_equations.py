"""Equations as they stand on paper. Expected values are closed forms, or roots of one."""

import json
import pickle

import mpmath
import pytest
import sympy as sp

from spps_mp import Problem, ProblemError, ProofError, approximate_eigenvalues, count_below, eigenvalues, formal_powers
from spps_mp.cli import main
from spps_mp.problem import X
from spps_mp.problem.statement import calculus

LINE, HALF = ("-oo", "oo"), (0, "oo")


def lowest(problem, count=3):
    spectrum = eigenvalues(problem, count, digits=9)
    assert [each.index for each in spectrum] == list(range(count))
    return pytest.approx([float(each) for each in spectrum], rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    ("equation", "interval", "more", "expected"),
    [
        ("-R''/2 - R'/r - R/r = E R", HALF, {"eigenvalue": "E"}, [-1 / 2, -1 / 8]),
        ("(1-x²)y″ - 2xy′ + λy = 0", (-1, 1), {}, [0, 2]),
        ("y'' - 2xy' + 2n y = 0", LINE, {"eigenvalue": "n"}, [0, 1]),
        ("xy'' + (1-x)y' = -λy", HALF, {}, [0, 1]),
        (
            "(1-x^2)y'' - x y' + n^2 y = 0",
            (-1, 1),
            {"eigenvalue": "n^2", "left": "neumann", "right": "neumann"},
            [0, 1],
        ),
        ("(1-x^2)y'' + (b-a-(a+b+2)x)y' + λy = 0", (-1, 1), {"parameters": {"a": 0.5, "b": 1.5}}, [0, 4]),
        ("[-1/2 d²/dx² + V(x)]ψ = Eψ", LINE, {"eigenvalue": "E", "parameters": {"V": "x^2/2"}}, [0.5, 1.5]),
        ("(-d/dx + W)(d/dx + W)u = λu", LINE, {"parameters": {"W": "x"}}, [0, 2]),
        ("-u'' + (W^2 + W'(x))u = λu", LINE, {"parameters": {"W": "x"}}, [2, 4]),
        ("d/dη[(1-η²) dS/dη] + λS = 0", (-1, 1), {}, [0, 2]),
        ("mẍ - 2t ẋ + λx = 0", LINE, {"parameters": {"m": 1}}, [0, 2]),
        (
            "θ̈ + ω²θ = 0",
            (0, "pi"),
            {"eigenvalue": "ω²", "conditions": "θ = 0 at t = 0, dθ/dt(π) = 0"},
            [0.25, 2.25],
        ),
        ("u_xx - 2x u_x + λu = 0", LINE, {}, [0, 2]),
        ("-(1/r)(r R)'' = λ R", (0, "pi"), {}, [1, 4]),
        ("-u'' - 2i u'/3 + u/9 = λu", (0, "2pi"), {"conditions": "periodic"}, [1 / 9, 4 / 9]),
    ],
)
def test_classical_equations(equation, interval, more, expected):
    problem = Problem(equation=equation, interval=interval, **more)
    assert lowest(problem, 2) == expected
    assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    assert str(pickle.loads(pickle.dumps(problem))) == str(problem)


def test_every_spelling_is_the_same_problem():
    t, f, lam = sp.Symbol("t"), sp.Function("f"), sp.Symbol("lambda")
    spellings = ["-((1+x) u')' + x u = lambda u", "lambda*y(t) = t*y(t) - d/dt((1+t)*dy/dt)"]
    spellings += ["(1+r)R'' + R' + (λ - r)R = 0", "0 = (1+s) d^2x/ds^2 + dx/ds - s x + lambda x"]
    spellings += [sp.Eq(sp.Derivative((1 + t) * f(t).diff(t), t), (t - lam) * f(t))]
    spellings += [((1 + t) * f(t).diff(t)).diff(t) + (lam - t) * f(t)]
    for equation in spellings:
        assert Problem(equation=equation, interval=(0, 1)) == Problem(p="1+x", q="x", interval=(0, 1)), equation
    assert Problem(equation="u'' = λu", interval=(0, 1)) == Problem(r0=-1, interval=(0, 1))
    assert Problem(equation="-u'' = λ(u' + 2u)", interval=(0, 1)) == Problem(r0=2, r1=1, interval=(0, 1))
    well = Problem(equation="-u'' - 2 DiracDelta(x) u = λu", interval=LINE)
    assert well == Problem(q="-2 DiracDelta(x)", interval=LINE)


def test_a_jump_inside_the_bracket_keeps_the_flux_and_one_outside_the_slope():
    step = "(1 + (x > 0))"
    assert Problem(equation=f"-({step} u')' = λu", interval=(-1, 1)) == Problem(p=step, interval=(-1, 1))
    assert Problem(equation=f"-{step} u'' = λu", interval=(-1, 1)) == Problem(r0=f"1/{step}", interval=(-1, 1))


def shot(g, lam, start):
    """u and u' at 1, for u'' + g u' + λ u = 0 from 0."""
    return mpmath.odefun(lambda x, u: [u[1], -g(x) * u[1] - lam * u[0]], 0, start)(1)


def test_without_an_integrating_factor_conditions_still_speak_of_u():
    fields = {"equation": "u'' + exp(-x^2) u' + λu = 0", "interval": (0, 1)}
    problem = Problem(**fields, left="neumann", right=(1, 2))
    assert problem.first_order_term == sp.exp(-(X**2)) and problem.p == 1
    assert "u'(0) = 0, u(1) + 2 u'(1) = 0; read as -y''" in str(problem)
    (lam,) = eigenvalues(problem, 1, digits=15)
    u, slope = shot(lambda x: mpmath.exp(-x * x), float(lam), [1, 0])
    assert lam.index == 0 and abs(u + 2 * slope) < 1e-12
    (lam,) = eigenvalues(Problem(**fields, conditions=["u(0) = 0", "u'(1) = lambda u(1)"]), 1, digits=15)
    u, slope = shot(lambda x: mpmath.exp(-x * x), complex(lam).real, [0, 1])
    assert abs(slope - complex(lam).real * u) < 1e-12
    assert problem != Problem(q=problem.q, interval=(0, 1), left=problem.left, right=problem.right)


@pytest.mark.parametrize(
    ("drift", "interval", "conditions"),
    [
        ("2 exp(-x^2)/x", (0, 1), "u(0) = u(1) = 0"),
        ("(2 + I)/x", (0, 1), "u(0) = u(1) = 0"),
        ("-2 sqrt(1 + x^2) tanh(x)", LINE, "u(-oo) = u(oo) = 0"),
    ],
)
def test_a_zero_that_only_the_changed_unknown_has_is_refused(drift, interval, conditions):
    with pytest.raises(ProblemError, match="is singular"):
        eigenvalues(Problem(equation=f"u'' + ({drift}) u' + λu = 0", interval=interval, conditions=conditions), 1)


@pytest.mark.filterwarnings("ignore:p has no finite positive limit")
def test_conditions_that_hold_at_singular_ends_need_no_integrating_factor():
    # With g the factor of u', the terms g'/2 + g²/4 leave the equation y'' + λy = 0, or the oscillator.
    equation = "u'' + g u' + (g'/2 + g^2/4 - V + λ) u = 0"
    ball = Problem(
        equation=equation, interval=(0, "pi"), parameters={"g": "2/x + Max(x - 1, 0)", "V": 0}, left="neumann"
    )
    assert lowest(ball, 2) == [1, 4]
    values = {"g": "2x + Abs(x)", "V": "x^2"}
    well = Problem(equation=equation, interval=LINE, parameters=values, conditions="u(-oo) = u(oo) = 0")
    assert lowest(well, 2) == [1, 3]
    free = Problem(equation="u'' + (1/(2x) + (x > 1)) u' + λu = 0", interval=(0, 2), left="neumann", right="neumann")
    assert lowest(free, 1) == [0]


def test_a_jump_in_the_drift_becomes_a_delta():
    problem = Problem(equation="u'' + sign(x) u' + λu = 0", interval=(-1, 1), conditions="periodic")
    assert [(delta.point, delta.q) for delta in problem.deltas] == [(0, 1)]
    assert lowest(problem) == [0, mpmath.pi**2 + 0.25, mpmath.pi**2 + 0.25]


def test_periodic_means_u_and_its_slope():
    ring = Problem(equation="u'' + sin(x) exp(cos(x)^2) u' + λu = 0", interval=(0, "2pi"), conditions="periodic")
    assert ring.first_order_term is not None and lowest(ring, 1) == [0]
    drift = Problem(equation="u'' + u' + λu = 0", interval=(0, "2pi"), conditions="periodic")
    found = sorted((complex(each) for each in eigenvalues(drift, radius=2, digits=8)), key=lambda z: z.imag)
    assert found == pytest.approx([1 - 1j, 0, 1 + 1j])


@pytest.mark.parametrize(
    ("equation", "more", "cause"),
    [
        ("-u'' + x^2 u = E u", {}, 'eigenvalue = "E"'),
        ("u'' + k^2 u = 0", {"eigenvalue": "k"}, 'eigenvalue = "k\\^2"'),
        ("u'' + (k^2 + k) u = 0", {"eigenvalue": "k^2"}, "even powers"),
        ("-u'' = λu + 1", {}, "inhomogeneous"),
        ("-u'' + u^2 = λu", {}, "nonlinear"),
        ("-u'' + sin(u) = λu", {}, "nonlinear"),
        ("u'''' = λu", {}, "third order"),
        ("u' = λu", {}, "no term in u''"),
        ("u = λu''", {}, "not u''"),
        ("-u'' = λv'", {}, "both be the unknown"),
        ("-u'' + u(1 - x) = λu", {}, "only the variable"),
        ("-u''(x) + u(a) = λu(x)", {"parameters": {"a": 1}}, "a is not the variable"),
        ("-u'' + V(x) u = λu", {"parameters": {"V": 2}}, "V is a number"),
        ("-u'' + 1/2 x u = λu", {}, "ambiguous"),
        ("-u'' + g u = λu", {}, "'g' has no value"),
        ("-d/dx (x) du/dx = λu", {}, "how far d/dx reaches"),
        ("-d^2u/dx = λu", {}, "as a derivative"),
        ("-u'' + DiracDelta(x) u' = λu", {}, "may multiply only u"),
        ("-u'' - 2u'/x = λu", {}, "singular inside the interval, at 0"),
        ("-u'' = λu", {"q": "x"}, "equation replaces"),
        ("-u'' = E u", {"eigenvalue": "E", "parameters": {"E": 1}}, "E is the eigenvalue"),
        ("-u'' = λu", {"conditions": ["y(-1) = 0", "y(1) = 0"]}, "both u and y"),
        ("u'' + exp(x^2) u' + λu = 0", {"conditions": "periodic"}, "closed form"),
        ("u'' + I exp(x) u'/(x + 1) + λu = 0", {"left": "neumann"}, "leave the condition out"),
    ],
)
def test_what_is_unclear_is_refused_by_name(equation, more, cause):
    with pytest.raises(ProblemError, match=cause):
        Problem(equation=equation, interval=(-1, 1), **more)


def test_a_wrong_integral_or_derivative_is_caught(monkeypatch):
    monkeypatch.setattr(calculus, "_primitive", lambda term, part: X**3)
    with pytest.raises(ProblemError, match="not confirmed"):
        Problem(equation="u'' + x u' + λu = 0", interval=(0, 1))
    monkeypatch.setattr(sp.erf, "fdiff", lambda self, argindex=1: sp.exp(-(self.args[0] ** 2)))
    with pytest.raises(ProblemError, match="not confirmed"):
        Problem(equation="u'' + (erf(7x/5))' u + λu = 0", interval=(0, 1))


def test_editing_and_flags(capsys):
    problem = Problem(equation="-R'' + l(l+1)/r^2 R = E R", eigenvalue="E", interval=(0, 1), parameters={"l": 1})
    assert problem.with_parameters(l=2) == Problem(l=2, interval=(0, 1))
    assert Problem(q="x", interval=(0, 1)).replace(equation="-u'' = λu") == Problem(interval=(0, 1))
    assert formal_powers(problem, 4).X(4) == formal_powers(Problem(l=1, interval=(0, 1)), 4).X(4)
    assert main(["solve", "--equation", "-u''=E*u", "--eigenvalue", "E", "--interval", "0", "pi", "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)
    assert Problem.from_dict(saved["problem"]) == Problem(interval=(0, "pi"))


def test_parameters_may_be_formulas_in_the_variable():
    problem = Problem(q="V(r)^2 + 1/V", interval=(0, 1), parameters={"V": "1 + a*W(r)", "W": "r^2", "a": 2})
    assert problem == Problem(q="(1 + 2x^2)^2 + 1/(1 + 2x^2)", interval=(0, 1))
    assert problem.with_parameters(W="r").q == (1 + 2 * X) ** 2 + 1 / (1 + 2 * X)
    with pytest.raises(ProblemError, match="interval needs a number, but the parameter V"):
        problem.replace(interval=(0, "V"))
    with pytest.warns(UserWarning, match="V is a number"):
        Problem(q="V(r)", interval=(0, 1), parameters={"V": 2})


def test_the_notation_survives():
    problem = Problem(q="-0.52/r + r/a_0^2", l=1, interval=HALF, parameters={"a_0": "2.34"})
    assert str(problem) == "a_0 = 2.34: -u'' + (2/r^2 - 0.52/r + r/a_0^2) u = lambda u on (0, oo), u ~ r^2 at 0"
    assert r"\frac{0.52}{r} + \frac{r}{a_{0}^{2}}" in problem._repr_latex_()
    assert problem.title() == "q = -0.52/r + r/a_0^2, l = 1 on (0, oo), a_0 = 2.34"
    assert (problem.variable, problem.unknown, problem.eigenvalue) == ("r", "u", "lambda")


@pytest.mark.parametrize(
    "formula",
    ["-x^2", "(-x)^2", "-(1 - x)", "2 - -x", "1/(2x)/(3/x)", "2^-x", "(x^2)^x", "x - (1 - x)*-2", "1/(2i)", "--x/-3"]
    + ["-3*(x < 1 or x > 2 & x < 3)", "Piecewise((1, ~(x < 1)), (-x, True))", "-(-(x + 1))*x", "x - (-x + 1)"],
)
def test_the_echo_reads_back_as_the_same_formula(formula):
    problem = Problem(q=formula, interval=(1, 4))
    assert Problem(q=problem.title().removeprefix("q = ").removesuffix(" on (1, 4)"), interval=(1, 4)) == problem
    as_equation = str(problem).partition(" on ")[0]
    assert sp.expand(Problem(equation=as_equation, interval=(1, 4)).q - problem.q) == 0


def test_results_in_the_users_own_symbols():
    x, charge = sp.Symbol("x"), sp.Symbol("Z", positive=True)
    problem = Problem(q=charge * x**2, interval=(0, 1), symbolic=[charge])
    assert problem.in_symbols(problem.q, x, charge).diff(x) == 2 * charge * x
    assert problem.in_symbols(formal_powers(problem, 4, order=10).X(2, x), x, charge).diff(charge) != 0
    with pytest.raises(ProblemError, match="neither the variable"):
        problem.in_symbols(problem.q, sp.Symbol("z"))


def test_advice_can_be_followed():
    with pytest.raises(ProblemError, match="r0 is negative: change the sign of λ"):
        count_below(Problem(equation="u'' = λu", interval=(0, "pi")), 5)
    assert count_below(Problem(equation="u'' = -λu", interval=(0, "pi")), 5) == 2
    barrier = Problem(q="(17/4)*sech(x)^2", interval=LINE)
    with pytest.raises(ProofError, match=r"problem.rotated\(angle\)"):
        eigenvalues(barrier, between=(3, 4))
    assert barrier.rotated("0.7").rotate == sp.Rational(7, 10)  # test_rotation.py finds its resonance
    with pytest.raises(ProblemError, match="divide the equation by that"):
        approximate_eigenvalues(Problem(equation="-u''/2 = λu", interval=(0, "pi")), 1)
    assert float(approximate_eigenvalues(Problem(equation="-u'' = 2λu", interval=(0, "pi")), 1)[0]) == pytest.approx(
        0.5
    )
