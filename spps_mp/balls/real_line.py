"""Where on a real interval a formula is analytic, and what sign it has. Ends may be singular or infinite."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.build import build, build_along
from spps_mp.balls.constants import constant_ball, exact_sign, is_zero, real_ball
from spps_mp.balls.exact import power_of_two, sign_of, span, to_fmpq
from spps_mp.balls.germs import germs
from spps_mp.balls.laurent import near
from spps_mp.balls.nodes import Node
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.roots import IsolatedRoot, exact_guesses

MAX_SPECIAL_POINTS = 200
_MAX_BOXES = 8000
_FINEST_BITS = 90
_SPLIT = fmpq(31, 64)  # off centre, since zeros like round numbers
_LONG = 12  # an interval on which exponentials can outgrow their own enclosures


class Undecided(Exception):
    """The question could not be settled near `where`, a float or an end."""

    def __init__(self, where: float | sp.Expr) -> None:
        self.where = where


@dataclass(frozen=True)
class Stretch:
    """An open interval on which the formula is continuous and has this sign, 1 or -1."""

    start: sp.Expr
    end: sp.Expr
    sign: int


def inward_scale(end: sp.Expr, other: sp.Expr) -> sp.Expr:
    """The step from a finite `end` to the `other` one, or a unit step if that is infinite."""
    return sp.sign(other) if other.is_infinite else other - end


def far_points(start: sp.Expr, end: sp.Expr) -> tuple[sp.Expr, ...]:
    """Points toward the two ends, for `build_along`; none if the interval is short."""
    with precision(BOUND_BITS):
        if not (start.is_infinite or end.is_infinite or constant_ball(end - start).abs_upper() > _LONG):
            return ()
    return tuple(10_000 * sp.sign(point) if point.is_infinite else point for point in (start, end))


def irregular_points(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> Iterator[sp.Expr]:
    """Exact interior points, in order, between which `expr` is proved continuous. Raises Undecided."""
    if not expr.free_symbols:
        with precision(BOUND_BITS):
            if not constant_ball(expr).is_finite():
                raise Undecided(start)
        return
    node = _node(expr, start, end)
    while True:
        with precision(2 * BOUND_BITS):
            low, high = _inner_interval(expr, node, start, end, needs_sign=False)
            stuck = _first_failure(low, high, lambda a, b: node.value(span(a, b)).is_finite())
            if stuck is None:
                return
            point = _exact_point(expr, stuck, low, high, lambda at: not node.value(at).is_finite())
        yield from irregular_points(expr, start, point)
        yield point
        start = point


def signs(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> list[Stretch]:
    """Cut the interval at every zero and pole of the real formula `expr`. Raises Undecided."""
    if not expr.free_symbols:
        return [Stretch(start, end, exact_sign(expr))]
    node = _node(expr, start, end)
    crossings: list[tuple[fmpq, fmpq]] = []

    def sign_at(point: fmpq) -> int:
        return sign_of(node.value(acb(point)).real)

    def settled(a: fmpq, b: fmpq) -> bool:
        box = span(a, b)
        value = node.value(box)
        if not value.is_finite() or sign_of(value.real):
            return value.is_finite()
        slope = node.taylor(box, acb(1), 2)[1].real
        if sign_of(node.value(box.mid()).real + slope * (box - box.mid()).real):
            return True
        product = sign_at(a) * sign_at(b)
        if not (sign_of(slope) and product) or (product < 0 and slope.rel_accuracy_bits() < 3):
            return False
        if product < 0:
            crossings.append((a, b))
        if len(crossings) > MAX_SPECIAL_POINTS:
            raise Undecided(float(a))
        return True

    with precision(2 * BOUND_BITS):
        low, high = _inner_interval(expr, node, start, end, needs_sign=True)
        stuck = _first_failure(low, high, settled)
        if stuck is not None:
            point = _exact_point(expr, stuck, low, high, lambda at: not sign_of(node.value(at).real))
            return signs(expr, start, point) + signs(expr, point, end)
        cuts = [start, *(_zero_between(expr, a, b) for a, b in crossings), end]
        first = sign_at(low)
    if not first:
        raise Undecided(start)
    return [Stretch(cuts[k], cuts[k + 1], first * (-1) ** k) for k in range(len(cuts) - 1)]


def _node(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> Node:
    far = far_points(start, end)
    return build_along(expr, sp.S.Zero, sp.S.One, far) if far else build(expr)


def _inner_interval(expr: sp.Expr, node: Node, start: sp.Expr, end: sp.Expr, needs_sign: bool) -> tuple[fmpq, fmpq]:
    """Rational bounds, outside which the interval is settled by germs at its ends."""
    return _inner_end(expr, node, start, end, -1, needs_sign), _inner_end(expr, node, end, start, 1, needs_sign)


def _inner_end(expr: sp.Expr, node: Node, end: sp.Expr, other: sp.Expr, outward: int, needs_sign: bool) -> fmpq:
    if not end.is_infinite:
        ball = real_ball(end)
        value = node.value(acb(ball))
        if value.is_finite() and (not needs_sign or sign_of(value.real)):
            return to_fmpq(ball.upper() if outward > 0 else ball.lower())
    scale = sp.S.One if end.is_infinite else inward_scale(end, other)
    for germ in germs(near(expr, end, scale)):
        if needs_sign and not germ.sign:
            continue
        if end.is_infinite:
            if other.is_infinite or abs(real_ball(other)) + 1 < power_of_two(germ.depth):
                return fmpq(outward * 2**germ.depth)
            continue
        width = real_ball(scale) * power_of_two(-germ.depth)
        point = (real_ball(end) + width / 2).mid()
        if 0 < (point - real_ball(end)) / width < 1:
            return to_fmpq(point)
    raise Undecided(end)


def _first_failure(low: fmpq, high: fmpq, settled: Callable[[fmpq, fmpq], bool]) -> fmpq | None:
    """Cover [low, high] from left to right with boxes that are `settled`; else return where that failed."""
    floor = min(high - low, fmpq(1))
    pending = [(low, high)]
    for _ in range(_MAX_BOXES):
        a, b = pending.pop()
        if not settled(a, b):
            if (b - a) * 2**_FINEST_BITS < max(abs(a), floor / 2**20):
                return a
            middle = a + (b - a) * _SPLIT
            pending += [(middle, b), (a, middle)]
        if not pending:
            return None
    return pending[-1][0]


def _exact_point(expr: sp.Expr, stuck: fmpq, low: fmpq, high: fmpq, is_special: Callable[[acb], bool]) -> sp.Expr:
    """An exact point near `stuck`. A wrong guess does no harm: cutting there only leaves the fault to be met again."""
    size = max(abs(stuck), min(high - low, fmpq(1)))
    if not is_special(acb(stuck - size / 2**40)):  # else a whole range fails, not a point
        for bits in (70, 40, 28, 20, 14, 10, 5):
            for guess in exact_guesses(expr, arb(stuck), arb(size) * power_of_two(-bits)):
                if low < real_ball(guess) < high and is_special(constant_ball(guess)):
                    return guess
    raise Undecided(float(stuck))


def _zero_between(expr: sp.Expr, low: fmpq, high: fmpq) -> sp.Expr:
    root = IsolatedRoot(expr, low, high)
    ball = root.enclosure().real
    (symbol,) = expr.free_symbols
    for guess in exact_guesses(expr, ball, (abs(ball) + (high - low)) * power_of_two(-BOUND_BITS)):
        if low < real_ball(guess) < high and is_zero(expr.subs(symbol, guess)):
            return guess
    return root
