"""Checks, sweeps, pictures and Rouché disks with singular ends, general conditions, deltas and complex tails."""

from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

from spps_mp import Problem, ProblemError, ProofError, check, eigenvalues, plot, read_claims, rouche_radius, sweep
from spps_mp.results.decimals import lower_decimal

LINE, HALF_LINE, UNIT = ("-oo", "oo"), (0, "oo"), (0, 1)
RING = Problem(interval=(0, "2*pi"), conditions="periodic")
BEADS = Problem(r0="DiracDelta(x - 1/3) + DiracDelta(x - 2/3)", interval=UNIT)
EMPTY = Problem(q="a*x", parameters={"a": 1}, interval=UNIT, conditions=["u(0) = 0", "u'(0) = 0"])
BLOCH = Problem(interval=UNIT, parameters={"k": 1}, conditions=["u(1) = exp(I*k)*u(0)", "u'(1) = exp(I*k)*u'(0)"])
# u = exp(-(1 + i)|x|); the continuous spectrum is the positive axis.
LOSSY = Problem(q="-(2 + 2I)*DiracDelta(x)", interval=LINE)


def axes():
    return Figure().add_subplot()


def test_a_double_eigenvalue_is_listed_twice():
    assert check(RING, [0, 1, 1, 4, 4]).ok and check(RING, [0, 1], count=2).ok and check(RING, {2: 1, 1: 1}).ok
    report = check(RING, [0, 1, 4])
    assert [float(lost) for lost in report.missing] == [1, 4] and "twice" in report.hints[0]
    assert check(RING, [1, 1, 1]).verdicts == ("correct", "correct", "duplicate")


def test_the_tolerance_at_a_double_zero_comes_from_the_next_level():
    problem = Problem(q=-1, interval=(0, "pi"), conditions="antiperiodic")
    assert check(problem, [7e-9, -7e-9], rtol=1e-9).ok and not check(problem, [9e-9, 0], rtol=1e-9).ok


@pytest.mark.parametrize(
    ("fields", "lowest"),
    [
        ({"p": "x^2", "q": "2 - 2x", "r0": "x^2", "interval": HALF_LINE}, -0.25),
        ({"p": "1 - x^2", "q": "-35/4", "r0": "1/(1 - x^2)", "interval": (-1, 1)}, -6.25),
        ({"q": "-2*DiracDelta(x)", "interval": LINE}, -1),
    ],
)
def test_only_real_values_are_in_the_continuous_spectrum(fields, lowest):
    report = check(Problem(**fields), [lowest, 3, 3 + 2j])
    assert report.verdicts == ("correct", "spurious", "spurious")
    assert [row.note for row in report[1:]] == ["in the continuous spectrum", "no eigenvalue is this close"]


def test_a_value_among_bands_is_undecided():
    assert check(Problem(q="2 cos(2x)", interval=LINE), [1]).verdicts == ("undecided",)


def test_values_beyond_a_finite_spectrum():
    assert check(BEADS, [3, 9, 20]).verdicts == ("correct", "correct", "spurious")
    assert check(EMPTY, [1, 2j]).verdicts == ("spurious", "spurious")


def test_the_nearest_are_not_named_while_a_nearer_one_may_be_out_of_reach():
    """The levels are -1/n², so that -1/100 is not the nearest to 1."""
    assert check(Problem.named("hydrogen-half-line"), [-0.01], count=1, center=1).exit_code == 3


def test_a_complex_problem_on_the_line_is_checked_beside_its_continuum():
    assert check(LOSSY, [-2j]).ok
    report = check(LOSSY, [-2j, -1, 2, 0, 5 + 1e-6j, 1e30])
    assert report.verdicts == ("correct", "spurious", *["undecided"] * 4) and "continuous" in report[2].note
    assert check(LOSSY, [2]).exit_code == check(LOSSY, [-2j], count=1).exit_code == 3


def test_a_skipped_eigenvalue_of_a_complex_oscillator():
    (lost,) = check(Problem(q="2I*x^2", interval=LINE), [1 + 1j, 5 + 5j]).missing
    assert np.isclose(complex(lost), 3 + 3j)


@pytest.mark.parametrize("text", ['{"eigenvalues": [1], "eigenvalues": [2]}', '{"re": 1}\n{"re": 4, "re": 5}'])
def test_repeated_keys_are_refused(text):
    with pytest.raises(ProblemError, match="twice"):
        read_claims(text)


def test_sweeps():
    assert np.allclose(sweep(BLOCH, "k", [0, 1, "pi"], 1, digits=6).to_numpy().ravel(), [0, 1, np.pi**2])
    empty = sweep(EMPTY, "a", [1, 2], digits=6)
    assert empty.ok and str(empty).count("none") == 2 and plot.sweep(empty, axes()).texts


def test_rouche_counts_a_double_eigenvalue_twice_and_refuses_by_name():
    disk = rouche_radius(RING, 10, digits=5)
    assert 1 < disk.radius < 4 and [round(float(root.eigenvalue)) for root in disk.inside] == [0, 1, 1]
    assert rouche_radius(EMPTY, 2).count == 0
    with pytest.raises(ProblemError, match="fixed size"):
        rouche_radius(LOSSY, 5)
    with pytest.raises(ProofError, match="every λ"):
        rouche_radius(Problem(interval=UNIT, conditions=["u(0) = -u(1)", "u'(0) = u'(1)"]), 0, digits=1)
    assert lower_decimal(Fraction(2, 3), 3) == "6.66e-1"


def test_deltas_are_drawn():
    ax = plot.levels(eigenvalues(Problem(q="-2*DiracDelta(x - 1)", interval=LINE), 1, digits=5), axes())
    (arrow,) = ax.texts
    assert arrow.xyann == (1, 0) and arrow.xy[0] == 1 and ax.get_ylim()[0] < arrow.xy[1] < 0
    (masses,) = plot.eigenfunctions(eigenvalues(BEADS, 2, digits=5), axes()).collections
    assert np.allclose([segment[0, 0] for segment in masses.get_segments()], [1 / 3, 2 / 3])


def test_levels_of_bloch_waves_and_of_hermite_polynomials():
    ax = plot.levels(eigenvalues(BLOCH, 1, digits=5), axes())
    real, imaginary = (line.get_ydata() - 1 for line in ax.lines[2:4])
    assert np.allclose(np.arctan2(imaginary, real), ax.lines[2].get_xdata(), atol=1e-4)
    hermite = Problem(p="exp(-x^2)", r0="exp(-x^2)", interval=LINE)
    x, y = plot.levels(eigenvalues(hermite, 1, digits=5), axes()).lines[2].get_data()
    assert np.allclose(y / y.max(), np.exp(-(x**2) / 2), atol=1e-4)


def test_a_double_level_is_drawn_without_its_eigenfunction():
    spectrum = eigenvalues(Problem.named("sleign2-25"), indices=[3], digits=5)
    assert np.allclose(plot.levels(spectrum, axes()).lines[2].get_ydata(), 4 * np.pi**2)
    with pytest.raises(ProofError, match="double"):
        plot.eigenfunctions(spectrum, axes())
