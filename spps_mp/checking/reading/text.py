"""A text file as a table: comments, titles and headings are told from the lines that hold values."""

import re
from dataclasses import replace
from itertools import islice

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.brackets import is_bracketed, table_in_brackets, with_fortran_complex
from spps_mp.checking.reading.columns import is_wrapped_list
from spps_mp.checking.reading.commas import decimal_mark, with_decimal_point
from spps_mp.checking.reading.delimited import delimited_table
from spps_mp.checking.reading.headers import ends_in_eigenvalue, may_name_value, role_of, split_heading
from spps_mp.checking.reading.labelled import has_value, records_in, table_of_records
from spps_mp.checking.reading.numerals import is_bare_integer, number, plain, scaled
from spps_mp.checking.reading.table import Row, Table, quoted, refusal
from spps_mp.checking.reading.tokens import CLOSERS, LINKS, OPENERS, Line, is_word, tokenized

Lines = list[tuple[int, str]]

_MOST_PIECES = 100_000
_COMMENT = re.compile(r"""^\s*"?(?:#(?!N/A|[A-Z/0]+[!?]|#{3,}\s*$)|%|!|//|>>>?\s|julia>|In ?\[\d+\]:)""")
_TRAILING_COMMENT = re.compile(r"(?<=[\d\s\])}.])(?<![,;\t|])\s*(?:#(?![A-Z\d#]|\s*\d+\s*[:=])|\s%\s|\s!|\s//).*$")
_SCALE = re.compile(r"\s*(1(?:\.0*)?e[+-]?\d+)\s*\*\s*|\s*Common scale factor is (\S+)\s*")
_COLUMNS_FOLLOW = re.compile(r"\s*Columns? \d+(?: (?:through|and|to) \d+)?:?\s*")
_ELLIPSIS = re.compile(r"(?:^|(?<=[\s,;\[]))(?:\.\.\.|⋮|<<\d+>>)(?=$|[\s,;\]])")
_STARTS_WITH_NUMBER = re.compile(r"""[\s"'(\[{]*[+-]?[.,]?\d""")
_DATE_OR_TIME = re.compile(
    r"\W*(?:\d{1,4}([-/])\w{1,3}\1\d{2,4}\b|[0-3]?\d\.[01]?\d\.\d{4}\b|\d\d?:\d\d(?::\d\d)?(?![\d.,]))"
)


def table_of_text(text: str, decimal: str | None) -> Table:
    """Read a file of numbers. Each line that is not used and not blank is listed in the table's `skipped`."""
    if text.count("\n") > _MOST_PIECES or next(islice(re.finditer(r"\d[\w.]*", text), _MOST_PIECES, None), None):
        raise refusal(None, f"more than {_MOST_PIECES} lines or numbers; give the eigenvalues alone, or in parts")
    everything = _lines(text)
    lines, comments = [], []
    for line, content in everything:
        if comment := _COMMENT.match(content):
            comments.append((line, content[comment.end() :].lstrip("#%! ")))
        else:
            lines.append((line, content if '"' in content else _TRAILING_COMMENT.sub("", content)))
    for line, content in lines:
        if _ELLIPSIS.search(content) and not re.search(r"[^\W\deEij]{3}", content.replace("array", "")):
            raise refusal(line, "the printout leaves out values at '...'; print all of them, or remove the dots")
    table, used = delimited_table(lines, comments, decimal) or _free_table(lines, comments, decimal)
    table.skipped = [
        (line, content.strip())
        for line, content in everything
        if line not in used and re.search(r"\w", content) and not re.fullmatch(r'"?sep=.+', content)
    ]
    return table


def _lines(text: str) -> Lines:
    text = re.sub(r"\r+\n|[\r\x85\u2028\u2029]", "\n", text)
    text = re.sub(r"[^\S\n]{100,}", "  ", text)  # long padding would slow the patterns below
    text = re.sub(r"\x1b\[[\d;]*m|\f", "", text)
    lines: Lines = []
    in_yaml_list = False
    for line, content in enumerate(plain(text).split("\n"), start=1):
        content = re.sub(r"^\s*\(\*(.*)\*\)\s*$", r"#\1", content)
        if in_yaml_list := bool(re.match(r"\s*- \S", content)) and (in_yaml_list or _is_key(lines)):
            content = content.replace("-", "*", 1)
        if lines and re.search(r"[\d.`]\\$", lines[-1][1][-2:]):  # Mathematica breaks long numbers
            lines[-1] = (lines[-1][0], lines[-1][1][:-1] + content.strip())
        elif content.strip():
            lines.append((line, content))
    return lines


def _is_key(lines: Lines) -> bool:
    return bool(lines and re.fullmatch(r"\s*[a-z_]+:\s*", lines[-1][1]))


