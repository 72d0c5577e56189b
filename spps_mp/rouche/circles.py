"""Searching for the largest circle on which |Φ_N| is proved to exceed an error bound."""

from collections.abc import Callable
from decimal import ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly

from spps_mp.proof.counting.truncation import Truncation

_SHRINK = 0.99
_MAX_RADII = 20_000
_RADIUS_DIGITS = Context(prec=4, rounding=ROUND_FLOOR)


class Circle(NamedTuple):
    """On it, |Φ_N| ≥ minimum > error ≥ |Φ - Φ_N|."""

    radius: Decimal
    minimum: arb
    error: arb


class _RadiusSieve:
    """Quickly rules out radii, by looking for a point of the circle where |Φ_N| is too small."""

    def __init__(self, series: Truncation) -> None:
        self.polynomial = acb_poly([term.mid() for term in series.scaled_coefficients()])
        self.scale, count = series.disk.radius, 8 * series.degree + 16
        self.directions = [acb(arb(2 * k) / count).exp_pi_i().mid() for k in range(count)]

    def largest(self, radius: float) -> arb:
        return arb_poly([term.abs_upper() for term in self.polynomial.coeffs()])(radius / self.scale)

    def exceeds(self, radius: float, error: arb) -> bool:
        ratio = (radius / self.scale).mid()
        for k, direction in enumerate(self.directions):
            if not abs(self.polynomial(direction * ratio)) > error:
                self.directions = self.directions[k:] + self.directions[:k]  # the next radius likely fails here too
                return False
        return True


def largest_circle(series: Truncation, error_at: Callable[[arb], arb], start: float) -> Circle | None:
    """The first circle inward from `start` that passes Rouché's test against `error_at(radius)`, to about 0.1%.

    Good radii do not form an interval, since |Φ_N| dips at each root, so the search walks and does not bisect.
    """
    sieve, radius = _RadiusSieve(series), start / 2**24
    while radius < start and error_at(arb(radius)) < sieve.largest(radius):  # past that, the error only gains
        radius *= 2

    def seems_good(trial: float) -> bool:
        return sieve.exceeds(trial, error_at(arb(trial)) * 1.01)

    for _ in range(_MAX_RADII):
        if seems_good(radius):
            finer = (radius * (1 + k / 1000) for k in range(9, -1, -1))
            for trial in (_RADIUS_DIGITS.create_decimal(trial) for trial in finer if seems_good(trial)):
                error = error_at(arb(str(trial)))
                if (minimum := series.minimum(arb(str(trial)), error)) is not None:
                    return Circle(trial, minimum, error)
        radius *= _SHRINK
        if radius < start * 1e-12:
            break
    return None
