"""The proof that a list of small disks holds all the zeros within a circle."""

from dataclasses import dataclass, field

from flint import acb, arb, fmpq

from spps_mp.balls.exact import Ball, square
from spps_mp.proof.counting.zeros import CORE, Approximant, count_zeros, zeros_near
from spps_mp.proof.transfer.models import Disk


@dataclass(frozen=True, eq=False)
class Cluster:
    """Exactly `multiplicity` zeros lie within `radius` of the exact point `center`, all in the core of that disk."""

    center: acb
    radius: arb
    multiplicity: int


@dataclass(frozen=True, eq=False)
class ZeroCount:
    """`total` zeros of f lie within `contour` of the centre of `disk`, where `f` speaks of the disk's variable μ.

    `is_symmetric` promises that the zeros are symmetric about the real axis.
    """

    f: Approximant
    disk: Disk
    contour: arb
    total: int
    is_symmetric: bool
    _clusters: list[Cluster] = field(default_factory=list)

    @classmethod
    def within(cls, f: Approximant, disk: Disk, fraction: fmpq, is_symmetric: bool) -> "ZeroCount | None":
        """Count the zeros within that fraction of the radius. None if the count is not proved."""
        total = count_zeros(f.restricted(acb(0), arb(fraction))) if 0 < fraction < 1 else None
        return None if total is None else cls(f, disk, fraction * disk.radius, total, is_symmetric)

    @property
    def found(self) -> tuple[Cluster, ...]:
        return tuple(self._clusters)

    @property
    def is_complete(self) -> bool:
        """The clusters are disjoint and inside the contour, so once they add up there is no other zero."""
        return sum(cluster.multiplicity for cluster in self._clusters) == self.total

    def is_new(self, center: acb, radius: arb) -> bool:
        if not abs(center - self.disk.center) + radius < self.contour:
            return False
        return all(abs(center - other.center) > radius + other.radius for other in self._clusters)

    def enclose(self, center: acb, radius: arb) -> bool:
        """Record the zeros within `radius` of `center`, and their mirror image, if they are new and proved."""
        if not (radius > 0 and self.is_new(center, radius)):
            return False
        count = zeros_near(self.f, (center - self.disk.center) / self.disk.radius, radius / self.disk.radius)
        if not count:
            return False
        self._clusters.append(Cluster(center, radius, count))
        mirror = center.conjugate(exact=True)
        if self.is_symmetric and self.is_new(mirror, radius):
            self._clusters.append(Cluster(mirror, radius, count))
        return True

    def ball(self, cluster: Cluster) -> Ball:
        """An arb if the zero is proved real: alone in a disk about a real point, it is its own mirror image."""
        if self.is_symmetric and cluster.multiplicity == 1 and cluster.center.imag.is_zero():
            return cluster.center.real + arb(0, CORE * cluster.radius)
        return cluster.center + square(CORE * cluster.radius)
