"""Bounds on an integral where a factor lies behind a cut. docs/proofs/decay.md derives them.

Outward, y' = a z and z' = b y. With α = Re(turn)·a and β = Re(turn·b), both positive, the energy R = -Re(turn·z·ȳ) is
not negative, and R' = -(α|z|² + β|y|²) ≤ -2√(αβ)·R.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, reduce
from operator import add

import sympy as sp
from flint import acb, arb

from spps_mp.balls import monomials
from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import power_of_two, span
from spps_mp.balls.germs import Germ, NoGerm, germ_at
from spps_mp.balls.laurent import S
from spps_mp.balls.monomials import Monomial
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.frames import Frame, Summand, moved, terms_of, tree
from spps_mp.proof.eigenfunctions.integrands import Decay, Divergence, LocalFactor
from spps_mp.proof.eigenfunctions.pointwise import formula_value
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.systems import times

_MAX_BOXES = 40_000
_FEW_BOXES = 2000
_EXTRA_DEPTHS = (0, 1, 2, 4, 8, 16, 32, 64, 128, 1024)
_ARC_POWER = sp.Rational(1, 16)

FactorPair = tuple[LocalFactor, LocalFactor]


def bound_in_frame(frame: Frame, pair: FactorPair, low: arb, high: arb, heading: int) -> arb:
    """A bound on the integral of the modulus for low ≤ t ≤ high. It carries the energies across, toward `heading`.

    Assumes that the energy of a decay toward `heading` holds from the near end of this range on.
    """
    terms, total = terms_of(frame, *pair), arb(0)
    first, last = (low.lower(), high.upper())[:: heading * (-frame.side or 1)]
    pending, slack = [(first, last)], abs(last - first) - (high - low)  # by which the boxes overshoot
    for tried in range(_MAX_BOXES):
        first, last = pending.pop()
        box, width = span(first, last), abs(last - first) * frame.unit()
        (masses, rate), (others, other_rate) = (_on_box(frame, local, box, width) for local in pair)
        sizes = (
            tree(formula, frame).value(box).abs_upper() * (masses[i] * others[j]).sqrt() for formula, i, j in terms
        )
        bound = sum(sizes, arb(0))
        if not (bound.is_finite() and (bound <= total or not (rate + other_rate) * width > 4 or tried > _FEW_BOXES)):
            middle = ((first + last) / 2).mid()
            pending += [(middle, last), (first, middle)]
            continue
        total = (total + bound).upper()
        for local, each in zip(pair, (rate, other_rate), strict=True):
            if isinstance(decay := local.source, Decay) and decay.side == heading:
                decay.energy = fallen(decay.energy, each, width - slack)
        if not pending:
            return total
    raise ProofError("the integrand is not proved bounded behind a barrier.")


def fallen(energy: arb, rate: arb, width: arb) -> arb:
    """The energy after a stretch of that width, on which √(αβ) is at least `rate`."""
    return (energy * (-2 * (rate * width).lower().max(0)).exp()).upper()


def _on_box(frame: Frame, local: LocalFactor, box: acb, width: arb) -> tuple[list[arb], arb]:
    """Bounds on the integrals of |y|² and |z|², not finite if none is proved; and a lower bound on √(αβ)."""
    if not isinstance(decay := local.source, Decay):
        return [(local.largest(entry) ** 2 * width).upper() for entry in (0, 1)], arb(0)
    a, b0, b1 = (tree(formula, frame).value(box) for formula in _system(frame, local.chart))
    beta = (decay.turn * (b0 + _past_pivot(local.chart, decay) * b1)).real.lower()
    alpha = (decay.turn.real * a.real).lower()
    if not (alpha > 0 and beta > 0):
        return [arb("nan")] * 2, arb(0)
    return [decay.energy / beta, decay.energy / alpha], (alpha * beta).sqrt()


@lru_cache(maxsize=256)
def _system(frame: Frame, chart: Chart) -> tuple[sp.Expr, ...]:
    """a, and the two terms of b, for the frame's dσ or dS/S."""
    system = chart.system
    ratio = system.direction * frame.stretch / moved(system.stretch, chart, frame)
    return tuple(times(ratio, moved(each, chart, frame)) for each in (system.a, chart.pivoted[1], system.b1))


