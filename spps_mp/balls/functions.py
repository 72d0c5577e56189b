"""The functions that a coefficient may hold: where each is analytic, its value, and its Taylor series.

flint returns finite balls across most branch cuts, so every function names its own domain. Poles need no
test, since no finite ball holds the values near one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, acb_series, arb, ctx

from spps_mp.balls.exact import square
from spps_mp.errors import ProblemError

NOT_ANALYTIC = acb(arb("nan"), arb("nan"))


def _everywhere(z: acb) -> bool:
    return True


def _off_real_axis(z: acb) -> bool:
    return z.imag > 0 or z.imag < 0


def off_negative_axis(z: acb) -> bool:
    return z.real > 0 or _off_real_axis(z)


def _off_real_rays(z: acb) -> bool:
    return z.real.abs_upper() < 1 or _off_real_axis(z)


def _off_imaginary_rays(z: acb) -> bool:
    return _off_real_rays(acb(z.imag, z.real))


@dataclass(frozen=True)
class Function:
    symbolic: Callable[[Any], Any]
    scalar: Callable[[acb], acb]
    series: Callable[[acb_series], acb_series]
    domain: Callable[[acb], bool] = _everywhere

    def value(self, z: acb) -> acb:
        """Enclose the function on `z`. The result is finite only if the function is analytic on all of `z`."""
        return self.scalar(z) if z.is_finite() and self.domain(z) else NOT_ANALYTIC

    def compose(self, inner: acb_series) -> acb_series:
        """The series of f(inner); not finite unless f is analytic on the constant term."""
        if not (inner[0].is_finite() and self.domain(inner[0])):
            return acb_series([NOT_ANALYTIC] * ctx.cap)
        return self.series(inner)


def compose_taylor(coefficients: list[acb], inner: acb_series) -> acb_series:
    """The series of f(inner), from the Taylor coefficients of f at the constant term of `inner`."""
    increment = [acb(0), *inner.coeffs()[1:]]
    if all(term.is_zero() for term in increment):
        return acb_series(coefficients[:1])
    return acb_series(coefficients)(acb_series(increment))


def _by_derivative(
    symbolic: Any, scalar: Callable[[acb], acb], slope: Callable[[acb_series], acb_series], domain: Callable
) -> Function:
    def series(z: acb_series) -> acb_series:
        derivative = acb_series(z.derivative().coeffs())  # its unknown last term is integrated past the cut
        return acb_series([scalar(z[0]), *(slope(z) * derivative).integral().coeffs()[1:]])

    return Function(symbolic, scalar, series, domain)


def _times_i(z: acb_series) -> acb_series:
    return z * acb(0, 1)


def _sech_series(z: acb_series) -> acb_series:
    return _times_i(z).cos().inv()


_PLAIN = [
    Function(sp.exp, acb.exp, acb_series.exp),
    Function(sp.log, acb.log, acb_series.log, off_negative_axis),
    Function(sp.sin, acb.sin, acb_series.sin),
    Function(sp.cos, acb.cos, acb_series.cos),
    Function(sp.tan, acb.tan, acb_series.tan),
    Function(sp.sinh, acb.sinh, lambda z: -_times_i(_times_i(z).sin())),
    Function(sp.cosh, acb.cosh, lambda z: _times_i(z).cos()),
    Function(sp.tanh, acb.tanh, lambda z: -_times_i(_times_i(z).tan())),
    Function(sp.sech, acb.sech, _sech_series),
    Function(sp.atan, acb.atan, acb_series.atan, _off_imaginary_rays),
    _by_derivative(sp.asin, acb.asin, lambda z: (1 - z * z).rsqrt(), _off_real_rays),
    _by_derivative(sp.acos, acb.acos, lambda z: -(1 - z * z).rsqrt(), _off_real_rays),
    _by_derivative(sp.atanh, acb.atanh, lambda z: (1 - z * z).inv(), _off_real_rays),
    _by_derivative(sp.asinh, acb.asinh, lambda z: (1 + z * z).rsqrt(), _off_imaginary_rays),
    _by_derivative(
        sp.acosh, acb.acosh, lambda z: (z - 1).rsqrt() * (z + 1).rsqrt(), lambda z: off_negative_axis(z - 1)
    ),
    Function(sp.erf, acb.erf, acb_series.erf),
    Function(sp.erfc, acb.erfc, acb_series.erfc),
    Function(sp.erfi, acb.erfi, acb_series.erfi),
    Function(sp.gamma, acb.gamma, acb_series.gamma),
    Function(sp.airyai, acb.airy_ai, acb_series.airy_ai),
    Function(sp.airybi, acb.airy_bi, acb_series.airy_bi),
    Function(sp.airyaiprime, lambda z: z.airy_ai(derivative=1), acb_series.airy_ai_prime),
    Function(sp.airybiprime, lambda z: z.airy_bi(derivative=1), acb_series.airy_bi_prime),
]
FUNCTIONS = {function.symbolic: function for function in _PLAIN}

# The method, and the signs in 2 C'(v) = ±C(v - 1) ± C(v + 1) (DLMF 10.6.1, 10.29.1).
BESSEL = {
    sp.besselj: (acb.bessel_j, 1, -1),
    sp.bessely: (acb.bessel_y, 1, -1),
    sp.besseli: (acb.bessel_i, 1, 1),
    sp.besselk: (acb.bessel_k, -1, -1),
}


def bessel(kind: Any, order: sp.Expr, order_ball: Callable[[], acb]) -> Function:
    method, below, above = BESSEL[kind]

    def scalar(z: acb) -> acb:
        if kind is sp.besselk and z.real > 0 and z.rel_accuracy_bits() < 8 and order_ball().imag.is_zero():
            # |K(z)| ≤ K(Re z), which decreases (DLMF 10.32.9). flint's own enclosure of a wide ball is far larger.
            largest, least = (acb(x).bessel_k(order_ball()) for x in (z.real.lower(), z.real.upper()))
            return largest.union(least) if z.imag.is_zero() else square(abs(largest))
        return method(z, order_ball())

    def neighbours(z: acb, reach: int) -> list[acb]:
        """At the orders within `reach` of this one. Y and K grow away from it, so their recurrence is stable."""
        if kind in (sp.besselj, sp.besseli):
            return [method(z, order_ball() + shift) for shift in range(-reach, reach + 1)]
        sign = 1 if kind is sp.besselk else -1
        values = {0: method(z, order_ball()), 1: method(z, order_ball() + 1)}
        for k in range(reach):  # C(v + 1) = (2v/z) C(v) + sign·C(v - 1)
            values[k + 2] = 2 * (order_ball() + k + 1) / z * values[k + 1] + sign * values[k]
            values[-k - 1] = sign * (values[1 - k] - 2 * (order_ball() - k) / z * values[-k])
        return [values[shift] for shift in range(-reach, reach + 1)]

    def series(z: acb_series) -> acb_series:
        row = neighbours(z[0], ctx.cap - 1)
        coefficients = []
        for k in range(1, ctx.cap + 1):
            coefficients.append(row[len(row) // 2])
            row = [(below * left + above * right) / (2 * k) for left, right in zip(row, row[2:], strict=False)]
        return compose_taylor(coefficients, z)

    entire = order.is_Integer and kind in (sp.besselj, sp.besseli)
    domain = _everywhere if entire else off_negative_axis
    return Function(lambda z: kind(order, z), scalar, series, domain)


class ReducedBessel(sp.Function):
    """The entire, even function J_ν(z)/z^ν for sign -1, and I_ν(z)/z^ν for sign 1. Arguments: sign, ν, z."""

    @classmethod
    def eval(cls, sign: sp.Expr, order: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return 2**-order / sp.gamma(order + 1) if z == 0 else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        sign, order, z = self.args
        return sign * z * ReducedBessel(sign, order + 1, z)  # DLMF 10.6.6, 10.29.4


def with_reduced_bessel(expr: sp.Expr) -> sp.Expr:
    """The same function, with the branch of each J and I of fractional order in a power of its own.

    sympy turns J(ν, 2 - x) into J(ν, x - 2) times two powers, all on their cuts; in this form those cancel.
    """

    def is_fractional(part: sp.Expr) -> bool:
        return part.func in (sp.besselj, sp.besseli) and bool(part.free_symbols) and not part.args[0].is_Integer

    def reduced(part: sp.Expr) -> sp.Expr:
        order, z = part.args
        return z**order * ReducedBessel(-1 if part.func is sp.besselj else 1, order, z)

    return expr.replace(is_fractional, reduced)


def reduced_bessel(sign: sp.Expr, order: sp.Expr, order_ball: Callable[[], acb]) -> Function:
    def by_series(z: acb, shift: int) -> acb:
        return (int(sign) * z * z / 4).hypgeom_0f1(order_ball() + 1 + shift, regularized=True) / 2 ** order_ball()

    def scalar(z: acb) -> acb:
        z = z if z.real > 0 else -z
        if not z.real > 1:
            return by_series(z, 0)
        return (z.bessel_j(order_ball()) if sign < 0 else z.bessel_i(order_ball())) / z ** order_ball()

    def series(z: acb_series) -> acb_series:
        return compose_taylor([by_series(z[0], k) / arb.fac_ui(k) for k in range(ctx.cap)], int(sign) * z * z / 4)

    return Function(lambda z: ReducedBessel(sign, order, z), scalar, series)


class Bracket(sp.Function):
    """A formula that sympy does not look into.

    It would take sqrt(-s) off its cut as I·sqrt(s), and its search for the sign of nested sums takes exponential time.
    """

    @classmethod
    def eval(cls, inside: sp.Expr) -> sp.Expr | None:
        return None if inside.free_symbols else inside

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One

    _imp_ = staticmethod(lambda inside: inside)  # for lambdify


class Offset(Bracket):
    """x - c, kept whole: far from 0, its two terms would cancel in every product that is multiplied out."""

    @classmethod
    def eval(cls, inside: sp.Expr) -> sp.Expr | None:
        return None if inside.is_Add and inside.free_symbols else inside


_SYNONYMS: dict[Any, Callable[[sp.Expr], sp.Expr]] = {
    Bracket: lambda z: in_basic_terms(z),
    Offset: lambda z: z,
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.coth: lambda z: 1 / sp.tanh(z),
    sp.csch: lambda z: 1 / sp.sinh(z),
    sp.sinc: lambda z: sp.sin(z) / z,
    sp.acot: lambda z: sp.atan(1 / z),
    sp.asec: lambda z: sp.acos(1 / z),
    sp.acsc: lambda z: sp.asin(1 / z),
    sp.acoth: lambda z: sp.atanh(1 / z),
    sp.asech: lambda z: sp.acosh(1 / z),
    sp.acsch: lambda z: sp.asinh(1 / z),
    sp.factorial: lambda z: sp.gamma(z + 1),
}


def in_basic_terms(expr: sp.Expr) -> sp.Expr:
    """`expr` with its outermost operation, if that is a mere synonym, replaced by its definition."""
    if expr.func in _SYNONYMS:
        return _SYNONYMS[expr.func](expr.args[0])
    if expr.is_Pow and expr.exp.free_symbols:
        return sp.exp(expr.exp * sp.log(expr.base), evaluate=False)
    return expr


def unsupported(expr: sp.Basic) -> ProblemError:
    return ProblemError(
        f"cannot prove anything about {expr}: {expr.func.__name__} is not supported here. Write it with arithmetic, "
        "powers, exp, log, trigonometric, hyperbolic, inverse, erf, gamma, Airy or Bessel functions of constant order, "
        "or take an unproved method."
    )
