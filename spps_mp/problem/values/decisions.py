"""Comparisons, Abs, sign, Heaviside, Min, Max and floor, built so that every decision on constants comes from balls."""

from collections.abc import Callable
from itertools import pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from spps_mp.balls.constants import is_zero
from spps_mp.balls.exact import sign_of
from spps_mp.balls.sealed import calls_in, sealed
from spps_mp.balls.steps import exact_floor
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.values.written import ball_of

SWITCHES = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Eq, sp.Ne)
_MIRRORED = {sp.Lt: sp.Gt, sp.Le: sp.Ge, sp.Gt: sp.Lt, sp.Ge: sp.Le}
_NOT_FINITE = (sp.oo, -sp.oo, sp.zoo, sp.nan)
_MOST_TIDIED, _MOST_JOINED = 200, 3


def decided(switch: Callable[..., sp.Basic], arguments: list[sp.Expr]) -> sp.Basic:
    """The switch of these arguments. Raises ProblemError if it hangs on a constant that cannot be told from 0."""
    if any(argument.has(*_NOT_FINITE) for argument in arguments):
        return switch(*arguments)
    if (undecided := _undecidable(switch, arguments)) is not None:
        return undecided
    if switch in (sp.Min, sp.Max):
        arguments = _contenders(arguments, 1 if switch is sp.Max else -1)
    elif switch in (sp.Abs, sp.sign, sp.Heaviside):
        first = arguments[0]
        if first.is_number and (switch is sp.Heaviside or _is_real(first)):
            try:
                sign = real_sign(first)
            except ProblemError:
                if switch is not sp.Abs:
                    raise
                return sp.Abs(sealed(first), evaluate=False)  # whichever sign it has, a ball holds its modulus
            return sign * first if switch is sp.Abs else switch(sp.Integer(sign), *arguments[1:])
    elif (gap := _constant_gap(*arguments)) is not None:
        is_apart = switch in (sp.Eq, sp.Ne) and not ball_of(gap).contains(0)
        return switch(sp.Integer(1 if is_apart else real_sign(gap)), 0)
    # sympy may still decide by a constant factor or term. That stands only if it decides the same from proved digits.
    hidden = {call: sealed(call) for argument in arguments for call in calls_in(argument)}
    if not hidden:
        return switch(*arguments)
    plain, careful = switch(*arguments), switch(*(argument.xreplace(hidden) for argument in arguments))
    return plain if plain.xreplace(hidden) == careful else careful


def _undecidable(switch: Callable[..., sp.Basic], arguments: list[sp.Expr]) -> sp.Basic | None:
    """A plain step or kink, as sympy would leave it after a millisecond of trying to decide it."""
    if switch is sp.Heaviside:
        return switch(*arguments, evaluate=False) if _is_sloping_line(arguments[0]) else None
    if switch in (sp.Min, sp.Max):
        is_kink = len(arguments) == 2 and _is_sloping_line(arguments[0] - arguments[1])
        return switch(*arguments, evaluate=False) if is_kink and any(part.is_Rational for part in arguments) else None
    if switch in (sp.Lt, sp.Le, sp.Gt, sp.Ge) and X in arguments:
        x, other = arguments if arguments[0] == X else arguments[::-1]
        if other.is_number and ball_of(other).imag.is_zero():
            return (switch if arguments[0] == X else _MIRRORED[switch])(x, other, evaluate=False)
    return None


def _is_sloping_line(expr: sp.Expr) -> bool:
    terms = sp.Add.make_args(expr)
    varying = [term.as_coeff_Mul()[1] for term in terms if not term.is_number]
    return varying == [X] and all(ball_of(term).imag.is_zero() for term in terms if term.is_number)


def piecewise(pieces: list[tuple[sp.Expr, Boolean]]) -> sp.Expr:
    """A Piecewise, which sympy tidies only if that is quick.

    It joins neighbours of equal value, at a cost that doubles with each whose condition is a chain.
    """
    joined = sum(isinstance(condition, sp.And) for (a, _), (b, condition) in pairwise(pieces) if a == b)
    is_costly = len(pieces) > _MOST_TIDIED or joined > _MOST_JOINED
    return sp.Piecewise(*pieces, evaluate=not is_costly or all(condition is sp.false for _, condition in pieces))


def floor(argument: sp.Expr) -> sp.Expr:
    if argument.has(*_NOT_FINITE):
        return sp.nan
    if not argument.is_number or argument.is_Rational:
        return sp.floor(argument, evaluate=argument.is_Rational)
    if not _is_real(argument):
        raise ProblemError(f"floor, ceiling and Mod need real arguments, and {argument} is not proved to be real")
    try:
        return exact_floor(argument)
    except ProofError as error:
        raise ProblemError(str(error)) from None


def indicator(condition: Boolean) -> sp.Expr:
    """1 where the condition holds, and 0 elsewhere."""
    links = condition.args if isinstance(condition, sp.And) else [condition]
    is_tidy = all(link.is_Relational and link.lhs == X and link.rhs.is_number for link in links)
    return sp.Piecewise((1, condition), (0, True), evaluate=not is_tidy)


def _constant_gap(first: sp.Expr, second: sp.Expr) -> sp.Expr | None:
    if first.is_number != second.is_number:
        return None
    gap = first - second
    return gap if gap.is_number else None


def _contenders(arguments: list[sp.Expr], winning_sign: int) -> list[sp.Expr]:
    """The arguments, without those that another beats by a constant."""
    kept: list[sp.Expr] = []
    for argument in arguments:
        for k, rival in enumerate(kept):
            if (gap := _constant_gap(argument, rival)) is not None:
                kept[k] = argument if real_sign(gap) == winning_sign else rival
                break
        else:
            kept.append(argument)
    return kept


def _is_real(number: sp.Expr) -> bool:
    imaginary = ball_of(number).imag
    return imaginary.is_zero() or (imaginary.is_finite() and imaginary.contains(0) and is_zero(sp.im(number)))


def real_sign(number: sp.Expr) -> int:
    """-1, 0 or 1. Raises ProblemError unless the constant is proved real, and its sign is proved."""
    if not _is_real(number):
        raise ProblemError(f"the formula has no value: {number} is compared with 0, but is not proved to be real")
    sign = sign_of(ball_of(number).real)
    if not (sign or is_zero(number)):
        raise ProblemError(f"the sign of {number} is needed, but it cannot be told from 0; simplify it")
    return sign
