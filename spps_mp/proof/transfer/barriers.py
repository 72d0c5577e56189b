"""Proving that solutions do not oscillate from some point out to an end, so that the interval may be cut there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce
from operator import add
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import span, to_fmpq
from spps_mp.balls.germs import Germ, NoGerm, deep_germ, germ_at
from spps_mp.balls.laurent import S, substituted
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.problem.statement.deltas import Delta
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import End, RegularEnd
from spps_mp.proof.plan import ChartName, Cut

_DEPTHS = (2, 3, 6, 10, 16, 24, 40, 64, 100)
_MAX_BOXES = 20_000
_FAR = 2**30


class Term(NamedTuple):
    """formula·w, for every w within `spread` of `factor`."""

    formula: sp.Expr
    factor: acb
    spread: arb


@dataclass(frozen=True)
class Height:
    """The real part of a sum of terms, whose formulas are in the symbol of the chart's system."""

    chart: Chart
    terms: list[Term]

    def _values(self, box: acb) -> list[tuple[acb, Term]]:
        return [(self.chart.coefficient(term.formula).value(box), term) for term in self.terms]

    def on(self, box: acb) -> arb:
        return sum(((f * term.factor).real + _either_way(f, term.spread) for f, term in self._values(box)), arb(0))

    def modulus(self, box: acb) -> arb:
        """An upper bound on that of the whole sum."""
        return sum((f.abs_upper() * (abs(term.factor) + term.spread) for f, term in self._values(box)), arb(0))

    def germ(self, side: int, depth: int) -> Germ | None:
        """Only its real part has a meaning."""
        parts = []
        try:
            for formula, factor, spread in self.terms:
                if (germ := germ_at(toward_end(self.chart, side, formula), depth)) is None:
                    return None
                parts.append(replace(germ, ball=germ.ball * factor + _either_way(germ.ball, spread)))
            return reduce(add, parts) if parts else None
        except NoGerm:
            return None


def _either_way(value: acb, spread: arb) -> arb:
    return arb(0, (value.abs_upper() * spread).abs_upper())


def check_cut(domain: Domain, side: int, cut: Cut) -> None:
    """Raises ProofError unless, for all λ up to the cut's ceiling, a barrier reaches from it to the end on that side.

    Then the number of eigenvalues below λ lies between those with y = 0 and with z = 0 at the cut.
    """
    outermost = cut.chart._replace(piece=domain.end(side).number)
    foot = None if cut.ceiling is None else foot_of_barrier(domain, side, outermost, cut.ceiling)
    if not is_behind(domain, side, cut[:2], foot and foot[:2]):
        raise ProofError("the plan cuts the interval at a point that is not proved to lie behind a barrier")


@lru_cache(maxsize=64)
def foot_of_barrier(domain: Domain, side: int, name: ChartName, ceiling: fmpq) -> Cut | None:
    """The innermost valid cut that is found in charts like this one of the end's piece; None if there is none."""
    end = domain.end(side)
    if not (domain.is_sturmian and reaches_end(domain, side, name) and _adds_energy(end, name)):
        return None

    def repels(delta: Delta) -> bool:
        return real_ball(delta.q) - ceiling * real_ball(delta.r0) >= 0

    with precision(BOUND_BITS):
        foot = innermost_point(domain, side, name, partial(_height, domain, ceiling=ceiling), repels)
    return foot and Cut(*foot, ceiling)


def reaches_end(domain: Domain, side: int, name: ChartName) -> bool:
    return name.piece == domain.end(side).number and name.kind != "root" and name.side != -side


def innermost_point(
    domain: Domain, side: int, name: ChartName, height: Callable[[ChartName], Height], passes: Callable[[Delta], bool]
) -> tuple[ChartName, fmpq] | None:
    """A point from which the height is proved positive out to the end, and each delta on the way `passes`."""
    found, t = None, _positive_from_end(height(name), side)
    while t is not None:
        found, inner = (name, t), name._replace(piece=name.piece - side)
        # The unknown of a normal form may jump at a breakpoint, so only the plain barrier goes on.
        is_plain = not (name.is_normal or name.side or domain.has_drift) and 0 <= inner.piece < len(domain.pieces)
        delta = domain.deltas.get(max(name.piece, inner.piece))
        if not (is_plain and t == domain.pieces[name.piece].bound(-side) and (delta is None or passes(delta))):
            break
        name, t = inner, _positive_until(height(inner), side, domain.pieces[inner.piece].bound(side) or fmpq(0))
    return found


