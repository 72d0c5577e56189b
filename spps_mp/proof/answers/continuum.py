"""Where the continuous spectrum of a Sturmian problem begins. Only a tail can give it one."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import arb

from spps_mp.balls.blurring import Unknown
from spps_mp.balls.constants import exact_sign, real_ball
from spps_mp.balls.germs import deep_germ, exact_limit
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import outgrows
from spps_mp.proof.equation.systems import times
from spps_mp.proof.plan import ChartName
from spps_mp.proof.transfer.barriers import is_far_reaching, toward_end


@dataclass(frozen=True)
class Threshold:
    """`ball` holds the lower limit of -b0/b1 at a tail, below which that end adds no continuous spectrum.

    It is +∞ if the end confines, -∞ if solutions oscillate without end for every λ, and NaN if nothing is proved. If
    `exact` is given, they do so for every greater λ, so the end's continuous spectrum begins exactly there.
    """

    ball: arb
    exact: sp.Expr | None = None

    @property
    def confines(self) -> bool:
        return self.ball == arb("inf")


@lru_cache(maxsize=128)
def threshold(domain: Domain, side: int, name: ChartName) -> Threshold:
    """By the system of any chart that reaches the end on that side."""
    if not domain.is_sturmian or name.piece != domain.end(side).number or name.side == -side:
        return Threshold(arb("nan"))
    chart = domain.chart(name)
    pivot, rest = chart.pivoted
    a, b0, b1 = (chart.system.direction * toward_end(chart, side, f) for f in (chart.system.a, rest, chart.system.b1))
    with precision(2 * BOUND_BITS):
        potential, weight = deep_germ(b0), deep_germ(-b1)
        if potential and weight and potential.sign > 0 and outgrows(potential, weight):
            return Threshold(arb("inf"))
        ratio = times(-1 / b1, b0) if b1 != 0 else None
        germ = None if ratio is None else deep_germ(ratio)
        stiffness = deep_germ(a)
        is_supple = stiffness is not None and stiffness.sign > 0 and stiffness.trend >= 0
        if germ is None or germ.trend > 0:
            sign = germ.sign if germ else 0
            is_oscillatory = (sign < 0 or b1 == 0) and is_supple and is_far_reaching(chart, side, deep_germ(-b0))
            return Threshold(arb("inf" if sign > 0 else "-inf" if is_oscillatory else "nan"))
        limit = sp.S.Zero if germ.trend < 0 else exact_limit(ratio)
        if limit is None or limit.has(Unknown):  # which passes for a constant, but varies with x
            return Threshold(germ.ball.real + real_ball(pivot))
        is_edge = is_supple and is_far_reaching(chart, side, weight)
        return Threshold(real_ball(limit + pivot), limit + pivot if is_edge else None)


def least(thresholds: list[Threshold]) -> Threshold:
    """For several tails together."""
    open_ends = [each for each in thresholds if not each.confines]
    if len(open_ends) < 2:
        return open_ends[0] if open_ends else Threshold(arb("inf"))
    first, second = open_ends
    if first.exact is not None and second.exact is not None:
        return first if exact_sign(second.exact - first.exact) >= 0 else second
    if first.ball <= second.ball or second.ball <= first.ball:
        return first if first.ball <= second.ball else second
    return Threshold(first.ball.min(second.ball))
