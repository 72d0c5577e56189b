"""Indices far beyond what Taylor steps could cross, long barriers, and large complex λ."""

import pytest
import sympy as sp
from closed_forms import assert_holds, assert_near_zeros, assert_sign_changes, coulomb

from spps_mp import Problem, check, count_below, eigenvalues

LINE, HALF_LINE = ("-oo", "oo"), (0, "oo")


@pytest.mark.parametrize(
    ("fields", "index", "value"),
    [
        ({"interval": (0, "pi")}, 10**15, (10**15 + 1) ** 2),
        ({"q": "x^2", "interval": LINE}, 10**12, 2 * 10**12 + 1),
        ({"q": "-2/x", "interval": HALF_LINE}, 10**5 - 1, sp.Rational(-1, 10**10)),
        ({"p": "1 - x^2", "interval": (-1, 1)}, 10**4, 10**4 * (10**4 + 1)),
        ({"p": "sqrt(x)", "r0": "1/sqrt(x)", "interval": (0, 1)}, 10**4 - 1, 25 * 10**6 * sp.pi**2),
        ({"interval": (0, "2*pi"), "conditions": "periodic"}, 2 * 10**9, 10**18),
    ],
    ids=["string", "oscillator", "rydberg", "legendre", "weakly regular", "ring"],
)
def test_one_high_index(fields, index, value):
    assert_holds(eigenvalues(Problem(**fields), indices=[index], digits=len(str(index)) + 4), [value])


def test_one_model_of_the_phase_serves_many_indices():
    """The zeros of the Coulomb function are π apart in √λ, and the k-th is just below (k + 1)π."""
    spectrum = eigenvalues(Problem.named("boyd"), indices=range(700, 1000), digits=20)
    assert_sign_changes(spectrum[::23], lambda lam: coulomb(0, -1, lam, 1)[0])
    assert all(abs(float(each) ** 0.5 / 3.141592653589793 - each.index - 1) < 1e-3 for each in spectrum)


def test_counts_and_checks_reach_as_far():
    oscillator = Problem(q="x^2", interval=LINE)
    assert count_below(oscillator, 10**10) == 5 * 10**9
    assert check(oscillator, {10**6: 2 * 10**6 + 1}, rtol=1e-12).ok
    assert check(Problem(interval=(0, "pi")), [str(10**18)], rtol=1e-12)[0].index == 10**9 - 1


def test_a_barrier_of_a_million_e_foldings_between_two_wells():
    """Each well is a box of length 1 whose one wall lets u in by 10^-6."""
    problem = Problem(q="10^12*(abs(x) < 1/2)", interval=("-3/2", "3/2"))
    assert_sign_changes(eigenvalues(problem, 2, digits=10), lambda k: k.sqrt().tan() + (k / (10**12 - k)).sqrt())


def test_complex_eigenvalues_far_out():
    problem = Problem(q="2I/x", interval=(0, 1))
    spectrum = eigenvalues(problem, radius=25_000, center=9_869_604, digits=20)
    assert len(spectrum) == 3
    assert_near_zeros(spectrum, lambda lam: coulomb(0, 2 * sp.I, lam, 1)[0])
