"""Every kind of end, on either side, against closed forms."""

import re
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from closed_forms import assert_holds, assert_near_zeros, assert_sign_changes, number
from flint import acb, arb

from spps_mp import (
    Problem,
    ProblemError,
    ProofError,
    characteristic,
    check,
    count_below,
    eigenfunction,
    eigenvalues,
    solution,
)
from spps_mp.balls.precision import precision

R, I, ROOT = sp.Rational, sp.I, sp.sqrt(2)
LINE, HALF_LINE, UNIT, BALL = ("-oo", "oo"), (0, "oo"), (0, 1), (-1, 1)
NEUMANN = {"left": "neumann", "right": "neumann"}
JACOBI = "(1 - x)^sqrt(2)*(1 + x)^(1/3)"

SPECTRA = {
    "hydrogen with a mass": ({"p": "1/2", "q": "-1/r", "interval": HALF_LINE}, [R(-1, 2), R(-1, 8)]),
    "hydrogen to the left": ({"q": "2/(x - 3)", "interval": ("-oo", 3)}, [-1, R(-1, 4)]),
    "radial hydrogen": ({"p": "x^2", "q": "2 - 2x", "r0": "x^2", "interval": HALF_LINE}, [R(-1, 4), R(-1, 9)]),
    "legendre": ({"p": "1 - x^2", "interval": BALL}, [0, 2, 6]),
    "legendre, with a condition it meets": ({"p": "1 - x^2", "interval": BALL, **NEUMANN}, [0, 2]),
    "associated legendre": ({"p": "1 - x^2", "q": "4/(1 - x^2)", "interval": BALL}, [6, 12]),
    "jacobi": ({"p": f"{JACOBI}*(1 - x^2)", "r0": JACOBI, "interval": BALL}, [0, ROOT + R(7, 3)]),
    "chebyshev, neumann": ({"p": "sqrt(1 - x^2)", "r0": "1/sqrt(1 - x^2)", "interval": BALL, **NEUMANN}, [0, 1, 4]),
    "chebyshev, dirichlet": ({"p": "sqrt(1 - x^2)", "r0": "1/sqrt(1 - x^2)", "interval": BALL}, [1, 4]),
    "weakly regular, irrational": (
        {"p": "x^(1 - sqrt(2)/2)", "r0": "x^(sqrt(2)/2 - 1)", "interval": UNIT, "left": "neumann"},
        [sp.pi**2 / 8, 9 * sp.pi**2 / 8],
    ),
    "weakly regular at infinity": ({"p": "1 + x^2", "r0": "1/(1 + x^2)", "interval": LINE, **NEUMANN}, [0, 1, 4]),
    "regular singular at infinity": ({"r0": "1/(1 + x^2)^2", "interval": LINE}, [0, 3, 8]),
    "an exponent that moves with λ": (
        {"p": "1 - x^2", "q": "-35/4", "r0": "1/(1 - x^2)", "interval": BALL},
        [R(-25, 4), R(-9, 4)],
    ),
    # u = x^(3/2) exp(-x²/2 - 1/x²) has no zero, so its eigenvalue is the lowest.
    "a steep barrier": ({"q": "4/x^6 + x^2 - 13/(4x^2)", "interval": HALF_LINE}, [4]),
    "hermite": ({"p": "exp(-x^2)", "r0": "exp(-x^2)", "interval": LINE}, [0, 2, 4]),
    "laguerre": ({"p": "x^2*exp(-x)", "r0": "x*exp(-x)", "interval": HALF_LINE}, [0, 1, 2]),
    "an oscillating weight": (
        {
            "p": "1/(2 + cos(x))",
            "r0": "2 + cos(x)",
            "q": "(2 + cos(x))*(2x + sin(x))^2 + 10 + 5cos(x)",
            "interval": LINE,
        },
        [6],
    ),
    "coulomb in another variable": (
        {"p": "1/(1 + 3x^2/2)", "r0": "1 + 3x^2/2", "q": "-(2 + 3x^2)/(x + x^3/2)", "interval": HALF_LINE},
        [-1],
    ),
}


@pytest.mark.parametrize("name", SPECTRA)
def test_exact_spectra(name):
    fields, values = SPECTRA[name]
    assert_holds(eigenvalues(Problem(**fields), len(values), digits=12), values)


@pytest.mark.parametrize("order", [0, R(1, 3), 2])
@pytest.mark.parametrize("s", ["x", "(5 - x)"])
def test_bessel_in_its_own_form_on_either_side(order, s):
    problem = Problem(p=s, q=f"({order})^2/{s}", r0=s, interval=UNIT if s == "x" else (4, 5))
    assert_sign_changes(eigenvalues(problem, 2, digits=15), lambda lam: lam.sqrt().bessel_j(number(order).real))


def test_a_weight_that_dies_out():
    """u = J0(2 √λ e^(-x/2))."""
    spectrum = eigenvalues(Problem(r0="exp(-x)", interval=HALF_LINE), 2, digits=15)
    assert_sign_changes(spectrum, lambda lam: (2 * lam.sqrt()).bessel_j(0))


