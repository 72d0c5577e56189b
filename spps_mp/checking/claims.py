"""What another solver says: its values, exactly as given, and how they were read."""

from dataclasses import dataclass, replace
from fractions import Fraction

from spps_mp.results.decimals import decimal_exponent
from spps_mp.results.rows import Rows

# A binary number has no printed digits: 4.0 is not "3.9 to 4.1". But 7.37399 was surely copied from a printout.
_FEWEST_DIGITS = 6


@dataclass(frozen=True)
class Claim:
    """One claimed eigenvalue, re + i·im. For nan and inf, `is_finite` is False and both parts are 0.

    Examples:
        >>> from spps_mp import read_claims
        >>> (claim,) = read_claims("7.250")
        >>> claim.re, claim.unit, float(claim)
        (Fraction(29, 4), Fraction(1, 1000), 7.25)
    """

    text: str
    re: Fraction = Fraction(0)
    im: Fraction = Fraction(0)
    is_finite: bool = True
    index: int | None = None  # counted from 0
    digits: int = 0  # significant digits printed
    unit: Fraction = Fraction(0)  # of the last digit that counts as printed
    error: Fraction | None = None  # the solver's own estimate
    radius: Fraction | None = None  # of an explicit enclosure
    im_radius: Fraction | None = None  # set if that enclosure is a rectangle, not a disk
    line: int | None = None
    is_unbounded: bool = False  # an enclosure of infinite radius, which claims nothing; `is_finite` is False

    @property
    def size(self) -> Fraction:
        """|re| + |im|, which is at least the modulus."""
        return abs(self.re) + abs(self.im)

    @property
    def is_whole(self) -> bool:
        """Whether it is an integer, however it is printed."""
        return self.is_finite and not self.im and self.re.denominator == 1 and self.radius is None

    @property
    def is_bare_integer(self) -> bool:
        """Whether it is printed as digits alone."""
        return self.text.lstrip("+-").isdigit()

    def scaled(self, factor: Fraction) -> "Claim":
        """Times a positive factor, with its last digit and its error."""
        sizes = {name: getattr(self, name) for name in ("re", "im", "unit", "error", "radius", "im_radius")}
        return replace(self, **{name: size and size * factor for name, size in sizes.items()})

    def with_radius(self, radius: "Claim") -> "Claim":
        """The disk of this radius about it."""
        if radius.is_finite:
            return replace(self, radius=abs(radius.re), im_radius=None)
        return Claim(self.text, is_finite=False, index=self.index, is_unbounded=self.is_finite)

    def unprinted(self, bits: int = 53) -> "Claim":
        """As the shortest decimal of a binary number: held to six digits or more, but not to more than its `bits`."""
        size = max(abs(self.re), abs(self.im))
        unit = min(self.unit, Fraction(10) ** (decimal_exponent(size) + 1 - _FEWEST_DIGITS)) if size else size
        return replace(self, unit=max(unit, size / 2 ** (bits - 1)) if bits < 53 else unit)

    def __complex__(self) -> complex:
        return complex(_clamped(self.re), _clamped(self.im)) if self.is_finite else complex("nan")

    def __float__(self) -> float:
        if self.im:
            raise TypeError(f"{self.text} is not real; use complex()")
        return complex(self).real

    def __str__(self) -> str:
        return self.text


def _clamped(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return float("inf") if value > 0 else float("-inf")


@dataclass(frozen=True, repr=False)
class Claims(Rows[Claim]):
    """The claims of one source. `reading` says how it was read; `skipped` holds (line number, text) of the rest.

    Examples:
        >>> from spps_mp import read_claims
        >>> claims = read_claims("Run 7\\n7.374\\n36.336")
        >>> claims.reading, claims.skipped
        ('2 values; no indices', ((1, 'Run 7'),))
    """

    _ROWS = "claims"

    claims: tuple[Claim, ...]
    reading: str
    skipped: tuple[tuple[int, str], ...] = ()
    may_have_heading: bool = False  # the first claim is a bare 0, which only the problem can tell from a heading

    def __repr__(self) -> str:
        values = (claim.text if claim.index is None else f"{claim.index}: {claim.text}" for claim in self)
        return f"<Claims {', '.join(values)} ({self.reading})>"
