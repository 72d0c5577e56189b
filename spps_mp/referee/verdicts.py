"""Judges the rows of a saved result, by counting the eigenvalues below each end of a row's ball."""

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from flint import arb, ctx, fmpq

from .ends import start
from .equation import SavedEquation, read_equation, value
from .formulas import NotCovered, decimal, number
from .series import enclose
from .shooting import shoot

_Verdict = Literal["confirmed", "refuted", "not covered"]
_KEYS = {"format", "proved", "problem", "digits", "eigenvalues", "complete", "error", "note"}
_ROW_KEYS = {"index", "re", "im", "radius", "multiplicity", "real", "on_boundary"}
_MAX_INDEX, _MAX_BITS = 5000, 1100


class BadFile(ValueError):
    """The text is not a saved result."""


@dataclass(frozen=True)
class RowVerdict:
    """What the second checker says of one row of a result.

    Attributes:
        index: The row's index, or `None` if it has none.
        verdict: `"confirmed"` and `"refuted"` are proved. `"not covered"` makes no statement.
        reason: Why the row is refuted or not covered.

    Examples:
        >>> from spps_mp import Problem, eigenvalues, verify
        >>> verify(eigenvalues(Problem(interval=(0, "pi")), 1, digits=5)).rows[0]
        RowVerdict(index=0, verdict='confirmed', reason='')
    """

    index: int | None
    verdict: _Verdict
    reason: str = ""


@dataclass(frozen=True)
class Verification:
    """What `verify` returns. It is true if there are rows, and all are confirmed.

    Attributes:
        rows: A verdict for each row of the result, in its order.

    Examples:
        >>> from spps_mp import Problem, eigenvalues, verify
        >>> print(verify(eigenvalues(Problem(interval=(0, "pi")), 1, digits=5)))
        index  verdict
            0  confirmed
        1 of 1 rows confirmed
    """

    rows: tuple[RowVerdict, ...]

    @property
    def exit_code(self) -> int:
        """That of `spps verify`: 0 if `ok`, 1 if a row is refuted, and else 3."""
        verdicts = {row.verdict for row in self.rows}
        return 1 if "refuted" in verdicts else 0 if verdicts == {"confirmed"} else 3

    @property
    def ok(self) -> bool:
        """Whether there are rows, and all are confirmed."""
        return self.exit_code == 0

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        lines = [
            f"{'-' if row.index is None else row.index:>5}  {row.verdict}{': ' * bool(row.reason)}{row.reason}"
            for row in self.rows
        ]
        total = f"{sum(row.verdict == 'confirmed' for row in self.rows)} of {len(self.rows)} rows confirmed"
        return "\n".join(["index  verdict", *lines, total])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def verify_json(text: str | bytes) -> Verification:
    """Uses flint's global precision and series length, and restores them."""
    try:
        saved = json.loads(text, parse_float=str, object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise BadFile(f"not valid JSON: {error}") from None
    rows = saved.get("eigenvalues") if isinstance(saved, dict) else None
    if not (isinstance(rows, list) and all(isinstance(part, dict) for part in [saved.get("problem"), *rows])):
        raise BadFile("this is not the JSON that `spps solve --json` writes: it needs a problem and eigenvalues")
    settings, verdicts = (ctx.prec, ctx.cap), []
    try:
        for row in rows:
            index = row.get("index") if type(row.get("index")) is int else None
            try:
                verdicts.append(RowVerdict(index, *_judge(saved, row, index)))
            except (NotCovered, RecursionError, ArithmeticError, ValueError) as error:
                verdicts.append(RowVerdict(index, "not covered", str(error)))
    finally:
        ctx.prec, ctx.cap = settings
    return Verification(tuple(verdicts))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return dict(pairs)


def _judge(saved: dict[str, Any], row: dict[str, Any], index: int | None) -> tuple[_Verdict, str]:
    if saved.get("format") != 1 or saved.keys() - _KEYS or row.keys() - _ROW_KEYS:
        raise NotCovered("a format or key that this version does not know")
    ctx.prec = 400
    equation = read_equation(saved["problem"])
    if index is None or not 0 <= index <= _MAX_INDEX:
        raise NotCovered(f"a row without an index from 0 to {_MAX_INDEX}")
    if "radius" not in row or row.get("multiplicity") != 1 or decimal(row.get("im")) != 0:
        raise NotCovered("a row that is not a ball about one real eigenvalue")
    center, radius = decimal(row.get("re")), decimal(row["radius"])
    if radius <= 0:
        raise NotCovered("a radius that is not positive")
    needed = int(((abs(center) + 1) / radius).ceil()).bit_length()
    if needed > _MAX_BITS:
        raise NotCovered("a ball of more than about 330 digits")
    for bits in (needed + 24, needed + 70, needed + 170):
        ctx.prec = 3 * bits + 100
        below, above = _Counter(equation, center - radius, bits), _Counter(equation, center + radius, bits)
        is_not_lower, is_not_higher = below.at_most() <= index, above.at_least() > index
        if is_not_lower and is_not_higher:
            return "confirmed", ""
        if not is_not_lower and (count := below.at_least()) > index:
            return "refuted", f"at least {count} eigenvalues lie below the ball"
        if not is_not_higher and (count := above.at_most()) <= index:
            return "refuted", f"at most {count} eigenvalues lie below the ball or in it"
    raise NotCovered("the eigenvalue could not be told from an end of the ball")


class _Counter:
    """Bounds on the count of eigenvalues up to a level, which is proved not to lie above any essential spectrum."""

    def __init__(self, equation: SavedEquation, level: fmpq, bits: int) -> None:
        self.equation, self.bits = equation._replace(level=number(level)), bits
        self.middle = _middle(self.equation)
        self.starts = [start(self.equation, end, self.middle, arb(2) ** -bits) for end in equation.ends]

    def _meet(self, is_high: bool) -> tuple[int, arb]:
        left, right = (
            shoot(self.equation, begin, self.middle, end.inward, is_high, self.bits)
            for begin, end in zip(self.starts, self.equation.ends, strict=True)
        )
        return left[0] + right[0], left[1] + right[1]

    def at_least(self) -> int:
        """So many lie strictly below the level."""
        zeros, mismatch = self._meet(True)
        return zeros + (mismatch < 0)

    def at_most(self) -> int:
        """No more lie below the level or at it."""
        zeros, mismatch = self._meet(False)
        return zeros + (not mismatch > 0)


def _middle(equation: SavedEquation) -> arb:
    """A point inside, if possible where solutions oscillate, or else grow slowly. Odd factors avoid special points."""
    a, b = (None if end.place is None else value(end.place) for end in equation.ends)
    offsets = [arb(sign * 0.9743 * 2 ** (n / 4)) for n in sorted(range(-280, 281), key=abs) for sign in (1, -1)]
    pairs = [] if a is None or b is None else [(a, (b - a) * 0.4871)]
    pairs += [(anchor, offset) for offset in offsets for anchor in (arb(0), a, b) if anchor is not None]
    points = (((anchor + offset).mid(), offset) for anchor, offset in pairs)
    inside = [(x, offset) for x, offset in points if (a is None or a < x) and (b is None or x < b)]
    if not inside:
        raise NotCovered("the ends are not proved to be in order")
    for limit in (0, 100):
        for x, offset in inside:
            with suppress(NotCovered):
                if enclose(equation.b, x) * offset * offset < limit * enclose(equation.p, x):
                    return x
    return inside[0][0]
