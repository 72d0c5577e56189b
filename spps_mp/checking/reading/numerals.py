"""Numbers as programs print them, turned into exact claims. No digit passes through a float."""

import re
import unicodedata
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from spps_mp.checking.claims import Claim
from spps_mp.errors import ProblemError

MAX_DIGITS = 100_000
MAX_EXPONENT = 100_000

_POWER_OF_TEN = r"\s*(?:[*×·⋅x]|\\times|\\cdot)\s*10\s*(?:\^|\*\*)\s*(?:\(\s*[+-]?\d+\s*\)|\{\s*[+-]?\d+\s*\}|[+-]?\d+)"
_EXPONENT = rf"(?:[edqf][+-]?\d+|\*\^[+-]?\d+|{_POWER_OF_TEN})"
_REAL = rf"""(?aix: [+-]? (?:
    (?P<odd>(?:nan(?:\(ind\))?|inf(?:inity)?|indeterminate|complexinfinity|∞|1\.\#(?:inf|ind|qnan)0*)(?![a-hk-z]))
    | (?P<top>\d+)//?(?P<bottom>[1-9]\d*)(?![\d./])
    | (?P<mantissa>\d+\.?\d*|\.\d+)
      (?:\((?P<uncertainty>\d+)\))?
      (?:(?P<mark>``?)(?P<precision>\d{{1,6}})?(?:\.\d*)?)?
      (?P<exponent>{_EXPONENT} | (?:(?<=\.\d{{3}})|(?<=\d{{4}}))[+-][1-3]\d\d(?![\w.]))?  # Fortran drops the E of E-100
))"""
_ANY_REAL = "(?>" + re.sub(r"\?P<\w+>", "?:", _REAL) + ")"
_BALL = rf"[(\[]\s*(?P<middle>{_ANY_REAL})?\s*(?:±|\+/-)\s*(?P<radius>{_ANY_REAL})\s*[)\]](?P<scale>(?i:{_EXPONENT}))?"
_PART = rf"(?>{_ANY_REAL}|" + re.sub(r"\?P<\w+>", "?:", _BALL) + ")"
_PLUS_MINUS = r"\s*(?:±|\+/-|\+-|\\pm|\\\[PlusMinus\])\s*"
_UNIT = r"(?:\s*\*\s*|\s?)(?:im|[ijI])(?!\w|\s*=)"
_NUMBER = re.compile(
    rf"""(?P<first>{_PART})
    (?: (?P<is_imaginary>{_UNIT})
      | (?:\s*(?P<sign>\+\s*-|[+-])\s*|{_PLUS_MINUS}) (?P<unit>[ijI]\s*\*?\s*)? (?P<second>{_PART}) (?(unit)|{_UNIT})
    )?
    (?:{_PLUS_MINUS}(?P<radius>{_ANY_REAL}))?""",
    re.VERBOSE,
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−‐‑‒–﹣", "-")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a")
    | {"ⅈ": "I"}
)


def plain(text: str) -> str:
    """`text` with typographic signs, spaces, superscripts and full-width digits in their keyboard forms."""
    if text.isascii():
        return text.replace("\x1a", "")
    text = _SUPERSCRIPT.sub(r"^\g<0>", text).replace("\u202f", "\u2009")
    text = re.sub(r"(?<=\d)\u2009(?=\d)", "", text)  # thin spaces only ever group digits
    return unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).translate(_LOOKALIKES)


def number(text: str) -> Claim | None:
    """The claim that is the whole of `text`, or None."""
    text = re.sub(r"^([+-])\s+", r"\1", re.sub(r"^\((.*)\)$", r"\1", text.strip()).strip())
    claim = scan(text, 0)
    return claim if claim and claim.text == text else None


def scan(text: str, start: int) -> Claim | None:
    """The real number, complex number or enclosure that begins at `start`. Its `text` shows where it ends."""
    if not (match := _NUMBER.match(text, start)):
        return None
    claim = _part(match["first"])
    if match["is_imaginary"]:
        claim = joined(Claim("0"), claim)
    elif match["second"]:
        second = _part(match["second"])
        claim = joined(claim, replace(second, re=-second.re) if "-" in (match["sign"] or "") else second)
    return replace(claim.with_radius(_part(match["radius"])) if match["radius"] else claim, text=match[0])


