"""`approximate_eigenvalues`: the paper's numerical method, without a proof."""

import math
from collections.abc import Iterable
from typing import Any

import mpmath

from spps_mp.arguments import whole_number
from spps_mp.errors import ProblemError
from spps_mp.powers.approximations import Approximation, Approximations
from spps_mp.powers.arguments import DEFAULT_DIGITS, LARGEST, MAX_DIGITS, list_of_shifts, method_name, moderate_number
from spps_mp.powers.equation import paper_form
from spps_mp.powers.numeric.barrier import level_above, shortened
from spps_mp.powers.numeric.chain import Chain, Settings, by_oscillation, by_proximity
from spps_mp.powers.numeric.disk import DiskSearch
from spps_mp.powers.numeric.link import MAX_DEGREE, Root
from spps_mp.powers.numeric.panels import MAX_POINTS
from spps_mp.powers.numeric.rules import Number
from spps_mp.powers.numeric.scales import reach, rough_count
from spps_mp.powers.numeric.scout import count_below, has_indices, locate
from spps_mp.powers.numeric.table import DOUBLE_DIGITS, CoefficientTable, table_for
from spps_mp.problem import Problem
from spps_mp.problem.messages import warn
from spps_mp.progress import progress_bar
from spps_mp.spectrum.request import Request, request_for
from spps_mp.stopping import time_limited

MAX_COUNT = 1000
MAX_INDEX = 5000
_MAX_SHIFTS = 10_000
# A double-precision result that is worse than this gets a warning.
_POOR_DOUBLE = 1e-7
# Rounding errors scatter, and on the paper's examples come close to a link's own estimate.
_DOUBLE_SAFETY = 4

Row = tuple[int | None, Root]


@time_limited
def approximate_eigenvalues(
    problem: Problem,
    count: int | None = None,
    *,
    indices: Iterable[int] | None = None,
    between: Any = None,
    radius: Any = None,
    center: Any = None,
    method: str = "double",
    digits: int | None = None,
    N: int | None = None,
    M: int | None = None,
    shifts: Iterable[Any] | None = None,
    progress: bool = False,
    timeout: float | None = None,
) -> Approximations:
    """Eigenvalues as roots of the truncated series Φ_N along a chain of shifts. They are NOT proved.

    The selection is that of `eigenvalues`. `method` is "double" (six-point Newton-Cotes in numpy) or "mpmath"
    (`digits` digits, 30 by default). `N` is the degree of Φ_N, `M` the approximate number of quadrature points and
    `shifts` the centers of the series; each is chosen link by link unless given. Coefficients may be Python functions.

    Raises ProblemError for a problem outside the paper's form (p = 1 on (0, b], with u ~ x^(l+1)), and ProofError if
    an independent count shows an eigenvalue that the series do not give. Warns if the estimated error is large.
    """
    equation = paper_form(problem)
    selection = request_for(count, indices, between, radius, center, DEFAULT_DIGITS if digits is None else digits)
    _check_limits(selection)
    if method_name(method, ("double", "mpmath")) == "double":
        shown = min(selection.digits, DOUBLE_DIGITS)
    else:
        shown = whole_number(selection.digits, "digits for method='mpmath'", 1, MAX_DIGITS)
    degree = None if N is None else whole_number(N, "N", 2, MAX_DEGREE)
    points = None if M is None else whole_number(M, "M", 6, MAX_POINTS)
    shifts = None if shifts is None else list_of_shifts(shifts, _MAX_SHIFTS, floats=method == "double")

    table = table_for(equation, method, shown)
    convert = complex if method == "double" else table.number
    settings = Settings(method, degree, points, None if shifts is None else [convert(shift) for shift in shifts])
    search = _within_barrier if has_indices(table) else _without_indices
    rows, chain = search(table, selection, settings, progress)
    rows = _chosen(table, rows, selection)
    if method == "double":
        rows = [(index, Root(root.value, _DOUBLE_SAFETY * root.error)) for index, root in rows]

    goal = _POOR_DOUBLE if method == "double" else 10.0**-shown
    poor = [r for _, r in rows if r.error > goal * max(abs(r.value), reach(table, complex(r.value), 0.1))]
    if poor:
        worst = max(poor, key=lambda root: root.error)
        cause = " A Python function that computes in floats gives about 15 digits." * problem.has_callables
        warn(
            f"{len(poor)} of the eigenvalues have an estimated relative error above {goal:.0e}; that near "
            f"{complex(worst.value):.6g} may be off by {worst.error:.0e}. See error_estimate.{cause}"
        )
    results = tuple(Approximation(_plain(root.value), index, root.error, shown) for index, root in rows)
    return Approximations(problem, results, method, shown, tuple(chain.shifts))


