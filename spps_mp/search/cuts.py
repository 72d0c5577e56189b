"""Where to cut the interval short: so far into a barrier that the cut no longer matters."""

from collections.abc import Callable

from flint import arb, fmpq

from spps_mp.balls.exact import to_fmpq
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import End, Tail
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut
from spps_mp.proof.transfer.barriers import foot_of_barrier
from spps_mp.search.gauges import cut_chart_name
from spps_mp.search.landscape import Point, landscape_of
from spps_mp.search.mesh import height_at
from spps_mp.search.plans import Cuts
from spps_mp.search.wkb import decay_for

_WORTH_CUTTING = 20  # e-foldings saved
_MAX_STEPS = 3000
_DEEPEST = 2**40


class NoBarrier(ProofError):
    """The solutions at this λ are not proved to decay toward a tail."""


def shorter_interval(end: End) -> str:
    return "Take a finite interval." if end.point.is_infinite else f"End the interval short of {end.point}."


def cuts_for(domain: Domain, lam: arb, bits: int) -> Cuts:
    """Cuts that are valid for all λ ≤ lam, and that move eigenvalues by about 2^-bits."""
    decay, ceiling = decay_for(bits), to_fmpq(lam if lam.is_exact() else lam.upper())
    with precision(BOUND_BITS):
        left, right = (_cut(domain, ceiling, side, decay, None) for side in (LEFT, RIGHT))
        if left and right and _point(domain, left) >= _point(domain, right):  # λ is below the whole potential
            landscape = landscape_of(domain)
            well = landscape.cells[landscape.well].middle
            kept = sorted([_point(domain, right), well, _point(domain, left)])[1]
            left, right = (_cut(domain, ceiling, side, decay, kept) for side in (LEFT, RIGHT))
    return Cuts(left, right)


def _point(domain: Domain, cut: Cut) -> Point:
    """Where the linear chart takes over."""
    return cut.chart.piece, domain.chart(cut.chart).place(fmpq(-2))[1] if cut.chart.side else cut.t


def _cut(domain: Domain, ceiling: fmpq, side: int, decay: float, kept: Point | None) -> Cut | None:
    end = domain.end(side)
    if not isinstance(end, Tail) and landscape_of(domain).decay(arb(ceiling), side) < decay + _WORTH_CUTTING:
        return None
    foot = foot_of_barrier(domain, side, cut_chart_name(domain, side), ceiling)
    if foot and kept and not foot.chart.side and (kept > _point(domain, foot)) == (side == RIGHT):
        foot = Cut(foot.chart._replace(piece=kept[0]), kept[1], ceiling)
    cut = foot and _behind(domain, foot, side, decay)
    if cut is None and isinstance(end, Tail):
        raise NoBarrier(
            f"the solutions for λ = {arb(ceiling).str(8, radius=False)} are not proved to be free of zeros toward "
            f"{end.point}, or none is proved to outgrow another there. {shorter_interval(end)}"
        )
    return cut


def _behind(domain: Domain, foot: Cut, side: int, decay: float) -> Cut | None:
    lam = arb(foot.ceiling or 0)
    found = walk_outward(domain, foot.chart, foot.t, side, decay, lambda chart, t: abs(height_at(chart, t, lam)))
    return found and Cut(*found, foot.ceiling)


def walk_outward(
    domain: Domain, name: ChartName, t: fmpq, side: int, decay: float, squared_rate: Callable[[Chart, fmpq], arb]
) -> tuple[ChartName, fmpq] | None:
    """The point, outward from t, at which solutions have decayed that much; None if the end comes first."""
    step, longest = fmpq(1, 16), max(2.0, decay / 16)
    for _ in range(_MAX_STEPS):
        chart = domain.chart(name)
        heading, limit = side * chart.system.direction, None if name.side else chart.piece.bound(side)
        if t == limit:
            if name.piece == domain.end(side).number:
                return None
            name = name._replace(piece=name.piece + side)
            t, step = domain.pieces[name.piece].bound(-side) or fmpq(0), fmpq(1, 16)
            continue
        ahead = heading * step * ((heading * t / step).floor() + 1)  # round numbers let plans share segments
        ahead = ahead if limit is None or heading * (limit - ahead) > 0 else limit
        gain = float(squared_rate(chart, (t + ahead) / 2).abs_upper().sqrt() * abs(ahead - t))
        is_wall = name.piece == domain.end(side).number and isinstance(domain.end(side), Tail)
        if gain > longest or (is_wall and ahead == limit):
            step /= 2
            continue
        t, decay = ahead, decay - gain
        if decay <= 0 and t != limit:
            return name, t
        if name.side and abs(t) > _DEEPEST:
            break
        step *= 2 if gain < longest / 3 and 4 * step < max(abs(t), fmpq(1)) else 1
    return None
