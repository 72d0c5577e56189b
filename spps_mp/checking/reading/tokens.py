"""One line of text as numbers, words and punctuation."""

import re
from dataclasses import dataclass
from typing import Any

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.numerals import scan
from spps_mp.checking.reading.table import Cell, refusal
from spps_mp.errors import ProblemError

OPENERS, CLOSERS = set("([{"), set(")]}")
LINKS = {"=", ":", "=>", "->", "→", "≈", ":="}
_MARKS = OPENERS | CLOSERS | LINKS | set(",;")
_SPACE = re.compile(r"""[\s"'|&$]*""")
_MARK_OR_WORD = re.compile(r"""=>|->|:=|[(\[{)\]},;=:→≈]|(?:(?!->)[^\s"'|&$(\[{)\]},;=:→≈])+""")
_AFTER_NUMBER = re.compile(r"""$|[\s"'|&$)\]},;=:→]|->|\.(?:\s|$)""")

_QUOTED = r"""\s*['"]?([^'"(),\[\]]+)['"]?\s*"""
_REWRITES: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?:\b(?:np|numpy|mp|mpmath)\.)?\b(?:mpf|mpfr|Decimal|u?int\d+|[fF]loat\d*|longdouble|complex\d+|arb|big)"
         rf"\({_QUOTED}(?:,\s*\d+\s*)?\)", r"\1"),
        (rf"\b(?:mpc|complex|Complex)[(\[](?:real=)?{_QUOTED},\s*(?:imag=)?{_QUOTED}[)\]]", r"\1+\2j"),
        (r",?\s*\b(?:dtype|shape)=(?:\([\d, ]*\)|[\w.'<]+)", ""),
        (r"\b(?:(?:np|numpy)\.)?(?:array|Array|tensor|matrix|Matrix|c)\(", "("),
        (r"\b(?:Float\d+|ComplexF\d+|BigFloat|Any|Real)\[", "["),
        (r"^\s*(?:Out ?\[\d+\](?://\w+)?\s*[=:]|\[\d+\](?=\s+[-+.\d]))", ""),  # prompts of notebooks and of R
        (r"\\\\\s*(?:\\hline)?\s*$", ""),
        (r"\\\[Lambda\]|\\lambda", "λ"),
        (r"^\s*[*•]\s+(?=\S)", ""),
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

    @property
    def numbers(self) -> list[Claim]:
        return [token for token in self.tokens if isinstance(token, Claim)]

    @property
    def words(self) -> list[str]:
        return [token for token in self.tokens if is_word(token) and isinstance(token, str)]


def is_word(token: Cell) -> bool:
    return isinstance(token, str) and token not in _MARKS


def tokenized(number: int, text: str) -> Line:
    """Split a line, after taking off the wrappers that languages print around numbers, such as mpf('...')."""
    rest = text
    for pattern, replacement in _REWRITES:
        rest = pattern.sub(replacement, rest)
    try:
        return Line(number, text, _tokens(rest))
    except ProblemError as error:
        raise refusal(number, str(error)) from None


def _tokens(text: str) -> list[Cell]:
    tokens: list[Cell] = []
    position = 0
    while (space := _SPACE.match(text, position)) and (position := space.end()) < len(text):
        if (found := scan(text, position)) and _ends_a_number(text, *found):
            tokens.append(found[0])
            position = found[1] + text.startswith(".", found[1])
        elif word := _MARK_OR_WORD.match(text, position):
            tokens.append(word[0])
            position = word.end()
    return tokens


def _ends_a_number(text: str, claim: Claim, end: int) -> bool:
    # Fortran's fixed widths leave no room between a number and a negative one after it.
    return bool(_AFTER_NUMBER.match(text, end) or ("." in claim.text and re.match(r"-\d*\.\d", text[end : end + 30])))
