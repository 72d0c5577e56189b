"""One proved eigenvalue."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb

from spps_mp.results.decimals import Decimals, Interval, complex_text, to_decimals

# Saved beyond `digits`, so that rounding to decimal stays well inside the promised radius.
_EXTRA_DIGITS = 3


class Eigenvalue:
    """A ball that is proved to hold an eigenvalue.

    `ball` is an arb if the eigenvalue is proved real, else an acb. `index` counts from 0, and is None for problems
    without indices. `multiplicity` counts the zeros of the characteristic function in the ball. `on_boundary` tells
    that the ball meets the edge of the interval or disk that was asked for. `digits` is how many are printed.

    float(), complex(), `to_mpmath` and `to_sympy` give a point of the ball; compute with `ball` to keep the proof.
    """

    ball: arb | acb
    index: int | None
    multiplicity: int
    on_boundary: bool
    digits: int
    _real: Interval
    _imaginary: Interval

    def __init__(
        self,
        ball: arb | acb,
        index: int | None = None,
        multiplicity: int = 1,
        on_boundary: bool = False,
        digits: int = 30,
    ) -> None:
        if not isinstance(ball, arb | acb):
            raise TypeError(f"an Eigenvalue holds a flint arb or acb, not a {type(ball).__name__}")
        vars(self).update(ball=ball, index=index, multiplicity=multiplicity, on_boundary=on_boundary, digits=digits)
        vars(self).update(_real=Interval.of(ball.real), _imaginary=Interval.of(ball.imag))

    @property
    def is_real(self) -> bool:
        """Whether the eigenvalue is proved real."""
        return self._imaginary == Interval()

    def decimals(self, digits: int | None = None) -> Decimals:
        """Strings (re, im, radius), to at most `digits` digits, with the eigenvalue within radius of re + i·im."""
        return to_decimals(self._real, self._imaginary, digits or self.digits)

    def to_dict(self) -> dict[str, Any]:
        """The row of the JSON output."""
        return {
            "index": self.index,
            **self.decimals(self.digits + _EXTRA_DIGITS)._asdict(),
            "multiplicity": self.multiplicity,
            "real": self.is_real,
            "on_boundary": self.on_boundary,
        }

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
            raise TypeError("the eigenvalue is not real; use complex()")
        return float(self._real.value)

    def __complex__(self) -> complex:
        return complex(self._real.value, self._imaginary.value)

    def __str__(self) -> str:
        re, im, _ = self.decimals()
        return re if self.is_real else complex_text(re, im)

    def __repr__(self) -> str:
        index = "" if self.index is None else f", index={self.index}"
        multiplicity = "" if self.multiplicity == 1 else f", multiplicity={self.multiplicity}"
        boundary = ", on_boundary=True" if self.on_boundary else ""
        return f"Eigenvalue({self} +/- {self.decimals().radius}{index}{multiplicity}{boundary})"

    def __format__(self, specification: str) -> str:
        """As for a Decimal, so f"{eigenvalue:.20f}" has 20 true decimals. Asking for unproved ones is a ValueError."""
        if "." not in specification:
            return format(str(self), specification.rstrip("eEfFgG"))
        real = self._formatted(self._real, specification)
        if self.is_real:
            return real
        return complex_text(real, self._formatted(self._imaginary, specification).strip().removeprefix("+"))

    def _formatted(self, part: Interval, specification: str) -> str:
        number, _, radius = to_decimals(part, Interval(), 2 * self.digits + _EXTRA_DIGITS)
        text = format(Decimal(number) if part.value else 0.0, specification)
        last_place = Decimal("".join(c for c in text if c in "0123456789.eE+-").strip("+-")).as_tuple().exponent
        if 2 * Fraction(Decimal(radius)) > Fraction(10) ** int(last_place):
            raise ValueError(f"the format {specification!r} shows digits that are not proved; ask for more digits")
        return text

    def _key(self) -> tuple[Any, ...]:
        return self._real, self._imaginary, self.index, self.multiplicity, self.on_boundary, self.digits

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Eigenvalue) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("an Eigenvalue is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Eigenvalue is immutable")

    def __getstate__(self) -> dict[str, Any]:
        # flint's balls do not pickle, and Python 3.11 pickles a Fraction through a string of limited length.
        parts = [number.as_integer_ratio() for number in (*self._real, *self._imaginary)]
        fields = {name: getattr(self, name) for name in ("index", "multiplicity", "on_boundary", "digits")}
        return {"parts": parts, "is_arb": isinstance(self.ball, arb), "fields": fields}

    def __setstate__(self, state: dict[str, Any]) -> None:
        numbers = [Fraction(*ratio) for ratio in state["parts"]]
        real, imaginary = Interval(*numbers[:2]), Interval(*numbers[2:])
        ball = real.to_ball() if state["is_arb"] else acb(real.to_ball(), imaginary.to_ball())
        vars(self).update(state["fields"], ball=ball, _real=real, _imaginary=imaginary)


def _raw_float(part: Interval) -> Any:
    return mpmath.libmp.from_man_exp(part.value.numerator, 1 - part.value.denominator.bit_length())
