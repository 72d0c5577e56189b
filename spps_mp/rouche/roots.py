"""Enclosing the roots of Φ_N."""

from flint import acb, acb_poly, arb

from spps_mp.balls.exact import Ball, log2_size
from spps_mp.proof.census import Census
from spps_mp.proof.disk import Disk
from spps_mp.proof.truncation import Truncation
from spps_mp.proof.zeros import Approximation
from spps_mp.spectrum.complex_search import TooCoarse, complete
from spps_mp.spectrum.tolerance import Tolerance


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
    reach = 2 * acb_poly(coefficients[: sharp[-1] + 1]).root_bound().upper() + 1
    f = Approximation.of(acb_poly(coefficients)(acb_poly([0, reach])))
    census = Census.within(f, Disk(disk.center, reach * disk.radius), arb(0.75), is_real)
    try:
        if census:
            complete(census, tolerance, [root.mid() for root in roots], lambda steps: None)
            return [(census.ball(enclosure), enclosure.multiplicity) for enclosure in census.found]
    except TooCoarse:
        pass
    return None


def _real_if_proved(root: acb, all_roots: list[acb], is_real: bool) -> Ball:
    """The conjugate of a root of a real polynomial is a root; if no other ball can hold it, it is the same one."""
    mirror = root.conjugate(exact=True)
    return (
        root.real if is_real and not any(mirror.overlaps(other) for other in all_roots if other is not root) else root
    )
