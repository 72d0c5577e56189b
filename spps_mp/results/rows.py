"""What the results that are sequences share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self, TypeVar, cast, overload

Row = TypeVar("Row")


class Rows(Sequence[Row]):
    """Makes a frozen dataclass a sequence of the tuple in its field named `_ROWS`. A slice keeps the other fields."""

    _ROWS: ClassVar[str]

    def __len__(self) -> int:
        return len(getattr(self, self._ROWS))

    def __iter__(self) -> Iterator[Row]:
        return iter(getattr(self, self._ROWS))

    @overload
    def __getitem__(self, position: int) -> Row: ...
    @overload
    def __getitem__(self, position: slice) -> Self: ...
    def __getitem__(self, position: int | slice) -> Any:
        try:
            chosen = getattr(self, self._ROWS)[position]
        except IndexError:
            advice = "; see also by_index()" * hasattr(self, "by_index")
            raise IndexError(f"position {position} is past the {len(self)} {self._ROWS}{advice}") from None
        return self._sliced(chosen) if isinstance(position, slice) else chosen

    def _sliced(self, rows: tuple[Row, ...]) -> Any:
        return replace(cast(Any, self), **{self._ROWS: rows})
