"""The number of eigenvalues below the continuous spectrum, or the reason why there is no such number."""

from dataclasses import replace

import sympy as sp

from spps_mp.errors import ProblemError, ProofError
from spps_mp.proof.counting.sturm import Count
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import Tail, deep_germ
from spps_mp.search.counting import Counter
from spps_mp.search.gauges import continuum_threshold
from spps_mp.spectrum.messages import continuum_clause

_INSTEAD = "Ask for a count of eigenvalues, or for those between two values below the edge."


def counted_edge(domain: Domain, counter: Counter) -> tuple[sp.Expr, Count]:
    """The edge, and the count of the equation that is frozen there. Assumes a problem with indices."""
    if counter.limit is None:
        raise ProblemError(
            "the problem has no continuous spectrum, so there is no edge for bound states to lie below. "
            "Ask for a count of eigenvalues."
        )
    if (edge := continuum_threshold(domain).exact) is None:
        raise ProofError(
            f"the edge of the continuous spectrum is not known exactly: {continuum_clause(domain)}. {_INSTEAD}"
        )
    for end in domain.tails:
        if _oscillates(end, edge):
            raise ProblemError(
                f"there are infinitely many bound states: at the edge {edge} of the continuous spectrum every solution "
                f"has infinitely many zeros toward {end.point}, so they accumulate there. {_INSTEAD}"
            )
    if counter.edge_count is None:
        raise ProofError(
            f"the bound states cannot be counted at the edge {edge} of the continuous spectrum: a resonance lies at "
            f"the edge, or cannot be told from one, or the potential settles too slowly to count there. {_INSTEAD}"
        )
    return edge, counter.edge_count


def _oscillates(end: Tail, edge: sp.Expr) -> bool:
    """True only if that is proved of the solutions at λ = edge: y'' = b y in log s, with b below a negative number."""
    frozen = Tail(end.number, replace(end.piece, q=end.piece.q - edge * end.piece.r0, r0=sp.S.Zero), end.side)
    germ = deep_germ(-frozen.normal_form.direction * frozen.normal_form.b0)
    return germ is not None and germ.sign > 0 and germ.trend >= 0 and not end.piece.is_blurred
