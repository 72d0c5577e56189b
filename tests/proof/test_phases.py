"""Phase steps against closed forms, mostly with guesses so poor that a bound decides."""

import random

import kernel
import pytest
from closed_forms import airy_transfer
from flint import acb, acb_mat, acb_poly, arb, arb_poly, fmpq

from spps_mp import ProofError
from spps_mp.balls.exact import to_fmpq
from spps_mp.balls.precision import precision
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.counting.sturm import count_below_all, sturm_count
from spps_mp.proof.plan import LEFT, ChartName, Phase, PhaseSegment, Plan
from spps_mp.proof.transfer import phase
from spps_mp.proof.transfer.bivariate import Bivariate
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.phases import PhaseGuesser, joined

STRING = kernel.domain(interval=(0, 1))
FLAT, SLOPED = STRING.chart(ChartName(0)), kernel.chart(q="5*x", interval=(1, 2))
HALF = fmpq(1, 2)


def point(lam):
    return Disk(lam if isinstance(lam, arb | acb) else arb(lam), arb(0))


def segment(*guess, low=0, high=1, reach=4, terms=2):
    """W by its coefficients in τ."""
    kind = acb_poly if any(isinstance(each, acb) for each in guess) else arb_poly
    return PhaseSegment(fmpq(low), fmpq(high), fmpq(reach), terms, (kind(list(guess)),))


def by_root(center, *segments):
    """k² = λ, so that W = 1 is exact for -u'' = λ u."""
    return Phase(ChartName(0), segments, center, arb(0), center, 200)


def free_transfer(lam, length=1):
    k = acb(lam).sqrt()
    sine, cosine = (k * length).sin_cos()
    return cosine, sine / k, -k * sine, cosine


def airy(lam):
    """For q = 5x on (1, 2), from Ai(z) and an Ai(z·exp(±2πi/3)) that is small where the first is large."""
    k, turn = arb(5).root(3), acb(fmpq(2, 3) if acb(lam).imag > 0 else fmpq(-2, 3)).exp_pi_i()

    def solutions(x):
        (u, du), (v, dv) = ((factor * (x - lam / 5)).airy()[:2] for factor in (acb(k), k * turn))
        return acb_mat([[u, v], [k * du, k * turn * dv]])

    with precision(120):
        return (solutions(2) * solutions(1).inv()).entries()


def assert_encloses(run, disk, truth, width):
    """The width is relative to the largest entry."""
    model = None if disk.is_real or disk.is_point else run.model(disk)
    for mu in [-1, 0.25, 1] if disk.is_real else [acb(0, 1), acb(-0.5, -0.75), acb(-1)]:
        lam = disk.center + disk.radius * mu
        matrix = [entry(mu) for entry in model] if model else run.at(lam)
        with precision(400):
            values = [value.real if disk.is_real else value for value in truth(lam)]
        assert all(ball.contains(value) for ball, value in zip(matrix, values, strict=True))
        assert all(ball.rad() < width * sum(map(abs, values)) for ball in matrix)


def guessed(chart, disk, bits):
    guesser = PhaseGuesser(chart, disk, bits)
    return joined(guesser.fit(fmpq(0), HALF), guesser.fit(HALF, fmpq(1)))


DISKS = [point(900), Disk(arb(900), arb(90)), Disk(arb(-900), arb(90)), point(acb(600, 500))]
DISKS += [Disk(acb(900, -300), arb(8))]


@pytest.mark.parametrize("disk", DISKS)
def test_a_good_guess_gives_airy_functions_narrowly(disk):
    assert_encloses(phase.phase_run(SLOPED, guessed(SLOPED, disk, 60), disk), disk, airy, 1e-14)


def test_the_opening_of_a_run_has_the_rate_for_the_lambda_at_hand():
    disk = Disk(arb(900), arb(90))
    k, w, _ = phase.phase_run(SLOPED, guessed(SLOPED, disk, 30), disk).opening(arb(990), (arb(0), arb(1)))
    assert abs((k * w(acb(-1))) ** 2 - 985) < 1e-3  # λ - q at x = 1, but for 5 q'²/(16 ω⁴)


def test_the_pole_may_lie_anywhere():
    chart, disk = kernel.chart(q="5*x - 900", interval=(1, 2)), Disk(arb(10), arb(30))
    plan = guessed(chart, disk, 60)
    assert plan.pole != 0
    assert_encloses(phase.phase_run(chart, plan, disk), disk, lambda lam: airy(lam + 900), 1e-14)


@pytest.mark.parametrize("disk", DISKS)
def test_a_spoilt_guess_only_widens_the_balls(disk):
    plan, chance = guessed(SLOPED, disk, 30), random.Random(1)

    def spoilt(polynomial, size):
        terms = polynomial.coeffs()
        change = acb(*(arb(chance.uniform(-size, size), chance.choice([0, size / 99])) for _ in range(2)))
        terms[chance.randrange(3)] += disk.scalar(change)
        return disk.polynomial(terms)

    for size in (1e-7, 1e-4):
        segments = [each._replace(guess=tuple(spoilt(g, size) for g in each.guess)) for each in plan.segments]
        assert_encloses(phase.phase_run(SLOPED, plan._replace(segments=tuple(segments)), disk), disk, airy, 1e5 * size)


