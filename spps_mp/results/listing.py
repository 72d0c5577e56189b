"""The bases of the results that are sequences and print as tables.

A result that is only a table derives from `Tabular`, and one that is only a sequence from `Rows`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol, TypeVar

from spps_mp.results.rows import Row, Rows
from spps_mp.results.tables import Table, Tabular


class Listing(Tabular, Rows[Row]):
    """An immutable sequence that prints as a table, and is saved by `to_json` and `to_latex`.

    A subclass is a frozen dataclass with `repr=False`. It names its tuple in `_ROWS`, and has `table` and `to_dict`.
    """


class _Value(Protocol):
    @property
    def index(self) -> int | None: ...
    @property
    def is_real(self) -> bool: ...
    def __complex__(self) -> complex: ...
    def to_dict(self) -> dict[str, Any]: ...


Value = TypeVar("Value", bound=_Value)


class EigenvalueListing(Listing[Value]):
    """A listing of eigenvalues, proved or not, in the field `eigenvalues`."""

    _ROWS = "eigenvalues"
    _CSV_COLUMNS: ClassVar[tuple[str, ...]]  # keys of a row of the JSON output, or of its heading

    def by_index(self, index: int) -> Value:
        """The eigenvalue at that position in the whole spectrum, from 0; a KeyError if it is not here."""
        for eigenvalue in self:
            if eigenvalue.index == index:
                return eigenvalue
        raise KeyError(f"this spectrum has no eigenvalue with index {index}")

    def to_numpy(self) -> Any:
        """The eigenvalues in double precision: a float array if each `is_real`, else a complex one."""
        import numpy

        values = numpy.array([complex(eigenvalue) for eigenvalue in self], dtype=complex)
        return values.real.copy() if all(eigenvalue.is_real for eigenvalue in self) else values

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self.to_numpy() if dtype is None else self.to_numpy().astype(dtype)

    def to_csv(self) -> str:
        """The rows of the JSON output, as CSV."""
        saved = self.to_dict()
        rows = [csv_cells(saved | row, self._CSV_COLUMNS) for row in saved["eigenvalues"]]
        return Table(self._CSV_COLUMNS, rows).to_csv()


def csv_cells(row: Mapping[str, Any], columns: Sequence[str]) -> list[str]:
    """Those entries of a row of the JSON output, spelt as there, but null is empty."""
    return ["" if row[column] is None else str(row[column]).lower() for column in columns]


def counted(number: int, noun: str) -> str:
    """Such as "1 band" and "3 digits"."""
    return f"{number} {noun}{'s' * (number != 1)}"
