"""From y back to the user's u = y·exp(-½∫g), for an equation whose integrating factor has no closed form."""

from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from spps_mp.balls.constants import has_only_real_constants, real_ball
from spps_mp.balls.exact import Ball
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem import Problem, X
from spps_mp.problem.observables import of_expression
from spps_mp.proof.eigenfunctions.envelopes import Envelope, envelopes
from spps_mp.proof.eigenfunctions.products import parts_of

_GRID_BITS = 64


class ChangeOfUnknown:
    """The integral of g starts at `origin`: the left end if g is analytic there, else 0, the middle, or 1 inside."""

    def __init__(self, problem: Problem) -> None:
        self.term: sp.Expr = problem.first_order_term
        start, end = problem.interval
        with precision(BOUND_BITS):
            self.parts = parts_of(of_expression(self.term, (start, end)))
            self.is_real = has_only_real_constants(self.term)
            self.origin = (end - 1 if end.is_finite else sp.S.Zero) if start.is_infinite else start
            if start.is_finite and not self._envelopes(BOUND_BITS, 1)[0].exponent(acb(real_ball(start))).is_finite():
                self.origin = start + 1 if end.is_infinite else (start + end) / 2
        self._known: dict[int, list[Envelope]] = {}

    def _envelopes(self, bits: int, count: int | None = None) -> list[Envelope]:
        return envelopes(self.parts[:count], acb(fmpq(-1, 2)), self.origin, bits)

    @property
    def weight(self) -> sp.Expr:
        """|y/u|²"""
        t = sp.Symbol("t", real=True)
        return sp.exp(
            sp.Integral((self.term if self.is_real else sp.re(self.term)).xreplace({X: t}), (t, self.origin, X))
        )

    def restored(self, x: arb, y: Ball, slope: Ball | None, bits: int, is_exact: bool) -> Ball:
        """u from y, or u' from y and its `slope`. At an exact breakpoint, it is the limit from the right."""
        if bits not in self._known:
            with precision(max(ctx.prec, bits + 32)):
                self._known[bits] = self._envelopes(bits)
        met = [each for each in self._known[bits] if not (x < each.limits[0] or x > each.limits[1])]
        total = None
        for envelope in met[-1:] if is_exact else met:
            value = envelope.value(acb(x)) * (y if slope is None else slope - envelope.slope.value(acb(x)) * y / 2)
            total = value if total is None else total.union(value)
        if total is None or not total.is_finite():
            raise ProblemError(
                f"u = y·exp(-½∫g) is not enclosed at x = {x.str(6, radius=False)}, where g = {self.term} is not proved "
                "analytic. Take a point inside."
            )
        return total.real if self.is_real and isinstance(y, arb) else total

    def on_grid(self, x: Any, y: Any, slope: Any, proved: Any) -> Any:
        """As `restored`, for floats. Where those of y have left their range, `proved` gives the ball of the result."""
        import numpy as np

        found = np.empty(x.shape, y.dtype if self.is_real else complex)
        with precision(2 * _GRID_BITS):
            for k in np.ndindex(x.shape):
                point, entries = arb(float(x[k])), [each[k] for each in (y, slope) if each is not None]
                if 1e-290 < max(map(abs, entries)) < np.inf:
                    first, *rest = (acb(complex(entry)) for entry in entries)
                    value = self.restored(point, first, rest[0] if rest else None, _GRID_BITS, True)
                else:
                    value = proved(point)
                number = complex(value.mid()) if not value.contains(0) else 0 if abs(value) < 1e-30 else np.nan
                found[k] = number if np.iscomplexobj(found) else number.real
        return found