@pytest.mark.parametrize(
    "disk", [point(100), point(-100), point(acb(-20, 90)), Disk(arb(100), arb(40)), Disk(acb(10**4), arb(600))]
)
def test_the_error_grows_with_the_solution(disk):
    run = phase.phase_run(FLAT, by_root(disk.center, segment(1 + 1e-6)), disk)
    assert_encloses(run, disk, free_transfer, 1)


def test_a_complex_guess_makes_the_error_grow_though_k_is_real():
    disk = point((acb(10, 6) ** 2).mid())
    plan = by_root(disk.center, segment(acb(1 + 1e-6, 0.6)))._replace(unit=arb(100))
    assert_encloses(phase.phase_run(FLAT, plan, disk), disk, free_transfer, 1e-3)


def test_the_growth_is_bounded_on_the_whole_of_wide_balls():
    run = phase.phase_run(FLAT, by_root(acb(100), segment(acb(1, 1e-3))), point(acb(100)))
    corner = arb(fmpq(1001, 1000)) * run._radius(acb(10, 2), acb(2))
    assert 2 * corner > run._radius(acb(arb(6, 5), arb(1.5, 0.5)), acb(arb(1.5, 0.5))) > corner / 1.0005


@pytest.mark.parametrize("disk", [Disk(arb(100), arb(40)), point(arb(100, 40))])
def test_the_error_holds_where_the_frequency_is_highest(disk):
    w, run = arb(1.001), phase.phase_run(FLAT, by_root(arb(100), segment(1.001)), disk)
    assert to_fmpq(run.spread) >= fmpq(2, 3)  # at λ = 60
    assert 1 < run.error / (arb(140).sqrt() * (w * w - 1) / w) < 2  # R/ω at λ = 140


def test_a_disk_that_holds_the_pole_has_no_spread():
    assert not phase.phase_spread(GOOD, Disk(arb(100), arb(200))).is_finite()


def test_the_error_is_sharp_if_the_disk_is_centered_in_epsilon():
    w, run = arb(1.001), phase.phase_run(FLAT, by_root(arb(75), segment(1.001)), Disk(arb(100), arb(50)))
    assert abs(run.error / (arb(150).sqrt() * (w * w - 1) / w) - 1) < 1e-30


def test_the_error_holds_what_the_series_of_a_coefficient_leaves_out():
    """The first term is the mean of q, for which the guess is exact."""
    chart, disk = kernel.chart(q="(x - 1/2)/8", interval=(0, 1)), point(100)
    run = phase.phase_run(chart, by_root(arb(100), segment(1, terms=1)), disk)
    assert_encloses(run, disk, lambda lam: airy_transfer(fmpq(1, 8), acb(lam), -HALF, HALF), 0.1)


@pytest.mark.parametrize("second", [(1.1,), (0.9,), (1, 1e-6)])
def test_a_junction_pays_for_a_jump_of_the_guess_or_its_slope(second):
    short, disk = fmpq(1, 2**19), point(100)
    plan = by_root(arb(100), segment(1, high=short), segment(*second, low=short, high=2 * short))
    assert_encloses(phase.phase_run(FLAT, plan, disk), disk, lambda lam: free_transfer(lam, 2 * short), 1)


def test_a_model_holds_the_terms_that_it_leaves_out(monkeypatch):
    disk = Disk(acb(100), arb(4))
    run = phase.phase_run(FLAT, by_root(disk.center, segment(1)), disk)
    assert_encloses(run, disk, free_transfer, 1e-50)
    monkeypatch.setattr(phase, "precision", lambda bits, terms: precision(bits, 12))
    assert_encloses(run, disk, free_transfer, 1e-2)


@pytest.mark.parametrize(("center", "radius"), [(100, 40), (10**12, 10**11)])
def test_a_model_needs_room_around_its_disk_and_few_enough_terms(center, radius):
    disk = Disk(acb(center), arb(radius))
    with pytest.raises(ProofError, match="not proved analytic on so large a disk"):
        phase.phase_run(FLAT, by_root(disk.center, segment(1)), disk).model(disk)


GOOD = by_root(arb(100), segment(1))


@pytest.mark.parametrize(
    ("changes", "disk", "message"),
    [
        ({"center": arb(100, 1e-9)}, point(100), "must be exact"),
        ({"unit": acb(100, 1)}, point(100), "real for a real problem"),
        ({"unit": arb(0)}, point(100), "too large"),
        ({}, Disk(arb(100), arb(50)), "too large"),
        ({}, Disk(arb(100), arb(10**4)), "too large"),  # it holds the pole
        ({"unit": arb(-100)}, point(100), "too poor"),
        ({"segments": (segment(1.02),)}, point(100), "too poor"),
        ({"segments": (segment(arb("nan")),)}, point(100), "not proved positive"),
        ({"segments": (segment(-1.5),)}, point(100), "not proved positive"),
        ({"segments": (segment(1, reach=HALF),)}, point(100), "not proved analytic"),
        ({"segments": (segment(1, terms=0),)}, point(100), "not proved analytic"),
        ({"segments": (segment(1)._replace(guess=()),)}, point(100), "not proved analytic"),
    ],
)
def test_a_bad_plan_is_refused(changes, disk, message):
    with pytest.raises(ProofError, match=message):
        phase.phase_run(FLAT, GOOD._replace(**changes), disk)


