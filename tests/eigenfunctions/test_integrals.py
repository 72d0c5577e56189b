"""Matrix elements, expectations and sensitivities against closed forms."""

from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb

from spps_mp import (
    Problem,
    ProblemError,
    ProofError,
    Tabulated,
    eigenfunction,
    eigenvalues,
    matrix_element,
    sensitivity,
    solution,
)
from spps_mp.balls.precision import precision

DIGITS = 12
LINE, HALF_LINE, UNIT = ("-oo", "oo"), (0, "oo"), (0, 1)
HYDROGEN, OSCILLATOR = {"q": "-2/r", "interval": HALF_LINE}, {"q": "x^2", "interval": LINE}
BLOCH = {"interval": UNIT, "conditions": ("u(1) = exp(I*k)*u(0)", "u'(1) = exp(I*k)*u'(0)")}


def level(problem, which):
    return eigenvalues(problem, 1, center=which, digits=DIGITS)[0] if isinstance(which, str) else which


@cache
def state(which=0, **fields):
    problem = Problem(**fields)
    return eigenfunction(problem, level(problem, which), digits=DIGITS)


def assert_holds(found, truth):
    """The truth is a formula, or an mpmath number of 40 digits."""
    assert found.overlaps(truth)
    assert found.ball.rad() <= max(abs(complex(found)) * 10.0**-DIGITS, 10.0 ** (-2 * DIGITS))


@pytest.mark.parametrize(("n", "l"), [(1, 0), (3, 1), (4, 3)])
def test_the_powers_of_r_in_hydrogen(n, l):
    u, n, c = state(n - l - 1, l=l, **HYDROGEN), sp.Integer(n), l * (l + 1)
    truths = {2: n**2 * (5 * n**2 + 1 - 3 * c) / 2, 1: (3 * n**2 - c) / 2, -1: 1 / n**2, -2: 2 / (n**3 * (2 * l + 1))}
    truths |= {-3: 2 / (n**3 * c * (2 * l + 1))} if l else {12: sp.factorial(14) / 2**13}
    for k, truth in truths.items():
        assert_holds(u.expectation(f"r^({k})"), truth)


@pytest.mark.parametrize(
    ("which", "fields", "f", "truth"),
    [
        (0, HYDROGEN, "log(r)", "3/2 - EulerGamma - log(2)"),
        (0, HYDROGEN, "r^(-5/2)", "sqrt(2*pi)*2"),
        (0, HYDROGEN, "exp(3*r/2)", 64),
        (0, {"interval": UNIT}, Tabulated([0, "1/2", 1], [0, 1, 0], "linear"), "1/2 + 2/pi^2"),
        (0, HYDROGEN, sp.Symbol("r", positive=True) ** 2, 3),
        (0, OSCILLATOR, "exp(x^2/2)", "sqrt(2)"),
        (0, OSCILLATOR, "exp(I*x)", "exp(-1/4)"),
        (0, OSCILLATOR, "x > 1", "erfc(1)/2"),
        (0, OSCILLATOR, "1/sqrt(abs(x))", "gamma(1/4)/sqrt(pi)"),
        (0, {"q": "x^2", "interval": (-1000, 1000)}, "x^4", "3/4"),
        (0, {"interval": (0, "pi")}, "1/sin(x)^2", 2),
        (0, {"interval": (0, "pi"), "left": "neumann", "right": "neumann"}, "log(abs(x - pi/2))", "log(pi/2) - 1"),
        (0, {"q": "-2*DiracDelta(x)", "interval": LINE}, "x^2", "1/2"),
        (0, {"r0": "3*DiracDelta(x - 1/2)", "interval": UNIT}, "x^2", "1/4"),
        (2, {"p": "1 - x^2", "interval": (-1, 1)}, "x^2", "11/21"),
        (0, {"p": "x^2", "r0": "x^2", "q": "-2*x", "interval": HALF_LINE}, "x", "3/2"),
        (0, {"l": "sqrt(2)", "q": "x^2", "interval": HALF_LINE}, "x^2", "sqrt(2) + 3/2"),
        (0, {"interval": (1, "oo"), "r0": "x^-4"}, "1/x", "1/2"),
        (1, {"interval": (0, "2*pi"), "conditions": "periodic"}, "cos(2*x)", "1/2"),
        ("1", {"q": "x^2 + 2*I*x", "interval": LINE}, "x^2", "1/2"),
        ("3", {"q": "x^2 + (2*I - 1/4)/x^2", "interval": HALF_LINE}, "x^2", 2),  # u = x^(3/2 + I) exp(-x²/2)
        (0, {"equation": "-R''/2 - R'/r - R/r = lambda*R", "interval": HALF_LINE}, "r", "3/2"),
    ],
)
def test_expectations(which, fields, f, truth):
    assert_holds(state(which, **fields).expectation(f), truth)


