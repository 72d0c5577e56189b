"""Balls to decimals and back. This is part of the proof, so all arithmetic is on exact fractions."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

_RADIUS_DIGITS = 2
_DIGITS_OF_A_TINY_PART = 3
_SMALLEST_PLAIN_EXPONENT = -5


class Interval(NamedTuple):
    """The real numbers within `radius` of `middle`."""

    middle: Fraction = Fraction(0)
    radius: Fraction = Fraction(0)

    @classmethod
    def of(cls, ball: arb) -> "Interval":
        """Exactly the ball, which must be finite."""
        if not ball.is_finite():
            raise ValueError("a ball that is not finite encloses nothing useful")
        return cls(_fraction(ball.mid()), _fraction(ball.rad()))

    @property
    def value(self) -> Fraction:
        """The middle, or 0 if the interval cannot be told from 0."""
        return self.middle if abs(self.middle) > self.radius else Fraction(0)

    def to_ball(self) -> arb:
        """A ball that contains the interval, and is hardly wider, whatever flint's precision is."""
        middle = self.middle
        if middle.denominator & (middle.denominator - 1):  # not a binary fraction
            unit = Fraction(2) ** (_binary_exponent(self.radius or middle / 2 ** middle.denominator.bit_length()) - 64)
            middle = round(middle / unit) * unit
        radius = self.radius + abs(middle - self.middle)
        exponent = _binary_exponent(radius) - 64
        # flint takes the midpoint as it is, and rounds the radius up.
        return arb(
            (middle.numerator, 1 - middle.denominator.bit_length()),
            (math.ceil(radius / Fraction(2) ** exponent), exponent),
        )


class Decimals(NamedTuple):
    """Decimal strings such that the true value lies within `radius` of re + i·im.

    Examples:
        >>> from flint import arb
        >>> from spps_mp import Enclosure
        >>> Enclosure(arb("0.125")).decimals(2)
        Decimals(re='0.12', im='0', radius='5e-3')
    """

    re: str
    im: str
    radius: str


def ball_decimals(ball: arb | acb, digits: int) -> Decimals:
    """`to_decimals` for a finite ball."""
    if isinstance(ball, arb):
        return to_decimals(Interval.of(ball), Interval(), digits)
    return to_decimals(Interval.of(ball.real), Interval.of(ball.imag), digits)


def to_decimals(real: Interval, imaginary: Interval, digits: int) -> Decimals:
    """Round a rectangle to `digits` significant digits of its larger part, or to as many as its width allows.

    Conclusion: every point of the rectangle is within `radius` of re + i·im, and each of its parts is within one
    unit of the last digit of that part's string. A part that cannot be told from 0 is "0", or zeros to a safe place.
    """
    size = max(abs(real.value), abs(imaginary.value))
    place = decimal_exponent(size) - digits + 1 if size else None
    (re, real_error), (im, imaginary_error) = _rounded(real, place), _rounded(imaginary, place)
    return Decimals(re, im, upper_decimal(_upper_hypotenuse(real_error, imaginary_error)))


def upper_decimal(bound: Fraction, digits: int = _RADIUS_DIGITS) -> str:
    """A short decimal that is at least the nonnegative `bound`."""
    if not bound:
        return "0"
    place = decimal_exponent(bound) - digits + 1
    units = math.ceil(bound / Fraction(10) ** place)
    while units % 10 == 0:
        units, place = units // 10, place + 1
    return format(_decimal(units, place), "e")


def lower_decimal(bound: Fraction, digits: int) -> str:
    """A short decimal that is at most the nonnegative `bound`."""
    return format(decimal_below(bound, bound / 10 ** (digits - 1)), "e") if bound else "0"


def decimal_below(number: Fraction, resolution: Fraction) -> Decimal:
    """The greatest multiple, up to `number`, of a power of ten that is at most the positive `resolution`."""
    place = decimal_exponent(resolution)
    units = math.floor(number / Fraction(10) ** place)
    while units and units % 10 == 0 and place < 0:
        units, place = units // 10, place + 1
    return _decimal(units, place if units else 0)


def exact_decimal(number: Fraction) -> Decimal:
    """Of a binary fraction."""
    return decimal_below(number, Fraction(1, 10 ** (number.denominator.bit_length() - 1)))


def complex_text(re: str, im: str) -> str:
    """Such as 1.5 - 2.0i."""
    return f"{re} {'-' if im.startswith('-') else '+'} {im.removeprefix('-')}i"


def decimal_exponent(number: Fraction) -> int:
    """The e with 10^e <= number < 10^(e+1), for a positive number."""
    exponent = math.floor(math.log10(number.numerator) - math.log10(number.denominator))
    while Fraction(10) ** exponent > number:
        exponent -= 1
    while Fraction(10) ** (exponent + 1) <= number:
        exponent += 1
    return exponent


def _rounded(part: Interval, place: int | None) -> tuple[str, Fraction]:
    """The part rounded to a multiple of 10^place, or of the power that suits it, and the largest error of that."""
    if part == Interval():
        return "0", Fraction(0)
    if part.value and place is not None and (leading := decimal_exponent(abs(part.value))) < place:
        place = leading - _DIGITS_OF_A_TINY_PART + 1  # it would vanish, although it is known not to be 0
    if part.radius:  # half a unit for rounding, and half for the radius
        safe = -decimal_exponent(1 / (2 * part.radius))
        if place is None and safe <= 0:
            return "0", abs(part.middle) + part.radius
        place = safe if place is None else max(place, safe)
    assert place is not None
    unit = Fraction(10) ** place
    units = round(part.middle / unit)
    number = _decimal(units, place)
    is_plain = place <= 0 and (not units or number.adjusted() >= _SMALLEST_PLAIN_EXPONENT)
    return format(number, "f" if is_plain else "e"), abs(units * unit - part.middle) + part.radius


def _upper_hypotenuse(a: Fraction, b: Fraction) -> Fraction:
    if not a or not b:
        return a + b
    unit = max(a, b) / 2**20
    return (math.isqrt(math.ceil((a * a + b * b) / unit**2)) + 1) * unit


def _decimal(units: int, place: int) -> Decimal:
    """Exactly units·10^place. Decimal has no limit on digits, as str(int) has, and this uses no decimal context."""
    sign, digits, _ = Decimal(units).as_tuple()
    return Decimal((sign, digits, place))


def _binary_exponent(number: Fraction) -> int:
    return number.numerator.bit_length() - number.denominator.bit_length()


def _fraction(exact: arb) -> Fraction:
    mantissa, exponent = exact.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
