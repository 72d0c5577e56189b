"""A proved number, and arithmetic that keeps the proof."""

import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, fmpq, fmpz

from spps_mp.balls.constants import constant_ball
from spps_mp.balls.exact import Ball
from spps_mp.balls.precision import bits_for, precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import exact_number
from spps_mp.results.decimals import Decimals, Interval, complex_text, to_decimals

# Saved beyond `digits`, so that rounding to decimal stays well inside the promised radius.
EXTRA_DIGITS = 3
_GUARD_BITS = 64
_MOST_BINARY_PLACES = 10**6


def _power(base: Ball, exponent: Ball) -> Ball:
    """The principal value. flint gives no power of a real ball that holds 0, but does of a complex one."""
    power = acb(base) ** exponent
    return power.real if isinstance(base, arb) and isinstance(exponent, arb) and power.imag.is_zero() else power


def _operation(formula: Callable[[Any, Any], Any], is_reflected: bool = False) -> Callable[..., Any]:
    function = _power if formula is operator.pow else formula

    def method(self: "Enclosure", other: Any) -> Any:
        if getattr(other, "ndim", 0):  # an array, entry by entry
            import numpy

            return numpy.frompyfunc(lambda entry: method(self, entry), 1, 1)(other)
        if isinstance(other, sp.Expr) and other.free_symbols:  # a formula, which is no proved number
            return formula(*(sp.sympify(self), other)[:: -1 if is_reflected else 1])
        with precision(_bits(self, other)):
            if (ball := _as_ball(other)) is None:
                return NotImplemented
            result = function(ball, self.ball) if is_reflected else function(self.ball, ball)
        return _result(result, max(self.digits, other.digits) if isinstance(other, Enclosure) else self.digits)

    return method