def _past_pivot(chart: Chart, decay: Decay) -> acb:
    return decay.lam - real_ball(chart.pivoted[0])


def bound_to_end(frame: Frame, pair: FactorPair, far: arb, heading: int) -> arb:
    """As `bound_in_frame`, for all S up to `far`. Raises Divergence if no bound is proved."""
    least = int((-far.log_base(2)).upper().ceil().max(2).mid().unique_fmpz() or 0) if far > 0 else None
    for depth in () if least is None else (least + extra for extra in _EXTRA_DEPTHS):
        with suppress(NoGerm):
            factors = [(_far_factor(frame, pair, term, depth, heading), *term[1:]) for term in terms_of(frame, *pair)]
            before = _far_bound(pair, factors, depth)
            near = bound_in_frame(frame, pair, arb(-depth), far.log_base(2), heading)
            return near + (_far_bound(pair, factors, depth) if heading == frame.side else before)
    raise Divergence(frame.piece.point(frame.side))


def _far_bound(pair: FactorPair, factors: list[tuple[arb, int, int]], depth: int) -> arb:
    def energy(local: LocalFactor, entry: int) -> arb:
        if isinstance(local.source, Decay):
            return local.source.energy
        power = real_ball(_ARC_POWER)
        return local.largest(entry) ** 2 * power_of_two(-depth) ** power / power

    return sum((size * (energy(pair[0], i) * energy(pair[1], j)).sqrt() for size, i, j in factors), arb(0))


def _far_factor(frame: Frame, pair: FactorPair, term: Summand, depth: int, heading: int) -> arb:
    """Times the roots of the two energies at S = 2^-depth, a bound on the term's integral beyond. Else NoGerm."""
    formula, *entries = term
    ratio, rates = _germ(formula, depth), []
    for local, entry in zip(pair, entries, strict=True):
        if isinstance(decay := local.source, Decay):
            a, b0, b1 = (_germ(each, depth) for each in _system(frame, local.chart))
            b = b0 + b1.scaled(_past_pivot(local.chart, decay))
            beta, alpha = b.scaled(decay.turn), a.scaled(acb(decay.turn.real))
            ratio *= _power((beta, alpha)[entry], -sp.S.Half)
            if decay.side == heading == frame.side:
                rates.append(_power(alpha, sp.S.Half) * _power(beta, sp.S.Half))
        else:
            ratio *= _germ(S ** (-_ARC_POWER / 2), depth)
    return agmon_factor(ratio, rates)


def agmon_factor(ratio: Germ, rates: Sequence[Germ]) -> arb:
    """C·m/(1 - k) at the edge of the germs, where |ratio| ≤ C·m, and log m rises by at most k·Σ rates. Else NoGerm."""
    if ratio.trend <= 0:
        return ratio.values().abs_upper()
    if not rates:
        raise NoGerm
    logarithm = _logarithm(ratio.monomial)
    slope = _germ(times(-S, logarithm.diff(S)), ratio.depth)
    share = (slope * _power(reduce(add, rates), sp.S.NegativeOne)).values().abs_upper()
    if not share < 1:
        raise NoGerm
    size = formula_value(logarithm, power_of_two(-ratio.depth), True).exp()
    return (ratio.ball * size).abs_upper() / (1 - share)


def _germ(formula: sp.Expr, depth: int) -> Germ:
    if (germ := germ_at(formula, depth)) is None:
        raise NoGerm
    return germ


def _power(germ: Germ, exponent: sp.Expr) -> Germ:
    """Of a lower bound on the real part, which must be positive."""
    least = germ.ball.real.lower()
    if not least > 0:
        raise NoGerm
    return Germ(monomials.times(monomials.ONE, germ.monomial, exponent), acb(least ** real_ball(exponent)), germ.depth)


def _logarithm(monomial: Monomial) -> sp.Expr:
    """As a formula in S."""

    def of_scale(scale: Monomial | int) -> sp.Expr:
        if isinstance(scale, Monomial):
            return sp.exp(_logarithm(scale))
        return -sp.log(S) if scale == monomials.LOG else sp.log(of_scale(scale + 1))

    return sp.Add(*(weight * of_scale(scale) for scale, weight in monomial.items()))
