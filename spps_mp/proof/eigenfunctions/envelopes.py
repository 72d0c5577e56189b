"""exp(c·∫g), for a g without a closed integral."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp
from flint import acb, acb_series, arb, ctx

from spps_mp.balls.build import build
from spps_mp.balls.constants import exact_sign, real_ball
from spps_mp.balls.functions import NOT_ANALYTIC
from spps_mp.balls.nodes import Node
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.integrands import Part
from spps_mp.proof.eigenfunctions.pointwise import place
from spps_mp.proof.eigenfunctions.quadrature import product_integral


@dataclass(eq=False)
class Envelope(Node):
    """exp(factor·G) on one part, where G' is the `slope` and G(origin) = start; and its continuation off the axis."""

    slope: Node
    factor: acb
    origin: arb
    start: acb
    limits: tuple[arb, arb]
    bits: int
    _known: list[tuple[arb, acb]] = field(default_factory=list)

    def exponent(self, t: acb) -> acb:
        """G, which is not finite unless it is proved analytic on the ball."""
        x = min(max(t.real.mid(), self.limits[0].mid()), self.limits[1].mid())
        if not self.slope.value(acb(x)).is_finite():
            return NOT_ANALYTIC
        point, value = self._known_near(x, 4 * abs(t - x))
        return value + (t - point) * self.slope.value(t.union(acb(point)))

    def _known_near(self, x: arb, distance: arb) -> tuple[arb, acb]:
        """A point at about that distance from the exact x or nearer, and G there."""
        position = bisect_left(self._known, x, key=lambda pair: pair[0])
        around = slice(max(0, position - 1), position + 1)
        known = [(self.origin, self.start), *self._known[around]]
        point, value = min(known, key=lambda pair: abs(pair[0] - x).mid())
        if not abs(point - x) > distance:
            return point, value
        with precision(max(ctx.prec, self.bits + 32)):
            sign = 1 if point < x else -1
            low, high = (point, x)[::sign]
            value = value + sign * product_integral([self.slope], low, high, self.bits)
        self._known.insert(position, (x, value))
        return x, value

    def value(self, t: acb) -> acb:
        return (self.factor * self.exponent(t)).exp()

    def series(self, t: acb_series) -> acb_series:
        return (((self.slope.series(t) * t.derivative()).integral() + self.exponent(t[0])) * self.factor).exp()


def envelopes(parts: Sequence[Part], factor: acb, origin: sp.Expr, bits: int) -> list[Envelope]:
    """exp(factor·∫ from the origin) on each part. Raises ProofError unless the formulas are analytic at joints."""
    home = next(k for k, part in enumerate(parts) if exact_sign(part.end - origin) >= 0)

    def on(part: Part, point: sp.Expr, start: acb) -> Envelope:
        limits = place(part.start), place(part.end)
        return Envelope(build(part.formula), factor, real_ball(point), start, limits, bits)

    found = {home: on(parts[home], origin, acb(0))}
    for k in [*range(home + 1, len(parts)), *range(home - 1, -1, -1)]:
        joint, known = (parts[k].start, found[k - 1]) if k > home else (parts[k].end, found[k + 1])
        found[k] = on(parts[k], joint, known.exponent(acb(real_ball(joint))))
        if not found[k].exponent(acb(real_ball(joint))).is_finite():
            raise ProofError(f"{parts[k].formula} is not proved analytic at {joint}, and is not integrated across it.")
    return [found[k] for k in range(len(parts))]
