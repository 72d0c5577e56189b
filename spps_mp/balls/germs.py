"""Proved bounds on a formula over a whole neighbourhood 0 < s ≤ 2^-depth of an end, which may be infinite.

With Y = 1/s, a germ says f ∈ m(Y)·ball there, where log m = Σ c·Y^g + α·log Y + β·log log Y.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce

import sympy as sp
from flint import acb, arb, ctx

from spps_mp.balls.build import function_of
from spps_mp.balls.constants import constant_ball, exact_sign, real_ball
from spps_mp.balls.exact import power_of_two, sign_of, span, square
from spps_mp.balls.functions import FUNCTIONS, NOT_ANALYTIC, ReducedBessel, in_basic_terms, off_negative_axis
from spps_mp.balls.laurent import S, laurent_forms
from spps_mp.balls.nodes import Call, Variable
from spps_mp.balls.precision import BOUND_BITS, precision

# The scales of log m, by a number that orders them: g > 0 stands for Y^g.
_LOG, _LOG_LOG = sp.S.Zero, sp.S.NegativeOne
_DEPTHS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96)

Monomial = dict[sp.Expr, sp.Expr]


class NoGerm(Exception):
    """No bound was found at this depth."""


def _times(first: Monomial, second: Monomial, exponent: sp.Expr = sp.S.One) -> Monomial:
    """first · second^exponent"""
    merged = {scale: first.get(scale, 0) + exponent * second.get(scale, 0) for scale in first | second}
    return {scale: weight for scale, weight in merged.items() if exact_sign(weight)}


def _leading_scale(monomial: Monomial) -> sp.Expr:
    return reduce(lambda first, second: first if exact_sign(first - second) > 0 else second, monomial)


def _trend(monomial: Monomial) -> int:
    """1 if the monomial tends to infinity, -1 if to zero, 0 if it is 1."""
    return exact_sign(monomial[_leading_scale(monomial)]) if monomial else 0


def _largest_value(monomial: Monomial, depth: int) -> arb:
    """The supremum for Y ≥ 2^depth of a monomial that tends to 0; NoGerm unless it is proved to decrease there.

    In d(log m)/d(log Y) the leading term gains on all others, so it is enough that it outweighs them at the start.
    """
    log_y = depth * arb.const_log2()
    leading, logarithm, slope = _leading_scale(monomial), arb(0), arb(0)
    for scale, exact_weight in monomial.items():
        if scale == _LOG_LOG:
            value, rate = log_y.log(), 1 / log_y
        elif scale == _LOG:
            value, rate = log_y, arb(1)
        else:
            value = (real_ball(scale) * log_y).exp()
            rate = real_ball(scale) * value
        weight = real_ball(exact_weight)
        logarithm += weight * value
        if scale == leading or not weight < 0:
            slope += weight * rate
    if not slope < 0:
        raise NoGerm
    return logarithm.upper().max(arb(-(2**40))).exp().upper()


@dataclass(frozen=True)
class Germ:
    monomial: Monomial
    ball: acb
    depth: int

    def __post_init__(self) -> None:
        if not self.ball.is_finite():
            raise NoGerm

    @property
    def trend(self) -> int:
        return _trend(self.monomial)

    @property
    def sign(self) -> int:
        """Of the real part on the whole neighbourhood; 0 if not proved."""
        return sign_of(self.ball.real)

    @property
    def power(self) -> sp.Expr | None:
        """The α for which the monomial is s^α up to logarithms; None if it holds an exponential."""
        return -self.monomial.get(_LOG, sp.S.Zero) if self.monomial.keys() <= {_LOG, _LOG_LOG} else None

    def values(self, over_power: sp.Expr = sp.S.Zero) -> acb:
        """One ball for f/s^over_power on the whole neighbourhood; NoGerm if that is not proved bounded."""
        return self._relative_to(_times({}, {_LOG: -over_power}))

    def _relative_to(self, monomial: Monomial) -> acb:
        ratio = _times(self.monomial, monomial, sp.S.NegativeOne)
        if self.ball.is_zero() or not ratio:
            return self.ball
        if _trend(ratio) > 0:
            raise NoGerm
        return self.ball * span(0, _largest_value(ratio, self.depth))

    def __add__(self, other: "Germ") -> "Germ":
        if self.ball.is_zero() or other.ball.is_zero():
            return other if self.ball.is_zero() else self
        leader = self if _trend(_times(self.monomial, other.monomial, sp.S.NegativeOne)) >= 0 else other
        return Germ(
            leader.monomial, self._relative_to(leader.monomial) + other._relative_to(leader.monomial), self.depth
        )

    def __mul__(self, other: "Germ") -> "Germ":
        return Germ(_times(self.monomial, other.monomial), self.ball * other.ball, self.depth)

    def scaled(self, factor: acb) -> "Germ":
        return Germ(self.monomial, self.ball * factor, self.depth)


def germs(expr: sp.Expr) -> Iterator[Germ]:
    """Germs of an expression in S on ever smaller neighbourhoods. On each, the expression is also continuous."""
    for depth in _DEPTHS:
        if found := germ_at(expr, depth):
            yield found


@lru_cache(maxsize=4096)
def germ_at(expr: sp.Expr, depth: int) -> Germ | None:
    with precision(BOUND_BITS):
        try:
            return _germ(expr, depth)
        except NoGerm:
            return None


def limit_at_end(expr: sp.Expr) -> acb:
    """The limit as S -> 0, at the current precision; not finite if `expr` is not proved bounded."""
    try:
        return _germ(expr, 64 * ctx.prec).values()
    except NoGerm:
        return NOT_ANALYTIC


def _germ(expr: sp.Expr, depth: int) -> Germ:
    if not expr.free_symbols:
        return Germ({}, constant_ball(expr), depth)
    expr = in_basic_terms(expr)
    if expr.is_Symbol:
        return Germ({_LOG: sp.S.NegativeOne}, acb(1), depth)
    if expr.is_Mul:
        total = Germ({}, acb(1), depth)
        for factor in expr.args:
            total = total * _germ(factor, depth)
        return total
    if expr.is_Pow:
        return _power(expr, depth)
    if series := laurent_forms(expr):  # these see terms cancel
        d, (form,) = series
        unit = form.unit.value(span(0, power_of_two(-depth).root(d)))
        return Germ(_times({}, {_LOG: sp.Rational(-form.valuation, d)}), unit, depth)
    if expr.is_Add and expr.has(sp.sinh) and expr.has(sp.cosh):
        return _germ(sp.expand_mul(expr.rewrite((sp.sinh, sp.cosh), sp.exp)), depth)
    if expr.is_Add:
        with_series = [term for term in expr.args if laurent_forms(term)]
        terms = [term for term in expr.args if term not in with_series]
        terms += [sp.Add(*with_series)] if terms else with_series
        return sum((_germ(term, depth) for term in terms), Germ({}, acb(0), depth))
    if expr.func is sp.exp:
        return _exponential(expr.args[0], depth)
    if expr.func is sp.log:
        return _logarithm(_germ(expr.args[0], depth))
    return _call(expr, depth)


def _power(expr: sp.Expr, depth: int) -> Germ:
    if not expr.exp.is_real:
        return _exponential(expr.exp * sp.log(expr.base), depth)
    base = _germ(expr.base, depth)
    if expr.exp.is_Integer:
        ball = (base.ball if expr.exp > 0 else 1 / base.ball) ** abs(int(expr.exp))
    elif off_negative_axis(base.ball):
        ball = base.ball ** constant_ball(expr.exp)
    else:
        raise NoGerm
    return Germ(_times({}, base.monomial, expr.exp), ball, depth)


def _exponential(argument: sp.Expr, depth: int) -> Germ:
    monomial: Monomial = {}
    rest = []
    for term in sp.Add.make_args(sp.expand(argument, power_exp=False)):
        weight, shape = term.as_independent(S, as_Add=False)
        base, exponent = shape.as_base_exp()
        if shape == sp.log(S):
            scale, weight = _LOG, -weight
        elif base == S and exponent.is_number and exponent.is_real and exact_sign(exponent) < 0:
            scale = -exponent
        else:
            rest.append(term)
            continue
        monomial = _times(monomial, {scale: sp.re(weight)})
        rest.append(term - sp.re(weight) * (term / weight))
    remainder = _germ(sp.expand(sp.Add(*rest)), depth)
    if remainder.trend <= 0:
        return Germ(monomial, remainder.values().exp(), depth)
    if not remainder.ball.real <= 0:
        raise NoGerm
    return Germ(monomial, span(0, 1) if remainder.ball.imag.is_zero() else square(arb(1)), depth)


def _logarithm(argument: Germ) -> Germ:
    total = Germ({}, FUNCTIONS[sp.log].value(argument.ball), argument.depth)
    for scale, weight in argument.monomial.items():
        if scale == _LOG_LOG:  # 0 < log log Y < log Y, as Y ≥ 4
            total += Germ({_LOG_LOG: sp.S.One}, span(0, 1) * constant_ball(weight), argument.depth)
        else:
            monomial = {_LOG_LOG: sp.S.One} if scale == _LOG else {_LOG: scale}
            total += Germ(monomial, constant_ball(weight), argument.depth)
    return total


def _call(call: sp.Expr, depth: int) -> Germ:
    function, argument = function_of(call), _germ(call.args[-1], depth)
    if argument.trend <= 0 and function.value(argument.values()).is_finite():
        if argument.trend < 0 and function.value(acb(0)).is_zero():  # f(z) is z times an average of f'
            return argument.scaled(Call(function, Variable()).taylor(argument.values(), acb(1), 2)[1])
        return Germ({}, function.value(argument.values()), depth)
    z = call.args[-1]
    if call.func in (sp.sinh, sp.cosh, sp.sech, sp.atanh):
        return _germ(call.rewrite(sp.log if call.func is sp.atanh else sp.exp, deep=False), depth)
    if not argument.ball.imag.is_zero():
        raise NoGerm
    if call.func in (sp.sin, sp.cos):
        return Germ({}, span(-1, 1), depth)
    if call.func is ReducedBessel and call.args[0] < 0 and argument.sign:
        size = argument.sign * z
        return _bessel_envelope(call.args[1], size, depth) * _germ(size ** -call.args[1], depth)
    if call.func is sp.besselj and call.args[0].is_Integer and argument.sign:
        return _bessel_envelope(call.args[0], argument.sign * z, depth)
    if call.func is sp.besselk and argument.sign > 0 and call.args[0].is_real and argument.trend:
        return _macdonald(abs(call.args[0]), z, argument, depth)
    if call.func is sp.airyai and argument.sign < 0:  # its largest modulus is 0.5357
        return Germ({}, span(-1, 1), depth)
    if call.func in (sp.bessely, sp.besselk) and argument.sign > 0:
        return _bessel_envelope(call.args[0], z, depth)
    if argument.trend <= 0 or not argument.sign:
        raise NoGerm
    if call.func in (sp.asinh, sp.acosh) and (argument.sign > 0 or call.func is sp.asinh):
        size = argument.sign * z
        root = sp.sqrt(1 + (1 if call.func is sp.asinh else -1) / size**2)
        return _germ(argument.sign * (sp.log(size) + sp.log(1 + root)), depth)
    limits = {sp.tanh: (-1, 1), sp.erf: (-1, 1), sp.erfc: (2, 0), sp.atan: (-sp.pi / 2, sp.pi / 2)}
    limits |= {sp.airyai: (0, 0), sp.airyaiprime: (0, 0)} if argument.sign > 0 else {}
    if call.func not in limits:
        raise NoGerm
    nearest = argument.sign / _germ(1 / z, depth).values().abs_upper()  # these are monotone out there
    limit = constant_ball(sp.sympify(limits[call.func][argument.sign > 0]))
    return Germ({}, function.value(acb(nearest)).union(limit), depth)


def _macdonald(order: sp.Expr, z: sp.Expr, argument: Germ, depth: int) -> Germ:
    """K of an order ≥ 0, as z > 0 tends to 0 or to infinity. K and z^order·K both decrease (DLMF 10.29.4)."""
    if argument.trend > 0:
        return Germ({}, span(0, (1 / _germ(1 / z, depth).values().abs_upper()).bessel_k(real_ball(order))), depth)
    if order == 0:
        return _bessel_envelope(order, z, depth)
    largest, power = argument.values().abs_upper(), real_ball(order)
    scaled = span(largest**power * largest.bessel_k(power), 2 ** (power - 1) * power.gamma())
    return _germ(z**-order, depth).scaled(scaled)


def _bessel_envelope(order: sp.Expr, z: sp.Expr, depth: int) -> Germ:
    """J, Y and K of real order at z > 0, bounded by their moduli at order 1/2 or 3/2 (DLMF 10.9.30, 10.32.9)."""
    if not order.is_real or exact_sign(abs(order) - sp.Rational(3, 2)) > 0:
        raise NoGerm
    envelope = sp.sqrt(2 / z) * (1 if exact_sign(abs(order) - sp.S.Half) <= 0 else 1 + 1 / z)
    return _germ(envelope, depth).scaled(span(-1, 1))
