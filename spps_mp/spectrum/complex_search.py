"""Guessing where the zeros of an approximation lie, until a census of them is complete."""

import math
from collections.abc import Callable, Iterator

from flint import acb, acb_poly, arb, ctx

from spps_mp.balls.exact import log2_size, power_of_two, shortened
from spps_mp.balls.precision import precision
from spps_mp.proof.census import Census
from spps_mp.proof.zeros import Approximation, count_zeros
from spps_mp.spectrum.tolerance import Tolerance

_ISOLATED_DEGREE = 56
_MAX_ITERATIONS = 40
_MAX_CELLS = 3000
_MAX_DEPTH = 60


class TooCoarse(Exception):
    """The approximation needs about `bits` more bits."""

    def __init__(self, bits: float) -> None:
        self.bits = bits


def complete(census: Census, tolerance: Tolerance, hints: list[acb], advance: Callable[[int], None]) -> None:
    """Fill the census, trying `hints` first. Raises TooCoarse if that fails."""

    def guesses() -> Iterator[acb]:
        yield from hints
        for mu in _central_roots(census.f):
            yield census.disk.center + census.disk.radius * mu
        yield from _subdivide(census)

    source = guesses()
    while not census.is_complete:
        pending = [guess] if (guess := next(source, None)) is not None else None
        if pending is None:
            raise TooCoarse(math.inf)
        while pending and not census.is_complete:
            before = len(census.found)
            if _try(census, pending.pop(), tolerance):
                advance(sum(enclosure.multiplicity for enclosure in census.found[before:]))
                pending += _extrapolations(census, census.found[before].center)


def _extrapolations(census: Census, latest: acb) -> list[acb]:
    """Eigenvalues line up along curves, so the next is about as far ahead as the last is behind."""
    others = [enclosure.center for enclosure in census.found if enclosure.center is not latest]
    here = complex(latest)
    return [2 * latest - min(others, key=lambda other: abs(complex(other) - here))] if others else []


def _try(census: Census, guess: acb, tolerance: Tolerance) -> bool:
    center = _polish(census, guess.mid(), tolerance)
    if center is None:
        return False
    radius = min(tolerance.radius_at(center), power_of_two(int(log2_size(census.disk.radius)) - 16))
    if census.is_symmetric and abs(center.imag) < radius / 8:
        center = acb(center.real)
    if not census.is_new(center, radius / 64):
        return False
    if any(census.enclose(center, radius / shrink) for shrink in (1, 8, 64)):
        return True
    mu = (center - census.disk.center) / census.disk.radius
    signal = abs(census.f.taylor(1)(mu)) * radius / census.disk.radius
    if not signal > 256 * census.f.error:
        raise TooCoarse(log2_size(census.f.error) - log2_size(signal) + 24)
    return False


def _polish(census: Census, guess: acb, tolerance: Tolerance) -> acb | None:
    """Newton's method on f/f', which is quadratic at multiple zeros too, with the known zeros divided out."""
    f, disk = census.f, census.disk
    for _ in range(_MAX_ITERATIONS):
        mu = ((guess - disk.center) / disk.radius).mid()
        if not abs(mu) < 1:
            return None
        value = f.polynomial(mu)
        if not abs(value) > 2 * f.error:
            return guess
        first = f.taylor(1)(mu) / (value * disk.radius)
        second = first * first - 2 * f.taylor(2)(mu) / (value * disk.radius * disk.radius)
        if not abs(first) * disk.radius > 2**24:  # else a zero is so near that the others do not matter
            with precision(64):
                for known in census.found:
                    pull = 1 / (guess - known.center)
                    first, second = first - known.multiplicity * pull, second - known.multiplicity * pull * pull
        else:
            for known in census.found:
                if abs(guess - known.center) * 2**12 < disk.radius:
                    pull = 1 / (guess - known.center)
                    first, second = first - known.multiplicity * pull, second - known.multiplicity * pull * pull
        step = first / second
        if not step.is_finite():
            return None
        guess = (guess - step).mid()
        wanted = min(tolerance.radius_at(guess), disk.radius * power_of_two(-17)) / 1024
        resolution = max(wanted / 4, (abs(step) ** 3 / disk.radius**2 / 1024).mid())
        guess = acb(shortened(guess.real, resolution), shortened(guess.imag, resolution))
        if abs(step) < wanted and abs(first) * wanted > 0.25:  # a short step alone also marks a zero of f'
            return guess
    return None


def _low_degree_roots(f: Approximation) -> list[acb] | None:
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


def _central_roots(f: Approximation) -> list[acb]:
    for halvings in range(_MAX_DEPTH):
        size = power_of_two(-halvings)
        if (roots := _low_degree_roots(f.restricted(acb(0), size))) is not None:
            return [root * size for root in roots]
    return []


def _subdivide(census: Census) -> Iterator[acb]:
    """Search ever smaller squares that hold more zeros than are known, each with its own shifted polynomial."""
    disk, diagonal = census.disk, arb(2).sqrt().mid()
    # A square's centre and half-width in λ, and f on its parent's circumscribed disk with that centre and radius.
    top = census.f, acb(disk.center), disk.radius
    pending = [(acb(disk.center) + disk.radius / 2 * acb(i, j), disk.radius / 2, top) for i in (-1, 1) for j in (-1, 1)]
    for _ in range(_MAX_CELLS):
        if not pending:
            return
        center, half, (parent, parent_center, parent_radius) = pending.pop()
        radius = (half * diagonal).mid()
        if abs(center - disk.center) - radius > census.contour or half < disk.radius * power_of_two(-_MAX_DEPTH):
            continue
        local = parent.restricted(((center - parent_center) / parent_radius).mid(), (radius / parent_radius).mid())
        count = count_zeros(local)
        if count is not None and count <= _known_within(census, center, radius):
            continue
        for root in _low_degree_roots(local) or []:
            yield center + radius * root
        if count is None or count > _known_within(census, center, radius):
            here = local, center, radius
            pending[:0] = [((center + half / 2 * acb(i, j)).mid(), half / 2, here) for i in (-1, 1) for j in (-1, 1)]


def _known_within(census: Census, center: acb, radius: arb) -> int:
    return sum(known.multiplicity for known in census.found if abs(known.center - center) < radius)