def test_the_ladder_of_the_oscillator():
    u = [state(n, **OSCILLATOR) for n in range(4)]
    for m, f, n, truth in [(2, "x", 3, "sqrt(3/2)"), (1, "x^2", 3, "sqrt(6)/2"), (3, "x^2", 3, "7/2"), (0, 1, 2, 0)]:
        found = matrix_element(u[m], f, u[n])
        assert_holds(abs(found), truth)
        assert found.is_real


@pytest.mark.parametrize(("n", "shift"), [(0, 1), (3, "sqrt(2)"), (1, 9)])
def test_displaced_oscillators_overlap_as_poisson_says(n, shift):
    overlap = matrix_element(state(0, **OSCILLATOR), 1, state(n, q=f"(x - {shift})^2", interval=LINE))
    assert (overlap**2).overlaps(f"exp(-{shift}^2/2)*({shift}^2/2)^{n}/factorial({n})")
    assert overlap.ball.rel_accuracy_bits() > 38


def test_functions_with_different_exponents_breakpoints_and_decay():
    s, p = state(0, **HYDROGEN), state(0, l=1, **HYDROGEN)
    assert_holds(matrix_element(s, "r", p), "128*sqrt(6)/243")
    assert_holds(matrix_element(s, "exp(6*r/5)", p), "sqrt(6)/(3/10)^4")
    well = state(0, q="-2*DiracDelta(x - 1/3)", interval=LINE)
    truth = "sqrt(pi/2)/pi^(1/4)*exp(1/2)*(exp(1/3)*erfc(4/3/sqrt(2)) + exp(-1/3)*erfc(2/3/sqrt(2)))"
    assert_holds(matrix_element(well, 1, state(0, **OSCILLATOR)), truth)
    bessel = state(0, l="1/3", q="x^2", interval=HALF_LINE)
    truth = "gamma(5/3)/sqrt(gamma(11/6)*gamma(3/2))"
    assert_holds(matrix_element(bessel, 1, state(0, q="x^2", interval=HALF_LINE)), truth)


def test_the_first_function_is_conjugated():
    first, second = (
        state(0, **BLOCH | {"conditions": tuple(c.replace("k", k) for c in BLOCH["conditions"])}) for k in "12"
    )
    assert_holds(matrix_element(first, 1, second), "(exp(I) - 1)/I")


@pytest.mark.parametrize(("q", "virial", "index"), [("x^4", "3*x^4", 2), ("abs(x)", "3*abs(x)/2", 1)])
def test_the_virial_theorem(q, virial, index):
    """λ = ⟨q + x q'/2⟩."""
    u = state(index, q=q, interval=LINE)
    difference = u.expectation(virial) - u.eigenvalue
    assert difference.overlaps(0) and abs(difference) < 1e-10


def test_an_expectation_ignores_the_normalisation_and_knows_the_parameters():
    u = eigenfunction(Problem(q="-2*Z/r", interval=HALF_LINE, parameters={"Z": 2}), 0, "left", digits=DIGITS)
    assert_holds(u.expectation("Z*r"), "3/2")
    assert_holds(matrix_element(u, 1, u), "1/32")


