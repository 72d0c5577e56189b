"""Answering a request with roots of Φ_N: which to look for, and which of them to return."""

import math
from typing import NamedTuple

from flint import acb, arb

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import square
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import LARGEST, moderate_number
from spps_mp.powers.numeric.barrier import cut_short
from spps_mp.powers.numeric.chain import Chain, Settings, by_oscillation, by_proximity
from spps_mp.powers.numeric.disk import DiskSearch
from spps_mp.powers.numeric.link import Root
from spps_mp.powers.numeric.scales import oscillations, reach
from spps_mp.powers.numeric.scout import count_below, locate, seems_indexed
from spps_mp.powers.numeric.table import CoefficientTable
from spps_mp.progress import progress_bar
from spps_mp.proof.answers.selection import by_distance, nearest, outside_disk, outside_interval
from spps_mp.spectrum.request import Request

MAX_COUNT = 1000
MAX_INDEX = 5000


class Candidate(NamedTuple):
    """A root, as the selection of the proved solver takes it. Its ball proves nothing."""

    root: Root
    number: int | None = None
    """The index."""
    multiplicity: int = 1

    @property
    def ball(self) -> acb:
        value, error = self.root
        return acb(value) + (square(arb(2 * error)) if value.imag else arb(0, 2 * error))


Harvest = tuple[list[Candidate], Chain]


def roots_for(table: CoefficientTable, request: Request, settings: Settings, progress: bool) -> Harvest:
    """The roots that were asked for, in order, and the chain that gave them."""
    if not seems_indexed(table):
        return _without_indices(table, request, settings, progress)
    level = _highest_level(table, request)
    equation = cut_short(table, level) if settings.shifts is None and settings.points is None else None
    if equation is not None:
        rows, chain = _with_indices(CoefficientTable(equation, table.digits), request, settings, progress)
        if all(row.root.value.real <= level for row in rows):  # else the cut was not deep in the barrier for them
            return rows, chain
    return _with_indices(table, request, settings, progress)


def check_limits(request: Request) -> None:
    indices, high = request.indices or (0,), request.between and request.between[1]
    if max(request.count or 0, len(indices)) > MAX_COUNT or indices[-1] > MAX_INDEX or (high and high > LARGEST):
        raise _too_many()
    for what in ("center", "radius"):
        moderate_number(getattr(request, what) or 0, what)


def _too_many() -> ProblemError:
    return ProblemError(
        f"the unproved methods give at most {MAX_COUNT} eigenvalues, up to index {MAX_INDEX}; "
        "ask for fewer, or use the proved solver"
    )


def _run(chain: Chain, guesses: dict[int, complex], progress: bool) -> dict[int, Root]:
    with progress_bar("eigenvalues", len(guesses), progress) as advance:
        return chain.run(guesses, advance)


def _highest_level(table: CoefficientTable, request: Request) -> float:
    """A guess at a λ above all the eigenvalues asked for."""
    wkb = oscillations(table)

    def level_above(count: float) -> float:
        return wkb.level_of((1.1 * count + 3) * math.pi)

    if request.between:
        top = max(float(request.between[1]), -LARGEST)
    elif request.center is not None or request.radius is not None:
        top = complex(request.center or 0).real + float(request.radius or 0)
    else:
        return level_above(request.indices[-1] + 1 if request.indices else request.count or 0)
    return max(top, level_above(wkb.phase(top) / math.pi + (request.count or 0)))


def _with_indices(table: CoefficientTable, request: Request, settings: Settings, progress: bool) -> Harvest:
    chain, indices = Chain(table, settings, by_oscillation(table)), _candidate_indices(table, request)
    if not indices:
        return [], chain
    guesses = dict(zip(indices, locate(table, indices), strict=True))
    if request.count and request.center is not None:
        middle = complex(request.center).real
        cutoff = sorted(abs(guess - middle) for guess in guesses.values())[request.count - 1]
        cutoff += max(reach(table, middle + side * cutoff, 0.3) for side in (-1, 1))
        guesses = {index: guess for index, guess in guesses.items() if abs(guess - middle) <= cutoff}
    roots = _run(chain, dict(guesses), progress)
    return _chosen(table, [Candidate(root, index) for index, root in roots.items()], request), chain


