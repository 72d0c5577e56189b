"""Guessing where the zeros of an approximation lie, until all that were counted are enclosed."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from spps_mp.balls.exact import log2_size, power_of_two, shortened
from spps_mp.balls.precision import precision
from spps_mp.proof.counting.disks import ZeroCount
from spps_mp.proof.counting.zeros import Approximant, count_zeros
from spps_mp.search.tolerance import Tolerance

_ISOLATED_DEGREE = 80
_MAX_ITERATIONS = 24
_MAX_CELLS = 3000
_MAX_DEPTH = 60


class TooCoarse(Exception):
    """The approximation needs about `bits` more bits."""

    def __init__(self, bits: float) -> None:
        self.bits = bits


class _Guess(NamedTuple):
    point: acb
    reach: float = math.inf
    """A search that strays further than this is given up."""


def complete(zeros: ZeroCount, tolerance: Tolerance, hints: list[acb], advance: Callable[[int], None]) -> None:
    """Enclose all the zeros, trying `hints` first. Raises TooCoarse if that fails."""
    starts = chain(hints, _central_roots(zeros), _subdivide(zeros))
    ahead: list[_Guess] = []
    skipped: list[_Guess] = []
    while not zeros.is_complete:
        if ahead or skipped:
            guess = (ahead or skipped).pop()
            if any(abs(complex(known.center - guess.point)) < guess.reach / 8 for known in zeros.found):
                continue
        elif (start := next(starts, None)) is not None:
            guess = _Guess(start)
        else:
            raise TooCoarse(math.inf)
        before = len(zeros.found)
        if not _try(zeros, guess, tolerance):
            continue
        advance(sum(cluster.multiplicity for cluster in zeros.found[before:]))
        # Eigenvalues line up along curves: look as far ahead as the nearest one is behind, and later halfway to both.
        latest = zeros.found[before].center
        strides = [latest - other.center for other in zeros.found if other.center is not latest]
        if strides:
            stride = min(strides, key=lambda step: abs(complex(step)))
            ahead.append(_Guess(latest + stride + _bend(zeros, latest, stride), 2 * abs(complex(stride))))
            skipped += [_Guess(latest + side * stride / 2, abs(complex(stride)) / 2) for side in (1, -1)]


def _bend(zeros: ZeroCount, latest: acb, stride: acb) -> acb:
    """The higher differences of the row of zeros that ends with this stride, for as long as they shrink."""
    row, centers = [latest, latest - stride], [(complex(other.center), other.center) for other in zeros.found]
    while len(row) < 8:
        expected = complex(2 * row[-1] - row[-2])
        distance, center = min(((abs(point - expected), center) for point, center in centers), key=lambda pair: pair[0])
        if distance > abs(complex(stride)) / 16:
            break
        row.append(center)
    total, row, last = acb(0), [first - second for first, second in pairwise(row)], abs(stride)
    while len(row := [first - second for first, second in pairwise(row)]) and abs(row[0]) < last:
        total, last = total + row[0], abs(row[0])
    return total.mid()


def _try(zeros: ZeroCount, guess: _Guess, tolerance: Tolerance) -> bool:
    center = _polish(zeros, guess, tolerance)
    if center is None:
        return False
    radius = min(tolerance.radius_at(center), power_of_two(int(log2_size(zeros.disk.radius)) - 16))
    if zeros.is_symmetric and abs(center.imag) < radius / 8:
        center = acb(center.real)
    if not zeros.is_new(center, radius / 64):
        return False
    if any(zeros.enclose(center, radius / shrink) for shrink in (1, 8, 64)):
        return True
    mu = (center - zeros.disk.center) / zeros.disk.radius
    signal = abs(zeros.f.taylor(1)(mu)) * radius / zeros.disk.radius
    if not signal > 256 * zeros.f.error:
        raise TooCoarse(log2_size(zeros.f.error) - log2_size(signal) + 24)
    return False


def _polish(zeros: ZeroCount, guess: _Guess, tolerance: Tolerance) -> acb | None:
    """Step to the nearest unknown zero by Σ d^-2 / Σ d^-3, the sums being over the distances d from all such zeros.

    This converges cubically, at multiple zeros too, and is blind to an exponential factor in f. Points are kept to
    few bits in μ, which makes f much cheaper to evaluate.
    """
    f, disk = zeros.f, zeros.disk
    known = [(((other.center - disk.center) / disk.radius).mid(), other.multiplicity) for other in zeros.found]
    mu = start = _shortened((guess.point - disk.center) / disk.radius, power_of_two(-tolerance.bits - 32))
    is_close = False
    for _ in range(_MAX_ITERATIONS):
        if not abs(mu) < 1 or float(abs(mu - start) * disk.radius) > guess.reach:
            return None
        value = f.polynomial(mu)
        if not abs(value) > 2 * f.error:
            break
        first = f.taylor(1)(mu) / value
        step = 1 / first if is_close else _cubic_step(f, mu, value, first, known)
        if not step.is_finite():
            return None
        mu = (mu - step).mid()
        wanted = min(tolerance.radius_at(disk.center + disk.radius * mu) / disk.radius, power_of_two(-17)) / 1024
        mu = _shortened(mu, max(wanted / 4, (abs(step) ** 3 / 1024).mid()))
        if (
            is_close
            or abs(step) < wanted
            or (abs(step) < 1e-9 and abs(step * first - 1) * abs(step) ** 1.9 < wanted / 1024)
        ):
            break
        # At a simple zero, one step of Newton's will now do.
        is_close = (
            abs(step * first - 1) < 1e-3
            and (abs(step) ** 3 * f.polynomial.length() ** 2) ** 2 * f.polynomial.length() < wanted
        )
    else:
        return None
    return (disk.center + disk.radius * mu).mid()


def _cubic_step(f: Approximant, mu: acb, value: acb, first: acb, known: list[tuple[acb, int]]) -> acb:
    second, third = (f.taylor(order)(mu) / value for order in (2, 3))
    squares, cubes = first * first - 2 * second, first * (first * first - 3 * second) + 3 * third
    with precision(64):  # the known zeros matter only while the new one is still far
        pulls = [(1 / (mu - other), times) for other, times in known]
        near_squares = sum(times * pull * pull for pull, times in pulls)
        near_cubes = sum(times * pull * pull * pull for pull, times in pulls)
    return (squares - near_squares) / (cubes - near_cubes)


def _shortened(point: acb, resolution: arb) -> acb:
    return acb(shortened(point.real, resolution), shortened(point.imag, resolution))


def _low_degree_roots(f: Approximant) -> list[acb] | None:
    """The roots in the unit disk of f cut as short as it can be, by flint's isolation; None if that is not short."""
    samples = [f.polynomial(acb(arb(2 * k + 1) / 8).exp_pi_i().mid()) for k in range(8)]
    floor = min(sample.abs_upper() for sample in samples) * power_of_two(-24)
    coefficients = f.polynomial.coeffs()
    while coefficients and coefficients[-1].abs_upper() < floor:
        coefficients.pop()
    if len(coefficients) > _ISOLATED_DEGREE:
        return None
    try:
        with precision(min(ctx.prec, 256)):
            roots = acb_poly(coefficients).roots(maxprec=1024)
    except ValueError:  # a multiple root
        return None if len(coefficients) > 8 else [acb(0)]
    return sorted((root.mid() for root in roots if abs(root.mid()) < 1), key=lambda root: abs(root).mid())


