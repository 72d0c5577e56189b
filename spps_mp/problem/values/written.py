"""The guard against sympy: what it made of a formula is compared, on balls, with the formula as it was written.

Two disjoint balls prove that the two differ, so a right formula is never refused. Agreement at a few points is no
proof of equality, and a point at which either side has no finite ball says nothing.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball
from spps_mp.balls.exact import power_of_two, span
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem.syntax.tree import VARIABLE, ZERO, Tree, reciprocal
from spps_mp.problem.values.evaluation import NAN, SWITCHES, Folded, TreeValue, restricted, value

_BITS = (256, 2048)  # the second only where the first leaves the balls wide
_SHARP_BITS = 100
_EDGE_BITS = 80
_FEW_SWITCHES = 8
_MOST_THRESHOLDS = 8
_NO_VALUE = reciprocal(ZERO)
_KINDS = {sp.Add: "sum", sp.Mul: "product", sp.Pow: "power"}
_ATOMS = {sp.pi: "pi", sp.oo: "oo", sp.true: "True", sp.false: "False", sp.EulerGamma: "EulerGamma"}


@dataclass(frozen=True, eq=False)
class Written:
    """The parser's trees: of l, the coefficients without deltas, and the parameters, each after those it uses."""

    trees: Mapping[str, Tree] = field(default_factory=dict)
    parameters: Mapping[str, Tree] = field(default_factory=dict)
    symbolic: tuple[str, ...] = ()

    def at(self, tree: Folded, x: acb = NAN) -> acb:
        """The value of a tree of this problem. A symbolic name stands for a fixed irrational number."""
        return acb(value(tree, _names(self, ctx.prec), x))


NO_NAMES = Written()


@lru_cache(maxsize=16)
def _names(written: Written, bits: int) -> dict[str, TreeValue]:
    names: dict[str, TreeValue] = {name: acb(k + 2).log() for k, name in enumerate(written.symbolic)}
    for name, tree in written.parameters.items():
        names[name] = value(tree, names)
    return names


def tree_of(expr: sp.Basic) -> Tree:
    """A sympy expression, node by node, as a tree."""
    if expr.is_Rational:
        top, bottom = Tree("number", str(expr.p)), Tree("number", str(expr.q))
        return top if expr.q == 1 else Tree("product", "", (top, reciprocal(bottom)))
    if expr.is_Symbol:
        return VARIABLE if expr.is_real else Tree("name", expr.name)
    if hasattr(expr, "call"):
        return tree_of(expr.call)
    if expr.is_Atom or isinstance(expr, sp.AccumBounds):
        if expr is sp.E:  # a parameter may have taken the names E and I
            return Tree("call", "exp", (Tree("number", "1"),))
        if expr is sp.S.NegativeInfinity:
            return Tree("product", "", (Tree("number", "-1"), Tree("name", "oo")))
        return Tree("number", "1j") if expr is sp.I else Tree("name", _ATOMS[expr]) if expr in _ATOMS else _NO_VALUE
    parts = tuple(map(tree_of, expr.args))
    if expr.is_Relational:
        return Tree("relation", expr.rel_op, parts)
    return (
        Tree(_KINDS[expr.func], "", parts) if expr.func in _KINDS else Tree("call", type(expr).__name__.lower(), parts)
    )


def ball_of(number: sp.Expr) -> acb:
    """A ball around a constant, which excludes 0 unless that takes thousands of bits. NaN for a symbolic value."""
    if number.free_symbols:
        return NAN
    for bits in (BOUND_BITS, 32 * BOUND_BITS):
        with precision(bits):
            ball = NO_NAMES.at(tree_of(number))
        if ball.is_exact() or not ball.contains(0):
            break
    return ball


