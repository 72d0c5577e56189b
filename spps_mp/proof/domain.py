"""The hypotheses of the proofs, checked: a problem cut into pieces on which its coefficients are continuous."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import sympy as sp

from spps_mp.balls.build import build
from spps_mp.balls.constants import exact_sign, has_only_real_constants, is_zero
from spps_mp.balls.functions import with_reduced_bessel
from spps_mp.balls.germs import germs
from spps_mp.balls.laurent import S, laurent_forms, near
from spps_mp.balls.real_line import MAX_SPECIAL_POINTS, Undecided, inward_scale, irregular_points, signs
from spps_mp.balls.switches import smooth_parts
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem, X

_NAMES = ("q", "r0", "r1", "p")


@dataclass(frozen=True)
class Piece:
    """An open interval, and the coefficients on it, free of switches."""

    start: sp.Expr
    end: sp.Expr
    q: sp.Expr
    r0: sp.Expr
    r1: sp.Expr
    p: sp.Expr

    def coefficients(self) -> dict[str, sp.Expr]:
        return {name: getattr(self, name) for name in _NAMES}

    def near(self, expr: sp.Expr, end: sp.Expr) -> sp.Expr:
        """`expr` in the distance S from one of the two ends."""
        other = self.end if end == self.start else self.start
        return near(expr, end, sp.S.One if end.is_infinite else inward_scale(end, other))


@dataclass(frozen=True)
class Domain:
    pieces: tuple[Piece, ...]
    l: sp.Expr
    q: sp.Expr
    left: tuple[sp.Expr, sp.Expr]
    right: tuple[sp.Expr, sp.Expr]
    is_singular: bool
    is_real: bool
    is_indexed: bool
    """Real, with r1 = 0 and r0 ≥ 0. If r0 vanishes on a whole piece, a lowest index of 0 remains to be proved."""

    @property
    def infinite_ends(self) -> list[tuple[Piece, sp.Expr]]:
        first, last = self.pieces[0], self.pieces[-1]
        return [(piece, end) for piece, end in ((first, first.start), (last, last.end)) if end.is_infinite]

    @property
    def is_finite(self) -> bool:
        return not self.infinite_ends

    def potential(self, piece: Piece) -> sp.Expr:
        return sp.expand(self.l * (self.l + 1)) / X**2 + piece.q


@lru_cache(maxsize=64)
def domain_of(problem: Problem) -> Domain:
    """Prove the hypotheses of docs/proof.md, or raise ProblemError naming the one that fails."""
    if problem.has_callables:
        raise ProblemError(
            "a Python function cannot be proved about. Write the coefficient as a formula, "
            "or use approximate_eigenvalues."
        )
    if problem.symbolic:
        raise ProblemError(f"{', '.join(problem.symbolic)} must have a value to compute eigenvalues.")
    _check_numbers(problem)
    pieces, l, q = _cut(problem), problem.l, problem.q
    at_zero = pieces[0].start == 0
    if at_zero and (strength := _inverse_square_strength(pieces[0].q)) != 0:
        l, q = _folded(l, strength), q - strength / X**2
        pieces = [replace(piece, q=piece.q - strength / X**2) for piece in pieces]
    first = pieces[0]
    singular = at_zero and (
        l != 0 or not all(_is_bounded(first.near(c, first.start)) for c in first.coefficients().values())
    )
    if l != 0 and exact_sign(first.start) < 0 <= exact_sign(pieces[-1].end):
        raise ProblemError("l(l+1)/x² has a pole at x = 0. Start the interval at 0, or set l = 0.")
    if all(piece.r0 == 0 and piece.r1 == 0 for piece in pieces):
        raise ProblemError("r0 and r1 are both 0 on the whole interval, so λ plays no part. Give a weight r0.")
    for piece in pieces:
        _check_stiffness(piece)
        _check_ends(piece, pieces, skip_start=singular and piece is first)
    if singular:
        _check_singular_end(pieces, problem)
    real = _is_real(pieces, problem)
    indexed = real and all(piece.r1 == 0 and _is_nonnegative(piece.r0, piece) for piece in pieces)
    domain = Domain(tuple(pieces), l, q, problem.left, problem.right, singular, real, indexed)
    if not (domain.is_finite or indexed):
        cause = "complex coefficients" if not real else "r1" if problem.r1 != 0 else "a weight r0 that may change sign"
        raise ProblemError(f"{cause} on an infinite interval: this is not supported. Take a finite interval.")
    return domain


def _check_numbers(problem: Problem) -> None:
    """`Problem` has refused the plain cases, but by sympy's word only."""
    start, end = problem.interval
    if not all(point.is_infinite or has_only_real_constants(point) for point in (start, end)):
        raise ProblemError(f"the ends of the interval must be real, and {start} and {end} are not proved to be.")
    if not (start.is_infinite or end.is_infinite) and exact_sign(end - start) <= 0:
        raise ProblemError(f"the interval ({start}, {end}) is reversed or empty. Give the left end first.")
    if not has_only_real_constants(problem.l) or exact_sign(problem.l + sp.S.Half) < 0:
        raise ProblemError(f"l must be real and at least -1/2, any term c/x² of q included; it is {problem.l}.")


