"""Unproved eigenvalues. They share no type with the proved ones."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from spps_mp.problem import Problem
from spps_mp.problem.display import as_latex
from spps_mp.results.decimals import Interval, complex_text, to_decimals
from spps_mp.results.rows import Rows
from spps_mp.results.saved import FORMAT
from spps_mp.results.tables import Table, Tabular

_CSV_COLUMNS = ("index", "re", "im", "error_estimate", "proved")


def _fraction(part: Any) -> Fraction:
    return Fraction(part) if isinstance(part, float) else Fraction(*map(int, mpmath.libmp.to_rational(part._mpf_)))


@dataclass(frozen=True, repr=False)
class Approximation:
    """An eigenvalue without a proof.

    `value` is a float or complex, or an mpf or mpc. `error_estimate` is a guess of its absolute error, not a bound.
    `index` counts from 0, and is None for problems without indices. `digits` is how many are printed at most.
    """

    value: Any
    index: int | None
    error_estimate: float
    digits: int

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
class Approximations(Tabular, Rows[Approximation]):
    """The result of `approximate_eigenvalues`, an immutable sequence. `shifts` is the chain that gave it."""

    _ROWS = "eigenvalues"

    problem: Problem
    eigenvalues: tuple[Approximation, ...]
    method: str
    digits: int
    shifts: tuple[complex, ...]

    def by_index(self, index: int) -> Approximation:
        """The eigenvalue whose eigenfunction has `index` interior zeros; a KeyError if it is not here."""
        for row in self:
            if row.index == index:
                return row
        raise KeyError(f"these approximations have no eigenvalue with index {index}")

    def to_numpy(self) -> np.ndarray:
        """The values in double precision: a float array if all are real, else a complex one."""
        values = np.array([complex(row) for row in self], dtype=complex)
        return values if values.imag.any() else values.real.copy()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.to_numpy() if dtype is None else self.to_numpy().astype(dtype)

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

    def to_csv(self) -> str:
        """The rows of the JSON output, as CSV."""
        rows = (row.to_dict() | {"proved": "false"} for row in self)
        return Table(_CSV_COLUMNS, [["" if r[c] is None else str(r[c]) for c in _CSV_COLUMNS] for r in rows]).to_csv()

    def table(self) -> Table:
        first = 0 if any(row.index is not None for row in self) else 1
        headers = ["index", "eigenvalue (unproved)", "error estimate"][first:]
        rows = [[str(row.index), str(row), f"{row.error_estimate:.0e}"][first:] for row in self]
        count = f"{len(self) or 'No'} eigenvalue{'' if len(self) == 1 else 's'}"
        footer = f"{count} by the {self.method} method. NOT PROVED: the errors are estimates, not bounds."
        return Table(headers, rows, str(self.problem), footer, as_latex(self.problem))