def differ(sides: Callable[[], tuple[acb, acb]], least_bits: int = 0) -> bool:
    """True only if the two numbers, which `sides` encloses at the current precision, are proved to differ."""
    for bits in _BITS:
        with precision(bits + least_bits):
            first, second = sides()
            if not first.overlaps(second):
                return True
            is_sharp = first.rad() + second.rad() <= abs(first).mid() / 2**_SHARP_BITS
            if is_sharp or not (first.is_finite() or second.is_finite()):
                break
    return False


def confirm_number(written: Written, tree: Tree, number: sp.Expr) -> None:
    """Raise ProblemError if `number` is proved not to be the value of the tree."""
    made = tree_of(number)
    if made != tree and differ(lambda: (written.at(tree), written.at(made))):
        raise _rewritten("it", number, "")


def confirm_at(written: Written, tree: Tree, point: sp.Expr, number: sp.Expr) -> None:
    """Raise ProblemError if `number` is proved not to be the value of the tree where the variable is `point`."""
    if differ(lambda: (written.at(tree, written.at(tree_of(point))), written.at(tree_of(number)))):
        raise _rewritten("a part of it", number, f" at x = {point}")


def confirm_same(written: Written, tree: Tree, expr: sp.Expr, interval: tuple[Any, Any]) -> None:
    """Raise ProblemError if `expr` is proved not to be the tree at one of a few points."""
    confirm_coefficient(replace(written, trees={"it": tree}), "it", expr, sp.S.Zero, interval)


