"""The one check that lets a line go unread: it must hold neither a value nor the trace of one that failed."""

import re

from spps_mp.checking.reading.grid import DOTS, LEFT_OUT, Cell, quoted, refusal
from spps_mp.checking.reading.headings import is_setting, speaks_of_eigenvalue
from spps_mp.checking.reading.lines import LINKS, Line, fractions

_FAILURE = re.compile(
    r"(?i)(?<!\b0 )(?<!no )\b(?:fail(?:ed|ure|s)?\b(?!\W*0\b)|diverge[ds]|no[nt]?[ _-]?(?:converge|found|a number)"
    r"|unconverged|timed?[ -]?out\W*$|overflow|aborted|traceback|exception)|^\W*err(?:or)?\W*(?:$|:\s*[a-z])"
)
_COUNT = re.compile(r"(?i)\d \D*(?:value|row|line|state|level|mode|root|digit|point|step|iteration|result|warning)s")
_WIDEST_FIELD = 30


def check_remarks(remarks: list[Line], body: list[Line], start: int) -> None:
    """Raise ProblemError for the first remark that may be part of `body`, whose heading or first row is at `start`."""
    samples = [*body[:5], *body[-5:]]
    digits = max([3, *(min(claim.digits, 6) for line in body for claim in line.numbers)])
    # Asterisks are an overflow, unless they are too wide for a field, or frame a title.
    title = max((line.number for line in remarks if line.words and line.number <= start), default=0)
    stars = [line for line in remarks if re.fullmatch(r"\s*\*+\s*", line.text)]
    width = max(_WIDEST_FIELD, len(body[0].text) * (len(body[0].tokens) == len(body[0].numbers)))
    rules = {line.text for line in stars if line.number < title or len(line.text) > width}
    for line in (line for line in remarks if line.text not in rules):
        is_below = line.number > start
        if line.data and all(re.fullmatch(DOTS, str(token)) for token in line.tokens):
            raise refusal(line.number, LEFT_OUT)
        is_strict = is_below or (bool(body[0].opening) and line.tokens[1:2] != ["="])
        is_sibling = bool(is_below or line.data) and any(_is_like(line, row, is_below) for row in samples)
        has_failed = _shows_failure(line, is_below, start < line.number < body[0].number)
        if is_sibling or has_failed or _may_hold_value(line, 0 if is_below else digits, is_strict):
            doubt = f"cannot read {quoted(line.text)}, which may stand for an eigenvalue"
            raise refusal(line.number, f"{doubt}; correct the line, or put # before it")


def _is_like(line: Line, row: Line, is_below: bool) -> bool:
    """Whether a line begins with the words or an index as a row does, or is that row with a word for a fraction."""
    if row.opening and line.opening == row.opening:
        return True
    if _COUNT.search(line.text) or is_setting(line.opening) or len(row.tokens) < 2 or not line.tokens:
        return False
    if is_below and line.numbers and not (line.opening or row.opening or line.is_timing(0)):
        return line.tokens[0] in line.numbers
    return (
        len(line.tokens) == len(row.tokens)
        and bool(line.data or row.words)
        and all(map(_fits, line.tokens, row.tokens))
    )


def _fits(token: Cell, model: Cell) -> bool:
    if isinstance(token, str) or isinstance(model, str):
        return token == model or bool(fractions([model]))
    return token.is_bare_integer == model.is_bare_integer


def _shows_failure(line: Line, is_below: bool, is_under_heading: bool) -> bool:
    if _FAILURE.search(line.text) and (is_below or len(line.words) < 4):
        return True
    marks = [phrase for phrase, data in line.runs for cell in data if isinstance(cell, str) and cell.strip("-—.?")]
    is_bare = line.data and not line.words and (line.numbers or not is_under_heading)  # there, dashes are units
    return any(not phrase or speaks_of_eigenvalue(phrase) for phrase in marks) or bool(is_bare)


def _may_hold_value(line: Line, digits: int, is_strict: bool) -> bool:
    """Whether a fraction is named like a value, or has `digits` digits and is not named as something else."""
    is_assignment = not is_strict and bool(LINKS.intersection(line.tokens))
    for run, (phrase, data) in enumerate(line.runs):
        garbled = [cell for cell in data if isinstance(cell, str) and re.search(r"\.\d{3}", cell)]
        if not (fractions(data) or garbled) or line.is_timing(run) or is_setting(phrase):
            continue
        is_long = garbled or any(claim.digits >= digits or not claim.is_finite for claim in fractions(data))
        if not phrase or speaks_of_eigenvalue(phrase) or (is_long and not (is_assignment and len(data) == 1)):
            return True
    return False
