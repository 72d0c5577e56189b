"""Checking that the steps of a plan cover the interval once, in order."""

from collections.abc import Sequence

from flint import fmpq

from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import Chart, Place, end_place
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import End, FrobeniusEnd, RegularEnd
from spps_mp.proof.plan import LEFT, ChartName, Cut, Gap, Phase, Plan, Segment, Series, Start, Step, WeylCut
from spps_mp.proof.transfer.frobenius import series_of

_Point = tuple[Chart, fmpq] | Place


def check_tiling(domain: Domain, plan: Plan) -> None:
    """Raises ProofError unless each step starts exactly where the one before it ends, from one start to the other."""
    first, last = _reached_by(domain, domain.left, plan.left), _reached_by(domain, domain.right, plan.right)
    _check_steps(domain, first, plan.steps, last)


def _check_steps(domain: Domain, first: _Point, steps: Sequence[Step], last: _Point) -> None:
    for step in steps:
        start, stop = _extent(domain, step)
        _require_same(first, start)
        first = stop
    _require_same(first, last)


def gap_chart(domain: Domain, gap: Gap, is_normal: bool) -> Chart:
    return domain.chart(ChartName(gap.piece, "logarithmic", gap.side, is_normal))


def _reached_by(domain: Domain, end: End, start: Start) -> _Point:
    """Where the start ends. Raises ProofError if it does not suit the end."""
    if domain.coupling and start is not None:
        raise ProofError("the conditions join the ends, so the plan must reach both")
    if isinstance(start, Cut) and domain.chart(start.chart).covers(start.t):
        return domain.chart(start.chart), start.t
    if isinstance(start, WeylCut) and start.steps and all(_is_in(step, start.chart) for step in start.steps):
        inner, outer = (domain.chart(start.chart), start.t), _extent(domain, start.steps[0 if end.side == LEFT else -1])
        first, last = (outer[0], inner) if end.side == LEFT else (inner, outer[1])
        _check_steps(domain, first, start.steps, last)
        return inner
    if start is None and isinstance(end, RegularEnd):
        return end_place(end.number, end.side)
    if isinstance(end, FrobeniusEnd):
        if isinstance(start, Series) and start.step > 0:
            return series_of(end)[0].place(start.step)
        if isinstance(start, Gap) and (start.piece, start.side) == (end.number, end.side):
            return gap_chart(domain, start, True), fmpq(-start.depth)
    raise ProofError(f"the plan has no valid way to leave the end at {end.point}")


def _is_in(step: Step, chart: ChartName) -> bool:
    return isinstance(step, Segment) and step.chart == chart


def _extent(domain: Domain, step: Step) -> tuple[_Point, _Point]:
    """In order of x."""
    if isinstance(step, Gap):
        outer, inner = end_place(step.piece, step.side), (gap_chart(domain, step, False), fmpq(-step.depth))
        return (outer, inner) if step.side == LEFT else (inner, outer)
    chart = domain.chart(step.chart)
    if isinstance(step, Phase):
        knots = [t for segment in step.segments for t in (segment.low, segment.high)]
        if not knots or knots[1:-1:2] != knots[2::2] or not all(each.low < each.high for each in step.segments):
            raise ProofError("the steps of the plan do not tile the interval")
    if not (step.low < step.high and chart.covers(step.low) and chart.covers(step.high)):
        raise ProofError("a segment of the plan is reversed, or leaves its piece")
    if chart.piece.is_blurred:
        raise ProofError(
            f"the coefficients switch without end, and are followed only as far as x = {chart.piece.origin}, which is "
            "not far enough. Ask for fewer digits or lower eigenvalues, or take a finite interval."
        )
    low, high = (chart, step.low), (chart, step.high)
    return (low, high) if chart.system.direction > 0 else (high, low)


def _require_same(first: _Point, second: _Point) -> None:
    (one, s), (other, t) = first, second
    if isinstance(one, Chart) and isinstance(other, Chart) and one.name == other.name:
        is_same = s == t
    else:
        is_same = _place(first) == _place(second)
    if not is_same:
        raise ProofError("the steps of the plan do not tile the interval")


def _place(point: _Point) -> Place:
    chart, t = point
    return chart.place(t) if isinstance(chart, Chart) else (chart, t)
