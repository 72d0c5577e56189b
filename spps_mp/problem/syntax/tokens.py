"""From a formula as people type it to a list of tokens."""

import re
import unicodedata
from typing import NamedTuple

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import MAX_LENGTH, too_long

JOINT = "\u2062"  # the invisible times sign: what stands between the letters of αx, once they are names

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒﹣", "-"),
        **dict.fromkeys("×·⋅∙•∗", "*"),
        **dict.fromkeys("÷∕⁄", "/"),
        **dict.fromkeys("′’ʹ", "'"),
        **dict.fromkeys("≤⩽", "<="),
        **dict.fromkeys("≥⩾", ">="),
        **dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", ""),
        **{"≠": "!=", "∧": "&", "∨": " or ", "¬": "~", "∞": " oo ", "ˆ": "^", "∣": "|"},
    }
)
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_FRACTION = re.compile("[¼-¾⅐-⅞]")
_GREEK = re.compile("([Α-Ωα-ω])((?:_[A-Za-z0-9]+|[0-9]+)?)")
_TOKEN = re.compile(
    r"""(?P<space>\s*)\u2062?(?:
        (?P<number>(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:[ij](?!\w))?)
      | (?P<name>[^\W\d_]\w*)
      | (?P<sign>\*\*|\.?[*/^]|[<>=!]=|&&|[-+<>&|~,()\[\]{}√∛='])
    )""",
    re.VERBOSE,
)
_SAME_SIGN = {"^": "**", ".^": "**", ".*": "*", "./": "/", "&&": "&", "and": "&", "or": "or", "not": "~"}
_HINTS = {
    ".": "write functions without a prefix, as sin(x) and pi",
    "=": "give the right-hand side only, or the whole as `equation` (--equation)",
    "'": "a coefficient holds no derivative; give the whole equation as `equation` (--equation)",
    "\\": "write sin(x)/x, not LaTeX",
    "!": "write factorial(n) or gamma(n + 1)",
}


class Token(NamedTuple):
    """`kind` is number, name, sign or end; `spaced` tells whether white space comes before."""

    kind: str
    text: str
    spaced: bool


def plain_text(text: str, joint: str = " ") -> str:
    """The formula with typographic signs, superscripts and Greek letters spelled as on a keyboard.

    `joint` parts the name of a Greek letter from the names and numbers that it touches.
    """
    if len(text) > MAX_LENGTH:
        raise too_long()
    if not text.isascii():
        if re.search("[0-9] ?" + _FRACTION.pattern, text):
            raise ProblemError("a mixed fraction is ambiguous; write it like 3/2")
        if re.search(_RAISED.pattern + r"(?:\s*(?:\.?\^|\*\*)|\s*[⁺⁻]|\s+[⁰¹²³⁴-⁹])", text):
            raise ProblemError("a power after a superscript is ambiguous; write (x^2)^3 or x^(2^3)")
        text = _RAISED.sub(lambda raised: f"**{unicodedata.normalize('NFKC', raised[0])} ", text)
        text = _FRACTION.sub(r"(\g<0>)", text)
        # Any other raised character would silently drop to the line below.
        if raised := [c for c in text if unicodedata.decomposition(c).startswith("<super>")]:
            raise ProblemError(f"cannot read the superscript {raised[0]!r}; write the power with ^")
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
        text = _GREEK.sub(lambda letter: f"\0{_greek_name(letter[1])}{letter[2]}\0", text)
        text = re.sub(r"(?<=[A-Za-z0-9])\0+(?=[A-Za-z0-9])", JOINT, text).replace("\0", "")
        text = text.replace(JOINT, joint)
    return " ".join(text.split())


def plain_name(name: object) -> str:
    """The name by which formulas know a symbol: β, \\beta and beta are one name, and so are V₀ and V0."""
    return re.sub(r"[\\{}]", "", plain_text(str(getattr(name, "name", name))))


def is_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d_]\w*", text) is not None


def words_in(text: str) -> set[str]:
    """The names in plain text, which need not be a valid formula."""
    return {match["name"] for match in _TOKEN.finditer(text) if match["name"]}


def renamed(text: str, old: str, new: str) -> str:
    """The formula with another name for one of its symbols."""

    def replaced(match: re.Match[str]) -> str:
        if match["name"] != old:
            return match[0]
        touches_number = re.match("[0-9.]", match.string[match.start() - 1 : match.start()]) and match[0] == old
        return match[0].removesuffix(old) + JOINT * bool(touches_number and new[0] in "eEij") + new  # not 2e-3, or 2j

    return _TOKEN.sub(replaced, plain_text(text, joint=JOINT))


def tokenize(text: str, is_equation: bool = False) -> list[Token]:
    """The tokens of a formula in plain text, closed by an end token. Only an equation holds = and '."""
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match or (match["sign"] in ("=", "'") and not is_equation):
            character = text[position:].lstrip()[0]
            hint = _HINTS.get(character, "a formula holds numbers, names, arithmetic and functions, never Python code")
            raise ProblemError(f"unexpected {character!r}; {hint}")
        kind = str(match.lastgroup)
        word = match[kind]
        tokens.append(Token("sign" if word in _SAME_SIGN else kind, _SAME_SIGN.get(word, word), bool(match["space"])))
        position = match.end()
    return [*tokens, Token("end", "", False)]


def _greek_name(letter: str) -> str:
    words = unicodedata.name(letter, "?").split()
    name = words[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if "CAPITAL" in words else name
