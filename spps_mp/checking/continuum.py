"""Where the continuous spectrum is known to hold no eigenvalue."""

import sympy as sp
from flint import arb

from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.germs import deep_germ
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.answers.continuum import threshold
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.plan import ChartName
from spps_mp.proof.transfer.barriers import toward_end

# Whatever is built from these over the reals lies in a Hardy field, so it is monotonic far enough out.
_TAME = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc, sp.Abs)


def purely_continuous_above(domain: Domain) -> list[arb]:
    """Balls such that every λ above one of them is in the continuous spectrum, and is no eigenvalue.

    Assumes a Sturmian problem. At a tail, take the normal form y'' = (V - λ w) y in an unbounded variable: x, or the
    logarithm of the distance. Suppose that V and w are monotonic far out, w has a positive limit and V/w the limit L.
    Then both have bounded variation, so for λ > L the energy y'² + (λ w - V) y² of a solution stays between two
    positive constants, and ∫ r0 u² = ∫ w y² diverges. An oscillating V, as of von Neumann and Wigner, gives no ball.
    """
    starts = []
    for end in domain.tails:
        linear = [ChartName(end.number, is_normal=True)] if end.point.is_infinite else []
        for name in [*linear, ChartName(end.number, "logarithmic", end.side, True)]:
            chart = domain.chart(name)
            system = chart.system
            potential, weight = (system.direction * toward_end(chart, end.side, f) for f in (system.b0, -system.b1))
            with precision(2 * BOUND_BITS):
                germ = deep_germ(weight) if _is_tame(potential) and _is_tame(weight) else None
                if germ and germ.trend == 0 and germ.sign > 0:
                    starts.append(threshold(domain, end.side, name).ball)
    return [start for start in starts if start.is_finite()]


def _is_tame(expression: sp.Expr) -> bool:
    if expression.is_number:
        return has_only_real_constants(expression)
    return expression.is_Symbol or (isinstance(expression, _TAME) and all(map(_is_tame, expression.args)))
