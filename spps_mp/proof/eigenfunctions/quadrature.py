"""The integral of a product of analytic functions, from polynomial models. docs/proofs/integrals.md derives it."""

from dataclasses import dataclass
from functools import reduce

import sympy as sp
from flint import acb, acb_poly, acb_series, arb, ctx, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.covering import cover_disk
from spps_mp.balls.exact import power_of_two, square, to_fmpq
from spps_mp.balls.functions import NOT_ANALYTIC
from spps_mp.balls.nodes import Composition, Constant, Node, Power, Variable
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.waves import WHOLE
from spps_mp.proof.transfer.bounds import cauchy_tail

_REACH = fmpq(5, 2)
_MAX_CELLS = 5000
_FEW_RADIANS = 12


@dataclass(eq=False)
class Modelled(Node):
    """A model at τ = (inner - center)/step. Each value holds for every fixed choice of its coefficients."""

    model: acb_poly
    inner: Node
    center: fmpq
    step: fmpq
    is_affine: bool
    """True only if `inner` is of degree 1."""

    def value(self, t: acb) -> acb:
        tau = (self.inner.value(t) - self.center) / self.step
        return self.model(tau) if tau.is_finite() else NOT_ANALYTIC

    def series(self, t: acb_series) -> acb_series:
        tau = (self.inner.series(t) - self.center) / self.step
        first, *rest = tau.coeffs() or [acb(0)]
        return acb_series(self.model(acb_poly([first, 1])).coeffs())(acb_series([0, *rest], prec=tau.prec))

    def on_cell(self, middle: arb, half: arb) -> acb_poly:
        """At t = middle + half·τ. Assumes that it is affine."""
        start, slope = self.inner.taylor(acb(middle), acb(half), 2)
        return self.model(acb_poly([(start - self.center) / self.step, slope / self.step]))


@dataclass(eq=False)
class Exponential(Node):
    """The coefficients of its exponent do not vary with τ."""

    exponent: Modelled

    def value(self, t: acb) -> acb:
        return self.exponent.value(t).exp()

    def series(self, t: acb_series) -> acb_series:
        return self.exponent.series(t).exp()


def product_integral(nodes: list[Node], low: arb, high: arb, bits: int, power: sp.Expr = sp.S.Zero) -> acb:
    """Holds ∫ t^power·Π nodes dt between any two points of the balls, aiming at a relative error of 2^-bits.

    Assumes low ≤ high for those points; with a power, also low > 0, or low = 0 exactly and power > -1. Raises
    ProofError unless the nodes are proved analytic on the way.
    """
    waves = [node for node in nodes if isinstance(node, Exponential) and node.exponent.is_affine and power == 0]
    nodes = [node for node in nodes if node not in waves]
    factors = [*nodes, Power(Variable(), Constant(power))] if power != 0 else nodes
    with precision(BOUND_BITS):
        samples = [acb(low + (high - low) * arb(k).log() / 3) for k in (2, 5, 19)]
        sizes = [reduce(arb.max, (abs(node.value(t)).mid() for t in samples)) for node in factors]
    tolerances = [size * power_of_two(-bits - 8) for size in sizes]
    total, pending = acb(0), [(low, high)]
    for _ in range(_MAX_CELLS):
        low, high = pending.pop()
        is_first = low.is_zero() if power != 0 else all(_is_expanded_at(node, low) for node in nodes + waves)
        middle, half = (low, high - low) if is_first else ((low + high) / 2, (high - low) / 2)
        product, part = acb_poly([1]), None
        for node, tolerance in zip(nodes if is_first else factors, tolerances, strict=False):
            if (model := model_of(node, middle, half, tolerance, bits)) is None:
                break
            product *= model
        else:
            if waves:
                phase = sum((wave.exponent.on_cell(middle, half) for wave in waves), acb_poly())
                part = wave_integral(product, phase, bits)
                part = None if part is None else half * part
            else:
                part = power_integral(product, real_ball(power), half) if is_first else half * cell_integral(product)
        if part is None:
            pending += [(low, cut := (low + high) / 2), (cut, high)]
        else:
            total += part
        if not pending:
            return total
    raise ProofError("the integrand varies too fast, or is not proved analytic, on a part of the interval.")


def _is_expanded_at(node: Node, t: arb) -> bool:
    """Whether it is a polynomial about that point already, which would be costly to move."""
    if isinstance(node, Modelled):
        return node.is_affine and node.inner.value(acb(t)) == node.center
    return isinstance(node, Constant)


def cell_integral(model: acb_poly) -> acb:
    """Over -1 ≤ τ ≤ 1. No power of τ changes sign on either half, so the coefficients may vary with τ."""
    primitive = model.integral()
    return primitive(acb(1)) - primitive(acb(-1))


