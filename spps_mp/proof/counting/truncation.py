"""The Taylor polynomial Φ_N and its distance from Φ, from an approximation of Φ on a larger disk."""

from dataclasses import dataclass

from flint import acb, acb_poly, arb, arb_poly

from spps_mp.balls.exact import square
from spps_mp.proof.counting.zeros import Approximant, circle_minimum
from spps_mp.proof.transfer.models import Disk


@dataclass(frozen=True, eq=False)
class Truncation:
    """By Cauchy's estimate, each Taylor coefficient of Φ in μ is within f.error of that of f's polynomial."""

    f: Approximant
    disk: Disk
    degree: int
    bits: int

    def scaled_coefficients(self) -> list[acb]:
        """Of Φ_N in μ."""
        return [self.f.polynomial[k] + square(self.f.error) for k in range(self.degree + 1)]

    def coefficients(self) -> list[acb]:
        """Of Φ_N in λ - center."""
        return [term / self.disk.radius**k for k, term in enumerate(self.scaled_coefficients())]

    def tail(self, radius: arb) -> arb:
        """An upper bound on |Φ - Φ_N| for |λ - center| ≤ radius; infinite unless that is inside the disk."""
        ratio = (radius / self.disk.radius).upper()
        if not ratio < 1:
            return arb("inf")
        moduli = arb_poly([term.abs_upper() for term in self.f.polynomial.coeffs()[self.degree + 1 :]])
        return (ratio ** (self.degree + 1) * (moduli(ratio) + self.f.error / (1 - ratio))).upper()

    def minimum(self, radius: arb, floor: arb) -> arb | None:
        """A lower bound on |Φ_N| over |λ - center| = radius that is above `floor`, or None.

        With the tail for a floor, Rouché's theorem then gives Φ and Φ_N equally many zeros inside the circle.
        """
        return circle_minimum(acb_poly(self.scaled_coefficients()), radius / self.disk.radius, floor)
