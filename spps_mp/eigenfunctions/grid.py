"""A solution in floating point on many points at once. Nothing here is proved."""

import math
from typing import Any

import numpy as np
from flint import acb_poly, arb

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import log2_size, power_of_two
from spps_mp.proof.disk import Model
from spps_mp.proof.pointwise import Profile, Stretch, stiffness

Array = Any

_FEW_POINTS = 16
_FLOAT_BITS = 60


def by_stretch(profile: Profile, x: Array) -> list[tuple[Stretch, slice]]:
    """Which of the sorted points lie on which stretch. A breakpoint goes to the right; one behind a cut, nowhere."""
    stretches, shot = profile.stretches, profile.shot
    bounds = [int(bound) for bound in np.searchsorted(x, [float(stretch.start) for stretch in stretches])]
    bounds.append(int(np.searchsorted(x, float(stretches[-1].end))) if shot.right_cut else len(x))
    bounds[0] = bounds[0] if shot.left_cut else 0
    return [(stretch, slice(a, b)) for stretch, a, b in zip(stretches, bounds, bounds[1:], strict=False) if a < b]


def sample(profile: Profile, scale: arb, x: Array, derivative: bool) -> Array:
    """`scale` times u, or u', at sorted points; 0 behind the cuts. Call it at the precision of the shot."""
    is_complex = isinstance(profile.stretches[0].polynomials[0], acb_poly)
    values = np.zeros(len(x), complex if is_complex else float)
    with np.errstate(all="ignore"):
        for stretch, part in by_stretch(profile, x):
            found = _on_stretch(stretch, scale, x[part], derivative)
            values[part] = found if is_complex else found.real
    return values


def _on_stretch(stretch: Stretch, scale: arb, x: Array, derivative: bool) -> Array:
    y, z = stretch.polynomials
    polynomial, power = z if derivative else y, 0.0
    if stretch.exponent is not None:
        exponent = real_ball(stretch.exponent)
        polynomial, power = y * exponent + z if derivative else y, float(exponent - int(derivative))
    mantissas, exponents = _evaluated(polynomial * scale.mid(), _parameters(stretch, x))
    if power:
        exponents = exponents + power * np.log2(x)
    if derivative and stretch.exponent is None and stretch.piece.p != 1:
        points = x if stretch.piece.p.free_symbols else x[:1]
        inside = (arb(float(point)).max(stretch.start).min(stretch.end) for point in points)
        mantissas = mantissas / np.array([float(stiffness(stretch.piece, point)) for point in inside])
    values, sizes = np.zeros(len(x), complex), np.exp2(exponents)
    values.real, values.imag = (np.where(part == 0, 0, part * sizes) for part in (mantissas.real, mantissas.imag))
    return values


def _parameters(stretch: Stretch, x: Array) -> Array:
    interior, coordinate = stretch.arc.interior, stretch.arc.interior.chart.coordinate
    if interior.is_gap:
        return np.zeros(len(x))
    distance = np.maximum((x - float(real_ball(coordinate.anchor))) / float(real_ball(coordinate.scale)), 0)
    t = np.log2(distance) if coordinate.power is None else distance ** (1 / coordinate.power)
    return np.clip((t - float(interior.center)) / float(interior.step), interior.first, 1)


def _evaluated(polynomial: Model, tau: Array) -> tuple[Array, Array]:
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
