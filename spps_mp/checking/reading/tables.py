"""Lines that give their values in columns, with the line of headings above them."""

import re

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.columns import is_wrapped_list
from spps_mp.checking.reading.dialect import SEPARATORS, cell_of_text, split
from spps_mp.checking.reading.grid import Grid, GridCell, GridRow, is_datum, numbers_in, quoted, refusal
from spps_mp.checking.reading.headings import is_setting, likely_role, role_of, split_heading
from spps_mp.checking.reading.lines import TextLine, Texts, fractions, is_word


def separated_grid(texts: Texts, comments: Texts, separator: str, mark: str) -> tuple[Grid, set[int]]:
    """The grid of CSV and its kin, where a cell may be empty or hold text, and the numbers of the lines used."""
    rows = {line: [cell_of_text(x, mark, line) for x in split(text, separator)] for line, text in texts.items()}
    data = sorted(filter(numbers_in, rows.values()), key=lambda row: len(numbers_in(row))) or list(rows.values())
    usual = data[len(data) // 2]
    start = min(k for k, row in rows.items() if len(numbers_in(row)) >= len(numbers_in(usual)) and _is_row(row, usual))
    above = {line: split(text, separator) for line, text in (texts | comments).items() if line < start}
    top, headings = _heading_among(above, len(usual))
    rows = {
        k: row for k, row in rows.items() if k > top and row != headings and _is_row(row, usual, k > (top or start))
    }
    for line in (line for line, row in rows.items() if headings and numbers_in(row[len(headings) :])):
        raise refusal(line, "there are more numbers than headings; add one, or put decimal commas in quotes")
    kept = [GridRow(row, line) for line, row in rows.items()]
    grid = Grid(kept if headings else _trimmed(kept), headings, form=[f"separated by {SEPARATORS[separator]}"])
    return grid, {*rows, top} - {0}


def _trimmed(rows: list[GridRow]) -> list[GridRow]:
    """Without the empty rows and columns, and the separators that end a short or lone line."""
    widest = max(len(row.cells) for row in rows)
    filled = {place for row in rows for place, cell in enumerate(row.cells) if cell != "" or len(rows) == 1}
    for row in rows:
        ends_early = len(row.cells) < widest or len(rows) == 1
        row.cells = [cell for place, cell in enumerate(row.cells) if place in filled]
        while ends_early and row.cells[-1:] == [""]:
            row.cells.pop()
    return [row for row in rows if any(row.cells)]


def _is_row(row: list[GridCell], usual: list[GridCell], is_inside: bool = False) -> bool:
    """Titles and footers have text where most rows have their first number."""
    first = next((place for place, cell in enumerate(usual) if isinstance(cell, Claim)), 0)
    label = next(filter(None, row), "")
    if isinstance(label, Claim) or row is usual or numbers_in(row[first : first + 1]):
        return True
    is_label = label[:1].isalnum() and any(usual[:first]) and not is_setting(label)
    return is_inside and len(row) >= len(usual) and (is_label or not label)


def _heading_among(lines: dict[int, list[str]], width: int) -> tuple[int, list[str] | None]:
    """The last line that names a role, best with one heading a column, or else the last that has one a column."""
    ranked = [
        (any(map(likely_role, cells)), len(cells) == width and all(cells[1:]) and not is_datum(cells[-1]), line, cells)
        for line, cells in lines.items()
        if len(cells) > 1 and any(map(str.isalpha, "".join(cells)))
        if not any(re.fullmatch(r"[-+\d.,eE]*\d|.*(?:[=:]\s*[+-]?\d|\d\.\d{4})[^)\]]*", cell) for cell in cells)
    ]
    is_named, fits, line, cells = max(ranked, default=(False, False, 0, [""]))
    is_short = len(cells) == width - 1 and not role_of(cells[0])  # R leaves out the heading of its row names
    return (line, [""] * is_short + cells) if is_named or fits else (0, None)


def spaced_grid(body: list[TextLine], titles: Texts) -> tuple[Grid, set[int]]:
    """The same for columns between spaces, whose words are left out."""
    for line in body:
        if "-" in line.data[:-1]:
            doubt = f"the dash in {quoted(line.text)} may or may not be a sign"
            raise refusal(line.number, f"{doubt}; join it to its number, or remove it")
        if len(fractions(line.data)) > 1 and line.tokens[-2] in (",", ";") and is_word(line.tokens[-1]):
            raise refusal(line.number, f"the list ends in {quoted(line.tokens[-1])}; correct or remove that")
    rows, used = [GridRow(line.data, line.number) for line in body], {line.number for line in body}
    usual = max(body, key=lambda line: len(line.data))
    above = sorted(line for line, text in titles.items() if line < body[0].number and any(map(str.isalpha, text)))
    for top in above[:-4:-1] if len(usual.data) > 1 else []:
        if headings := _headings(re.sub(r"[,;|&]", "  ", titles[top]), rows, usual):
            return Grid(rows, headings), used | {top}
    # A number that has words of its own beside it is no bare tolerance.
    labels = [
        "time" if usual.is_timing(run) else phrase * (place == 0 and phrase != "eV")
        for run, (phrase, data) in enumerate(usual.runs)
        for place in range(len(data))
    ]
    return Grid(rows, ["?", *labels[1:]] if any(labels[1:]) else None), used


def _headings(text: str, rows: list[GridRow], usual: TextLine) -> list[str] | None:
    cells = [token for token in usual.tokens if is_word(token) or is_datum(token)]
    if usual.words and (names := split_heading(text, len(cells))):  # columns of text have headings too
        return [name for name, cell in zip(names, cells, strict=True) if is_datum(cell)]
    names = split_heading(text, len(usual.data))
    if not names or not (names[0] or all(str(row.cells[0]).isdigit() for row in rows)):
        return None
    is_sentence = is_wrapped_list(rows) or not re.search(r"\s\s|\t", text.strip())
    return None if is_sentence and sum(role_of(name) is not None for name in names) < 2 else names
