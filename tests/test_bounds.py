"""Each bound alone against the truth, at orders so low that the bound decides; and each fails when it is zeroed."""

import itertools
from dataclasses import replace

import pytest
import sympy as sp
from closed_forms import airy_transfer, coulomb, drift, number, power_potential
from flint import acb, acb_poly, arb, arb_mat, fmpq

from spps_mp import Problem
from spps_mp.balls.precision import precision
from spps_mp.proof import bounds, frobenius, gaps, legs, recurrence, regular, zeros
from spps_mp.proof.atlas import regions_of
from spps_mp.proof.barriers import cut_behind_barrier
from spps_mp.proof.characteristic import Characteristic
from spps_mp.proof.disk import Disk
from spps_mp.proof.domain import domain_of
from spps_mp.proof.fences import Fence, fences_between
from spps_mp.proof.legs import factors, product
from spps_mp.proof.route import Cut, Extent, route
from spps_mp.proof.sturm import sturm_count
from spps_mp.proof.truncation import Truncation
from spps_mp.proof.zeros import Approximation

HALF = sp.S.Half


@pytest.fixture(autouse=True)
def working_precision():
    with precision(200):
        yield


def region(**fields):
    return regions_of(domain_of(Problem(**fields)))[0]


def points_of(disk):
    for mu in [arb(-1), arb(0.25), arb(1)] if disk.is_real else [acb(0, 1), acb(-0.5, 0.75), acb(1)]:
        yield mu, disk.center + disk.radius * mu


def encloses(steps, disk, truth, width):
    """Whether the legs' matrix holds truth(λ) across the disk; None in `truth` is not compared."""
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
    segment = regular.Segment(region(q="5*x", interval=(1, 2)).chart, fmpq(0), fmpq(1, 2), fmpq(4), terms, prefers_end)
    return encloses([regular.cross(segment, disk)], disk, lambda lam: airy_transfer(5, lam, 1, 1 + HALF), width)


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

    segment = regular.Segment(region(q="exp(x)", interval=(1, 2)).chart, fmpq(0), fmpq(1), fmpq(4), 60)
    return encloses([regular.cross(segment, disk)], disk, truth, 1)


def coulomb_start(disk, terms, width):
    cap = region(l="-1/2", q="2/x", interval=(0, 1)).anchor_cap
    steps = frobenius.leave_origin(frobenius.Start(cap, fmpq(1, 4), fmpq(4), terms), disk)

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
    monkeypatch.setattr(regular, "cauchy_tail", lambda *_: arb(0))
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

    monkeypatch.setattr(regular, "multiplier", coarse)
    assert exponential_segment(disk)
    monkeypatch.setattr(regular, "multiplier", lambda *arguments: replace(coarse(*arguments), omitted=arb(0)))
    assert not exponential_segment(disk)


def test_omitted_terms_at_the_origin(monkeypatch):
    def holds():
        """2/sin(x)² has l = 1, and u = 3(1 - x cot x) at λ = 0."""
        cap, x = region(q="2/sin(x)^2", interval=(0, 1)).anchor_cap, acb(0.25)
        steps = frobenius.leave_origin(frobenius.Start(cap, fmpq(1, 4), fmpq(2), 60), Disk(arb(0), arb(0)))
        return encloses(steps, Disk(arb(0), arb(0)), lambda _: (3 * (1 - x * x.cot()), None, None, None), 1e-3)

    def coarse(disk, offset, slope, negligible):
        return recurrence.multiplier(disk, offset, slope, arb(1e-4))

    monkeypatch.setattr(frobenius, "multiplier", coarse)
    assert holds()
    monkeypatch.setattr(frobenius, "multiplier", lambda *arguments: replace(coarse(*arguments), omitted=arb(0)))
    assert not holds()


@pytest.mark.parametrize("disk", DISKS[:2])
def test_trimmed_powers_of_lambda(disk, monkeypatch):
    monkeypatch.setattr(regular, "rounding_levels", lambda *_: itertools.repeat(arb(1e-3)))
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
    monkeypatch.setattr(frobenius, "origin_growth", lambda *_: bounds.OriginGrowth(arb(0), arb(1)))
    assert not coulomb_start(disk, 50, 1)


@pytest.mark.parametrize("l", [-HALF, 0, 3])
@pytest.mark.parametrize("exponent", [sp.Rational(-19, 10), -1, 0, 2])
@pytest.mark.parametrize("strength", [sp.Rational(1, 100), 30, -30, 30 * sp.I])
def test_growth_at_the_origin(l, exponent, strength):
    bound = bounds.origin_growth([(abs(number(strength)), number(exponent).real + 2)], arb(0))
    v, slope = power_potential(l, strength, exponent, 1)
    assert abs(v) < bound.value() and abs(v - 1) < bound.deviation() and abs(slope) < bound.slope()
    if l == -HALF and strength == 30:  # where the bound is nearly sharp
        assert bound.value() < 30 * abs(v)