def _check_limits(selection: Request) -> None:
    indices, high = selection.indices or (0,), selection.between and selection.between[1]
    if max(selection.count or 0, len(indices)) > MAX_COUNT or indices[-1] > MAX_INDEX or (high and high > LARGEST):
        raise _too_many()
    for what in ("center", "radius"):
        moderate_number(getattr(selection, what) or 0, what)


def _too_many() -> ProblemError:
    return ProblemError(
        f"the unproved methods give at most {MAX_COUNT} eigenvalues, up to index {MAX_INDEX}; "
        "ask for fewer, or use the proved solver"
    )


def _plain(value: Number) -> Number:
    """A Python number, or one of mpmath's global types with all its bits."""
    if isinstance(value, float | complex):
        return complex(value) if value.imag else float(value.real)
    return mpmath.mp.make_mpc(value._mpc_) if value.imag else mpmath.mp.make_mpf(value.real._mpf_)


def _run(chain: Chain, guesses: dict[int, complex], progress: bool) -> dict[int, Root]:
    with progress_bar("eigenvalues", len(guesses), progress) as advance:
        return chain.run(guesses, advance)


def _within_barrier(
    table: CoefficientTable, selection: Request, settings: Settings, progress: bool
) -> tuple[list[Row], Chain]:
    """`_with_indices`, on a shorter interval if a high barrier ends it and the user left the mesh and shifts to us."""
    level = _highest_level(table, selection)
    equation = shortened(table, level) if settings.shifts is None and settings.points is None else None
    if equation is not None:
        rows, chain = _with_indices(CoefficientTable(equation, table.digits), selection, settings, progress)
        if all(root.value.real <= level for _, root in _chosen(table, rows, selection)):
            return rows, chain
    return _with_indices(table, selection, settings, progress)


def _highest_level(table: CoefficientTable, selection: Request) -> float:
    """A guess at a λ above all the eigenvalues asked for."""
    if selection.between:
        top = max(float(selection.between[1]), -LARGEST)
    elif selection.center is not None or selection.radius is not None:
        top = complex(selection.center or 0).real + float(selection.radius or 0)
    else:
        return level_above(table, selection.indices[-1] + 1 if selection.indices else selection.count or 0)
    return max(top, level_above(table, rough_count(table, top) + (selection.count or 0)))


def _with_indices(
    table: CoefficientTable, selection: Request, settings: Settings, progress: bool
) -> tuple[list[Row], Chain]:
    chain, indices = Chain(table, settings, by_oscillation(table)), _candidate_indices(table, selection)
    if not indices:
        return [], chain
    guesses = dict(zip(indices, locate(table, indices), strict=True))
    if selection.count and selection.center is not None:
        middle = complex(selection.center).real
        cutoff = sorted(abs(guess - middle) for guess in guesses.values())[selection.count - 1]
        cutoff += max(reach(table, middle + side * cutoff, 0.3) for side in (-1, 1))
        guesses = {index: guess for index, guess in guesses.items() if abs(guess - middle) <= cutoff}
    return list(_run(chain, dict(guesses), progress).items()), chain


