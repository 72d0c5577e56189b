"""Text as lines of numbers, words and punctuation."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import DATE, UNCONVERGED, GridCell, is_datum, numbers_in, refusal
from spps_mp.checking.reading.numerals import plain, scan
from spps_mp.errors import ProblemError

Texts = dict[int, str]  # by their line numbers

OPENERS, CLOSERS = set("([{"), set(")]}")
LINKS = {"=", ":", "=>", "->", "→", "≈", ":="}
_MARKS = OPENERS | CLOSERS | LINKS | set(",;")
_MARK_OR_WORD = re.compile(r"""=>|->|:=|[(\[{)\]},;=:→≈]|(?:(?!->)[^\s"'|&$(\[{)\]},;=:→≈])+""")
# Fortran's fixed widths leave no room between a number and a negative one after it.
_AFTER_NUMBER = re.compile(r"""$|(?=[\s"'|&$)\]},;=:→]|->|(?P<glued>-\d{0,30}\.\d))|\.(?!\S)""")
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
        (rf"(?i)\b(?:{UNCONVERGED})", "failed"),
        (r"""^\s*(?:""|'')\s*$""", "None"),  # how a CSV file of one column holds an empty cell
        (r"(?<=\d\.\d{3})(?: \d{3}){2,}(?: \d{1,2})?(?![\d.])", lambda match: match[0].replace(" ", "")),
        (r"^\s*(\d+)\)\s", r"\1: "),
        # λ_3 = ..., E(3) = ..., eigenvalue #3: ...
        (r"(?i)(?<![\w.])(?:eigen ?value|energy|eig\w{0,5}?|ev|lambda|lam|λ|e)\s*(?:no\.?|number)?[\s_#]*"
         r"[(\[{]?\s*(\d+)\s*[)\]}]?\$?\s*(?:[=:≈]|is\b)", r" index = \1 value = "),
    ]
]  # fmt: skip


class TextLine:
    def __init__(self, number: int, text: str, tokens: list[GridCell]) -> None:
        self.number, self.text, self.tokens, self.numbers = number, text, tokens, numbers_in(tokens)
        self.data = list(filter(is_datum, tokens))  # the numbers, and what stands in for those that failed
        self.words = [str(token) for token in tokens if is_word(token)]
        # Each phrase with the data after it. The first phrase and the last data may be empty.
        self.runs: list[tuple[str, list[GridCell]]] = [("", [])]
        for are_data, group in groupby((x for x in tokens if isinstance(x, Claim) or x not in _MARKS), is_datum):
            if are_data:
                self.runs[-1][1].extend(group)
            else:
                self.runs.append((" ".join(map(str, group)), []))
        self.runs = [run for run in self.runs if any(run)] or self.runs
        self.opening = re.sub(r"\d+", "", self.runs[0][0])  # which lines of one kind share

    def is_timing(self, run: int) -> bool:
        """Whether a unit of time follows the data of this run."""
        return any(re.match(r"(?:[mμnu]?s|secs?|seconds?|min|minutes?)\b", x) for x, _ in self.runs[run + 1 : run + 2])


def fractions(cells: list[GridCell]) -> list[Claim]:
    """The numbers that are not written as a count, or as the 1. of a numbered title."""
    return [claim for claim in numbers_in(cells) if not re.fullmatch(r"[+-]?\d+\.?", claim.text)]


def is_word(token: object) -> bool:
    return isinstance(token, str) and token not in _MARKS and not is_datum(token)


def split_lines(text: str) -> Texts:
    """The lines that are not blank, in keyboard characters."""
    text = re.sub(r"\r+\n|[\r\x85\u2028\u2029]", "\n", text)
    text = re.sub(r"[^\S\n]{100,}", "  ", text)  # long padding would slow the patterns
    text = re.sub(r"\x1b\[[\d;]*m|\f|(?<=\d)\\[,;:!](?=\d)", "", text)  # colours, and TeX's digit groups
    text = re.sub(r"(?m)^[ \t]*[a-z_]+:[ \t]*(?:\n\s*- \S.*)+", lambda m: re.sub(r"(?m)^(\s*)-", r"\1*", m[0]), text)
    text = re.sub(r"(?m)^[ \t]*\(\*(.*)\*\)[ \t]*$", r"#\1", plain(text))
    # Mathematica breaks long numbers. The line ends move behind them, so that later lines keep their numbers.
    text = re.sub(r"(?m)^(?:.*[\d.`]\\\n)+.*", lambda m: re.sub(r"\\\n\s*", "", m[0]) + "\n" * m[0].count("\n"), text)
    return {line: content for line, content in enumerate(text.split("\n"), start=1) if content.strip()}


def split_comments(lines: Texts) -> tuple[Texts, Texts]:
    """The lines without their comments, and the text of the lines that are nothing but a comment."""
    kept, comments = {}, {}
    for line, text in lines.items():
        if mark := _COMMENT.match(text):
            comments[line] = text[mark.end() :].lstrip("#%! ")
        else:
            kept[line] = text if '"' in text else _TRAILING_COMMENT.sub("", text)
    return kept, comments


def tokens_of(text: str, line: int) -> list[GridCell]:
    """Split a line, after taking off the wrappers that languages print around numbers, such as mpf('...')."""
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    try:
        return list(_tokens(text, line))
    except ProblemError as error:
        raise refusal(line, str(error)) from None


def _tokens(text: str, line: int) -> Iterator[GridCell]:
    position = 0
    while word := _MARK_OR_WORD.search(text, position):
        claim = scan(text, word.start())
        after = claim and _AFTER_NUMBER.match(text, word.start() + len(claim.text))
        if claim and after and ("." in claim.text or not after["glued"]):
            yield replace(claim, line=line)
            position = after.end()
        else:
            yield word[0]
            position = word.end()
