"""Rough sizes of balls. Not trusted: they choose among steps that are each valid."""

import math

from flint import acb, arb


def log2_size(value: arb | acb) -> float:
    """Roughly log2 of the largest modulus in the ball, never overflowing."""
    if not value.is_finite():
        return math.inf
    mantissa, exponent = value.abs_upper().man_exp()
    if mantissa == 0:
        return -math.inf
    return math.log2(int(mantissa)) + max(-(2**62), min(2**62, int(exponent)))


def shortened(value: arb, resolution: arb) -> arb:
    """An exact number with few bits, within `resolution` of the midpoint."""
    unit = arb((1, math.floor(log2_size(resolution))))
    return ((value.mid() / unit).mid().floor() * unit).mid()
