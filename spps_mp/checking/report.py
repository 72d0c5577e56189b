"""The result of `check`."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from spps_mp.checking.claims import Claim
from spps_mp.problem import Problem
from spps_mp.problem.display import as_latex
from spps_mp.results import Eigenvalue
from spps_mp.results.decimals import complex_text
from spps_mp.results.listing import Listing
from spps_mp.results.tables import Table

_MOST_SHOWN = 20


class Verdict(StrEnum):
    """What is proved about a claim. Each member equals its string.

    Examples:
        >>> from spps_mp import Problem, check
        >>> check(Problem(interval=(0, "pi")), {0: 4.0}).verdicts
        ('wrong-index',)
    """

    CORRECT = "correct"
    """Within the tolerance of its eigenvalue."""
    INACCURATE = "inaccurate"
    """Not within the tolerance, though it belongs to that eigenvalue."""
    WRONG_INDEX = "wrong-index"
    """It agrees with an eigenvalue of another index."""
    DUPLICATE = "duplicate"
    """It agrees with an eigenvalue that another claim has taken."""
    SPURIOUS = "spurious"
    """It belongs to no eigenvalue."""
    UNDECIDED = "undecided"
    """Nothing was proved about it."""

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class CheckedClaim:
    """One row of a report.

    `error` is a proved upper bound on the distance from the claim to `eigenvalue`, and `correct_digits` a proved lower
    bound on -log10 of the relative error, or else 0. `eigenvalue` is the one of the claim's index, or the one it was
    matched with; for a spurious claim it is the nearest found. `index` counts from 0. `matches` is the eigenvalue that
    a wrong-index or duplicate claim agrees with. What does not apply is None.

    Examples:
        >>> from spps_mp import Problem, check
        >>> (row,) = check(Problem(interval=(0, "pi")), ["4.00012"])
        >>> row.index, row.verdict, row.correct_digits
        (1, 'inaccurate', 4)
    """

    claim: Claim
    verdict: Verdict
    index: int | None = None
    eigenvalue: Eigenvalue | None = None
    error: Decimal | None = None
    tolerance: Decimal | None = None
    correct_digits: int | None = None
    matches: Eigenvalue | None = None
    note: str = ""

    @property
    def claimed(self) -> str:
        """The value as it was given; float(row.claim) and complex(row.claim) give numbers."""
        return self.claim.text

    def to_dict(self) -> dict[str, Any]:
        """The row as it stands in the report's JSON."""
        return {
            "claimed": self.claimed,
            "index": self.index,
            "verdict": self.verdict.value,
            "error": _exponent_form(self.error),
            "correct_digits": self.correct_digits,
            "tolerance": _exponent_form(self.tolerance),
            "eigenvalue": self.eigenvalue and self.eigenvalue.to_dict(),
            "matches": self.matches and self.matches.to_dict(),
            "line": self.claim.line,
            "note": self.note,
        }