def confirm_slope(tree: Tree, slope: Tree, start: sp.Expr, end: sp.Expr) -> None:
    """Raise ProblemError unless, at two points, `slope` agrees to 100 bits with a difference quotient of `tree`."""
    for x in inner_points(start, end):
        with precision(_BITS[1]):
            step = (abs(x) * power_of_two(-_BITS[1] // 4)).mid()
            quotient = (NO_NAMES.at(tree, x + step) - NO_NAMES.at(tree, x - step)) / (2 * step)
            made, size = NO_NAMES.at(slope, x), abs(NO_NAMES.at(tree, x) / x)
            if not abs(quotient - made) <= (abs(made) + size / 2 ** _BITS[0]) / 2**_SHARP_BITS + step:
                raise ProblemError("a derivative that sympy found is not confirmed; write the equation in another form")


def inner_points(start: sp.Expr, end: sp.Expr) -> list[acb]:
    """Two exact points between the two, which may be infinite."""
    for bits in (BOUND_BITS, *_BITS):
        with precision(bits):
            if len(points := list(_points(*_real_ends(start, end), 2))) == 2:
                return points
    raise ProblemError(f"{start} and {end} cannot be told apart")


def _real_ends(start: sp.Expr, end: sp.Expr) -> tuple[arb, arb]:
    low, high = (arb(float(at)) if at.is_infinite else constant_ball(at).real for at in (start, end))
    return low, high


def confirm_coefficient(written: Written, name: str, expr: sp.Expr, l: sp.Expr, interval: tuple[Any, Any]) -> None:
    """Raise ProblemError if `expr`, with its switches, is proved not to be the coefficient at one of a few points.

    `l` has taken up any term c/x² that is missing from q. The points fall between some of the numbers with which x is
    compared, so that narrow pieces are met too.
    """
    tree, made, ends = written.trees[name], tree_of(expr), [tree_of(end) for end in interval]
    if made == tree and name != "q":
        return
    sides = [side for node in tree.walk() if node.kind == "relation" for side in node.parts]
    thresholds = [side for side in sides if VARIABLE not in side.walk()]
    for bits in _BITS:
        with precision(bits):
            start, end = (written.at(end).real for end in ends)
            if start < end:
                inner = (written.at(side).real for side in thresholds[:: 1 + len(thresholds) // _MOST_THRESHOLDS])
                cuts = [start, *sorted((cut for cut in inner if start < cut < end), key=arb.mid), end]
                for low, high in pairwise(cuts):
                    for x in _points(low, high, 2 if cuts[2:] else 3):
                        _compare(written, name, expr, l, x, partial(written.at, made))
                return


def confirm_part(written: Written, name: str, expr: sp.Expr, l: sp.Expr, start: sp.Expr, end: sp.Expr) -> None:
    """Raise ProblemError if `expr` is proved not to be the tree `name`, as written, on the piece (start, end).

    `expr` is free of switches, and is evaluated as the proofs evaluate it, at two points of the piece. If the
    formula has switches, it is also compared next to each end, so that a misplaced breakpoint shows. `expr` holds no
    deltas, and `l` has taken up any term c/x² that is missing from q. The ends may be infinite.
    """
    solved = build(expr)
    for bits in (BOUND_BITS, *_BITS):
        with precision(bits):
            low, high = _real_ends(start, end)
            points = list(_points(low, high, 2))
            if points and _cells(written, name, _BITS[0])[None][1]:
                edges = (
                    (edge + (x.real - edge) / 2**_EDGE_BITS).mid() for edge, x in ((low, points[0]), (high, points[-1]))
                )
                points += [acb(x) for x in edges if low < x < high]
            for x in points:
                _compare(written, name, expr, l, x, solved.value, high - low)
        if points:
            return


def _points(low: arb, high: arb, count: int) -> Iterator[acb]:
    """Exact points strictly between the two, at irrational fractions of the way (to the current precision)."""
    for k in range(count):
        t = (k + arb(k + 2).log() / 2) / count
        if low.is_finite() and high.is_finite():
            x = low + (high - low) * t
        elif low.is_finite() or high.is_finite():
            edge, direction = (low, 1) if low.is_finite() else (high, -1)
            x = edge + direction * (1 + abs(edge)) * t / (1 - t)
        else:
            x = 4 * t - 2
        if low < x.mid() < high:
            yield acb(x.mid())


def _compare(
    written: Written, name: str, expr: sp.Expr, l: sp.Expr, x: acb, made: Callable[[acb], acb], width: arb | None = None
) -> None:
    def sides() -> tuple[acb, acb]:
        as_written = written.at(written.trees[name] if width is None else _near(written, name, x, width), x)
        if name == "q" and (folded := tree_of(l)) != written.trees["l"]:
            before, after = written.at(written.trees["l"]), written.at(folded)
            as_written += (before * (before + 1) - after * (after + 1)) / (x * x)
        return as_written, made(x)

    if differ(sides, max(0, ctx.prec - _BITS[0])):
        raise _rewritten(name, expr, f" at x = {x.real.str(6, radius=False)}")


def _rewritten(subject: str, expr: sp.Expr, place: str) -> ProblemError:
    return ProblemError(
        f"sympy rewrites {subject} as {sp.sstr(expr, order='none')[:200]}, which has another value{place}; "
        "write the formula in another form"
    )


def _near(written: Written, name: str, x: acb, width: arb) -> Folded:
    """The coefficient on a dyadic cell around x. Each cell starts from the tree of the cell that it halves.

    So n pieces cost about n log n. Cells narrower than the piece would serve no other piece.
    """
    cells = _cells(written, name, ctx.prec)
    tree, switches = cells[None]
    mantissa, exponent = map(int, x.real.man_exp())
    level = exponent + abs(mantissa).bit_length() - 1
    while switches > _FEW_SWITCHES and level > exponent and power_of_two(level) > width:
        place = mantissa >> (level - exponent)
        if (level, place) not in cells:
            cell = span(place * power_of_two(level), (place + 1) * power_of_two(level))
            part = restricted(tree, _names(written, ctx.prec), cell)
            cells[level, place] = part, _switches(part)
        tree, switches = cells[level, place]
        level -= 1
    return tree


@lru_cache(maxsize=8)
def _cells(written: Written, name: str, bits: int) -> dict[Any, tuple[Folded, int]]:
    return {None: (written.trees[name], _switches(written.trees[name]))}


def _switches(tree: Folded) -> int:
    return (tree.text in SWITCHES) + sum(map(_switches, tree.parts)) if isinstance(tree, Tree) else 0
