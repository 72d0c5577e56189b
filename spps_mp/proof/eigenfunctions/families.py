"""A problem as a function of one parameter, with the hypotheses under which a simple eigenvalue has a derivative.

The parameter is given the values θ ± step·MARK. sympy has no rule for MARK, so the two domains show how everything
depends on θ. In a family it is replaced by a `Nudge`, of which only a ball is known: what is proved then holds for
all θ nearby at once. docs/proofs/sensitivities.md derives the hypotheses.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, arb

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, exact_sign, is_zero, real_ball
from spps_mp.balls.germs import Germ, decays, deep_germ
from spps_mp.balls.laurent import substituted
from spps_mp.balls.monomials import times
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.real_line import Undecided, irregular_points, signs
from spps_mp.balls.roots import IsolatedRoot
from spps_mp.errors import ProofError, SppsError
from spps_mp.problem import Problem, X
from spps_mp.problem.scales import switch_bits
from spps_mp.problem.statement.deltas import Delta
from spps_mp.problem.values.written import inner_points
from spps_mp.proof.eigenfunctions.integrands import is_same, overlaps
from spps_mp.proof.equation.domain import Domain, domain_of
from spps_mp.proof.equation.ends import End, FrobeniusEnd, RegularEnd, end_of
from spps_mp.proof.equation.pieces import NAMES, Piece
from spps_mp.proof.equation.systems import system_of
from spps_mp.proof.plan import LEFT, RIGHT

MARK = sp.erf(sp.Rational(1009, 1013))
_STEP_BITS = 64
_THETA = sp.Dummy("theta", real=True)

ConditionRow = tuple[tuple[sp.Expr, ...], ...]
"""The factors of u and p u' at the left end, and of those at the right, each by powers of λ."""


class Nudge(sp.AtomicExpr):
    """Any real number of modulus at most `radius`: how far the parameter is from its value."""

    is_real = is_finite = is_number = is_commutative = True
    __slots__ = ("radius",)

    def __new__(cls, radius: sp.Rational) -> "Nudge":
        nudge = super().__new__(cls)
        nudge.radius = radius
        return nudge

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.radius,)

    def enclosure(self) -> acb:
        return acb(arb(0, real_ball(self.radius).abs_upper()))

    def _sympystr(self, printer: Any) -> str:
        return "ε"


def derivative(expr: sp.Expr) -> sp.Expr:
    """By the parameter."""
    for nudge in expr.atoms(Nudge):
        return expr.xreplace({nudge: _THETA}).diff(_THETA).xreplace({_THETA: nudge})
    return sp.S.Zero


def at_value(expr: sp.Expr) -> sp.Expr:
    """At the parameter's own value."""
    return expr.xreplace(dict.fromkeys(expr.atoms(Nudge), sp.S.Zero))


@dataclass(frozen=True)
class Family:
    """In a variable that moves with the ends and breakpoints, so that only formulas and strengths hold a `Nudge`."""

    pieces: tuple[Piece, ...]
    deltas: tuple[Delta, ...]
    rows: tuple[ConditionRow, ...]
    """The conditions of the regular ends."""
    is_coupled: bool
    is_real: bool
    """True only if a simple real eigenvalue stays real."""


def family_of(problem: Problem, name: str) -> Family:
    """Raises ProofError unless the equation and the conditions are proved smooth in that parameter, or in l."""
    return _family_of(problem, repr(problem.to_dict()), name)


@lru_cache(maxsize=32)
def _family_of(problem: Problem, spelling: str, name: str) -> Family:
    with precision(2 * BOUND_BITS):
        domain, value = domain_of(problem), problem.parameters.get(name, problem.l)
        if value.is_infinite or value.free_symbols:
            raise ProofError("it must be a finite number")
        size = abs(constant_ball(value)).log_base(2).mid().floor().unique_fmpz()
        # Nothing may switch on and off again between the values that are read.
        nudge = Nudge(sp.Integer(2) ** (int(size or 0) - _STEP_BITS - 2 * switch_bits(problem)))
        above, below = (_shifted(problem, name, sign * nudge.radius) for sign in (1, -1))
        family = _read(above, {MARK: nudge / nudge.radius}, domain)
        _require_equal(family, _read(below, {MARK: -nudge / nudge.radius}, domain))
        _require_equal_at_value(family, domain)
        family = replace(
            family,
            pieces=tuple(part for piece in family.pieces for part in _held_still(piece)),
            deltas=tuple(delta._replace(point=at_value(delta.point)) for delta in family.deltas),
            is_real=above.is_real and below.is_real,
        )
        for number, piece in enumerate(family.pieces):
            _require_analytic_inside(piece)
            for side in (LEFT, RIGHT):
                if 0 <= number + side < len(family.pieces):
                    require_steady(RegularEnd(number, piece, side, None), acb(0))
        return family


