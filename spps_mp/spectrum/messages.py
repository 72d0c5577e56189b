"""Sentences about bound states and the continuous spectrum. Each states a fact of the kernel, rounded safely."""

from fractions import Fraction

import sympy as sp

from spps_mp.proof.answers.indexed import IndexedEvidence
from spps_mp.proof.equation.domain import Domain
from spps_mp.results.decimals import Interval, decimal_below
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
        clause += "; periodic coefficients give a band spectrum, in and between whose bands nothing is proved here"
    return clause


def bound_states_ran_out(domain: Domain, evidence: IndexedEvidence) -> str:
    start = continuum_threshold(domain).ball
    count, value = evidence.highest_count(Interval.of(start.lower()).middle if start.is_finite() else Fraction(0))
    states = "1 bound state lies" if count == 1 else f"{count} bound states lie"
    advice = f"Ask for at most {count}." if count else "The spectrum may be purely continuous."
    return f"exactly {states} below {value:g}, and no higher one could be proved: {continuum_clause(domain)}. {advice}"


def _exactly(number: sp.Expr) -> str:
    if number.is_Rational and (10**30 * number).is_Integer:
        return f"{decimal_below(Fraction(number.p, number.q), Fraction(1, 10**30)):g}"
    return str(number)
