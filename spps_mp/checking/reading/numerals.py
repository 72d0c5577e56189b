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
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = r"(?<=\.\d{3})|(?<=\d{4})"
_UNSIGNED = re.compile(
    rf"""(?P<odd>(?:nan(?:\(ind\))?|inf(?:inity)?|indeterminate|complexinfinity|∞|1\.\#(?:inf|ind|qnan)0*)(?![a-hk-z]))
    | (?P<top>\d+)//?(?P<bottom>[1-9]\d*)(?![\d./])
    | (?P<mantissa>\d+\.?\d*|\.\d+)
      (?:\((?P<uncertainty>\d+)\))?
      (?:(?P<mark>``?)(?P<precision>\d{{1,6}})?(?:\.\d*)?)?
      (?P<exponent>{_EXPONENT}|(?:{_BARE_EXPONENT})[+-][1-3]\d\d(?![\w.]))?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_JOIN = re.compile(r"\s*(\+\s*-|[+-])\s*")
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/-|\+-|\\pm|\\\[PlusMinus\])\s*")
_UNIT_AFTER = re.compile(r"(?:\s*\*\s*|\s?)(?:im|[ijI])(?!\w|\s*=)")
_UNIT_BEFORE = re.compile(r"[ijI]\s*\*?\s*")
_ARB = r"\[\s*([^\s\[\]]*)\s*\+/-\s*([^\s\[\]]+)\s*\]"
_ARB_OR_EXACT = rf"(?:{_ARB}|(-?[\d.]+(?:e[+-]?\d+)?))"
_ACB = re.compile(rf"(?:{_ARB_OR_EXACT} ([+-]) )?{_ARB_OR_EXACT}j|{_ARB}")
_SCALED_ENCLOSURE = re.compile(rf"\(([\d. +-]*(?:±|\+/-)[\d. ]*)\)({_EXPONENT})", re.IGNORECASE)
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
    text = text.strip()
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
    text = re.sub(r"^([+-])\s+", r"\1", text)
    found = scan(text, 0)
    return found[0] if found and found[1] == len(text) else None


def scan(text: str, start: int) -> tuple[Claim, int] | None:
    """The real number, complex number or enclosure that begins at `start`, and where it ends."""
    found = _flint_ball(text, start) or _scaled_enclosure(text, start) or _complex(text, start)
    if found is None:
        return None
    claim, end = found
    if (sign := _PLUS_MINUS.match(text, end)) and claim.radius is None:
        if pair := _imaginary(text, sign.end()):
            claim, end = joined(claim, pair[0]), pair[1]
        elif radius := _real(text, sign.end()):
            claim, end = claim.with_radius(radius[0]), radius[1]
    return replace(claim, text=text[start:end]), end


def with_conjugate(claim: Claim) -> list[Claim]:
    """Both numbers of a claim printed as a ± bi; any other claim alone."""
    sign = _PLUS_MINUS.search(claim.text)
    if not sign or not claim.im or claim.radius is not None or sign[0].strip() == "+-":
        return [claim]
    real, imaginary = claim.text[: sign.start()], claim.text[sign.end() :]
    return [replace(claim, text=f"{real} - {imaginary}", im=-claim.im), replace(claim, text=f"{real} + {imaginary}")]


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


def _complex(text: str, start: int) -> tuple[Claim, int] | None:
    first = _real(text, start)
    if first is None:
        return None
    real, end = first
    if unit := _UNIT_AFTER.match(text, end):
        return joined(Claim("0"), real), unit.end()
    if (join := _JOIN.match(text, end)) and (second := _imaginary(text, join.end())):
        imaginary = second[0] if join[1] == "+" else replace(second[0], re=-second[0].re)
        return joined(real, imaginary), second[1]
    return first


def _imaginary(text: str, start: int) -> tuple[Claim, int] | None:
    if unit := _UNIT_BEFORE.match(text, start):
        found = _real(text, unit.end())
        if found:
            return found
    found = _real(text, start)
    if found and (unit := _UNIT_AFTER.match(text, found[1])):
        return found[0], unit.end()
    return None


def _real(text: str, start: int) -> tuple[Claim, int] | None:
    signed = text[start : start + 1] in ("+", "-")
    match = _UNSIGNED.match(text, start + signed)
    if match is None:
        return None
    spelling, sign = text[start : match.end()], -1 if text[start] == "-" else 1
    if len(spelling) > MAX_DIGITS:
        raise ProblemError(f"{spelling[:20]}... has more than {MAX_DIGITS} digits; print fewer")
    if match["odd"]:
        return Claim(spelling, is_finite=False), match.end()
    if match["top"]:
        return Claim(spelling, sign * _exact(match["top"]) / _exact(match["bottom"])), match.end()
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
    return Claim(spelling, value, digits=digits, unit=unit, error=error), match.end()


def _exact(digits: str) -> Fraction:
    return Fraction(Decimal(digits))  # int() refuses long strings


def _exponent(spelling: str | None) -> int:
    exponent = Decimal(re.findall(r"[+-]?\d+", spelling)[-1] if spelling else 0)
    if exponent.copy_abs() > MAX_EXPONENT:
        raise ProblemError(f"the exponent {str(exponent)[:20]} is beyond ±{MAX_EXPONENT}; correct or remove that value")
    return int(exponent)


def _flint_ball(text: str, start: int) -> tuple[Claim, int] | None:
    match = _ACB.match(text, start)
    if match is None or "+/-" not in match[0]:
        return None

    def part(middle: str | None, radius: str | None, exact: str | None = None) -> Claim | None:
        return number(f"{middle or exact or 0} ± {radius or 0}")

    if match[9]:
        claim = part(match[8], match[9])
        return (claim, match.end()) if claim else None
    real, imaginary = part(*match.group(1, 2, 3)), part(*match.group(5, 6, 7))
    if real is None or imaginary is None:
        return None
    return joined(real, replace(imaginary, re=-imaginary.re) if match[4] == "-" else imaginary), match.end()


def _scaled_enclosure(text: str, start: int) -> tuple[Claim, int] | None:
    match = _SCALED_ENCLOSURE.match(text, start)
    inner = number(match[1]) if match else None
    return (inner.scaled(Fraction(10) ** _exponent(match[2])), match.end()) if match and inner else None
