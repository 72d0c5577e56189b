"""Expressions that show a remainder when printed, and are otherwise the sum of their terms.

A real `sympy.Order` term would not do: with it an expression is no polynomial, and takes no number for x.
"""

from typing import Any

import sympy as sp

_OWN = frozenset({"_plain", "_remainder", "_latex", "_pretty", "_repr_latex_", "__reduce_ex__"})


def can_show_remainder(expr: sp.Expr) -> bool:
    return type(expr) in _MARKED_TYPES


def with_remainder(expr: sp.Expr, size: sp.Expr | None) -> sp.Expr:
    """The expression, printed with + O(size), or with + ... if the size is None. What is computed from it is plain."""
    if not can_show_remainder(expr):
        return expr
    marked = object.__new__(_MARKED_TYPES[type(expr)])
    marked._plain, marked._remainder = expr, size
    return marked


class _WithRemainder:
    """Hands everything but printing to the plain expression, so sympy never builds another of this type."""

    __slots__ = ()
    _plain: sp.Expr
    _remainder: sp.Expr | None

    def __getattribute__(self, name: str) -> Any:
        own = object.__getattribute__
        return own(self, name) if name in _OWN else getattr(own(self, "_plain"), name)

    def __eq__(self, other: object) -> bool:
        return self._plain == other

    def __hash__(self) -> int:
        return hash(self._plain)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return with_remainder, (self._plain, self._remainder)

    def __repr__(self) -> str:
        return f"{self._plain} + {_as_text(self._remainder)}"

    def __str__(self) -> str:
        """The remainder is a comment, so that the text is still read back as the same expression."""
        return f"{self._plain}  # + {_as_text(self._remainder)}"

    def _latex(self, printer: Any) -> str:
        if printer._print_level > 1:  # as a part of another formula
            return printer._print(self._plain)
        rest = r"\ldots" if self._remainder is None else rf"O\left({printer._print(self._remainder)}\right)"
        return f"{printer._print(self._plain)} + {rest}"

    def _pretty(self, printer: Any) -> Any:
        terms = printer._print(self._plain)
        return terms if printer._print_level > 1 else type(terms)(*terms.right(f" + {_as_text(self._remainder)}"))


# sympy sorts and prints by the name of the class. It has only one object for each of 0, 1, π and the like, so those
# cannot be marked.
_MARKED_TYPES: dict[type, Any] = {
    kind: type(kind.__name__, (_WithRemainder, kind), {"__slots__": ("_plain", "_remainder")})
    for kind in (sp.Add, sp.Mul, sp.Pow, sp.Symbol, sp.Rational, sp.Integer)
}


def _as_text(size: sp.Expr | None) -> str:
    return "..." if size is None else f"O({size})"
