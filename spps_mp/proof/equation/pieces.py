"""The interval, cut into pieces inside which the coefficients are analytic and p is positive."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, TypeVar

import sympy as sp
from flint import fmpq

from spps_mp.balls.blurring import Unknown, parts_to_horizon
from spps_mp.balls.build import build, build_along
from spps_mp.balls.constants import constant_ball, exact_sign, has_only_real_constants, is_zero, real_ball
from spps_mp.balls.functions import with_reduced_bessel
from spps_mp.balls.germs import germs
from spps_mp.balls.laurent import S, laurent_forms, substituted
from spps_mp.balls.nodes import Node
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.real_line import MAX_SPECIAL_POINTS, Undecided, irregular_points, signs
from spps_mp.balls.rulers import Ruler
from spps_mp.balls.sizing import ruler_of
from spps_mp.balls.switches import Formulas, SmoothPart, smooth_parts
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem, X
from spps_mp.problem.statement.deltas import Delta
from spps_mp.problem.values.written import confirm_part
from spps_mp.proof.plan import LEFT, RIGHT

NAMES = ("q", "r0", "r1", "p")
_LONG = 2**20

Arithmetic = TypeVar("Arithmetic", bound=Any)


@dataclass(frozen=True)
class Piece:
    """An open interval with a finite end, and the coefficients on it, free of switches. q includes l(l+1)/x².

    Its points are x = origin + scale·σ, where σ is 0 at one end, and ±1 or infinite at the other. The ruler
    chooses that end, and the scale of an infinite piece.
    """

    start: sp.Expr
    end: sp.Expr
    q: sp.Expr
    r0: sp.Expr
    r1: sp.Expr
    p: sp.Expr
    ruler: Ruler = Ruler()

    def __post_init__(self) -> None:
        if self.ruler.center.has(Unknown):  # it passes for a real constant, but varies with x
            raise ProofError("the center of a ruler is not one fixed number")

    def point(self, side: int) -> sp.Expr:
        return self.start if side == LEFT else self.end

    @cached_property
    def is_finite(self) -> bool:
        return not (self.start.is_infinite or self.end.is_infinite)

    @cached_property
    def is_blurred(self) -> bool:
        """The coefficients are known only within bounds, so the piece can be a barrier but cannot be crossed."""
        return any(expr.has(Unknown) for expr in (self.q, self.r0, self.r1))

    @cached_property
    def origin_side(self) -> int:
        """Toward the ruler's center, where a long piece needs the finest resolution."""
        with precision(BOUND_BITS):  # equal pieces share caches, so they must choose alike
            is_before = self.is_finite and real_ball(self.end - self.ruler.center) <= 0
        return RIGHT if self.start.is_infinite or is_before else LEFT

    @cached_property
    def scale(self) -> sp.Expr:
        return self.end - self.start if self.is_finite else self.ruler.unit

    @property
    def origin(self) -> sp.Expr:
        return self.point(self.origin_side)

    def bound(self, side: int) -> fmpq | None:
        """σ at an end; None if that is infinite."""
        return fmpq(0) if side == self.origin_side else fmpq(side) if self.is_finite else None

    def position(self, side: int) -> sp.Expr:
        """x by the distance S from an end, in units of σ; at an infinite end, S is 1/|σ|."""
        end = self.point(side)
        return self.origin + side * self.scale / S if end.is_infinite else end + (-side * self.scale) * S

    def distance(self, side: int, x: Arithmetic, exactly: Callable[[sp.Expr], Arithmetic]) -> Arithmetic:
        """The S of `position`, in the arithmetic into which `exactly` takes a constant."""
        if self.bound(side) is None:
            return side * exactly(self.scale) / (x - exactly(self.origin))
        return side * (exactly(self.point(side)) - x) / exactly(self.scale)

    def stretch(self, side: int) -> sp.Expr:
        """|S dx/dS| at an end; |dx/dσ| for side 0."""
        return self.scale if side == 0 else self.scale / S if self.bound(side) is None else self.scale * S

    def tree(self, formula: sp.Expr) -> Node:
        """A formula in X, as a function of σ."""
        return build_along(formula, self.origin, self.scale, self.ruler.far_points(self.start, self.end))

    def near(self, expr: sp.Expr, side: int) -> sp.Expr:
        moved = substituted(expr, self.position(side))
        return moved if self.point(side) in (0, sp.oo, -sp.oo) else moved.replace(_is_short_polynomial, _zero_taken_out)

    @cached_property
    def analytic_sides(self) -> tuple[int, ...]:
        """The finite ends at which the coefficients and 1/p are analytic."""
        nodes = [build(expr) for expr in (self.q, self.r0, self.r1, self.p, 1 / self.p)]
        with precision(BOUND_BITS):
            ends = {side: constant_ball(self.point(side)) for side in (LEFT, RIGHT) if self.bound(side) is not None}
            return tuple(side for side, x in ends.items() if all(node.value(x).is_finite() for node in nodes))


def _is_short_polynomial(expr: sp.Expr) -> bool:
    powers = expr.atoms(sp.Pow) if expr.is_Add and expr.has(S) and sp.count_ops(expr) < 20 else None
    return (
        powers is not None and bool(expr.is_polynomial(S)) and all(abs(each.exp) <= 8 for each in powers if each.has(S))
    )


