"""One proved eigenvalue."""

from typing import Any

import sympy as sp
from flint import acb, arb

from spps_mp.results.enclosure import EXTRA_DIGITS, Enclosure


class Eigenvalue(Enclosure):
    """A ball that is proved to hold an eigenvalue.

    `ball` is an arb if the eigenvalue is proved real, else an acb. `index` counts from 0, and is None for problems
    without indices. `multiplicity` counts the zeros of the characteristic function in the ball. `on_boundary` tells
    that the ball meets the edge of the interval or disk that was asked for. `digits` is how many are printed.

    float(), complex(), `to_mpmath` and `to_sympy` give a point of the ball; arithmetic keeps the proof.

    Examples:
        >>> from spps_mp import Problem, eigenvalues
        >>> first, second = eigenvalues(Problem(interval=(0, 1)), 2, digits=20)
        >>> first.index, f"{first:.15f}", (second - first).overlaps("3*pi^2")
        (0, '9.869604401089359', True)
    """

    index: int | None
    multiplicity: int
    on_boundary: bool

    def __init__(
        self,
        ball: arb | acb,
        index: int | None = None,
        multiplicity: int = 1,
        on_boundary: bool = False,
        digits: int = 30,
    ) -> None:
        super().__init__(ball, digits)
        vars(self).update(index=index, multiplicity=multiplicity, on_boundary=on_boundary)

    def to_dict(self) -> dict[str, Any]:
        """The row of the JSON output."""
        return {
            "index": self.index,
            **self.decimals(self.digits + EXTRA_DIGITS)._asdict(),
            "multiplicity": self.multiplicity,
            "real": self.is_real,
            "on_boundary": self.on_boundary,
        }

    def _sympy_(self) -> sp.Expr:
        """An eigenvalue may be put into a sympy formula, as a point of its ball."""
        return self.to_sympy()

    def __repr__(self) -> str:
        index = "" if self.index is None else f", index={self.index}"
        multiplicity = "" if self.multiplicity == 1 else f", multiplicity={self.multiplicity}"
        boundary = ", on_boundary=True" if self.on_boundary else ""
        return f"Eigenvalue({self} +/- {self.decimals().radius}{index}{multiplicity}{boundary})"

    def _key(self) -> tuple[Any, ...]:
        return self._real, self._imaginary, self.index, self.multiplicity, self.on_boundary, self.digits
