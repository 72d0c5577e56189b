"""Lines that give their values in columns, with the line of headings above them."""

import re

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.columns import is_wrapped_list
from spps_mp.checking.reading.dialect import SEPARATORS, cell_of_text, split
from spps_mp.checking.reading.grid import Grid, Row, quoted, refusal
from spps_mp.checking.reading.headings import is_known, is_setting, role_of, split_heading
from spps_mp.checking.reading.lines import Line, Texts


def separated_grid(texts: Texts, comments: Texts, separator: str, mark: str) -> tuple[Grid, set[int]]:
    """The grid of CSV and its kin, where a cell may be empty or hold text, and the numbers of the lines used."""
    rows = [Row([cell_of_text(x, mark, line) for x in split(text, separator)], line) for line, text in texts]
    data = [row for row in rows if row.numbers] or rows
    usual = sorted(data, key=lambda row: len(row.numbers))[len(data) // 2]
    start = next(row.line for row in data if len(row.numbers) >= len(usual.numbers) and _is_row(row, usual, False))
    above = [(line, split(text, separator)) for line, text in sorted(texts + comments) if line < start]
    top, headings = _heading_among(above, len(usual.cells))
    rows = [row for row in rows if row.line > top and row.cells != headings]
    rows = [row for row in rows if _is_row(row, usual, bool(top) or row.line > start)]
    for row in rows:
        if headings and Row(row.cells[len(headings) :]).numbers:
            raise refusal(row.line, "there are more numbers than headings; add one, or put decimal commas in quotes")
    grid = Grid(rows if headings else _trimmed(rows), headings, form=[f"separated by {SEPARATORS[separator]}"])
    return grid, {row.line for row in rows} | ({top} - {0})


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without the empty rows and columns, and the separators that end a short or lone line."""
    widest = max(len(row.cells) for row in rows)
    filled = {place for row in rows for place, cell in enumerate(row.cells) if cell != "" or len(rows) == 1}
    for row in rows:
        ends_early = len(row.cells) < widest or len(rows) == 1
        row.cells = [cell for place, cell in enumerate(row.cells) if place in filled]
        while ends_early and row.cells[-1:] == [""]:
            row.cells.pop()
    return [row for row in rows if any(row.cells)]


def _is_row(row: Row, usual: Row, is_inside: bool) -> bool:
    """Titles and footers have text where most rows have their first number."""
    first = next((place for place, cell in enumerate(usual.cells) if isinstance(cell, Claim)), 0)
    label = next((cell for cell in row.cells if cell != ""), "")
    if isinstance(label, Claim) or row is usual or Row(row.cells[first : first + 1]).numbers:
        return True
    if not is_inside or len(row.cells) < len(usual.cells):
        return False
    return not label or (label[0].isalnum() and any(usual.cells[:first]) and not is_setting(label))


def _heading_among(lines: list[tuple[int, list[str]]], width: int) -> tuple[int, list[str] | None]:
    """The last line that names a role, best with one heading a column, or else the last that has one a column."""
    ranked = [
        (any(map(is_known, cells)), len(cells) == width and all(cells[1:]), line, cells)
        for line, cells in lines
        if len(cells) > 1 and any(map(str.isalpha, "".join(cells)))
        if not any(re.fullmatch(r"[-+\d.,eE]*\d|.*[=:]\s*[+-]?\d[^)\]]*", cell) for cell in cells)
    ]
    is_named, fits, line, cells = max(ranked, default=(False, False, 0, [""]))
    is_short = len(cells) == width - 1 and not role_of(cells[0])  # R leaves out the heading of its row names
    return (line, [""] * is_short + cells) if is_named or fits else (0, None)


def spaced_grid(body: list[Line], titles: Texts) -> tuple[Grid, set[int]]:
    """The same for columns between spaces, whose words are left out."""
    for line in (line for line in body if "-" in line.data[:-1]):
        doubt = f"the dash in {quoted(line.text)} may or may not be a sign"
        raise refusal(line.number, f"{doubt}; join it to its number, or remove it")
    rows, used = [Row(line.data, line.number) for line in body], {line.number for line in body}
    usual = max(body, key=lambda line: len(line.data))
    above = sorted((line, text) for line, text in titles if line < body[0].number and any(map(str.isalpha, text)))
    for top, text in above[:-4:-1] if len(usual.data) > 1 else []:
        if headings := _headings(re.sub(r"[,;|&]", "  ", text), rows, usual):
            return Grid(rows, headings), used | {top}
    # A number that has words of its own beside it is no bare tolerance.
    labels = [
        "time" if usual.is_timing(run) else phrase * (place == 0 and phrase != "eV")
        for run, (phrase, data) in enumerate(usual.runs)
        for place in range(len(data))
    ]
    return Grid(rows, ["?", *labels[1:]] if any(labels[1:]) else None), used


def _headings(text: str, rows: list[Row], usual: Line) -> list[str] | None:
    cells = [token for token in usual.tokens if token in usual.data or token in usual.words]
    if usual.words and (names := split_heading(text, len(cells))):  # columns of text have headings too
        return [name for name, cell in zip(names, cells, strict=True) if cell not in usual.words]
    names = split_heading(text, len(usual.data))
    if not names or not (names[0] or all(str(row.cells[0]).isdigit() for row in rows)):
        return None
    is_sentence = is_wrapped_list(rows) or not re.search(r"\s\s|\t", text.strip())
    return None if is_sentence and sum(role_of(name) is not None for name in names) < 2 else names
