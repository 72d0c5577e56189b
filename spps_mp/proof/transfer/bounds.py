"""The growth and tail bounds, one function each. docs/proofs/ derives them."""

from dataclasses import dataclass

from flint import arb


@dataclass(frozen=True)
class Growth:
    """max(|y|, |z|/scale) grows by at most exp(rate·distance)."""

    rate: arb
    scale: arb

    def factor(self, distance: arb) -> arb:
        return (self.rate * distance).exp().upper()

    def change(self, distance: arb) -> arb:
        """A bound on how far y and z/scale move from their start, if that maximum is 1 there."""
        return (self.rate * distance).expm1().upper()


def growth(a: arb, b: arb, c: arb, least_rate: arb) -> Growth:
    """Growth of y' = A z, z' = B y + C z along any straight path on which |A| ≤ a, |B| ≤ b and |C| ≤ c.

    Assumes a > 0 and least_rate > 0; the latter only steers the choice of scale, and every scale is valid.
    """
    balanced = (c + (c * c + 4 * a * b).sqrt()) / 2
    scale = (balanced.max(least_rate) / a).upper()
    return Growth((scale * a).max(b / scale + c).upper(), scale)


def cauchy_tail(bound: arb, ratio: arb, terms: int) -> arb:
    """What is left of a power series after `terms` terms, at `ratio` times the radius of a disk.

    Assumes that the function is analytic on that closed disk, with modulus at most `bound`, and 0 < ratio < 1.
    """
    return (bound * ratio**terms / (1 - ratio)).upper()


@dataclass(frozen=True)
class EndGrowth:
    """At a regular singular end: |v| and 1 + |v - 1| are at most exp(exponent), and |θv| at most rate·exp(exponent)."""

    exponent: arb
    rate: arb

    def value(self) -> arb:
        return self.exponent.exp().upper()

    def deviation(self) -> arb:
        return self.exponent.expm1().upper()

    def slope(self) -> arb:
        return (self.rate * self.exponent.exp()).upper()


PowerBound = tuple[arb, arb]
"""A size and a positive power, for size·(|s|/s0)^power."""


def end_growth(f: list[PowerBound], g: list[PowerBound]) -> EndGrowth:
    """Growth for |s| ≤ s0 of the solution of θ²v + 2ν θv = f v + g θv with v(0) = 1, for every ν with Re ν ≥ 0.

    Assumes that |f| and |g| are at most the sums of these bounds.
    """
    exponent = rate = arb(0)
    for size, power in [*((size.abs_upper().sqrt(), power / 2) for size, power in f), *g]:
        exponent += size / power
        rate += size
    return EndGrowth(exponent.upper(), rate.upper())
