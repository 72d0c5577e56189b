"""The integral of a formula times two solutions, over the whole interval. docs/proofs/integrals.md derives it."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import product, takewhile
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import power_of_two, square
from spps_mp.balls.germs import deep_germ
from spps_mp.balls.laurent import S, laurent_forms
from spps_mp.balls.nodes import Node
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.rulers import Ruler
from spps_mp.errors import ProofError
from spps_mp.problem import X
from spps_mp.proof.eigenfunctions.frames import Frame, moved, terms_of, tree
from spps_mp.proof.eigenfunctions.integrands import (
    Decay,
    Divergence,
    Factor,
    LocalFactor,
    Part,
    is_same,
    local_factors,
    overlaps,
)
from spps_mp.proof.eigenfunctions.pointwise import PlacedArc
from spps_mp.proof.eigenfunctions.quadrature import Exponential, Modelled, composed, product_integral
from spps_mp.proof.eigenfunctions.tails import FactorPair, bound_in_frame, bound_to_end
from spps_mp.proof.eigenfunctions.waves import WHOLE
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.equation.systems import times
from spps_mp.proof.plan import LEFT, RIGHT
from spps_mp.proof.transfer.gaps import power_bound

_MAX_RAMIFICATION = 24
_ZERO, _ONE = sp.S.Zero, sp.S.One


class Integral(NamedTuple):
    value: acb
    tails: arb
    """How much of its radius comes from behind the cuts."""


class _Cell(NamedTuple):
    """The distances near ≤ S ≤ far from the frame's end, at which both local factors hold."""

    frame: Frame
    pair: FactorPair
    near: arb
    far: arb
    is_singular: bool
    """Whether anything is not analytic at that end."""
    envelope: Node | None


def integral(first: Factor, parts: Sequence[Part], second: Factor, bits: int) -> Integral:
    """Holds the integral of the product, aiming at a relative error of 2^-bits in each cell.

    Raises Divergence unless it is proved to converge absolutely, and ProofError if the intervals differ.
    """
    total, behind = acb(0), []
    for cell in _cells(first, parts, second):
        if sides := [each.source.side for each in cell.pair if isinstance(each.source, Decay)]:
            behind.append((cell, max(sides)))
        else:
            total += _along_arcs(cell, bits)
    with precision(BOUND_BITS):  # outward, since the energies are carried from cell to cell
        tails = sum(
            (_behind_cut(cell, side) for side in (RIGHT, LEFT) for cell, own in behind[::side] if own == side), arb(0)
        )
    return Integral(total + square(tails), tails)


def _cells(first: Factor, parts: Sequence[Part], second: Factor) -> Iterator[_Cell]:
    """In order of x. Some may be empty."""
    ours, theirs = local_factors(first), local_factors(second)
    has_same_steps = first.profile.shot.passage is second.profile.shot.passage
    for start, end, (k, m, n) in overlaps(parts, first.profile.domain.pieces, second.profile.domain.pieces):
        if parts[k].formula == 0:
            continue
        piece = _piece(start, end, parts[k].formula, first.profile.domain.pieces[m].ruler)
        pairs = list(zip(ours[m], theirs[n], strict=True) if has_same_steps else _meeting(ours[m], theirs[n]))
        singular = [side for side in (LEFT, RIGHT) if _is_singular(Frame(piece, side), [*ours[m], *theirs[n]])]
        sides = (singular or [piece.origin_side]) if piece.is_finite else [LEFT, RIGHT]
        limit = arb(1) / (len(sides) if piece.is_finite else 1)
        for frame in (Frame(piece, side) for side in sides):
            for pair in pairs:
                (near, far), (other_near, other_far) = map(frame.distances, pair)
                near, far = near.max(other_near).max(0), far.min(other_far).min(limit)
                if not far <= near:
                    yield _Cell(frame, pair, near, far.max(near), frame.side in singular, parts[k].envelope)


@lru_cache(maxsize=4096)
def _piece(start: sp.Expr, end: sp.Expr, formula: sp.Expr, ruler: Ruler) -> Piece:
    return Piece(start, end, formula, _ZERO, _ZERO, _ONE, ruler)


def _meeting(ours: list[LocalFactor], theirs: list[LocalFactor]) -> Iterator[FactorPair]:
    for one in ours:
        first = bisect_left(theirs, True, key=lambda other: not other.end < one.start)
        yield from ((one, other) for other in takewhile(lambda o: not o.start > one.end, theirs[first:]))  # noqa: B023


