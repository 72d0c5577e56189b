"""Small conversions between balls and exact numbers that lose nothing."""

from typing import Any

import sympy as sp
from flint import acb, arb, fmpq, fmpz

from spps_mp.balls.rough import log2_size, shortened  # noqa: F401

Ball = arb | acb


def to_fmpq(point: arb) -> fmpq:
    """The midpoint of a finite ball, exactly."""
    mantissa, exponent = point.mid().man_exp()
    return fmpq(mantissa << int(exponent)) if exponent >= 0 else fmpq(mantissa, fmpz(1) << int(-exponent))


def to_rational(value: fmpq) -> sp.Rational:
    return sp.Rational(int(value.p), int(value.q))


def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def span(low: fmpq | arb | int, high: fmpq | arb | int) -> acb:
    """A ball that holds the real interval from `low` to `high`."""
    return acb(arb(low).union(arb(high)))


def square(radius: arb) -> acb:
    """A ball that holds every complex number of modulus at most `radius`."""
    side = arb(0, radius.abs_upper())
    return acb(side, side)


def sign_of(value: arb) -> int:
    """1 or -1 if that sign is proved, else 0."""
    return 1 if value > 0 else -1 if value < 0 else 0


def centered_value(polynomial: Any, ball: Any) -> Any:
    """The polynomial on a wide ball, expanded about the midpoint first so that its terms can cancel."""
    return polynomial(type(polynomial)([ball.mid(), 1]))(ball - ball.mid())
