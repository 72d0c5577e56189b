"""Guesses at one cause for a whole list being wrong. Nothing here is proved, and no verdict depends on it."""

import cmath
import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import acb, arb

from spps_mp.checking.report import CheckedClaim, Verdict
from spps_mp.checking.survey import SpectrumSurvey
from spps_mp.checking.survey_line import LineSurvey
from spps_mp.checking.tolerance import Window
from spps_mp.results import Eigenvalue

_CLOSE = 1e-3
_TESTED = 4  # the lowest values: a solver gets those right
_EFFORT = 0.03

_HARTREE = "as in Hartree units, where the equation has -u''/2; double the values, or set p = 1/2"
_CHANGES: dict[str, Callable[[complex], complex]] = {
    "": lambda value: value,
    f"The values are a factor of 2 too small, {_HARTREE}.": lambda value: 2 * value,
    "The values are a factor of 2 too large; is the problem in Hartree units, and the solver in Rydberg units?": (
        lambda value: value / 2
    ),
    "The values have the opposite sign, as for the operator u'' - q u; negate them.": lambda value: -value,
    f"The values have the opposite sign and are a factor of 2 too small, {_HARTREE}.": lambda value: -2 * value,
    "The values are the complex conjugates of the eigenvalues; check the sign of i.": lambda value: value.conjugate(),
    "The values are √λ, not λ; pass --sqrt (in Python, sqrt=True).": lambda value: value * value,
    "The values are λ/π²; multiply them by π².": lambda value: value * math.pi**2,
}
_NOT_ROOTS = {"": lambda value: value * value, "The values are λ, not √λ; leave out --sqrt.": lambda value: value}
_SHIFTS = {
    0: "",
    -1: "The indices count from 1; pass --index-base 1 (in Python, index_base=1).",
    1: "Each index is one too low: an eigenvalue is skipped below, or --index-base 1 should be left out.",
}


def hints_for(
    rows: Sequence[CheckedClaim], missing: Sequence[Eigenvalue], survey: SpectrumSurvey, sqrt: bool
) -> list[str]:
    usable = [row for row in rows if cmath.isfinite(complex(row.claim)) and abs(complex(row.claim)) < 1e100]
    wrong = [row for row in usable if row.verdict != Verdict.CORRECT]
    shifts = {(row.matches.index or 0) - (row.index or 0) if row.matches else 0 for row in wrong}
    if len(shifts) == 1 and {row.verdict for row in rows} == {Verdict.WRONG_INDEX} and (shift := shifts.pop()):
        return [_SHIFTS.get(shift, f"Each index is {abs(shift)} too {'low' if shift > 0 else 'high'}.")]
    is_far_off = 2 * sum((row.correct_digits or 0) < 3 for row in wrong) >= len(usable) > 0
    if is_far_off and (hint := _common_cause(usable, survey, _NOT_ROOTS if sqrt else _CHANGES)):
        return hint
    listed = [complex(row.eigenvalue) for row in rows if row.eigenvalue and row.verdict == Verdict.CORRECT]
    if missing and all(lost.imag and lost.conjugate() in listed for lost in map(complex, missing)):
        return ["Every missing eigenvalue is the complex conjugate of a listed one."]
    if missing and all(complex(lost) in listed for lost in missing):
        return ["List a double eigenvalue twice. If the list is meant to end between its two rows, give its count."]
    return []


def _common_cause(
    rows: list[CheckedClaim], survey: SpectrumSurvey, changes: dict[str, Callable[[complex], complex]]
) -> list[str]:
    is_indexed = isinstance(survey, LineSurvey) and all(row.claim.index is not None for row in rows)
    if is_indexed or all(not end.is_infinite for end in survey.problem.interval):  # bound states crowd towards 0
        rows = sorted(rows, key=lambda row: (row.claim.index or 0) if is_indexed else abs(complex(row.claim)))
    rows = rows[:_TESTED]
    for hint, change in changes.items():
        values = [change(complex(row.claim)) for row in rows]
        slack = [
            abs(change(complex(row.claim) + float(row.claim.unit)) - z) for row, z in zip(rows, values, strict=True)
        ]
        if isinstance(survey, LineSurvey) and is_indexed:
            for shift, advice in _SHIFTS.items():
                true = [survey.by_index.get((row.claim.index or 0) + shift) for row in rows]
                if _fits(values, [complex(value) if value else complex("nan") for value in true], slack):
                    return [text for text in (hint, advice) if text]
        elif _fits_somewhere(values, slack, survey):
            return [hint] if hint else []
    return []


def _fits_somewhere(values: list[complex], slack: list[float], survey: SpectrumSurvey) -> bool:
    nearest: list[complex] = []
    for value in values:  # one at a time: a wrong guess is mostly dropped after one look
        survey.explore([Window(acb(value), arb(0))], _EFFORT)
        points = survey.points().tolist()
        for used in nearest:
            points.remove(used)
        if not points:
            return False
        nearest.append(points[int(np.argmin(np.abs(np.array(points) - value)))])
        if not _fits(values[: len(nearest)], nearest, slack, max(map(abs, values))):
            return False
    return True


def _fits(values: list[complex], true: list[complex], slack: list[float], scale: float = 0.0) -> bool:
    floor = 1e-6 * (scale or max(map(abs, values)))  # for an eigenvalue at 0
    return all(
        abs(value - right) <= max(_CLOSE * abs(right), min(spare, 0.02 * abs(right)), floor)
        for value, right, spare in zip(values, true, slack, strict=False)
    )
