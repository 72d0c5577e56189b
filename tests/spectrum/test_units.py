"""Wells that are very narrow, very wide or far from 0, and rulers that are guessed badly. All have closed forms."""

import math

import pytest
import sympy as sp
from closed_forms import assert_holds, assert_near_zeros, number
from flint import acb, arb

from spps_mp import Problem, characteristic, count_below, eigenfunction, eigenvalues, matrix_element, solution
from spps_mp.balls.precision import precision
from spps_mp.balls.rulers import Ruler
from spps_mp.proof.equation import domain, pieces
from spps_mp.search.landscape import landscape_of

R, LINE = sp.Rational, ("-oo", "oo")
SPECTRA = {
    "far sech": ({"q": "-6/cosh(x - 7e9)^2", "interval": LINE}, [-4, -1]),
    "narrow Morse": ({"q": "9e26*(exp(2e13 x) - 2 exp(1e13 x))", "interval": LINE}, [-625 * 10**24, -225 * 10**24]),
    "wide hydrogen": ({"q": "-2e-14/x", "interval": (0, "oo")}, [-R(1, 10**28), -R(1, 4 * 10**28)]),
    "field": ({"q": "x^2 - 2e8 x", "interval": LINE}, [1 - 10**16, 3 - 10**16]),
    "well far from the wall": ({"q": "(x - 1e8)^2", "interval": (0, "oo")}, [1, 3]),
    "far axis": ({"p": "x - 3e9", "q": "(x - 3e9)^3", "r0": "x - 3e9", "interval": (3 * 10**9, "oo")}, [2, 6]),
    "exponent in λ": ({"p": "x", "q": "1e16 x - 5e8", "r0": "1/x", "interval": (0, "oo")}, [-4, -1]),
    "double exponential": (
        {"p": "1/cosh(x)", "q": "9 cosh(x) (exp(-2 sinh(x)) - 2 exp(-sinh(x)))", "r0": "cosh(x)", "interval": LINE},
        [-R(25, 4), -R(9, 4)],
    ),
}
POOR_RULERS = [Ruler(sp.S.Zero, 3), Ruler(R(7, 3), -2), Ruler(-sp.pi, 1)]


@pytest.mark.parametrize("name", SPECTRA)
def test_extreme_lengths_and_places(name):
    fields, values = SPECTRA[name]
    assert_holds(eigenvalues(Problem(**fields), 2, digits=20), values)


def test_a_complex_well_far_away_with_a_large_shift():
    problem = Problem(q="(x - 3e6 - I)^2 - 1e5", interval=LINE)
    assert_holds(eigenvalues(problem, 2, center=-(10**5), digits=12), [1 - 10**5, 3 - 10**5])


def test_a_solution_that_is_no_power_keeps_its_size_in_a_large_unit():
    """It is x/√p, whatever the length in p is."""
    problem = Problem(p="exp(2e6/x)", r0="exp(2e6/x)", q="-exp(2e6/x) (1e12/x^4 + 2e6/x^3)", interval=(0, "oo"))
    with precision(600):
        value = solution(problem, 0, digits=10)(10**6)
        assert value.contains(10**6 / arb(1).exp()) and value.rad() < 1e-3


def test_a_matrix_element_between_different_rulers():
    u, v = (eigenfunction(Problem(q=q, interval=LINE), 0, digits=6) for q in ("(x - 100)^2", "1e8 (x - 101)^2"))
    with precision(600):
        exact = (arb(200) / 10001).sqrt() * (arb(-5000) / 10001).exp()
        for ball in (matrix_element(u, 1, v).ball, matrix_element(v, 1, u).ball):
            assert ball.contains(exact) and ball.rad() < 1e-6


def test_a_complex_slope_with_a_shift():
    problem = Problem(q="x - 1e8 + I", interval=(0, "oo"))
    assert_near_zeros(
        eigenvalues(problem, 1, center="2 - 1e8 + I", digits=15), lambda lam: (acb(-(10**8), 1) - lam).airy_ai()
    )


def test_the_constant_term_of_a_far_slope_is_no_shift():
    """u is a multiple of Ai(y + a), where y = 7e6 - x and Ai'(a) = 0, so u² = -1/a at the end."""
    u = eigenfunction(Problem(q="7e6 - x", interval=("-oo", "7e6"), right="neumann"), 0, digits=10)
    with precision(600):
        assert u(7 * 10**6).contains((-arb.airy_ai_zero(1, derivative=1)).rsqrt()) and u(7 * 10**6).rad() < 1e-9


