"""Whether the commas of a file are decimal marks, thousands marks or separators."""

import re
from itertools import pairwise

from spps_mp.checking.reading.headers import role_of
from spps_mp.checking.reading.table import quoted, refusal

_BETWEEN_DIGITS = re.compile(r"\d,\d")
_GROUPED_BY_COMMAS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?(?![\d.,])")
_GROUPED_BY_POINTS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?(?![\d.,])")
_GROUPED_BY_SPACES = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?")
_ONE_COMMA = re.compile(r"\s*([+-]?\d+),(\d+)([eEdD][+-]?\d+)?\s*")
_TWO_COMMAS = re.compile(r"\d,\d+(?:[eE][+-]?\d+)?,")


def decimal_mark(lines: list[tuple[int, str]], heading: str, are_cells: bool) -> str:
    """ "comma", "point", or "grouped" (a point, with commas between thousands), for the numbers in these lines.

    With `are_cells`, each line is one cell, so that no comma in it is a separator.
    """
    with_commas = [(number, text) for number, text in lines if _BETWEEN_DIGITS.search(text)]
    if not with_commas:
        return "point"
    first = with_commas[0]
    grouped = all(not _BETWEEN_DIGITS.search(_GROUPED_BY_COMMAS.sub("", text)) for _, text in with_commas)
    with_points = [(number, text) for number, text in lines if re.search(r"\.\d|\d\.(?!\s)", text)]
    if with_points:
        if grouped and (are_cells or _some_lack_commas(lines)):
            return "grouped"
        if all("." not in _GROUPED_BY_POINTS.sub("", text) and "," in text for _, text in with_points) and (
            are_cells or len(with_points) < len(with_commas)
        ):
            return "comma"
        if are_cells and not any(_GROUPED_BY_POINTS.search(x) or _GROUPED_BY_COMMAS.search(x) for _, x in lines):
            return "comma"  # both marks are in use, but neither could be between thousands
        if are_cells:
            raise refusal(
                first[0],
                f"{quoted(first[1])} has a decimal comma, but line {with_points[0][0]} has a point; "
                "use one mark throughout, or say which with --decimal comma or --decimal point",
            )
        return "point"
    if are_cells:
        return "comma"
    if any(_TWO_COMMAS.search(text) and " " not in text.strip() for _, text in with_commas) or re.search(
        r"[\[{(]\d+,\d+[\]}),]", first[1]
    ):
        return "point"
    parts = [match for _, text in with_commas if (match := _ONE_COMMA.fullmatch(text))]
    if len(parts) < len(with_commas):
        return "comma"  # something else separates the columns
    names = heading.split(",")
    if len(names) == 2 and any(map(role_of, names)):
        return "point"
    if role_of(heading) == "value" or len(parts) < len(lines) or not _could_be_pairs(parts):
        return "comma"
    raise refusal(
        first[0],
        f"{quoted(first[1])} is either one number with a decimal comma, or an index and a value; "
        "say which with --decimal comma or --decimal point",
    )


def with_decimal_point(text: str, mark: str) -> str:
    """`text` with its numbers in the plain form 1234.5."""
    if mark == "grouped":
        return _GROUPED_BY_COMMAS.sub(lambda match: match[0].replace(",", ""), text)
    if mark == "comma":
        text = _GROUPED_BY_POINTS.sub(lambda match: match[0].replace(".", ""), text)
        return re.sub(r"(?<=\d),(?=\d)", ".", text)
    return text


def ungrouped(cell: str) -> str:
    """One cell without the spaces or apostrophes between its thousands."""
    return re.sub("[ ']", "", cell) if _GROUPED_BY_SPACES.fullmatch(cell) else cell


def _some_lack_commas(lines: list[tuple[int, str]]) -> bool:
    return any("," not in text for _, text in lines)


def _could_be_pairs(parts: list[re.Match[str]]) -> bool:
    """Whether lines such as 3,16 could be indices with eigenvalues that happen to be integers."""
    if any(part[1].startswith("-") or part[3] or len(part[0]) > 30 or re.match(r"0\d", part[2]) for part in parts):
        return False
    steps = [(int(after[1]) - int(before[1]), int(after[2]) - int(before[2])) for before, after in pairwise(parts)]
    if any(index * value <= 0 for index, value in steps):
        return False
    if min(int(part[1]) for part in parts) > 100 and all(int(part[2]) < int(part[1]) for part in parts):
        return False  # eigenvalues grow faster than their indices
    return (bool(steps) and all(index == 1 for index, _ in steps)) or any(len(part[2]) < 5 for part in parts)
