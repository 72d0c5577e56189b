"""Where on a real interval a formula is analytic, and what sign it has. Ends may be singular or infinite."""

from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass
from functools import partial

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.build import build, in_every_form
from spps_mp.balls.constants import constant_ball, exact_sign, has_only_real_constants, is_zero, real_ball
from spps_mp.balls.exact import power_of_two, sign_of, span, to_fmpq
from spps_mp.balls.germs import germs
from spps_mp.balls.guesses import exact_guesses, splitting_point
from spps_mp.balls.laurent import S, near, substituted
from spps_mp.balls.nodes import Node
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.roots import IsolatedRoot
from spps_mp.balls.rough import log2_size
from spps_mp.balls.rulers import Ruler
from spps_mp.balls.sizing import ruler_of

MAX_SPECIAL_POINTS = 2000
_MAX_BOXES = 8000
_BOXES_PER_ZERO = 30
_MAX_RETRIES = 20
_FINEST_BITS = 90
_VERY_LONG = 2**12  # units of an interval whose far parts are better left to a germ at infinity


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


def irregular_points(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> Iterator[sp.Expr]:
    """Exact interior points, in order, between which `expr` is proved continuous. Raises Undecided."""
    if not expr.free_symbols:
        with precision(BOUND_BITS):
            if not constant_ball(expr).is_finite():
                raise Undecided(start)
        return
    ruler = ruler_of((expr,), start, end).rounded()
    node, ends = in_every_form(build, expr, ruler.far_points(start, end)), [end]
    while ends:
        with precision(_bits_between(ruler, start, ends[-1])):
            low, high = _inner_interval(expr, node, ruler, start, ends[-1], needs_sign=False)
            stuck = _first_failure(ruler, low, high, lambda a, b: node.value(span(a, b)).is_finite())
            if stuck is not None:
                ends.append(
                    _exact_point(expr, ruler, stuck, low, high, lambda at: not node.value(at).is_finite(), ends)
                )
                continue
        start = ends.pop()
        if ends:
            yield start


def linear_parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The a and b of a·x + b."""
    (symbol,) = expr.free_symbols
    offset, rest = expr.as_independent(symbol, as_Add=True)
    slope, rest = rest.as_independent(symbol, as_Add=False)
    return (slope, offset) if rest == symbol else None


def signs(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> list[Stretch]:
    """Cut the interval at every zero and pole of the real formula `expr`. Raises Undecided."""
    if not expr.free_symbols:
        return [Stretch(start, end, exact_sign(expr))]
    if (line := linear_parts(expr)) and has_only_real_constants(expr) and (slope := exact_sign(line[0])):
        zero = -line[1] / line[0]
        after_start = start.is_infinite or exact_sign(zero - start) > 0
        if after_start and (end.is_infinite or exact_sign(end - zero) > 0):
            return [Stretch(start, zero, -slope), Stretch(zero, end, slope)]
        return [Stretch(start, end, -slope if after_start else slope)]
    ruler = ruler_of((expr,), start, end).rounded()
    node, ends = in_every_form(build, expr, ruler.far_points(start, end)), [end]
    stretches: list[Stretch] = []
    while ends:
        with precision(_bits_between(ruler, start, ends[-1])):
            low, high = _inner_interval(expr, node, ruler, start, ends[-1], needs_sign=True)
            crossings: list[tuple[fmpq, fmpq]] = []
            stuck = _first_failure(ruler, low, high, partial(_has_signs, node, crossings), crossings)
            if stuck is not None:
                ends.append(
                    _exact_point(expr, ruler, stuck, low, high, lambda at: not sign_of(node.value(at).real), ends)
                )
                continue
            first = sign_of(node.value(acb(low)).real)
            if not first or len(stretches) + len(crossings) > MAX_SPECIAL_POINTS:
                raise Undecided(start)
            cuts = [start, *(_zero_between(expr, a, b) for a, b in crossings), ends.pop()]
        stretches += [Stretch(cuts[k], cuts[k + 1], first * (-1) ** k) for k in range(len(cuts) - 1)]
        start = cuts[-1]
    return stretches


def _has_signs(node: Node, crossings: list[tuple[fmpq, fmpq]], a: fmpq, b: fmpq) -> bool:
    """True if the formula has one sign on [a, b], or one simple zero inside, which is then added to `crossings`."""
    box = span(a, b)
    value = node.value(box)
    if not value.is_finite() or sign_of(value.real):
        return value.is_finite()
    slope = node.taylor(box, acb(1), 2)[1].real
    if sign_of(node.value(box.mid()).real + slope * (box - box.mid()).real):
        return True
    product = sign_of(node.value(acb(a)).real) * sign_of(node.value(acb(b)).real)
    if not (sign_of(slope) and product) or (product < 0 and slope.rel_accuracy_bits() < 3):
        return False
    if product < 0:
        crossings.append((a, b))
    if len(crossings) > MAX_SPECIAL_POINTS:
        raise Undecided(float(arb(a)))
    return True


def _bits_between(ruler: Ruler, start: sp.Expr, end: sp.Expr) -> int:
    """A precision that resolves a zero of low order inside the interval, however short that is."""
    with precision(BOUND_BITS):
        is_finite = not (start.is_infinite or end.is_infinite)
        shortness = log2_size((1 + abs(real_ball(end))) / real_ball(end - start)) if is_finite else 0
        shortness = max(shortness, log2_size(real_ball(ruler.center / ruler.unit)))
    return 2 * BOUND_BITS + 4 * int(min(max(0, shortness), 4096))


def _inner_interval(
    expr: sp.Expr, node: Node, ruler: Ruler, start: sp.Expr, end: sp.Expr, needs_sign: bool
) -> tuple[fmpq, fmpq]:
    """Rational bounds, outside which the interval is settled by germs at its ends."""
    inner = partial(_inner_end, expr, node, ruler, needs_sign)
    return inner(start, end, -1), inner(end, start, 1)


def _inner_end(
    expr: sp.Expr, node: Node, ruler: Ruler, needs_sign: bool, end: sp.Expr, other: sp.Expr, outward: int
) -> fmpq:
    reach, behind = (
        arb.pos_inf() if point.is_infinite else outward * real_ball((point - ruler.center) / ruler.unit)
        for point in (end, other)
    )
    is_very_long = end.is_infinite or other.is_infinite or reach - behind > _VERY_LONG
    if is_very_long and reach > _VERY_LONG:
        for germ in germs(substituted(expr, ruler.center + outward * ruler.unit / S)):
            edge = power_of_two(germ.depth)
            if (germ.sign or not needs_sign) and (other.is_infinite or behind + 1 < edge) and edge < reach:
                return ruler.at(outward * to_fmpq(edge))
    if end.is_infinite:
        raise Undecided(end)
    ball = real_ball(end)
    value = node.value(span(ball.lower(), ball.upper()))
    if value.is_finite() and (not needs_sign or sign_of(value.real)):
        return to_fmpq(ball.upper() if outward > 0 else ball.lower())
    scale = -outward * ruler.unit if is_very_long else other - end
    for germ in germs(near(expr, end, scale)):
        width = real_ball(scale) * power_of_two(-germ.depth)
        point = (ball + width / 2).mid()
        if (germ.sign or not needs_sign) and 0 < (point - ball) / width < 1:
            return to_fmpq(point)
    raise Undecided(end)


def _first_failure(
    ruler: Ruler, low: fmpq, high: fmpq, settled: Callable[[fmpq, fmpq], bool], zeros: Sized = ()
) -> fmpq | None:
    """Cover [low, high] from left to right with boxes that are `settled`; else return where that failed."""
    floor = min(size for size in (high - low, abs(low), abs(high), fmpq(2) ** ruler.octaves) if size) / 2**20
    pending, tried = [(low, high)], 0
    while pending:
        a, b = pending.pop()
        tried += 1
        if not settled(a, b):
            middle = ruler.at(splitting_point(ruler.units(a), ruler.units(b)))
            is_tiny = (b - a) * 2**_FINEST_BITS < max(min(abs(a), high - low), floor)
            if is_tiny or tried > _MAX_BOXES + _BOXES_PER_ZERO * len(zeros) or not a < middle < b:
                return a
            pending += [(middle, b), (a, middle)]
    return None


def _exact_point(
    expr: sp.Expr,
    ruler: Ruler,
    stuck: fmpq,
    low: fmpq,
    high: fmpq,
    is_special: Callable[[acb], bool],
    unfinished: Sized,
) -> sp.Expr:
    """An exact point near `stuck`. A wrong guess does no harm: cutting there only leaves the fault to be met again."""
    size = min(high - low, max(abs(stuck), fmpq(2) ** ruler.octaves))
    # If a whole range fails, or a point before each point that is found, then cutting does not help.
    if not is_special(acb(stuck - size / 2**40)) and len(unfinished) < _MAX_RETRIES:
        for bits in (70, 40, 28, 20, 14, 10, 5):
            for guess in exact_guesses(expr, arb(stuck), arb(size) * power_of_two(-bits)):
                if low < real_ball(guess) < high and is_special(constant_ball(guess)):
                    return guess
    raise Undecided(float(arb(stuck)))


def _zero_between(expr: sp.Expr, low: fmpq, high: fmpq) -> sp.Expr:
    root = IsolatedRoot(expr, low, high)
    ball = root.enclosure().real
    (symbol,) = expr.free_symbols
    for guess in exact_guesses(expr, ball, (abs(ball) + min(high - low, fmpq(1))) * power_of_two(-BOUND_BITS)):
        if low < real_ball(guess) < high and is_zero(expr.subs(symbol, guess)):
            return guess
    return root
