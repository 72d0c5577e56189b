"""Text as lines of numbers, words and punctuation."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import DATE, Cell, is_failed, refusal
from spps_mp.checking.reading.numerals import plain, scan
from spps_mp.errors import ProblemError

Texts = list[tuple[int, str]]  # with their line numbers

OPENERS, CLOSERS = set("([{"), set(")]}")
LINKS = {"=", ":", "=>", "->", "→", "≈", ":="}
MARKS = OPENERS | CLOSERS | LINKS | set(",;")
_SPACE = re.compile(r"""[\s"'|&$]*""")
_MARK_OR_WORD = re.compile(r"""=>|->|:=|[(\[{)\]},;=:→≈]|(?:(?!->)[^\s"'|&$(\[{)\]},;=:→≈])+""")
_AFTER_NUMBER = re.compile(r"""$|[\s"'|&$)\]},;=:→]|->|\.(?:\s|$)""")
_COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|[A-Z/0]+[!?]|#{3,}\s*$)|%|!|//|>>>?\s|julia>|In ?\[\d+\]:)""")
_TRAILING_COMMENT = re.compile(
    r"(?:(?<=[\d\])}.])\s*#(?![A-Z\d#])|(?<=[^\s,;|]) +#(?![A-Z#]|\s*\d)|(?<=[^\s,;|])\s+(?:%\s|!|//)).*$"
)
_FORTRAN_COMPLEX = r"\(\s*([+-]?\d*\.[\dEeDd+-]*)\s*,\s*([+-]?[\d.][\d.EeDd+-]*)\s*\)"
_QUOTED = r"""\s*['"]?([^'"(),\[\]]+)['"]?\s*"""
_REWRITES: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?:\b(?:np|numpy|mp|mpmath)\.)?\b(?:mpf|mpfr|Decimal|u?int\d+|[fF]loat\d*|longdouble|complex\d+|arb|big)"
         rf"\({_QUOTED}(?:,\s*\d+\s*)?\)", r"\1"),
        (rf"\b(?:mpc|complex|Complex)[(\[](?:real=)?{_QUOTED},\s*(?:imag=)?{_QUOTED}[)\]]", r"\1+\2j"),
        (rf"^[\s\d]*(?:{_FORTRAN_COMPLEX}\s*)+$", lambda match: re.sub(_FORTRAN_COMPLEX, r" \1+\2j ", match[0])),
        (r",?\s*\b(?:dtype|shape)=(?:\([\d, ]*\)|[\w.'<]+)", ""),
        (r"\b(?:(?:np|numpy)\.)?(?:array|Array|tensor|matrix|Matrix|c)\(", "("),
        (r"\b(?:Float\d+|ComplexF\d+|BigFloat|Any|Real)\[", "["),
        (r"^\s*(?:Out ?\[\d+\](?://\w+)?\s*[=:]|\[\d+\](?=\s+[-+.\dN]))", ""),  # prompts of notebooks and of R
        (r"\\\\\s*(?:\\hline)?\s*$", ""),
        (r"\\\[Lambda\]|\\lambda", "λ"),
        (r"^\s*[*•]\s+(?=\S)", ""),
        (rf"^\W*(?:(?:{DATE})[\sT]*)+", "date "),
        (r"ERROR(?=[ A-Z,]*[=:]\s*[-+.\d])", "error"),  # a label, not a failure
        (r"(?i)\b(?:(?:did )?not? ?converge\w*|unconverged|diverged)", "failed"),
        (r"""^\s*(?:""|'')\s*$""", "None"),  # how a CSV file of one column holds an empty cell
        (r"(?<=\d\.\d{3})(?: \d{3}){2,}(?: \d{1,2})?(?![\d.])", lambda match: match[0].replace(" ", "")),
        (r"^\s*(\d+)\)\s", r"\1: "),
        # λ_3 = ..., E(3) = ..., eigenvalue #3: ...
        (r"(?i)(?<![\w.])(?:eigen ?value|energy|eig\w{0,5}?|ev|lambda|lam|λ|e)\s*(?:no\.?|number)?[\s_#]*"
         r"[(\[{]?\s*(\d+)\s*[)\]}]?\$?\s*(?:[=:≈]|is\b)", r" index = \1 value = "),
    ]
]  # fmt: skip


