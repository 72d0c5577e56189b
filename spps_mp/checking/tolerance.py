"""How close a claim must be, and whether it is. The ball arithmetic here runs at the caller's precision."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, fmpq

from spps_mp.checking.claims import Claim

DEFAULT_RTOL = Fraction(1, 10**9)
MOST_DIGITS_OF_A_DOUBLE = 20
# 3.999 for an exact 4 is off by exactly one unit, which no ball could tell from a little more.
_ONE_UNIT = 1 + Fraction(1, 10**9)


def enclosed(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def point_of(claim: Claim) -> acb:
    return acb(enclosed(claim.re), enclosed(claim.im))


@dataclass(frozen=True)
class Comparison:
    error: arb
    tolerance: arb
    size: arb  # of the true value
    is_within: bool | None  # None: the balls are too wide to tell


@dataclass(frozen=True)
class Window:
    """A disk of the λ-plane that holds every eigenvalue which a claim could match."""

    center: acb
    radius: arb


@dataclass(frozen=True)
class ToleranceRule:
    """The user's choices. With `sqrt`, claims, errors and tolerances are those of √λ."""

    rtol: Fraction | None = None
    atol: Fraction | None = None
    sqrt: bool = False

    @property
    def is_given(self) -> bool:
        return self.rtol is not None or self.atol is not None

    def compare(self, claim: Claim, eigenvalue: arb | acb, gap: arb) -> Comparison:
        """Compare a finite claim with an enclosure, whose nearest neighbour is `gap` away.

        `is_within` is True or False only if that holds for every point of the enclosure.
        """
        claimed, true = point_of(claim), acb(eigenvalue)
        size = abs(true)
        if self.sqrt:
            true = _root_near(true, claimed)
        difference = claimed - true
        error = abs(difference)
        if self.is_given:
            scale = gap if eigenvalue.contains(0) else size
            tolerance = enclosed(self.atol or Fraction(0)) + enclosed(self.rtol or Fraction(0)) * self._root(scale)
        elif (stated := self._stated(claim)) is not None:
            tolerance = enclosed(stated)
        else:
            default = enclosed(DEFAULT_RTOL) * size.max(gap)
            tolerance = (self._root(size + default) - self._root(size) if self.sqrt else default).max(
                enclosed(claim.unit * _ONE_UNIT)
            )
        sides = [(error, tolerance)]
        if not self.is_given and claim.radius is not None and claim.im_radius is not None:
            sides = [(abs(difference.real), enclosed(claim.radius)), (abs(difference.imag), enclosed(claim.im_radius))]
        is_within = None
        if all(distance <= limit for distance, limit in sides):
            is_within = True
        elif any(distance > limit for distance, limit in sides):
            is_within = False
        return Comparison(error, tolerance, abs(true), is_within)

    def window(self, claim: Claim, to_an_eigenvalue: float = 0.0) -> Window:
        """The window of a finite claim that is at most `to_an_eigenvalue` from some eigenvalue e.

        A match μ has |c - μ| <= a + r·max(|μ|, gap), and both |μ| and gap <= |μ - e| are at most |c - μ| plus a known
        length; solve for |c - μ|.
        """
        claimed, reach = point_of(claim), arb(to_an_eigenvalue)
        center = claimed * claimed if self.sqrt else claimed
        stated = None if self.is_given else self._stated(claim)
        radius = enclosed(self._absolute(claim))
        if self.is_given:
            relative = enclosed(self.rtol or Fraction(0))
            radius += relative * (abs(claimed) + 2 * self._root(reach))
            radius /= enclosed(1 - (self.rtol or Fraction(0)))
        if self.sqrt:
            radius = radius * (2 * abs(claimed) + radius)
        if not self.is_given and stated is None:
            radius += 4 * enclosed(DEFAULT_RTOL) * (abs(center) + reach)
        return Window(center, radius.upper())

    def digits_needed(self, claim: Claim) -> int:
        """About how many digits of the eigenvalue it takes to bound this claim's error and compare it."""
        size, tolerance = abs(claim.re) + abs(claim.im), self._absolute(claim) + (self.rtol or 0) * abs(claim.re)
        # The zeros of a wild claim such as 1e300 are no reason for more digits.
        excess = max(0, math.ceil(_log10(size)) - MOST_DIGITS_OF_A_DOUBLE) if size else 0
        if not tolerance:
            return claim.digits - excess
        # The solver doubles the digits for an eigenvalue that it cannot tell from 0.
        needed = _log10(size / tolerance) if size > tolerance else -_log10(tolerance) / (1 if self.sqrt else 2)
        return max(claim.digits, math.ceil(needed)) - excess

    def _absolute(self, claim: Claim) -> Fraction:
        if self.is_given:
            return self.atol or Fraction(0)
        stated = self._stated(claim)
        return claim.unit * _ONE_UNIT if stated is None else stated

    @staticmethod
    def _stated(claim: Claim) -> Fraction | None:
        """The tolerance that the claim sets for itself, if it does."""
        if claim.radius is not None:
            return claim.radius + (claim.im_radius or 0)
        if claim.error is not None or claim.digits > MOST_DIGITS_OF_A_DOUBLE:
            return max(claim.error or Fraction(0), claim.unit * _ONE_UNIT)
        return None

    def _root(self, size: arb) -> arb:
        return size.nonnegative_part().sqrt() if self.sqrt else size


def _root_near(square: acb, claimed: acb) -> acb:
    """An enclosure of a square root of each point of `square`: the root on the side of the claim."""
    if square.contains(0):
        bound = square.abs_upper().sqrt().upper()
        return acb(arb(0, bound), arb(0, bound))
    root = (-square).sqrt() * acb(0, 1) if square.real.mid() < 0 else square.sqrt()  # away from the branch cut
    return root if abs(claimed - root).mid() <= abs(claimed + root).mid() else -root


def _log10(number: Fraction) -> float:
    return math.log10(number.numerator) - math.log10(number.denominator)