def _shifted(problem: Problem, name: str, step: sp.Expr) -> Domain:
    fields = problem.to_dict()
    text = fields.get("parameters", {}).get(name, fields.get("l", "0"))
    try:
        return domain_of(problem.with_parameters(**{name: f"({text}) {'+' if step > 0 else '-'} ({abs(step)})*{MARK}"}))
    except SppsError as error:
        reason = str(error).replace(str(abs(step) * MARK), "ε").replace(f"({abs(step)})*{MARK}", "ε").rstrip(".")
        reason = reason.replace(str(MARK), f"({1 / abs(step)}*ε)")
        raise ProofError(f"just {'above' if step > 0 else 'below'} its value the problem fails: {reason}") from None


def _read(shifted: Domain, mark: dict[sp.Expr, sp.Expr], domain: Domain) -> Family:
    """The domain, with a nudge in place of the mark. Its points still move."""

    def lifted(expr: sp.Expr) -> sp.Expr:
        while sealed := {atom: atom.call for atom in expr.atoms() if hasattr(atom, "call") and _is_marked(atom.call)}:
            expr = expr.xreplace(sealed)
        roots = {root: path(root) for root in expr.atoms(IsolatedRoot) if _is_marked(root)}
        _require_analytic_constants(expr := expr.xreplace(roots).xreplace(mark))
        return sp.powsimp(expr, combine="exp") if expr.has(Nudge) else expr  # x^ε alone has no known trend

    def path(root: IsolatedRoot) -> sp.Expr:
        """To first order, by the implicit function theorem."""
        test = substituted(lifted(root.function), X)
        for point in (piece.end for piece in domain.pieces[:-1]):
            slope, speed = (at_value(each).xreplace({X: point}) for each in (test.diff(X), derivative(test)))
            is_there = exact_sign(point - root.low) == exact_sign(root.high - point) == 1
            if is_there and is_zero(at_value(test).xreplace({X: point})) and abs(constant_ball(slope)) > 0:
                return point - speed / slope * test.atoms(Nudge).pop()
        raise ProofError(f"a breakpoint appears near x = {root}")

    if any(piece.is_blurred for piece in shifted.pieces):
        raise ProofError("the coefficients switch without end")
    pieces = [Piece(*(lifted(getattr(piece, key)) for key in ("start", "end", *NAMES))) for piece in _joined(shifted)]
    deltas = tuple(Delta(*map(lifted, delta)) for _, delta in sorted(shifted.deltas.items()))
    rows = tuple(tuple(tuple(map(lifted, factor)) for factor in row) for row in _rows(shifted))
    return Family(tuple(pieces), deltas, rows, bool(shifted.coupling), False)


def _is_marked(expr: sp.Expr) -> bool:
    hidden = (getattr(atom, "call", None) or getattr(atom, "function", None) for atom in expr.atoms())
    return expr.has(MARK) or any(_is_marked(inner) for inner in hidden if inner is not None)


def _joined(domain: Domain) -> list[Piece]:
    """Without the idle joint that a long interval is given at 0, which a breakpoint may cross."""
    pieces = list(domain.pieces)
    for k, (before, after) in enumerate(pairwise(pieces), 1):
        is_idle = k not in domain.deltas and RIGHT in before.analytic_sides
        if is_idle and replace(before, start=after.start, end=after.end) == after and len(pieces) > 2:
            return [*pieces[: k - 1], replace(before, end=after.end), *pieces[k + 1 :]]
    return pieces


