"""Pickling for results that hold flint balls, which do not pickle themselves."""

from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb, arb

from spps_mp.results.decimals import Interval


class _Packed(NamedTuple):
    """The midpoint and radius of each part. Python 3.11 would pickle a Fraction as a string of limited length."""

    parts: tuple[tuple[tuple[int, int], ...], ...]


def packed(value: Any) -> Any:
    """`value` with its finite balls, also those inside plain tuples, as whole numbers."""
    if isinstance(value, arb | acb):
        parts = [value] if isinstance(value, arb) else [value.real, value.imag]
        return _Packed(tuple(tuple(number.as_integer_ratio() for number in Interval.of(part)) for part in parts))
    return tuple(map(packed, value)) if type(value) is tuple else value


def unpacked(value: Any) -> Any:
    """Undoes `packed`; each ball contains the original."""
    if isinstance(value, _Packed):
        parts = [Interval(*(Fraction(*ratio) for ratio in part)).to_ball() for part in value.parts]
        return parts[0] if len(parts) == 1 else acb(*parts)
    return tuple(map(unpacked, value)) if type(value) is tuple else value


class HoldsBalls:
    """Makes a frozen dataclass with balls among its fields picklable."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: packed(value) for name, value in vars(self).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: unpacked(value) for name, value in state.items()})
