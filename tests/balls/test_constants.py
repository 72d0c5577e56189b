"""Constants about which sympy is wrong or silent."""

import pickle

import pytest
import sympy as sp
from closed_forms import assert_holds, assert_sign_changes
from flint import arb

from spps_mp import Problem, ProblemError, approximate_eigenvalues, eigenvalues

UNIT = (0, 1)


@pytest.mark.parametrize(
    ("q", "value"),
    [
        ("100*sign(besselj(0, 2.404825557695773))", -100),  # the zero is 2.4048255576957727686...
        ("100*sign(x*besselj(1, 3.831706))", -100),  # 3.8317059702...
        ("100*Heaviside(acos(1 - 10^-30) - 10^-20)", 100),
        ("100*(acos(1 - 10^-30) > 10^-20)", 100),
        ("Piecewise((1, x + acos(1 - 10^-18) > x + 10^-10), (0, True))", 1),
        ("min(max(2, x), max(3, x))", 2),
        ("1e10*Max(log(1 + 1e-10), 1e-11)", 10**10 * sp.log(1 + sp.Rational(1, 10**10))),
        ("1e10*(Max(x^2 + log(1 + 1e-10), 1e-11) - x^2)", 10**10 * sp.log(1 + sp.Rational(1, 10**10))),
        ("sign(x*log(1 - 1e-14))", -1),
        ("Heaviside(x^2 + log(1 + 1e-14)) + (log(1 + 1e-14) > 0) + Ne(log(1 + 1e-14), 0)", 3),
        ("sign(sin(log(6) - log(2) - log(3)))", 0),
        ("sign(exp(1e-200) - 1) + Eq(sin(1)^2 + cos(1)^2, 1)", 2),
        ("asec(-csc(1))", sp.pi / 2 + 1),
        ("cosh(acoth(x - 3))^3*sqrt(1 - 1/(x - 3)^2)^3", 1),
        ("sin(asin(sin(1e150)))/sin(1e150)", 1),
        ("5*(Eq(2, 1) | Eq(2, 2) | Eq(2, 3))", 5),
    ],
)
def test_signs_of_delicate_constants(q, value):
    assert_holds(eigenvalues(Problem(q=q, interval=UNIT), 1), [sp.pi**2 + value])


def test_a_sealed_constant_is_an_ordinary_one_to_the_user():
    problem = Problem(q="10^7*abs(besselj(0, 2.404826))", interval=UNIT)
    assert (
        Problem.from_dict(problem.to_dict())
        == Problem(q=problem.q, interval=UNIT)
        == pickle.loads(pickle.dumps(problem))
    )
    assert "besselj(0, " in str(problem) and "J_{0}" in problem._repr_latex_()
    spectrum = eigenvalues(problem, 1)
    assert_sign_changes(spectrum, lambda lam: lam - arb.pi() ** 2 + 10**7 * arb("2.404826").bessel_j(0))
    assert float(approximate_eigenvalues(problem, 1)[0]) == pytest.approx(float(spectrum[0]))


@pytest.mark.parametrize("switch", ["sign({})", "Heaviside({})", "Max({}, 0)", "(x + {} > x)", "Eq({}, 0)"])
def test_a_sign_that_balls_cannot_decide_is_refused(switch):
    with pytest.raises(ProblemError, match="cannot be told from 0"):
        Problem(q=switch.format("log(1 + exp(-10^5))"), interval=UNIT)


def test_estimates_take_a_delicate_constant_from_balls_too():
    estimate = approximate_eigenvalues(Problem(q="1e60*log(1 + 1e-60)", interval=(0, "pi")), 1)[0]
    assert float(estimate) == pytest.approx(2, rel=1e-10)


def test_constants_on_which_sympy_fails():
    spectrum = eigenvalues(Problem(r0="erfi(I/2)^4", interval=UNIT), 1)
    assert_sign_changes(spectrum, lambda lam: lam * arb("0.5").erf() ** 4 - arb.pi() ** 2)
    spectrum = eigenvalues(Problem(q="asin(sin(1e150))", interval=UNIT), 1)
    assert_sign_changes(spectrum, lambda lam: lam - arb.pi() ** 2 - arb(10**150).sin().asin())


@pytest.mark.parametrize("negative", ["10^9*(10^-10 - acos(1 - 10^-18))", "1/2 - 1e14*log(1 + 1e-14)"])
def test_a_weight_that_sympy_takes_for_positive(negative):
    spectrum = eigenvalues(Problem(r0=f"Piecewise((1, x < 1/2), ({negative}, True))", interval=UNIT), 2)
    assert sorted(float(e) > 0 for e in spectrum) == [False, True] and spectrum[0].index is None


@pytest.mark.parametrize(
    "fields",
    [{"l": "erf(1 + I)"}, {"l": "2 + (-1)^pi"}, {"interval": (0, "2 + (-1)^pi")}],
    ids=str,
)
def test_complex_numbers_that_sympy_does_not_recognise(fields):
    with pytest.raises(ProblemError, match="real"):
        eigenvalues(Problem(**{"interval": UNIT} | fields), 1)


def test_an_end_that_sympy_does_not_know_to_be_finite():
    spectrum = eigenvalues(Problem(interval=("airyai(1/10)", "besselj(0, 1)")), 1)
    assert_sign_changes(spectrum, lambda lam: lam.sqrt() * (arb(1).bessel_j(0) - arb("0.1").airy_ai()) - arb.pi())