def _zero_taken_out(polynomial: sp.Expr) -> sp.Expr:
    """4 S (1 - S) for 1 - (2 S - 1)², in which nothing cancels next to the end."""
    return sp.factor_terms(sp.expand(polynomial)) if polynomial.xreplace({S: 0}) == 0 else polynomial


def cut_into_pieces(problem: Problem) -> tuple[tuple[Piece, ...], dict[int, Delta]]:
    """Pieces that tile the interval, with the coefficients and 1/p bounded at each breakpoint; and the deltas, each
    under the number of the piece that starts at it.

    Raises ProblemError naming what stands in the way, or ProofError if the breakpoints are not found.
    """
    pieces = _smooth_pieces(problem)
    for name in NAMES:
        pieces = [part for piece in pieces for part in _cut_where_irregular(piece, name)]
    if len(pieces) > MAX_SPECIAL_POINTS + 1:
        raise _too_many_breakpoints()
    centrifugal = sp.expand(problem.l * (problem.l + 1)) / X**2
    if centrifugal != 0 and exact_sign(pieces[0].start) < 0 < exact_sign(pieces[-1].end):
        raise ProblemError("l(l+1)/x² has a pole inside the interval, at x = 0. End the interval there, or set l = 0.")
    pieces, deltas = _cut_at_deltas([part for piece in pieces for part in _halves_if_long(piece)], problem.deltas)
    for k, piece in enumerate(pieces):
        piece = replace(piece, r0=_zero_if_it_is(piece.r0, piece), r1=_zero_if_it_is(piece.r1, piece))
        for name in NAMES:  # sympy has rewritten them
            confirm_part(problem.written, name, getattr(piece, name), problem.l, piece.start, piece.end)
        _check_positive_p(piece)
        pieces[k] = replace(piece, q=piece.q + centrifugal)
    for before, after in pairwise(pieces):
        _check_breakpoint(before, RIGHT)
        _check_breakpoint(after, LEFT)
    return tuple(pieces), deltas


def _cut_at_deltas(whole: list[Piece], points: tuple[Delta, ...]) -> tuple[list[Piece], dict[int, Delta]]:
    """Raises ProblemError unless the deltas are proved to be in order, and inside the interval."""
    pieces: list[Piece] = []
    pending, deltas = list(points[::-1]), {}
    for piece in whole:
        while pending and (piece.end.is_infinite or exact_sign(piece.end - pending[-1].point) > 0):
            delta = pending.pop()
            if piece.start.is_infinite or exact_sign(delta.point - piece.start) > 0:
                pieces.append(replace(piece, end=delta.point))
                piece = replace(piece, start=delta.point)
            elif not pieces or len(pieces) in deltas or not is_zero(delta.point - piece.start):
                pending.append(delta)
                break
            deltas[len(pieces)] = delta
        pieces.append(piece)
    if pending:
        raise ProblemError(f"the delta at x = {pending[-1].point} is not proved to lie inside, apart from the others.")
    return pieces, deltas


def _smooth_pieces(problem: Problem) -> list[Piece]:
    formulas = tuple(with_reduced_bessel(_real_form(problem.smooth_part(name))) for name in NAMES)
    try:
        parts = _parts(formulas, *problem.interval)
    except Undecided as failure:
        raise ProofError(
            f"cannot locate the breakpoints of the coefficients near x = {_place(failure)}. There may be at most "
            f"{MAX_SPECIAL_POINTS}; give them as exact numbers, in a Piecewise."
        ) from None
    if len(parts) > MAX_SPECIAL_POINTS + 1:
        raise _too_many_breakpoints()
    return [
        Piece(start, end, q, r0, r1, p, ruler_of((q, r0, r1, p), start, end)) for start, end, (q, r0, r1, p) in parts
    ]


def _parts(formulas: Formulas, start: sp.Expr, end: sp.Expr) -> list[SmoothPart]:
    try:
        return list(islice(smooth_parts(formulas, start, end), MAX_SPECIAL_POINTS + 2))
    except Undecided as failure:
        if not (start.is_infinite or end.is_infinite):
            raise
        parts = parts_to_horizon(formulas, start, end)
        if any(resolved[NAMES.index("p")].has(Unknown) for _, _, resolved in parts):
            raise failure from None
        return parts


def _halves_if_long(piece: Piece) -> list[Piece]:
    """Cut at the ruler's center. The whole line always is."""
    center, before, after = piece.ruler.center, piece.start.is_infinite, piece.end.is_infinite
    with precision(BOUND_BITS):
        is_long = (before and after) or (
            real_ball(piece.scale / piece.ruler.unit) > _LONG if piece.is_finite else center
        )
    if is_long and (before or exact_sign(center - piece.start) > 0) and (after or exact_sign(piece.end - center) > 0):
        return [replace(piece, end=center), replace(piece, start=center)]
    return [piece]


def _place(failure: Undecided) -> str:
    return str(failure.where) if isinstance(failure.where, sp.Basic) else f"{failure.where:.6g}"


