"""Asks the product, and compares its answers with the exact ones."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any
from zlib import crc32

import sympy as sp
from mpmath import mp

from spps_mp import (
    Eigenvalue,
    Problem,
    ProofError,
    Spectrum,
    SppsError,
    count_below,
    eigenfunction,
    eigenvalues,
    verify,
)
from verification.soak.cases import Case
from verification.soak.model import number

_VERIFIED_ONE_IN, _VERIFY_SECONDS = 10, 3
_DECIMAL = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?=[.,;:]?(?:\s|$))"
_STATES = re.compile(rf"exactly (\d+) bound states? lies? below (?:{_DECIMAL}|the continuous spectrum)")
_EDGE = re.compile(rf"continuous spectrum,? (?:which )?begins at (or above )?{_DECIMAL}")


class FalseResult(Exception):
    """The product stated something that is not so, or not to the digits asked."""


def examine(case: Case) -> None:
    """Returns if all answers are right. Raises FalseResult, or else the first refusal, if there is one."""
    problem = Problem(**case.model.fields())
    problem, refusals = problem.rotated(case.model.angle) if case.model.angle else problem, []
    for question in (_ask_counts, _ask_spectrum, _ask_wave):  # the cheapest first, lest a time limit hide it
        try:
            question(case, problem)
        except SppsError as error:
            judge_message(case, str(error))
            refusals.append(error)
    if refusals:
        raise refusals[0]


def _ask_spectrum(case: Case, problem: Problem) -> None:
    try:
        spectrum = eigenvalues(problem, **case.request, digits=case.digits)
        judge_spectrum(case, spectrum)
        if case.digits <= 30 and crc32(str(case).encode()) % _VERIFIED_ONE_IN == 0:
            ask_second_checker(spectrum)
    except ProofError as error:
        rows = list(error.partial or [])
        judge_rows(case, rows)
        if not case.runs_out or [row.index for row in rows] != case.expected:
            raise
        judge_message(case, str(error))


def ask_second_checker(spectrum: Spectrum) -> None:
    """It must not refute the first row, which is known to be right by now."""
    with suppress(ProofError):  # out of time
        if (report := verify(spectrum[:1], timeout=_VERIFY_SECONDS)).exit_code == 1:
            raise FalseResult(f"the second checker refutes a row: {report.rows[0].reason}")


def _ask_counts(case: Case, problem: Problem) -> None:
    for value, expected in case.counts.items():
        if (found := count_below(problem, value)) != expected:
            raise FalseResult(f"count_below gives {found} at {value}, for {expected}")


def _ask_wave(case: Case, problem: Problem) -> None:
    if case.wave:
        index, normalization, point = case.wave
        u = eigenfunction(problem, index, normalization, digits=case.digits)
        judge_wave(case, u(point), u.derivative(point), u.norm())


def judge_spectrum(case: Case, spectrum: Iterable[Eigenvalue]) -> None:
    """The rows must be true, and just those that were asked for."""
    found = judge_rows(case, spectrum)
    if case.runs_out:
        raise FalseResult(f"no error says that there are only {case.model.size} bound states")
    if (found if case.model.indexed else sorted(found)) != case.expected:
        raise FalseResult(f"the rows are the levels {found}, for {case.expected}")


def judge_rows(case: Case, rows: Iterable[Eigenvalue]) -> list[int]:
    """The levels in the rows, each of which must be true and narrow."""
    model, found = case.model, []
    with mp.workdps(case.working_digits):
        size = abs(model.level(0)) + abs(model.level(1) if model.size != 1 else number(model.edge))
        slack = size * mp.mpf(10) ** (40 - case.working_digits)
        for row in rows:
            if (row.index is not None) != model.indexed:
                raise FalseResult(f"{row!r} should have {'an' if model.indexed else 'no'} index")
            if row.index is not None and not 0 <= row.index < (model.size or mp.inf):
                raise FalseResult(f"{row!r} has an index that no level has")
            candidates = range(max(case.expected) + 5) if row.index is None else [row.index]
            inside = [n for n in candidates if _holds(row.ball, model.level(n), slack)]
            if len(inside) != row.multiplicity:
                nearest = min(map(model.level, candidates), key=lambda level: abs(level - _middle(row.ball)))
                raise FalseResult(f"{row!r} holds {len(inside)} levels; compare {mp.nstr(nearest, case.digits + 10)}")
            allowed = abs(model.level(inside[0])) * mp.mpf(10) ** -case.digits
            if _holds(row.ball, 0, 0):
                allowed = mp.mpf(10) ** (-2 * case.digits)
            if not _radius(row.ball) <= allowed:
                raise FalseResult(f"{row!r} is too wide for {case.digits} digits")
            found += inside
    return found


def judge_message(case: Case, message: str) -> None:
    """A stated number of bound states must be true as printed, and a stated edge to its last digit."""
    model = case.model
    with mp.workdps(case.working_digits):
        if match := _STATES.search(message):
            stated, bound = int(match[1]), mp.mpf(match[2] or "inf")
            size = model.size or mp.inf
            is_too_many = stated > size or (stated > 0 and not model.level(stated - 1) < bound)
            if is_too_many or (stated < size and model.level(stated) < bound):
                raise FalseResult(f"the number of bound states is wrong: {message}")
        if match := _EDGE.search(message):
            edge = mp.inf if model.edge is None or model.is_cut else number(model.edge)
            stated_edge = mp.mpf(match[2])
            unit = abs(stated_edge) * mp.mpf(10) ** (1 - max(len(Decimal(match[2]).as_tuple().digits), 3))
            if stated_edge > edge + unit or (not match[1] and stated_edge < edge - unit):
                raise FalseResult(f"the continuous spectrum begins at {mp.nstr(edge, 25)}: {message}")


def judge_wave(case: Case, value: Any, slope: Any, norm: Any) -> None:
    """The value and the slope must be the norm times those of the exact eigenfunction of unit norm."""
    assert case.wave
    index, normalization, text = case.wave
    with mp.workdps(case.working_digits):
        point, unit, tolerance = number(sp.sympify(text)), number(case.model.unit), mp.mpf(10) ** (1 - case.digits)
        step = unit * mp.mpf(10) ** -(case.working_digits // 2)
        below, exact, above = (case.model.wave(index, point + k * step) for k in (-1, 0, 1))
        exact_slope = (above - below) / (2 * step)
        size = abs(exact) + abs(exact_slope) * unit
        if not _radius(norm) <= tolerance * abs(_middle(norm)) or (normalization == "l2" and not _holds(norm, 1, 0)):
            raise FalseResult(f"the norm {norm} is wide, or should be 1")
        factor, doubt = (1, 0) if normalization == "l2" else (_middle(norm), _radius(norm))
        for name, ball, truth, scale in (("value", value, exact, size), ("slope", slope, exact_slope, size / unit)):
            if not _holds(ball, factor * truth, doubt * abs(truth) + abs(factor) * scale * tolerance * 1e-15):
                raise FalseResult(f"the {name} {ball} is not the norm {norm} times {mp.nstr(truth, case.digits + 5)}")
            is_tiny = abs(truth) < scale * tolerance or abs(truth) < mp.mpf(10) ** -1000
            if not _radius(ball) <= tolerance * abs(factor) * (scale + mp.mpf(10) ** -700 if is_tiny else abs(truth)):
                raise FalseResult(f"the {name} {ball} is too wide for {case.digits} digits")


def _exact(part: Any) -> Any:
    return mp.make_mpf(part._mpf_)


def _middle(ball: Any) -> Any:
    return mp.mpc(_exact(ball.real.mid()), _exact(ball.imag.mid()))


def _radius(ball: Any) -> Any:
    return max(_exact(ball.real.rad()), _exact(ball.imag.rad())) if ball.is_finite() else mp.inf


def _holds(ball: Any, value: Any, slack: Any) -> bool:
    """Whether the ball is finite and holds the value, which is known to within `slack`."""
    parts = (ball.real, mp.re(value)), (ball.imag, mp.im(value))
    return ball.is_finite() and all(abs(_exact(a.mid()) - b) <= _exact(a.rad()) + slack for a, b in parts)
