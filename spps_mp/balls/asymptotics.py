"""Functions at their singular points and at infinity, in terms of powers, exp, log, sin and cos.

Each form is an identity. Where a series is cut, a `Share` stands for an unknown number between 0 and 1.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from spps_mp.balls.constants import exact_sign, has_only_real_constants
from spps_mp.balls.functions import BESSEL, Bracket, ReducedBessel
from spps_mp.balls.monomials import NoGerm

_MAX_ORDER = 200  # of a Bessel function
_MAX_POLE = 16  # of gamma
_THIRD = sp.Rational(1, 3)
BY_EXPONENTIALS: dict[object, Callable[[sp.Expr], sp.Expr]] = {
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cos: lambda z: (sp.exp(sp.I * z) + sp.exp(-sp.I * z)) / 2,
    sp.sin: lambda z: (sp.exp(sp.I * z) - sp.exp(-sp.I * z)) / (2 * sp.I),
    sp.tanh: lambda z: 1 - 2 / (sp.exp(2 * z) + 1),
    sp.sech: lambda z: 2 / (sp.exp(z) + sp.exp(-z)),
}


class Share(sp.Dummy):
    """A number in [0, 1] that may vary with s."""


def _either_way() -> sp.Expr:
    return 2 * Share() - 1


def through_singularity(call: sp.Expr, start: sp.Expr) -> sp.Expr | None:
    """The same function, written so that its pole or branch point at `start` is one of a power or a logarithm."""
    z = Bracket(call.args[-1])
    if call.func is sp.tan:
        return sp.sin(z) / sp.cos(z)
    if call.func is sp.gamma and start.is_Integer and -_MAX_POLE <= start <= 0:
        return sp.gamma(z + 1) / z
    if call.func is sp.acosh and start == 1:
        return 2 * sp.asinh(sp.sqrt((z - 1) / 2))
    if call.func is sp.atanh:
        return (sp.log(1 + z) - sp.log(1 - z)) / 2
    if call.func in (sp.asin, sp.acos) and start in (1, -1):
        arcsine = start * (sp.pi / 2 - 2 * sp.asin(sp.sqrt((1 - start * z) / 2)))
        return arcsine if call.func is sp.asin else sp.pi / 2 - arcsine
    return None


def bessel_at_zero(kind: Any, order: sp.Expr, z: sp.Expr, count: int) -> sp.Expr:
    """By DLMF 10.2.3, 10.27.4, 10.8.1 and 10.31.1. For Y and K of whole order, z must be real."""
    z, sign = Bracket(z), 1 if kind in (sp.besseli, sp.besselk) else -1

    def regular(order: sp.Expr) -> sp.Expr:
        return z**order * ReducedBessel(sign, order, z)

    if kind in (sp.besselj, sp.besseli):
        return regular(order)
    if not order.is_Integer:
        if kind is sp.besselk:
            return sp.pi / 2 * (regular(-order) - regular(order)) / sp.sin(sp.pi * order)
        return (regular(order) * sp.cos(sp.pi * order) - regular(-order)) / sp.sin(sp.pi * order)
    n, w = abs(int(order)), z**2 / 4
    if n > _MAX_ORDER or not has_only_real_constants(z):
        raise NoGerm
    pole = sum(sp.factorial(n - k - 1) / sp.factorial(k) * (-sign * w) ** k for k in range(n))
    digammas = [sp.harmonic(k) + sp.harmonic(n + k) - 2 * sp.EulerGamma for k in range(count)]
    series = sum(digammas[k] * (sign * w) ** k / (sp.factorial(k) * sp.factorial(n + k)) for k in range(count))
    series += 2 * _either_way() * w**count * sp.exp(w)
    total = pole * (z / 2) ** -n + (-sign) ** n * ((z / 2) ** n * series - 2 * sp.log(z / 2) * regular(sp.Integer(n)))
    return total / 2 if kind is sp.besselk else -total / sp.pi * (1 if order == n else (-1) ** n)


def at_infinity(call: sp.Expr, side: int, count: int) -> sp.Expr:
    """The function where side·Re z > 2, with about `count` terms of a divergent series. Raises NoGerm."""
    kind, z = call.func, side * Bracket(call.args[-1])
    decay = sp.exp(-2 * z)
    if kind is sp.tanh:
        return side * (1 - 2 * decay / (1 + decay))
    if kind is sp.sech:
        return 2 * sp.exp(-z) / (1 + decay)
    if kind is sp.atan:
        return side * (sp.pi / 2 - sp.atan(1 / z))
    if has_only_real_constants(call):
        return _real_at_infinity(call, z, side, count)
    if kind not in (sp.erf, sp.erfc):
        raise NoGerm
    rest = sp.exp(-(z**2)) * (_either_way() + sp.I * _either_way())  # |exp(z²) erfc z| ≤ 1 where Re z ≥ 0
    return side + rest if kind is sp.erf else 1 - side + rest


def _real_at_infinity(call: sp.Expr, z: sp.Expr, side: int, count: int) -> sp.Expr:
    """The function at side·z, for z > 2."""
    kind = call.func
    if kind is sp.asinh or (kind is sp.acosh and side > 0):
        return side * (sp.log(z) + sp.log(1 + sp.sqrt(1 + (1 if kind is sp.asinh else -1) / z**2)))
    if kind in (sp.erf, sp.erfc):  # DLMF 7.12(i)
        series = _enveloped([sp.rf(sp.S.Half, k) * (-1) ** k / z ** (2 * k + 1) for k in range(count + 1)])
        erf = side * (1 - sp.exp(-(z**2)) * series / sp.sqrt(sp.pi))
        return erf if kind is sp.erf else 1 - erf
    if kind is sp.erfi:
        return side * sp.exp(z**2) / sp.sqrt(sp.pi) * (1 / z + Share() / z**3)
    if kind is sp.gamma and side > 0:  # DLMF 5.11(ii)
        stirling = [sp.bernoulli(k) / (k * (k - 1) * z ** (k - 1)) for k in range(2, 2 * count + 3, 2)]
        return sp.sqrt(2 * sp.pi) * sp.exp((z - sp.S.Half) * sp.log(z) - z + _enveloped(stirling))
    if kind in (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime):
        return _airy(kind, z, side, count)
    if kind is ReducedBessel:  # it is even
        return _hankel(sp.besseli if call.args[0] == 1 else sp.besselj, call.args[1], z, count) / z ** call.args[1]
    if kind in BESSEL and side > 0:
        return _hankel(kind, call.args[0], z, count)
    if kind in (sp.besselj, sp.besseli) and call.args[0].is_Integer:
        return (-1) ** call.args[0] * _hankel(kind, call.args[0], z, count)
    raise NoGerm


def _enveloped(terms: list[sp.Expr]) -> sp.Expr:
    """A series whose rest lies between 0 and the first term left out, which is the last one given."""
    return sp.Add(*terms[:-1], Share() * terms[-1])


def _hankel(kind: Any, order: sp.Expr, z: sp.Expr, count: int) -> sp.Expr:
    """A Bessel function of real order at z > 0, by DLMF 10.17(iii), 10.40(ii) and 10.40(iii)."""
    size = exact_sign(order) * order
    least = next((n for n in range(_MAX_ORDER + 1) if exact_sign(n - size) >= 0), None)
    if least is None:
        raise NoGerm
    n = max(count, least, 2)
    terms = [sp.S.One]
    for k in range(1, n + 3):
        terms.append(terms[-1] * (4 * order**2 - (2 * k - 1) ** 2) / (8 * k) / z)
    macdonald = sp.sqrt(sp.pi / 2) / sp.sqrt(z) * sp.exp(-z) * _enveloped(terms[: n + 1])
    if kind is sp.besselk:
        return macdonald
    if kind is sp.besseli:
        rest = 2 * n * terms[n] * sp.exp((2 * order**2 + 1) / z) * _either_way()
        series = sp.Add(*((-1) ** k * terms[k] for k in range(n)), rest)
        return sp.exp(z) / sp.sqrt(2 * sp.pi) / sp.sqrt(z) * series - sp.sin(sp.pi * order) / sp.pi * macdonald
    p, q = (_enveloped([(-1) ** k * term for k, term in enumerate(terms[start::2])]) for start in (0, 1))
    phase = z - sp.pi * order / 2 - sp.pi / 4 - (sp.pi / 2 if kind is sp.bessely else 0)
    return sp.sqrt(2 / sp.pi) / sp.sqrt(z) * (p * sp.cos(phase) - q * sp.sin(phase))


def _airy(kind: Any, z: sp.Expr, side: int, count: int) -> sp.Expr:
    """The function at side·z, for z > 0, by DLMF 9.6.2 to 9.6.9."""
    is_slope = kind in (sp.airyaiprime, sp.airybiprime)
    order, factor = (2 * _THIRD, z) if is_slope else (_THIRD, sp.sqrt(z))
    zeta, turn = 2 * z ** sp.Rational(3, 2) / 3, -1 if is_slope else 1
    is_ai = kind in (sp.airyai, sp.airyaiprime)
    if is_ai and side > 0:
        return turn * factor / (sp.pi * sp.sqrt(3)) * _hankel(sp.besselk, order, zeta, count)
    plus, minus = (_hankel(sp.besseli if side > 0 else sp.besselj, v, zeta, count) for v in (order, -order))
    if is_ai:
        return factor / 3 * (plus + turn * minus)
    return factor / sp.sqrt(3) * (minus + (1 if side > 0 else -turn) * plus)
