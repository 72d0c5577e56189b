"""Carries one bound on m = p u'/u inward, and counts the zeros of u on the way."""

from contextlib import suppress
from operator import mul
from typing import NamedTuple

from flint import arb, arb_poly

from .ends import MAX_STEPS, Departure
from .equation import SavedEquation
from .formulas import ONE, Formula, NotCovered, div
from .series import Kink, taylor


class Stride(NamedTuple):
    u: arb
    w: arb
    """p u', with the derivative along the step."""
    a: arb
    b: arb
    """Bounds on |h/p| and |h b|."""


def _model(tree: Formula, x: arb, h: arb, degree: int) -> list[arb]:
    """Coefficients of a polynomial whose value at each t in [0, 1] holds |h| f(x + h t), by Lagrange's remainder."""
    remainder = taylor(tree, x.union(x + h), h, degree + 1)[degree]
    return [c * abs(h) for c in [*(taylor(tree, x, h, degree) if degree else []), remainder]]


def _norm(polynomial: arb_poly) -> arb:
    return sum(map(abs, polynomial.coeffs()), arb(0)).upper()


def step(equation: SavedEquation, x: arb, h: arb, u: arb, w: arb, degree: int) -> Stride:
    """The solution with exact values (u, w) at x, at x + h. It has at most one zero on the closed step."""
    p_range, b_range = equation.ranges(x.union(x + h))
    a, b = abs(h).upper() / p_range.lower(), abs(h).upper() * b_range.abs_upper()
    phase = (a * b).upper().sqrt()
    if not phase < 3:
        raise NotCovered("the solution changes too fast")
    softness, push = _model(div(ONE, equation.p), x, h, degree), _model(equation.b, x, h, degree)
    short_softness = arb_poly(softness).coeffs()  # without its last zeros, for speed
    short_push, us, ws = arb_poly(push).coeffs(), [u], [w]
    for n in range(1, degree + 2):
        du, dw = sum(map(mul, short_softness, reversed(ws)), arb(0)), sum(map(mul, short_push, reversed(us)), arb(0))
        us.append((du / n).mid())
        ws.append((dw / n).mid())
    u_guess, w_guess = arb_poly(us), arb_poly(ws)
    u_error = _norm(u_guess.derivative() - arb_poly(softness) * w_guess)
    w_error = _norm(w_guess.derivative() - arb_poly(push) * u_guess)
    u_end = sum(us, arb(0)) + arb(0, (phase.exp() * (u_error + a * w_error)).upper())
    w_end = sum(ws, arb(0)) + arb(0, (phase.exp() * (w_error + b * u_error)).upper())
    return Stride(u_end, w_end, a, b)


def _smooth_share(equation: SavedEquation, x: arb, h: arb) -> arb:
    """A guess at the part of a step that lies before the first kink."""
    share = arb(0)
    for bit in range(1, 25):
        with suppress(NotCovered):
            trial = share + arb(2) ** -bit
            for tree in (equation.p, equation.b):
                taylor(tree, x.union(x + h * trial), h, 2)
            share = trial
    return share.max(arb(2) ** -24)


def shoot(
    equation: SavedEquation, start: Departure, middle: arb, inward: int, is_high: bool, bits: int
) -> tuple[int, arb]:
    """Zeros and m at the middle of a path whose Prüfer angle is below the true one if `is_high`, or else above it."""
    x, m, zeros = start.x, start.high if is_high else start.low, 0
    length = inward * (middle - x)
    if not length > 0:
        raise NotCovered("the ends are not proved to be in order")
    h, degree, tolerance, failure = length.mid(), bits // 3 + 6, arb(2) ** -bits, "too many steps"
    for _ in range(MAX_STEPS):
        left = inward * (middle - x)
        is_last = not h < left * 0.99
        h = left if is_last else h
        u, w = (arb(0), arb(1)) if m is None else (arb(1), m)
        is_rough = False
        try:
            try:
                end = step(equation, x, inward * h, u, w, degree)
            except Kink:
                is_rough, end = True, step(equation, x, inward * h, u, w, 0)
        except NotCovered as error:
            h, failure = (h / 4).mid(), str(error)
            if h < length * tolerance**4 / 2**200:
                break
            continue
        u_size, w_size = u + end.a * abs(w), abs(w) + u * (end.b + h / (end.a * length))
        loss = ((end.u.rad() / u_size + end.w.rad() / w_size) / tolerance + tolerance**degree).mid()
        factor = (0.8 / loss.root(degree)).min(2.7 / (end.a * end.b + tolerance).sqrt()).min(arb(2**20))
        if loss < 1 and not end.u.contains(0):
            zeros += end.u < 0
            ratio = end.w / end.u
            x, m = x + inward * h, ratio.upper() if is_high else ratio.lower()
            if is_last:
                return zeros, m
            h = (h * (2 if is_rough else factor)).mid()
        else:
            h = (
                h * (_smooth_share(equation, x, inward * h) if is_rough else factor.max(arb(0.1))).min(arb(0.98))
            ).mid()
            h = h if is_rough or loss > 1 else (h / 2).mid()
    raise NotCovered(f"{failure}, near {x.str(6, radius=False)}")
