"""Enclose formulas on a whole complex disk, which also proves them analytic there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

from flint import acb, arb, fmpq

from spps_mp.balls.exact import power_of_two
from spps_mp.balls.nodes import Constant, Node

# The disk lies in a square of this many half-widths; boxes are named by odd multiples of their own half-width.
_FIRST_GRID = 4
_FINEST_GRID = 64
_MAX_BOXES = 400
# A box is split while its bound exceeds this many times the values at its centre and on the rim.
_SLACK = 8
_HARMLESS = power_of_two(-300)
_ASTRONOMICAL = power_of_two(40_000)


@dataclass(frozen=True)
class Range:
    """All values lie in the ball `hull` and have modulus at most `size`."""

    hull: acb
    size: arb


def _is_usable(value: acb) -> bool:
    """No segment could be crossed with a bound this large, so giving up at once saves time."""
    return value.is_finite() and value.abs_upper() < _ASTRONOMICAL


def _meets_disk(i: int, j: int, grid: int) -> bool:
    return (abs(i) - 1) ** 2 + (abs(j) - 1) ** 2 <= grid**2


def _meets_rim(i: int, j: int, grid: int) -> bool:
    """For a box that meets the disk."""
    return (abs(i) + 1) ** 2 + (abs(j) + 1) ** 2 >= grid**2


def cover_disk(
    nodes: Sequence[Node], center: fmpq, radius: fmpq, harmless: Mapping[Node, arb] | None = None
) -> list[Range] | None:
    """The range of each node on |t - center| ≤ radius, where each is then proved analytic; None if that fails.

    The boxes cover the whole closed disk, so that no pole or cut inside is missed. By the maximum principle, those on
    the rim then give the range. A bound below the node's `harmless` size is not worth sharpening.
    """
    varying = [node for node in nodes if not isinstance(node, Constant)]
    least = [(harmless or {}).get(node, _HARMLESS) for node in varying]
    found = _cover(varying, arb(center), arb(radius), least) if varying else []
    if found is None:
        return None
    ranges = iter(found)
    return [Range(n.ball(), n.ball().abs_upper()) if isinstance(n, Constant) else next(ranges) for n in nodes]


def _cover(nodes: list[Node], center: arb, radius: arb, harmless: list[arb]) -> list[Range] | None:
    rim = [acb(center + radius), acb(center - radius), acb(center, radius), acb(center, -radius)]
    typical = []
    for node, least in zip(nodes, harmless, strict=True):
        samples = [node.value(point) for point in rim]
        if not all(map(_is_usable, samples)):
            return None
        typical.append(max(least, *(sample.abs_upper() for sample in samples)))
    odd = range(1 - _FIRST_GRID, _FIRST_GRID, 2)
    pending = [(i, j, _FIRST_GRID) for i in odd for j in odd]
    on_rim: list[list[acb]] = []
    for tried in range(_MAX_BOXES):
        if not pending:
            return [_range_of(values) for values in zip(*on_rim, strict=True)]
        i, j, grid = pending.pop()
        half, counts = radius / grid, _meets_rim(i, j, grid)
        box = acb(center + half * arb(i, 1), half * arb(j, 1))
        values = [node.value(box) for node in nodes]
        finite = all(map(_is_usable, values))
        may_tighten = counts and grid < _FINEST_GRID // 2 and tried + len(pending) < _MAX_BOXES // 2
        if not finite or (may_tighten and _is_loose(nodes, values, box, typical)):
            if grid == _FINEST_GRID:
                return None
            quarters = [(2 * i + di, 2 * j + dj, 2 * grid) for di in (-1, 1) for dj in (-1, 1)]
            pending += [quarter for quarter in quarters if _meets_disk(*quarter)]
        elif counts:
            on_rim.append(values)
    return None


def _range_of(values: Sequence[acb]) -> Range:
    return Range(reduce(acb.union, values), max(value.abs_upper() for value in values))


def _is_loose(nodes: list[Node], values: list[acb], box: acb, typical: list[arb]) -> bool:
    return any(
        value.abs_upper() > _SLACK * usual and value.abs_upper() > _SLACK * node.value(box.mid()).abs_upper()
        for node, value, usual in zip(nodes, values, typical, strict=True)
    )
