"""Sentences about bound states and the continuous spectrum. Each states a fact of the kernel, rounded safely."""

from fractions import Fraction

import sympy as sp

from spps_mp.proof.answers.indexed import IndexedEvidence
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.pieces import is_nonnegative
from spps_mp.results.decimals import Interval, decimal_below
from spps_mp.search.counting import Counter
from spps_mp.search.gauges import continuum_threshold


def continuum_clause(domain: Domain) -> str:
    start = continuum_threshold(domain)
    if start.confines:
        return "the solutions are not proved to decay further up"
    if start.exact is not None:
        return f"the continuous spectrum begins at {_exactly(start.exact)}"
    middle, radius = Interval.of(start.ball)
    lower = decimal_below(middle - radius, max(radius, abs(middle) / 10**9) / 10**5) if middle or radius else 0
    clause = f"any continuous spectrum begins at or above {lower:g}"
    if any(c.has(sp.sin, sp.cos) for end in domain.tails for c in (end.piece.q, end.piece.r0, end.piece.p)):
        clause += "; if the coefficients are periodic it is a band spectrum, whose edges `bands` gives from one period"
    return clause


def resonance_advice(domain: Domain) -> str:
    """A sentence, if the problem may be one that can be rotated."""
    is_one_formula = len({(piece.q, piece.r0, piece.p) for piece in domain.pieces}) == 1 and not domain.deltas
    if is_one_formula and continuum_threshold(domain).exact is not None and domain.problem.first_order_term is None:
        return " For resonances, ask problem.rotated(angle), or use --rotate, for a disk below the real axis."
    return ""


def sign_advice(domain: Domain) -> str:
    """A sentence, if it is the sign of the weight that keeps the problem from having indices."""
    is_plain = domain.is_real and not domain.has_drift and any(piece.r0 != 0 for piece in domain.pieces)
    if is_plain and all(is_nonnegative(-piece.r0, piece) for piece in domain.pieces):
        return " The weight r0 is negative: change the sign of λ (and so of r0) to get indices and counts."
    return ""


def bound_states_ran_out(evidence: IndexedEvidence, counter: Counter) -> str:
    domain, below_edge = counter.domain, counter.edge_count
    start = continuum_threshold(domain)
    count, value = evidence.highest_count(Interval.of(start.ball).middle if start.ball.is_finite() else Fraction(0))
    states = "1 bound state lies" if count == 1 else f"{count} bound states lie"
    advice = f" Ask for at most {count}." if count else ""
    if below_edge and below_edge.count == count and start.exact is not None:
        advice = (
            advice
            or " There is no bound state: the spectrum is purely continuous, but for any eigenvalue inside it."
            + resonance_advice(domain)
        )
        return f"exactly {states} below {_exactly(start.exact)}, and that is all: {continuum_clause(domain)}.{advice}"
    if counter.accumulates:
        advice = f" Infinitely many more accumulate there.{advice}"
    elif start.exact is not None and not below_edge and not count:
        advice = " The spectrum may be purely continuous."
    return f"exactly {states} below {value:g}, and no higher one could be proved: {continuum_clause(domain)}.{advice}"


def _exactly(number: sp.Expr) -> str:
    if number.is_Rational and (10**30 * number).is_Integer:
        return f"{decimal_below(Fraction(number.p, number.q), Fraction(1, 10**30)):g}"
    return str(number)