def _comparison(relation: Callable[[Any, Any], bool], opposite: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def method(self: "Enclosure", other: Any) -> Any:
        if getattr(other, "ndim", 0):
            return _entrywise(relation, self, other)
        with precision(_bits(self, other)):
            if (ball := _as_ball(other)) is None:
                return NotImplemented
            if not (self.is_real and ball.imag.is_zero()):
                raise TypeError("only numbers that are proved real can be ordered; compare .real or abs()")
            if (holds := relation(self.ball.real, ball.real)) or opposite(self.ball.real, ball.real):
                return holds
        raise ProofError(f"{self!r} and {other} cannot be told apart, so their order is not proved.")

    return method


def _equality(relation: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def method(self: "Enclosure", other: Any) -> Any:
        if isinstance(other, Enclosure):
            return relation(self._key(), other._key())
        is_array = hasattr(other, "ndim") and hasattr(other, "__len__")
        return _entrywise(relation, self, other) if is_array else NotImplemented

    return method


def _entrywise(relation: Callable[[Any, Any], bool], enclosure: "Enclosure", array: Any) -> Any:
    import numpy

    return relation(numpy.array(enclosure, dtype=object), array)


class Enclosure:
    """A ball that is proved to hold a number. `ball` is an arb if that is proved real; at most `digits` are printed.

    `+ - * / **` and `abs` give an Enclosure, with any kind of number and whatever flint's precision is. A float is read
    as its shortest decimal. `<` and `>` raise ProofError if the balls do not decide; `==` compares the balls, not the
    numbers. With a NumPy array, each works entry by entry. `float`, `complex`, `to_mpmath` and `to_sympy` give a point
    of the ball, and so drop the proof.

    Examples:
        >>> from flint import arb
        >>> from spps_mp import Enclosure
        >>> third = Enclosure(arb(1), digits=10) / 3
        >>> print(third, third < "1/2")
        0.3333333333 True
    """

    ball: Ball
    digits: int
    _real: Interval
    _imaginary: Interval

    # So that numpy and sympy hand mixed arithmetic over, and do not take a float from it. `__array_ufunc__ = None`
    # would do that too, but would also refuse numpy.equal, numpy.sum and every other ufunc.
    __array_priority__ = _op_priority = 100

    def __init__(self, ball: Ball, digits: int = 30) -> None:
        if not isinstance(ball, arb | acb):
            raise TypeError(f"an {type(self).__name__} holds a flint arb or acb, not a {type(ball).__name__}")
        vars(self).update(ball=ball, digits=digits, _real=Interval.of(ball.real), _imaginary=Interval.of(ball.imag))

    __add__, __radd__ = _operation(operator.add), _operation(operator.add, True)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, True)
    __mul__, __rmul__ = _operation(operator.mul), _operation(operator.mul, True)
    __truediv__, __rtruediv__ = _operation(operator.truediv), _operation(operator.truediv, True)
    __pow__, __rpow__ = _operation(operator.pow), _operation(operator.pow, True)
    __lt__, __le__ = _comparison(operator.lt, operator.ge), _comparison(operator.le, operator.gt)
    __gt__, __ge__ = _comparison(operator.gt, operator.le), _comparison(operator.ge, operator.lt)
    __eq__, __ne__ = _equality(operator.eq), _equality(operator.ne)

    def _sympy_(self) -> sp.Expr:
        """Else sympy would take a float, also to compare with."""
        raise sp.SympifyError("an Enclosure; its to_sympy() is a point of the ball")

    def _mapped(self, function: Callable[[Any], Ball]) -> "Enclosure":
        with precision(_bits(self)):
            return _result(function(self.ball), self.digits)

    def __neg__(self) -> "Enclosure":
        return self._mapped(operator.neg)

    def __pos__(self) -> "Enclosure":
        return Enclosure(self.ball, self.digits)

    def __abs__(self) -> "Enclosure":
        return self._mapped(abs)

    @property
    def real(self) -> "Enclosure":
        """The real part."""
        return Enclosure(self.ball.real, self.digits)

    @property
    def imag(self) -> "Enclosure":
        """The imaginary part."""
        return Enclosure(self.ball.imag, self.digits)

    def conjugate(self) -> "Enclosure":
        """The complex conjugate."""
        return self._mapped(lambda ball: ball if isinstance(ball, arb) else ball.conjugate())

    def overlaps(self, other: Any) -> bool:
        """False only if this number is proved to differ from the other.

        Examples:
            >>> from flint import arb
            >>> from spps_mp import Enclosure
            >>> root = Enclosure(arb(2)) ** "1/2"
            >>> root.overlaps("sqrt(2)"), root.overlaps(1.4142)
            (True, False)
        """
        return bool((self - other).ball.contains(0))

    @property
    def is_real(self) -> bool:
        """Whether the number is proved real."""
        return self._imaginary == Interval()

    def decimals(self, digits: int | None = None) -> Decimals:
        """Strings (re, im, radius), to at most `digits` digits, with the number within radius of re + i·im."""
        return to_decimals(self._real, self._imaginary, digits or self.digits)

    def to_mpmath(self) -> Any:
        """An mpf or mpc with all the bits of the midpoint, whatever mpmath's precision is."""
        real, imaginary = _raw_float(self._real), _raw_float(self._imaginary)
        return mpmath.mp.make_mpf(real) if self.is_real else mpmath.mp.make_mpc((real, imaginary))

    def to_sympy(self) -> sp.Expr:
        """A sympy Float, or a + b*I, of `digits` digits."""
        real, imaginary = (sp.Float(sp.Rational(part.value), self.digits) for part in (self._real, self._imaginary))
        return real if self.is_real else real + imaginary * sp.I

    def __float__(self) -> float:
        if self._imaginary.value:
            raise TypeError("the number is not real; use complex()")
        return float(self._real.value)

    def __complex__(self) -> complex:
        return complex(self._real.value, self._imaginary.value)

    def __str__(self) -> str:
        re, im, _ = self.decimals()
        return re if self.is_real else complex_text(re, im)

    def __format__(self, specification: str) -> str:
        """As for a Decimal, so f"{eigenvalue:.20f}" has 20 true decimals. Asking for unproved ones is a ValueError."""
        if "." not in specification:
            return format(str(self), specification.rstrip("eEfFgG"))
        real = self._formatted(self._real, specification)
        if self.is_real:
            return real
        return complex_text(real, self._formatted(self._imaginary, specification).strip().removeprefix("+"))

    def _formatted(self, part: Interval, specification: str) -> str:
        number, _, radius = to_decimals(part, Interval(), 2 * self.digits + EXTRA_DIGITS)
        text = format(Decimal(number) if part.value else 0.0, specification)
        last_place = Decimal("".join(c for c in text if c in "0123456789.eE+-").strip("+-")).as_tuple().exponent
        if 2 * Fraction(Decimal(radius)) > Fraction(10) ** int(last_place):
            raise ValueError(f"the format {specification!r} shows digits that are not proved; ask for more digits")
        return text

    def __repr__(self) -> str:
        return f"Enclosure({self} +/- {self.decimals().radius})"

    def _key(self) -> tuple[Any, ...]:
        return self._real, self._imaginary, self.digits

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"an {type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"an {type(self).__name__} is immutable")

    def __getstate__(self) -> dict[str, Any]:
        # flint's balls do not pickle, and Python 3.11 pickles a Fraction through a string of limited length.
        parts = [number.as_integer_ratio() for number in (*self._real, *self._imaginary)]
        fields = {name: value for name, value in vars(self).items() if name not in ("ball", "_real", "_imaginary")}
        return {"parts": parts, "is_arb": isinstance(self.ball, arb), "fields": fields}

    def __setstate__(self, state: dict[str, Any]) -> None:
        numbers = [Fraction(*ratio) for ratio in state["parts"]]
        real, imaginary = Interval(*numbers[:2]), Interval(*numbers[2:])
        ball = real.to_ball() if state["is_arb"] else acb(real.to_ball(), imaginary.to_ball())
        vars(self).update(state["fields"], ball=ball, _real=real, _imaginary=imaginary)


def _bits(*operands: Any) -> int:
    """Enough for the digits and for the midpoints of the enclosures and balls among them."""
    balls = [getattr(each, "ball", each) for each in operands]
    lengths = [part.bits() for ball in balls if isinstance(ball, arb | acb) for part in (ball.real, ball.imag)]
    return max(*lengths, *(bits_for(each.digits) for each in operands if isinstance(each, Enclosure))) + _GUARD_BITS


def _as_ball(value: Any) -> Ball | None:
    """At the current precision; None for what is no number."""
    if isinstance(value, Enclosure):
        return value.ball
    if isinstance(value, arb | acb):
        return value
    if isinstance(value, numbers.Integral | fmpz | fmpq):
        return arb(value if isinstance(value, fmpq) else int(value))
    if hasattr(value, "_mpi_"):
        low, high = (arb(mpmath.mp.make_mpf(end)) for end in value._mpi_)
        return low.union(high)
    if not isinstance(value, numbers.Number | str | sp.Expr) and not hasattr(value, "_mpf_"):
        return _as_ball(value.item()) if getattr(value, "ndim", None) == 0 else None
    number = exact_number(value, "the operand", quiet=True)
    if number.is_infinite:
        return arb("inf") * int(sp.sign(number))
    ball = constant_ball(number)
    return ball.real if ball.imag.is_zero() else ball


def _result(ball: Ball, digits: int) -> Enclosure:
    if not ball.is_finite():
        raise ProofError("the result is not proved finite: an operand is infinite, or a divisor cannot be told from 0.")
    sizes = (size for part in (ball.real, ball.imag) for size in (part.mid(), part.rad()))
    if any(abs(size.man_exp()[1]) > _MOST_BINARY_PLACES for size in sizes):
        raise ProblemError("the result is too large or too small for an Enclosure. Compute with .ball instead.")
    return Enclosure(ball, digits)


def _raw_float(part: Interval) -> Any:
    return mpmath.libmp.from_man_exp(part.value.numerator, 1 - part.value.denominator.bit_length())