def test_robin_at_a_weakly_regular_end_speaks_of_the_flux():
    """In t = 2√x the equation is u'' = -λ u on (0, 2), and p u' is du/dt."""
    spectrum = eigenvalues(Problem(p="sqrt(x)", r0="1/sqrt(x)", interval=UNIT, left=(-3, 1)), 2, digits=15)
    assert_sign_changes(spectrum, lambda lam: (2 * lam.sqrt()).cos() + 3 * (2 * lam.sqrt()).sin() / lam.sqrt())


def test_p_may_jump_beyond_a_singular_end():
    """u = J0(k x) up to 1, and then a sine of k x/2, with u and p u' continuous."""
    problem = Problem(p="Piecewise((x, x < 1), (4, True))", r0="Min(x, 1)", interval=(0, 3))

    def phi(lam):
        k = lam.sqrt()
        return k.bessel_j(0) * k.cos() - k.bessel_j(1) * k.sin() / 2

    assert_sign_changes(eigenvalues(problem, 3, digits=12), phi)


@pytest.mark.parametrize(
    ("fields", "request_", "values"),
    [
        ({"p": "1 - x^2", "q": "2I/(1 - x^2)", "interval": BALL}, {"radius": 8}, [1 + 3 * I, 5 + 5 * I]),
        ({"q": "4/x^6 + x^2 - 13/(4x^2) + I", "interval": HALF_LINE}, {"radius": 5}, [4 + I]),
        ({"q": "x^2", "r0": -1, "interval": LINE}, {"count": 2}, [-1, -3]),
        ({"q": "2I*x^2", "interval": LINE}, {"count": 2}, [1 + I, 3 + 3 * I]),
        ({"q": "-(5 + 5I)/cosh(x)^2", "interval": LINE}, {"radius": 1, "center": "-3 - 4I"}, [-3 - 4 * I]),
        (
            {"p": "1 - x^2", "q": "-5 - 5I", "r0": "1/(1 - x^2)", "interval": BALL},
            {"radius": 1, "center": "-3 - 4I"},
            [-3 - 4 * I],
        ),
    ],
    ids=["complex exponents", "a barrier", "a negative weight", "davies", "a flat tail", "moving complex exponents"],
)
def test_complex_problems_with_singular_ends(fields, request_, values):
    assert_holds(eigenvalues(Problem(**fields), digits=10, **request_), values)


def test_r1_at_a_singular_right_end():
    """The mirror image of -u'' + 2u/x² = λ u', whose solution is x² M(2, 4, -λ x)."""
    spectrum = eigenvalues(Problem(q="2/(1 - x)^2", r0=0, r1=-1, interval=UNIT), radius=10, digits=10)
    assert len(spectrum) == 2
    assert_near_zeros(spectrum, lambda lam: (-lam).hypgeom_1f1(2, 4))


def test_an_unbounded_r1_shifts_the_exponent():
    """u = x^ρ J(x) solves -u'' + (2/x² - 20) u = λ u'/x, with ρ = (1 - λ)/2 and the order √(ρ² + 2)."""
    problem = Problem(q="2/x^2 - 20", r0=0, r1="1/x", interval=UNIT)
    spectrum = eigenvalues(problem, radius="1/2", center="1/4", digits=8)
    assert len(spectrum) == 1
    assert_near_zeros(spectrum, lambda lam: acb(20).sqrt().bessel_j(((1 - lam) ** 2 / 4 + 2).sqrt()))


def test_a_disk_that_meets_the_continuum_is_refused_with_one_that_works():
    problem = Problem(q="-(5 + 5I)/cosh(x)^2", interval=LINE)
    with pytest.raises(ProblemError, match="continuous spectrum") as refusal:
        eigenvalues(problem, radius=6, center="-3 - 4I", digits=5)
    radius = re.search(r"radius (\S+) about the same center", str(refusal.value))[1]
    assert any(e.ball.contains(acb(-3, -4)) for e in eigenvalues(problem, radius=radius, center="-3 - 4I", digits=5))


def sharp(ball, truth):
    return ball.overlaps(truth) and ball.rad() < 1e-9 * abs(truth)


def test_legendre_functions_up_to_both_ends():
    problem = Problem(p="1 - x^2", interval=BALL)
    u = eigenfunction(problem, 2, digits=10)
    with precision(100):
        size = arb(2.5).sqrt()
        assert sharp(u(1), size) and sharp(u(-1), size) and sharp(u("1/2"), -size / 8)
        assert sharp(u.derivative(1), 3 * size) and sharp(u.derivative("-0.999"), -3 * arb("0.999") * size)
        assert sharp(solution(problem, 6, digits=10)("0.99"), (3 * arb("0.99") ** 2 - 1) / 2)
        assert sharp(characteristic(problem, "3/4", 10).real, -2 / arb.pi())  # -2 sin(πν)/π
    x = np.array([-1, -0.999, 0.3, 1])
    assert np.allclose(u.to_numpy(x), 2.5**0.5 * (3 * x**2 - 1) / 2)
    assert np.allclose(u.to_numpy(x, derivative=True), 2.5**0.5 * 3 * x)
    assert check(problem, [0, 2, 6]).ok and not check(problem, [0, 2, 12]).ok


