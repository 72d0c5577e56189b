"""Counting the eigenvalues below a real λ, by Sturm's oscillation theorem."""

from flint import acb, arb

from spps_mp.balls.exact import sign_of
from spps_mp.proof.disk import Disk
from spps_mp.proof.domain import Domain
from spps_mp.proof.mesh import MAX_SEGMENTS
from spps_mp.proof.route import Extent, route
from spps_mp.proof.trajectory import Trajectory


def sturm_count(domain: Domain, lam: arb, bits: int, extent: Extent, most_segments: int = MAX_SEGMENTS) -> int | None:
    """The index of the first eigenvalue above `lam`, which is then proved not to be one; None if undecided.

    Assumes an indexed problem, and that the potential minus lam·r0 is proved positive beyond the cuts of `extent`.
    The true count lies between those for Dirichlet and for Neumann cuts, so these must agree.
    """
    passage = route(domain, Disk(lam, arb(0)), bits, extent, most_segments)
    counts = set()
    for which_end in {0, len(passage.ends) - 1}:
        solution = Trajectory(passage, which_end)
        zeros, sign = solution.zeros(), sign_of(acb(solution.mismatch).real)
        if zeros is None or not sign:
            return None
        # The count is `zeros` or one more, by the boundary condition, and Φ has the sign (-1)^count.
        counts.add(zeros if sign == (-1) ** zeros else zeros + 1)
    return counts.pop() if len(counts) == 1 else None
