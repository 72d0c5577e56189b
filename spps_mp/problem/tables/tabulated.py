"""`Tabulated`: a function that is given by points and a rule, or by polynomial pieces."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import MAX_POINTS, MAX_TABLE_DEGREE, MAX_TABLE_DIGITS, checked
from spps_mp.problem.messages import quoted, reading, suggestion
from spps_mp.problem.syntax.spelling import spell
from spps_mp.problem.syntax.tree import VARIABLE, ZERO, Tree, joined
from spps_mp.problem.tables.columns import read_columns
from spps_mp.problem.tables.interpolation import (
    MOST_EXACT,
    RULES,
    SLOPE_DIGITS,
    SPLINES,
    STEPS,
    Interpolation,
    Pieces,
    interpolant,
)
from spps_mp.problem.values.written import tree_of

_REACH = Fraction(1, 10**15)  # of the larger end: a float for π or 1/10 may fall short of it
_LEAST_POINTS = {"not-a-knot": 4, "periodic": 3}
_CHOICES = {
    **dict.fromkeys(["cubic", "spline", "cubic spline"], "a cubic spline needs its end rule: " + ", ".join(SPLINES)),
    **dict.fromkeys(["constant", "step", "zero"], "say which point gives the value: " + ", ".join(STEPS)),
}
_FORMS = (
    ({"x", "y"}, {"interpolation", "slopes"}),
    ({"file"}, {"interpolation", "slopes", "columns"}),
    ({"breakpoints", "coefficients"}, {"extrapolate"}),
)


class Tabulated:
    """The function through the points (x, y), as a coefficient or a parameter. Proofs are about this interpolant.

    The function has no value outside the points.

    Args:
        x: Rising or falling numbers. A float is read as its shortest decimal.
        y: The values there.
        interpolation: `"linear"`, `"pchip"`, a cubic spline by its end rule (`"natural"`, `"not-a-knot"`,
            `"periodic"` or `"clamped"`), or steps (`"previous"`, `"next"` or `"nearest"`). It has no default.
        slopes: For `"clamped"`, the slopes at the two ends.

    Raises:
        ProblemError: The points are out of order, too few, too many or no numbers, or the rule is missing or unknown.

    Examples:
        >>> from spps_mp import Tabulated
        >>> Tabulated([0, 1, 3], [0, 2, 1], "linear")
        <linear interpolant of 3 points on [0, 3]>
    """

    _fields: dict[str, Any]

    def __init__(self, x: Any, y: Any, interpolation: Interpolation | None = None, *, slopes: Any = None) -> None:
        rule = _rule(interpolation)
        x, y = _texts("x", x), _texts("y", y)
        if len(x) != len(y):
            raise ProblemError(f"the table has {len(x)} values of x but {len(y)} of y")
        if len(x) < (least := _LEAST_POINTS.get(rule, 2)):
            raise ProblemError(f"{rule} interpolation needs at least {least} points, not {len(x)}")
        if Fraction(x[0]) > Fraction(x[-1]):
            x, y = x[::-1], y[::-1]
        _check_rising(x)
        if rule == "periodic" and Fraction(y[0]) != Fraction(y[-1]):
            raise ProblemError(f"a periodic spline needs equal first and last values, not {y[0]} and {y[-1]}")
        self._fields = {"interpolation": rule, "x": x, "y": y}
        if slopes is not None or rule == "clamped":
            if rule != "clamped" or slopes is None or len(slopes := _texts("slopes", slopes)) != 2:
                raise ProblemError('interpolation = "clamped" and the slopes at the two ends go together')
            self._fields["slopes"] = slopes

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        interpolation: Interpolation | None = None,
        *,
        columns: Sequence[int | str] | None = None,
        slopes: Any = None,
    ) -> "Tabulated":
        """The points in a text file, such as a spreadsheet's CSV. The other arguments are those of `Tabulated`.

        `columns` are two headings, or numbers from 1, if the file has more than two columns.

        Raises:
            ProblemError: The file cannot be read, or a line among the points holds no numbers.

        Examples:
            >>> from spps_mp import Tabulated
            >>> import pathlib, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "well.csv")
            ...     _ = path.write_text("r,V\\n0,-5\\n2,0")
            ...     Tabulated.from_file(path, "linear").interval
            ('0', '2')
        """
        _rule(interpolation)
        if columns is not None and (not isinstance(columns, list | tuple) or len(columns) != 2):
            raise ProblemError(f"columns must be two headings or numbers, as in [1, 3], not {quoted(columns)}")
        x, y = read_columns(path, columns)
        with reading(os.fspath(path)):
            return cls(x, y, interpolation, slopes=slopes)

    @classmethod
    def _of_pieces(cls, breakpoints: Any, coefficients: Any, extrapolate: Any = False) -> "Tabulated":
        x = _texts("breakpoints", breakpoints)
        rows = [_texts("coefficients", row) for row in _listed("coefficients", coefficients)]
        if not rows or len(rows) != len(x) - 1 or not all(0 < len(row) <= MAX_TABLE_DEGREE + 1 for row in rows):
            raise ProblemError(f"each piece needs its coefficients, of a degree up to the limit of {MAX_TABLE_DEGREE}")
        if not isinstance(extrapolate, bool):
            raise ProblemError(f"extrapolate must be true or false, not {quoted(extrapolate)}")
        _check_rising(x)
        table = cls.__new__(cls)
        table._fields = {"breakpoints": x, "coefficients": rows, "extrapolate": extrapolate}
        return table

    def to_dict(self) -> dict[str, Any]:
        """The whole table, ready for JSON or TOML. A problem takes this in place of the table.

        Examples:
            >>> from spps_mp import Tabulated
            >>> Tabulated([0, 0.5], [1, 2], "linear").to_dict()
            {'interpolation': 'linear', 'x': ['0', '0.5'], 'y': ['1', '2']}
        """
        return deepcopy(self._fields)

    @property
    def interval(self) -> tuple[str, str]:
        """The first and the last x, exactly."""
        x = self._fields.get("x") or self._fields["breakpoints"]
        return x[0], x[-1]

    @property
    def _extrapolates(self) -> bool:
        return bool(self._fields.get("extrapolate"))

    @property
    def _reach(self) -> tuple[Fraction, Fraction]:
        start, end = map(Fraction, self.interval)
        margin = _REACH * max(abs(start), abs(end))
        return start - margin, end + margin

    def _pieces(self) -> Pieces:
        fields = self._fields
        if "breakpoints" in fields:
            return list(map(Fraction, fields["breakpoints"])), [list(map(Fraction, c)) for c in fields["coefficients"]]
        x, y, slopes = (list(map(Fraction, fields.get(key, ()))) for key in ("x", "y", "slopes"))
        return interpolant(x, y, fields["interpolation"], slopes)

    @cached_property
    def _tree(self) -> Tree:
        """A Piecewise, like any that is typed."""
        (x, rows), (start, end) = self._pieces(), self._reach
        tests = [_relation("<", point) for point in x[1:-1]]
        tests.append(Tree("name", "True") if self._extrapolates else _relation("<=", end))
        pieces = (Tree("tuple", "", (_polynomial(c, at), test)) for c, at, test in zip(rows, x, tests, strict=False))
        tree = Tree("call", "piecewise", tuple(pieces))
        bounded = Tree("call", "piecewise", (Tree("tuple", "", (tree, _relation(">=", start))),))
        return tree if self._extrapolates else bounded

    def __getstate__(self) -> dict[str, Any]:
        return {"_fields": self._fields}

    def __eq__(self, other: object) -> bool:
        return self._fields == other._fields if isinstance(other, Tabulated) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.interval)

    def __str__(self) -> str:
        where = f"on [{', '.join(map(_shortened, self.interval))}]"
        if "breakpoints" in self._fields:
            return f"piecewise polynomial with {len(self._fields['coefficients'])} pieces {where}"
        rule, count = self._fields["interpolation"], len(self._fields["x"])
        kind = (
            f"{rule} cubic spline through" if rule in SPLINES else f"{rule}{'-value' * (rule in STEPS)} interpolant of"
        )
        rounding = f" with slopes to {SLOPE_DIGITS} digits" if rule in SPLINES and count > MOST_EXACT else ""
        return f"{kind} {count} points {where}{rounding}"

    def __repr__(self) -> str:
        return f"<{self}>"


def as_table(value: Any) -> Tabulated | None:
    """The table that a value is, or describes by its keys, or holds as SciPy's PPoly. None for any other value."""
    if isinstance(value, Tabulated):
        return value
    if isinstance(value, Mapping):
        if not any(needed <= value.keys() <= needed | optional for needed, optional in _FORMS):
            raise ProblemError(
                "a table has the keys interpolation, and either x and y, or file (and perhaps columns); "
                f"not {quoted(list(value))}"
            )
        fields = dict(value)
        if "file" in fields:
            return Tabulated.from_file(fields.pop("file"), **fields)
        return Tabulated(**fields) if "x" in fields else Tabulated._of_pieces(**fields)
    is_ppoly = any(kind.__name__ == "PPoly" and kind.__module__.startswith("scipy") for kind in type(value).__mro__)
    if not is_ppoly or value.c.ndim != 2 or value.c.dtype.kind != "f":
        return None
    x, rows = value.x.tolist(), value.c[::-1].T.tolist()
    if x[0] > x[-1]:
        raise ProblemError("the breakpoints of the PPoly fall; build it from rising x")
    exact = [[Decimal(c) for c in row] for row in rows]
    return Tabulated._of_pieces(map(Decimal, x), exact, value.extrapolate is True)