@pytest.mark.parametrize(
    ("fields", "f", "error", "message"),
    [
        (HYDROGEN, "r^-3", ProofError, "diverges at 0"),
        (HYDROGEN, "r^-3/log(r/(r + 1))", ProofError, "diverges at 0"),
        (HYDROGEN, "exp(2*r)", ProofError, "diverges at oo"),
        (OSCILLATOR, "1/(x - 1)", ProofError, "diverges at 1"),
        (HYDROGEN, "a*r", ProblemError, "a is neither the variable, r, nor a parameter"),
        (HYDROGEN, np.sin, ProblemError, "not a Python function"),
        (HYDROGEN, "Piecewise((1, r < 1))", ProblemError, "no value|undefined"),
        (HYDROGEN, "floor(r)", ProblemError, "breakpoints"),
        ({"r0": "1 + DiracDelta(x - 1/2)", "interval": UNIT}, "x < 1/2", ProblemError, "not continuous at 1/2"),
        ({"r0": "1 + DiracDelta(x - 1/2)", "interval": UNIT}, "log(abs(x - 1/2))", ProblemError, "not continuous"),
    ],
)
def test_what_has_no_expectation(fields, f, error, message):
    with pytest.raises(error, match=message):
        state(0, **fields).expectation(f)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"interval": (0, 2)}, "share their interval"),
        ({"interval": UNIT, "r0": 2}, "share their weight"),
        ({"interval": UNIT, "r0": "1 + DiracDelta(x - 1/2)"}, "share their weight"),
        ({"interval": UNIT, "equation": "-y'' - exp(sin(x))*y' = lambda*y"}, "share their weight"),
    ],
)
def test_functions_that_do_not_go_together(fields, message):
    with pytest.raises(ProblemError, match=message):
        matrix_element(state(0, interval=UNIT), 1, state(0, **fields))
    with pytest.raises(ProblemError, match="from eigenfunction"):
        matrix_element(state(0, interval=UNIT), 1, solution(Problem(interval=UNIT), 1))


def slope(value, which=0, **fields):
    problem = Problem(**fields, parameters={"k": value})
    return sensitivity(problem, level(problem, which), "k", digits=DIGITS)


@pytest.mark.parametrize(
    ("value", "which", "fields", "truth"),
    [
        (2, 1, {"q": "k^2*x^2", "interval": LINE}, 3),
        (0, 0, {"q": "x^2 + k*x^2", "interval": LINE}, "1/2"),
        (1, 0, {"q": "25*(1 - exp(-k*x))^2", "interval": LINE}, "9/2"),
        (1, 1, {"q": "-2*k/r", "interval": HALF_LINE}, "-1/2"),
        (0, 0, {"q": "k*(x < 1/2)", "interval": UNIT}, "1/2"),
        (0, 0, {"l": "k"} | HYDROGEN, 2),
        (4, 0, {"p": "1/k"} | OSCILLATOR, "-1/16"),
        (3, 2, {"p": "k*(1 - x^2)", "interval": (-1, 1)}, 6),
        (2, 0, {"r0": "k"} | OSCILLATOR, "-1/4"),
        (0, 0, {"interval": UNIT, "left": "neumann", "right": ("k", 1)}, 1),
        (0, 0, {"interval": UNIT, "p": 3, "left": (1, "k")}, "6*pi^2"),
        (0, 0, {"interval": UNIT, "p": "sqrt(x)", "left": ("k", -1), "right": "neumann"}, 1),
        (0, 0, {"interval": UNIT, "p": "(1 - x)^(1/pi)", "right": ("k", 1), "left": "neumann"}, 1),
        (1, 0, BLOCH, 2),
        (1, 1, {"interval": (0, "k")}, "-8*pi^2"),
        (1, 0, {"interval": ("k", 3), "left": "neumann"}, "pi^2/16"),
        (0, 0, {"q": "x", "interval": ("k", "oo")}, 1),
        (1, 0, {"q": "x - 2/(x - k)", "interval": ("k", "oo")}, 1),
        (2, 0, {"q": "-k*DiracDelta(x)", "interval": LINE}, -1),
        (0, 0, {"q": "k*DiracDelta(x - 1/4)", "interval": UNIT}, 1),
        (0, 0, {"r0": "1 + k*DiracDelta(x - 1/4)", "interval": UNIT}, "-pi^2"),
        ("1/4", 0, {"r0": "DiracDelta(x - k)", "interval": UNIT}, "-128/9"),  # λ = 1/(k (1 - k))
        (0, 0, {"q": "k - DiracDelta(x - k)", "interval": LINE}, 1),
        (0, 0, {"q": "abs(x - k) + k", "interval": LINE}, 1),
        ("1/2", "1", {"q": "x^2 + 2*I*k*x", "interval": LINE}, 1),
        (0, 0, {"q": "I*k*x", "interval": UNIT}, "I/2"),
        ("1/4", "1", {"r1": "k", "interval": (0, "pi")}, "256*(sqrt(15/16) - 1) + 8/sqrt(15/16)"),
    ],
)
def test_sensitivities(value, which, fields, truth):
    assert_holds(slope(value, which, **fields), truth)


