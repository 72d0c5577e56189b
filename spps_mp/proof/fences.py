"""Real points with a proved number of eigenvalues below them, and how signs of Φ yield more such points."""

from dataclasses import dataclass
from itertools import pairwise

from flint import arb


@dataclass(frozen=True, eq=False)
class Fence:
    """Exactly `count` eigenvalues lie below the exact number `value`, and it is not one itself.

    So between two fences lie just the eigenvalues with indices from the lower count up to, but not, the higher.
    """

    value: arb
    count: int


def fences_between(low: Fence, high: Fence, signed: list[tuple[arb, int]]) -> list[Fence] | None:
    """Fences at `low`, at each exact point of `signed`, and at `high`; None if eigenvalues may hide between them.

    Assumes that each sign is proved to be that of Φ, which is (-1)^count. A change of sign takes at least one
    eigenvalue, so if there are as many changes as eigenvalues, each takes exactly one and there are no others.
    """
    fences = [low]
    for value, sign in [*signed, (high.value, (-1) ** high.count)]:
        fences.append(Fence(value, fences[-1].count + (sign != (-1) ** fences[-1].count)))
    in_order = all(first.value < second.value for first, second in pairwise(fences))
    return fences if in_order and fences[-1].count == high.count and all(sign for _, sign in signed) else None
