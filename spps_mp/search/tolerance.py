"""How narrow a ball must be."""

from dataclasses import dataclass

from flint import arb

from spps_mp.balls.exact import Ball, log2_size, power_of_two
from spps_mp.balls.precision import bits_for

_GUARD_DIGITS = 3


@dataclass(frozen=True)
class Tolerance:
    """Relative; but absolute, with twice the digits, for what cannot be told from 0."""

    digits: int
    log2_spacing: float
    """The usual distance between eigenvalues. Where that is small, 0 must be approached more closely."""

    @property
    def bits(self) -> int:
        return bits_for(self.digits + _GUARD_DIGITS)

    @property
    def at_zero(self) -> arb:
        return power_of_two(round(min(0.0, self.log2_spacing)) - bits_for(2 * self.digits + _GUARD_DIGITS))

    def radius_at(self, guess: Ball) -> arb:
        """A radius about `guess` that will be accepted."""
        if 4 * guess.abs_upper() < self.at_zero:
            return self.at_zero / 2
        return power_of_two(int(log2_size(guess)) - self.bits - 3)

    def missing_bits(self, low: arb, high: arb) -> float:
        """By how many bits the interval is too wide; not positive if it is narrow enough."""
        allowed = self.at_zero if low <= 0 <= high else min(abs(low), abs(high)) * power_of_two(-self.bits)
        return log2_size(high - low) - 1 - log2_size(allowed)