@pytest.mark.parametrize(
    ("name", "fields", "message"),
    [
        (None, {"p": "1 + x"}, "linear chart"),
        (None, {"r1": 1}, "linear chart"),
        (ChartName(0, "logarithmic", LEFT, True), {}, "linear chart"),
        (None, {"q": "1/(x + 1)"}, "not proved analytic"),
    ],
)
def test_an_unfit_chart_is_refused(name, fields, message):
    with pytest.raises(ProofError, match=message):
        phase.phase_run(kernel.chart(name, interval=(0, 1), **fields), GOOD, point(100))


@pytest.mark.parametrize("knots", [[], [(0, HALF), (HALF / 2, 1)], [(0, HALF), (HALF, HALF / 2), (HALF / 2, 1)]])
def test_the_segments_of_a_run_must_tile_it(knots):
    run = by_root(arb(100), *(segment(1, low=low, high=high) for low, high in knots))
    with pytest.raises(ProofError, match="do not tile"):
        sturm_count(STRING, arb(100), Plan(None, (run,), None))


def test_zeros_are_counted_only_beyond_the_error():
    def zeros(k, w):
        lam = arb(k * k)
        return phase.phase_run(FLAT, by_root(lam, segment(w)), point(lam)).zeros(lam, (arb(0), arb(1)), 1)

    assert [zeros(k, 0.999) for k in (31, 31.42, 32)] == [9, None, 10]  # 10π = 31.416


def test_a_barrier_holds_at_most_one_zero():
    lam = arb(-100)
    run = phase.phase_run(FLAT, by_root(lam, segment(1.0001)), point(lam))
    assert [run.zeros(lam, (arb(1), arb(slope)), 1) for slope in (-11, -10, -9)] == [1, None, 0]


@pytest.mark.parametrize("k", [7, 1000, 10**15])
def test_counts_through_two_runs_in_normal_form(k):
    """With p = 4 and r0 = 1 the eigenvalues are (2πn)², and the normal form has Q = -λ/4."""
    lam, halves = arb(4 * k * k), (segment(0.5, high=HALF), segment(0.5, low=HALF))
    runs = tuple(by_root(lam, half)._replace(chart=ChartName(0, is_normal=True)) for half in halves)
    count = sturm_count(kernel.domain(p=4, interval=(0, 1)), lam, Plan(None, runs, None))
    assert count.count == (k / arb.pi()).floor().unique_fmpz()


def test_as_many_changes_of_sign_as_eigenvalues_leave_none_below():
    phi = Characteristic(STRING, Disk(arb(52), arb(50)), Plan(None, (by_root(arb(3), segment(1)),), None))
    high = kernel.count(STRING, 100)  # above 9.87, 39.5 and 88.8

    def lowest(*values):
        found = count_below_all(high, [phi.sign(arb(value)) for value in values])
        return found and (found.value, found.count)

    assert lowest(5, 20, 60) == (5, 0)
    assert [lowest(*values) for values in [(5, 20), (60, 95), (15, 20, 60), (60, 20, 70)]] == [None] * 4
    with pytest.raises(ProofError, match="not about this problem"):
        count_below_all(kernel.count(kernel.domain(q=1, interval=(0, 1)), 5), [phi.sign(arb(4))])


def test_kept_series_are_told_apart_by_all_their_arguments():
    chart = kernel.chart(q="exp(x)", interval=(0, 1))
    for bits, center, step, terms in [
        (30, 0, HALF, 3),
        (99, 0, HALF, 3),
        (99, 1, HALF, 3),
        (99, 1, 1, 3),
        (99, 1, 1, 2),
    ]:
        with precision(bits):
            series, weight = (chart.series(k, fmpq(center), fmpq(step), terms) for k in (1, 2))
        assert len(series) == terms and weight[0] == -1
        assert abs(series[1] - arb(center).exp() * step) < 2.0 ** (5 - bits)


def test_bivariate_bounds_are_reached_at_a_corner():
    """At τ = ν = 1 all terms add up."""
    first = Bivariate([arb_poly([1, 2]), arb_poly([3])], arb(1), 2)
    second = Bivariate([arb_poly([2]), arb_poly([0, 1])], arb(2), 2)
    for function, size in [(first, 7), (first + second, 12), (first * -2, 14), (first * second, 35)]:
        assert size <= function.size() < size + 2.1
    assert (first * second).error >= 35 - 15  # the two terms that are kept give 6 and 9
    skewed = Bivariate([acb_poly([acb(9, 2), acb(1, 1)]), acb_poly([acb(0, 3)])], arb(1), 2)
    assert 3.9 < skewed.least_real_part() <= 4 and 7 <= skewed.largest_imaginary_part() < 7.1