def _candidate_indices(table: CoefficientTable, selection: Request) -> list[int]:
    """The indices asked for, and perhaps a few beside them."""
    count, center = selection.count or 0, complex(selection.center or 0)
    if selection.indices is not None:
        return list(selection.indices)
    if count and selection.center is None:
        return list(range(count))
    if selection.between:
        low, high = (max(float(end), -LARGEST) for end in selection.between)
    else:
        square = float(selection.radius or 0) ** 2 - center.imag**2
        if not count and square < 0:
            return []
        low, high = (center.real + side * math.sqrt(max(square, 0)) for side in (-1, 1))
    if rough_count(table, high) > 2 * MAX_INDEX:
        raise _too_many()
    # Far below the lowest eigenvalue, counting would be slow.
    floor = min(2 * locate(table, [0])[0], 0) - reach(table, 0, 1)
    start = count_below(table, max(low - reach(table, low, 0.05), floor))
    stop = count_below(table, max(high + reach(table, high, 0.05), floor))
    if stop > MAX_INDEX + 2 or stop - start > MAX_COUNT + 2:
        raise _too_many()
    return list(range(max(start - count, 0), stop + count))


def _without_indices(
    table: CoefficientTable, selection: Request, settings: Settings, progress: bool
) -> tuple[list[Row], Chain]:
    if selection.indices is not None:
        raise ProblemError(
            "this problem has no indices (they need real data, r1 = 0 and r0 >= 0); ask by count or by radius"
        )
    center = complex(selection.center or 0)
    radius = None if selection.radius is None else float(selection.radius)
    if selection.between:
        low, high = (float(moderate_number(end, "without indices, an end of `between`")) for end in selection.between)
        center, radius = complex((low + high) / 2), (high - low) / 2
    found = DiskSearch(table, center, MAX_COUNT).find(selection.count, radius)
    rough = [Root(root.value, 10 * root.error) for root in found]
    wanted = [root.value for _, root in _chosen(table, [(None, root) for root in rough], selection)]
    # Of a conjugate pair only the upper half is computed, so that the two are exact mirror images.
    mirrored = table.is_real and settings.shifts is None
    upper = {complex(value.real, abs(value.imag)) for value in wanted} if mirrored else set(wanted)
    guesses = {j: root.value for j, root in enumerate(found) if root.value in upper}
    chain = Chain(table, settings, by_proximity(table, found))
    rows: list[Row] = []
    for j, (value, error) in _run(chain, guesses, progress).items():
        is_real = table.is_real and not guesses[j].imag and abs(value.imag) <= 2 * error
        rows.append((None, Root(value.real if is_real else value, error)))
        if mirrored and guesses[j].imag:
            rows.append((None, Root(value.conjugate(), error)))
    return rows, chain


def _chosen(table: CoefficientTable, rows: list[Row], selection: Request) -> list[Row]:
    """The rows that were asked for, in order. Ties, and values that may lie on the boundary, are kept."""
    if selection.between:
        low, high = (-math.inf if end.is_infinite else table.number(end) for end in selection.between)
        real = [(index, root) for index, root in rows if abs(root.value.imag) <= 2 * root.error]
        inside = [(index, root) for index, root in real if low - root.error <= root.value.real <= high + root.error]
        return sorted(inside, key=lambda row: (row[0] or 0, row[1].value.real))
    if not rows or (rows[0][0] is not None and selection.center is None and selection.radius is None):
        return rows
    center = table.number(selection.center or 0)
    ties: list[list[Row]] = []
    outer = -math.inf
    for index, root in sorted(rows, key=lambda row: abs(row[1].value - center)):
        distance = abs(root.value - center)
        if selection.radius is not None and distance - root.error > table.number(selection.radius):
            continue
        if distance - root.error > outer:
            if selection.count and sum(map(len, ties)) >= selection.count:
                break
            ties.append([])
        ties[-1].append((index, root))
        outer = distance + root.error
    rows = [row for tie in ties for row in sorted(tie, key=lambda row: (row[1].value.imag, row[1].value.real))]
    return sorted(rows, key=lambda row: row[0] or 0)
