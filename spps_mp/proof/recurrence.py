"""The Taylor recurrence of the formal powers: coefficients in τ that are polynomials in λ."""

from dataclasses import dataclass

from flint import acb, arb

from spps_mp.proof.disk import Disk, Model


@dataclass(frozen=True)
class Multiplier:
    """A power series in τ as its few large terms, and a bound on the sum of the moduli of the others."""

    terms: list[tuple[int, Model]]
    omitted: arb

    @property
    def reach(self) -> int:
        return self.terms[-1][0] if self.terms else 0

    def coefficient(self, series: list[Model], n: int, total: Model | None = None) -> Model | None:
        """`total` plus coefficient n of the product with `series`, leaving out the omitted terms. None is 0."""
        for j, term in self.terms:
            if j > n:
                break
            if (known := series[n - j]) is not None:
                total = term * known if total is None else total + term * known
        return total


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
    return Multiplier([(j, disk.linear(f, g)) for j, f, g in pairs], omitted)


class Series:
    """Collects the coefficients of one solution, and sums them at τ = ±1."""

    def __init__(self, disk: Disk, memory: int) -> None:
        self.disk, self.memory = disk, memory
        self.known: list[Model | None] = []
        self.sums = [disk.constant(0), disk.constant(0)]

    def append(self, coefficient: Model | None) -> None:
        n = len(self.known)
        self.known.append(coefficient)
        if coefficient is not None:
            self.sums[n % 2] += coefficient
        if n > self.memory and not self.disk.is_point:  # polynomials are large; forget what no later term needs
            self.known[n - self.memory - 1] = None

    def at(self, tau: int, tail: arb) -> Model:
        return self.disk.widened(self.sums[0] + self.sums[1] if tau > 0 else self.sums[0] - self.sums[1], tail)

    def polynomial(self, tail: arb) -> Model:
        """For a single λ: the solution on |τ| ≤ 1."""
        first, *rest = (self.disk.constant(0) if coefficient is None else coefficient for coefficient in self.known)
        return self.disk.polynomial([self.disk.widened(first, tail), *rest])


def settled(disk: Disk, total: Model | None, negligible: arb, error: arb) -> Model | None:
    """A new coefficient, with all that was left out of it in its radius."""
    if total is None:
        return None if error.is_zero() else disk.widened(disk.constant(0), error)
    return disk.trimmed(total, negligible, error)