def wave_integral(model: acb_poly, phase: acb_poly, bits: int) -> acb | None:
    """Of model·exp(phase) over -1 ≤ τ ≤ 1, where the phase has fixed coefficients. None asks for a shorter cell."""
    values, slope = phase(WHOLE), phase.derivative()
    if slope(WHOLE).abs_upper() < power_of_two(-bits):
        return cell_integral(model * values.exp())
    if slope(WHOLE).abs_upper() < _FEW_RADIANS:
        wave = Exponential(Modelled(phase, Variable(), fmpq(0), fmpq(1), True))
        factor = model_of(wave, arb(0), arb(1), abs(phase[0].exp()).mid() * power_of_two(-bits - 8), bits)
        return None if factor is None else cell_integral(model * factor)
    guess = _slow_primitive(model, slope, bits)
    return None if guess is None else by_parts(model, phase, guess)


def by_parts(model: acb_poly, phase: acb_poly, guess: acb_poly) -> acb:
    """As `wave_integral`, from any exact polynomial for which guess·exp(phase) is nearly a primitive."""
    residual = (model - guess.derivative() - phase.derivative() * guess)(WHOLE)
    first, last = (guess(acb(tau)) * phase(acb(tau)).exp() for tau in (-1, 1))
    return last - first + square(2 * abs(residual) * phase(WHOLE).real.upper().exp())


def _slow_primitive(model: acb_poly, slope: acb_poly, bits: int) -> acb_poly | None:
    """A guess at P with P' + slope·P = model, by its asymptotic series; None if that is not accurate enough."""

    def size(polynomial: acb_poly) -> arb:
        return abs(polynomial(WHOLE)).upper()

    def short(polynomial: acb_poly, tolerance: arb) -> acb_poly:
        length = min(polynomial.length(), bits + 16)
        while length and abs(polynomial[length - 1]) < tolerance:
            length -= 1
        return polynomial.truncate(length)

    def exact(polynomial: acb_poly | acb_series) -> acb_poly:
        return acb_poly([term.mid() for term in polynomial.coeffs()])

    model, slope, share = exact(model), exact(slope), power_of_two(-bits - 12)
    rate, scale = abs(slope[0]), size(model)
    if not 2 * size(slope - slope[0]) < rate:
        return None
    with precision(ctx.prec, bits + 16):
        inverse = short(exact(acb_series(slope.coeffs()).inv()), share / rate)
    guess, rest, before = acb_poly(), short(model, scale * share), 2 * scale
    while 0 < (now := size(rest)) < before:
        term = short(rest * inverse, scale * share / rate)
        guess, rest, before = guess + term, -term.derivative(), now
    guess = exact(guess)
    return guess if size(model - guess.derivative() - slope * guess) <= scale * power_of_two(-bits) else None


def power_integral(model: acb_poly, power: arb, end: arb) -> acb:
    """Of t^power·model(t/end), from 0 to `end`."""
    return end ** (power + 1) * sum((term / (power + k + 1) for k, term in enumerate(model.coeffs())), acb(0))


def model_of(node: Node, middle: arb, half: arb, tolerance: arb, bits: int) -> acb_poly | None:
    """Of node(middle + half·τ), at the real |τ| ≤ 1 where that holds; None if one within the tolerance is too long."""
    if isinstance(node, Constant):
        return acb_poly([node.ball()])
    if isinstance(node, Modelled) and node.is_affine:
        return node.on_cell(middle, half)
    with precision(BOUND_BITS):
        values = node.value(acb(middle + half * arb(0, 1)))
        if values.is_finite() and (not half > 0 or values.rad() < tolerance):
            return acb_poly([values])
        center = arb(middle).mid()
        radius = (half * _REACH + middle.rad()).abs_upper()
        if not (ranges := cover_disk([node], to_fmpq(center), to_fmpq(radius))):
            return None
        wanted = (ranges[0].size / tolerance).log() / arb(_REACH).log()
        if not wanted < 3 * bits // 2 + 64:
            return None
    terms = max(1, int(wanted.mid().ceil().unique_fmpz() or 1))
    error = cauchy_tail(ranges[0].size, arb(1 / _REACH), terms)
    series = node.taylor(acb(middle), acb(half), terms)
    # Dividing by a series that varies much lets the radii grow from term to term, which a shorter cell cures.
    return None if series[-1].rad() > tolerance + 2**16 * series[0].rad() else acb_poly(series) + square(error)


def composed(outer: Node | None, inner: Node) -> list[Node]:
    return [Composition(outer, inner)] if outer else []
