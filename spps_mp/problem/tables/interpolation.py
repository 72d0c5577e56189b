"""From points to a piecewise polynomial, in rational numbers. docs/tables.md states each rule."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal, get_args

STEPS = ("previous", "next", "nearest")
SPLINES = ("natural", "not-a-knot", "clamped", "periodic")
Interpolation = Literal[
    "linear", "natural", "not-a-knot", "clamped", "periodic", "pchip", "previous", "next", "nearest"
]
RULES = get_args(Interpolation)
MOST_EXACT = 30  # points of a spline whose slopes are not rounded
SLOPE_DIGITS = 50

Numbers = Sequence[Fraction]
Pieces = tuple[list[Fraction], list[list[Fraction]]]
"""The breakpoints, and for each piece its coefficients by ascending power of the distance from its left end."""


def interpolant(x: Numbers, y: Numbers, rule: str, end_slopes: Numbers) -> Pieces:
    """Assumes that x rises, and has as many points as the rule needs."""
    if rule == "nearest":
        return [x[0], *((a + b) / 2 for a, b in pairwise(x)), x[-1]], [[value] for value in y]
    if rule in STEPS:
        return list(x), [[value] for value in (y[:-1] if rule == "previous" else y[1:])]
    widths = [b - a for a, b in pairwise(x)]
    secants = [(b - a) / width for (a, b), width in zip(pairwise(y), widths, strict=True)]
    if rule == "linear":
        return list(x), [[value, secant] for value, secant in zip(y, secants, strict=False)]
    if rule == "pchip":
        slopes = _monotone_slopes(widths, secants)
    elif len(x) <= MOST_EXACT:
        slopes = _spline_slopes(widths, secants, rule, end_slopes)
    else:
        slopes = _rounded_slopes(widths, secants, rule, end_slopes)
    return list(x), [
        [value, first, (3 * secant - 2 * first - second) / width, (first + second - 2 * secant) / width**2]
        for value, (first, second), width, secant in zip(y, pairwise(slopes), widths, secants, strict=False)
    ]


def _rounded_slopes(widths: Numbers, secants: Numbers, rule: str, end_slopes: Numbers) -> list[Fraction]:
    """Exact slopes would have about as many digits as all the points together."""
    with localcontext(Context(prec=3 * SLOPE_DIGITS)):
        h, m, ends = ([Decimal(n.numerator) / n.denominator for n in each] for each in (widths, secants, end_slopes))
        slopes = _spline_slopes(h, m, rule, ends)
        unit = Decimal(1).scaleb(max(map(abs, slopes)).adjusted() + 1 - SLOPE_DIGITS)
        return [Fraction(slope.quantize(unit)) for slope in slopes]


def _spline_slopes(h: Sequence[Any], m: Sequence[Any], rule: str, end_slopes: Sequence[Any]) -> list[Any]:
    """The slopes at the points, from the widths h and the secants m, with which the second derivative is continuous."""
    one = h[0] / h[0]
    if rule == "periodic":  # the end slope s is the one for which the two ends join too; the others are linear in it
        base, moved = (_spline_slopes(h, m, "clamped", (s, s)) for s in (0 * one, one))
        at_0, at_1 = (
            (3 * m[0] - 2 * d[0] - d[1]) / h[0] + (3 * m[-1] - 2 * d[-1] - d[-2]) / h[-1] for d in (base, moved)
        )
        return [a + (b - a) * at_0 / (at_0 - at_1) for a, b in zip(base, moved, strict=True)]

    def end_row(h: Sequence[Any], m: Sequence[Any], side: int) -> tuple[Any, Any, Any]:
        if rule == "not-a-knot":
            both = h[0] + h[1]
            return h[1], both, ((h[0] + 2 * both) * h[1] * m[0] + h[0] ** 2 * m[1]) / both
        return (2 * one, one, 3 * m[0]) if rule == "natural" else (one, 0, end_slopes[side])

    last_diagonal, last_beside, last_right = end_row(h[::-1], m[::-1], 1)
    rows = [(h[k], 2 * (h[k - 1] + h[k]), h[k - 1], 3 * (h[k] * m[k - 1] + h[k - 1] * m[k])) for k in range(1, len(h))]
    reduced = [end_row(h, m, 0)]
    for below, diagonal, above, right in [*rows, (last_beside, last_diagonal, 0, last_right)]:
        pivot, beside, known = reduced[-1]
        reduced.append((diagonal - below * beside / pivot, above, right - below * known / pivot))
    slopes = [0]
    for pivot, beside, known in reversed(reduced):
        slopes.append((known - beside * slopes[-1]) / pivot)
    return slopes[:0:-1]


def _monotone_slopes(h: Numbers, m: Numbers) -> list[Fraction]:
    """Fritsch and Butland's weighted harmonic means, with a three-point rule at the ends."""
    if len(h) == 1:
        return [m[0], m[0]]

    def at_end(h: Numbers, m: Numbers) -> Fraction:
        slope = ((2 * h[0] + h[1]) * m[0] - h[0] * m[1]) / (h[0] + h[1])
        return Fraction(0) if slope * m[0] <= 0 else 3 * m[0] if abs(slope) > 3 * abs(m[0]) else slope

    inner = [
        3 * (a + b) / ((a + 2 * b) / left + (2 * a + b) / right) if left * right > 0 else Fraction(0)
        for (a, b), (left, right) in zip(pairwise(h), pairwise(m), strict=True)
    ]
    return [at_end(h, m), *inner, at_end(h[::-1], m[::-1])]
