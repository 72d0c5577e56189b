"""The form that every source is brought into: rows of cells, and perhaps headings."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from spps_mp.checking.claims import Claim
from spps_mp.errors import ProblemError

MAX_CELLS = 100_000
PAIR = ("index", "value")
DOTS = r"\.{2,}|⋮|<<\d+>>"
LEFT_OUT = "the printout leaves out values at '...'; print all of them, or remove the dots"
DATE = r"\d{1,4}([-/])\w{1,3}\1\d{2,4}\b|[0-3]?\d\.[01]?\d\.\d{4}\b|\d\d?:\d\d:[\d.]+|[012]\d:[0-5]\d(?![\d.,])"
_FAILED = re.compile(
    rf"none|null|nil|nothing|<?n/?a>?|missing|masked|undef(?:ined)?|\$?fail(?:ed|ure)?|--?|—|\?+|{DOTS}"
    rf"|(?-i:ERROR)|(?!{DATE})[~<>]?[+-]?\d*[.,]\d.*|[\d.+-]*\*{{3}}[\d.*+-]*|#[a-z#]\S*",
    re.IGNORECASE,
)

Cell = Claim | str


@dataclass
class Row:
    cells: list[Cell]
    line: int = 0  # of a file

    @property
    def numbers(self) -> list[Claim]:
        return [cell for cell in self.cells if isinstance(cell, Claim)]


@dataclass
class Grid:
    rows: list[Row]
    headings: list[str] | None = None
    is_list: bool = False  # every number is a value, whatever the rows look like
    form: list[str] = field(default_factory=list)  # how it was read, in words
    skipped: list[tuple[int, str]] = field(default_factory=list)

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def heading(self, place: int) -> str:
        return "".join((self.headings or [])[place : place + 1])

    def cells(self, place: int) -> list[Cell]:
        return [cell for row in self.rows for cell in row.cells[place : place + 1]]

    def column(self, place: int) -> list[Claim]:
        return Row(self.cells(place)).numbers

    def change(self, how: Callable[[Claim], Claim]) -> None:
        for row in self.rows:
            row.cells = [how(cell) if isinstance(cell, Claim) else cell for cell in row.cells]


def is_failed(cell: Cell) -> bool:
    """Whether a cell is what programs print in place of a number, or a garbled number."""
    return isinstance(cell, str) and bool(_FAILED.fullmatch(cell))


def refusal(line: int, message: str) -> ProblemError:
    return ProblemError(f"line {line}: {message}" if line else message)


def quoted(text: object) -> str:
    """A short, printable quotation of users' text."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