@dataclass(frozen=True, repr=False)
class CheckReport(Listing[CheckedClaim]):
    """The verdicts on a list of claims, in its order, and the eigenvalues that it misses.

    It is a sequence of `CheckedClaim`, prints as a table, and is true only if it is `ok`.

    Attributes:
        missing: The proved eigenvalues that no claim covers.
        reading: How the source was read.
        skipped: The number and text of each line that gave no value.
        hints: Guesses at a cause common to all errors.
        notes: What limited the check, and any warning.
        is_count_proved: False if fewer eigenvalues than `count` could be proved to exist.
        is_complete: False in the `partial` of a check that was stopped. That holds only the claims decided by then,
            does not tell what is missing, and is never `ok`.

    Examples:
        >>> from spps_mp import Problem, check
        >>> report = check(Problem(interval=(0, "pi")), [1.0, 9.0])
        >>> report.ok, report.exit_code, [lost.index for lost in report.missing]
        (False, 1, [1])
    """

    _ROWS = "claims"

    problem: Problem
    claims: tuple[CheckedClaim, ...]
    missing: tuple[Eigenvalue, ...]
    reading: str
    skipped: tuple[tuple[int, str], ...] = ()
    hints: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    sqrt: bool = False
    is_count_proved: bool = True
    is_complete: bool = True

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """The verdict on each claim."""
        return tuple(row.verdict for row in self.claims)

    @property
    def ok(self) -> bool:
        """Whether every claim is proved correct and nothing is missing."""
        return self.exit_code == 0

    @property
    def exit_code(self) -> int:
        """0 if all is well, 1 if something is proved wrong or missing, else 3."""
        if self.missing or set(self.verdicts) - {Verdict.CORRECT, Verdict.UNDECIDED}:
            return 1
        return 3 if Verdict.UNDECIDED in self.verdicts or not (self.is_count_proved and self.is_complete) else 0

    @property
    def warning(self) -> str:
        """Why a pass may mean less than it seems, such as a claim without one correct digit; else empty."""
        return " ".join(note for note in self.notes if note.startswith("Warning:"))

    def __bool__(self) -> bool:
        return self.ok

    def _sliced(self, rows: tuple[CheckedClaim, ...]) -> tuple[CheckedClaim, ...]:
        """Plain rows: what is missing, and whether all is well, hold only for the whole list."""
        return rows

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes."""
        return {
            "format": 1,
            "ok": self.ok,
            "problem": self.problem.to_dict(),
            "sqrt": self.sqrt,
            "claims": [row.to_dict() for row in self.claims],
            "missing": [eigenvalue.to_dict() for eigenvalue in self.missing],
            "hints": list(self.hints),
            "notes": list(self.notes),
            "reading": self.reading,
            "skipped": [{"line": line, "text": text} for line, text in self.skipped],
        } | ({} if self.is_complete else {"complete": False})

    def table(self) -> Table:
        """The claims and the missing eigenvalues in the order of their indices, with `!!` before each fault."""
        headers = ["index", "claimed √λ" if self.sqrt else "claimed", "verdict", "error at most", "tolerance"]
        headers += ["digits", "proved λ" if self.sqrt else "proved", "note"]
        shown = min(max([12, *(row.claim.digits + 1 for row in self.claims)]), 30)
        rows = [
            [
                _text(row.index),
                _shortened(row.claimed),
                row.verdict.value,
                _exponent_form(row.error) or "",
                _exponent_form(row.tolerance) or "",
                _text(row.correct_digits),
                _value(row.eigenvalue, shown) if row.eigenvalue else "",
                row.note,
            ]
            for row in self.claims
        ]
        places = [_place(row) for row in self.claims]
        for lost in self.missing[:_MOST_SHOWN]:
            note = f"{lost.multiplicity} times" if lost.multiplicity > 1 else ""
            rows.append([_text(lost.index), "", "missing", "", "", "", _value(lost, shown), note])
            places.append(math.inf if lost.index is None else lost.index)
        ordered = sorted(zip(places, rows, strict=True), key=lambda pair: pair[0])
        headers, rows = ["", *headers], [["" if row[2] == Verdict.CORRECT else "!!", *row] for _, row in ordered]
        kept = [column for column in range(len(headers)) if any(row[column] for row in rows) or column == 3]
        rows = [[row[column] for column in kept] for row in rows]
        return Table(
            [headers[column] for column in kept], rows, str(self.problem), self._footer(), as_latex(self.problem)
        )

    def _footer(self) -> str:
        lines = [f"Read {self.reading}."]
        # Lines with digits first: those could have held a value.
        skipped = sorted(self.skipped, key=lambda found: not any(map(str.isdigit, found[1])))
        lines += [f"Skipped line {line}: {_shortened(text)}" for line, text in sorted(skipped[:_MOST_SHOWN])]
        if rest := sorted(skipped[_MOST_SHOWN:]):
            lines.append(f"Skipped {len(rest)} more lines, from {rest[0][0]} to {rest[-1][0]}; the JSON lists them.")
        lines += [*self.notes, *(f"Hint: {hint}" for hint in self.hints)]
        counts = Counter(self.verdicts)
        parts = [f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict]]
        if not self.is_complete:
            return "\n".join([*lines, f"Incomplete: {', '.join(parts)} so far."])
        parts.append(f"{sum(lost.multiplicity for lost in self.missing) or 'none'} missing")
        if len(self.missing) > _MOST_SHOWN:
            parts[-1] += f" (the first {_MOST_SHOWN} are shown)"
        outcome = {0: "OK", 1: "FAILED", 3: "UNDECIDED"}[self.exit_code]
        return "\n".join([*lines, f"{outcome}: {', '.join(parts)}{'; see the warning' * bool(self.warning)}."])


def warning_for(rows: Sequence[CheckedClaim]) -> str:
    empty = [row.claimed for row in rows if row.verdict == Verdict.CORRECT and row.correct_digits == 0]
    listed = ", ".join(map(_shortened, empty[:5])) + ", ..." * (len(empty) > 5)
    return f"Warning: within tolerance, but with no correct digit: {listed}. Give a tighter rtol or atol." * bool(empty)


def _place(row: CheckedClaim) -> float:
    """Where a row stands in the table: at its index, or else beside that of the nearest eigenvalue."""
    if row.index is not None:
        return row.index
    if row.eigenvalue is None or row.eigenvalue.index is None:
        return math.inf
    return row.eigenvalue.index + math.copysign(0.5, complex(row.claim).real - complex(row.eigenvalue).real)


def _value(eigenvalue: Eigenvalue, digits: int) -> str:
    re, im, _ = eigenvalue.decimals(min(digits, eigenvalue.digits))
    return re if eigenvalue.is_real else complex_text(re, im)


def _text(number: int | None) -> str:
    return "" if number is None else str(number)


def _exponent_form(number: Decimal | None) -> str | None:
    return None if number is None else format(number, "e") if number else "0"


def _shortened(text: str) -> str:
    return text if len(text) <= 72 else f"{text[:50]}...{text[-19:]}"
