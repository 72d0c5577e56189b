"""Each bound of a step alone against the truth, at orders so low that the bound decides."""

import itertools

import kernel
import pytest
import sympy as sp
from closed_forms import airy_transfer, coulomb, drift, number, power_potential
from flint import acb, arb, arb_mat, fmpq

from spps_mp import ProofError
from spps_mp.balls.laurent import S
from spps_mp.balls.precision import precision
from spps_mp.proof.equation.ends import frobenius_end
from spps_mp.proof.plan import LEFT, ChartName, Segment, Series
from spps_mp.proof.transfer import bounds, frobenius, gaps, recurrence, taylor
from spps_mp.proof.transfer.matrices import factors, product
from spps_mp.proof.transfer.models import Disk

HALF = sp.S.Half


def cross(chart, high, terms, disk, is_centered=False):
    return taylor.cross_segment(chart, Segment(chart.name, fmpq(0), high, fmpq(4), terms, 200, is_centered), disk)


def leave_origin(disk, reach, terms, **fields):
    """As far as x = 1/4."""
    end = frobenius_end(0, kernel.domain(interval=(0, 1), **fields).pieces[0], LEFT)
    return frobenius.leave_by_series(end, Series(fmpq(1, 4), fmpq(reach), terms, 200), disk)


def coarse(disk, offset, slope, negligible):
    return recurrence.multiplier(disk, offset, slope, arb(1e-4))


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
def test_tail_of_a_regular_segment(disk, prefers_end):
    terms = 12 if prefers_end else 7
    assert airy_segment(disk, terms, 3, prefers_end)
    assert airy_segment(disk, 40, 1e-16, prefers_end)


def test_growth_on_a_regular_segment():
    disk = Disk(arb(-400), arb(0))
    assert airy_segment(disk, 30, 1e-2)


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
    monkeypatch.setattr(taylor, "multiplier", coarse)
    assert exponential_segment(disk)


def test_omitted_terms_at_the_origin(monkeypatch):
    """2/sin(x)² has l = 1, and u = 3(1 - x cot x) at λ = 0."""
    monkeypatch.setattr(frobenius, "multiplier", coarse)
    steps, x = leave_origin(Disk(arb(0), arb(0)), 2, 60, q="2/sin(x)^2"), acb(0.25)
    assert encloses(steps, Disk(arb(0), arb(0)), lambda _: (3 * (1 - x * x.cot()), None, None, None), 1e-3)


@pytest.mark.parametrize("disk", DISKS[:2])
def test_trimmed_powers_of_lambda(disk, monkeypatch):
    monkeypatch.setattr(taylor, "rounding_levels", lambda *_: itertools.repeat(arb(1e-3)))
    assert airy_segment(disk, 60, 1e-2)


@pytest.mark.parametrize("disk", DISKS)
def test_tail_at_the_origin(disk):
    assert coulomb_start(disk, 6, 3)
    assert coulomb_start(disk, 40, 1e-19)


def test_growth_at_the_origin_decides_the_tail():
    disk = Disk(arb(-2500), arb(0))
    assert coulomb_start(disk, 50, 1)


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


def test_gap_at_a_singular_origin():
    disk, domain = Disk(arb(0), arb(0)), kernel.domain(l="-1/2", q="x^(-sqrt(2))", interval=(0, 1))
    step, _ = gaps.leave_by_gap(domain.left, domain.chart(ChartName(0, "logarithmic", LEFT, True)), 16, disk)
    v, slope = power_potential(-HALF, 1, -sp.sqrt(2), HALF**16)
    assert encloses([step], disk, lambda _: (v, None, slope, None), 0.25)


def test_gap_at_a_regular_end():
    disk, chart = (
        Disk(arb(0), arb(0)),
        kernel.chart(ChartName(0, "logarithmic", LEFT), q="x^sqrt(2)", interval=(0, 1)),
    )
    step, x = gaps.cross_gap(chart, 2, disk), HALF**2
    (even, even_slope), (odd, odd_slope) = (power_potential(l, 1, sp.sqrt(2), x) for l in (-1, 0))
    assert encloses([step], disk, lambda _: (even, number(x) * odd, even_slope / number(x), odd + odd_slope), 0.25)


@pytest.mark.parametrize(
    ("fields", "lam", "truth"),
    [
        ({"p": "exp(x)"}, 0, lambda a, b: (None, (-a).exp() - (-b).exp(), None, None)),
        ({"r0": 0, "r1": "exp(x)"}, 1, lambda a, b: (None, None, None, (a.exp() - b.exp()).exp())),
    ],
    ids=["p", "r1"],
)
def test_omitted_terms_of_p_and_of_r1(fields, lam, truth, monkeypatch):
    monkeypatch.setattr(taylor, "multiplier", coarse)
    disk = Disk(arb(lam), arb(0))
    step = cross(kernel.chart(interval=(1, 2), **fields), fmpq(1, 4), 60, disk)
    assert encloses([step], disk, lambda _: truth(acb(1), acb(1.25)), 1e-2)