def _free_table(lines: Lines, comments: Lines, decimal: str | None) -> tuple[Table, set[int]]:
    numeric = [(line, text) for line, text in lines if _is_mostly_numbers(text)]
    start = numeric[0][0] if numeric else 0
    heading = max(((line, text) for line, text in lines + comments if line < start), default=(0, ""))[1]
    labelled = [(line, text) for line, text in lines if re.search(r"[=:]\s*-?\d+[.,]\d", text)]
    mark = decimal or decimal_mark(numeric or labelled, heading, are_cells=False)
    if decimal == "point" and any("," not in text for _, text in numeric):
        mark = "grouped"
    scales = {line: match for line, text in lines if (match := _SCALE.fullmatch(text))}
    tokens = [
        tokenized(line, with_decimal_point(text, mark))
        for line, text in lines
        if line not in scales and not _COLUMNS_FOLLOW.fullmatch(text) and not _is_dated(text)
    ]
    table, used = _table_of_tokens(tokens, comments)
    if mark == "comma":
        table.form.append("decimal commas")
    if any(_COLUMNS_FOLLOW.fullmatch(text) for _, text in lines):
        _join_column_blocks(table, [line for line, text in lines if _COLUMNS_FOLLOW.fullmatch(text)])
    _apply_scales(table, scales)
    return table, used | set(scales)


def _is_mostly_numbers(text: str) -> bool:
    return bool(_STARTS_WITH_NUMBER.match(text)) and not _is_dated(text) and len(re.findall(r"[^\W\d]{2,}", text)) < 2


def _is_dated(text: str) -> bool:
    date = _DATE_OR_TIME.match(text)
    return bool(date) and not re.search(r"\d\.\d{4}", text[date.end() if date else 0 :])


def _table_of_tokens(lines: list[Line], comments: Lines) -> tuple[Table, set[int]]:
    for line in lines:
        if line.numbers and set(line.words) == {"-"}:
            raise refusal(
                line.number,
                f"the dash in {quoted(line.text)} may or may not be a sign; join it to its number, or remove it",
            )
    bare = [line for line in lines if line.numbers and not line.words]
    labelled = [line for line in lines if line.words and any(map(has_value, records_in(line)))]
    listed = [found for line in lines if line not in labelled and (found := _without_label(line, bool(bare)))]
    labelled = [line for line in labelled if not (bare or listed) or not all(map(is_bare_integer, line.numbers))]
    if labelled and not listed and not bare:
        return table_of_records(lines)
    body = sorted(bare + listed + [line for line in lines if _has_remark(line)], key=lambda line: line.number)
    if not body:
        body = _alike(lines)
    if not body:
        return Table([]), set()
    for line in labelled:
        if line not in body:
            raise refusal(
                line.number,
                f"{quoted(line.text)} names an eigenvalue, but line {body[0].number} gives values in another form; "
                "put # before the lines that hold no eigenvalue",
            )
    used = {line.number for line in body}
    for line in lines:
        if line.number not in used and _is_broken(line, body[0].number < line.number < body[-1].number):
            raise refusal(line.number, f"cannot read {quoted(line.text)}; correct the line, or put # before it")
    marks = [line for line in lines if not line.words and not line.numbers]
    with_marks = sorted(body + marks, key=lambda line: line.number)
    if is_bracketed(with_marks) and not any(map(_is_fortran_complex, body)):
        return table_in_brackets(with_marks), used
    rows = [Row(list(with_fortran_complex(line).numbers), line.number) for line in body]
    if len(rows) > 1 and [cell.text for cell in rows[0].numbers] == [str(len(rows) - 1)] and len(rows[1].cells) > 1:
        used.remove(rows.pop(0).line or 0)  # the number of rows
    table = Table(rows)
    above = [(line.number, line.text) for line in lines if line.words and not line.numbers] + comments
    above = [found for found in above if any(map(str.isalpha, found[1]))]
    for line_number, text in sorted((found for found in above if found[0] < body[0].number), reverse=True)[:3]:
        if len(rows[0].cells) > 1 and (headings := _headings(text, rows, body[0])):
            table.headings = headings
            used.add(line_number)
            break
    return table, used


def _headings(text: str, rows: list[Row], first: Line) -> list[str] | None:
    width = len(rows[0].cells)
    if any(len(row.cells) != width for row in rows) and len(rows[-1].cells) < width == len(rows[-2].cells):
        return None  # a title over a list that wraps
    text = re.sub(r"[,;|&]", "  ", text)
    if first.words:  # columns of text have headings too
        cells = [token for token in first.tokens if isinstance(token, Claim) or is_word(token)]
        if (names := split_heading(text, len(cells))) is not None:
            return [name for name, cell in zip(names, cells, strict=True) if isinstance(cell, Claim)]
    names = split_heading(text, width)
    is_sentence = is_wrapped_list(rows) or not re.search(r"\s\s|\t", text.strip())
    if names and is_sentence and sum(role_of(name) is not None for name in names) < 2:
        return None  # a title with as many words as there are values in a line
    if names and not names[0] and not all(row.numbers[0].text.isdigit() for row in rows):
        return None
    return names