def implicit_slope(equation, lam, k):
    """-F_k/F_λ at the root of F(λ, k) next to `lam`, as text of 30 digits."""
    with mpmath.workdps(50):
        root = mpmath.findroot(lambda z: equation(z, mpmath.mpf(k)), lam)
        found = -mpmath.diff(lambda t: equation(root, t), k) / mpmath.diff(lambda z: equation(z, k), root)
        return sp.N(sp.sympify(found), 40)


def square_well(lam, width):
    inside = mpmath.sqrt(10 + lam)
    return inside * mpmath.tan(inside * width) - mpmath.sqrt(-lam)


def drifting_ring(lam, k):
    """For -u'' = λ (k u' + u) with u(1) = 2 u(0) and u'(1) = k u'(0) + λ u(0)."""
    transfer = mpmath.expm(mpmath.matrix([[0, 1], [-lam, -lam * k]]))
    return mpmath.det(transfer - mpmath.matrix([[2, 0], [lam, k]]))


def drifting_string(lam, k):
    """For -u'' = λ (u' + (1 + k δ(x - 1/2)) u) with u'(0) = u(0) and u'(1) = k λ u(1)."""
    half = mpmath.expm(mpmath.matrix([[0, 1], [-lam, -lam]]) / 2)
    u, du = half * mpmath.matrix([[1, 0], [-lam * k, 1]]) * half * mpmath.matrix([1, 1])
    return du - k * lam * u


@pytest.mark.parametrize(
    ("which", "fields", "equation"),
    [
        (0, {"q": "-10*(abs(x) < k)", "interval": LINE}, square_well),
        (
            0,
            {"q": "-10*(x^2 + exp(x^2) < k + 1)", "interval": LINE},
            lambda lam, k: square_well(lam, mpmath.sqrt(k + 1 - mpmath.lambertw(mpmath.exp(k + 1)))),
        ),
        (0, {"l": "-1/2", "interval": (0, "k")}, lambda lam, k: mpmath.besselj(0, k * mpmath.sqrt(lam))),
        (
            0,
            {"p": "1 + 3*(x > k/3)", "interval": UNIT},
            lambda lam, k: mpmath.cot(mpmath.sqrt(lam) * k / 3) + 2 * mpmath.cot(mpmath.sqrt(lam) * (1 - k / 3) / 2),
        ),
        (
            "1",
            {"r1": "k", "interval": UNIT, "conditions": ["u(1) = 2*u(0)", "u'(1) = k*u'(0) + lambda*u(0)"]},
            drifting_ring,
        ),
        (
            "1",
            {"r1": 1, "r0": "1 + k*DiracDelta(x - 1/2)", "interval": UNIT}
            | {"conditions": ["u'(0) = u(0)", "u'(1) = k*lambda*u(1)"]},
            drifting_string,
        ),
    ],
)
def test_sensitivities_from_a_characteristic_equation(which, fields, equation):
    problem = Problem(**fields, parameters={"k": 1})
    lam = eigenvalues(problem, 1, center=which or None, digits=DIGITS)[0]
    assert_holds(sensitivity(problem, lam, "k", digits=DIGITS), implicit_slope(equation, lam.to_mpmath(), 1))


def test_a_parameter_reaches_through_other_parameters_and_l_is_one():
    problem = Problem(q="V", interval=LINE, parameters={"k": 3, "c": "k^2", "V": "c*x^2"})
    assert_holds(sensitivity(problem, 0, "k", digits=DIGITS), 1)
    assert_holds(sensitivity(problem, 0, "c", digits=DIGITS), "1/6")
    found = sensitivity(Problem(l=1, **HYDROGEN), 0, "l", digits=DIGITS)
    assert found.is_real and found.overlaps("1/4")
    with pytest.raises(ProblemError, match="no parameter 'g'"):
        sensitivity(problem, 0, "g")
    with pytest.raises(ProofError, match="must be a finite number"):
        sensitivity(problem, 0, "V")