def _shortened(number: str) -> str:
    if len(number) < 20:
        return number
    return f"{Context(prec=15).divide(*Fraction(number).as_integer_ratio()).normalize():g}..."


def _rule(interpolation: Any) -> str:
    word = str(interpolation).strip().lower().replace("_", "-")
    if word not in RULES:
        cause = (
            "a table needs its interpolation" if interpolation is None else f"interpolation = {quoted(interpolation)}"
        )
        advice = _CHOICES.get(word, f"choose one of {', '.join(RULES)}")
        raise ProblemError(f"{cause}: {advice}{suggestion(word, RULES)}")
    return word


def _listed(what: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise ProblemError(f"{what} must be a list of numbers, not {quoted(values)}")
    listed = list(islice(values, MAX_POINTS + 1))
    if len(listed) > MAX_POINTS:
        raise ProblemError(f"the table has more points than the limit of {MAX_POINTS}; thin it out")
    return listed


def _texts(what: str, values: Any) -> list[str]:
    """Decimals or fractions."""
    texts = []
    for count, value in enumerate(_listed(what, values), 1):
        with reading(f"entry {count} of {what}"):
            text = spell(value, what, quiet=True)
            if not re.fullmatch(
                r"[-+]?(?:[0-9]+/0*[1-9][0-9]*|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)", text
            ):
                raise ProblemError(f"expected a finite real decimal or fraction, not {quoted(value)}")
            if len(text) > MAX_TABLE_DIGITS:
                raise ProblemError(f"the number is longer than the limit of {MAX_TABLE_DIGITS} digits; round it")
        texts.append(text)
    return texts


def _check_rising(x: list[str]) -> None:
    for before, after in pairwise(x):
        if Fraction(before) >= Fraction(after):
            raise ProblemError(
                f"x must rise or fall throughout, but {before} stands next to {after}; "
                "sort the points, and give each x once"
            )


def _number(number: Fraction) -> Tree:
    return tree_of(checked(sp.Rational(number.numerator, number.denominator)))


def _relation(sign: str, point: Fraction) -> Tree:
    return Tree("relation", sign, (VARIABLE, _number(point)))


def _polynomial(coefficients: list[Fraction], origin: Fraction) -> Tree:
    """In powers of the variable itself, which is the form that costs sympy least."""
    polynomial = fmpq_poly([fmpq(c.numerator, c.denominator) for c in coefficients])
    shifted = polynomial(fmpq_poly([-fmpq(origin.numerator, origin.denominator), 1])).coeffs()
    powers = [Tree("power", "", (VARIABLE, Tree("number", str(k)))) for k in range(len(shifted))]
    terms = [(_number(Fraction(int(c.p), int(c.q))), power) for c, power in zip(shifted, powers, strict=True)]
    return joined("sum", "", [Tree("product", "", t) if k else t[0] for k, t in enumerate(terms)] or [ZERO])