def _without_label(line: Line, has_rivals: bool) -> Line | None:
    """The numbers of a line such as "eigenvalues: 1.5 2.5" or "w = [1.5, 2.5]"."""
    start = next((place for place, token in enumerate(line.tokens) if token in LINKS), None)
    last_word = max((place for place, token in enumerate(line.tokens) if is_word(token)), default=None)
    if last_word is None:
        return None
    if last_word + 1 < len(line.tokens) and line.tokens[last_word + 1] in LINKS:
        start = last_word + 1
    if start is None or start < last_word:
        start = last_word
    rest = Line(line.number, line.text, line.tokens[start + 1 :])
    label = " ".join(line.words)
    opens = bool(rest.tokens) and rest.tokens[0] in OPENERS and line.tokens[start] in LINKS
    if opens and sum((token in OPENERS) - (token in CLOSERS) for token in rest.tokens) > 0:
        return rest
    if not rest.numbers or (all(map(is_bare_integer, rest.numbers)) and (has_rivals or len(rest.numbers) < 3)):
        return None
    is_named = ends_in_eigenvalue(label) or may_name_value(label)
    is_list = len(rest.numbers) > (2 if opens else 3) and line.tokens[start] in LINKS
    return rest if is_named or (is_list and not has_rivals) else None


def _has_remark(line: Line) -> bool:
    """Whether a line is a row with words after its numbers, such as "2 85.29 converged"."""
    if not line.words:
        return False
    first = next(place for place, token in enumerate(line.tokens) if is_word(token))
    leading = [token for token in line.tokens[:first] if isinstance(token, Claim)]
    return not (all(map(is_bare_integer, leading)) or _is_timing(line) or any(map(_is_garbled, line.words)))


def _is_timing(line: Line) -> bool:
    return len(line.tokens) > 1 and bool(re.fullmatch(r"[mμn]?s|secs?|seconds?|min|minutes?", str(line.tokens[1])))


def _alike(lines: list[Line]) -> list[Line]:
    """The largest set of lines that differ only in their numbers, such as "w[0] = 7.37"."""
    families: dict[tuple[str, ...], list[Line]] = {}
    for line in lines:
        if not all(map(is_bare_integer, line.numbers)):
            families.setdefault(tuple(re.sub(r"\d+", "", word) for word in line.words), []).append(line)
    largest = max(families.values(), key=len, default=[])
    return largest if len(largest) > 1 else []


def _is_garbled(word: str) -> bool:
    return bool(re.match(r"[~<>]?[+-]?\d*[.,]\d|\*{3}|#[A-Z#]", word))


def _is_broken(line: Line, is_inside: bool) -> bool:
    """Whether a line that gave no row looks as if it was meant to."""
    cells = [token for token in line.tokens if isinstance(token, Claim) or is_word(token)]
    if not cells or _is_timing(line) or (isinstance(cells[0], str) and not _is_garbled(cells[0])):
        least_digits = 8 if len(line.words) > 1 or LINKS & set(line.tokens) else 0
        return is_inside and any(claim.digits >= least_digits and not is_bare_integer(claim) for claim in line.numbers)
    if all(set(word) == {"*"} for word in line.words) and not line.numbers:
        return is_inside  # a rule, or Fortran's overflow
    return is_inside or any(map(_is_garbled, line.words[:1])) or not all(map(is_bare_integer, line.numbers[:2]))


def _is_fortran_complex(line: Line) -> bool:
    return (
        line.tokens[0] == "("
        and line.tokens[-1] == ")"
        and all(isinstance(token, Claim) for token in with_fortran_complex(line).tokens)
        and len(line.numbers) % 2 == 0
        and not is_bare_integer(line.numbers[0])
    )


def _join_column_blocks(table: Table, starts: list[int]) -> None:
    """Put side by side what MATLAB prints as "Columns 1 through 4", "Columns 5 through 8" and so on."""
    blocks: dict[int, list[Row]] = {}
    for row in table.rows:
        blocks.setdefault(sum(start < (row.line or 0) for start in starts), []).append(row)
    if len({len(block) for block in blocks.values()}) == 1:
        table.rows = [
            Row([cell for part in parts for cell in part.cells], parts[0].line)
            for parts in zip(*blocks.values(), strict=True)
        ]


def _apply_scales(table: Table, scales: dict[int, re.Match[str]]) -> None:
    """Multiply by the common factor that MATLAB prints above an array."""
    for row in table.rows if scales else []:
        match = scales.get(max((line for line in scales if line < (row.line or 0)), default=0))
        factor = number(match[1] or match[2]) if match else None
        if factor is None or factor.re <= 0:
            continue
        row.cells = [replace(scaled(claim, factor.re), text=f"({claim})*{factor}") for claim in row.numbers]
        if f"common factor {factor}" not in table.form:
            table.form.append(f"common factor {factor}")
