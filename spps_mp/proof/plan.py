"""How to cross the interval, as plain data. The kernel believes none of it: a bad plan gives wide balls or an error."""

from typing import Any, Literal, NamedTuple

from flint import acb, arb, fmpq

LEFT, RIGHT = -1, 1


class ChartName(NamedTuple):
    """A variable t on a piece: linear in x, or a root or the binary logarithm of the distance from one `side`."""

    piece: int
    kind: Literal["linear", "root", "logarithmic"] = "linear"
    side: int = 0
    is_normal: bool = False
    """Whether the unknown is changed so that the equation has no first derivative from p."""


class Segment(NamedTuple):
    """Cross low ≤ t ≤ high by a Taylor series of that many `terms`, at a precision of `bits`."""

    chart: ChartName
    low: fmpq
    high: fmpq
    reach: fmpq
    """The radius of the disk for Cauchy's estimate, in steps."""
    terms: int
    bits: int
    is_centered: bool = False
    """Expand about the midpoint, and not about the left end."""
    clears_denominator: bool = False


class PhaseSegment(NamedTuple):
    """A part of a `Phase`. `reach` and `terms` are as for a `Segment`, but serve the coefficients alone."""

    low: fmpq
    high: fmpq
    reach: fmpq
    terms: int
    guess: tuple[Any, ...]
    """W by powers of ε - 1, each a polynomial in τ, which runs from -1 to 1."""


class Phase(NamedTuple):
    """Cross by a guess ω = √(unit/ε)·W at the rate of oscillation, where ε = (center - pole)/(λ - pole)."""

    chart: ChartName
    segments: tuple[PhaseSegment, ...]
    center: arb | acb
    pole: arb | acb
    unit: arb | acb
    bits: int

    @property
    def low(self) -> fmpq:
        return self.segments[0].low

    @property
    def high(self) -> fmpq:
        return self.segments[-1].high


class Gap(NamedTuple):
    """Cross the distances up to 2^-depth from one side of a piece by bounds alone."""

    piece: int
    side: int
    depth: int
    bits: int


class Series(NamedTuple):
    """Leave a regular singular end by its Frobenius series, as far as t = step. The rest is as for a `Segment`."""

    step: fmpq
    reach: fmpq
    terms: int
    bits: int


class Cut(NamedTuple):
    """Stop at t, behind a barrier that is claimed to reach the end for all λ ≤ ceiling.

    Without a ceiling nothing is claimed, and nothing is learnt of that end.
    """

    chart: ChartName
    t: fmpq
    ceiling: fmpq | None


class WeylCut(NamedTuple):
    """Stop at t, behind a barrier for complex λ: Re(turn·b) is claimed to be positive out to the end.

    The `steps`, in order of x, lie between t and the end, and narrow down which solution is the principal one.
    """

    chart: ChartName
    t: fmpq
    turn: tuple[fmpq, fmpq]
    """The real and the imaginary part of a number, of which only the direction counts."""
    steps: tuple[Segment, ...] = ()
    lead: int = 1
    """How many of the outermost steps it takes to tell the slope roughly."""


Step = Segment | Phase | Gap
Start = Series | Gap | Cut | WeylCut | None
"""How an end is reached. None is a regular end itself."""


class Plan(NamedTuple):
    left: Start
    steps: tuple[Step, ...]
    """In order of x."""
    right: Start
