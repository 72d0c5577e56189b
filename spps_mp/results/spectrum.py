"""A sequence of proved eigenvalues."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from spps_mp.problem import Problem
from spps_mp.problem.display import as_latex
from spps_mp.results import saved
from spps_mp.results.decimals import complex_text
from spps_mp.results.eigenvalue import Eigenvalue
from spps_mp.results.listing import EigenvalueListing, counted
from spps_mp.results.tables import Table
from spps_mp.textfile import decode, read_bytes

CSV_COLUMNS = ("index", "re", "im", "radius", "multiplicity", "on_boundary")


@dataclass(frozen=True, init=False, repr=False)
class Spectrum(EigenvalueListing[Eigenvalue]):
    """The proved eigenvalues of a problem that were asked for, as an immutable sequence.

    `spectrum[k]` goes by position, as in any sequence; `by_index` goes by the eigenvalue's own index.

    Examples:
        >>> from spps_mp import Problem, eigenvalues
        >>> spectrum = eigenvalues(Problem(interval=(0, "pi")), indices=[1, 4], digits=5)
        >>> print(spectrum[0], spectrum.by_index(4))
        4.0000 25.000
        >>> spectrum.to_numpy().round(3).tolist()
        [4.0, 25.0]
    """

    _CSV_COLUMNS = CSV_COLUMNS

    problem: Problem
    eigenvalues: tuple[Eigenvalue, ...]
    digits: int

    def __init__(self, problem: Problem, eigenvalues: Iterable[Eigenvalue], digits: int) -> None:
        vars(self).update(problem=problem, eigenvalues=tuple(eigenvalues), digits=digits)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Spectrum":
        """The spectrum that `to_json` wrote; a ProblemError for any other text.

        The text is trusted. `verify` and `check` prove it again.

        Examples:
            >>> from spps_mp import Problem, Spectrum, eigenvalues
            >>> text = eigenvalues(Problem(interval=(0, "pi")), 2, digits=5).to_json()
            >>> Spectrum.from_json(text)[1].overlaps(4)
            True
        """
        return cls(*saved.read_json(decode(text)[0] if isinstance(text, bytes) else text))

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Spectrum":
        """As `from_json`, for a file such as `spps solve --json` writes."""
        return cls.from_json(read_bytes(path, saved.MAX_FILE_BYTES))

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes. Numbers are decimal strings, and each eigenvalue lies within radius of re + i·im."""
        return {
            "format": saved.FORMAT,
            "proved": True,
            "problem": self.problem.to_dict(),
            "digits": self.digits,
            "eigenvalues": [eigenvalue.to_dict() for eigenvalue in self],
        }

    def table(self) -> Table:
        headers, rows = table_cells(self)
        footer = f"{counted(len(self), 'eigenvalue')}, proved to {counted(self.digits, 'digit')}."
        return Table(headers, rows, str(self.problem), footer if self else "No eigenvalues.", as_latex(self.problem))


def table_cells(eigenvalues: Sequence[Eigenvalue]) -> tuple[list[str], list[list[str]]]:
    """Headers and rows for readers, without the columns that would say nothing."""
    columns: dict[str, list[str]] = {}
    if any(eigenvalue.index is not None for eigenvalue in eigenvalues):
        columns["index"] = ["" if eigenvalue.index is None else str(eigenvalue.index) for eigenvalue in eigenvalues]
    decimals = [eigenvalue.decimals() for eigenvalue in eigenvalues]
    columns["eigenvalue"] = [
        re if eigenvalue.is_real else complex_text(re, im)
        for eigenvalue, (re, im, _) in zip(eigenvalues, decimals, strict=True)
    ]
    columns["error bound"] = [decimal.radius for decimal in decimals]
    if any(eigenvalue.multiplicity > 1 for eigenvalue in eigenvalues):
        columns["multiplicity"] = [str(eigenvalue.multiplicity) for eigenvalue in eigenvalues]
    if any(eigenvalue.on_boundary for eigenvalue in eigenvalues):
        columns["note"] = ["on the boundary" * eigenvalue.on_boundary for eigenvalue in eigenvalues]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]
