"""What separates the columns of a text, and whether its commas are decimal marks or stand between thousands."""

import csv
import re
from dataclasses import replace
from itertools import pairwise

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import DATE, GridCell, quoted, refusal
from spps_mp.checking.reading.headings import role_of
from spps_mp.checking.reading.lines import Texts, tokens_of
from spps_mp.checking.reading.numerals import number

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", "│": "bars", "&": "ampersands", ",": "commas"}
_NUMERIC = re.compile(rf"(?!{DATE}|\d+\.\d\d?\.\d\d?$)[(\[]?[+-]?[.,]?\d[\d\s.,'eEdDij+\-±/*^()\[\]`]*")
_SEVERAL = re.compile(r"[\d.eE+-]+(\s+[\d.eE+-]+)+|.*[\s:=][+-]?\d*\.\d+([eE][+-]?\d+)?|.*(val(ue)?s ?[:=]|\bare ).+")
_BY_COMMAS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?(?![\d.,])")
_BY_POINTS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?(?![\d.,])")
_BY_SPACES = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?")
_FLAG = "say which with --decimal comma or --decimal point"


def dialect_of(lines: Texts, comments: Texts, decimal: str | None) -> tuple[str, str]:
    """The separator ("" for spaces or none), and the mark: "comma", "point", or "grouped" as in 1,234.5."""
    given = "grouped" if decimal == "point" else decimal
    starts = {k: text for k, text in lines.items() if re.match(rf"""[\s"'(\[{{,]*+(?!{DATE})[+-]?\.?\d""", text)}
    numeric = {k: text for k, text in starts.items() if len(re.findall(r"[^\W\d]{2,}", text)) < 2}
    numeric = numeric or {k: text for k, text in lines.items() if re.search(r"(?:[=:]|\s\s)\s*-?\d+[.,]\d", text)}
    for separator in SEPARATORS:
        if separator == "," and not _commas_separate(numeric, lines | comments, decimal):
            return "", given or _mark([(k, word) for k in numeric for word in re.findall(r"\d[\d.,]*\d", lines[k])])
        if cells := _numeric_cells(lines, separator):
            return separator, given or _mark(cells)
    return "", "point"


def split(text: str, separator: str) -> list[str]:
    text = re.sub(r"\\\\\s*(\\hline)?\s*$", "", text) if separator == "&" else text
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = text.split(separator)
    return [re.sub(r"""^="(.*)"$""", r"\1", cell.strip()).strip("'$\" ") for cell in cells]


def cell_of_text(text: str, mark: str, line: int) -> GridCell:
    if _NUMERIC.fullmatch(text):
        text = with_decimal_point(re.sub("[ ']", "", text) if _BY_SPACES.fullmatch(text) else text, mark)
    tokens = tokens_of(text, line)  # it may have a wrapper, such as np.float64(...)
    claim = tokens[0] if len(tokens) == 1 else number(text)
    return replace(claim, line=line) if isinstance(claim, Claim) else text


def with_decimal_point(text: str, mark: str) -> str:
    """`text` with its numbers in the plain form 1234.5."""
    if mark == "comma":
        return re.sub(r"(?<=\d),(?=\d)", ".", _BY_POINTS.sub(lambda match: match[0].replace(".", ""), text))
    return _BY_COMMAS.sub(lambda match: match[0].replace(",", ""), text) if mark == "grouped" else text


def _numeric_cells(lines: Texts, separator: str) -> list[tuple[int, str]]:
    """The cells that hold numbers, if the separator splits most lines of numbers into single ones; else none."""
    rows = {line: split(text, separator) for line, text in lines.items()}
    numeric = {line: cells for line, cells in rows.items() if any(map(_NUMERIC.fullmatch, cells))}
    cells = [(line, cell) for line, row in numeric.items() for cell in row]
    if 2 * sum(len(row) > 1 for row in numeric.values()) < len(numeric) or any(_is_miscut(x) for _, x in cells):
        return []
    found = [(line, cell) for line, cell in cells if _NUMERIC.fullmatch(cell)]
    split_off = [cell for line, cell in found if len(rows[line]) > 1]
    return [] if len(split_off) == 1 and split_off[0].isdigit() else found  # a title with a year in it


