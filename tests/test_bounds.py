"""Each bound alone against the truth, at orders so low that the bound decides; and each fails when it is zeroed."""

import itertools
from dataclasses import replace

import kernel
import pytest
import sympy as sp
from closed_forms import airy_transfer, coulomb, drift, number, power_potential
from flint import acb, acb_poly, arb, arb_mat, fmpq

from spps_mp.balls.precision import precision
from spps_mp.proof.counting import zeros
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.counting.sturm import counts_between
from spps_mp.proof.counting.truncation import Truncation
from spps_mp.proof.counting.zeros import Approximant
from spps_mp.proof.equation.ends import frobenius_end
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Segment, Series
from spps_mp.proof.transfer import bounds, frobenius, gaps, recurrence, taylor
from spps_mp.proof.transfer.barriers import foot_of_barrier
from spps_mp.proof.transfer.matrices import factors, product
from spps_mp.proof.transfer.models import Disk

HALF = sp.S.Half


@pytest.fixture(autouse=True)
def working_precision():
    with precision(200):
        yield


def cross(chart, high, terms, disk, is_centered=False):
    return taylor.cross_segment(chart, Segment(chart.name, fmpq(0), high, fmpq(4), terms, 200, is_centered), disk)


def leave_origin(disk, reach, terms, **fields):
    """As far as x = 1/4."""
    end = frobenius_end(0, kernel.domain(interval=(0, 1), **fields).pieces[0], LEFT)
    return frobenius.leave_by_series(end, Series(fmpq(1, 4), fmpq(reach), terms, 200), disk)


def points_of(disk):
    for mu in [arb(-1), arb(0.25), arb(1)] if disk.is_real else [acb(0, 1), acb(-0.5, 0.75), acb(1)]:
        yield mu, disk.center + disk.radius * mu


def encloses(steps, disk, truth, width):
    """Whether the steps' matrix holds truth(λ) across the disk; None in `truth` is not compared."""
    matrix, holds = product(factors(steps)), True
    for mu, lam in points_of(disk):
        for entry, value in zip(matrix, truth(lam), strict=True):
            if value is not None:
                ball = entry if disk.is_point else entry(mu)
                assert ball.is_finite() and ball.rad() < width
                holds &= ball.contains(value.real if disk.is_real else value)
    return holds


DISKS = [Disk(arb(3), arb(2)), Disk(acb(-2, 1), arb(2)), Disk(arb(-4), arb(0))]


def airy_segment(disk, terms, width, prefers_end=False):
    step = cross(kernel.chart(q="5*x", interval=(1, 2)), fmpq(1, 2), terms, disk, not prefers_end)
    return encloses([step], disk, lambda lam: airy_transfer(5, lam, 1, 1 + HALF), width)


def exponential_segment(disk):
    """q = e^x, whose solutions are I and K of order 2√-λ at 2 e^(x/2). Its series does not end."""

    def truth(lam):
        order = 2 * acb(-lam).sqrt()

        def at(x):
            z = 2 * (number(x) / 2).exp()
            i, k = z.bessel_i(order), z.bessel_k(order)
            return i, k, (z * z.bessel_i(order + 1) + order * i) / 2, (order * k - z * z.bessel_k(order + 1)) / 2

        (a, b, c, d), (e, f, g, h) = at(2), at(1)
        return [-2 * entry for entry in (a * h - b * g, b * e - a * f, c * h - d * g, d * e - c * f)]

    return encloses([cross(kernel.chart(q="exp(x)", interval=(1, 2)), fmpq(1), 60, disk, True)], disk, truth, 1)


def coulomb_start(disk, terms, width):
    steps = leave_origin(disk, 4, terms, l="-1/2", q="2/x")

    def truth(lam):
        u, slope = coulomb(-HALF, 2, lam, HALF / 2)
        return u, None, slope, None

    return encloses(steps, disk, truth, width)


@pytest.mark.parametrize("disk", DISKS)
@pytest.mark.parametrize("prefers_end", [False, True])
def test_tail_of_a_regular_segment(disk, prefers_end, monkeypatch):
    terms = 12 if prefers_end else 7
    assert airy_segment(disk, terms, 3, prefers_end)
    assert airy_segment(disk, 40, 1e-16, prefers_end)
    monkeypatch.setattr(taylor, "cauchy_tail", lambda *_: arb(0))
    assert not airy_segment(disk, terms, 3, prefers_end)


