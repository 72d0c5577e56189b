"""`check` and `assert_eigenvalues`."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from flint import acb

from spps_mp.arguments import MAX_COUNT, MAX_DIGITS, check_problem, finite_number, whole_number
from spps_mp.balls.precision import bits_for, precision
from spps_mp.checking.claims import Claims
from spps_mp.checking.hints import hints_for
from spps_mp.checking.judge import Judge
from spps_mp.checking.reading import read
from spps_mp.checking.reading.grid import quoted
from spps_mp.checking.reading.scalars import cell_of
from spps_mp.checking.report import CheckReport, Verdict, warning_for
from spps_mp.checking.survey import SpectrumSurvey
from spps_mp.checking.survey_line import LineSurvey
from spps_mp.checking.survey_plane import PlaneSurvey
from spps_mp.checking.tolerance import ToleranceRule
from spps_mp.errors import ProblemError
from spps_mp.problem import Problem
from spps_mp.results import Eigenvalue
from spps_mp.spectrum import has_indices
from spps_mp.stopping import keeping, time_limited

_LEAST_DIGITS = 20
_GUARD_DIGITS, _GUARD_BITS = 5, 64
_PASSES = 3  # the digits double each time
_HEADING_WARNING = "Warning: the 0 in line 1 was taken for pandas' heading. If it is a value, give --columns value."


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
    decimal: Literal["point", "comma", ".", ","] | None = None,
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

    Every verdict but `undecided` is proved.

    Raises:
        ProblemError: On bad input, or a source that can be read in two ways.
        ProofError: If nothing was proved, or after `timeout` seconds. Then, and after Ctrl-C, the exception's
            `partial` is a report on the claims decided so far, or None.

    Examples:
        >>> from spps_mp import Problem, check
        >>> report = check(Problem(interval=(0, "pi")), [1.0, 4.001, 16.0])
        >>> report.verdicts, [lost.index for lost in report.missing]
        (('correct', 'inaccurate', 'correct'), [2])
    """
    check_problem(problem)
    rule = ToleranceRule(_tolerance(rtol, "rtol"), _tolerance(atol, "atol"), bool(sqrt))
    if (rule.rtol or 0) >= 1:
        raise ProblemError(f"rtol must be below 1, not {quoted(rtol)}; for 8 digits, write 1e-8")
    count = None if count is None else whole_number(count, "count", 1, MAX_COUNT)
    center = None if center is None else finite_number(center, "center")
    listed = read(claims, index_base, columns, decimal, key, is_real=has_indices(problem))
    if not listed and count is None:
        raise ProblemError("there are no values to check; give some, or a count of those that should be there")
    if len(listed) > MAX_COUNT:
        raise ProblemError(f"{len(listed)} values are more than the limit of {MAX_COUNT}; check them in parts")
    report_on = partial(_report, problem, rule=rule, count=count, center=center, progress=progress)
    report = report_on(listed)
    if not listed.may_have_heading or _starts_at_zero(report):
        return report
    rest = report_on(_under_heading(listed))
    if rest.exit_code != 1 and count is None and not _starts_at_lowest(rest, report[0].eigenvalue):
        raise ProblemError(
            "line 1: the 0 may be the heading that pandas writes, or stand for the first eigenvalue, which no other "
            "value gives; make it a value with --columns value, or put # before it"
        )
    return replace(rest, notes=(*rest.notes, _HEADING_WARNING))


def _under_heading(listed: Claims) -> Claims:
    reading = re.sub(r"^\d+ values", f"{len(listed) - 1} values under the heading 0", listed.reading)
    return Claims(listed.claims[1:], reading, ((1, "0"), *listed.skipped))


def _starts_at_lowest(report: CheckReport, nearest_to_zero: Eigenvalue | None) -> bool:
    """Whether a claim gives the first eigenvalue: that of index 0, or without indices the nearest to 0."""
    given = [row.eigenvalue for row in report if row.eigenvalue and row.verdict == Verdict.CORRECT]
    if has_indices(report.problem) or nearest_to_zero is None:
        return any(eigenvalue.index == 0 for eigenvalue in given)
    return any(acb(eigenvalue.ball).overlaps(acb(nearest_to_zero.ball)) for eigenvalue in given)


def _starts_at_zero(report: CheckReport) -> bool:
    """Whether the first claim is right as a value: 0 is an eigenvalue, and no other claim gives it."""
    first = report[0]
    is_near = first.verdict == Verdict.CORRECT and first.error is not None and first.error < Decimal("1e-3")
    return is_near and Verdict.DUPLICATE not in report.verdicts


def _report(
    problem: Problem, listed: Claims, rule: ToleranceRule, count: int | None, center: Any, progress: bool
) -> CheckReport:
    is_indexed = has_indices(problem)
    needed = max((rule.digits_needed(claim) for claim in listed), default=0)
    if needed > MAX_DIGITS:
        raise ProblemError(f"this check needs {needed} digits, above the limit of {MAX_DIGITS}; give fewer digits")
    digits = min(max(_LEAST_DIGITS, needed + _GUARD_DIGITS), MAX_DIGITS)
    surveys: list[SpectrumSurvey] = []
    with keeping(lambda proved: _decided_part(listed, rule, surveys, proved)):
        for passes_left in reversed(range(_PASSES)):
            surveys.append((LineSurvey if is_indexed else PlaneSurvey)(problem, digits, center, progress))
            with precision(bits_for(digits) + _GUARD_BITS):
                judge = Judge(listed, rule, surveys[-1], count)
                if judge.needs_precision and passes_left and digits < MAX_DIGITS:
                    digits = min(2 * digits, MAX_DIGITS)
                    continue
                notes = _notes(listed, judge, is_indexed)
                hints = hints_for(judge.rows, judge.missing, judge.survey, rule.sqrt)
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


def _decided_part(
    listed: Claims, rule: ToleranceRule, surveys: list[SpectrumSurvey], proved: Sequence[Eigenvalue] | None
) -> CheckReport | None:
    """The report on the claims that the fullest pass decides as it stands. `proved` is from the solve cut short."""
    for survey in surveys:
        survey.stop((proved or ()) if survey is surveys[-1] else ())
    if not any(survey.found for survey in surveys):
        return None
    survey = max(reversed(surveys), key=lambda survey: len(survey.found))
    with precision(bits_for(survey.digits) + _GUARD_BITS):
        rows = tuple(
            row
            for row in Judge(listed[listed.may_have_heading :], rule, survey, None).rows
            if row.verdict != Verdict.UNDECIDED and (row.eigenvalue is None or survey.knows_scale(row.eigenvalue))
        )
    note = f"Stopped with {len(rows)} of {len(listed)} values decided, and before looking for missing ones."
    notes = tuple(filter(None, [note, warning_for(rows)]))
    report = CheckReport(survey.problem, rows, (), listed.reading, listed.skipped, (), notes, rule.sqrt)
    return replace(report, is_complete=False) if rows else None


def assert_eigenvalues(problem: Problem, values: Any, **options: Any) -> CheckReport:
    """Raise AssertionError, with the table of verdicts, unless `check(problem, values, **options)` is ok.

    Pass `count` to require that none of the first `count` eigenvalues is left out. Returns the report, and issues
    its `warning` if it has one.

    Examples:
        >>> from spps_mp import Problem, assert_eigenvalues
        >>> assert_eigenvalues(Problem(interval=(0, "pi")), [1.0, 4.0000001], count=2, rtol=1e-6).ok
        True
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