def test_omitted_terms_of_r1_at_the_origin(monkeypatch):
    """-u'' = e^x u' has u' = exp(1 - e^x). Only the second multiplier, that of x v', is cut short."""
    levels = iter([arb(0), arb(1e-3)])
    monkeypatch.setattr(frobenius, "multiplier", lambda *given: recurrence.multiplier(*given[:3], next(levels)))
    disk = Disk(arb(1), arb(0))
    steps = leave_origin(disk, 4, 60, r0=0, r1="exp(x)")
    assert encloses(steps, disk, lambda _: (None, None, (1 - acb(0.25).exp()).exp(), None), 0.1)


def test_tail_of_the_derivative_at_the_origin():
    disk = Disk(arb(0), arb(0))
    series, _ = leave_origin(disk, 4, 6, q="2/x")
    assert encloses([series], disk, lambda _: (None, None, power_potential(0, 2, -1, HALF / 2)[1], None), 0.1)


def holds_narrowly(balls, truths, width):
    return all(ball.contains(truth.real) and ball.rad() < width for ball, truth in zip(balls, truths, strict=True))


def test_tails_on_the_way_into_a_segment_and_inside_it():
    lam, middle = acb(-4), sp.Rational(5, 4)
    step = cross(kernel.chart(q="5*x", interval=(1, 2)), fmpq(1, 2), 7, Disk(lam.real, arb(0)), True)
    assert holds_narrowly(step.enter, airy_transfer(5, lam, 1, middle), 0.1)
    inside = [column(arb(0.5)) for column in step.interior.columns]
    assert holds_narrowly(inside, airy_transfer(5, lam, middle, sp.Rational(11, 8)), 0.1)


def test_tails_inside_the_first_step():
    series, _ = leave_origin(Disk(arb(0), arb(0)), 4, 6, q="2/x")
    v, _, slope, _ = (column(arb(1)) for column in series.interior.columns)
    assert holds_narrowly((v, slope), power_potential(0, 2, -1, HALF / 2), 0.1)


def test_growth_at_the_origin_takes_the_largest_size():
    assert 2 <= bounds.end_growth([(arb(3, 1), arb(1))], []).rate < 2.01


def gap_chart(**fields):
    return kernel.chart(ChartName(0, "logarithmic", LEFT), interval=(0, 1), **fields)


@pytest.mark.parametrize("disk", [Disk(arb(-1), arb(0)), Disk(arb(0), arb(1))])
def test_gap_with_r1(disk):
    """-u'' = λ u' has u' = e^(-λx)."""
    step = gaps.cross_gap(gap_chart(r0=0, r1=1), 2, disk)
    assert encloses([step], disk, lambda lam: (acb(1), (1 - (-lam / 4).exp()) / lam, None, (-lam / 4).exp()), 0.34)
    assert (step.interior is None) != disk.is_point


def test_the_length_of_a_gap_is_rounded_up():
    chart = gap_chart(p="x^(-2)")
    with precision(8):
        length = gaps.gap_integrals(chart, 2, DISKS[2])[0]
    assert 1 < length * 3 * 4**3 < 1.1


def test_a_gap_must_be_narrow_and_its_coefficients_small():
    disk, singular = Disk(arb(100), arb(0)), kernel.domain(l=1, interval=(0, 1))
    with pytest.raises(ProofError, match="too wide"):
        gaps.cross_gap(gap_chart(), 2, disk)
    with pytest.raises(ProofError, match="too wide"):
        gaps.leave_by_gap(singular.left, singular.chart(ChartName(0, "logarithmic", LEFT, True)), 2, disk)
    for formula, depth in [(1 + S, 8), (S, 1)]:
        with pytest.raises(ProofError, match="small enough"):
            gaps.power_bound(formula, depth)


def test_a_large_multiple_of_the_weight_cancels_in_the_growth():
    """Here b0 + λ b1 = 2500 + (10^12 - λ)·exp(x), so solutions grow at a rate of 50 or a little more."""
    chart = kernel.domain(q="2500 + 10^12*exp(x)", r0="exp(x)", interval=(0, 1)).chart(ChartName(0))
    segment = Segment(chart.name, fmpq(0), fmpq(1), fmpq(2), 1, 64)
    assert 50 <= taylor.segment_growth(chart, segment, Disk(arb(10**12), arb(0))).rate < 51
    for disk in (Disk(arb(10**12 - 10**4), arb(0)), Disk(arb(10**12), arb(10**4))):
        assert (2500 + 10**4 * arb(2).exp()).sqrt() < taylor.segment_growth(chart, segment, disk).rate < 1000


def test_where_no_multiple_of_the_weight_is_taken_out():
    domain = kernel.domain(q="1/(x + 1) + 7*sqrt(x)", r0="sqrt(x)", interval=(0, 1))
    half, small = fmpq(1, 2), fmpq(1, 8)
    assert domain.chart(ChartName(0)).pivoted_range(half, small).size < 1
    assert domain.chart(ChartName(0)).pivoted_range(half, fmpq(2)) is None  # the disk holds the pole
    assert domain.chart(ChartName(0, "root", LEFT)).pivoted_range(half, small) is None  # its t scales otherwise
    for q in ("x", "7*sin(x) + (1 + x + sin(x) + cos(x))^40"):  # the second would take minutes to multiply out
        assert kernel.domain(q=q, r0="sin(x)", interval=(0, 1)).chart(ChartName(0)).pivoted_range(half, small) is None
