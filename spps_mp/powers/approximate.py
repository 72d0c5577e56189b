"""`approximate_eigenvalues`: the paper's numerical method, without a proof."""

from collections.abc import Iterable
from typing import Any, get_args

import mpmath

from spps_mp.arguments import whole_number
from spps_mp.powers.approximations import Approximation, Approximations
from spps_mp.powers.arguments import DEFAULT_DIGITS, MAX_DIGITS, QuadratureMethod, list_of_shifts, method_name
from spps_mp.powers.equation import paper_form
from spps_mp.powers.numeric.chain import Settings
from spps_mp.powers.numeric.link import MAX_DEGREE, Root
from spps_mp.powers.numeric.panels import MAX_POINTS
from spps_mp.powers.numeric.requests import check_limits, roots_for
from spps_mp.powers.numeric.rules import Number
from spps_mp.powers.numeric.scales import size_of_eigenvalue
from spps_mp.powers.numeric.table import DOUBLE_DIGITS, CoefficientTable, table_for
from spps_mp.problem import Problem
from spps_mp.problem.messages import warn
from spps_mp.spectrum.request import request_for
from spps_mp.stopping import time_limited

_MAX_SHIFTS = 10_000
# A double-precision result that is worse than this gets a warning.
_POOR_DOUBLE = 1e-7
# Rounding errors scatter, and on the paper's examples come close to a link's own estimate.
_DOUBLE_SAFETY = 4


@time_limited
def approximate_eigenvalues(
    problem: Problem,
    count: int | None = None,
    *,
    indices: Iterable[int] | None = None,
    between: Any = None,
    radius: Any = None,
    center: Any = None,
    method: QuadratureMethod = "double",
    digits: int | None = None,
    N: int | None = None,
    M: int | None = None,
    shifts: Iterable[Any] | None = None,
    progress: bool = False,
    timeout: float | None = None,
) -> Approximations:
    """Eigenvalues as roots of the truncated series Φ_N along a chain of shifts. They are NOT proved.

    Coefficients may be Python functions. A call warns if an estimated error is large.

    Args:
        problem: In the paper's form: p = 1 on (0, b], with u ~ x^(l+1).
        count: How many. This, `indices`, `between`, `radius` and `center` select as they do for `eigenvalues`.
        method: `"double"` for six-point Newton-Cotes in NumPy, or `"mpmath"`.
        digits: For `"mpmath"`; 30 by default, and at most 100.
        N: The degree of Φ_N. By default, until the terms no longer count.
        M: About how many quadrature points. By default, as u0 needs.
        shifts: The centers of the series. By default, a chain along the wanted eigenvalues.
        progress: Whether to show a progress bar.
        timeout: The seconds after which to give up.

    Raises:
        ProblemError: The problem is outside the paper's form, or the request is past the limits.
        ProofError: An independent count shows an eigenvalue that the series do not give, or the time is up.

    Examples:
        >>> import math
        >>> from spps_mp import Problem, approximate_eigenvalues
        >>> (lowest,) = approximate_eigenvalues(Problem(q=lambda x: 3, interval=(0, "pi")), 1)
        >>> math.isclose(lowest.value, 4)
        True
    """
    equation = paper_form(problem)
    request = request_for(count, indices, between, radius, center, DEFAULT_DIGITS if digits is None else digits)
    check_limits(request)
    if method_name(method, get_args(QuadratureMethod)) == "double":
        shown = min(request.digits, DOUBLE_DIGITS)
    else:
        shown = whole_number(request.digits, "digits for method='mpmath'", 1, MAX_DIGITS)
    degree = None if N is None else whole_number(N, "N", 2, MAX_DEGREE)
    points = None if M is None else whole_number(M, "M", 6, MAX_POINTS)
    shifts = None if shifts is None else list_of_shifts(shifts, _MAX_SHIFTS, floats=method == "double")

    table = table_for(equation, method, shown)
    convert = complex if method == "double" else table.number
    settings = Settings(method, degree, points, None if shifts is None else [convert(shift) for shift in shifts])
    rows, chain = roots_for(table, request, settings, progress)
    safety, goal = (_DOUBLE_SAFETY, _POOR_DOUBLE) if method == "double" else (1, 10.0**-shown)
    roots = [Root(_plain(row.root.value), safety * row.root.error) for row in rows]
    _warn_of_poor_roots(table, roots, goal, problem.has_callables)
    results = tuple(
        Approximation(root.value, row.number, root.error, shown) for row, root in zip(rows, roots, strict=True)
    )
    return Approximations(problem, results, method, shown, tuple(chain.shifts))


def _warn_of_poor_roots(table: CoefficientTable, roots: list[Root], goal: float, has_callables: bool) -> None:
    poor = [root for root in roots if root.error > goal * size_of_eigenvalue(table, complex(root.value))]
    if poor:
        worst = max(poor, key=lambda root: root.error)
        cause = " A Python function that computes in floats gives about 15 digits." * has_callables
        warn(
            f"{len(poor)} of the eigenvalues have an estimated relative error above {goal:.0e}; that near "
            f"{complex(worst.value):.6g} may be off by {worst.error:.0e}. See error_estimate.{cause}"
        )


def _plain(value: Number) -> Number:
    """A Python number, or one of mpmath's global types with all its bits."""
    if isinstance(value, float | complex):
        return complex(value) if value.imag else float(value.real)
    return mpmath.mp.make_mpc(value._mpc_) if value.imag else mpmath.mp.make_mpf(value.real._mpf_)