@pytest.mark.parametrize("l", [-HALF, 2])
def test_growth_at_the_origin_with_r1(l):
    bound = bounds.origin_growth([], arb(12))
    u, slope = drift(l, 1, acb(-12), 1)
    assert bound.value() / 1000 < abs(u) < bound.value() and abs(slope - number(l + 1) * u) < bound.slope()


def test_gap_at_a_singular_origin(monkeypatch):
    def holds():
        disk, cap = Disk(arb(0), arb(0)), region(l="-1/2", q="x^(-sqrt(2))", interval=(0, 1)).anchor_cap
        leg, depth = gaps.cross_gap(cap, disk, arb(0.25), 4)
        v, slope = power_potential(-HALF, 1, -sp.sqrt(2), HALF**depth)
        return encloses([leg], disk, lambda _: (v, None, slope, None), 0.25)

    assert holds()
    monkeypatch.setattr(gaps, "origin_growth", lambda *_: bounds.OriginGrowth(arb(0), arb(0)))
    assert not holds()


def test_gap_at_a_regular_end(monkeypatch):
    def holds():
        disk, cap = Disk(arb(0), arb(0)), region(q="x^sqrt(2)", interval=(0, 1), left="neumann").anchor_cap
        leg, depth = gaps.cross_gap(cap, disk, arb(0.25), 4)
        x = HALF**depth
        (even, even_slope), (odd, odd_slope) = (power_potential(l, 1, sp.sqrt(2), x) for l in (-1, 0))
        return encloses([leg], disk, lambda _: (even, number(x) * odd, even_slope / number(x), odd + odd_slope), 0.25)

    assert holds()
    monkeypatch.setattr(gaps, "growth", lambda *_: bounds.Growth(arb(0), arb(1)))
    assert not holds()


@pytest.mark.parametrize("bits", [6, 12, 40])
@pytest.mark.parametrize("ends", [("dirichlet", "dirichlet"), ("neumann", "dirichlet"), ("neumann", "neumann")])
def test_counts_are_right_or_undecided_at_any_precision(bits, ends):
    domain = domain_of(Problem(interval=(0, "pi"), left=ends[0], right=ends[1]))
    offset = 1 - ends.count("neumann") / 2
    values = [-5, 0.1, 0.6, 1.01, 3.99, 30, 143.9, 144.1, 2000]
    counts = [sturm_count(domain, arb(lam), bits, Extent()) for lam in values]
    for lam, count in zip(values, counts, strict=True):
        assert count in (None, sum((k + offset) ** 2 < lam for k in range(60)))
    assert bits < 40 or None not in counts


def test_a_count_at_an_eigenvalue_is_undecided():
    assert sturm_count(domain_of(Problem(interval=(0, "pi"))), arb(9), 100, Extent()) is None


@pytest.mark.parametrize(("module", "start"), [(frobenius, 0), (legs, 1)])
def test_stations_too_far_apart_would_miss_zeros(module, start, monkeypatch):
    domain = domain_of(Problem(interval=(start, start + sp.pi)))
    assert sturm_count(domain, arb(410), 60, Extent()) == 20
    monkeypatch.setattr(module, "STATION_PHASE", fmpq(9))
    assert sturm_count(domain, arb(410), 60, Extent()) != 20


def test_a_shallow_cut_leaves_the_sign_open_around_the_true_eigenvalue():
    domain, extent = domain_of(Problem(q="x^2", interval=("-oo", "oo"))), Extent(Cut(0, fmpq(3)), Cut(1, fmpq(3)))
    phi = Characteristic(route(domain, Disk(arb(1), arb(0.5)), 80, extent))
    assert [phi.signed_value(arb(lam))[0] for lam in (0.99, 1 - 1e-4, 1 + 1e-4, 1.01)] == [1, 0, 0, -1]
    assert phi.values(arb(1 + 1e-4))[0] > 0  # the Dirichlet cut alone would put the eigenvalue above this
    assert [sturm_count(domain, arb(lam), 80, extent) for lam in (0.99, 1 + 1e-4, 1.01)] == [0, None, 1]


@pytest.mark.parametrize("well", ["-5*exp(-(x-5000)^2)", "Piecewise((-5, abs(x-5000) < 1e-6), (0, True))", "-x^2/10^7"])
def test_a_barrier_is_not_believed_across_a_far_well(well):
    domain = domain_of(Problem(q=f"{well} + exp(-x)", interval=(0, "oo")))
    cut = cut_behind_barrier(domain, arb(-1), 1, lambda foot: foot)
    if "x^2/10" in well:
        assert cut is None
    else:
        assert 5000 < regions_of(domain)[cut.region].chart.coordinate.position(arb(cut.t)) < 5010


def test_signs_prove_counts_only_when_they_account_for_all():
    low, high, points = Fence(arb(0), 2), Fence(arb(9), 5), [arb(2), arb(4)]
    assert [fence.count for fence in fences_between(low, high, list(zip(points, (-1, 1), strict=True)))] == [2, 3, 4, 5]
    for signs in [(1, 1), (-1, -1), (0, 1)]:
        assert fences_between(low, high, list(zip(points, signs, strict=True))) is None


