"""What another solver says: its values, exactly as given, and how they were read."""

from dataclasses import dataclass
from fractions import Fraction

from spps_mp.results.rows import Rows


@dataclass(frozen=True)
class Claim:
    """One claimed eigenvalue, re + i·im. For nan and inf, `is_finite` is False and both parts are 0."""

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
    """The claims of one source. `reading` says how it was read; `skipped` holds (line number, text) of the rest."""

    _ROWS = "claims"

    claims: tuple[Claim, ...]
    reading: str
    skipped: tuple[tuple[int, str], ...] = ()

    def __repr__(self) -> str:
        values = (claim.text if claim.index is None else f"{claim.index}: {claim.text}" for claim in self)
        return f"<Claims {', '.join(values)} ({self.reading})>"
