"""A solution in floating point on many points at once. Nothing here is proved."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import acb_poly, arb

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import Ball, log2_size, power_of_two
from spps_mp.balls.laurent import S
from spps_mp.proof.eigenfunctions.pointwise import PlacedArc, Profile, formula_value
from spps_mp.proof.plan import Cut
from spps_mp.proof.transfer.models import Model

Floats = Any

_FEW_POINTS = 16
_FLOAT_BITS = 60
_SPLITTER = 2.0**27 + 1


def by_arc(profile: Profile, x: Floats) -> list[tuple[PlacedArc, slice]]:
    """Which of the sorted points lie on which arc. A breakpoint goes to the right; one behind a cut, nowhere."""
    arcs, passage = profile.arcs, profile.shot.passage
    starts = [float(placed.start) for placed in arcs]
    for k, (before, placed) in enumerate(pairwise(arcs), 1):  # at high indices an arc may be as narrow as a float
        if before.chart.name.piece == placed.chart.name.piece and starts[k] < placed.start:
            starts[k] = math.nextafter(starts[k], math.inf)
    bounds = [int(bound) for bound in np.searchsorted(x, np.minimum.accumulate(starts[::-1])[::-1])]
    bounds.append(int(np.searchsorted(x, float(arcs[-1].end), "right")) if passage.right.cut else len(x))
    bounds[0] = bounds[0] if passage.left.cut else 0
    if not passage.right.cut and len(x) and x[-1] == float(arcs[-1].end):  # the last arcs may be narrower than a float
        last = int(np.searchsorted(x, x[-1]))
        bounds[:-1] = [min(bound, last) for bound in bounds[:-1]]
    if not passage.left.cut and len(x) and x[0] == float(arcs[0].start):
        first = int(np.searchsorted(x, x[0], "right"))
        bounds[1:] = [max(bound, first) for bound in bounds[1:]]
    return [(placed, slice(a, b)) for placed, a, b in zip(arcs, bounds, bounds[1:], strict=False) if a < b]


def sample(profile: Profile, scale: Ball, x: Floats, derivative: bool) -> Floats:
    """`scale` times u, or u', at sorted points. Call it at the precision of the shot.

    Behind a cut it is 0, or nan if u may not be small there.
    """
    is_complex = not profile.arcs[0].is_real
    values, is_behind = np.zeros(len(x), complex if is_complex else float), np.ones(len(x), bool)
    with np.errstate(all="ignore"):
        for placed, part in by_arc(profile, x):
            found = _on_arc(placed, scale, x[part], derivative)
            values[part], is_behind[part] = found if is_complex else found.real, False
    cuts = profile.shot.passage.left.cut, profile.shot.passage.right.cut
    if any(isinstance(cut, Cut) and cut.chart.is_normal for cut in cuts):  # there u may grow while y decays
        for k in np.flatnonzero(is_behind):
            values[k] = 0 if abs(profile.enclose(arb(float(x[k])), derivative) * scale) < 1e-300 else np.nan
    return values


def _on_arc(placed: PlacedArc, scale: Ball, x: Floats, derivative: bool) -> Floats:
    at, tau = _parameters(placed, x)
    total = np.zeros(len(x), complex)
    wave = None if placed.phase is None else _wave(placed, x)
    for entry, formula in enumerate(placed.factors(derivative)):
        if formula != 0:
            if wave is None:
                mantissas, exponents = _evaluated(placed.modes[0].models[entry] * scale.mid(), tau)
            else:
                mantissas, exponents = _superposed(placed, entry, scale, x, tau, wave)
            turns, sizes = _factor(formula, at)
            mantissas, sizes = mantissas * turns, np.exp2(exponents + sizes)
            total.real += np.where(mantissas.real == 0, 0, mantissas.real * sizes)
            total.imag += np.where(mantissas.imag == 0, 0, mantissas.imag * sizes)
    return total


def _superposed(
    placed: PlacedArc, entry: int, scale: Ball, x: Floats, tau: Floats, wave: Floats
) -> tuple[Floats, Floats]:
    """Mantissas and binary exponents of y or z in a phase step."""
    models = [mode.models[entry] * scale.mid() for mode in placed.modes]
    leading = _exponent(max(log2_size(model[0]) for model in models))
    up, down = (np.polyval(_floats(model * power_of_two(-leading))[::-1], tau) for model in models)
    mantissas, (center, half) = up * wave + down / wave, _extent(placed)
    for k in (0, -1):  # a zero there may be a boundary condition
        value = placed.values((float(x[k]) - center) / half)[entry]
        mantissas[k] = complex((value * scale).mid() * power_of_two(-leading))
    return mantissas, np.full(len(x), float(leading))


def _floats(polynomial: acb_poly) -> list[complex]:
    """Its coefficients, but for the last ones that are negligible beside 1."""
    terms = [complex(term.mid()) for term in polynomial.coeffs()]
    return terms[: max((k for k, term in enumerate(terms) if abs(term) > 2.0**-_FLOAT_BITS), default=0) + 1] or [0j]


def _extent(placed: PlacedArc) -> tuple[arb, arb]:
    """x = center + half·τ, in a linear chart."""
    interior = placed.arc.interior
    return placed.chart.position(arb(interior.center)), real_ball(placed.chart.piece.scale) * interior.step


def _wave(placed: PlacedArc, x: Floats) -> Floats:
    """exp(φ). The angle may be 10^15 turns, so it is summed by Horner's rule with the rounding errors carried along."""
    assert placed.phase is not None
    center, half = _extent(placed)
    origin, unit = float(center), 2.0 ** math.ceil(log2_size(half))
    phase = placed.phase(acb_poly([(origin - center) / half, unit / half])) * (1 / (2 * arb.pi()))
    s, s_error = (part / unit for part in _two_sum(x, -origin))
    terms, total, error = _floats(phase), np.zeros(len(x)), np.zeros(len(x))
    for term in (phase[k].imag.mid() for k in reversed(range(len(terms)))):
        product, lost = _two_product(total, s)
        error = error * s + total * s_error + lost + float(term - float(term))
        total, lost = _two_sum(product, float(term))
        error += lost
    growth = np.polyval([term.real for term in terms[::-1]], s)
    return np.exp(2 * np.pi * (growth + 1j * (total - np.round(total) + error)))


