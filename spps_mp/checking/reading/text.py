"""A text file as a grid. One form of line holds the values; every other line must pass as a remark."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.dialect import dialect_of, with_decimal_point
from spps_mp.checking.reading.grid import MAX_CELLS, Grid, GridCell, GridRow, quoted, refusal
from spps_mp.checking.reading.headings import EIGENVALUES_FOLLOW, announces_values, is_setting, role_of, says
from spps_mp.checking.reading.lines import TextLine, Texts, fractions, split_comments, split_lines, tokens_of
from spps_mp.checking.reading.literals import grid_of_literals, label_of_literal, statements
from spps_mp.checking.reading.numerals import number
from spps_mp.checking.reading.remarks import check_remarks
from spps_mp.checking.reading.tables import separated_grid, spaced_grid

_SCALE = re.compile(r"\s*(1(?:\.0*)?e[+-]?\d+)\s*\*\s*|\s*Common scale factor is (\S+)\s*")
_COLUMNS_FOLLOW = re.compile(r"\s*Columns? \d+(?: (?:through|and|to) \d+)?:?\s*")


def grid_of_text(text: str, decimal: str | None, key: str | None) -> Grid:
    """Read a file of numbers. Each line that is not used and not blank is listed in the grid's `skipped`."""
    if text.count("\n") > MAX_CELLS or next(islice(re.finditer(r"\d[\w.]*", text), MAX_CELLS, None), None):
        rows = text.strip().split("\n")
        shape = f"{len(rows)} × {len(re.findall(r'[0-9][0-9.eE+-]*', rows[-1]))}"
        raise refusal(0, f"more than {MAX_CELLS} lines or numbers ({shape}); give the eigenvalues alone, or in parts")
    everything = split_lines(text)
    texts, comments = split_comments(everything)
    scales = {line: match[1] or match[2] for line, content in texts.items() if (match := _SCALE.fullmatch(content))}
    texts = {line: content for line, content in texts.items() if line not in scales}
    separator, mark = dialect_of(texts, comments, decimal)
    pointed = {line: with_decimal_point(content, mark) for line, content in texts.items()}
    lines = [TextLine(line, content, tokens_of(content, line)) for line, content in pointed.items()]
    lines = lines if separator else statements(lines)
    grid, used = separated_grid(texts, comments, separator, mark) if separator else _grid(lines, comments, key)
    if body := [line for line in lines if line.number in used and line.data]:
        check_remarks([line for line in lines if line.number not in used], body, min(used))
    grid.form += ["decimal commas"] * (mark == "comma")
    _join_column_blocks(grid, [line for line, content in texts.items() if _COLUMNS_FOLLOW.fullmatch(content)])
    _apply_scales(grid, scales)
    unread = {*comments, *(line.number for line in lines)} - used
    grid.skipped = [(k, x.strip()) for k, x in everything.items() if k in unread and re.match(r'(?!"?sep=.)\W*\w', x)]
    return grid


def _grid(lines: list[TextLine], comments: Texts, key: str | None) -> tuple[Grid, set[int]]:
    """The grid of a text without a separator, and the numbers of the lines used."""
    forms = [(form, line) for line in lines if (form := _form_of(line))]
    # Beside plainer lines, "Eigenvalues: 3" is a count.
    forms = [(form, x) for form, x in forms if fractions(x.data) or not x.words or len(x.data) > 2] or forms
    forms = forms or [("row" if label_of_literal(line) is None else "literal", line) for line in _alike(lines)]
    if not forms:
        return Grid([]), set()
    form, body = forms[0][0], [line for _, line in forms]
    for other in (line for its_form, line in forms if its_form != form):
        doubt = f"{quoted(body[0].text)} gives an eigenvalue, but line {other.number} gives values in another form"
        raise refusal(body[0].number, f"{doubt}; put # before the lines that hold no eigenvalue")
    if form == "literal":
        return grid_of_literals(body, key), {line.number for line in body}
    titles = {line.number: line.text for line in lines if line.words and not line.numbers} | comments
    return spaced_grid(body, titles) if form == "row" else _grid_of_records(lines, {line.number for line in body})


