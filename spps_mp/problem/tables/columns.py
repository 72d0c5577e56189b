"""Two columns of numbers from a text file, as spreadsheets, Fortran and people write them."""

import csv
import os
import re
import unicodedata
from collections.abc import Sequence

from spps_mp.errors import ProblemError
from spps_mp.problem.messages import quoted
from spps_mp.textfile import decode, read_bytes

_MAX_BYTES = 10_000_000
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?|[-+]?[0-9]+/[0-9]+")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_SPREADSHEET_ERROR = re.compile(
    r"#(?=N/A|DIV/0!|(?:REF|VALUE|NUM|NULL)!|NAME\?)|#{4,}(?=[,;\t] ?[-+.0-9])"
)  # no comment
_SIGNS = str.maketrans(dict.fromkeys("−–‐‑", "-") | dict.fromkeys("\u200b\u200e\u200f\u2060", ""))
_Row = tuple[int, list[str]]


def read_columns(path: str | os.PathLike[str], columns: Sequence[int | str] | None) -> tuple[list[str], list[str]]:
    """The columns with these headings, or numbers from 1; without them, the only two. Lines above them are skipped."""
    data = read_bytes(path, _MAX_BYTES)
    try:
        text = re.sub("(?<=[0-9])(?=[⁰¹²³⁴-⁹₀-₉])", "^", decode(data)[0])  # or 10³ would become 103
        lines = unicodedata.normalize("NFKC", text).translate(_SIGNS).split("\n")
        rows = _rows([re.sub(r"^\s*(?:[%!]|//|```)", "#", _SPREADSHEET_ERROR.sub("?", line)) for line in lines])
        start = next((k for k, (_, cells) in enumerate(rows) if _NUMBER.fullmatch(next(filter(None, cells)))), None)
        if start is None:
            raise ProblemError("there are no lines of numbers; write one point on each line, as in 0.5, -1.25")
        if start and _is_spoilt(rows[start - 1][1], rows[start][1]):
            start -= 1
        body = [row for row in rows[start:] if not row[1][0].startswith("#")]
        return _numbers(body, _places(columns, rows[:start], body))
    except (ProblemError, csv.Error) as error:
        raise ProblemError(f"{os.fspath(path)}: {error}") from None


def _is_spoilt(cells: list[str], below: list[str]) -> bool:
    """Whether a line above the numbers may be a point with a slip in it, which must not be skipped as a heading."""
    has_number = any(map(_NUMBER.fullmatch, cells))
    return has_number and len(cells) <= len(below) + 1 and not cells[0].startswith("#")


def _rows(lines: list[str]) -> list[_Row]:
    """The cells of each line that is not empty. The lines that begin with a number decide what parts them."""
    lines = [line if line.lstrip().startswith("#") else re.sub(r"\s#.*", "", line) for line in lines]
    data = [line.strip() for line in lines if re.match(r"""[\s"',;|]*[-+]?[.,]?[0-9]""", line)]
    delimiter = next((sign for sign in ";|\t" if 2 * sum(sign in line for line in data) > len(data)), None)
    if delimiter is None and not any(re.search(r"[0-9]\s+[-+.0-9]", line) for line in data):
        delimiter = ","
    rows = []
    for number, line in enumerate(lines, 1):
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) if delimiter else line.split()
        if any(cells := [cell.strip().strip("\"'").strip() for cell in cells]):
            rows.append((number, cells))
    return rows


def _places(columns: Sequence[int | str] | None, head: list[_Row], body: list[_Row]) -> list[int]:
    filled = sorted({k for _, cells in body for k, cell in enumerate(cells) if cell})
    if columns is None:
        if len(filled) != 2:
            advice = "say which two, as in columns = [1, 3] or --table-columns 1 3"
            raise ProblemError(f"there are {len(filled)} columns; {advice if filled[2:] else 'two are needed'}")
        return filled
    headings = [[cell.lstrip("# ") for cell in cells if cell != "#"] for _, cells in reversed(head)]
    places = []
    for column in map(str, columns):
        if column.isdecimal() and int(column) - 1 in filled:
            places.append(int(column) - 1)
        elif found := [row for row in headings if row.count(column) == 1 and len(row) > filled[-1]]:
            if any(found[0][filled[-1] + 1 :]):
                raise ProblemError("the headings do not match the columns; give their numbers, counted from 1")
            places.append(found[0].index(column))
        else:
            raise ProblemError(f"there is no column {quoted(column)}; give a heading, or a number counted from 1")
    return places


def _numbers(body: list[_Row], places: list[int]) -> tuple[list[str], list[str]]:
    cells = [(number, row[place] if place < len(row) else "") for number, row in body for place in places]
    for number, cell in cells:
        if not _NUMBER.fullmatch(cell):
            found = f"{quoted(cell)} is not a number" if cell else "a number is missing"
            raise ProblemError(f"line {number}: {found}; mend the line, or put # before it")
    commas = [(number, cell) for number, cell in cells if "," in cell]
    if commas and (any("." in cell for _, cell in cells) or all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        raise ProblemError(
            f"line {commas[0][0]}: the comma in {quoted(commas[0][1])} may mark decimals or thousands; "
            "save the numbers with a decimal point, and no other mark"
        )
    plain = [re.sub("[dD]", "e", cell).replace(",", ".") for _, cell in cells]
    return plain[::2], plain[1::2]
