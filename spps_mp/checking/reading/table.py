"""The form that every source is brought into: rows of cells, and perhaps headings."""

from dataclasses import dataclass, field

from spps_mp.checking.claims import Claim
from spps_mp.errors import ProblemError

MAX_CLAIMS = 100_000
PAIR = ("index", "value")

Cell = Claim | str


@dataclass
class Row:
    cells: list[Cell]
    line: int | None = None

    @property
    def numbers(self) -> list[Claim]:
        return [cell for cell in self.cells if isinstance(cell, Claim)]


@dataclass
class Table:
    rows: list[Row]
    headings: list[str] | None = None
    is_list: bool = False  # every number is a value, whatever the rows look like
    form: list[str] = field(default_factory=list)  # how it was read, in words
    skipped: list[tuple[int, str]] = field(default_factory=list)


def table_of_groups(rows: list[Row]) -> Table:
    """Tuples or inner lists as rows. Pairs that all start with a bare whole number are (index, value)."""
    is_pairs = all(len(row.numbers) == len(row.cells) == 2 and row.numbers[0].text.isdigit() for row in rows)
    return Table(rows, list(PAIR) if is_pairs else None)


def refusal(line: int | None, message: str) -> ProblemError:
    return ProblemError(message if line is None else f"line {line}: {message}")


def quoted(text: object) -> str:
    """A short, printable quotation of users' text."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