def _two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded sum and its error, by Knuth's rule."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _two_product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded product and its error, by Dekker's rule."""
    a_high, b_high = (each * _SPLITTER - (each * _SPLITTER - each) for each in (a, b))
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _factor(formula: sp.Expr, at: Floats) -> tuple[Floats, Floats]:
    """Mantissas and binary exponents of a formula in X or S; an unbounded one is infinite."""
    constant, power = formula.as_coeff_exponent(S)
    if not constant.free_symbols and (exponent := constant_ball(power)).imag.is_zero():
        ball = constant_ball(constant)
        size = _exponent(log2_size(ball))
        return complex(ball * power_of_two(-size)), size + (float(exponent.real) * np.log2(at) if power != 0 else 0)
    balls = [formula_value(formula, arb(float(point)), formula.has(S)) for point in at]
    sizes = [log2_size(ball) for ball in balls]
    turns = [complex(ball.mid() * power_of_two(-_exponent(size))) for ball, size in zip(balls, sizes, strict=True)]
    return np.nan_to_num(turns, nan=1), np.array([_exponent(size) if size < math.inf else size for size in sizes])


def _parameters(placed: PlacedArc, x: Floats) -> tuple[Floats, Floats]:
    """The symbol of the chart's system, x or the distance s; and τ."""
    interior, chart = placed.arc.interior, placed.chart
    piece, side = chart.piece, chart.name.side
    if not side:
        center, half = _extent(placed)
        return x, np.clip((x - float(center) - float(center - float(center))) / float(half), interior.first, 1)
    is_far = piece.bound(side) is None
    point, length = real_ball(piece.origin if is_far else piece.point(side)), float(real_ball(piece.scale))
    sigma = (x - float(point) - float(point - float(point))) / length  # the point need not be a float
    at = np.maximum(side / sigma if is_far else -side * sigma, 0)
    t = np.log2(at) if chart.power is None else at ** (1 / chart.power)
    if interior.is_gap:
        return at, np.zeros(len(x))
    return at, np.clip((t - float(interior.center)) / float(interior.step), interior.first, 1)


def _evaluated(polynomial: Model, tau: Floats) -> tuple[Floats, Floats]:
    """Mantissas and binary exponents at monotone `tau`, from expansions so local that their terms do not cancel."""
    middle, half = float(tau[0] + tau[-1]) / 2, float(abs(tau[-1] - tau[0])) / 2
    if half == 0 or len(tau) <= _FEW_POINTS:
        values = [polynomial(arb(float(point))).mid() for point in (tau if half else tau[:1])]
        exponents = [_exponent(log2_size(value)) for value in values]
        mantissas = [complex(value * power_of_two(-e)) for value, e in zip(values, exponents, strict=True)]
        return np.resize(mantissas, len(tau)), np.resize(np.array(exponents, float), len(tau))
    terms = [term.mid() for term in polynomial(type(polynomial)([middle, half])).coeffs()]
    sizes = [log2_size(term) for term in terms]
    leading = _exponent(max(sizes[:2], default=0))
    if max(sizes[2:], default=-math.inf) > leading - 1:
        split = int(np.count_nonzero((tau < middle) == (tau[0] < tau[-1])))
        split = min(max(split, 1), len(tau) - 1)
        first, second = _evaluated(polynomial, tau[:split]), _evaluated(polynomial, tau[split:])
        return np.concatenate([first[0], second[0]]), np.concatenate([first[1], second[1]])
    length = max((k for k, size in enumerate(sizes) if size > leading - _FLOAT_BITS), default=0) + 1
    coefficients = [complex(term * power_of_two(-leading)) for term in terms[:length]] or [0j]
    # Near a zero the terms do cancel. At an end of the range that may be a boundary condition, worth getting right.
    result = np.polyval(coefficients[::-1], (tau - middle) / half), np.full(len(tau), float(leading))
    for k in (0, -1):
        result[0][k] = complex(polynomial(arb(float(tau[k]))).mid() * power_of_two(-leading))
    return result


def _exponent(size: float) -> int:
    return round(size) if math.isfinite(size) else 0
