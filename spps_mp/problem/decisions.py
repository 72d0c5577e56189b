"""Comparisons, Abs, sign, Heaviside, Min and Max, built so that every decision on constants comes from balls."""

from collections.abc import Callable

import sympy as sp

from spps_mp.balls.constants import constant_ball, exact_sign, is_zero
from spps_mp.balls.sealed import calls_in, sealed
from spps_mp.errors import ProblemError, ProofError

SWITCHES = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Eq, sp.Ne)


def decided(switch: Callable[..., sp.Basic], arguments: list[sp.Expr]) -> sp.Basic:
    """The switch of these arguments. Raises ProblemError if it hangs on a constant that cannot be told from 0."""
    if any(argument.has(sp.oo, -sp.oo, sp.zoo, sp.nan) for argument in arguments):
        return switch(*arguments)
    if switch in (sp.Min, sp.Max):
        arguments = _contenders(arguments, 1 if switch is sp.Max else -1)
    elif switch in (sp.Abs, sp.sign, sp.Heaviside):
        first = arguments[0]
        if first.is_number and (switch is sp.Heaviside or _is_real(first)):
            try:
                sign = _sign(first)
            except ProblemError:
                if switch is not sp.Abs:
                    raise
                return sp.Abs(sealed(first), evaluate=False)  # whichever sign it has, a ball holds its modulus
            return sign * first if switch is sp.Abs else switch(sp.Integer(sign), *arguments[1:])
    elif (gap := _constant_gap(*arguments)) is not None:
        is_apart = switch in (sp.Eq, sp.Ne) and not constant_ball(gap).contains(0)
        return switch(sp.Integer(1 if is_apart else _sign(gap)), 0)
    # sympy may still decide by a constant factor or term. That stands only if it decides the same from proved digits.
    hidden = {call: sealed(call) for argument in arguments for call in calls_in(argument)}
    if not hidden:
        return switch(*arguments)
    plain, careful = switch(*arguments), switch(*(argument.xreplace(hidden) for argument in arguments))
    return plain if plain.xreplace(hidden) == careful else careful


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
                kept[k] = argument if _sign(gap) == winning_sign else rival
                break
        else:
            kept.append(argument)
    return kept


def _is_real(number: sp.Expr) -> bool:
    imaginary = constant_ball(number).imag
    return imaginary.is_zero() or (imaginary.is_finite() and imaginary.contains(0) and is_zero(sp.im(number)))


def _sign(number: sp.Expr) -> int:
    if not _is_real(number):
        raise ProblemError(f"the formula has no value: {number} is compared with 0, but is not proved to be real")
    try:
        return exact_sign(number)
    except ProofError:
        raise ProblemError(f"the sign of {number} is needed, but it cannot be told from 0; simplify it") from None
