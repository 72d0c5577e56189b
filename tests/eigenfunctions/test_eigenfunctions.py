"""Eigenfunctions and solutions against closed forms, which are evaluated by Arb's own special functions."""

import pickle

import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, ctx, fmpq

from spps_mp import Eigenvalue, Problem, ProblemError, characteristic, eigenfunction, eigenvalues, solution
from spps_mp.balls.constants import real_ball
from spps_mp.balls.precision import precision

STRING = Problem(interval=(0, 1))
OSCILLATOR = Problem(q="x^2", interval=("-oo", "oo"))
HYDROGEN = Problem.named("hydrogen-half-line")


def assert_sharp(ball, truth, digits=30):
    with precision(1000):
        assert acb(truth).rel_accuracy_bits() > 4 * digits
        assert ball.is_finite() and acb(ball).overlaps(acb(truth)), (ball, truth)
        assert ball.rad() <= abs(truth) * arb(10) ** -digits, ball


def assert_matches(u, formula, points, digits=30):
    """`formula` is a sympy expression in x; it and its derivative are checked at each point."""
    x = sp.Symbol("x")
    for point in points:
        for found, expr in ((u(point), formula(x)), (u.derivative(point), sp.diff(formula(x), x))):
            exact = sp.powsimp(expr).subs(x, sp.Rational(point))
            with precision(600):
                if exact == 0:
                    assert found.contains(0) and found.rad() < arb(10) ** (2 - 2 * digits)
                else:
                    assert_sharp(found, real_ball(exact), digits)


def hermite_function(n):
    return lambda x: (
        (-1) ** n * sp.hermite(n, x) * sp.exp(-(x**2) / 2) / sp.sqrt(2**n * sp.factorial(n) * sp.sqrt(sp.pi))
    )