def test_root_squaring_carries_the_error():
    f, true = Approximation(acb_poly([1, 2]), arb(0.125)), acb_poly([1.125, 2])
    squared, mu = zeros.graeffe(f), acb(0.5)
    assert 0 < abs(true(mu) * true(-mu) - squared.polynomial(mu * mu)) < squared.error < 1


def test_a_zero_that_the_error_could_move_across_the_circle_is_not_counted():
    polynomial = acb_poly.from_roots([0.96875, acb(0, 0.5), -3])
    assert zeros.count_zeros(Approximation(polynomial, arb(1e-20))) == 2
    assert zeros.count_zeros(Approximation(polynomial, arb(0.25))) is None
    assert zeros.count_zeros(Approximation(acb_poly.from_roots([1, 0.5]), arb(1e-20))) is None
    assert zeros.count_zeros(Approximation(polynomial, arb("nan"))) is None


def test_local_count_needs_its_remainder(monkeypatch):
    def count():
        return zeros.zeros_near(Approximation(acb_poly.from_roots([0.25, 0.3125]), arb(0)), acb(0.25), arb(0.25))

    assert count() == 2
    monkeypatch.setattr(Approximation, "majorant", lambda *_: arb(0))
    assert count() != 2


def test_local_count_needs_the_error():
    polynomial = acb_poly([-0.5, 1])
    assert zeros.zeros_near(Approximation(polynomial, arb(1e-9)), acb(0.5), arb(1e-6)) == 1
    assert zeros.zeros_near(Approximation(polynomial, arb(1e-5)), acb(0.5), arb(1e-6)) is None


def test_tail_of_the_taylor_polynomial():
    """exp, known only by its first six terms and an error."""
    head = acb_poly([(1 / arb.fac_ui(k)).mid() for k in range(6)])
    series = Truncation(Approximation(head, arb(0.00162)), Disk(acb(0), arb(1)), 4, 200)
    true_tail = arb(0.5).exp() - sum(arb(0.5) ** k / arb.fac_ui(k) for k in range(5))
    assert true_tail < series.tail(arb(0.5)) < 1.4 * true_tail
    assert replace(series, f=Approximation(head, arb(0))).tail(arb(0.5)) < true_tail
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
        disk, chart = Disk(arb(lam), arb(0)), region(interval=(1, 2), **fields).chart
        leg = regular.cross(regular.Segment(chart, fmpq(0), fmpq(1, 4), fmpq(4), 60), disk)
        return encloses([leg], disk, lambda _: truth(acb(1), acb(1.25)), 1e-2)

    def coarse(disk, offset, slope, negligible):
        return recurrence.multiplier(disk, offset, slope, arb(1e-4))

    monkeypatch.setattr(regular, "multiplier", coarse)
    assert holds()
    monkeypatch.setattr(regular, "multiplier", lambda *arguments: replace(coarse(*arguments), omitted=arb(0)))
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
        disk, cap = Disk(arb(1), arb(0)), region(r0=0, r1="exp(x)", interval=(0, 1)).anchor_cap
        steps = frobenius.leave_origin(frobenius.Start(cap, fmpq(1, 4), fmpq(4), 60), disk)
        return encloses(steps, disk, lambda _: (None, None, (1 - acb(0.25).exp()).exp(), None), 0.1)

    assert holds(True)
    assert not holds(False)


def test_tail_of_the_derivative_at_the_origin(monkeypatch):
    def holds():
        disk, cap = Disk(arb(0), arb(0)), region(q="2/x", interval=(0, 1)).anchor_cap
        series, _ = frobenius.leave_origin(frobenius.Start(cap, fmpq(1, 4), fmpq(4), 6), disk)
        return encloses([series], disk, lambda _: (None, None, power_potential(0, 2, -1, HALF / 2)[1], None), 0.1)

    assert holds()
    monkeypatch.setattr(bounds.OriginGrowth, "slope", lambda _: arb(0))
    assert not holds()


def test_a_zero_outside_the_core_of_a_disk_is_not_enclosed():
    f = Approximation(acb_poly([-0.25, 1]), arb(0))
    assert zeros.zeros_near(f, acb(0), arb(0.5)) == 1
    assert zeros.zeros_near(f, acb(0), arb(0.3)) is None


def test_small_terms_that_are_dropped_go_into_the_error():
    f = Approximation.of(acb_poly([arb(1, 2**-10), 2**-13]))
    assert f.polynomial.degree() == 0 and 2**-10 + 2**-13 <= f.error < 2**-9


def test_taylor_coefficients_carry_the_error():
    """1 + 2μ + μ/8 is within 1/8 of 1 + 2μ."""
    series = Truncation(Approximation(acb_poly([1, 2]), arb(0.125)), Disk(acb(0), arb(4)), 1, 200)
    slope = series.coefficients()[1]
    assert slope.contains(acb(2.125) / 4) and slope.rad() < 0.05
