"""What is integrated: a formula in parts, times two solutions, each in stretches on which one description holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from flint import acb, acb_poly, arb

from spps_mp.balls.constants import exact_sign, has_only_real_constants, is_zero
from spps_mp.balls.nodes import Node
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.pointwise import PlacedArc, Profile, physical_factors, place
from spps_mp.proof.eigenfunctions.waves import WHOLE
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.plan import LEFT, RIGHT, WeylCut
from spps_mp.proof.transfer.models import Model


class Divergence(ProofError):
    def __init__(self, point: sp.Expr) -> None:
        super().__init__(f"the integral diverges at {point}, or is not proved to converge there.")
        self.point = point


class Part(NamedTuple):
    """A formula in X that is analytic between two points, of which one is finite."""

    start: sp.Expr
    end: sp.Expr
    formula: sp.Expr
    envelope: Node | None = None
    """A further factor, as a function of x. It is for finite parts that no cut meets."""


class Factor(NamedTuple):
    """u, u' or the conjugate of one of them."""

    profile: Profile
    derivative: bool = False
    conjugate: bool = False


@dataclass(eq=False)
class Decay:
    """Behind the cut on one side: `energy` bounds -Re(turn·z·ȳ), taken outward, from the last point visited on."""

    side: int
    turn: acb
    lam: acb
    energy: arb


@dataclass(frozen=True, eq=False)
class LocalFactor:
    """From x = start to end, a `Factor` is formulas[0]·y + formulas[1]·z, in the symbol of the chart's system."""

    chart: Chart
    start: arb
    end: arb
    distances: tuple[arb, arb] | None
    """In a chart at an end, the least and the greatest s."""
    formulas: tuple[sp.Expr, sp.Expr]
    source: PlacedArc | Decay
    conjugate: bool = False

    def modes(self, entry: int) -> list[tuple[acb_poly, acb_poly | None]]:
        """Along an arc, y or z is the sum of these models, each times the exponential of its phase if it has one."""
        assert isinstance(self.source, PlacedArc)
        return [
            (self._taken(models[entry]), None if phase is None else self._taken(phase))
            for models, phase in self.source.modes
        ]

    def _taken(self, polynomial: Model) -> acb_poly:
        model = acb_poly(polynomial)
        return acb_poly([term.conjugate() for term in model.coeffs()]) if self.conjugate else model

    def largest(self, entry: int) -> arb:
        """A bound on |y| or |z| along an arc."""
        total = arb(0)
        for model, phase in self.modes(entry):
            size = sum((term.abs_upper() for term in model.coeffs()), arb(0))
            total += size if phase is None else size * phase(WHOLE).real.upper().exp()
        return total


def local_factors(factor: Factor) -> list[list[LocalFactor]]:
    """For each piece of the factor's domain, in order of x. Assumes the profile of an eigenfunction, if it is cut."""
    found: list[list[LocalFactor]] = [[] for _ in factor.profile.domain.pieces]
    arcs = (_along(placed, factor) for placed in factor.profile.arcs)
    for local in (*_behind_cut(factor, LEFT), *arcs, *_behind_cut(factor, RIGHT)):
        found[local.chart.name.piece].append(local)
    return found


def _along(placed: PlacedArc, factor: Factor) -> LocalFactor:
    interior, chart, distances = placed.arc.interior, placed.chart, None
    if chart.name.side:
        knots = sorted(interior.center + tau * interior.step for tau in (interior.first, 1))
        distances = arb(0) if interior.is_gap else chart.distance(arb(knots[0])), chart.distance(arb(knots[1]))
    described = placed
    if factor.conjugate and (end := interior.end) and not has_only_real_constants(end.order):
        end = replace(end, order=2 * sp.re(end.order, evaluate=False) - end.order)  # p, and so the gauge, is real
        described = replace(placed, arc=replace(placed.arc, interior=replace(interior, end=end)))
    return LocalFactor(
        chart, placed.start, placed.end, distances, described.factors(factor.derivative), placed, factor.conjugate
    )


def _behind_cut(factor: Factor, side: int) -> list[LocalFactor]:
    shot, domain = factor.profile.shot, factor.profile.domain
    cut = (shot.passage.left if side == LEFT else shot.passage.right).cut
    if cut is None:
        return []
    if domain.chart(cut.chart).has_drift:
        raise ProofError("with r1, no integral of u is proved finite behind a barrier. Take a finite interval.")
    (y, z), turn = shot.cut_states[side], acb(*cut.turn).sgn() if isinstance(cut, WeylCut) else acb(1)
    decay = Decay(side, turn, acb(shot.passage.disk.center), y.abs_upper() * z.abs_upper())
    found: list[LocalFactor] = []
    for number in range(cut.chart.piece, domain.end(side).number + side, side):
        chart = domain.chart(cut.chart._replace(piece=number))
        inner = place(chart.piece.point(-side)) if found else chart.position(arb(cut.t))
        start, end = (inner, place(chart.piece.point(side)))[::side]
        distances = (arb(0), chart.distance(arb(cut.t))) if chart.name.side else None
        found.append(LocalFactor(chart, start, end, distances, physical_factors(chart, factor.derivative), decay))
    return found[::side]


def overlaps(*tilings: Sequence[Part | Piece]) -> Iterator[tuple[sp.Expr, sp.Expr, list[int]]]:
    """The common refinement of tilings of one interval, with the position in each. Else raises ProofError."""
    start, numbers = tilings[0][0].start, [0] * len(tilings)
    if not all(is_same(each[0].start, start) and is_same(each[-1].end, tilings[0][-1].end) for each in tilings):
        raise ProofError("the factors of an integral must share their interval")
    while numbers[0] < len(tilings[0]):
        end, *others = ends = [tiling[number].end for tiling, number in zip(tilings, numbers, strict=True)]
        for other in others:
            end = end if is_same(other, end) or exact_sign(other - end) > 0 else other
        yield start, end, numbers
        start, numbers = end, [number + is_same(other, end) for number, other in zip(numbers, ends, strict=True)]


@lru_cache(maxsize=4096)
def is_same(first: sp.Expr, second: sp.Expr) -> bool:
    """True only if the two points are proved equal."""
    return first == second or not (first - second).is_infinite and is_zero(first - second)
