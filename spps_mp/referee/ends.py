"""Bounds on m = p u'/u, with the derivative taken inward, at a point behind which an end's solution has no zero."""

from contextlib import suppress
from typing import NamedTuple

from flint import arb, ctx, fmpq

from .equation import SavedEnd, SavedEquation, value
from .formulas import NotCovered
from .germs import CONSTANT, ShortGerm, ball, constant, germ, order
from .series import enclose

MAX_STEPS = 20_000


class Departure(NamedTuple):
    x: arb
    low: arb
    high: arb | None
    """None stands for infinity, where u = 0."""


def germs(equation: SavedEquation, end: SavedEnd, reach: arb) -> tuple[ShortGerm, ShortGerm]:
    """p and b of the equation in s, the distance from the end, or 1/|x| at infinity. Both changes keep m."""
    s = ShortGerm([(order(1), 1)], reach)
    x = s.term(-end.inward, order(-1)) if end.place is None else s * s.term(end.inward) + constant(end.place)
    p, v, r = (germ(tree, x) for tree in (equation.p, equation.v, equation.r))
    if not p.is_positive():
        raise NotCovered("p is not proved positive near an end")
    if not (r.is_positive() or (r.is_nonnegative() and v.is_nonnegative() and end.slope is None)):
        raise NotCovered("r0 is not proved positive near an end")
    b = v - r * constant(equation.level)
    return (p * s * s, b * s.term(1, order(-2))) if end.place is None else (p, b)


def robin_bounds(p: ShortGerm, b: ShortGerm, slope: arb, slack: arb) -> arb:
    """m at the reach, where 1/p and b are integrable: m' = b - m²/p cannot carry it out of the ball."""
    m = slope * (ball(p.at(CONSTANT)) if p.lead == CONSTANT else 1)
    push, softness = b.integral_bound(), p.power(fmpq(-1)).integral_bound()
    drift = (2 * (push + m * m * softness) + slack).upper()
    largest = m.abs_upper() + drift
    if not push + largest * largest * softness < drift:
        raise NotCovered("no bound near an end with a condition")
    return m + arb(0, drift)


def _defect(p: ShortGerm, b: ShortGerm, m: ShortGerm) -> ShortGerm:
    """b - m²/p - m', for a sum m of powers with constant coefficients."""
    derivative = ShortGerm([term for (_, k), c in m.terms for term in m.term(c * k, order(k - 1)).terms], m.reach)
    return b - m * m * p.power(fmpq(-1)) - derivative


def is_below_principal(p: ShortGerm, b: ShortGerm, m: ShortGerm) -> bool:
    """If so, the principal solution also exists, and has no zero within the reach."""
    return _defect(p, b, m).is_nonnegative()


def is_above_principal(p: ShortGerm, b: ShortGerm, m: ShortGerm) -> bool:
    """For p of the order s^α, and a principal solution without zeros."""
    excess = m * p.power(fmpq(-1)) * m.term(2, order(1)) + m.term(p.lead[1] - 1)
    is_divergent = excess.lead > CONSTANT or excess.is_nonnegative()
    return is_divergent and (m.term(0) - _defect(p, b, m)).is_nonnegative()


def principal_bounds(p: ShortGerm, b: ShortGerm) -> tuple[arb, arb, arb]:
    """Two bounds on m at the reach, for p of the order s^α, and a guess at the difference of the two exponents."""
    alpha = p.lead[1]
    size = ball(p.at(p.lead)).mid()
    square = (alpha - 1) ** 2 + 4 * ball(b.at(order(alpha - 2))) / size
    if square < 0:
        raise NotCovered("an end is oscillatory")
    gap = square.sqrt().mid() if square > 0 else arb(0)
    guess = p.term(p.at(p.lead), order(alpha - 1)) * p.term((1 - alpha) / 2)
    if square > 0:
        guess = p.term((size * (1 - alpha + gap) / 2).mid(), order(alpha - 1))
    defect = _defect(p, b, guess)
    k = min(defect.lead, order(alpha))[1] if defect.terms else alpha
    scale = defect.over(order(k)).abs_upper() / (k - alpha + 2 + gap)
    for factor in (fmpq(9, 8), 2, 16):
        spread = p.term((scale * factor).mid(), order(k + 1))
        low, high = guess - spread, guess + spread
        if is_below_principal(p, b, low) and is_above_principal(p, b, high):
            return _at_reach(low).lower(), _at_reach(high).upper(), gap
    raise NotCovered("the principal solution at an end could not be bounded")


