"""A whole plan: how to leave each end, and the steps between."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flint import acb, arb, fmpq

from spps_mp.balls.exact import power_of_two
from spps_mp.balls.laurent import laurent_forms
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import FrobeniusEnd, RegularEnd
from spps_mp.proof.equation.systems import system_of
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut, Gap, Plan, Start, Step, WeylCut
from spps_mp.proof.transfer.gaps import gap_growth, gap_integrals
from spps_mp.search.gauges import linear_chart_name
from spps_mp.search.mesh import Mesher

MAX_DEPTH = 2**17
_SHALLOW = 16
_MAX_RAMIFICATION = 8  # beyond it the logarithmic variable is cheaper


class Cuts(NamedTuple):
    """None stands for the true end."""

    left: Cut | WeylCut | None = None
    right: Cut | WeylCut | None = None


class _Approach(NamedTuple):
    """How one side of a piece is dealt with, up to the point σ of its linear chart."""

    start: Start
    steps: list[Step]
    sigma: fmpq


def make_plan(domain: Domain, mesher: Mesher, cuts: Cuts | None = None) -> Plan:
    """Raises ProofError at the limits on work, or if a tail is not cut."""
    cuts = cuts or Cuts()
    first = cuts.left.chart.piece if cuts.left else 0
    last = cuts.right.chart.piece if cuts.right else len(domain.pieces) - 1
    starts: dict[int, Start] = {}
    steps: list[Step] = []
    with precision(BOUND_BITS):
        for number in range(first, last + 1):
            inside = Cuts(cuts.left if number == first else None, cuts.right if number == last else None)
            left, right = _approaches(domain, mesher, number, inside)
            normal = partial(domain.chart, ChartName(number, is_normal=bool(domain.pieces[number].p.free_symbols)))
            chart = domain.chart(linear_chart_name(domain, number))
            middle = mesher.cover_with_phases(chart, normal, left.sigma, right.sigma)
            steps += [*left.steps, *middle, *right.steps]
            starts.setdefault(LEFT, left.start)
            starts[RIGHT] = right.start
    return Plan(starts.get(LEFT), tuple(steps), starts.get(RIGHT))


def _approaches(domain: Domain, mesher: Mesher, number: int, cuts: Cuts) -> tuple[_Approach, _Approach]:
    piece, found = domain.pieces[number], {}
    for side, cut in zip((LEFT, RIGHT), cuts, strict=True):
        if cut is not None:
            found[side] = _from_cut(domain.chart(cut.chart), mesher, cut)
        elif side in piece.analytic_sides and not _is_frobenius(domain, number, side):
            found[side] = _Approach(None, [], piece.bound(side) or fmpq(0))
    for side in (-piece.origin_side, piece.origin_side):
        if side not in found:
            other = found[-side].sigma if -side in found else piece.bound(-side) or fmpq(0)
            bound = piece.bound(side)
            room = 1 / (2 + 2 * abs(other)) if bound is None else min(fmpq(1), abs(bound - other))
            is_free = -side in found and (-side in piece.analytic_sides or other != piece.bound(-side))
            found[side] = _from_end(domain, mesher, number, side, room if is_free or bound is None else room / 2)
    return found[LEFT], found[RIGHT]


def _is_frobenius(domain: Domain, number: int, side: int) -> bool:
    return domain.end(side).number == number and isinstance(domain.end(side), FrobeniusEnd)


def _sigma(chart: Chart, t: fmpq) -> fmpq:
    rank, sigma = chart.place(t)
    return sigma if rank % 2 else chart.piece.bound(rank - 2 * chart.name.piece - 1) or fmpq(0)


def _from_cut(chart: Chart, mesher: Mesher, cut: Cut | WeylCut) -> _Approach:
    if not cut.chart.side:
        return _Approach(cut, [], cut.t)
    return _Approach(cut, list(mesher.cover(chart, cut.t, fmpq(-2))), _sigma(chart, fmpq(-2)))


def _from_end(domain: Domain, mesher: Mesher, number: int, side: int, room: fmpq) -> _Approach:
    """For a side at which the coefficients are not analytic. It takes a distance of at most `room`."""
    end = domain.end(side) if domain.end(side).number == number else None
    if isinstance(end, FrobeniusEnd):
        if end.series and (end.series[0].power or 1) <= _MAX_RAMIFICATION:
            series = mesher.series(end, room)
            return _Approach(series, [], _sigma(end.series[0], series.step))
    elif end is not None and not isinstance(end, RegularEnd):
        raise ProofError(f"the end at {end.point} cannot be reached, and the interval was not cut short of it")
    elif (forms := laurent_forms(*system_of(domain.pieces[number], side, False).coefficients)) and (
        forms[0] <= _MAX_RAMIFICATION
    ):
        chart, t = domain.chart(ChartName(number, "root", side)), fmpq(1, 2)
        while t ** forms[0] > min(room, fmpq(1, 4)) or _is_fast(chart, mesher, t, t):
            t /= 2
        return _Approach(None, list(mesher.cover(chart, fmpq(0), t)), _sigma(chart, t))
    chart, halvings = domain.chart(ChartName(number, "logarithmic", side, isinstance(end, FrobeniusEnd))), 2
    while fmpq(1, 2**halvings) > room or (halvings < 200 and _is_fast(chart, mesher, fmpq(-halvings), fmpq(1))):
        halvings += 1
    depth = _gap_depth(chart, _gap_error(chart, end, mesher), power_of_two(-max(mesher.bits, 4)), halvings + 1)
    halvings = depth if depth <= _SHALLOW else halvings  # as beside exp(-1/x), which the linear chart takes better
    gap, sigma = Gap(number, side, depth, mesher.bits + BOUND_BITS), _sigma(chart, fmpq(-halvings))
    steps: list[Step] = list(mesher.cover(chart, fmpq(-depth), fmpq(-halvings)))
    if isinstance(end, FrobeniusEnd):
        return _Approach(gap, steps, sigma)
    return _Approach(None, [gap, *steps] if side == LEFT else [*steps, gap], sigma)


def _is_fast(chart: Chart, mesher: Mesher, t: fmpq, length: fmpq) -> bool:
    """Whether λ turns the solution so fast at t that the linear chart, with its phase steps, should take over."""
    a, _, b1, _ = (node.value(acb(t)) for node in chart.nodes)
    return abs(a * b1 * mesher.disk.center) * length**2 > (64 + mesher.bits / 2) ** 2


def _gap_error(chart: Chart, end: FrobeniusEnd | RegularEnd | None, mesher: Mesher) -> Callable[[int], arb]:
    """The relative error of a gap, by its depth."""

    def from_singular_end(depth: int) -> arb:
        assert isinstance(end, FrobeniusEnd)
        bound = gap_growth(end, depth, mesher.disk)
        return bound.deviation() + bound.slope()

    def across(depth: int) -> arb:
        a, b, c = gap_integrals(chart, depth, mesher.disk)
        typical = abs(chart.nodes[0].value(acb(-2)))
        # An error in the column of the matrix that the end's condition multiplies by 0 does no harm.
        from_flux = 0 if isinstance(end, RegularEnd) and end.is_neumann else a / typical
        from_value = 0 if isinstance(end, RegularEnd) and end.is_dirichlet else b * typical
        return a * b + c + from_flux + from_value

    return from_singular_end if isinstance(end, FrobeniusEnd) else across


def _gap_depth(chart: Chart, error: Callable[[int], arb], tolerance: arb, least: int) -> int:
    depth = max(4, least)
    while depth <= MAX_DEPTH:
        try:
            if error(depth) < tolerance:
                return depth
        except ProofError:  # no bound at this depth
            pass
        depth += 1 if depth < 12 else max(4, 2 ** (depth.bit_length() - 4))
    raise ProofError(
        f"the coefficients settle too slowly at x = {chart.piece.point(chart.name.side)} for this many digits. "
        "Ask for fewer."
    )
