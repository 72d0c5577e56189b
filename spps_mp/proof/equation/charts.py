"""Variables t in which a system has analytic coefficients, as trees that evaluate on balls."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import mul

import sympy as sp
from flint import acb, arb, ctx, fmpq

from spps_mp.balls.blurring import Unknown
from spps_mp.balls.build import build, polynomial_part
from spps_mp.balls.constants import has_only_real_constants, real_ball
from spps_mp.balls.covering import Range, cover_disk
from spps_mp.balls.exact import to_fmpq, to_rational
from spps_mp.balls.functions import Offset
from spps_mp.balls.laurent import Laurent, S, laurent_forms
from spps_mp.balls.logarithmic import build_logarithmic
from spps_mp.balls.nodes import Constant, Node, Product
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.problem import X
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.equation.systems import System, system_of, times
from spps_mp.proof.plan import LEFT, RIGHT, ChartName

MAX_CLEARED_DEGREE = 10
_KEPT_SERIES = 64
_MAX_PIVOT_TERMS = 600

Place = tuple[int, fmpq]
"""An exact point, ordered as x is: (2k, 0) is the left end of piece k, and (2k + 1, σ) lies inside it."""


@dataclass(eq=False)
class Chart:
    """σ = t on a whole piece. At an end, the distance is s = t^power; or s = 2^t, if `power` is None."""

    name: ChartName
    piece: Piece
    system: System
    power: int | None
    nodes: tuple[Node, ...]
    """a, b0, b1 and c1, for the derivative in t."""
    _ranges: dict[tuple[bool, fmpq, fmpq], list[Range] | None] = field(default_factory=dict, repr=False)
    _series: dict[tuple[int, fmpq, fmpq, int, int], list[acb]] = field(default_factory=dict, repr=False)
    _trees: dict[sp.Expr, Node] = field(default_factory=dict, repr=False)

    @cached_property
    def has_drift(self) -> bool:
        """False only if c1 is identically 0."""
        return bool(self.system.c1 != 0)

    def ranges(self, center: fmpq, radius: fmpq, is_pivoted: bool = False) -> list[Range] | None:
        """Of the nodes, or of the formula of `pivoted`, on a disk in t on which they are proved analytic; else None."""
        key = is_pivoted, center, radius
        if key not in self._ranges:
            with precision(BOUND_BITS):
                nodes = [self.coefficient(self.pivoted[1])] if is_pivoted else self.nodes
                slight = (1 / (self.nodes[0].value(acb(center)) * radius**2)).abs_lower()  # for one e-folding
                harmless = {} if self.name.kind == "root" else {nodes[0 if is_pivoted else 1]: slight}
                self._ranges[key] = cover_disk(nodes, center, radius, harmless)
        return self._ranges[key]

    def pivoted_range(self, center: fmpq, radius: fmpq) -> Range | None:
        """That of b0 + L b1, for the L of `pivoted`; None if it could be no sharper, or nothing is proved."""
        helps = self.name.kind != "root" and self.system.b1.free_symbols and self.pivoted[0] != 0
        found = self.ranges(center, radius, True) if helps else None
        return found[0] if found else None

    def series(self, k: int, center: fmpq, step: fmpq, terms: int) -> list[acb]:
        """Taylor coefficients of node k. They do not depend on λ, so the latest are kept."""
        key = k, center, step, terms, ctx.prec
        if key not in self._series:
            if len(self._series) > _KEPT_SERIES:
                self._series.clear()
            self._series[key] = self.nodes[k].taylor(acb(center), acb(step), terms)
        return self._series[key]

    def covers(self, t: fmpq) -> bool:
        """Whether t stands for a point of the closed piece."""
        least, most = self.piece.bound(LEFT), self.piece.bound(RIGHT)
        if self.name.side:
            least, most = fmpq(0) if self.power else None, fmpq(1 if self.power else 0)
            most = most if self.piece.is_finite else None
        return (least is None or least <= t) and (most is None or t <= most)

    def place(self, t: fmpq) -> Place:
        """Raises ProofError unless t is a point of the closed piece with a rational σ."""
        if not self.covers(t) or (self.power is None and t.q != 1):
            raise ProofError("the plan names a point that is not an exact point of its piece")
        side, number, sigma = self.name.side, self.name.piece, t
        if side:
            s, bound = fmpq(2) ** int(t) if self.power is None else t**self.power, self.piece.bound(side)
            if s == 0:
                return end_place(number, side)
            sigma = side / s if bound is None else bound - side * s
        at_end = [end_place(number, end) for end in (LEFT, RIGHT) if sigma == self.piece.bound(end)]
        return at_end[0] if at_end else (2 * number + 1, sigma)

    def distance(self, t: arb) -> arb:
        return arb(2) ** t if self.power is None else (acb(t) ** self.power).real

    def position(self, t: arb) -> arb:
        """Holds x."""
        piece, side = self.piece, self.name.side
        if side == 0:
            return real_ball(piece.origin) + real_ball(piece.scale) * t
        if piece.bound(side) is None:
            return real_ball(piece.origin) + side * real_ball(piece.scale) / self.distance(t)
        return real_ball(piece.point(side)) - side * real_ball(piece.scale) * self.distance(t)

    def coefficient(self, formula: sp.Expr) -> Node:
        """A formula that scales as the system's own do, in t. Assumes a chart that is not a root."""
        if formula not in self._trees:
            self._trees[formula] = self._tree(sp.log(2) * formula if self.name.side else formula)
        return self._trees[formula]

    def _tree(self, formula: sp.Expr) -> Node:
        """As a function of σ; or at an end, of log2 s."""
        return build_logarithmic(formula) if self.name.side else self.piece.tree(formula)

    @cached_property
    def pivoted(self) -> tuple[sp.Expr, sp.Expr]:
        """A real L, and b0 + L b1. Any L will do; one that cancels the weight in b0 is sharper."""
        b0, b1 = self.system.b0, self.system.b1
        if b1.free_symbols and b0.free_symbols and _expanded_terms(b0 + b1) < _MAX_PIVOT_TERMS:
            expand = sp.expand if b1.has(sp.sin, sp.cos) else sp.expand_mul
            potential, weight = expand(b0), expand(b1)
            terms = [term.as_independent(X, S, as_Add=False) for term in sp.Add.make_args(potential)]
            size, shape = max(
                (t.as_independent(X, S, as_Add=False) for t in sp.Add.make_args(weight)), key=lambda t: t[1].count_ops()
            )
            pivot = -sp.Add(*(factor for factor, rest in terms if rest == shape)) / size
            if pivot != 0 and not pivot.has(Unknown) and has_only_real_constants(pivot):
                return pivot, expand(potential + pivot * weight)
        elif b1 != 0 and not b1.free_symbols and not (b0 + b1).has(Unknown):
            pivot = -self._constant_term(b0) / b1
            with precision(BOUND_BITS):
                pivot = pivot if has_only_real_constants(pivot) else to_rational(to_fmpq(real_ball(pivot)))
            return pivot, b0 + sp.expand_mul(pivot * b1)
        return sp.S.Zero, b0

    def _constant_term(self, formula: sp.Expr) -> sp.Expr:
        """The polynomial part of a formula of the system, at the origin of the piece or at the chart's end."""
        coefficients = polynomial_part(formula)[0] if formula.free_symbols else [formula]
        origin = sp.S.Zero if self.name.side else self.piece.origin
        return sp.Add(*(each * origin**k for k, each in enumerate(coefficients)))

    def derivative(self, formula: sp.Expr) -> sp.Expr:
        """The prime of the system."""
        return times(S, formula.diff(S)) if self.name.side else self.piece.scale * formula.diff(X)

    @cached_property
    def _gauge_nodes(self) -> tuple[Node, Node]:
        tree = build if self.name.kind == "root" else self._tree
        return tree(self.system.gauge), tree(self.system.decay)

    def gauge_at(self, t: fmpq) -> tuple[acb, acb]:
        """The system's gauge and decay."""
        at = acb(t ** (self.power or 1))
        return self._gauge_nodes[0].value(at), self._gauge_nodes[1].value(at)

    @cached_property
    def cleared(self) -> tuple[Node, ...] | None:
        """Polynomials D, D·b0, D·b1 and D·c1 of low degree, if a linear chart has such."""
        if not self.name.side and all(_degree(each) <= MAX_CLEARED_DEGREE for each in self.system.coefficients[1:]):
            return Constant(sp.S.One), *self.nodes[1:]
        polynomials = None if self.name.side else _cleared(self.system.coefficients[1:])
        return polynomials and tuple(map(self.piece.tree, polynomials))


