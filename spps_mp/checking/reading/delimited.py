"""CSV and its kin, where a separator makes the columns and a cell may be empty or hold text."""

import csv
import re

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.commas import decimal_mark, ungrouped, with_decimal_point
from spps_mp.checking.reading.headers import ends_in_eigenvalue, may_name_value, role_of
from spps_mp.checking.reading.numerals import is_bare_integer, number
from spps_mp.checking.reading.table import Cell, Row, Table, refusal
from spps_mp.checking.reading.tokens import tokenized
from spps_mp.errors import ProblemError

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", "│": "bars", "&": "ampersands", ",": "commas"}
_LOOKS_NUMERIC = re.compile(r"[(\[]?[+-]?[.,]?\d[\d\s.,'eEdDij+\-±/*^()\[\]`]*")


def delimited_table(
    lines: list[tuple[int, str]], comments: list[tuple[int, str]], decimal: str | None
) -> tuple[Table, set[int]] | None:
    """The table and the numbers of the lines used; None unless a separator gives rows of numbers."""
    for separator, name in SEPARATORS.items():
        if not any(separator in text for _, text in lines):
            continue
        split = [(line, _cells(text, separator)) for line, text in lines]
        numeric = [(line, cells) for line, cells in split if any(map(_LOOKS_NUMERIC.fullmatch, cells))]
        wide = [(line, cells) for line, cells in numeric if len(cells) > 1]
        if not wide or len(wide) * 2 < len(numeric) or _cuts_brackets(wide):
            continue
        above = sorted(split + [(line, _cells(text, separator)) for line, text in comments])
        heading = _heading(above, wide)
        if separator == "," and not _commas_separate(lines, wide, heading, decimal):
            continue
        rows = [(line, cells) for line, cells in split if any(cells) and (not heading or line > heading[0])]
        table = _table(rows, heading[1] if heading else None, decimal)
        if table is not None:
            table.form.insert(0, f"separated by {name}")
            return table, {row.line or 0 for row in table.rows} | ({heading[0]} if heading else set())
    return None


def _cells(text: str, separator: str) -> list[str]:
    text = re.sub(r"\\\\\s*(\\hline)?\s*$", "", text) if separator == "&" else text
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = text.split(separator)
    return [re.sub(r"""^="(.*)"$""", r"\1", cell.strip()).strip("'$\" ") for cell in cells]


def _cuts_brackets(rows: list[tuple[int, list[str]]]) -> bool:
    return any(
        len(re.findall(r"[(\[{]", cell)) != len(re.findall(r"[)\]}]", cell))
        for _, cells in rows
        for cell in cells
        if len(cells) > 1 and re.search(r"[(\[{].*\d|\d\W*[)\]}]$", cell)
    )


def _commas_separate(
    lines: list[tuple[int, str]],
    wide: list[tuple[int, list[str]]],
    heading: tuple[int, list[str]] | None,
    decimal: str | None,
) -> bool:
    numbers = {line for line, _ in wide}
    if any(re.search(r'"\s*,|,\s*"', text) for line, text in lines if line in numbers):
        return True
    if decimal is not None:
        return decimal == "point"
    return heading is not None and len(heading[1]) > 1 and any(map(role_of, heading[1])) or _has_words(wide)


def _has_words(rows: list[tuple[int, list[str]]]) -> bool:
    return all(any(re.fullmatch(r"[^\W\d][^=:]*", cell) for cell in cells) for _, cells in rows) and len(rows) > 1


def _heading(lines: list[tuple[int, list[str]]], wide: list[tuple[int, list[str]]]) -> tuple[int, list[str]] | None:
    """The line of headings: the last before the table that names an eigenvalue, else the last that fits."""
    start = next((line for line, cells in wide if _is_data(cells)), wide[0][0])
    width = len(next(cells for line, cells in wide if line == start))
    candidates = [
        (line, cells)
        for line, cells in lines
        if line < start and len(cells) > 1 and any(map(str.isalpha, "".join(cells)))
        if not any(_LOOKS_NUMERIC.fullmatch(cell) or re.search(r"[=:]\s*[+-]?\d[^)\]]*$", cell) for cell in cells)
    ]
    named = [found for found in candidates if any(role_of(cell) or may_name_value(cell) for cell in found[1])]
    fitting = [found for found in candidates if len(found[1]) == width and all(found[1][1:])]
    if not (chosen := [found for found in named if found in fitting] or named or fitting):
        return None
    line, cells = chosen[-1]
    return line, [""] * (len(cells) == width - 1 and not all(map(role_of, cells[:1]))) + cells