CLOSED_FORMS = {
    "string": (STRING, 3, "l2", lambda x: sp.sqrt(2) * sp.sin(4 * sp.pi * x), ["0", "1/7", "1/2", "1"]),
    "string from the left": (STRING, 0, "left", lambda x: sp.sin(sp.pi * x) / sp.pi, ["0", "1e-40", "2/3"]),
    "high index": (STRING, 200, "l2", lambda x: sp.sqrt(2) * sp.sin(201 * sp.pi * x), ["1/1000", "5/7"]),
    "constant": (Problem(interval=(2, 6), left="neumann", right="neumann"), 0, "l2", lambda x: x**0 / 2, ["2", "3"]),
    "oscillator": (OSCILLATOR, 3, "l2", hermite_function(3), ["-14", "0", "1/3", "9"]),
    "long box": (
        Problem(q="x^2", interval=(0, "oo"), left="neumann"),
        1,
        "left",
        lambda x: (1 - 2 * x**2) * sp.exp(-(x**2) / 2),
        ["0", "15"],
    ),
    "left half-line": (
        Problem(q="x^2", interval=("-oo", 0)),
        0,
        "l2",
        lambda x: sp.sqrt(2) * hermite_function(1)(x),
        ["-9", "-1/2", "0"],
    ),
    "hydrogen 2s": (HYDROGEN, 1, "l2", lambda x: x * (1 - x / 2) * sp.exp(-x / 2) / sp.sqrt(2), ["0", "2", "200"]),
    "hydrogen 3d": (HYDROGEN.replace(l=2), 0, "left", lambda x: x**3 * sp.exp(-x / 3), ["0", "1e-30", "100"]),
    "irrational l": (
        Problem(l="sqrt(2)", q="x^2", interval=(0, "oo")),
        0,
        "left",
        lambda x: x ** (1 + sp.sqrt(2)) * sp.exp(-(x**2) / 2),
        ["1e-9", "7"],
    ),
    "sech": (
        Problem(q="-2/cosh(x)^2", interval=("-oo", "oo")),
        0,
        "l2",
        lambda x: 1 / (sp.sqrt(2) * sp.cosh(x)),
        ["-12", "1"],
    ),
    "euler": (
        Problem(p="x^2", interval=(1, "E")),
        1,
        "l2",
        lambda x: sp.sqrt(2 / x) * sp.sin(2 * sp.pi * sp.log(x)),
        ["1", "1." + "0" * 34 + "1", "2"],
    ),
    "vanishing weight": (
        Problem(r0="sech(x)^2", interval=("-oo", "oo")),
        1,
        "l2",
        lambda x: -sp.sqrt(sp.S(3) / 2) * sp.tanh(x),
        ["0", "1"],
    ),
    "weight": (
        Problem(r0="1/x^2", interval=(1, "E")),
        0,
        "l2",
        lambda x: sp.sqrt(2 * x) * sp.sin(sp.pi * sp.log(x)),
        ["3/2"],
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    problem, index, normalization, formula, points = CLOSED_FORMS[name]
    digits = 30 if problem is STRING else 8
    u = eigenfunction(problem, index, normalization, digits=digits)
    assert_matches(u, formula, points, digits)
    grid = np.linspace(*u.span(), 1001)[1:]
    x = sp.Symbol("x")
    for derivative in (False, True):
        expected = sp.lambdify(x, sp.diff(formula(x), x, int(derivative)))(grid)
        scale = max(np.max(np.abs(expected)), 1e-30)
        assert np.max(np.abs(u.to_numpy(grid, derivative=derivative) - expected)) < 1e-12 * scale


@pytest.mark.parametrize("digits", [1, 5, 70])
def test_digits(digits):
    assert_matches(eigenfunction(OSCILLATOR, 2, digits=digits), hermite_function(2), ["-6", "1/2"], digits)


@pytest.mark.parametrize(
    "l, alpha", [("1/4", "0"), ("-1/2", "-1"), ("1", "1/2"), ("0", "sqrt(2)"), ("1/3", "-sqrt(2)")]
)
def test_bessel_functions_and_their_norm(l, alpha):
    """For r0 = x^α, u is a multiple of √x J_ν(k x^s), with s = 1 + α/2, ν = (l + 1/2)/s and k = √λ/s."""
    problem = Problem(l=l, r0=f"x^({alpha})", interval=(0, 1))
    u = eigenfunction(problem, 2, "left", digits=15)
    lam = eigenvalues(problem, indices=[2], digits=30)[0].ball
    with precision(300):
        s = 1 + real_ball(sp.sympify(alpha)) / 2
        order, k = (real_ball(sp.Rational(l)) + 0.5) / s, lam.sqrt() / s
        factor = (order + 1).gamma() * (2 / k) ** order
        for x in (fmpq(1, 10**150), fmpq(1, 1000), fmpq(3, 5)):
            assert_sharp(u(str(x)), factor * arb(x).sqrt() * (k * arb(x) ** s).bessel_j(order), 15)
        assert_sharp(u.norm(), factor * abs(k.bessel_j(order + 1)) / (2 * s).sqrt(), 15)
    assert u(0).is_zero() and u(1).is_zero()
    assert np.allclose(u.to_numpy([0, 1e-150, 0.6]), [0, float(u("1e-150")), float(u("0.6"))], rtol=1e-12, atol=0)


def test_the_slope_at_a_singular_end():
    slopes = [solution(STRING.replace(l=l), 1).to_numpy(0, derivative=True) for l in ("-1/4", 0, "1/4")]
    assert slopes == [np.inf, 1, 0]


def test_the_norm_over_an_infinite_interval():
    with precision(300):
        assert_sharp(eigenfunction(HYDROGEN, 0, "left").norm(), arb(1) / 2)  # of x e^-x


def test_floats_keep_their_digits_in_a_tail():
    x = np.array([[600.0, 1e-300], [30.0, 1e9]])
    assert np.allclose(eigenfunction(HYDROGEN, 0, digits=5).to_numpy(x), 2 * x * np.exp(-x), rtol=1e-12, atol=0)


def test_a_point_too_deep_in_a_tail_gets_a_bound():
    u = eigenfunction(Problem(q="Piecewise((0, abs(x) < 1), (10^4, True))", interval=("-oo", "oo")), 0, digits=5)
    for value in (u(10**9), u.derivative(-(10**9))):
        assert value.contains(0) and 0 < value.rad() < arb("1e-600")


def test_a_long_finite_interval_is_cut_and_the_cut_moves():
    u = eigenfunction(Problem(q="x^2", interval=(-1000, 1000)), 1, digits=10)
    assert_matches(u, hermite_function(1), ["1", "-25"], 10)  # the walls change it by e^-999000
    assert u(1000).is_zero()


def test_a_double_well_keeps_its_parity_through_the_barrier():
    wells = Problem(q="Piecewise((900, abs(x) < 1), (0, True))", interval=(-2, 2))
    even, odd = (eigenfunction(wells, index, digits=15) for index in (0, 1))
    lam = eigenvalues(wells, 1, digits=40)[0].ball
    with precision(300):
        ratio = even(1) / even(0) / (900 - lam).sqrt().cosh()
        assert ratio.contains(1) and ratio.rad() < 1e-14
        assert even("3/2").overlaps(even("-3/2")) and odd("3/2").overlaps(-odd("-3/2")) and odd("-3/2") > 1 / 2


def test_at_a_jump_of_p_the_derivative_comes_from_the_right():
    """The two halves take equally long to cross, so λ = π²/4 with u = sin(πx/2) on the first, and λ = π² next."""
    u = eigenfunction(Problem(p="Piecewise((1, x < 1), (4, True))", interval=(0, 3)), 1, "left")
    with precision(300):
        assert_sharp(u.derivative(1), arb(-1) / 4)
        both = u.derivative(arb(1, 1e-20))
        assert both.contains(-1) and both.contains(arb(-1) / 4) and both.rad() < 0.4
    assert u.to_numpy([1.0], derivative=True)[0] == pytest.approx(-0.25)


@pytest.mark.parametrize("power", ["1/2", "sqrt(2)"])
def test_ends_where_p_is_not_analytic(power):
    """With r0 = 1/p, u = sin(π s/L) for s = ∫ dx/p; here 1/p = 1 + (1 - x)^α."""
    weight = f"1 + (1 - x)^({power})"
    u = eigenfunction(Problem(p=f"1/({weight})", r0=weight, interval=(0, 1)), 0, digits=10)
    beta = 1 + sp.sympify(power)
    length = 1 + 1 / beta
    assert_matches(
        u,
        lambda x: sp.sqrt(2 / length) * sp.sin(sp.pi * (1 - x + (1 - x) ** beta / beta) / length),
        ["0", "0.9", "1"],
        10,
    )


def test_a_ball_of_points_is_enclosed_tightly():
    u = eigenfunction(STRING, 20, "left")
    with precision(300):
        for middle, radius in ((0.3, 1e-25), (0.5, 1e-3), (0, 1e-3), (1, 1e-3)):
            value = u(arb(middle, radius))
            assert value.rad() < 3 * radius
            for x in (max(arb(middle) - radius, arb(0)), min(arb(middle) + radius, arb(1))):
                assert value.contains((21 * arb.pi() * x).sin() / (21 * arb.pi()))


@pytest.mark.parametrize(
    "problem",
    [
        Problem.named("sine"),
        Problem(q="log(x)", r0="1 + x", interval=(0, 2), right=(1, 2)),
        Problem(q="abs(x)^3", p="1 + x^2/9", interval=("-oo", "oo")),
    ],
    ids=["sine", "log", "line"],
)
def test_orthonormality_and_zeros(problem):
    functions = [eigenfunction(problem, index, digits=8) for index in (0, 3)]
    low, high = functions[-1].span()
    edges = np.union1d(np.linspace(low, high, 41), [0, *(2.0**-k for k in range(30))])
    nodes, weights = np.polynomial.legendre.leggauss(20)
    halves = np.diff(edges)[:, None] / 2
    x, dx = (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()
    values = np.array([u.to_numpy(x) for u in functions])
    weight = sp.lambdify(list(problem.r0.free_symbols) or ["x"], functions[0].weight)(x)
    assert np.allclose((values * weight * dx) @ values.T, np.eye(2), atol=1e-11, rtol=0)
    assert [np.count_nonzero(np.diff(np.sign(row))) for row in values] == [0, 3]
    assert (values[:, 0] > 0).all()


def test_complex_eigenfunctions():
    """For q = i, u = sin(nπx) at λ = n²π² + i. For r0 = i the weight of the norm is 1."""
    for fields, weight in (({"q": "I", "r0": 4}, 4), ({"r0": "I"}, 1)):
        problem = Problem(interval=(0, 1), **fields)
        u = eigenfunction(problem, eigenvalues(problem, 2, digits=5)[1])
        assert u.weight == weight and isinstance(u("1/3"), acb)
        assert_matches(u, lambda x, w=weight: sp.sqrt(sp.S(2) / w) * sp.sin(2 * sp.pi * x), ["1/3", "1"])


@pytest.mark.parametrize("q", ["0", "x^(10/9)"])
def test_with_r1_the_norm_is_unweighted(q):
    problem = Problem.named("drift").replace(q=q)
    eigenvalue = eigenvalues(problem, 1, digits=8)[0]
    u, v = eigenfunction(problem, eigenvalue, "left", digits=5), solution(problem, eigenvalue, digits=5)
    assert u.weight == 1 and u("0.9").overlaps(v("0.9")) and v("0.9").rad() < 1e-5
    nodes, weights = np.polynomial.legendre.leggauss(200)
    assert float(u.norm()) ** 2 == pytest.approx(weights @ np.abs(u.to_numpy((1 + nodes) / 2)) ** 2 / 2, rel=1e-8)


def test_solutions_at_any_lambda():
    assert_matches(solution(STRING, -400), lambda x: sp.sinh(20 * x) / 20, ["0", "1/3", "1"])
    robin = Problem(interval=(1, "oo"), left=(1, 1))
    assert_matches(solution(robin, -1), lambda x: sp.exp(1 - x), ["1", "2", "90"])  # against the growing solution
    with precision(300):
        k = acb(2, 3).sqrt()
        assert_sharp(solution(Problem(interval=(0, "oo")), "2 + 3*I")(50), (50 * k).sin() / k)
        coulomb = acb(30).coulomb_f(0, -1) / ((2 * arb.pi()) / (1 - (-2 * arb.pi()).exp())).sqrt()
        assert_sharp(solution(HYDROGEN, 1)(30), coulomb)
    boyd = Problem.named("boyd")
    assert solution(boyd, 5)(1).overlaps(characteristic(boyd, 5).real)


def test_a_ball_of_lambda_is_enclosed():
    value = solution(STRING, arb(4, 1e-6))(1)
    with precision(300):
        assert value.rad() < 1e-5
        assert all(value.contains(k.sin() / k) for k in (arb(4 - 0.99e-6).sqrt(), arb(4 + 0.99e-6).sqrt()))


def test_results_are_immutable_and_picklable_and_leave_the_precision_alone():
    before = ctx.prec
    for u in (eigenfunction(STRING, 1), solution(STRING, arb(2, 1e-40)), solution(STRING, "1/3")):
        copy = pickle.loads(pickle.dumps(u))
        assert copy(0.25).overlaps(u(0.25)) and copy(0.25).rad() < 1e-30 and "-u''" in repr(copy)
        assert u.to_numpy([]).shape == (0,) and u.to_numpy(0.25).shape == ()
        with pytest.raises(AttributeError):
            u.digits = 3
    assert ctx.prec == before


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: eigenfunction(STRING, eigenvalues(Problem.named("boyd"), 1)[0]), "not an eigenvalue of this"),
        (lambda: eigenfunction(Problem(q="I", interval=(0, 1)), Eigenvalue(acb(9, 1))), "not an eigenvalue of this"),
        (lambda: eigenfunction(STRING, Eigenvalue(arb(1), multiplicity=2)), "simple"),
        (lambda: eigenfunction(STRING, 9.87), "index or an Eigenvalue"),
        (lambda: eigenfunction(STRING, -1), "whole number"),
        (lambda: eigenfunction(STRING, 0, "max"), "normalization"),
        (lambda: eigenfunction(Problem.named("drift"), 0), "no indices"),
        (lambda: eigenfunction(OSCILLATOR, 0, "left"), "no left end"),
        (lambda: solution(OSCILLATOR, 1), "no left end"),
        (lambda: solution(STRING, 1)("1 + 1e-90"), "outside"),
        (lambda: solution(STRING, 1)(arb(2, 0.5)), "outside"),
        (lambda: solution(STRING, 1)(1j), "real"),
        (lambda: solution(HYDROGEN, 1)("oo"), "finite"),
        (lambda: solution(STRING, 1)(np.array([0.5])), "to_numpy"),
        (lambda: solution(STRING, 1).to_numpy([0.5, np.nan]), "outside"),
        (lambda: solution(STRING, 1).to_numpy([0.5j]), "real numbers"),
        (lambda: solution(STRING.replace(l="-1/4"), 1).derivative(0), "unbounded"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ProblemError, match=message):
        call()