def _form_of(line: TextLine) -> str | None:
    """How a line gives eigenvalues, if it plainly does: as a "literal", a "row" or a "record"."""
    phrase, data = line.runs[0]
    if not line.numbers:
        return None
    if (label := label_of_literal(line)) is not None:
        is_bare = not label and (not line.words or len(line.numbers) > 2)
        return "literal" if is_bare or any(map(announces_values, [label, *dict(line.runs)])) else None
    if not phrase and (not line.words or fractions(data)):
        return None if len(data) == 1 and line.is_timing(0) else "row"
    roles = {role_of(heading) for heading, _ in _labelled(line)}
    if len(data) == len(line.data) and announces_values(phrase) and len(data) > len(roles - {None}):
        return "row"
    return "record" if roles & {"value", "re"} else None


def _alike(lines: list[TextLine]) -> list[TextLine]:
    """The largest set of lines that begin alike, such as "w[0] = 7.37", or else one line that holds a list."""
    families: dict[str, list[TextLine]] = {}
    for line in lines:
        if fractions(line.data) or (len(line.data) > 2 and label_of_literal(line)):
            families.setdefault(line.opening, []).append(line)
    large = [found for found in families.values() if len(found) > 1 or len(found[0].runs[0][1]) > 1]
    return max(large, key=lambda found: (not is_setting(found[0].opening), len(found)), default=[])


def _labelled(line: TextLine) -> list[tuple[str, GridCell]]:
    """The data of "k = 0, E = 7.37", or of SLEIGN2's "NUMEIG,EIG,TOL = 0 7.37 3.6E-08", with their headings."""
    pairs: list[tuple[str, GridCell]] = []
    for phrase, data in line.runs:
        words = phrase.split()
        if len(words) >= len(data) > 1 and 2 * sum(bool(role_of(x)) for x in words[-len(data) :]) > len(data):
            pairs += zip(words[-len(data) :], data, strict=True)
            continue
        if role_of(phrase) in (None, "skip") and "of" not in words[-2:-1]:  # "we find E", not "number of eigenvalues"
            ends = [" ".join(words[-2:]), *words[-1:], "value" * says(EIGENVALUES_FOLLOW, phrase)]
            phrase = next(filter(role_of, ends), phrase or "index" * (not fractions(data)))
        pairs += ((f"item {place + 1}" if place else phrase, cell) for place, cell in enumerate(data))
    return pairs


def _grid_of_records(lines: list[TextLine], used: set[int]) -> tuple[Grid, set[int]]:
    """A repeated heading starts a record. An index or error on its own line counts if each value has one."""
    times = Counter(line.opening for line in lines if line.numbers)
    used |= {x.number for x in lines if times[x.opening] >= len(used) > 1 and role_of(x.opening) in ("index", "error")}
    records: list[tuple[int, dict[str, GridCell]]] = []
    for line in (line for line in lines if line.number in used):
        for heading, cell in _labelled(line):
            if not records or heading in records[-1][1]:
                records.append((line.number, {}))
            records[-1][1][heading] = cell
    headings = list(dict.fromkeys(heading for _, record in records for heading in record))
    rows = [GridRow([record.get(heading, "") for heading in headings], number) for number, record in records]
    return Grid(rows, headings, form=["labelled lines"]), used


def _join_column_blocks(grid: Grid, starts: list[int]) -> None:
    """Put side by side what MATLAB prints as "Columns 1 through 4", "Columns 5 through 8" and so on."""
    blocks: dict[int, list[GridRow]] = {}
    for row in grid.rows if starts else []:
        blocks.setdefault(sum(start < row.line for start in starts), []).append(row)
    if len({len(block) for block in blocks.values()}) == 1:
        sides = zip(*blocks.values(), strict=True)
        grid.rows = [GridRow([cell for part in parts for cell in part.cells], parts[0].line) for parts in sides]


def _apply_scales(grid: Grid, scales: dict[int, str]) -> None:
    """Multiply by the common factor that MATLAB prints above an array."""

    def times_its_factor(claim: Claim) -> Claim:
        factor = number(scales.get(max((line for line in scales if line < (claim.line or 0)), default=0), ""))
        return replace(claim.scaled(factor.re), text=f"({claim})*{factor}") if factor and factor.re > 0 else claim

    grid.change(times_its_factor)
    grid.form += [f"common factor {factor}" for factor in dict.fromkeys(scales.values())]