def test_hermite_polynomials_grow_behind_the_cuts():
    u = eigenfunction(Problem(p="exp(-x^2)", r0="exp(-x^2)", interval=LINE), 2, digits=10)
    with precision(100):
        size = (8 * arb.pi().sqrt()).rsqrt()
        assert sharp(u(12), 574 * size) and sharp(u.derivative(-1), -8 * size)
        assert np.allclose(u.to_numpy([0, 15]), [-2 * float(size), 898 * float(size)])


def test_an_eigenfunction_that_tends_to_a_constant_at_infinity():
    u = eigenfunction(Problem(r0="1/(1 + x^2)^2", interval=LINE), 0, digits=10)
    with precision(100):
        assert sharp(u(10**30), (2 / arb.pi()).sqrt()) and sharp(u(0), (2 / arb.pi()).sqrt())
    assert np.isfinite(u.span()).all()


def test_a_complex_eigenfunction_on_the_line():
    """exp(-(1 + i) x²/2), whose squared modulus has the integral √π."""
    problem = Problem(q="2I*x^2", interval=LINE)
    u = eigenfunction(problem, eigenvalues(problem, 1, digits=10)[0], digits=10)
    with precision(100):
        assert sharp(abs(u(0)), arb.pi() ** -0.25) and sharp(u(3) / u(0), acb(-4.5, -4.5).exp())


@pytest.mark.parametrize(
    ("fields", "states", "edge"),
    [
        ({"q": "9*(exp(-2x) - 2exp(-x))", "interval": LINE}, 3, "0"),
        ({"q": "2/3 - 35/(4cosh(x)^2)", "interval": LINE}, 3, "2/3"),
        ({"p": "x", "r0": "x", "q": "-x*(x < 1)", "interval": HALF_LINE}, 1, "0"),  # any well binds in the plane
        ({"q": "exp(-x^2)", "interval": LINE}, 0, "0"),
    ],
)
def test_the_bound_states_are_counted_up_to_the_edge(fields, states, edge):
    with pytest.raises(
        ProofError, match=f"exactly {states} bound states? lies? below {edge}, and that is all"
    ) as error:
        eigenvalues(Problem(**fields), 5, digits=5)
    assert len(error.value.partial) == states


def test_a_state_just_below_a_high_edge():
    """For a shallow well the binding energy is (∫q/2)², less a relative 10^-12."""
    (state,) = eigenvalues(Problem(q="10^8 - 10^-12*(abs(x) < 1)", interval=LINE), 1, digits=40)
    with precision(300):
        assert abs((10**8 - state.ball) * 10**24 - 1) < 1e-7


def test_what_is_said_of_a_band_spectrum_is_true():
    """The first band of 10 cos x/10^22 begins at -7.828e-22, and that of 2 cos 2x at -0.4551."""
    with pytest.raises(ProofError, match="band spectrum") as error:
        count_below(Problem(q="10 cos(x)", r0=10**22, interval=HALF_LINE), 0)
    assert Fraction(re.search(r"at or above (\S+?);", str(error.value))[1]) < Fraction("-7.83e-22")
    with pytest.raises(ProofError, match="exactly 0 bound states lie below -2.0.*band spectrum"):
        eigenvalues(Problem(q="2 cos(2x)", interval=LINE), 1)


def test_switches_without_end_behind_a_barrier():
    """Pryce's problem 53 joins the values of x² at the whole numbers; so does the Piecewise, as far as matters."""
    endless = Problem(q="floor(|x|)^2 + (2*floor(|x|) + 1)*(|x| - floor(|x|))", interval=LINE)
    chords = Problem(q=f"Max({', '.join(f'{2 * k + 1}*|x| - {k * (k + 1)}' for k in range(12))})", interval=LINE)
    assert eigenvalues(endless, 1, digits=10)[0].ball.overlaps(eigenvalues(chords, 1, digits=10)[0].ball)
    with pytest.raises(ProofError, match="followed only as far as"):
        eigenvalues(endless, indices=[10**5], digits=3)


@pytest.mark.parametrize(
    "q", ["-Mod(x, 1)", "-|sin(x)|", "sign(sin(x))", "Min(cos(x), 0)", "-(sin(x) < 0)", "-Heaviside(cos(x))"]
)
def test_switches_without_end_are_bounded_truly(q):
    """Each of these comes down to -1 again and again."""
    with pytest.raises(ProofError, match=r"at or above -1(\.0+\d*)?[;.]"):
        count_below(Problem(q=q, interval=HALF_LINE), 0)