def _is_miscut(cell: str) -> bool:
    """Whether a cell holds several numbers, a labelled one, or a part of what is in brackets."""
    if _SEVERAL.fullmatch(cell) and not _BY_SPACES.fullmatch(cell):
        return not number(cell)
    is_open = len(re.findall(r"[(\[{]", cell)) != len(re.findall(r"[)\]}]", cell))
    return is_open and bool(re.search(r"[(\[{].*\d|\d\W*[)\]}]$|^[(\[{]", cell))


def _commas_separate(numeric: Texts, everything: Texts, decimal: str | None) -> bool:
    """Whether the commas in these lines of numbers stand between the numbers, and not inside them."""
    texts = list(numeric.values())
    commas = [text.strip() for text in texts if re.search(r"\d,\d", text)]
    if any(re.search(r'"\s*,|,\s*"', text) for text in texts):
        return True
    if not commas or decimal == "comma":
        return decimal != "comma"
    first = min(numeric)
    heading = everything.get(max((line for line in everything if line < first), default=0), "")
    if "," in heading and any(map(role_of, heading.split(","))) and not re.search(r"[=:]\s*\d|\d\.\d", heading):
        return True
    if (points := [text for text in texts if re.search(r"\.\d|\d\.(?!\s)", text)]) or decimal:
        are_thousands = all(not re.search(r"\d,\d", _BY_COMMAS.sub("", text)) for text in commas)
        by_points = not decimal and all("." not in _BY_POINTS.sub("", text) and "," in text for text in points)
        return not ((are_thousands and len(commas) < len(texts)) or (by_points and len(points) < len(commas)))
    is_list = any(re.search(r"^\S*\d,\d+(?:[eE][+-]?\d+)?,\S*$|[\[{(]\d+,\d+[\]}),]|^,|,[^\W\d]", x) for x in commas)
    if not is_list and role_of(heading) != "value" and _could_be_pairs(texts):
        raise refusal(first, f"{quoted(texts[0])} is either a decimal number, or an index and a value; {_FLAG}")
    return is_list


def _could_be_pairs(texts: list[str]) -> bool:
    """Whether lines such as 3,16 could be indices with eigenvalues that happen to be integers."""
    matches = [re.fullmatch(r"\+?(\d{1,14}),(0|[1-9]\d{0,20})", text.strip()) for text in texts]
    pairs = [(int(match[1]), int(match[2])) for match in matches if match]
    steps = [(after[0] - before[0], after[1] - before[1]) for before, after in pairwise(pairs)]
    are_too_small = all(index > max(100, value) for index, value in pairs)  # eigenvalues outgrow their indices
    if len(pairs) < len(texts) or are_too_small or any(index * value <= 0 for index, value in steps):
        return False
    return {index for index, _ in steps} == {1} or any(value < 10**4 for _, value in pairs)


def _mark(numbers: list[tuple[int, str]]) -> str:
    """The decimal mark of numbers in which no comma is a separator."""
    commas, points = ([found for found in numbers if re.search(form, found[1])] for form in (r"\d,\d", r"\.\d"))
    if not commas or not points:
        return "comma" if commas else "point"
    if not any("," in _BY_COMMAS.sub("", text) for _, text in commas):
        return "grouped"
    if not any(_BY_COMMAS.search(x) or (_BY_POINTS.search(x) and "," not in x) for _, x in numbers):
        return "comma"  # both marks are in use, but neither could be mistaken
    line, text = commas[0]
    raise refusal(line, f"{quoted(text)} has a decimal comma, but line {points[0][0]} has a point; use one, or {_FLAG}")
