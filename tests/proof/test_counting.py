"""Counts on the real line and in disks are right or undecided."""

from dataclasses import replace

import kernel
import pytest
from flint import acb, acb_poly, arb, fmpq

from spps_mp import ProofError
from spps_mp.balls.precision import precision
from spps_mp.proof.counting import disks, zeros
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.counting.disks import ZeroCount
from spps_mp.proof.counting.sturm import counts_between, sturm_count
from spps_mp.proof.counting.truncation import Truncation
from spps_mp.proof.counting.zeros import Approximant
from spps_mp.proof.plan import RIGHT, ChartName, Plan, Segment, Series
from spps_mp.proof.transfer import frobenius, taylor
from spps_mp.proof.transfer.models import Disk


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


def test_local_count_needs_its_remainder():
    assert zeros.zeros_near(Approximant(acb_poly.from_roots([0.25, 0.3125]), arb(0)), acb(0.25), arb(0.25)) == 2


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


def test_a_count_needs_a_sturmian_problem():
    domain, disk = kernel.domain(r0="x - 1", interval=(0, 3)), Disk(arb(2), arb(0))
    plan = kernel.plan(domain, disk, 40)
    with pytest.raises(ProofError, match="Sturm"):
        sturm_count(domain, arb(2), plan)
    with pytest.raises(ProofError, match="sign of Φ"):
        Characteristic(domain, disk, plan).sign(arb(2))


def test_a_count_needs_the_sign_of_phi_and_of_each_solution_where_they_meet():
    """At λ = 1/4 only Φ vanishes; at λ = 1 only sin x, at π; at λ = 4 only sin 2(π - x), at π/2."""
    domain = kernel.domain(interval=(0, "pi"), right="neumann")
    assert [kernel.counted(domain, lam) for lam in (0.25, 0.5, 1)] == [None, 1, None]
    domain, half = kernel.domain(interval=(0, "pi"), left="neumann").with_principal_end(RIGHT), fmpq(1, 2)
    plan = Plan(None, (Segment(ChartName(0), fmpq(0), half, fmpq(4), 60, 200),), Series(half, fmpq(4), 60, 200))
    assert sturm_count(domain, arb(4), plan) is None and sturm_count(domain, arb(3), plan).count == 2
    with pytest.raises(ProofError, match="real λ"):
        sturm_count(domain, acb(3), plan)


@pytest.mark.parametrize(
    ("disk", "ask", "message"),
    [
        (Disk(arb(2), arb(0)), lambda phi: phi.values(arb(3)), "not the one"),
        (Disk(acb(2), arb(1)), lambda phi: phi.sign(arb(2)), "sign of Φ"),
        (Disk(arb(2), arb(1)), lambda phi: phi.approximant, "complex disk"),
        (Disk(acb(2), arb(0)), lambda phi: phi.approximant, "complex disk"),
    ],
)
def test_phi_answers_only_for_its_own_disk(disk, ask, message):
    domain = kernel.domain(interval=(0, "pi"))
    with pytest.raises(ProofError, match=message):
        ask(Characteristic(domain, disk, kernel.plan(domain, disk, 20)))


def test_zeros_are_counted_only_inside_the_disk_and_off_the_circle():
    domain, disk = kernel.domain(interval=(0, "pi")), Disk(acb(0), arb(2))
    phi = Characteristic(domain, disk, kernel.plan(domain, disk, 20))
    assert phi.count_within(fmpq(3, 4)).zeros.total == 1
    assert phi.count_within(fmpq(1, 2)) is phi.count_within(fmpq(1)) is None


def test_no_count_makes_a_cluster_of_a_negative_radius(monkeypatch):
    monkeypatch.setattr(disks, "zeros_near", lambda *_: 1)
    count = ZeroCount.within(Approximant(acb_poly([0, 1]), arb(0)), Disk(acb(0), arb(1)), fmpq(1, 2), True)
    assert not count.enclose(acb(0), arb(-0.25)) and count.enclose(acb(0), arb(0.25))


def test_clusters_are_apart_and_inside_the_contour():
    f = Approximant(acb_poly.from_roots([0.25, 0.5625]), arb(0))
    count = ZeroCount.within(f, Disk(acb(0), arb(1)), fmpq(1, 2), True)
    assert not count.enclose(acb(0.5625), arb(0.01)) and not count.enclose(acb(-0.25), arb(0.01))
    assert not count.is_new(acb(0.375), arb(0.25))
    assert count.enclose(acb(0.234375), arb(0.0625)) and count.is_complete
    assert not count.is_new(acb(0.125), arb(0.0625)) and not count.enclose(acb(0.25), arb(0.01))
    (ball,) = map(count.ball, count.found)
    assert isinstance(ball, arb) and ball.contains(0.25) and ball.rad() < 0.05


@pytest.mark.parametrize(
    "coefficients",
    [[], [arb("inf")], [arb(1, 0.5), 0.75], [2, arb(0.75, 0.375), arb(0.75, 0.375)]],
)
def test_a_term_must_outweigh_the_rest_at_every_point_of_the_balls(coefficients):
    assert zeros.pellet([acb(each) for each in coefficients], arb(0)) is None


@pytest.mark.parametrize(
    ("coefficients", "error"),
    [
        ([0, 1, 0.9], 0.2),  # t + 1.1 t² has a second zero in the disk
        ([0, 1, 0.9, -0.2], 0),  # so has this
        ([0, 1], 0.8),  # t - 0.8 has its zero outside the core
        ([-0.6, 1, -0.3], 0),  # so has this
    ],
)
def test_error_and_remainder_count_on_the_rim_and_on_the_core(coefficients, error):
    f = Approximant(acb_poly([each * 2**k for k, each in enumerate(coefficients)]), arb(error))
    assert zeros.zeros_near(f, acb(0), arb(0.5)) is None


def test_a_local_count_stays_inside_the_unit_disk():
    assert zeros.zeros_near(Approximant(acb_poly([-0.75, 1]), arb(0)), acb(0.75), arb(0.5)) is None


def test_the_error_survives_restriction_and_squaring():
    f = Approximant(acb_poly([]), arb(0.5))
    assert 0.5 <= f.restricted(acb(0), arb(0.5)).error < 0.51 and 0.25 <= zeros.graeffe(f).error < 0.26


def test_moduli_are_rounded_up():
    term = acb(1, 2**-6)
    with precision(8):
        error = Approximant.of(acb_poly([term]), arb(8)).error
        tail = Truncation(Approximant(acb_poly([0, term]), arb(0)), Disk(acb(0), arb(1)), 0, 8).tail(arb(0.5))
    assert 8 + abs(term) < error < 9.2 and abs(term) / 2 < tail < 0.52


def test_the_error_alone_gives_a_geometric_tail():
    series = Truncation(Approximant(acb_poly([]), arb(1)), Disk(acb(0), arb(1)), 1, 200)
    assert series.tail(arb(0.5)) == 0.5 and not series.tail(arb(2)).is_finite()


def test_minimum_on_a_circle_holds_for_every_point_of_the_balls():
    assert 0.7 < zeros.circle_minimum(acb_poly([arb(1, 0.25)]), arb(1), arb(0)) <= 0.75