def _cut(problem: Problem) -> list[Piece]:
    formulas = tuple(with_reduced_bessel(_real_form(getattr(problem, name))) for name in _NAMES)
    start, end = problem.interval
    try:
        parts = list(islice(smooth_parts(formulas, start, end), MAX_SPECIAL_POINTS + 2))
    except Undecided as failure:
        raise ProofError(
            f"cannot locate the breakpoints of the coefficients near x = {_place(failure)}. There may be at most "
            f"{MAX_SPECIAL_POINTS}; give them as exact numbers, in a Piecewise."
        ) from None
    if len(parts) > MAX_SPECIAL_POINTS + 1:
        raise _too_many_breakpoints()
    pieces = [Piece(a, b, *resolved) for a, b, resolved in parts]
    for name in _NAMES:
        pieces = [part for piece in pieces for part in _cut_where_irregular(piece, name)]
    if len(pieces) > MAX_SPECIAL_POINTS + 1:
        raise _too_many_breakpoints()
    if len(pieces) == 1 and start.is_infinite and end.is_infinite:  # each piece needs one finite end
        pieces = [replace(pieces[0], end=sp.S.Zero), replace(pieces[0], start=sp.S.Zero)]
    return [replace(piece, r0=_zero_if_it_is(piece.r0, piece), r1=_zero_if_it_is(piece.r1, piece)) for piece in pieces]


def _place(failure: Undecided) -> str:
    return f"{failure.where:.6g}" if isinstance(failure.where, float) else str(failure.where)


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
            if not _is_bounded(part.near(expr, point)):
                raise _pole_inside(name, point)
            yield part
    except Undecided as failure:
        if failure.where in (sp.oo, -sp.oo):
            raise ProblemError(
                f"{name} = {expr} cannot be bounded toward {failure.where}: it has poles or cuts far out, or holds "
                "gamma, erfi, Bi or the Bessel function I, which are not supported there. Take a finite interval."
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
        f"{name} has a pole inside the interval: it is unbounded at x = {point}. "
        "Take an interval that avoids that point, or one that starts there, with x shifted to put it at 0."
    )


def _zero_if_it_is(expr: sp.Expr, piece: Piece) -> sp.Expr:
    """0 for sin(x)² + cos(x)² - 1 and its like."""
    if not expr.is_Add or sp.count_ops(expr) > 40:
        return expr
    series = laurent_forms(piece.near(expr, piece.end if piece.start.is_infinite else piece.start))
    return sp.S.Zero if series and series[1][0].valuation > 10 and sp.simplify(expr) == 0 else expr


def _real_form(expr: sp.Expr) -> sp.Expr:
    """exp(I x) + exp(-I x) and its like, written without I."""
    if not (expr.has(sp.I) and expr.has(sp.exp)):
        return expr
    trigonometric = expr.replace(sp.exp, lambda z: sp.exp(z).rewrite(sp.cos) if z.has(sp.I) else sp.exp(z))
    expanded = sp.expand_mul(trigonometric)
    return expr if expanded.has(sp.I) else expanded


def _is_bounded(near_end: sp.Expr) -> bool:
    return not near_end.free_symbols or any(germ.trend <= 0 for germ in germs(near_end))


