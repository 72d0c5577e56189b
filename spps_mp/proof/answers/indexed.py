"""Answers for a problem with indices, from Sturm counts."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

import sympy as sp
from flint import acb, arb

from spps_mp.errors import ProofError
from spps_mp.proof.answers.answer import Answer, is_narrow
from spps_mp.proof.answers.selection import Excess, nearest_by_index, outside_disk, outside_interval, within
from spps_mp.proof.counting.sturm import Count
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.facts import SEAL, require_about
from spps_mp.results import Eigenvalue
from spps_mp.results.decimals import Interval, decimal_below, exact_decimal

CountPair = tuple[Count, Count]


def real_chord(center: acb, radius: arb) -> tuple[arb, arb] | None:
    """Balls between which all real points of the disk lie; None if it has none."""
    if abs(center.imag) > radius:
        return None
    half = (radius * radius - center.imag * center.imag).abs_upper().sqrt()
    return center.real - half, center.real + half


class IndexedEvidence:
    """A bracket for each index, and other counts. Whatever is missing or does not fit gives a ProofError.

    That error's `partial` lists the eigenvalues that are proved, and belong to the answer as far as is known.
    """

    def __init__(self, domain: Domain, digits: int, brackets: Mapping[int, CountPair], counts: Iterable[Count]) -> None:
        self._problem = domain.problem
        self._counts = [*counts, *(count for bracket in brackets.values() for count in bracket)]
        require_about(domain.problem, Count, self._counts)
        if self._counts and not (domain.is_definite or any(count.count == 0 for count in self._counts)):
            raise ProofError("no λ is proved to lie below the whole spectrum, so the eigenvalues have no indices", [])
        self._proved = {
            index: Eigenvalue(ball, index, digits=digits)
            for index, (low, high) in sorted(brackets.items())
            if low.count <= index < high.count and is_narrow(ball := low.value.union(high.value), digits)
        }

    def by_index(self, indices: Iterable[int]) -> Answer:
        return self._answer(self._rows(indices))

    def between(self, low: arb | None, high: arb | None) -> Answer:
        """None is an infinite end."""
        return self._in_range(low, high, outside_interval(low, high))

    def in_disk(self, center: acb, radius: arb) -> Answer:
        chord = real_chord(center, radius)
        return self._answer([]) if chord is None else self._in_range(*chord, outside_disk(center, radius))

    def nearest(self, center: acb, count: int) -> Answer:
        doubtful = self._indices_between(center.real, center.real)
        found = self._rows(range(max(0, doubtful.start - count), doubtful.stop))
        index = doubtful.stop
        while index < doubtful.stop + count and index in self._proved:
            found, index = [*found, self._proved[index]], index + 1
        chosen = nearest_by_index(found, center, count, doubtful)
        if index < doubtful.stop + count:  # the rest of the spectrum must be proved to lie further away
            walls = [each.value for each in self._counts if each.count <= index and each.value > center.real]
            is_clear = any(all(abs(e.ball - center) < abs(wall - center) for e in chosen) for wall in walls)
            if len(chosen) < count or not is_clear:
                raise ProofError("the eigenvalues that were found are not proved to be the nearest", chosen)
        return self._answer(chosen)

    def all_below(self, edge: sp.Expr, count: Count) -> Answer:
        """From a count for the equation that is frozen at `edge`."""
        require_about((self._problem, edge), Count, [count])
        return self.by_index(range(count.count))

    def count_below(self, value: arb) -> int:
        doubtful = self._indices_between(value, value)
        close = self._rows(doubtful)
        if any(eigenvalue.ball.overlaps(value) for eigenvalue in close):
            raise ProofError(f"the value is an eigenvalue to {close[0].digits} digits. Count below a value next to it.")
        return doubtful.start + sum(eigenvalue.ball.real < value for eigenvalue in close)

    def highest_count(self, target: Fraction) -> tuple[int, Decimal]:
        """A number, and a decimal below which exactly that many eigenvalues lie.

        The decimal is about as near to `target` as the highest count is, and is short if a lower count allows that.
        """
        top = max(self._counts, key=lambda each: each.value.mid())
        highest = Interval.of(top.value).middle
        lowest = min(Interval.of(each.value).middle for each in self._counts if each.count == top.count)
        short = decimal_below(highest, abs(target - highest) / 100 or Fraction(1))
        return top.count, short if top.count == 0 or Fraction(short) >= lowest else exact_decimal(highest)

    def _in_range(self, low: arb | None, high: arb | None, excess: Excess) -> Answer:
        try:
            return self._answer(within(self._rows(self._indices_between(low, high)), excess))
        except ProofError as error:
            raise ProofError(str(error), within(self._proved.values(), excess)) from None

    def _indices_between(self, low: arb | None, high: arb | None) -> range:
        """Those before the range lie below `low`, and those after it above `high`."""
        first = max((each.count for each in self._counts if low is not None and each.value < low), default=0)
        stop = min((each.count for each in self._counts if high is not None and each.value > high), default=None)
        if stop is None:
            raise ProofError("the eigenvalues up to the top of the request were not counted", [])
        return range(first, stop)

    def _rows(self, indices: Iterable[int]) -> list[Eigenvalue]:
        wanted = list(indices)
        rows = [self._proved[index] for index in wanted if index in self._proved]
        if len(rows) < len(wanted):
            missing = next(index for index in wanted if index not in self._proved)
            raise ProofError(f"the eigenvalue with index {missing} was not enclosed", rows)
        return rows

    def _answer(self, rows: list[Eigenvalue]) -> Answer:
        return Answer(SEAL, self._problem, tuple(rows))
