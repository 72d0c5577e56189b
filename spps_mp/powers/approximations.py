"""Unproved eigenvalues. They share no type with the proved ones."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath

from spps_mp.problem import Problem
from spps_mp.problem.display import as_latex
from spps_mp.results.decimals import Interval, complex_text, to_decimals
from spps_mp.results.listing import EigenvalueListing, counted
from spps_mp.results.saved import FORMAT
from spps_mp.results.tables import Table


def _fraction(part: Any) -> Fraction:
    return Fraction(part) if isinstance(part, float) else Fraction(*map(int, mpmath.libmp.to_rational(part._mpf_)))


@dataclass(frozen=True, repr=False)
class Approximation:
    """An eigenvalue without a proof.

    Attributes:
        value: A float or complex, or an mpf or mpc.
        index: From 0; None for a problem without indices.
        error_estimate: A guess of the absolute error, not a bound.
        digits: How many are printed at most.

    Examples:
        >>> from spps_mp import Problem, approximate_eigenvalues
        >>> (second,) = approximate_eigenvalues(Problem(interval=(0, 1)), indices=[1])
        >>> second.index, f"{second:.6f}", second.error_estimate < 1e-8
        (1, '39.478418', True)
    """

    value: Any
    index: int | None
    error_estimate: float
    digits: int

    @property
    def is_real(self) -> bool:
        """Whether `value` is real, which does not prove the eigenvalue real."""
        return not self.value.imag

    def decimals(self, *, full: bool = False) -> tuple[str, str]:
        """The real and imaginary parts, down to the first doubtful digit, or else with all `digits` and a few more."""
        digits, size = self.digits + 2 * full, abs(complex(self))
        if not full and size and self.error_estimate:
            digits = min(digits, max(math.floor(math.log10(size)) - math.floor(math.log10(self.error_estimate)) + 1, 1))
        noise = 0 if full else self.error_estimate
        parts = [Interval(_fraction(part) * bool(abs(part) > noise)) for part in (self.value.real, self.value.imag)]
        return to_decimals(parts[0], parts[1], digits)[:2]

    def to_dict(self) -> dict[str, Any]:
        """The row of the JSON output."""
        re, im = self.decimals(full=True)
        return {"index": self.index, "re": re, "im": im, "error_estimate": f"{self.error_estimate:.1e}"}

    def __float__(self) -> float:
        if self.value.imag:
            raise TypeError("the eigenvalue is not real; use complex()")
        return float(self.value.real)

    def __complex__(self) -> complex:
        return complex(self.value)

    def __str__(self) -> str:
        re, im = self.decimals()
        return complex_text(re, im) if self.value.imag else re

    def __format__(self, specification: str) -> str:
        if "." not in specification:
            return format(str(self), specification.rstrip("eEfFgG"))
        re, im = (format(Decimal(part), specification) for part in self.decimals(full=True))
        return complex_text(re, im.strip().removeprefix("+")) if self.value.imag else re

    def __repr__(self) -> str:
        index = "" if self.index is None else f", index={self.index}"
        return f"Approximation({self}{index}, error_estimate={self.error_estimate:.1e}, unproved)"


@dataclass(frozen=True, repr=False)
class Approximations(EigenvalueListing[Approximation]):
    """The result of `approximate_eigenvalues`: an immutable sequence, whose every output says that it is unproved.

    Attributes:
        method: `"double"` or `"mpmath"`.
        digits: How many are printed at most.
        shifts: The centers of the series that gave the eigenvalues.

    Examples:
        >>> from spps_mp import Problem, approximate_eigenvalues
        >>> found = approximate_eigenvalues(Problem(interval=(0, "pi")), 2)
        >>> found.to_numpy().round(6).tolist(), found.to_dict()["proved"]
        ([1.0, 4.0], False)
    """

    _CSV_COLUMNS = ("index", "re", "im", "error_estimate", "proved")

    problem: Problem
    eigenvalues: tuple[Approximation, ...]
    method: str
    digits: int
    shifts: tuple[complex, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes. Numbers are decimal strings."""
        return {
            "format": FORMAT,
            "proved": False,
            "method": self.method,
            "problem": self.problem.to_dict(),
            "digits": self.digits,
            "eigenvalues": [row.to_dict() for row in self],
        }

    def table(self) -> Table:
        first = 0 if any(row.index is not None for row in self) else 1
        headers = ["index", "eigenvalue (unproved)", "error estimate"][first:]
        rows = [[str(row.index), str(row), f"{row.error_estimate:.0e}"][first:] for row in self]
        count = counted(len(self), "eigenvalue") if self else "No eigenvalues"
        footer = f"{count} by the {self.method} method. NOT PROVED: the errors are estimates, not bounds."
        return Table(headers, rows, str(self.problem), footer, as_latex(self.problem))