def with_conjugate(claim: Claim) -> list[Claim]:
    """Both numbers of a claim printed as a ± bi; any other claim alone."""
    if not claim.im or claim.radius is not None or "+-" in claim.text or not re.search(_PLUS_MINUS, claim.text):
        return [claim]
    below, above = (re.sub(_PLUS_MINUS, sign, claim.text) for sign in (" - ", " + "))
    return [replace(claim, text=below, im=-claim.im), replace(claim, text=above)]


def joined(real: Claim, imaginary: Claim) -> Claim:
    """The complex claim with these two parts. It is as coarse as its coarser part, not counting a bare zero."""
    sign, size = ("-", imaginary.text[1:]) if imaginary.text.startswith("-") else ("+", imaginary.text.lstrip("+"))
    text = f"{real.text}{sign}{size}i" if imaginary.re or not imaginary.is_finite else real.text
    if not (real.is_finite and imaginary.is_finite):
        return Claim(text, is_finite=False, is_unbounded=all(x.is_finite or x.is_unbounded for x in (real, imaginary)))
    parts = [part for part in (real, imaginary) if part.re] or [real]
    claim = Claim(
        text, real.re, imaginary.re, digits=max(part.digits for part in parts), unit=max(part.unit for part in parts)
    )
    if real.error is not None or imaginary.error is not None:
        claim = replace(claim, error=(real.error or Fraction(0)) + (imaginary.error or 0))
    if real.radius is None and imaginary.radius is None:
        return claim
    return replace(claim, radius=real.radius or Fraction(0), im_radius=imaginary.radius or Fraction(0))


def _part(spelling: str) -> Claim:
    """A real number, or a real ball such as [1.5 +/- 0.25] or (15 ± 2.5)e-1."""
    if spelling[0] in "([" and (ball := re.fullmatch(_BALL, spelling)):
        claim = _part(ball["middle"] or "0").with_radius(_part(ball["radius"]))
        return claim.scaled(Fraction(10) ** _exponent(ball["scale"]))
    match, sign = re.fullmatch(_REAL, spelling), -1 if spelling[0] == "-" else 1
    assert match
    if len(spelling) > MAX_DIGITS:
        raise ProblemError(f"{spelling[:20]}... has more than {MAX_DIGITS} digits; print fewer")
    if match["odd"]:
        return Claim(spelling, is_finite=False)
    if match["top"]:
        return Claim(spelling, sign * _exact(match["top"]) / _exact(match["bottom"]))
    exponent = _exponent(match["exponent"])
    whole, _, decimals = match["mantissa"].partition(".")
    digits = len((whole + decimals).lstrip("0"))
    last = exponent - len(decimals)
    if match["precision"] and (digits or match["mark"] == "``"):  # Mathematica prints more digits than it vouches for
        leading, precision = last + digits, int(match["precision"])
        last = -precision if match["mark"] == "``" else leading - precision
        digits = max(leading - last, 0)
    elif last > 0 and digits <= 1:  # 1e30 is a round number, not "anything from 0 to 2e30"
        last = last - 1 if digits else 0
    unit = Fraction(10) ** last
    error = _exact(match["uncertainty"]) * unit if match["uncertainty"] else None
    value = sign * _exact(match["mantissa"]) * Fraction(10) ** exponent
    return Claim(spelling, value, digits=digits, unit=unit, error=error)


def _exact(digits: str) -> Fraction:
    return Fraction(Decimal(digits))  # int() refuses long strings


def _exponent(spelling: str | None) -> int:
    exponent = Decimal(re.findall(r"[+-]?\d+", spelling)[-1] if spelling else 0)
    if exponent.copy_abs() > MAX_EXPONENT:
        raise ProblemError(f"the exponent {str(exponent)[:20]} is beyond ±{MAX_EXPONENT}; correct or remove that value")
    return int(exponent)