@pytest.mark.parametrize(
    ("value", "fields", "message"),
    [
        (0, {"q": "x^2 + k*x^4", "interval": LINE}, "not proved small beside the equation"),
        (0, {"q": "-2/r + k*r", "interval": HALF_LINE}, "not proved small beside the equation"),
        (0, {"left": (1, "-(k == 0)"), "interval": UNIT}, "conditions take another form"),
        (0, {"q": "1 + Abs(k)*exp(-10^6*x^2)", "interval": UNIT}, "kink"),
        (0, {"q": "1 + sign(k)^2*exp(-10^6*x^2)", "interval": UNIT}, "another form"),
        (0, {"q": "1 + Max(k, 0)*x/10^90", "interval": UNIT}, "kink"),
        ("-1/2", {"l": "k", "interval": UNIT}, "just below its value the problem fails"),
        (0, {"q": "(k^2 - 1/4)/x^2", "interval": UNIT}, "kink|changes its kind"),
    ],
)
def test_what_has_no_proved_derivative(value, fields, message):
    with pytest.raises(ProofError, match=f"no derivative by k is proved: .*({message})"):
        slope(value, **fields)


@pytest.mark.parametrize(
    ("value", "q", "end"),
    [
        (0, "k*(Abs(k) < 1e-25)", 1),
        (1, "k*(0.9999999999999999999999999 < k < 1.0000000000000000000000001)", 1),
        (0, "k*(Abs(x - k) < 2e-25)", "1e-25"),
    ],
)
def test_a_switch_very_near_the_value_is_not_stepped_over(value, q, end):
    found = slope(value, q=q, interval=(0, end))
    assert found.overlaps(1) and abs(found - 1) < "1e-8"


def test_a_double_eigenvalue_has_no_derivative():
    with pytest.raises(ProofError, match="proved simple"):
        slope(0, 1, q="k*cos(2*x)", interval=(0, "2*pi"), conditions="periodic")


G = "exp(sin(x))"
WITHOUT_FACTOR = f"-u'' - 2*{G}*u' - ({G}*cos(x) + {G}^2)*u = lambda*u"  # u = y exp(-∫G), where -y'' = λ y


def damping(x):
    return mpmath.exp(-mpmath.quad(lambda t: mpmath.exp(mpmath.sin(t)), [0, x]))


def test_an_equation_without_a_closed_factor_speaks_of_its_own_unknown():
    problem = Problem(equation=WITHOUT_FACTOR, interval=(0, "pi"))
    u, grid = eigenfunction(problem, 0, digits=DIGITS), np.linspace(0, np.pi, 7)
    with mpmath.workdps(40), precision(200):
        size, g = mpmath.sqrt(2 / mpmath.pi), mpmath.exp(mpmath.sin(2))
        for found, truth in [
            (u(2), size * mpmath.sin(2) * damping(2)),
            (u.derivative(2), size * (mpmath.cos(2) - g * mpmath.sin(2)) * damping(2)),
            (solution(problem, -1, digits=DIGITS)(2), mpmath.sinh(2) * damping(2)),
        ]:
            assert acb(found).contains(acb(truth)) and found.rel_accuracy_bits() > 39
    truths = np.array([float(size * damping(x)) for x in grid])
    np.testing.assert_allclose(u.to_numpy(grid), truths * np.sin(grid), atol=1e-14)
    slopes = truths * (np.cos(grid) - np.exp(np.sin(grid)) * np.sin(grid))
    np.testing.assert_allclose(u.to_numpy(grid, derivative=True), slopes, atol=1e-14)
    (x,) = u.weight.free_symbols
    assert float(u.weight.subs(x, 2).evalf(10)) == pytest.approx(float(damping(2) ** -2))
    assert_holds(u.expectation("x"), "pi/2")


def test_a_first_order_term_with_a_jump_on_the_line():
    """u = exp(-x²/2 - |x|) has y = exp(-x²/2), but for the delta that the jump of g leaves in the equation of y."""
    problem = Problem(equation="-u'' - 2*sign(x)*u' + (x^2 - 1 - 2*DiracDelta(x))*u = lambda*u", interval=LINE)
    u = eigenfunction(problem, 0, digits=DIGITS)
    with precision(200):
        for x in (-2, 3):
            assert (u(x) / u(0)).overlaps(acb(-x * x / 2 - abs(x)).exp().real)
        assert (u.derivative(0) / u(0)).overlaps(-1)


def test_a_first_order_term_that_is_singular_at_an_end():
    u = eigenfunction(Problem(equation="-u'' - exp(sqrt(x))*sin(x)*u' = lambda*u", interval=UNIT), 0, digits=DIGITS)
    assert u("1/2") > 0
    with pytest.raises(ProblemError, match="not enclosed at x = 0"):
        u.derivative(0)