def _inverse_square_strength(q: sp.Expr) -> sp.Expr:
    """The c of a term c/x² that q hides, as 1/sin(x)² does. Whatever is taken out, the rest is checked afterwards."""
    terms = sp.Add.make_args(near(q, sp.S.Zero, sp.S.One))
    if not all(laurent_forms(term) for term in terms):
        terms = sp.Add.make_args(sp.expand_mul(sp.Add(*terms)))
    series = laurent_forms(sp.Add(*(term for term in terms if laurent_forms(term))))
    if series is None:
        return sp.S.Zero
    d, (form,) = series
    return sp.simplify(form.leading_coefficient()) if form.valuation == -2 * d else sp.S.Zero


def _folded(l: sp.Expr, strength: sp.Expr) -> sp.Expr:
    total = sp.expand(l * (l + 1) + strength)
    if not has_only_real_constants(total) or exact_sign(total + sp.Rational(1, 4)) < 0:
        raise ProblemError(
            f"the potential behaves as ({total})/x² at 0, which means that l is not real or is below -1/2. "
            "The factor of 1/x² must be real and at least -1/4."
        )
    return sp.sqrt(total + sp.Rational(1, 4)) - sp.S.Half


def _check_stiffness(piece: Piece) -> None:
    if piece.p == 1:
        return
    try:
        stretches = signs(piece.p, piece.start, piece.end) if has_only_real_constants(piece.p) else []
    except Undecided:
        stretches = []
    if [stretch.sign for stretch in stretches] != [1]:
        raise ProblemError(f"p = {piece.p} is not proved positive on the interval. p must be real and above 0.")
    for end in (piece.start, piece.end):
        if not end.is_infinite and not _is_bounded(piece.near(1 / piece.p, end)):
            raise ProblemError(
                f"p vanishes at x = {end}: this is not supported. Bring the equation to Liouville form, with p = 1."
            )


def _check_ends(piece: Piece, pieces: list[Piece], skip_start: bool) -> None:
    for end in [piece.end] if skip_start else [piece.end, piece.start]:
        for name, expr in piece.coefficients().items():
            if end.is_infinite or _is_bounded(piece.near(expr, end)):
                continue
            if end == pieces[-1].end:
                raise ProblemError(
                    f"{name} is unbounded at x = {end}: a singular right end is not supported. "
                    "If the left end is regular, reflect x so that the singular end is a left end at 0."
                )
            if end == pieces[0].start:
                raise ProblemError(f"{name} is unbounded at x = {end}. Shift x so that the singular end lies at 0.")
            raise _pole_inside(name, end)


def _check_singular_end(pieces: list[Piece], problem: Problem) -> None:
    first = pieces[0]
    if any(piece.p != 1 for piece in pieces):
        raise ProblemError("p must be 1 when the end at 0 is singular. Bring the equation to Liouville form.")
    if not is_zero(problem.left[1]):
        raise ProblemError(
            "the end at 0 is singular, so the solution there is the principal one, u ~ x^(l+1). Leave `left` out."
        )
    if not _is_bounded(first.near(first.r1, first.start)):
        raise ProblemError("r1 is unbounded at x = 0: this is not supported. r1 must be bounded.")
    for name in ("q", "r0"):
        scaled = germs(S**2 * first.near(getattr(first, name), first.start))
        if not any(g.ball.is_zero() or (g.trend < 0 and g.power != 0) for g in scaled):
            raise ProblemError(
                f"{name} is too singular at x = 0. Apart from a term c/x² in q, it must be O(x^α) with α > -2."
            )


def _is_real(pieces: list[Piece], problem: Problem) -> bool:
    ratios = [sp.expand_complex(beta / gamma) for beta, gamma in (problem.left, problem.right) if not is_zero(gamma)]
    coefficients = [expr for piece in pieces for expr in piece.coefficients().values()]
    return all(has_only_real_constants(expr) for expr in ratios + coefficients)


def _is_nonnegative(expr: sp.Expr, piece: Piece) -> bool:
    """True only if proved."""
    if expr.is_nonnegative:
        return True
    factored = sp.factor(expr) if expr.is_polynomial(X) and sp.count_ops(expr) < 100 else expr
    doubtful = sp.Mul(*(factor for factor in sp.Mul.make_args(factored) if not factor.is_nonnegative))
    try:
        return all(stretch.sign >= 0 for stretch in signs(doubtful, piece.start, piece.end))
    except Undecided:
        return False