def test_growth_on_a_regular_segment(monkeypatch):
    disk = Disk(arb(-400), arb(0))
    assert airy_segment(disk, 30, 1e-2)
    monkeypatch.setattr(bounds.Growth, "change", lambda *_: arb(1))
    assert not airy_segment(disk, 30, 1e-2)


@pytest.mark.parametrize(("a", "b", "c"), [(1, 9, 0), (2, 3, 4), (0.125, 0, 5), (3, 0, 0)])
def test_growth_is_above_that_of_constant_coefficients(a, b, c):
    bound = bounds.growth(arb(a), arb(b), arb(c), arb(0.25))
    y1, y2, z1, z2 = (arb_mat([[0, a], [b, c]]) * 2).exp().entries()
    largest = (y1 + y2 * bound.scale).max(z1 / bound.scale + z2)
    assert largest.mid() <= bound.factor(arb(2)) * 1.000001 < 1.2 * largest


def test_cauchy_tail_is_attained_by_the_geometric_series():
    tail = sum(arb(1) / 4**n for n in range(5, 90))
    assert tail < bounds.cauchy_tail(arb(1), arb(0.25), 5) < 1.001 * tail


@pytest.mark.parametrize("disk", DISKS)
def test_omitted_terms_of_a_coefficient(disk, monkeypatch):
    def coarse(disk, offset, slope, negligible):
        return recurrence.multiplier(disk, offset, slope, arb(1e-4))

    monkeypatch.setattr(taylor, "multiplier", coarse)
    assert exponential_segment(disk)
    monkeypatch.setattr(taylor, "multiplier", lambda *arguments: replace(coarse(*arguments), omitted=arb(0)))
    assert not exponential_segment(disk)


def test_omitted_terms_at_the_origin(monkeypatch):
    def holds():
        """2/sin(x)² has l = 1, and u = 3(1 - x cot x) at λ = 0."""
        steps, x = leave_origin(Disk(arb(0), arb(0)), 2, 60, q="2/sin(x)^2"), acb(0.25)
        return encloses(steps, Disk(arb(0), arb(0)), lambda _: (3 * (1 - x * x.cot()), None, None, None), 1e-3)

    def coarse(disk, offset, slope, negligible):
        return recurrence.multiplier(disk, offset, slope, arb(1e-4))

    monkeypatch.setattr(frobenius, "multiplier", coarse)
    assert holds()
    monkeypatch.setattr(frobenius, "multiplier", lambda *arguments: replace(coarse(*arguments), omitted=arb(0)))
    assert not holds()


@pytest.mark.parametrize("disk", DISKS[:2])
def test_trimmed_powers_of_lambda(disk, monkeypatch):
    monkeypatch.setattr(taylor, "rounding_levels", lambda *_: itertools.repeat(arb(1e-3)))
    assert airy_segment(disk, 60, 1e-2)
    trimmed = Disk.trimmed

    def forgetful(self, model, negligible, error):
        return self.widened(model.truncate(trimmed(self, model, negligible, error).length()), error)

    monkeypatch.setattr(Disk, "trimmed", forgetful)
    assert not airy_segment(disk, 60, 1e-2)


@pytest.mark.parametrize("disk", DISKS)
def test_tail_at_the_origin(disk, monkeypatch):
    assert coulomb_start(disk, 6, 3)
    assert coulomb_start(disk, 40, 1e-19)
    monkeypatch.setattr(frobenius, "cauchy_tail", lambda *_: arb(0))
    assert not coulomb_start(disk, 6, 3)


def test_growth_at_the_origin_decides_the_tail(monkeypatch):
    disk = Disk(arb(-2500), arb(0))
    assert coulomb_start(disk, 50, 1)
    monkeypatch.setattr(frobenius, "end_growth", lambda *_: bounds.EndGrowth(arb(0), arb(1)))
    assert not coulomb_start(disk, 50, 1)