def _at_reach(m: ShortGerm) -> arb:
    return sum((ball(c) * m.reach ** arb(k) for (_, k), c in m.terms), arb(0))


def _near_start(equation: SavedEquation, end: SavedEnd, middle: arb, tolerance: arb) -> Departure:
    """A start at a regular or regular singular end, if possible so near that its width does no harm."""
    place = None if end.place is None else value(end.place)
    length = (1 / (2 * abs(middle) + 1) if place is None else abs(middle - place)).mid()
    slack = tolerance * enclose(equation.p, middle) / length
    found, first, failure = None, None, NotCovered("an end of this kind")
    for shift in range(2, ctx.prec - 64, 5):
        reach = (length / 2**shift).mid()
        x = -end.inward / reach if place is None else place + end.inward * reach
        try:
            p, b = germs(equation, end, reach)
            if end.slope is not None:
                m = robin_bounds(p, b, value(end.slope), slack)
                found, is_narrow = Departure(x, m.lower(), m.upper()), m.rad() < 4 * slack
            elif p.lead[0] != 0 or (b.terms and b.lead < order(p.lead[1] - 2)):
                break
            else:
                low, high, gap = principal_bounds(p, b)
                found, first = Departure(x, low, high), reach if first is None else first
                width = (high - low) * reach ** arb(1 - p.lead[1]) / ball(p.at(p.lead))
                is_narrow = width * (reach / first) ** gap < tolerance
            if is_narrow:
                break
        except NotCovered as error:
            failure = error
    if found is None:
        raise failure
    return found


def _room(end: SavedEnd, x: arb, middle: arb) -> arb:
    """A length by which x may move outward."""
    return ((abs(x - middle) + 1 if end.place is None else abs(x - value(end.place))) / 2).mid()


def is_barrier(equation: SavedEquation, end: SavedEnd, x: arb, near: Departure | None) -> bool:
    """Whether b ≥ 0 from x to the principal end, or to a start with m ≥ 0. Then m ≥ 0 at x, with no zero behind."""
    origin, h = x, _room(end, x, x)
    for count in range(1000):
        with suppress(NotCovered):
            reach = -end.inward / x if end.place is None else end.inward * (x - value(end.place))
            is_tried = count % 16 == 0 and end.slope is None and reach > 0
            if is_tried and germs(equation, end, reach.upper())[1].is_nonnegative():
                return True
        if near and end.inward * (x - near.x) <= 0:
            return near.low >= 0 and end.inward * (origin - near.x) > 0
        h = (4 * h).min(_room(end, x, origin)).mid()
        for _ in range(200):
            with suppress(NotCovered):
                if equation.ranges(x.union(x - end.inward * h))[1] >= 0:
                    break
            h /= 2
        else:
            return False
        x -= end.inward * h
        if h < abs(x - origin) / 10_000:  # stuck at a turning point
            return False
    return False


def _rate(equation: SavedEquation, x: arb) -> arb:
    """A guess at the rate of growth of solutions, or minus their frequency."""
    square = (enclose(equation.b, x) / enclose(equation.p, x)).mid()
    return (abs(square).sqrt() * square.sgn()).mid()


def start(equation: SavedEquation, end: SavedEnd, middle: arb, tolerance: arb) -> Departure:
    """Walks outward until a barrier is thick enough, or the start near the end is reached."""
    near, failure = None, "too many steps"
    try:
        near = _near_start(equation, end, middle, tolerance)
    except NotCovered as error:
        failure = str(error)
        if end.slope is not None:
            raise
    x, decay, enough, h = middle, arb(0), -tolerance.log(), _room(end, middle, middle)
    for _ in range(MAX_STEPS):
        if near and end.inward * (x - near.x) <= 0:
            return near
        h = (2 * h).min(_room(end, x, middle)).mid()
        rate = _rate(equation, x - end.inward * h)
        if abs(rate) * h > 3:
            h /= 4
            continue
        x, decay = (x - end.inward * h).mid(), decay + 2 * rate * h if rate > 0 else arb(0)
        if decay > enough:
            if is_barrier(equation, end, x, near):
                return Departure(x, arb(0), None)
            decay, enough = arb(0), enough * 1.25
    raise NotCovered(f"no barrier toward an end, and no start at it ({failure})")