def _is_singular(frame: Frame, factors: list[LocalFactor]) -> bool:
    side = frame.side
    return side not in frame.piece.analytic_sides or any(
        frame.shares_end(chart)
        or (side not in chart.piece.analytic_sides and is_same(chart.piece.point(side), frame.piece.point(side)))
        for chart in {local.chart for local in factors}
    )


def _behind_cut(cell: _Cell, heading: int) -> arb:
    frame, pair, near, far, is_singular, envelope = cell
    if envelope:
        raise ProofError("an integrand with an envelope is not bounded behind a cut")
    if not is_singular:
        return bound_in_frame(frame.linear, pair, *frame.sigmas(near, far), heading)
    if near > 0:
        return bound_in_frame(frame, pair, near.log_base(2), far.log_base(2), heading)
    return bound_to_end(frame, pair, far, heading)


def _along_arcs(cell: _Cell, bits: int) -> acb:
    frame, pair, near, far, is_singular, _ = cell
    if not (any(frame.shares_end(each.chart) for each in pair) or (is_singular and not near > 0)):
        return _in_frame(frame.linear, cell, *frame.sigmas(near, far), bits)
    # Only the linear variable crosses many radians at once.
    calm = min((_radian(frame, placed) for placed in map(_arc, pair) if placed.phase is not None), default=None)
    if calm is None or far < calm:
        return _at_end(cell, bits)
    middle = calm.max(near).min(far)
    outer = _in_frame(frame.linear, cell, *frame.sigmas(middle, far), bits)
    return outer if near > calm else outer + _at_end(cell._replace(far=middle), bits)


def _radian(frame: Frame, placed: PlacedArc) -> arb:
    """An exact distance S within which the phase changes little; 0 at an infinite end. Any number would do."""
    assert placed.phase is not None
    rate = abs(placed.phase.derivative()(WHOLE)).mid() * real_ball(frame.piece.scale) / (placed.end - placed.start)
    return arb(0) if frame.piece.bound(frame.side) is None else (1 / rate).mid()


def _at_end(cell: _Cell, bits: int) -> acb:
    frame, pair, near, far, _, envelope = cell
    if (found := _in_root(cell, bits)) is not None:
        return found
    if near > 0:
        return _in_frame(frame, cell, near.log_base(2), far.log_base(2), bits)
    depth, bound = end_bound(frame, pair, near, far, bits)
    if envelope:
        ends = (tree(moved(X, None, frame), frame).value(acb(-depth)), acb(real_ball(frame.piece.point(frame.side))))
        bound *= envelope.value(acb.union(*ends)).abs_upper()
    top = far.max(power_of_two(-depth)).log_base(2)
    return square(bound) + (acb(0) if top <= -depth else _in_frame(frame, cell, arb(-depth), top, bits))


def end_bound(frame: Frame, pair: FactorPair, near: arb, far: arb, bits: int) -> tuple[int, arb]:
    """A depth with near ≤ 2^-depth, and a bound on the integral of the modulus for S below that. Else Divergence."""
    terms, is_gap = terms_of(frame, *pair), any(_arc(each).arc.interior.is_gap for each in pair)

    def bound_below(depth: int) -> arb:
        bound = arb(0)
        for formula, i, j in terms:
            size, power = power_bound(formula, depth)
            bound += size / power * pair[0].largest(i) * pair[1].largest(j)
        return bound

    try:
        with precision(BOUND_BITS):
            powers = [power_bound(formula, 1000)[1] for formula, _, _ in terms]
            wanted = (bits + 32) / min(powers, key=arb.mid)
            wanted = wanted.max(_depth(far)) if is_gap else wanted + _depth(far)
            depth = _floor(wanted if near.is_zero() else wanted.min(_depth(near)))
            if any((germ := deep_germ(formula)) and germ.power is None for formula, _, _ in terms):
                depth = _negligible_depth(bound_below, range(-_floor(-_depth(far)), depth), bits)
            return depth, bound_below(depth)
    except ProofError:
        raise Divergence(frame.piece.point(frame.side)) from None


def _negligible_depth(bound_below: Callable[[int], arb], depths: range, bits: int) -> int:
    """At most `depths.stop`. What falls faster than any power is spent long before, and is costly to follow further."""
    first = None
    for depth in depths:
        with suppress(ProofError):
            bound = bound_below(depth)
            first = bound if first is None else first
            if bound < first * power_of_two(-bits - 32):
                return depth
    return depths.stop


