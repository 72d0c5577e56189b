"""All eigenvalues in a disk of the complex plane, for any problem on a finite interval."""

import math
from collections.abc import Callable

from flint import acb, arb

from spps_mp.balls.exact import Ball, log2_size, shortened
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.census import Census
from spps_mp.proof.characteristic import Characteristic
from spps_mp.proof.disk import Disk
from spps_mp.proof.domain import Domain
from spps_mp.proof.route import route
from spps_mp.proof.zeros import Approximation
from spps_mp.spectrum.complex_search import TooCoarse, complete
from spps_mp.spectrum.landscape import HUGE, landscape_of
from spps_mp.spectrum.tolerance import Tolerance

Zero = tuple[Ball, int]
"""A ball, and how many zeros it holds."""

_MARGIN = 1.0234375
# Fractions of the widened radius, all still outside the disk that was asked for. A zero on one moves on to the next.
_CONTOURS = (0.99609375, 0.984375, 0.990234375, 0.978515625)
_MAX_ROUNDS = 9


def approximate_on(domain: Domain, disk: Disk, bits: int) -> tuple[Approximation, int]:
    """Φ on a complex disk, and the precision at which to use it."""
    phi = Characteristic(route(domain, disk, bits))
    with precision(phi.bits):
        return Approximation.of(phi.model()), phi.bits


def radius_for_spread(domain: Domain, center: complex, spread: float) -> float:
    """The radius of the disk over which log Φ varies about that much."""
    low, high = -math.log(HUGE), math.log(HUGE)
    for _ in range(30):
        middle = (low + high) / 2
        too_small = sum(landscape_of(domain).spread(center, math.exp(middle))) < spread
        low, high = (middle, high) if too_small else (low, middle)
    return math.exp(high)


def zeros_around(domain: Domain, center: acb, radius: arb, digits: int, advance: Callable[[int], None]) -> list[Zero]:
    """Every eigenvalue within `radius` of any point of `center`, and maybe a few just outside."""
    waves, drift = landscape_of(domain).spread(complex(center), float(radius) * _MARGIN)
    tolerance = Tolerance(digits, math.log2(radius_for_spread(domain, 0j, math.pi)))
    # Φ is far smaller near its zeros than at its largest, and each root squaring of the count loses part of that again.
    lost = math.log2(math.e) * (0.4 * waves + 1.1 * drift)
    if not lost < 1e6:
        raise ProofError("this disk holds far too many eigenvalues. Take a smaller radius.")
    bits = math.ceil(max(tolerance.bits + lost / 2, lost) + 40)
    middle = acb(*(shortened(part, radius / 4096) if abs(part) > 0 else arb(0) for part in (center.real, center.imag)))
    needed = (radius + abs(center - middle)).upper()
    disk = Disk(middle, shortened(needed * _MARGIN, needed / 4096))
    hints: list[acb] = []
    for attempt in range(_MAX_ROUNDS):
        f, working = approximate_on(domain, disk, bits)
        if attempt == 3 and not f.accurate_bits() > 1:
            raise ProofError(
                "the characteristic function cannot be told from 0 on this disk: every λ may be an eigenvalue. "
                "Check the boundary conditions."
            )
        with precision(working + math.ceil(max(0.0, log2_size(center) - log2_size(radius)))):
            census = next(filter(None, (Census.within(f, disk, arb(c), domain.is_real) for c in _CONTOURS)), None)
            try:
                if census is None or not census.contour > needed:
                    raise TooCoarse(math.inf)
                complete(census, tolerance, hints, advance)
                return [(census.ball(enclosure), enclosure.multiplicity) for enclosure in census.found]
            except TooCoarse as failure:
                bits += math.ceil(max(min(failure.bits, bits), bits / 4))
                if census:
                    hints = [enclosure.center for enclosure in census.found]
                    advance(-sum(enclosure.multiplicity for enclosure in census.found))
    raise ProofError(
        f"could not separate the eigenvalues within {radius.str(6, radius=False)} of the centre "
        "at any precision tried. Take a smaller disk."
    )