def _rows(domain: Domain) -> Iterator[ConditionRow]:
    def factors(pair: ConditionRow, p0: sp.Expr) -> ConditionRow:
        return pair[0], tuple(term / p0 for term in pair[1])

    ends = [end for end in (domain.left, domain.right) if isinstance(end, RegularEnd)]
    for each in domain.coupling.conditions if domain.coupling else ():
        yield sum((factors(each.at(end.side), sp.S.One if each.is_flux else end.p0) for end in ends), ())
    for end in ends:
        if end.condition:
            own = factors(end.condition, end.p0 if end.condition[1] else sp.S.One)
            yield (*own, (), ()) if end.side == LEFT else ((), (), *own)


def _require_analytic_constants(expr: sp.Expr) -> None:
    if expr.free_symbols:
        for argument in expr.args:
            _require_analytic_constants(argument)
        return
    for nudge in expr.atoms(Nudge):
        if not build(expr.xreplace({nudge: _THETA})).value(nudge.enclosure()).is_finite():
            raise ProofError(f"{expr} is not proved analytic in the change ε of the parameter")


def _numbers(family: Family) -> Iterator[tuple[sp.Expr, acb]]:
    """All that it holds, with two points of its piece for each formula."""
    numbers = [number for delta in family.deltas for number in delta]
    numbers += [number for row in family.rows for factor in row for number in (sp.Integer(len(factor)), *factor)]
    for piece in family.pieces:
        start, end = at_value(piece.start), at_value(piece.end)
        if piece.is_finite and not real_ball(piece.end - piece.start) > 0:
            raise ProofError(f"breakpoints, deltas or ends meet at x = {start}")
        numbers += [piece.start, piece.end]
        yield from ((getattr(piece, name), x) for name in NAMES for x in inner_points(start, end))
    yield from ((number, acb(0)) for number in numbers)


def _agree(first: sp.Expr, second: sp.Expr, x: acb) -> bool:
    """At x and some value of the nudge. Common terms cancel first, so that they hide no difference, however small."""
    if first == second or first.is_infinite or second.is_infinite:
        return first == second
    gap = sp.expand_mul(first - second)
    radii = {nudge: nudge.radius / 3 for nudge in gap.atoms(Nudge)}
    with precision(2 * BOUND_BITS + max((radius.q.bit_length() for radius in radii.values()), default=0)):
        return build(gap.xreplace(radii)).value(x).contains(0)


def _require_equal(above: Family, below: Family) -> None:
    ours, theirs = list(_numbers(above)), list(_numbers(below))
    if len(ours) != len(theirs) or not all(_agree(a, b, x) for (a, x), (b, _) in zip(ours, theirs, strict=True)):
        raise ProofError("the problem takes one form above its value and another below, so there may be a kink")


def _require_equal_at_value(family: Family, domain: Domain) -> None:
    """The conditions are compared later, with the eigenfunction."""
    limit = [Piece(*(at_value(getattr(piece, key)) for key in ("start", "end", *NAMES))) for piece in family.pieces]
    has_same_formulas = all(
        _agree(getattr(limit[m], name), getattr(domain.pieces[n], name), x)
        for start, end, (m, n) in overlaps(limit, domain.pieces)
        for x in inner_points(start, end)
        for name in NAMES
    )
    deltas = [Delta(*map(at_value, delta)) for delta in family.deltas]
    ours = [number for delta in deltas if not (is_zero(delta.q) and is_zero(delta.r0)) for number in delta]
    theirs = [number for _, delta in sorted(domain.deltas.items()) for number in delta]
    has_same_deltas = len(ours) == len(theirs) and all(map(is_same, ours, theirs))
    if not (has_same_deltas and family.is_coupled == bool(domain.coupling) and has_same_formulas):
        raise ProofError("the problem takes another form at its value than next to it")


def _held_still(piece: Piece) -> Iterator[Piece]:
    """Stretched or shifted so that its ends stay; next to a singular one it is only shifted."""
    points = [piece.start, piece.end]
    if piece.is_finite and piece.scale.has(Nudge):
        quarter = at_value(piece.scale) / 4
        points[1:1] = [piece.point(side) - side * quarter for side in (LEFT, RIGHT) if side not in piece.analytic_sides]
    for start, end in pairwise(points):
        origin = end if start.is_infinite else start
        ratio = _cancelled((end - start) / at_value(end - start)) if piece.is_finite else sp.S.One
        position = origin + (X - at_value(origin)) * ratio
        q, r0, r1, p = (_at(getattr(piece, name), position) for name in NAMES)
        yield Piece(at_value(start), at_value(end), q * ratio, r0 * ratio, r1, p / ratio)