def _candidate_indices(table: CoefficientTable, request: Request) -> list[int]:
    """The indices asked for, and perhaps a few beside them."""
    count, center = request.count or 0, complex(request.center or 0)
    if request.indices is not None:
        return list(request.indices)
    if count and request.center is None:
        return list(range(count))
    if request.between:
        low, high = (max(float(end), -LARGEST) for end in request.between)
    else:
        chord = float(request.radius or 0) ** 2 - center.imag**2
        if not count and chord < 0:
            return []
        low, high = (center.real + side * math.sqrt(max(chord, 0)) for side in (-1, 1))
    if oscillations(table).phase(high) > 2 * math.pi * MAX_INDEX:
        raise _too_many()
    # Far below the lowest eigenvalue, counting would be slow.
    floor = min(2 * locate(table, [0])[0], 0) - reach(table, 0, 1)
    start = count_below(table, max(low - reach(table, low, 0.05), floor))
    stop = count_below(table, max(high + reach(table, high, 0.05), floor))
    if stop > MAX_INDEX + 2 or stop - start > MAX_COUNT + 2:
        raise _too_many()
    return list(range(max(start - count, 0), stop + count))


def _without_indices(table: CoefficientTable, request: Request, settings: Settings, progress: bool) -> Harvest:
    if request.indices is not None:
        raise ProblemError(
            "this problem has no indices (they need real data, r1 = 0 and r0 >= 0); ask by count or by radius"
        )
    center = complex(request.center or 0)
    radius = None if request.radius is None else float(request.radius)
    if request.between:
        low, high = (float(moderate_number(end, "without indices, an end of `between`")) for end in request.between)
        center, radius = complex((low + high) / 2), (high - low) / 2
    found = DiskSearch(table, center, MAX_COUNT).find(request.count, radius)
    rough = [Candidate(Root(value, 5 * error)) for value, error in found]
    wanted = [row.root.value for row in _chosen(table, rough, request)]
    # Of a conjugate pair only the upper half is computed, so that the two are exact mirror images.
    mirrored = table.is_real and settings.shifts is None
    upper = {complex(value.real, abs(value.imag)) for value in wanted} if mirrored else set(wanted)
    guesses = {j: root.value for j, root in enumerate(found) if root.value in upper}
    chain = Chain(table, settings, by_proximity(table, found))
    rows = []
    for j, (value, error) in _run(chain, guesses, progress).items():
        is_real = table.is_real and not guesses[j].imag and abs(value.imag) <= 2 * error
        rows.append(Candidate(Root(value.real if is_real else value, error)))
        if mirrored and guesses[j].imag:
            rows.append(Candidate(Root(value.conjugate(), error)))
    return _chosen(table, rows, request), chain


def _chosen(table: CoefficientTable, rows: list[Candidate], request: Request) -> list[Candidate]:
    """The rows that were asked for, in order. Ties, and values that may lie on the boundary, are kept."""
    with precision(table.context.prec):
        center = constant_ball(request.center) if request.center else acb(0)
        if request.between:
            excess = outside_interval(*(None if end.is_infinite else real_ball(end) for end in request.between))
            rows = sorted((row for row in rows if not excess(row.ball) > 0), key=lambda row: row.root.value.real)
        elif request.radius is not None:
            excess = outside_disk(center, real_ball(request.radius))
            rows = [row for tie in by_distance(rows, center) for row in tie if not excess(row.ball) > 0]
        elif request.count:
            rows = nearest(rows, center, request.count)
    return sorted(rows, key=lambda row: row.number or 0)