def test_a_count_just_below_a_crowd_of_levels():
    assert count_below(Problem(q="-6/cosh(x)^2", interval=(-(10**12), 10**12)), "-1/100") == 2


def test_the_norm_is_bounded_under_a_large_shift():
    u = eigenfunction(Problem(q="1e12 - 2/cosh(x)^2", interval=LINE), 0, digits=8)
    with precision(600):
        assert u(0).contains(arb("1/2").sqrt()) and u(0).rad() < 1e-8


@pytest.fixture(params=POOR_RULERS, ids=str)
def poor_ruler(request, monkeypatch):
    monkeypatch.setattr(pieces, "ruler_of", lambda *_: request.param)
    domain._domain_of.cache_clear()
    yield
    domain._domain_of.cache_clear()


def test_any_ruler_gives_the_same_levels_and_integrals(poor_ruler):
    hydrogen = Problem(q="-2/x", interval=(0, "oo"), name=str(pieces.ruler_of()))
    assert_holds(eigenvalues(hydrogen, 2, digits=10), [-1, -R(1, 4)])
    u = eigenfunction(hydrogen, 0, digits=10)  # 2x exp(-x)
    with precision(600):
        assert u(30).contains(60 * arb(-30).exp()) and u(30).rad() < 1e-20
        assert u.expectation("x^2").ball.contains(3)


def test_any_ruler_gives_the_same_solution_at_a_regular_singular_infinity(poor_ruler):
    """Φ is the value at 1 of the solution that starts as a power of 1/x at infinity."""
    problem = Problem(p="x^2", r0="1/x^2", q="2", interval=(1, "oo"), name=str(pieces.ruler_of()))
    with precision(600):
        value = characteristic(problem, 0, digits=15)  # for λ = 0 it is 1/x²
        assert value.contains(acb(1)) and value.rad() < 1e-14
    problem = Problem(r0="1/x^4", interval=(1, "oo"), name=str(pieces.ruler_of()))  # x sin(k/x)/k, which tends to 1
    assert_holds(eigenvalues(problem, 2, digits=10), [sp.pi**2, 4 * sp.pi**2])
    with precision(600):
        u = eigenfunction(problem, 0, digits=10)
        assert u(2).contains(number(2 * sp.sqrt(2)).real) and u(2).rad() < 1e-9


def test_a_solution_is_not_followed_to_a_far_center_without_need():
    """For p = 1/r0 = 2 + cos(x - 10^9), u'(0) = 1 and λ = 0, p u' is constant."""
    problem = Problem(p="2 + cos(x - 1e9)", r0="1/(2 + cos(x - 1e9))", interval=(0, "oo"))
    with precision(600):
        flux, slope = 2 + arb(10**9).cos(), solution(problem, 0, digits=10).derivative(1)
        assert slope.contains(flux / (2 + arb(10**9 - 1).cos())) and slope.rad() < 1e-9


def test_samples_about_a_center_that_is_no_float():
    """With y = x - 10^9 π and s = atan(y), u = √(2/π) cos(s)."""
    problem = Problem(p="1 + (x - 1e9 pi)^2", r0="1/(1 + (x - 1e9 pi)^2)", interval=LINE)
    y = float((3141592670 - 10**9 * sp.pi).evalf(30))
    (value,) = eigenfunction(problem, 0, digits=15).to_numpy([3141592670.0])
    assert value == pytest.approx((2 / math.pi / (1 + y * y)) ** 0.5, rel=1e-11)


@pytest.mark.parametrize(
    "fields, level",
    [
        ({"q": "1e18", "r0": "2e17", "interval": (0, "pi")}, 5 + R(100**2, 2 * 10**17)),
        ({"q": "-1e15 - 2/x", "interval": (0, "oo")}, -(10**15) - R(1, 100**2)),
    ],
)
def test_levels_that_floats_cannot_tell_apart_are_guessed_and_proved(fields, level):
    problem = Problem(**fields)
    with precision(200):
        assert 95 < landscape_of(domain.domain_of(problem)).phase(number(level).real) / math.pi < 105
    assert_holds(eigenvalues(problem, indices=[99], digits=28), [level])
