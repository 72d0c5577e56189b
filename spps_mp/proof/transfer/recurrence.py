"""The Taylor recurrence of the formal powers: coefficients in τ that are polynomials in λ."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from operator import mul
from typing import Any

from flint import acb, arb, ctx

from spps_mp.balls.exact import power_of_two
from spps_mp.proof.transfer.models import Disk, Model

# From this many terms on, a convolution is one product of a matrix and a vector, which flint does much faster.
_MANY_TERMS = 7


@dataclass(frozen=True)
class Multiplier:
    """A power series in τ as its large terms, by power, and a bound on the sum of the moduli of the others."""

    terms: dict[int, Model]
    omitted: arb

    @cached_property
    def reach(self) -> int:
        return max(self.terms, default=0)

    @cached_property
    def in_a_row(self) -> list[Any]:
        return [self.terms.get(j, 0) for j in range(self.reach + 1)]

    @cached_property
    def by_power_of_mu(self) -> list[list[Any]]:
        """The terms after the first, as one list for μ^0 and, if they depend on μ, one for μ^1."""
        later = [self.terms.get(j) for j in range(1, self.reach + 1)]
        powers = range(max((term.length() for term in later if term is not None), default=0))
        return [[0 if term is None else term[power] for term in later] for power in powers]


def multiplier(disk: Disk, offset: list[acb], slope: list[acb] | None, negligible: arb) -> Multiplier:
    """The series offset + λ·slope. Its last terms are omitted while they add up to less than `negligible`."""
    slopes = slope or [acb(0)] * len(offset)
    pairs = [
        (j, f, g) for j, (f, g) in enumerate(zip(offset, slopes, strict=True)) if not (f.is_zero() and g.is_zero())
    ]
    omitted, modulus = arb(0), disk.largest_modulus()
    while pairs and (more := omitted + pairs[-1][1].abs_upper() + modulus * pairs[-1][2].abs_upper()) < negligible:
        omitted = more
        pairs.pop()
    return Multiplier({j: disk.linear(f, g) for j, f, g in pairs}, omitted)


class Coefficients:
    """Collects the coefficients of one solution, where None is 0, for products with the given multipliers."""

    def __init__(self, disk: Disk, *multipliers: Multiplier, summed: bool = True) -> None:
        self.disk, self.memory = disk, max(factor.reach for factor in multipliers) + 1
        self.known: list[Model | None] = []
        self._zero = disk.constant(0)
        self._numbers: list[Model] = []
        self._sums = [self._zero, self._zero] if summed else []
        is_dense = not disk.is_point and any(len(factor.terms) >= _MANY_TERMS for factor in multipliers)
        # Column n % memory holds coefficient n, by powers of μ.
        self._recent = disk.matrix(1, self.memory) if is_dense else None

    def append(self, coefficient: Model | None) -> None:
        n = len(self.known)
        self.known.append(coefficient)
        if self.disk.is_point:
            self._numbers.append(self._zero if coefficient is None else coefficient)
        if coefficient is not None and self._sums:
            self._sums[n % 2] += coefficient
        if self._recent is not None:
            self._remember(n)
        if n >= self.memory and not self.disk.is_point:  # polynomials are large; forget what no later term needs
            self.known[n - self.memory] = None

    def _remember(self, n: int) -> None:
        recent: Any = self._recent
        new, old = self.known[n], self.known[n - self.memory] if n >= self.memory else None
        column, length = n % self.memory, max(0 if p is None else p.length() for p in (new, old))
        if length > recent.nrows():
            padding = [0] * ((length + 8 - recent.nrows()) * self.memory)
            recent = self._recent = self.disk.matrix(length + 8, self.memory, recent.entries() + padding)
        for power in range(length):
            recent[power, column] = 0 if new is None else new[power]

    def times(self, factor: Multiplier, n: int, total: Model | None = None) -> Model | None:
        """`total` plus coefficient n of the product with `factor`, less its omitted terms.

        Coefficients up to n - 1 must be known, and n too if the factor has a constant term; but no later ones.
        """
        terms = factor.terms
        if len(terms) >= _MANY_TERMS and self.disk.is_point:
            products = map(mul, factor.in_a_row[n + 1 - len(self.known) :], reversed(self._numbers))
            return sum(products, self._zero if total is None else total)
        if self._recent is not None and len(terms) >= _MANY_TERMS:
            for power, weights in enumerate(factor.by_power_of_mu):
                by_age = [0, *weights] + [0] * (self.memory - 1 - len(weights))
                newest = n % self.memory
                vector = self.disk.matrix(self.memory, 1, by_age[newest::-1] + by_age[:newest:-1])
                part = self.disk.polynomial([0] * power + (self._recent * vector).entries())
                total = part if total is None else total + part
            terms = {0: terms[0]} if 0 in terms else {}
        for j, term in terms.items():
            if j > n:
                break
            if (known := self.known[n - j]) is not None:
                total = term * known if total is None else total + term * known
        return total

    def at(self, tau: int, tail: arb) -> Model:
        """The sum at τ = ±1, with the tail in its radius."""
        even, odd = self._sums
        return self.disk.trimmed(even + odd if tau > 0 else even - odd, tail / 16, tail)

    def polynomial(self, tail: arb, order: int = 0) -> Model:
        """For a single λ: the solution on |τ| ≤ 1, over τ^order. Assumes that it vanishes to that order."""
        first, *rest = (0 if coefficient is None else coefficient for coefficient in self.known[order:])
        return self.disk.polynomial([self.disk.widened(self.disk.constant(first), tail), *rest])


def settled(disk: Disk, total: Model | None, negligible: arb, error: arb) -> Model | None:
    """A new coefficient, with all that was left out of it in its radius."""
    if total is None:
        return None if error.is_zero() else disk.widened(disk.constant(0), error)
    return disk.trimmed(total, negligible, error)


def rounding_levels(size: arb, rate: arb, root: int = 1) -> Iterator[arb]:
    """For each coefficient in turn, about its rounding error: high powers of μ below that are not worth keeping."""
    level, peak = size * power_of_two(-ctx.prec), rate.upper().ceil()
    for n in count(1):
        for _ in range(root):
            yield level
        if n < peak:
            level = level * peak / n
