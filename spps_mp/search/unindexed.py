"""All eigenvalues in a disk of the complex plane."""

import math
from collections.abc import Callable

from flint import acb, arb, fmpq

from spps_mp.balls.exact import log2_size, shortened
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.proof.counting.characteristic import Characteristic, DiskCount
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.complex_search import TooCoarse, complete
from spps_mp.search.landscape import landscape_of
from spps_mp.search.mesh import Mesher
from spps_mp.search.plans import make_plan
from spps_mp.search.tolerance import Tolerance
from spps_mp.search.weyl_cuts import weyl_cuts
from spps_mp.search.wkb import HUGE

_MARGIN = 1.0234375
# Fractions of the widened radius, all still outside the disk that was asked for. A zero on one moves on to the next.
_CONTOURS = [fmpq(k, 512) for k in (510, 504, 507, 501)]
_MAX_ROUNDS = 9


def characteristic_on(domain: Domain, disk: Disk, bits: int) -> Characteristic:
    """Φ on a complex disk."""
    return Characteristic(domain, disk, make_plan(domain, Mesher(disk, bits), weyl_cuts(domain, disk, bits)))


def radius_for_spread(domain: Domain, center: complex, spread: float) -> float:
    """The radius of the disk over which log Φ varies about that much."""
    low, high = -math.log(HUGE), math.log(HUGE)
    for _ in range(30):
        middle = (low + high) / 2
        too_small = sum(landscape_of(domain).spread(center, math.exp(middle))) < spread
        low, high = (middle, high) if too_small else (low, middle)
    return math.exp(high)


def zeros_around(domain: Domain, center: acb, radius: arb, digits: int, advance: Callable[[int], None]) -> DiskCount:
    """Every eigenvalue within `radius` of any point of `center`, and maybe a few just outside."""
    waves, drift = landscape_of(domain).spread(complex(center), float(radius) * _MARGIN)
    tolerance = Tolerance(digits, math.log2(radius_for_spread(domain, 0j, math.pi)))
    # Φ is far smaller near its zeros than at its largest, and each root squaring of the count loses part of that again.
    lost = math.log2(math.e) * (0.4 * waves + 1.1 * drift)
    if not lost < 1e6:
        raise ProofError("this disk holds far too many eigenvalues. Take a smaller radius.")
    bits = math.ceil(max(tolerance.bits + lost / 2, lost) + (64 if domain.tails else 40))
    middle = acb(*(shortened(part, radius / 4096) if abs(part) > 0 else arb(0) for part in (center.real, center.imag)))
    needed = (radius + abs(center - middle)).upper()
    disk = Disk(middle, shortened(needed * _MARGIN, needed / 4096))
    hints: list[acb] = []
    for attempt in range(_MAX_ROUNDS):
        phi = characteristic_on(domain, disk, bits)
        if attempt == 3 and phi.approximant.accurate_bits() < 1:
            raise (ProblemError if domain.coupling else ProofError)(
                "the characteristic function cannot be told from 0 on this disk: every λ may be an eigenvalue. "
                "Check the boundary conditions."
            )
        with precision(phi.bits + math.ceil(max(0.0, log2_size(center) - log2_size(radius)))):
            count = next(filter(None, map(phi.count_within, _CONTOURS)), None)
            try:
                if count is None or not count.zeros.contour > needed:
                    raise TooCoarse(math.inf)
                complete(count.zeros, tolerance, hints, advance)
                return count
            except TooCoarse as failure:
                bits += math.ceil(max(min(failure.bits, bits), bits / 4))
                if count:
                    hints = [cluster.center for cluster in count.zeros.found]
                    advance(-sum(cluster.multiplicity for cluster in count.zeros.found))
    raise ProofError(
        f"could not separate the eigenvalues within {radius.str(6, radius=False)} of the centre "
        "at any precision tried. Take a smaller disk."
    )