def _central_roots(zeros: ZeroCount) -> Iterator[acb]:
    for halvings in range(_MAX_DEPTH):
        size = power_of_two(-halvings)
        if (roots := _low_degree_roots(zeros.f.restricted(acb(0), size))) is not None:
            yield from (zeros.disk.center + zeros.disk.radius * size * root for root in roots)
            return


def _subdivide(zeros: ZeroCount) -> Iterator[acb]:
    """Search ever smaller squares that hold more zeros than are known, each with its own shifted polynomial."""
    disk, diagonal = zeros.disk, arb(2).sqrt().mid()
    # A square's centre and half-width in λ, and f on its parent's circumscribed disk with that centre and radius.
    top = zeros.f, acb(disk.center), disk.radius
    pending = [(acb(disk.center) + disk.radius / 2 * acb(i, j), disk.radius / 2, top) for i in (-1, 1) for j in (-1, 1)]
    for _ in range(_MAX_CELLS):
        if not pending:
            return
        center, half, (parent, parent_center, parent_radius) = pending.pop()
        radius = (half * diagonal).mid()
        if abs(center - disk.center) - radius > zeros.contour or half < disk.radius * power_of_two(-_MAX_DEPTH):
            continue
        local = parent.restricted(((center - parent_center) / parent_radius).mid(), (radius / parent_radius).mid())
        count = count_zeros(local)
        if count is not None and count <= _known_within(zeros, center, radius):
            continue
        for root in _low_degree_roots(local) or []:
            yield center + radius * root
        if count is None or count > _known_within(zeros, center, radius):
            here = local, center, radius
            pending[:0] = [((center + half / 2 * acb(i, j)).mid(), half / 2, here) for i in (-1, 1) for j in (-1, 1)]


def _known_within(zeros: ZeroCount, center: acb, radius: arb) -> int:
    return sum(known.multiplicity for known in zeros.found if abs(known.center - center) < radius)