def end_place(piece: int, side: int) -> Place:
    return 2 * piece + 1 + side, fmpq(0)


def chart_of(name: ChartName, piece: Piece) -> Chart:
    """Raises ProofError if the piece has no such chart."""
    if name.side not in ((0,) if name.kind == "linear" else (LEFT, RIGHT)):
        raise ProofError("the plan names a chart that does not exist")
    system = system_of(piece, name.side, name.is_normal)
    if name.kind != "root":
        chart = Chart(name, piece, system, None if name.side else 1, ())
        chart.nodes = tuple(map(chart.coefficient, system.coefficients))
        return chart
    series = laurent_forms(*system.coefficients)
    if series is None:
        raise ProofError("the coefficients are not analytic in a root of the distance from the end")
    d, forms = series
    pairs = zip(system.coefficients, forms, strict=True)
    return Chart(name, piece, system, d, tuple(Constant(f) if f == 0 else _per_root(form, d) for f, form in pairs))


def _per_root(form: Laurent, d: int) -> Node:
    """From a coefficient for S d/dS to one for d/dt."""
    return Laurent(form.valuation - 1, Product([Constant(sp.Integer(d)), form.unit])).node()


def _cleared(formulas: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...] | None:
    """A common denominator and the numerators over it, if all are polynomials of low degree."""
    if not all(sp.count_ops(each) < 200 and each.replace(Offset, sp.Id).is_rational_function(X) for each in formulas):
        return None
    # Factor by factor, which keeps it exact and cheap whatever the constants are.
    terms = [[term.as_numer_denom() for term in sp.Add.make_args(_distributed(formula))] for formula in formulas]
    powers: dict[sp.Expr, int] = {}
    for _, denominator in (term for formula in terms for term in formula):
        for factor in sp.Mul.make_args(denominator):
            if factor.free_symbols:
                base, exponent = factor.as_base_exp()
                powers[base] = max(powers.get(base, 0), int(exponent))
    common = sp.Mul(*(base**exponent for base, exponent in powers.items()))
    polynomials = (common, *(sp.Add(*(top * (common / bottom) for top, bottom in formula)) for formula in terms))
    return polynomials if all(_degree(polynomial) <= MAX_CLEARED_DEGREE for polynomial in polynomials) else None


def _distributed(formula: sp.Expr) -> sp.Expr:
    constant, rest = formula.as_independent(X, as_Add=False)
    return sp.Add(*(constant * term for term in sp.Add.make_args(rest)))


def _expanded_terms(expr: sp.Expr) -> int:
    """Roughly how many terms it takes to multiply the formula out."""
    counts = [_expanded_terms(part) for part in expr.args]
    if expr.is_Pow and expr.exp.is_Rational:
        return counts[0] ** min(abs(int(expr.exp)), 10) if expr.exp > 1 or expr.exp < -2 else counts[0]
    return sum(counts) if expr.is_Add else reduce(mul, counts, 1)


def _degree(expr: sp.Expr) -> int:
    """At least the degree in X, and past the limit for what is not written as a polynomial."""
    if not expr.free_symbols or expr.is_Symbol:
        return len(expr.free_symbols)
    if expr.is_Add or expr.is_Mul or expr.func is Offset:
        return (max if expr.is_Add else sum)(map(_degree, expr.args))
    is_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
    return int(expr.exp) * _degree(expr.base) if is_power else MAX_CLEARED_DEGREE + 1
