"""Enclosing the roots of Φ_N."""

import math

from flint import acb, acb_poly, arb, fmpq

from spps_mp.balls.exact import Ball, log2_size, power_of_two
from spps_mp.proof.counting.disks import ZeroCount
from spps_mp.proof.counting.truncation import Truncation
from spps_mp.proof.counting.zeros import Approximant
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.complex_search import TooCoarse, complete
from spps_mp.search.tolerance import Tolerance


def polynomial_roots(series: Truncation, digits: int, is_real: bool) -> list[tuple[Ball, int]] | None:
    """Balls for the roots of Φ_N, with multiplicities; None if its coefficients are too wide.

    If the leading coefficients cannot be told from 0, roots that they would add far out are not listed.
    """
    coefficients, disk = series.scaled_coefficients(), series.disk
    tolerance = Tolerance(digits, log2_size(disk.radius) - 20)
    sharp = [k for k, term in enumerate(coefficients) if not term.contains(0)]
    if not sharp or sharp[-1] == 0:
        return [] if sharp else None
    try:
        isolated = acb_poly(coefficients[: sharp[-1] + 1]).roots(
            tol=arb(2) ** (-tolerance.bits - 30), maxprec=series.bits
        )
    except ValueError:
        isolated = []
    roots = [disk.center + disk.radius * root for root in isolated]
    if len(roots) == series.degree and all(root.rel_accuracy_bits() > tolerance.bits for root in roots):
        return [(_real_if_proved(root, roots, is_real), 1) for root in roots]
    # Multiple roots, or a degree that is lower than it seems: count them as the zeros of any other function.
    reach = power_of_two(math.ceil(log2_size(2 * acb_poly(coefficients[: sharp[-1] + 1]).root_bound() + 1)))
    f = Approximant.of(acb_poly(coefficients)(acb_poly([0, reach])))
    zeros = ZeroCount.within(f, Disk(disk.center, reach * disk.radius), fmpq(3, 4), is_real)
    try:
        if zeros:
            complete(zeros, tolerance, [root.mid() for root in roots], lambda steps: None)
            return [(zeros.ball(cluster), cluster.multiplicity) for cluster in zeros.found]
    except TooCoarse:
        pass
    return None


def _real_if_proved(root: acb, all_roots: list[acb], is_real: bool) -> Ball:
    """The conjugate of a root of a real polynomial is a root; if no other ball can hold it, it is the same one."""
    mirror = root.conjugate(exact=True)
    return (
        root.real if is_real and not any(mirror.overlaps(other) for other in all_roots if other is not root) else root
    )
