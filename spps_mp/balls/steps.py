"""The steps of floor: its value at a constant, and where it changes on a finite interval."""

import sympy as sp

from spps_mp.balls.constants import exact_sign, has_only_real_constants, real_ball
from spps_mp.balls.exact import to_fmpq
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.real_line import Undecided, signs
from spps_mp.errors import ProblemError, ProofError

_SAMPLE = sp.Rational(499, 1009)  # near the middle, and seldom on a step


def exact_floor(number: sp.Expr) -> sp.Integer:
    """Of a real constant. Raises ProofError if it is neither told from a whole number nor proved to be one."""
    for bits in (BOUND_BITS, 128 * BOUND_BITS):
        with precision(bits):
            ball = real_ball(number)
            if ball.is_finite() and 4 * ball.rad() < 1:
                nearest = sp.Integer(int((2 * to_fmpq(ball) + 1).floor()) // 2)
                return nearest if exact_sign(number - nearest) >= 0 else nearest - 1
    raise ProofError(f"cannot find the whole part of {number}. Write it in a simpler form.")


def level_and_cuts(argument: sp.Expr, start: sp.Expr, end: sp.Expr) -> tuple[sp.Integer, list[sp.Expr]]:
    """A value of floor(argument), and points inside the interval, in order. If there is none, that is its only value.

    Assumes that the argument is free of switches. Raises Undecided if no such answer is proved.
    """
    if not has_only_real_constants(argument):
        raise ProblemError(f"floor({argument}) needs a real argument.")
    if not argument.free_symbols:
        return exact_floor(argument), []
    if start.is_infinite or end.is_infinite:
        raise Undecided(end if end.is_infinite else start)
    with precision(BOUND_BITS):
        sample = real_ball(argument.xreplace(dict.fromkeys(argument.free_symbols, start + (end - start) * _SAMPLE)))
    level = sp.Integer(int(to_fmpq(sample).floor()) if sample.is_finite() else 0)
    for test in (argument - level, level + 1 - argument):
        *before, last = signs(test, start, end)
        if before:
            return level, [stretch.end for stretch in before]
        if last.sign <= 0:
            raise Undecided(start)
    return level, []
