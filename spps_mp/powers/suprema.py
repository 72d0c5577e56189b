"""Proved suprema over (0, b] of expressions in u0 and the coefficients, for the constants of the a priori estimates."""

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import accumulate, count

import sympy as sp
from flint import acb, acb_poly, arb, fmpq

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import centered_value, log2_size, power_of_two, span, square
from spps_mp.balls.germs import NoGerm, germs
from spps_mp.balls.precision import precision
from spps_mp.powers.bessel_form import BesselForm
from spps_mp.problem import X
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.plan import LEFT, RIGHT
from spps_mp.proof.transfer.arcs import Arc, follow
from spps_mp.proof.transfer.matrices import Interior
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.propagator import propagate
from spps_mp.search.mesh import Mesher
from spps_mp.search.plans import make_plan

BITS = 96
_UNKNOWN = acb(arb("nan"), arb("nan"))
_MAX_SPLITS = 2000
_TIGHT = 1.001
_NARROWEST = fmpq(1, 2**100)
_DRIFT_CELLS = 512
_NEGLIGIBLE = power_of_two(-64)


def supremum(parts: Sequence[Callable[[arb], acb]], first: Sequence[int]) -> arb:
    """A ball that holds the supremum of |f| over all parts, where parts[j](τ) encloses f for first[j] ≤ τ ≤ 1.

    The box with the largest bound is halved until that is within 0.1 % of a value taken, or the work runs out and the
    ball stays wider. It is not finite if f was not proved bounded.
    """
    boxes: list[tuple[float, int, int, fmpq, fmpq]] = []
    bounds, serial, taken = {}, count(), arb(0)

    def add(part: int, low: fmpq, high: fmpq) -> None:
        nonlocal taken
        whole, middle, number = parts[part](span(low, high).real), parts[part](arb((low + high) / 2)), next(serial)
        if middle.is_finite():
            taken = taken.max(middle.abs_lower())
        bounds[number] = whole.abs_upper() if whole.is_finite() else arb("inf")
        # Among unbounded boxes the newest comes first, so that a true pole is met soon.
        heapq.heappush(boxes, (-log2_size(whole), -number, part, low, high))

    for part, start in enumerate(first):
        add(part, fmpq(start), fmpq(1))
    for _ in range(_MAX_SPLITS + 20 * len(parts)):
        _, key, part, low, high = boxes[0]
        if bounds[-key] <= taken * _TIGHT or high - low < _NARROWEST:
            break
        heapq.heappop(boxes)
        del bounds[-key]
        add(part, low, (low + high) / 2)
        add(part, (low + high) / 2, high)
    return taken.lower().union(max(bounds.values()))  # the bounds are exact numbers, so max() is safe


class EnclosedCoefficient:
    """x^power times q, r0 or r1, enclosed on real balls, also next to an end at which the formula has no value."""

    def __init__(self, form: BesselForm, name: str, power: sp.Expr = sp.S.Zero) -> None:
        self._pieces = []
        for piece in form.pieces:
            # Term by term, so that powers of x cancel. Expanding more would split (1 - x) log(1 - x) into poles.
            formula = _times_power(getattr(piece, name), power)
            self._pieces.append((piece, span(real_ball(piece.start), real_ball(piece.end)), formula, build(formula)))

    def __call__(self, x: arb) -> acb:
        """A ball that holds the values at those points of x that lie in (0, b]."""
        result = None
        for piece, extent, formula, node in self._pieces:
            if extent.real.overlaps(x):
                value = node.value(acb(x))
                value = value if value.is_finite() else _next_to_an_end(piece, formula, x)
                if not value.is_finite():
                    return _UNKNOWN
                result = value if result is None else result.union(value)
        return _UNKNOWN if result is None else result


def _times_power(formula: sp.Expr, power: sp.Expr) -> sp.Expr:
    constant, rest = formula.as_independent(X, as_Add=False)
    return sp.Add(*(constant * term * X**power for term in sp.Add.make_args(rest)))


def _next_to_an_end(piece: Piece, formula: sp.Expr, x: arb) -> acb:
    for side in (LEFT, RIGHT):
        share = ((x - real_ball(piece.point(side))) / real_ball(piece.scale)).abs_upper()
        for reach, values in _neighbourhoods(piece, formula, side) if share <= 0.25 else ():
            if share <= reach:
                return values
    return _UNKNOWN


@lru_cache(maxsize=256)
def _neighbourhoods(piece: Piece, formula: sp.Expr, side: int) -> list[tuple[arb, acb]]:
    """Shares of the piece's length, smallest first, each with a ball for the formula that near to the end."""
    found = []
    for germ in germs(piece.near(formula, side)):
        with suppress(NoGerm):
            found.append((power_of_two(-germ.depth), germ.values()))
    return found[::-1]


@dataclass(frozen=True)
class U0Values:
    """Enclosures, for all of the ball x, of v = u0/x^(l+1) and d = u0'/x^l."""

    x: arb
    v: acb
    d: acb


