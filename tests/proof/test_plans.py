"""Each way in which a plan can be malformed is refused."""

import kernel
import pytest
import sympy as sp
from flint import acb, arb, fmpq

from spps_mp import ProofError
from spps_mp.balls.laurent import S
from spps_mp.proof.equation.ends import FrobeniusEnd
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut, Gap, Phase, PhaseSegment, Plan, Segment, Series, WeylCut
from spps_mp.proof.transfer import taylor
from spps_mp.proof.transfer.frobenius import leave_by_series
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.propagator import Boundary, propagate
from spps_mp.proof.transfer.tiling import check_tiling

POINT = Disk(arb(1), arb(0))
LINEAR = ChartName(0)


def segment(low, high, **changes):
    """Between two points, in quarters."""
    return Segment(LINEAR, fmpq(low, 4), fmpq(high, 4), fmpq(4), 20, 64)._replace(**changes)


def cut(t):
    return Cut(LINEAR, fmpq(t, 4), None)


def weyl_cut(t, *steps):
    return WeylCut(LINEAR, fmpq(t, 4), (fmpq(1), fmpq(0)), steps)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (Plan(None, (segment(0, 1), segment(2, 4)), None), "do not tile"),
        (Plan(None, (segment(0, 3),), None), "do not tile"),
        (Plan(None, (segment(0, 3), segment(3, 2), segment(2, 4)), None), "reversed"),
        (Plan(None, (segment(0, 2),), weyl_cut(2, segment(3, 4))), "do not tile"),
        (Plan(None, (segment(0, 2),), weyl_cut(2, segment(2, 5))), "leaves its piece"),
        (Plan(weyl_cut(2, segment(-1, 2)), (segment(2, 4),), None), "leaves its piece"),
        (Plan(None, (segment(0, 2),), weyl_cut(2)), "no valid way"),
        (Plan(None, (segment(0, 2),), weyl_cut(2, segment(2, 4, chart=ChartName(0, is_normal=True)))), "no valid way"),
        (Plan(None, (segment(0, 4),), cut(5)), "no valid way"),
        (Plan(Series(fmpq(1, 4), fmpq(2), 9, 64), (segment(1, 4),), None), "no valid way"),
    ],
)
def test_steps_must_tile_the_interval(plan, message):
    with pytest.raises(ProofError, match=message):
        propagate(kernel.domain(interval=(0, 1)), POINT, plan)


def test_a_weyl_cut_takes_no_phase_step():
    run = Phase(LINEAR, (PhaseSegment(fmpq(1, 2), fmpq(1), fmpq(4), 2, ()),), arb(1), arb(0), arb(1), 64)
    with pytest.raises(ProofError, match="no valid way"):
        check_tiling(kernel.domain(interval=(0, 1)), Plan(None, (segment(0, 2),), weyl_cut(2, run)))


def test_ends_that_are_joined_cannot_be_cut_off():
    with pytest.raises(ProofError, match="must reach both"):
        check_tiling(kernel.domain(interval=(0, 1), conditions="periodic"), Plan(None, (segment(0, 2),), cut(2)))


@pytest.mark.parametrize("start", [None, Series(fmpq(0), fmpq(2), 9, 64), Gap(0, RIGHT, 2, 64)])
def test_a_start_must_suit_a_singular_end(start):
    with pytest.raises(ProofError, match="no valid way"):
        check_tiling(kernel.domain(l=1, interval=(0, 1)), Plan(start, (segment(0, 4),), None))


@pytest.mark.parametrize(
    ("fields", "changes", "message"),
    [
        ({"q": "I"}, {}, "real problem"),
        ({}, {"bits": 8}, "too low a precision"),
        ({}, {"reach": fmpq(1, 2)}, "no room"),
        ({}, {"terms": 0}, "no terms"),
        ({"r1": 1}, {"is_centered": True}, "midpoint"),
        ({"q": "1/(x + 1)"}, {}, "not proved analytic"),
    ],
)
def test_a_segment_must_suit_the_equation(fields, changes, message):
    with pytest.raises(ProofError, match=message):
        propagate(kernel.domain(interval=(0, 1), **fields), POINT, Plan(None, (segment(0, 4, **changes),), None))


@pytest.mark.parametrize(
    ("q", "reach", "terms", "message"),
    [
        (0, fmpq(1, 2), 9, "no room"),
        (0, fmpq(2), 1, "no terms"),
        ("1/(x + 1/3)", fmpq(2), 9, "not proved analytic"),
        ("log(x)", fmpq(2), 9, "no Frobenius series"),
    ],
)
def test_a_series_must_suit_the_end(q, reach, terms, message):
    plan = Plan(Series(fmpq(1, 4), reach, terms, 64), (), cut(1))
    with pytest.raises(ProofError, match=message):
        propagate(kernel.domain(l=1, q=q, interval=(0, 1)), POINT, plan)


def test_the_terms_of_a_series_must_vanish_at_the_end():
    end = FrobeniusEnd(0, kernel.piece(), LEFT, sp.S.Half, (sp.S.One, S, sp.S.Zero))
    with pytest.raises(ProofError, match="mild enough"):
        leave_by_series(end, Series(fmpq(1, 4), fmpq(2), 9, 64), POINT)


def test_a_segment_may_be_too_long_to_count_zeros_in():
    step = taylor.cross_segment(kernel.chart(interval=(0, 1)), segment(0, 4), Disk(arb(2**35), arb(0)))
    with pytest.raises(ProofError, match="too long"):
        step.interior.stations()


@pytest.mark.parametrize(("lam", "ceiling"), [(arb(1, 0.5), fmpq(5, 4)), (acb(1), fmpq(2)), (arb(1), None)])
def test_a_cut_holds_only_for_real_balls_below_its_ceiling(lam, ceiling):
    with pytest.raises(ProofError, match="not proved valid"):
        Boundary([], Cut(LINEAR, fmpq(1), ceiling), []).vectors(lam)
