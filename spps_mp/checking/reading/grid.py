"""The form that every source is brought into: rows of cells, and perhaps headings."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from spps_mp.checking.claims import Claim
from spps_mp.errors import ProblemError

MAX_CELLS = 100_000
DOTS = r"\.{2,}|⋮|<<\d+>>"
LEFT_OUT = "the printout leaves out values at '...'; print all of them, or remove the dots"
DATE = r"\d{1,4}([-/])\w{1,3}\1\d{2,4}\b|[0-3]?\d\.[01]?\d\.\d{4}\b|\d\d?:\d\d:[\d.]+|[012]\d:[0-5]\d(?![\d.,])"
UNCONVERGED = r"(?:did )?not? ?converge\w*|unconverged|diverged"
_FAILED = re.compile(
    rf"(?:none|null|nil|nothing|<?n/?a>?|missing|masked|undef(?:ined)?|\$?fail(?:ed|ure)?|(?-i:ERROR))\.?|--?|—|\?+"
    rf"|{DOTS}|{UNCONVERGED}|(?!{DATE})[~<>]?[+-]?\d*[.,]\d.*|\S+[×*]10\^\S+|[\d.+-]*\*{{3}}[\d.*+-]*|#[a-z#]\S*",
    re.IGNORECASE,
)

GridCell = Claim | str


@dataclass
class GridRow:
    cells: list[GridCell]
    line: int = 0  # of a file


@dataclass
class Grid:
    rows: list[GridRow]
    headings: list[str] | None = None
    is_list: bool = False  # every cell is a value, whatever the rows look like
    form: list[str] = field(default_factory=list)  # how it was read, in words
    skipped: list[tuple[int, str]] = field(default_factory=list)

    def change(self, how: Callable[[Claim], Claim]) -> None:
        for row in self.rows:
            row.cells = [how(cell) if isinstance(cell, Claim) else cell for cell in row.cells]


def numbers_in(cells: Iterable[object]) -> list[Claim]:
    return [cell for cell in cells if isinstance(cell, Claim)]


def is_datum(cell: GridCell) -> bool:
    """Whether a cell is a number, what programs print in place of one, or a garbled one."""
    return isinstance(cell, Claim) or bool(_FAILED.fullmatch(cell))


def refusal(line: int, message: str) -> ProblemError:
    return ProblemError(f"line {line}: {message}" if line else message)


def quoted(text: object) -> str:
    """A short, printable quotation of users' text."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