@pytest.mark.parametrize("l", [-HALF, 0, 3])
@pytest.mark.parametrize("exponent", [sp.Rational(-19, 10), -1, 0, 2])
@pytest.mark.parametrize("strength", [sp.Rational(1, 100), 30, -30, 30 * sp.I])
def test_growth_at_the_origin(l, exponent, strength):
    bound = bounds.end_growth([(abs(number(strength)), number(exponent).real + 2)], [])
    v, slope = power_potential(l, strength, exponent, 1)
    assert abs(v) < bound.value() and abs(v - 1) < bound.deviation() and abs(slope) < bound.slope()
    if l == -HALF and strength == 30:  # where the bound is nearly sharp
        assert bound.value() < 30 * abs(v)


@pytest.mark.parametrize("l", [-HALF, 2])
def test_growth_at_the_origin_with_r1(l):
    bound = bounds.end_growth([(12 * number(l + 1).real, arb(1))], [(arb(12), arb(1))])
    u, slope = drift(l, 1, acb(-12), 1)
    assert bound.value() / 10**9 < abs(u) < bound.value() and abs(slope - number(l + 1) * u) < bound.slope()


def test_gap_at_a_singular_origin(monkeypatch):
    def holds():
        disk, domain = Disk(arb(0), arb(0)), kernel.domain(l="-1/2", q="x^(-sqrt(2))", interval=(0, 1))
        step, _ = gaps.leave_by_gap(domain.left, domain.chart(ChartName(0, "logarithmic", LEFT, True)), 16, disk)
        v, slope = power_potential(-HALF, 1, -sp.sqrt(2), HALF**16)
        return encloses([step], disk, lambda _: (v, None, slope, None), 0.25)

    assert holds()
    monkeypatch.setattr(gaps, "end_growth", lambda *_: bounds.EndGrowth(arb(0), arb(0)))
    assert not holds()


def test_gap_at_a_regular_end(monkeypatch):
    def holds():
        disk, chart = (
            Disk(arb(0), arb(0)),
            kernel.chart(ChartName(0, "logarithmic", LEFT), q="x^sqrt(2)", interval=(0, 1)),
        )
        step, x = gaps.cross_gap(chart, 2, disk), HALF**2
        (even, even_slope), (odd, odd_slope) = (power_potential(l, 1, sp.sqrt(2), x) for l in (-1, 0))
        return encloses([step], disk, lambda _: (even, number(x) * odd, even_slope / number(x), odd + odd_slope), 0.25)

    assert holds()
    monkeypatch.setattr(gaps, "gap_integrals", lambda *_: (arb(0), arb(0), arb(0)))
    assert not holds()


@pytest.mark.parametrize("bits", [6, 12, 40])
@pytest.mark.parametrize("ends", [("dirichlet", "dirichlet"), ("neumann", "dirichlet"), ("neumann", "neumann")])
def test_counts_are_right_or_undecided_at_any_precision(bits, ends):
    domain = kernel.domain(interval=(0, "pi"), left=ends[0], right=ends[1])
    offset = 1 - ends.count("neumann") / 2
    values = [-5, 0.1, 0.6, 1.01, 3.99, 30, 143.9, 144.1, 2000]
    counts = [kernel.counted(domain, lam, bits) for lam in values]
    for lam, count in zip(values, counts, strict=True):
        assert count in (None, sum((k + offset) ** 2 < lam for k in range(60)))
    assert bits < 40 or None not in counts


def test_a_count_at_an_eigenvalue_is_undecided():
    assert kernel.count(kernel.domain(interval=(0, "pi")), 9, 100) is None


@pytest.mark.parametrize(("module", "l", "below"), [(frobenius, 1, 19), (taylor, 0, 20)])
def test_stations_too_far_apart_would_miss_zeros(module, l, below, monkeypatch):
    """The zeros of the spherical Bessel function j1 are just short of (n + 1/2)π."""
    domain = kernel.domain(l=l, interval=(0, "pi"))
    assert kernel.counted(domain, 410) == below
    monkeypatch.setattr(module, "STATION_PHASE", fmpq(9))
    assert kernel.counted(domain, 410) != below