def _cut_where_irregular(piece: Piece, name: str) -> Iterator[Piece]:
    expr = getattr(piece, name)
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise ProblemError(
            f"{name} has no finite value between x = {piece.start} and x = {piece.end}. "
            "End a Piecewise with a case (value, True), and end the interval at an infinite wall."
        )
    build(expr)  # names any function that is not supported
    start = piece.start
    try:
        for count, point in enumerate(irregular_points(expr, piece.start, piece.end)):
            if count == MAX_SPECIAL_POINTS:
                raise _too_many_breakpoints()
            part, start = replace(piece, start=start, end=point), point
            if not is_bounded(part.near(expr, RIGHT)):  # at once, since there may be thousands more
                raise _pole_inside(name, point)
            yield part
    except Undecided as failure:
        if failure.where in (sp.oo, -sp.oo):
            raise ProblemError(
                f"{name} = {expr} cannot be bounded toward {failure.where}: it has poles or cuts far out, or holds "
                "a function whose growth is not known there. Take a finite interval."
            ) from None
        raise ProblemError(
            f"{name} = {expr} has a pole, lies on a branch cut (a root or logarithm of a negative number), or cannot "
            f"be bounded, near x = {_place(failure)}. Change the interval to avoid that point, or rewrite {name}."
        ) from None
    yield replace(piece, start=start)


def _too_many_breakpoints() -> ProblemError:
    return ProblemError(f"the coefficients have more than {MAX_SPECIAL_POINTS} breakpoints. Use fewer.")


def _pole_inside(name: str, point: sp.Expr) -> ProblemError:
    return ProblemError(
        f"{name} has a pole inside the interval: it is not bounded at x = {point}. "
        "Solve each side of that point alone, with the point as an end of the interval."
    )


def _check_breakpoint(piece: Piece, side: int) -> None:
    if side not in piece.analytic_sides:
        for name, expr in {**{name: getattr(piece, name) for name in NAMES}, "1/p": 1 / piece.p}.items():
            if not is_bounded(piece.near(expr, side)):
                raise _pole_inside(name, piece.point(side))


def _check_positive_p(piece: Piece) -> None:
    factors = [(factor, factor.base if factor.is_Pow else factor) for factor in sp.Mul.make_args(piece.p)]
    rest = sp.Mul(*(factor for factor, base in factors if base.func not in (sp.exp, sp.cosh, sp.sech)))
    try:  # those are positive, though a wide ball for e^y holds 0
        stretches = signs(rest, piece.start, piece.end) if has_only_real_constants(piece.p) else []
    except Undecided:
        stretches = []
    if [stretch.sign for stretch in stretches] != [1]:
        raise ProblemError(f"p = {piece.p} is not proved positive inside the interval. p must be real and above 0.")


def _zero_if_it_is(expr: sp.Expr, piece: Piece) -> sp.Expr:
    """0 for sin(x)² + cos(x)² - 1 and its like."""
    if not expr.is_Add or sp.count_ops(expr) > 40 or expr.is_polynomial(X):
        return expr
    series = laurent_forms(piece.near(expr, piece.origin_side))
    return sp.S.Zero if series and series[1][0].valuation > 4 and sp.simplify(expr) == 0 else expr


def _real_form(expr: sp.Expr) -> sp.Expr:
    """exp(I x) + exp(-I x) and its like, written without I."""
    if not (expr.has(sp.I) and expr.has(sp.exp)):
        return expr
    trigonometric = expr.replace(sp.exp, lambda z: sp.exp(z).rewrite(sp.cos) if z.has(sp.I) else sp.exp(z))
    expanded = sp.expand_mul(trigonometric)
    return expr if expanded.has(sp.I) else expanded


def is_bounded(near_end: sp.Expr) -> bool:
    """True only if the formula in S is proved bounded as S tends to 0."""
    return not near_end.free_symbols or any(germ.trend <= 0 for germ in germs(near_end))


def is_nonnegative(expr: sp.Expr, piece: Piece) -> bool:
    """True only if the formula is proved real and nowhere negative on the piece, where it must be analytic."""
    if not has_only_real_constants(expr):
        return False
    if _is_plainly_nonnegative(expr):
        return True
    factored = sp.factor(expr) if expr.is_polynomial(X) and sp.count_ops(expr) < 100 else expr
    doubtful = sp.Mul(*(factor for factor in sp.Mul.make_args(factored) if not _is_plainly_nonnegative(factor)))
    try:
        return all(stretch.sign >= 0 for stretch in signs(doubtful, piece.start, piece.end))
    except Undecided:
        return False


def _is_plainly_nonnegative(expr: sp.Expr) -> bool:
    if not expr.free_symbols:
        with precision(BOUND_BITS):
            return constant_ball(expr).real >= 0
    if expr.is_Pow and expr.exp.is_Integer:
        return int(expr.exp) % 2 == 0 or _is_plainly_nonnegative(expr.base)
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_plainly_nonnegative, expr.args))
    return bool(expr.is_Pow) or expr.func in (sp.exp, sp.cosh, sp.sech, sp.Abs)  # a real power has a positive base
