"""The proof that a list of small disks holds all the eigenvalues within a circle."""

from dataclasses import dataclass

from flint import acb, arb

from spps_mp.balls.exact import Ball, square
from spps_mp.proof.disk import Disk
from spps_mp.proof.zeros import CORE, Approximation, count_zeros, zeros_near


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Exactly `multiplicity` zeros lie within `radius` of the exact point `center`, all in the core of that disk."""

    center: acb
    radius: arb
    multiplicity: int


class Census:
    """The zeros of f within `contour` of the centre of `disk`, where `f` speaks of the disk's variable μ.

    `is_symmetric` promises that the zeros are symmetric about the real axis.
    """

    def __init__(self, f: Approximation, disk: Disk, contour: arb, total: int, is_symmetric: bool) -> None:
        self.f, self.disk, self.contour, self.total, self.is_symmetric = f, disk, contour, total, is_symmetric
        self.found: list[Enclosure] = []

    @classmethod
    def within(cls, f: Approximation, disk: Disk, fraction: arb, is_symmetric: bool) -> "Census | None":
        """Count the zeros within that fraction, below 1, of the radius. None if the count is not proved."""
        total = count_zeros(f.restricted(acb(0), fraction)) if fraction < 1 else None
        return None if total is None else cls(f, disk, fraction * disk.radius, total, is_symmetric)

    @property
    def is_complete(self) -> bool:
        """The enclosures are disjoint and inside the contour, so once they add up there is no other zero."""
        return sum(enclosure.multiplicity for enclosure in self.found) == self.total

    def is_new(self, center: acb, radius: arb) -> bool:
        if not abs(center - self.disk.center) + radius < self.contour:
            return False
        return all(abs(center - other.center) > radius + other.radius for other in self.found)

    def enclose(self, center: acb, radius: arb) -> bool:
        """Record the zeros within `radius` of `center`, and their mirror image, if they are new and proved."""
        if not self.is_new(center, radius):
            return False
        count = zeros_near(self.f, (center - self.disk.center) / self.disk.radius, radius / self.disk.radius)
        if not count:
            return False
        self.found.append(Enclosure(center, radius, count))
        mirror = center.conjugate(exact=True)
        if self.is_symmetric and self.is_new(mirror, radius):
            self.found.append(Enclosure(mirror, radius, count))
        return True

    def ball(self, enclosure: Enclosure) -> Ball:
        """An arb if the zero is proved real: alone in a disk about a real point, it is its own mirror image."""
        if self.is_symmetric and enclosure.multiplicity == 1 and enclosure.center.imag.is_zero():
            return enclosure.center.real + arb(0, CORE * enclosure.radius)
        return enclosure.center + square(CORE * enclosure.radius)