def test_a_shallow_cut_leaves_the_sign_open_around_the_true_eigenvalue():
    domain, cuts, disk = (
        kernel.domain(q="x^2", interval=("-oo", "oo")),
        kernel.cuts_on_the_line(3, 2),
        Disk(arb(1), arb(0.5)),
    )
    phi = Characteristic(domain, disk, kernel.plan(domain, disk, 80, cuts))
    assert [phi.sign(arb(lam)).sign for lam in (0.99, 1 - 1e-4, 1 + 1e-4, 1.01)] == [1, 0, 0, -1]
    assert phi.values(arb(1 + 1e-4))[0] > 0  # the Dirichlet cut alone would put the eigenvalue above this
    assert [kernel.counted(domain, lam, 80, cuts) for lam in (0.99, 1 + 1e-4, 1.01)] == [0, None, 1]


@pytest.mark.parametrize("well", ["-5*exp(-(x-5000)^2)", "Piecewise((-5, abs(x-5000) < 1e-6), (0, True))", "-x^2/10^7"])
def test_a_barrier_is_not_believed_across_a_far_well(well):
    domain = kernel.domain(q=f"{well} + exp(-x)", interval=(0, "oo"))
    cut = foot_of_barrier(domain, RIGHT, ChartName(domain.right.number), fmpq(-1))
    if "x^2/10" in well:
        assert cut is None
    else:
        assert 5000 < domain.chart(cut.chart).position(arb(cut.t)) < 5010


def test_signs_prove_counts_only_when_they_account_for_all():
    domain, disk = kernel.domain(interval=(0, "pi")), Disk(arb(16), arb(16))
    low, high = kernel.count(domain, 5), kernel.count(domain, 30)
    phi = Characteristic(domain, disk, kernel.plan(domain, disk, 60))

    def between(*points):
        return counts_between(low, high, [phi.sign(arb(point)) for point in points])

    assert [each.count for each in between(10, 20)] == [2, 3, 4, 5]
    assert between(6, 7) is between(10, 11) is between(9, 20) is between(20, 26, 28) is between(26, 20) is None


def test_root_squaring_carries_the_error():
    f, true = Approximant(acb_poly([1, 2]), arb(0.125)), acb_poly([1.125, 2])
    squared, mu = zeros.graeffe(f), acb(0.5)
    assert 0 < abs(true(mu) * true(-mu) - squared.polynomial(mu * mu)) < squared.error < 1


def test_a_zero_that_the_error_could_move_across_the_circle_is_not_counted():
    polynomial = acb_poly.from_roots([0.96875, acb(0, 0.5), -3])
    assert zeros.count_zeros(Approximant(polynomial, arb(1e-20))) == 2
    assert zeros.count_zeros(Approximant(polynomial, arb(0.25))) is None
    assert zeros.count_zeros(Approximant(acb_poly.from_roots([1, 0.5]), arb(1e-20))) is None
    assert zeros.count_zeros(Approximant(polynomial, arb("nan"))) is None


def test_local_count_needs_its_remainder(monkeypatch):
    def count():
        return zeros.zeros_near(Approximant(acb_poly.from_roots([0.25, 0.3125]), arb(0)), acb(0.25), arb(0.25))

    assert count() == 2
    monkeypatch.setattr(Approximant, "majorant", lambda *_: arb(0))
    assert count() != 2


def test_local_count_needs_the_error():
    polynomial = acb_poly([-0.5, 1])
    assert zeros.zeros_near(Approximant(polynomial, arb(1e-9)), acb(0.5), arb(1e-6)) == 1
    assert zeros.zeros_near(Approximant(polynomial, arb(1e-5)), acb(0.5), arb(1e-6)) is None


def test_tail_of_the_taylor_polynomial():
    """exp, known only by its first six terms and an error."""
    head = acb_poly([(1 / arb.fac_ui(k)).mid() for k in range(6)])
    series = Truncation(Approximant(head, arb(0.00162)), Disk(acb(0), arb(1)), 4, 200)
    true_tail = arb(0.5).exp() - sum(arb(0.5) ** k / arb.fac_ui(k) for k in range(5))
    assert true_tail < series.tail(arb(0.5)) < 1.4 * true_tail
    assert replace(series, f=Approximant(head, arb(0))).tail(arb(0.5)) < true_tail
    assert not series.tail(arb(1)).is_finite()


