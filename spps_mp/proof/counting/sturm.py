"""Counting the eigenvalues below a real λ, by Sturm's oscillation theorem."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from flint import arb

from spps_mp.balls.exact import sign_of
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.facts import SEAL, Fact, require_about
from spps_mp.proof.plan import Plan
from spps_mp.proof.transfer.arcs import Arc, Wave, follow
from spps_mp.proof.transfer.conditions import coupled_phi
from spps_mp.proof.transfer.matrices import product, wronskian
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.propagator import propagate


@dataclass(frozen=True, eq=False)
class Count(Fact):
    """Exactly `count` eigenvalues lie below each point of `value`, and none of those is one.

    So between two counts lie just the eigenvalues with indices from the lower up to, but not, the higher.
    """

    value: arb
    count: int


@dataclass(frozen=True, eq=False)
class Sign(Fact):
    """Φ has this sign at `value`, so (-1)^count has; 0 if none is proved. `phi` is for guessing where Φ vanishes."""

    value: arb
    sign: int
    phi: arb


def sturm_count(domain: Domain, lam: arb, plan: Plan) -> Count | None:
    """None if a sign is not proved, or a cut is too near. Raises ProofError if the plan is not valid for `lam`."""
    if not (domain.is_sturmian and isinstance(lam, arb)):
        raise ProofError("Sturm's theorem needs a real problem with r1 = 0 and r0 ≥ 0, and a real λ")
    passage = propagate(domain, Disk(lam, arb(0)), plan)
    lefts, rights, counts = passage.left.vectors(lam), passage.right.vectors(lam), set()
    with precision(passage.bits):
        for choice in range(max(len(lefts), len(rights))):  # the true count lies between these
            left_arcs, left = follow(passage.left.transfers + passage.steps, lefts[choice % len(lefts)])
            right_arcs, right = follow(passage.right.transfers, rights[choice % len(rights)])
            phi = coupled_phi(domain, product(passage.factors()), []) if domain.coupling else wronskian(left, right)
            left_zeros, right_zeros = _zeros(domain, lam, left_arcs), _zeros(domain, lam, right_arcs)
            if left_zeros is None or right_zeros is None or not (sign := sign_of(phi)):
                return None
            # The count is the number of zeros or one more, and Φ has the sign (-1)^count.
            zeros = left_zeros + right_zeros
            counts.add(zeros if sign == (-1) ** (zeros % 2) else zeros + 1)
    return Count(SEAL, domain.subject, lam, counts.pop()) if len(counts) == 1 else None


def _zeros(domain: Domain, lam: arb, arcs: list[Arc | Wave]) -> int | None:
    """The number of zeros of a real solution that is positive just after its start; None if a sign is not proved.

    While z keeps its meaning, at most one zero lies within two steps from station to station, so every other station
    may be passed over.
    """

    def meaning_of_z(arc: Arc | Wave) -> object:
        if isinstance(arc, Wave):
            return arc
        name = arc.interior.chart.name
        return name if name.is_normal else name.piece if domain.deltas else None

    zeros = 0
    for key, run in groupby(arcs, meaning_of_z):
        sign = (-1) ** (zeros % 2)
        more = key.run.zeros(lam, key.state, sign) if isinstance(key, Wave) else _sign_changes(list(run), sign)
        if more is None:
            return None
        zeros += more
    return zeros


def _sign_changes(arcs: list[Any], sign: int) -> int | None:
    stations, reached, changes = [(arc, tau) for arc in arcs for tau in arc.interior.stations()], -1, 0
    while reached < len(stations) - 1:
        for ahead in (min(reached + 2, len(stations) - 1), reached + 1):
            arc, tau = stations[ahead]
            if found := sign_of(arc.y_at(arb(tau)).real):
                break
        else:
            return None
        changes += found != sign
        reached, sign = ahead, found
    return changes


def count_below_all(high: Count, signs: list[Sign]) -> Count | None:
    """The count 0 at the first of the signs, if they change as often up to `high` as it has eigenvalues below it."""
    require_about(high.subject, Sign, signs)
    lowest = Count(SEAL, high.subject, signs[0].value, 0)  # a surmise, as yet
    return lowest if signs[0].sign == 1 and counts_between(lowest, high, signs[1:]) else None


def counts_between(low: Count, high: Count, signs: list[Sign]) -> list[Count] | None:
    """Counts at `low`, at each of the signs, and at `high`; None if eigenvalues may hide between them.

    A change of sign takes at least one eigenvalue, so if there are as many changes as eigenvalues, each takes exactly
    one and there are no others.
    """
    require_about(low.subject, Count, (low, high))
    require_about(low.subject, Sign, signs)
    counts = [low]
    for value, sign in [*((each.value, each.sign) for each in signs), (high.value, (-1) ** (high.count % 2))]:
        counts.append(Count(SEAL, low.subject, value, counts[-1].count + (sign != (-1) ** (counts[-1].count % 2))))
    in_order = all(first.value < second.value for first, second in pairwise(counts))
    return counts if in_order and counts[-1].count == high.count and all(each.sign for each in signs) else None
