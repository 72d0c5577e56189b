"""Where a function is asked for, checked against the interval."""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from flint import acb, arb

from spps_mp.arguments import finite_number
from spps_mp.balls.constants import has_only_real_constants, is_zero, real_ball
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem.messages import quoted
from spps_mp.proof.equation.domain import Domain

_SIGN_BITS = 4096


def checked_point(domain: Domain, x: Any) -> sp.Expr | arb:
    """An exact real number in the closed interval, or a real ball that meets it."""
    if isinstance(x, Iterable) and not isinstance(x, str) and getattr(x, "ndim", None) != 0:
        raise ProblemError("a proved value is for one point at a time. For many, as floats, use to_numpy(points).")
    if isinstance(x, arb | acb):
        if not (x.is_finite() and acb(x).imag.is_zero()):
            raise ProblemError(f"x must be real and finite, not {x.str(6)}")
        point = x.real
    else:
        point = finite_number(x, "x")
        if not has_only_real_constants(point):
            raise ProblemError(f"x must be real, not {point}")
    for side, end in zip((-1, 1), ends(domain), strict=True):
        if not end.is_infinite and (isinstance(point, arb) or not is_zero(point - end)):
            with precision(_SIGN_BITS):
                if side * (point - real_ball(end) if isinstance(point, arb) else real_ball(point - end)) > 0:
                    raise ProblemError(_outside(domain, quoted(x)) + f" For the end itself, write '{end}'.")
    return point


def checked_grid(domain: Domain, x: Any) -> Any:
    """An array of floats in the interval. One that is outside by a rounding error is moved to the end."""
    import numpy as np

    try:
        if np.iscomplexobj(x):
            raise TypeError
        points = np.array(x, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ProblemError(f"the points must be an array of real numbers, not {quoted(x)}") from None
    low, high = float_ends(domain)
    slack = 1e-15 * max((abs(end) for end in (low, high) if np.isfinite(end)), default=0)
    wrong = ~(np.isfinite(points) & (points >= low - slack) & (points <= high + slack))
    if wrong.any():
        raise ProblemError(_outside(domain, str(points[wrong].flat[0])))
    return np.clip(points, low, high)


def float_ends(domain: Domain) -> tuple[float, float]:
    with precision(BOUND_BITS):
        low, high = (float(end if end.is_infinite else real_ball(end)) for end in ends(domain))
    return low, high


def ends(domain: Domain) -> tuple[sp.Expr, sp.Expr]:
    return domain.pieces[0].start, domain.pieces[-1].end


def _outside(domain: Domain, x: str) -> str:
    return f"x = {x} lies outside the interval {ends(domain)}."
