"""The recursive integrals, written once for series, floats and multiprecision numbers.

With w = p u0²/x and z = x u0'/u0, the paper's recursion (ZtildeAlt) for E = Z̃^(2k) and O = Z̃^(2k-1)/w reads

    O ← (1/w) ∫ w (weight·E - drift·O) dx/x,    E ← -∫ O dx/x,    weight = x² r0 + x r1 z,    drift = x r1.

Nothing in it is singular at 0 or grows with u0. With u0 = x^(l+1) and weight = -x² q it gives the Ỹ.
"""

from collections.abc import Callable, Iterator
from typing import Any

Operand = Any  # a series, or the values on a mesh
Operator = Callable[[Operand], Operand]


def recursive_integrals(
    weight: Operand,
    drift: Operand | None,
    average: Operator,
    integral: Operator,
    even: Operand,
    odd: Operand | None = None,
) -> Iterator[tuple[Operand, Operand]]:
    """Yield the pairs (O, E) that follow `odd` and `even`, without end. None stands for zero.

    `integral(f)` is ∫ f dx/x and `average(f)` is (1/w) ∫ w f dx/x, both from the left end.
    """
    while True:
        source = weight * even
        if drift is not None and odd is not None:
            source = source - drift * odd
        odd = average(source)
        even = -integral(odd)
        yield odd, even