def _depth(distance: arb) -> arb:
    return -distance.abs_upper().log_base(2)


def _floor(value: arb) -> int:
    return int(value.lower().floor().mid().unique_fmpz() or 0)


def _arc(local: LocalFactor) -> PlacedArc:
    assert isinstance(local.source, PlacedArc)
    return local.source


def _in_frame(frame: Frame, cell: _Cell, low: arb, high: arb, bits: int) -> acb:
    variables = [_variable(each.chart, frame) for each in cell.pair]
    inner = [(tree(formula, frame), _is_affine(formula, None if frame.side else 1)) for formula in variables]
    envelope = composed(cell.envelope, tree(moved(X, None, frame), frame)) if cell.envelope else []
    total = acb(0)
    for formula, *entries in terms_of(frame, *cell.pair):
        for solutions in _solutions(cell.pair, entries, inner):
            total += product_integral([tree(formula, frame), *envelope, *solutions], low, high, bits)
    return total * frame.unit()


def _in_root(cell: _Cell, bits: int) -> acb | None:
    """Term by term in t = S^(1/d), if everything is a power of t times a series in it; else None."""
    frame, pair, near, far = cell[:4]
    if not (near.is_zero() or near > 0):
        return None
    variables = [_variable(each.chart, frame) for each in pair] + [moved(X, None, frame)] * bool(cell.envelope)
    total = acb(0)
    for formula, *entries in terms_of(frame, *pair):
        if (found := _root_forms(formula, *variables)) is None:
            return None
        d, power, (unit, *nodes) = found
        if near.is_zero() and not real_ball(power) > -1:
            raise Divergence(frame.piece.point(frame.side))
        inner = [(node, _is_affine(variable, d)) for node, variable in zip(nodes, variables, strict=True)]
        for solutions in _solutions(pair, entries, inner):
            factors = [unit, *composed(cell.envelope, nodes[-1]), *solutions]
            total += d * product_integral(factors, near if near.is_zero() else near.root(d), far.root(d), bits, power)
    return total


@lru_cache(maxsize=256)
def _root_forms(formula: sp.Expr, *variables: sp.Expr) -> tuple[int, sp.Expr, list[Node]] | None:
    """d, γ and functions of t: first the g with formula = t^(γ+1)·g, and then the variables."""
    germ = deep_germ(formula)
    power = _ZERO if germ is None or germ.power is None else germ.power
    series = laurent_forms(times(S**-power, formula), *variables)
    if series is None or series[0] > _MAX_RAMIFICATION:
        return None
    d, (first, *others) = series
    return d, first.valuation + d * power - 1, [first.unit, *(form.node() for form in others)]


@lru_cache(maxsize=4096)
def _variable(chart: Chart, frame: Frame) -> sp.Expr:
    """The chart's t, in the frame's symbol."""
    if not chart.name.side:
        return moved((X - chart.piece.origin) / chart.piece.scale, None, frame)
    return moved(S ** sp.Rational(1, chart.power) if chart.power else sp.log(S) / sp.log(2), chart, frame)


@lru_cache(maxsize=4096)
def _is_affine(formula: sp.Expr, d: int | None) -> bool:
    """True only if it has degree 1 in the d-th root of its symbol, or for None in the logarithm."""
    (symbol,) = formula.free_symbols
    return not times(symbol ** (1 - sp.Rational(1, d)) if d else symbol, formula.diff(symbol)).free_symbols


def _solutions(pair: FactorPair, entries: list[int], inner: list[tuple[Node, bool]]) -> list[list[Node]]:
    """The product of the two entries, as a sum of products."""
    ours, theirs = (list(_modes(local, entry, *each)) for local, entry, each in zip(pair, entries, inner, strict=False))
    return [first + second for first, second in product(ours, theirs)]


def _modes(local: LocalFactor, entry: int, variable: Node, is_affine: bool) -> Iterator[list[Node]]:
    interior = _arc(local).arc.interior  # the model of a gap is a constant
    place = variable, interior.center, interior.step or fmpq(1), is_affine or interior.is_gap
    for model, phase in local.modes(entry):
        yield [Modelled(model, *place), *([] if phase is None else [Exponential(Modelled(phase, *place))])]
