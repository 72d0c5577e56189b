"""Arithmetic on wide real balls, by their ends. By midpoint and radius, (1 ± 0.7)² and 1/(2 ± 1) would hold 0."""

from collections.abc import Callable
from functools import reduce

from flint import acb, arb

from spps_mp.balls.exact import span

_PARTS = 16


def _is_wide(ball: acb, bits: int = 6) -> bool:
    return ball.rel_accuracy_bits() < bits and ball.imag.is_zero() and ball.is_finite()


def _ends(ball: acb) -> tuple[arb, arb]:
    return ball.real.lower(), ball.real.upper()


def product(first: acb, second: acb) -> acb:
    if not (_is_wide(first, 30) and _is_wide(second, 30)):
        return first * second
    corners = [a * b for a in _ends(first) for b in _ends(second)]
    return span(reduce(arb.min, corners), reduce(arb.max, corners))


def whole_power(base: acb, exponent: int) -> acb:
    """Not finite if the base is not, or if it holds 0 and the exponent is negative."""
    if not _is_wide(base):
        return (1 / base if exponent < 0 else base) ** abs(exponent)
    low, high = _ends(base)
    values = [low**exponent, high**exponent, *([arb(0) ** exponent] if base.contains(0) else [])]
    return span(reduce(arb.min, values), reduce(arb.max, values))


def parts(ball: acb, count: int = _PARTS) -> list[acb]:
    """Balls that cover this one: several if it is wide and real."""
    if not _is_wide(ball):
        return [ball]
    low, high = _ends(ball)
    cuts = [low + (high - low) * k / count for k in range(count + 1)]
    return [span(a, b) for a, b in zip(cuts, cuts[1:], strict=False)]


def image(function: Callable[[acb], acb], ball: acb, count: int = _PARTS) -> acb:
    """Enclose `function` on the ball; not finite unless it is finite on every part."""
    return reduce(acb.union, map(function, parts(ball, count)))