def is_behind(domain: Domain, side: int, point: tuple[ChartName, fmpq], foot: tuple[ChartName, fmpq] | None) -> bool:
    """Whether the point is at least as far toward that side as the foot, whose chart is of the same kind."""
    heading = side * domain.chart(point[0]).system.direction
    return foot is not None and (side * point[0].piece, heading * point[1]) >= (side * foot[0].piece, heading * foot[1])


def _height(domain: Domain, name: ChartName, ceiling: fmpq) -> Height:
    chart = domain.chart(name)
    (pivot, rest), direction = chart.pivoted, acb(chart.system.direction)
    terms = [Term(rest, direction, arb(0)), Term(chart.system.b1, direction * (ceiling - real_ball(pivot)), arb(0))]
    return Height(chart, terms)


def _adds_energy(end: End, name: ChartName) -> bool:
    """Whether the boundary term of the energy is proved not to be negative. For a principal solution it is 0."""
    if not isinstance(end, RegularEnd) or end.is_dirichlet:
        return True
    if name.is_normal or end.constants is None:
        return False
    return end.is_neumann or end.side * (constant_ball(end.constants[0]) / constant_ball(end.constants[1])).real > 0


def toward_end(chart: Chart, side: int, formula: sp.Expr) -> sp.Expr:
    """A formula of the chart's system in S, which tends to 0 at the end on that side."""
    if chart.name.side:
        return formula
    piece = chart.piece
    if piece.point(side).is_infinite:
        return substituted(formula, piece.ruler.center + side * piece.scale / S)
    return piece.near(formula, side)


def is_far_reaching(chart: Chart, side: int, germ: Germ | None) -> bool:
    """True only if the germ is positive and so large that y'' = -germ·y has infinitely many zeros toward the end."""
    if germ is None or germ.sign <= 0:
        return False
    if chart.name.side:
        return germ.trend >= 0
    distance_squared = deep_germ(S ** (-2 if chart.piece.bound(side) is None else 2))
    return distance_squared is not None and (germ * distance_squared).trend > 0  # Kneser's test


def _positive_from_end(height: Height, side: int) -> fmpq | None:
    """A t of the piece from which the height is proved positive all the way to that side's end, or None."""
    piece = height.chart.piece
    if side in piece.analytic_sides and not height.chart.name.side:
        return _positive_until(height, side, piece.bound(side) or fmpq(0))
    for depth, t in _neighbourhoods(height.chart, side):
        if (germ := height.germ(side, depth)) and germ.sign > 0:
            return _positive_until(height, side, t)
    return None


def _neighbourhoods(chart: Chart, side: int) -> Iterator[tuple[int, fmpq]]:
    """Depths for germs of formulas from `toward_end`, each with a t beyond which such germs hold."""
    piece, bound = chart.piece, chart.piece.bound(side)
    for depth in _DEPTHS:
        if chart.name.side:
            yield depth, fmpq(-depth)
        elif bound is not None:
            yield depth, bound - fmpq(side, 2**depth)
        else:
            left_to_go = 2**depth - side * real_ball((piece.origin - piece.ruler.center) / piece.scale)
            yield depth, fmpq(side * max(1, int(to_fmpq(left_to_go.upper()).ceil())))


def _positive_until(height: Height, side: int, outer: fmpq) -> fmpq:
    """How far inward from `outer` the sign is proved. It stops within about a wavelength of a turning point."""
    chart, bound = height.chart, height.chart.piece.bound(-side)
    finest = 1 / (2**100 * (1 + real_ball(chart.piece.scale / chart.piece.ruler.unit)))
    pending = [(outer, fmpq(-2) if chart.name.side else fmpq(-side * _FAR) if bound is None else bound)]
    for _ in range(_MAX_BOXES):
        first, last = pending.pop()
        box = span(first, last)
        if (value := height.on(box)) > 0:
            if not pending:
                return last
            continue
        is_small = abs(value * chart.nodes[0].value(box).real) * (last - first) ** 2 < 1
        if is_small or not height.on(acb(first)) > 0 or abs(last - first) < finest:
            return first
        middle = (first + last) / 2
        pending += [(middle, last), (first, middle)]
    return pending[-1][0]