def _trimmed(polynomial: acb_poly) -> acb_poly:
    """A polynomial that encloses this one for |τ| ≤ 1, with its negligible terms moved into the constant's radius."""
    terms, rest = polynomial.coeffs(), arb(0)
    negligible = min(polynomial(tau).abs_lower() for tau in (-1, 0, 1)) * _NEGLIGIBLE
    while len(terms) > 1 and rest + terms[-1].abs_upper() < negligible:
        rest += terms.pop().abs_upper()
    return acb_poly(terms) + square(rest)


def _range(polynomial: acb_poly, tau: arb) -> acb:
    if tau.is_exact():
        return polynomial(acb(tau))
    return centered_value(polynomial, acb(tau))


class EnclosedU0:
    """u0 at a shift, enclosed along the whole interval. Assumes the paper's form. Use it inside `precision(BITS)`."""

    def __init__(self, form: BesselForm, shift: sp.Expr) -> None:
        self.form, self.end = form, real_ball(form.pieces[-1].end)
        self.shift, self.l = constant_ball(shift), real_ball(form.l)
        with precision(2 * BITS):
            disk = Disk(constant_ball(shift), arb(0))
        passage = propagate(form.domain, disk, make_plan(form.domain, Mesher(disk, BITS)))
        with precision(passage.bits):
            arcs, final = follow(passage.left.transfers + passage.steps, *passage.left.vectors(disk.center))
            self.final: tuple[acb, acb] = acb(final[0]), acb(final[1])
            polynomials = [(arc.interior, *self._polynomials(arc)) for arc in arcs]
            self._arcs = [(interior, _trimmed(v), _trimmed(d)) for interior, v, d in polynomials]
        self.r1 = EnclosedCoefficient(form, "r1")
        self.has_drift = any(piece.r1 != 0 for piece in form.pieces)

    def _polynomials(self, arc: Arc) -> tuple[acb_poly, acb_poly]:
        """v and d as polynomials in τ, remainders included; u and u' if the arc's chart is not normal."""
        y, z, interior, chart = acb_poly(arc.y()), acb_poly(arc.z()), arc.interior, arc.interior.chart
        if not chart.name.is_normal:
            return y, z
        if interior.end:  # y = v and τ z = x v'
            return y, y * acb(self.l + 1) + (z if interior.is_gap else z.left_shift(1))
        # Here u = √x y, z = x y' and x = scale·2^t, so the factor from y to v is an exponential in τ.
        exponent = arb(0.5)
        rate = (exponent - self.l - 1) * arb.const_log2() * interior.step
        terms = 40 + 4 * int(float(rate.abs_upper()))
        factor = acb_poly([rate**k / arb.fac_ui(k) for k in range(terms)])
        factor += acb(arb(0, (rate.abs_upper() ** terms / arb.fac_ui(terms) * rate.abs_upper().exp()).upper()))
        factor *= acb(chart.position(arb(interior.center)) ** (exponent - self.l - 1))
        return y * factor, (y * acb(exponent) + z) * factor

    def supremum(self, quantity: Callable[[U0Values], acb]) -> arb:
        """A ball that holds the supremum over (0, b] of the modulus of the quantity; not finite on failure."""

        def on_arc(interior: Interior, first: acb_poly, second: acb_poly, tau: arb) -> acb:
            return quantity(self._point(interior, first, second, tau))

        return supremum([partial(on_arc, *arc) for arc in self._arcs], [arc[0].first for arc in self._arcs])

    def _point(self, interior: Interior, first: acb_poly, second: acb_poly, tau: arb) -> U0Values:
        v, d = _range(first, tau), _range(second, tau)
        x = interior.chart.position(interior.center + interior.step * tau)
        if interior.is_gap:
            x = x.union(real_ball(interior.chart.piece.point(interior.chart.name.side)))
        if interior.chart.name.is_normal:
            return U0Values(x, v, d)
        scale = (-(self.l + 1) * x.log()).exp()
        v, d = v * scale, d * x * scale
        if not tau.is_exact():  # u0 and x^(l+1) vary together, which the mean value form sees: x v' = d - (l+1) v
            middle = self._point(interior, first, second, tau.mid())
            centered = middle.v + (x - middle.x) * (d - (self.l + 1) * v) / x
            v = centered if centered.is_finite() and centered.rad() < v.rad() else v
        return U0Values(x, v, d)

    def p(self, x: arb) -> acb:
        """Pólya's factor exp(shift · ∫ r1) on the ball x."""
        if not self.has_drift or self.shift.is_zero():
            return acb(1)
        cells, integrals = self._drift_cells
        position = x * _DRIFT_CELLS / self.end
        first, last = (int(end.floor().unique_fmpz() or 0) for end in (position.lower(), position.upper()))
        first, last = (min(max(j, 0), _DRIFT_CELLS - 1) for j in (first, last))
        mean = cells[first]
        for cell in cells[first + 1 : last + 1]:
            mean = mean.union(cell)
        return (self.shift * (integrals[first] + (x - self.end * first / _DRIFT_CELLS) * mean)).exp()

    @cached_property
    def _drift_cells(self) -> tuple[list[acb], list[acb]]:
        """The range of r1 on equal cells, and its integral up to the start of each."""
        width = self.end / _DRIFT_CELLS
        cells = [self.r1(span(j, j + 1).real * width) for j in range(_DRIFT_CELLS)]
        return cells, list(accumulate((cell * width for cell in cells), initial=acb(0)))