@dataclass
class Line:
    number: int
    text: str
    tokens: list[Cell]

    @cached_property
    def numbers(self) -> list[Claim]:
        return [token for token in self.tokens if isinstance(token, Claim)]

    @cached_property
    def words(self) -> list[str]:
        return [token for token in self.tokens if isinstance(token, str) and is_word(token)]

    @cached_property
    def data(self) -> list[Cell]:
        """The numbers, and what stands in for those that failed."""
        return [cell for _, data in self.runs for cell in data]

    @cached_property
    def runs(self) -> list[tuple[str, list[Cell]]]:
        """Each phrase with the data after it. The first phrase and the last data may be empty."""
        runs: list[tuple[list[str], list[Cell]]] = [([], [])]
        for token in self.tokens:
            if isinstance(token, Claim) or is_failed(token):
                runs[-1][1].append(token)
            elif token not in MARKS:
                if runs[-1][1]:
                    runs.append(([], []))
                runs[-1][0].append(token)
        return [(" ".join(words), data) for words, data in runs]

    @property
    def opening(self) -> str:
        """The words before the first number, which lines of one kind share."""
        return re.sub(r"\d+", "", self.runs[0][0])

    def is_timing(self, run: int) -> bool:
        """Whether a unit of time follows the data of this run."""
        return any(re.match(r"(?:[mμnu]?s|secs?|seconds?|min|minutes?)\b", x) for x, _ in self.runs[run + 1 : run + 2])


def fractions(cells: list[Cell]) -> list[Claim]:
    """The numbers that are not written as a count, or as the 1. of a numbered title."""
    return [cell for cell in cells if isinstance(cell, Claim) and not re.fullmatch(r"[+-]?\d+\.?", cell.text)]


def is_word(token: Cell) -> bool:
    return isinstance(token, str) and token not in MARKS and not is_failed(token)


def split_lines(text: str) -> Texts:
    """The lines that are not blank, in keyboard characters."""
    text = re.sub(r"\r+\n|[\r\x85\u2028\u2029]", "\n", text)
    text = re.sub(r"[^\S\n]{100,}", "  ", text)  # long padding would slow the patterns
    text = re.sub(r"\x1b\[[\d;]*m|\f|(?<=\d)\\[,;:!](?=\d)", "", text)  # colours, and TeX's digit groups
    text = re.sub(r"(?m)^[ \t]*[a-z_]+:[ \t]*(?:\n\s*- \S.*)+", lambda m: re.sub(r"(?m)^(\s*)-", r"\1*", m[0]), text)
    lines: Texts = []
    for line, content in enumerate(plain(text).split("\n"), start=1):
        content = re.sub(r"^\s*\(\*(.*)\*\)\s*$", r"#\1", content)
        if lines and re.search(r"[\d.`]\\$", lines[-1][1][-2:]):  # Mathematica breaks long numbers
            lines[-1] = (lines[-1][0], lines[-1][1][:-1] + content.strip())
        elif content.strip():
            lines.append((line, content))
    return lines


def split_comments(lines: Texts) -> tuple[Texts, Texts]:
    """The lines without their comments, and the text of the lines that are nothing but a comment."""
    kept, comments = [], []
    for line, content in lines:
        if comment := _COMMENT.match(content):
            comments.append((line, content[comment.end() :].lstrip("#%! ")))
        else:
            kept.append((line, content if '"' in content else _TRAILING_COMMENT.sub("", content)))
    return kept, comments


def tokenized(number: int, text: str) -> Line:
    """Split a line, after taking off the wrappers that languages print around numbers, such as mpf('...')."""
    rest = text
    for pattern, replacement in _REWRITES:
        rest = pattern.sub(replacement, rest)
    try:
        return Line(number, text, _tokens(rest, number))
    except ProblemError as error:
        raise refusal(number, str(error)) from None


def _tokens(text: str, line: int) -> list[Cell]:
    tokens: list[Cell] = []
    position = 0
    while (space := _SPACE.match(text, position)) and (position := space.end()) < len(text):
        if (found := scan(text, position)) and _ends_a_number(text, *found):
            tokens.append(replace(found[0], line=line))
            position = found[1] + text.startswith(".", found[1])
        elif word := _MARK_OR_WORD.match(text, position):
            tokens.append(word[0])
            position = word.end()
    return tokens


def _ends_a_number(text: str, claim: Claim, end: int) -> bool:
    # Fortran's fixed widths leave no room between a number and a negative one after it.
    return bool(_AFTER_NUMBER.match(text, end) or ("." in claim.text and re.match(r"-\d*\.\d", text[end : end + 30])))