def test_minimum_on_a_circle_finds_a_dip_between_all_samples():
    root = (acb(0, 1.2345).exp() * (1 + arb(2) ** -20)).mid()
    minimum = zeros.circle_minimum(acb_poly([-root, 1]), arb(1), arb(0))
    assert 0.9 * 2**-20 < minimum < 2**-20
    assert zeros.circle_minimum(acb_poly([-root, 1]), arb(1), arb(2**-19)) is None


@pytest.mark.parametrize(
    ("fields", "lam", "truth"),
    [
        ({"p": "exp(x)"}, 0, lambda a, b: (None, (-a).exp() - (-b).exp(), None, None)),
        ({"r0": 0, "r1": "exp(x)"}, 1, lambda a, b: (None, None, None, (a.exp() - b.exp()).exp())),
    ],
    ids=["p", "r1"],
)
def test_omitted_terms_of_p_and_of_r1(fields, lam, truth, monkeypatch):
    def holds():
        disk = Disk(arb(lam), arb(0))
        step = cross(kernel.chart(interval=(1, 2), **fields), fmpq(1, 4), 60, disk)
        return encloses([step], disk, lambda _: truth(acb(1), acb(1.25)), 1e-2)

    def coarse(disk, offset, slope, negligible):
        return recurrence.multiplier(disk, offset, slope, arb(1e-4))

    monkeypatch.setattr(taylor, "multiplier", coarse)
    assert holds()
    monkeypatch.setattr(taylor, "multiplier", lambda *arguments: replace(coarse(*arguments), omitted=arb(0)))
    assert not holds()


def test_omitted_terms_of_r1_at_the_origin(monkeypatch):
    def holds(keeps_bound):
        """-u'' = e^x u' has u' = exp(1 - e^x). Only the second multiplier, that of x v', is cut short."""
        is_second = iter([False, True])

        def coarse(disk, offset, slope, negligible):
            if not next(is_second):
                return recurrence.multiplier(disk, offset, slope, negligible)
            cut = recurrence.multiplier(disk, offset, slope, arb(1e-3))
            return cut if keeps_bound else replace(cut, omitted=arb(0))

        monkeypatch.setattr(frobenius, "multiplier", coarse)
        disk = Disk(arb(1), arb(0))
        steps = leave_origin(disk, 4, 60, r0=0, r1="exp(x)")
        return encloses(steps, disk, lambda _: (None, None, (1 - acb(0.25).exp()).exp(), None), 0.1)

    assert holds(True)
    assert not holds(False)


def test_tail_of_the_derivative_at_the_origin(monkeypatch):
    def holds():
        disk = Disk(arb(0), arb(0))
        series, _ = leave_origin(disk, 4, 6, q="2/x")
        return encloses([series], disk, lambda _: (None, None, power_potential(0, 2, -1, HALF / 2)[1], None), 0.1)

    assert holds()
    monkeypatch.setattr(bounds.EndGrowth, "slope", lambda _: arb(0))
    assert not holds()


def test_a_zero_outside_the_core_of_a_disk_is_not_enclosed():
    f = Approximant(acb_poly([-0.25, 1]), arb(0))
    assert zeros.zeros_near(f, acb(0), arb(0.5)) == 1
    assert zeros.zeros_near(f, acb(0), arb(0.3)) is None


def test_small_terms_that_are_dropped_go_into_the_error():
    f = Approximant.of(acb_poly([arb(1, 2**-10), 2**-13]))
    assert f.polynomial.degree() == 0 and 2**-10 + 2**-13 <= f.error < 2**-9


def test_taylor_coefficients_carry_the_error():
    """1 + 2μ + μ/8 is within 1/8 of 1 + 2μ."""
    series = Truncation(Approximant(acb_poly([1, 2]), arb(0.125)), Disk(acb(0), arb(4)), 1, 200)
    slope = series.coefficients()[1]
    assert slope.contains(acb(2.125) / 4) and slope.rad() < 0.05