def _is_data(cells: list[str]) -> bool:
    """Whether a row is more than a setting with its name, such as "tolerance, 1e-10"."""
    filled = [cell for cell in cells if cell]
    return bool(_LOOKS_NUMERIC.fullmatch(filled[0])) or sum(bool(_LOOKS_NUMERIC.fullmatch(x)) for x in filled) > 1


def _table(rows: list[tuple[int, list[str]]], headings: list[str] | None, decimal: str | None) -> Table | None:
    numeric = [(line, cell) for line, cells in rows for cell in cells if _is_one_number(cell)]
    mark = {"point": "grouped", "comma": "comma"}[decimal] if decimal else decimal_mark(numeric, "", are_cells=True)
    parsed = [Row([_cell(cell, mark, line) for cell in cells], line) for line, cells in rows]
    data = [row for row in parsed if row.numbers]
    if not data:
        return None
    # A title or a footer has text where most rows have their first number, and fewer numbers than they.
    usual = sorted(data, key=lambda row: len(row.numbers))[len(data) // 2]
    first = next(column for column, cell in enumerate(usual.cells) if isinstance(cell, Claim))

    def is_remark(row: Row) -> bool:
        label = next(cell for cell in row.cells if cell != "")
        if not isinstance(label, str) or not label[0].isalpha():
            return False
        if ends_in_eigenvalue(label) and not all(map(is_bare_integer, row.numbers)):
            return False
        return isinstance((row.cells[first:] or [""])[0], str) and len(row.numbers) <= len(usual.numbers)

    body = [row for row in data if not is_remark(row)]
    inside = range(body[0].line or 0, body[-1].line or 0)
    for row in parsed:
        text = " ".join(map(str, row.cells))
        if not row.numbers and _LOOKS_NUMERIC.fullmatch(text.strip()) and (row.line in inside or "." in text):
            return None  # numbers that this separator does not split
        if not row.numbers and row.line in inside and re.match(r"\s*[-+#*\d]", text) and re.search(r"[\w*]", text):
            body.append(row)  # a broken value, refused later
    if any(re.fullmatch(r"[\d.eE+-]+(\s+[\d.eE+-]+)+", x) for row in body for x in row.cells if isinstance(x, str)):
        return None
    body.sort(key=lambda row: row.line or 0)
    if headings is None:
        _drop_empty_columns(body)
    for row in body if headings else []:
        if any(isinstance(cell, Claim) for cell in row.cells[len(headings or []) :]):
            raise refusal(
                row.line, "there are more numbers than headings; add the heading, or put decimal commas in quotes"
            )
    return Table(body, headings, form=["decimal commas"] if mark == "comma" else [])


def _is_one_number(cell: str) -> bool:
    return bool(_LOOKS_NUMERIC.fullmatch(cell)) and not re.fullmatch(r"\d+\.\d+\.\d{4}.*|\d+\.\d\d?\.\d\d?", cell)


def _cell(text: str, mark: str, line: int) -> Cell:
    text = with_decimal_point(ungrouped(text), mark) if _is_one_number(text) else text
    try:
        if claim := number(text):
            return claim
    except ProblemError as error:
        raise refusal(line, str(error)) from None
    tokens = tokenized(line, text).tokens  # a wrapper, such as np.float64(...)
    return tokens[0] if len(tokens) == 1 and isinstance(tokens[0], Claim) else text


def _drop_empty_columns(rows: list[Row]) -> None:
    filled = {column for row in rows for column, cell in enumerate(row.cells) if cell != ""}
    for row in rows:
        row.cells = [cell for column, cell in enumerate(row.cells) if column in filled]
        while row.cells[-1] == "":
            row.cells.pop()