def _at(formula: sp.Expr, position: sp.Expr) -> sp.Expr:
    """Linear arguments are tidied, so that the nudge cancels in those that vanish at a moving point."""
    if position == X:
        return formula
    if formula.is_Function and formula.has(X) and not formula.args[-1].diff(X).has(X):
        line = formula.args[-1].xreplace({X: position})
        return formula.func(*formula.args[:-1], _cancelled(line.diff(X)) * X + _cancelled(line.xreplace({X: 0})))
    if formula.has(X) and formula.args:
        return formula.func(*(_at(argument, position) for argument in formula.args))
    return position if formula == X else formula


def _cancelled(number: sp.Expr) -> sp.Expr:
    for nudge in number.atoms(Nudge):
        return sp.cancel(number.xreplace({nudge: _THETA})).xreplace({_THETA: nudge})
    return number


def _require_analytic_inside(piece: Piece) -> None:
    varying = [formula for formula in (piece.q, piece.r0, piece.r1, piece.p) if formula.has(Nudge)]
    try:
        points = [point for each in varying for point in irregular_points(each, piece.start, piece.end)]
        points += [each.end for each in signs(piece.p, piece.start, piece.end)[:-1]] if piece.p.has(Nudge) else []
    except Undecided as failure:
        points = [failure.where]
    if points:
        raise ProofError(f"the coefficients are not proved smooth in it near x = {points[0]}")


def steady_ends(family: Family, lam: acb) -> list[End]:
    """Raises ProofError unless, for all values nearby, each end is of one kind and its solution is smooth in them."""
    with precision(BOUND_BITS):
        last = len(family.pieces) - 1
        try:
            ends = [end_of(number, family.pieces[number], side, None) for number, side in ((0, LEFT), (last, RIGHT))]
        except SppsError:
            raise ProofError("an end changes its kind at its value, or is not proved to keep it") from None
        for end in ends:
            require_steady(end, lam)
        return ends


def require_steady(end: End, lam: acb) -> None:
    """Raises ProofError unless the derivatives of the coefficients are as mild at the end as its kind needs."""
    if isinstance(end, RegularEnd):
        formulas = () if end.side in end.piece.analytic_sides else system_of(end.piece, end.side, False).coefficients
        is_steady = all(decays(each) and decays(derivative(each)) for each in formulas)
    elif isinstance(end, FrobeniusEnd):
        drift = derivative(end.normal_form.decay)
        is_tame = decays(drift) if end.order == 0 else _is_dominated(deep_germ(drift), deep_germ(sp.S.One))
        is_steady = is_tame and all(decays(derivative(term)) for term in end.terms)
    else:
        system = end.normal_form
        b0, b1 = (deep_germ(system.direction * each) for each in (system.b0, system.b1))
        wall = b0 + b1.scaled(lam) if b0 and b1 else None
        changes = [system.b1, *map(derivative, (system.b0, system.b1, system.decay))]
        is_barrier = wall is not None and wall.trend >= 0 and (wall.sign > 0 or not wall.ball.imag.contains(0))
        is_steady = is_barrier and all(_is_dominated(deep_germ(each), wall) for each in changes)
    if not is_steady:
        raise ProofError(
            f"a change of it is not proved small beside the equation toward {end.point}, so the eigenvalue may not "
            "survive it. The first-order shift of perturbation theory is an expectation"
        )


def _is_dominated(germ: Germ | None, wall: Germ | None) -> bool:
    """True only if germ/wall grows no faster than a power; or than logarithms, if the wall does not outgrow those."""
    if germ is None or wall is None:
        return False
    ratio = Germ(times(germ.monomial, wall.monomial, -1), germ.ball, germ.depth)
    is_steep = wall.power is None or wall.power != 0
    return germ.ball.is_zero() or ratio.trend <= 0 or (ratio.power is not None and (is_steep or ratio.power == 0))
