"""Counting and enclosing the zeros of an analytic function that is known to be near a polynomial."""

from dataclasses import dataclass, field

from flint import acb, acb_poly, arb, ctx, fmpq

from spps_mp.balls.exact import power_of_two
from spps_mp.balls.precision import BOUND_BITS, precision

# The square around a disk this much smaller lies in the whole disk, so the count holds for a ball too.
CORE = fmpq(2, 3)

_MAX_SQUARINGS = 24
_MAX_LOCAL_TERMS = 64


def _norm(coefficients: list[acb]) -> arb:
    return sum((coefficient.abs_upper() for coefficient in coefficients), arb(0)).upper()


@dataclass(eq=False)
class Approximant:
    """Some f, analytic on |μ| ≤ 1, is within `error` of `polynomial` there. The coefficients are exact."""

    polynomial: acb_poly
    error: arb
    _derivatives: list[acb_poly] = field(default_factory=list, repr=False)
    _majorants: dict[int, arb] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, model: acb_poly, error: arb | None = None) -> "Approximant":
        """Moves the radii of `model` into the error, and with them the terms that are too small to matter."""
        coefficients = model.coeffs()
        total = sum((coefficient.rad() for coefficient in coefficients), error or arb(0)).upper()
        negligible, kept = total / (len(coefficients) + 1), []
        for coefficient in coefficients:
            middle = coefficient.mid()
            if middle.abs_upper() < negligible:
                total, middle = total + middle.abs_upper(), acb(0)
            kept.append(middle)
        return cls(acb_poly(kept), total.upper())

    def accurate_bits(self) -> int:
        return arb(_norm(self.polynomial.coeffs()), self.error).rel_accuracy_bits()

    def restricted(self, center: acb, radius: arb) -> "Approximant":
        """For μ -> f(center + radius·μ). That disk must lie in the unit disk, unless this is a guess."""
        return Approximant.of(self.polynomial(acb_poly([center, radius])), self.error)

    def taylor(self, order: int) -> acb_poly:
        """The derivative of that order, over order!."""
        derivatives = self._derivatives = self._derivatives or [self.polynomial]
        while len(derivatives) <= order:
            derivatives.append(derivatives[-1].derivative() * (1 / arb(len(derivatives))))
        return derivatives[order]

    def majorant(self, order: int) -> arb:
        """A bound on `taylor(order)` over the unit disk."""
        if order not in self._majorants:
            self._majorants[order] = _norm(self.taylor(order).coeffs())
        return self._majorants[order]


def pellet(coefficients: list[acb], error: arb) -> int | None:
    """The number of zeros in |μ| < 1 of any analytic function within `error` of this polynomial, or None.

    If one term outweighs all else on the circle, Rouché's theorem gives its degree, and no zero on the circle.
    """
    if not coefficients or not error.is_finite():
        return None
    with precision(BOUND_BITS):
        largest = max(range(len(coefficients)), key=lambda k: coefficients[k].abs_upper())
        rest = _norm(coefficients[:largest] + coefficients[largest + 1 :]) + error
        return largest if coefficients[largest].is_finite() and coefficients[largest].abs_lower() > rest else None


def graeffe(f: Approximant) -> Approximant:
    """For the function g with g(μ²) = f(μ) f(-μ), whose zeros are the squares of those of f."""
    coefficients = f.polynomial.coeffs()
    even, odd = acb_poly(coefficients[::2]), acb_poly(coefficients[1::2])
    return Approximant.of(even * even - (odd * odd).left_shift(1), f.error * (2 * _norm(coefficients) + f.error))


def count_zeros(f: Approximant) -> int | None:
    """The number of zeros of f in |μ| < 1, none being on the circle; None if one is too near it for this accuracy."""
    for _ in range(_MAX_SQUARINGS):
        count, bits = pellet(f.polynomial.coeffs(), f.error), f.accurate_bits()
        if count is not None or bits < 1:
            return count
        with precision(min(bits, ctx.prec) + 34):
            f = graeffe(f)
    return None


def zeros_near(f: Approximant, center: acb, radius: arb) -> int | None:
    """The number of zeros of f within `radius` of `center`, all being within `CORE` times that; else None.

    The disk must lie in the unit disk.
    """
    if not abs(center) + radius < 1:
        return None
    terms: list[acb] = []
    for order in range(_MAX_LOCAL_TERMS):
        share = radius**order
        saved_bits = max(0, arb(1, share.abs_upper()).rel_accuracy_bits()) * bool(order)  # the term is so small
        with precision(max(BOUND_BITS, ctx.prec + 32 - saved_bits)):
            terms.append(f.taylor(order)(center) * share)
        remainder = f.majorant(order + 1) * radius ** (order + 1)
        count = pellet(terms, f.error + remainder)
        if count is not None and count == pellet([t * CORE**k for k, t in enumerate(terms)], f.error + remainder):
            return count
        if remainder < (f.error + _norm(terms)) * power_of_two(-10):
            break
    return None


def circle_minimum(polynomial: acb_poly, radius: arb, floor: arb) -> arb | None:
    """A lower bound on |polynomial| over |μ| = radius that is above `floor`, or None.

    The circle is covered by disks, on each of which the polynomial is expanded about the centre. The bound is
    within a few per cent of the true minimum, unless that is close to `floor`.
    """
    arcs = [(2 * k + 1, 16) for k in range(16)]  # the angle πj/n, and π/n to either side
    sampled, proved = arb("inf"), arb("inf")
    while arcs:
        j, n = arcs.pop()
        center = radius * acb(arb(j) / n).exp_pi_i()
        value, *rest = polynomial(acb_poly([center, radius * arb.pi() / n])).coeffs() or [acb(0)]
        lower, sampled = (value.abs_lower() - _norm(rest)).lower(), min(sampled, value.abs_lower())
        if not value.abs_lower() > floor or n > 2**30:
            return None
        if lower > floor and 20 * lower > 19 * sampled:
            proved = min(proved, lower)
        else:
            arcs[:0] = [(2 * j - 1, 2 * n), (2 * j + 1, 2 * n)]
    return proved
