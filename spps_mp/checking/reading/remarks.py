"""The one check that lets a line go unread: it must hold neither a value nor the trace of one that failed."""

import re
from functools import lru_cache
from os.path import commonprefix

from spps_mp.checking.reading.grid import DOTS, LEFT_OUT, numbers_in, quoted, refusal
from spps_mp.checking.reading.headings import SPECTRAL, is_setting, says
from spps_mp.checking.reading.lines import LINKS, TextLine, fractions

_FAILURE = re.compile(
    r"(?i)(?<!\b0 )(?<!no )\b(?:fail(?:ed|ure|s)?\b(?!\W*0\b)|diverge[ds]|no[nt]?[ _-]?(?:converge|found|a number)"
    r"|unconverged|timed?[ -]?out\W*$|overflow|aborted|traceback|exception)|^\W*err(?:or)?\W*(?:$|:\s*[a-z])"
)
_COUNT = re.compile(r"(?i)\d \D*(?:value|row|line|state|level|mode|root|digit|point|step|iteration|result|warning)s")
_CLOSING = re.compile(r"(?i)\W*(?:done|ende?|eof|finished|fertig|fin|stop|ok|success|completed?|converged|bye)?\W*")
_FRACTION = r"[+-]?(?<!\d)(?:\d*+\.\d+(?:[eEdD][+-]?\d+)?|\d++[eE][+-]?\d+)"
_WIDEST_FIELD = 30


def check_remarks(remarks: list[TextLine], body: list[TextLine], start: int) -> None:
    """Raise ProblemError for the first remark that may be part of `body`, whose heading or first row is at `start`."""
    samples = [*body[:5], *body[-5:]]
    digits = max([3, *(min(claim.digits, 6) for line in body for claim in line.numbers)])
    # Asterisks are an overflow, unless they are too wide for a field, or frame a title.
    title = max((line.number for line in remarks if line.words and line.number <= start), default=0)
    width = max(_WIDEST_FIELD, len(body[0].text) * (body[0].tokens == body[0].numbers))
    rules = {x.text for x in remarks if set(x.text.strip()) == {"*"} and (x.number < title or len(x.text) > width)}
    for line in (line for line in remarks if line.text not in rules):
        is_below = line.number > start
        if line.data and all(re.fullmatch(DOTS, str(token)) for token in line.tokens):
            raise refusal(line.number, LEFT_OUT)
        is_strict = is_below or (bool(body[0].opening) and line.tokens[1:2] != ["="])
        # In a single column, a lone word is a value that failed, unless it plainly ends or divides the list.
        is_among = len(body[0].tokens) == 1 and body[0].number < line.number <= body[-1].number + 1
        is_stray = is_among and re.fullmatch(r"\s*\S*[^\s.:!]\s*", line.text) and not _CLOSING.fullmatch(line.text)
        is_sibling = is_stray or any(_is_like(line, row, is_below) for row in samples)
        has_failed = _shows_failure(line, is_below, start < line.number < body[0].number)
        if is_sibling or has_failed or _may_hold_value(line, 0 if is_below else digits, is_strict):
            doubt = f"cannot read {quoted(line.text)}, which may stand for an eigenvalue"
            raise refusal(line.number, f"{doubt}; correct the line, or put # before it")


def _is_like(line: TextLine, row: TextLine, is_below: bool) -> bool:
    """Whether a line begins with the words or an index as a row does, or is such a row with a word for a number."""
    if row.opening and line.opening == row.opening and (is_below or line.data):
        return True
    if is_below and line.numbers and line.data != line.numbers and len(line.tokens) == len(row.tokens):
        return True
    if _COUNT.search(line.text):
        return False
    if is_below and numbers_in(line.tokens[:1]) and len(row.tokens) > 1 and not row.opening:
        return not line.is_timing(0)
    shape, model = _shape(line.text), _shape(row.text)
    same = len(commonprefix([shape, model]))
    has_frame = model[same : same + 1] == "\0" and re.search(r"[^\s\0,;|]", model)
    rest = model[same + 1 :]
    return bool(has_frame) and shape[same:].endswith(rest) and " " not in shape[same:].removesuffix(rest)


@lru_cache(maxsize=16)
def _shape(text: str) -> str:
    """A line without its padding, with 0 for each whole number and a null character for each other one."""
    shape = re.sub(r"\d+", "0", re.sub(_FRACTION, "\0", text.replace('"', "")))
    return re.sub(r"(?<=[(\[=:,]) ", "", " ".join(shape.split()))


def _shows_failure(line: TextLine, is_below: bool, is_under_heading: bool) -> bool:
    is_masked = line.tokens[1:2] == line.data[1:2] == ["--"]  # as NumPy prints it, after an index
    if is_masked or (_FAILURE.search(line.text) and (is_below or len(line.words) < 4)):
        return True
    marks = [phrase for phrase, data in line.runs for cell in data if isinstance(cell, str) and cell.strip("-—.?")]
    is_bare = line.data and not line.words and (line.numbers or not is_under_heading)  # there, dashes are units
    return any(not phrase or says(SPECTRAL, phrase) for phrase in marks) or bool(is_bare)


def _may_hold_value(line: TextLine, digits: int, is_strict: bool) -> bool:
    """Whether a fraction is named like a value, or has `digits` digits and is not named as something else."""
    is_assignment = not is_strict and bool(LINKS.intersection(line.tokens))
    for run, (phrase, data) in enumerate(line.runs):
        garbled = [cell for cell in data if isinstance(cell, str) and re.search(r"\.\d{3}", cell)]
        if not (fractions(data) or garbled) or line.is_timing(run) or is_setting(phrase):
            continue
        is_long = garbled or any(claim.digits >= digits or not claim.is_finite for claim in fractions(data))
        if not phrase or says(SPECTRAL, phrase) or (is_long and not (is_assignment and len(data) == 1)):
            return True
    return False
