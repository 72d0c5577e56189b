"""Quantities that depend on λ, for all λ in a disk at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly

from spps_mp.balls.covering import Range
from spps_mp.balls.exact import Ball, square
from spps_mp.errors import ProofError

Model = Any
"""A polynomial in μ = (λ - center)/radius with ball coefficients; for a disk of radius 0, just a ball.

It models f when, for each |μ| ≤ 1, f lies in the value of the polynomial. So a remainder is part of the constant
term's radius, and sums and products of models are models. Real models speak of real μ only.
"""

_ONE = arb(1)


@dataclass(frozen=True, eq=False)
class Disk:
    """|λ - center| ≤ radius. A real `center` (an arb) asks for real arithmetic, and needs a real problem."""

    center: Ball
    radius: arb

    def __post_init__(self) -> None:
        if not (self.radius.is_exact() and self.radius >= 0):
            raise ProofError("the radius of a disk of λ must be an exact number that is not negative")

    @cached_property
    def is_real(self) -> bool:
        return isinstance(self.center, arb)

    @cached_property
    def is_point(self) -> bool:
        return self.radius.is_zero()

    def largest_modulus(self) -> arb:
        return (self.center.abs_upper() + self.radius).upper()

    def largest_pencil(self, offset: Range, slope: Range) -> arb:
        """An upper bound on |offset + λ·slope|."""
        apart = offset.size + self.center.abs_upper() * slope.size
        together = (offset.hull + self.center * slope.hull).abs_upper()
        return (apart.min(together) + self.radius * slope.size).upper()

    def scalar(self, value: acb) -> Ball:
        return value.real if self.is_real else value

    def polynomial(self, coefficients: list[Any]) -> Any:
        return arb_poly(coefficients) if self.is_real else acb_poly(coefficients)

    def matrix(self, *shape_and_entries: Any) -> Any:
        return arb_mat(*shape_and_entries) if self.is_real else acb_mat(*shape_and_entries)

    def constant(self, value: Any) -> Model:
        ball = self.scalar(acb(value))
        return ball if self.is_point else self.polynomial([ball])

    def reciprocal(self, number: Ball | int) -> Model:
        ball = _ONE / number
        return ball if self.is_point else self.polynomial([ball])

    def linear(self, offset: acb, slope: acb) -> Model:
        """offset + λ·slope"""
        middle = self.scalar(offset) + self.center * self.scalar(slope)
        return middle if self.is_point else self.polynomial([middle, self.radius * self.scalar(slope)])

    def size(self, model: Model) -> arb:
        """An upper bound on the modulus over the disk."""
        if self.is_point:
            return model.abs_upper()
        return sum((coefficient.abs_upper() for coefficient in model.coeffs()), arb(0)).upper()

    def widened(self, model: Model, error: arb) -> Model:
        """A model of everything within `error` of `model`."""
        return model + (arb(0, error.abs_upper()) if self.is_real else square(error))

    def trimmed(self, model: Model, negligible: arb, error: arb) -> Model:
        """Like `widened`, after moving the highest terms, while they are `negligible`, into the radius too."""
        if self.is_point:
            return model if error.is_zero() else self.widened(model, error)
        length = model.length()
        while length > 1 and (top := model[length - 1].abs_upper()) < negligible:
            error += top
            length -= 1
        if error.is_zero():
            return model
        model = model.truncate(length)
        model[0] = self.widened(model[0], error)
        return model

    def position(self, lam: Ball) -> Ball:
        """The μ of `lam`, which must be proved to lie in the disk."""
        mu = (lam - self.center) / self.radius
        if not mu.abs_upper() <= 1 or (self.is_real and not isinstance(mu, arb)):
            raise ProofError("λ lies outside the disk on which the model is proved")
        return mu
