"""`check` and `assert_eigenvalues`."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from spps_mp.arguments import MAX_COUNT, MAX_DIGITS, check_problem, finite_number, whole_number
from spps_mp.balls.precision import bits_for, precision
from spps_mp.checking.claims import Claims
from spps_mp.checking.hints import hints_for
from spps_mp.checking.judge import Judge
from spps_mp.checking.reading import read
from spps_mp.checking.reading.grid import quoted
from spps_mp.checking.reading.scalars import cell_of
from spps_mp.checking.report import CheckReport, Verdict, warning_for
from spps_mp.checking.survey_line import LineSurvey
from spps_mp.checking.survey_plane import PlaneSurvey
from spps_mp.checking.tolerance import Rule
from spps_mp.errors import ProblemError
from spps_mp.problem import Problem
from spps_mp.spectrum import has_indices
from spps_mp.stopping import time_limited

_LEAST_DIGITS = 20
_GUARD_DIGITS = 5
_PASSES = 3  # the digits double each time


@time_limited
def check(
    problem: Problem,
    claims: Any,
    *,
    count: int | None = None,
    rtol: Any = None,
    atol: Any = None,
    index_base: int = 0,
    sqrt: bool = False,
    center: Any = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    key: str | None = None,
    progress: bool = False,
    timeout: float | None = None,
) -> CheckReport:
    """Prove, for each claimed eigenvalue, whether it is right and to how many digits, and find those left out.

    `claims` is anything that `read_claims` takes, with its `index_base`, `columns`, `decimal` and `key`. With `count`,
    the first `count` eigenvalues (the nearest to `center`, if that is given or there are no indices) must all be there.
    With `sqrt`, the claims are √λ, and so are their errors and tolerances.

    The tolerance is atol + rtol·|λ| if either is given; else the claim's own enclosure or stated error; else 1e-9 of
    the larger of |λ| and the gap to its neighbour, or the last printed digit of a value with more than 20. Unless it
    is given or is an enclosure, it is at least one unit of the last printed digit. A float counts as printed in its
    shortest form, but with at least 6 digits; a float32 is held to no more than its own precision.

    Every verdict but `undecided` is proved. Raises ProblemError on bad input, and ProofError if nothing was proved.
    """
    check_problem(problem)
    rule = Rule(_tolerance(rtol, "rtol"), _tolerance(atol, "atol"), bool(sqrt))
    if (rule.rtol or 0) >= 1:
        raise ProblemError(f"rtol must be below 1, not {quoted(rtol)}; for 8 digits, write 1e-8")
    count = None if count is None else whole_number(count, "count", 1, MAX_COUNT)
    center = None if center is None else finite_number(center, "center")
    listed = read(claims, index_base, columns, decimal, key, is_real=has_indices(problem))
    if not listed and count is None:
        raise ProblemError("there are no values to check; give some, or a count of those that should be there")
    if len(listed) > MAX_COUNT:
        raise ProblemError(f"{len(listed)} values are more than the limit of {MAX_COUNT}; check them in parts")
    report = _report(problem, listed, rule, count, center, progress)
    if listed.may_have_heading and not _starts_at_zero(report):
        reading = re.sub(
            r"^\d+ values", f"{len(listed) - 1} values under the heading 0 (see --columns)", listed.reading
        )
        listed = replace(listed, claims=listed.claims[1:], reading=reading, skipped=((1, "0"), *listed.skipped))
        return _report(problem, listed, rule, count, center, progress)
    return report


def _starts_at_zero(report: CheckReport) -> bool:
    """Whether the first claim is right as a value: 0 is an eigenvalue, and no other claim gives it."""
    first = report[0]
    is_near = first.verdict == Verdict.CORRECT and first.error is not None and first.error < Decimal("1e-3")
    return is_near and Verdict.DUPLICATE not in report.verdicts


def _report(
    problem: Problem, listed: Claims, rule: Rule, count: int | None, center: Any, progress: bool
) -> CheckReport:
    is_indexed = has_indices(problem)
    needed = max((rule.digits_needed(claim) for claim in listed), default=0)
    if needed > MAX_DIGITS:
        raise ProblemError(f"this check needs {needed} digits, above the limit of {MAX_DIGITS}; give fewer digits")
    digits = min(max(_LEAST_DIGITS, needed + _GUARD_DIGITS), MAX_DIGITS)
    for passes_left in reversed(range(_PASSES)):
        survey = (LineSurvey if is_indexed else PlaneSurvey)(problem, digits, center, progress)
        with precision(bits_for(digits) + 64):
            judge = Judge(listed, rule, survey, count)
            if judge.needs_precision and passes_left and digits < MAX_DIGITS:
                digits = min(2 * digits, MAX_DIGITS)
                continue
            notes = _notes(listed, judge, is_indexed)
            hints = hints_for(judge.rows, judge.missing, survey, rule.sqrt)
        break
    return CheckReport(
        problem,
        tuple(judge.rows),
        tuple(judge.missing),
        listed.reading,
        listed.skipped,
        tuple(hints),
        tuple(notes),
        rule.sqrt,
        judge.is_count_proved,
    )


def assert_eigenvalues(problem: Problem, values: Any, **options: Any) -> CheckReport:
    """Raise AssertionError, with the table of verdicts, unless `check(problem, values, **options)` is ok.

    Pass `count` to require that none of the first `count` eigenvalues is left out. Returns the report.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    report = check(problem, values, **options)
    if not report.ok:
        raise AssertionError(f"the eigenvalues do not pass the check\n\n{report}")
    if report.warning:
        warnings.warn(report.warning, stacklevel=2)
    return report


def _tolerance(value: Any, name: str) -> Fraction | None:
    if value is None:
        return None
    number = cell_of(value)
    if number is None or isinstance(number, str) or not number.is_finite or number.im or number.re < 0:
        raise ProblemError(f"{name} must be a number that is not negative, such as 1e-8, not {quoted(value)}")
    return number.re


def _notes(claims: Claims, judge: Judge, is_indexed: bool) -> list[str]:
    """What limited the check. Raises the solver's ProofError if that left nothing to report."""
    failure, notes = judge.survey.failure, [judge.survey.note] if judge.survey.note else []
    verdicts = {row.verdict for row in judge.rows if row.claim.is_finite}
    if failure and not judge.survey.found and verdicts == {Verdict.UNDECIDED} and not judge.meets_obstacle:
        raise failure
    if not judge.is_count_proved:
        proved = sum(eigenvalue.multiplicity for eigenvalue in judge.expected)
        fact = "to exist" if is_indexed and judge.survey.center is None else "to exist and to be the nearest"
        notes.append(f"Only {proved} of the {judge.count} eigenvalues expected could be proved {fact}.")
    if failure and (Verdict.UNDECIDED in verdicts or not judge.is_count_proved):
        notes.append(f"The proof stopped: {failure}")
    indices = Counter(claim.index for claim in claims if claim.index is not None)
    if indices and not is_indexed:
        notes.append("The eigenvalues of this problem have no indices, so the values were matched by distance.")
    elif repeated := sorted(index for index, times in indices.items() if times > 1):
        notes.append(f"Listed more than once: index {', '.join(map(str, repeated[:20]))}.")
    return notes + [warning for warning in [warning_for(judge.rows)] if warning]
