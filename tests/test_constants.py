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


def test_a_weight_that_sympy_takes_for_positive():
    spectrum = eigenvalues(
        Problem(r0="Piecewise((1, x < 1/2), (10^9*(10^-10 - acos(1 - 10^-18)), True))", interval=UNIT), 2
    )
    assert sorted(float(e) > 0 for e in spectrum) == [False, True] and spectrum[0].index is None


@pytest.mark.parametrize(
    "fields",
    [{"q": "gamma(2 + I)/x^2"}, {"l": "erf(1 + I)"}, {"l": "2 + (-1)^pi"}, {"interval": (0, "2 + (-1)^pi")}],
    ids=str,
)
def test_complex_numbers_that_sympy_does_not_recognise(fields):
    with pytest.raises(ProblemError, match="real"):
        eigenvalues(Problem(**{"interval": UNIT} | fields), 1)


def test_an_end_that_sympy_does_not_know_to_be_finite():
    spectrum = eigenvalues(Problem(interval=("airyai(1/10)", "besselj(0, 1)")), 1)
    assert_sign_changes(spectrum, lambda lam: lam.sqrt() * (arb(1).bessel_j(0) - arb("0.1").airy_ai()) - arb.pi())
