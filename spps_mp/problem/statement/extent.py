"""Whether a problem needs a table outside its points."""

from collections.abc import Iterator

import sympy as sp
from flint import acb

from spps_mp.errors import ProblemError
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.structure import Pair
from spps_mp.problem.syntax.tree import Tree
from spps_mp.problem.values.decisions import real_sign
from spps_mp.problem.values.written import inner_points


def check_tables(scope: Scope, interval: Pair) -> None:
    """Raise ProblemError if a table is met outside its points, at one of a few; a Piecewise may keep it from that.

    This only names the cause. A table has no value there, so no proof would be found either.
    """
    source = scope.source
    texts = [text for text in (*source.coefficients.values(), source.equation) if isinstance(text, str)]
    for label, table in source.tables.items():
        cause = f"{label.strip('<>')} has points only from {' to '.join(table.interval)}"
        points = _points_outside(sp.Rational(table._reach[0]), sp.Rational(table._reach[1]), interval)
        if not any(_is_met(label, scope.trees[text], x, scope) for x in points for text in texts):
            continue
        if not table._extrapolates:
            guarded = f"Piecewise((V, {scope.variable or 'x'} < {table.interval[1]}), (0, True))"
            raise ProblemError(
                f"{cause}, and is not extrapolated; keep the interval within them, or make the table a parameter V "
                f"and say what holds outside, as in {guarded}"
            )
        scope.doubts.append(f"{cause}; beyond them the PPoly extrapolates")


def _is_met(label: str, node: Tree, x: acb, scope: Scope) -> bool:
    if node.kind == "name" and node.text in scope.functions:
        return _is_met(label, scope.trees[scope.source.parameters[node.text]], x, scope)
    if node[:2] != ("call", "piecewise"):
        return node[:2] == ("table", label) or any(_is_met(label, part, x, scope) for part in node.parts)
    for value, test in (piece.parts for piece in node.parts if len(piece.parts) == 2):
        if _is_met(label, test, x, scope):
            return True
        if test.has("derivative", "unknown", "eigenvalue") or not scope.written.at(scope.expanded(test), x).is_zero():
            return _is_met(label, value, x, scope)
    return False


def _points_outside(low: sp.Expr, high: sp.Expr, interval: Pair) -> Iterator[acb]:
    start, end = interval
    if start.free_symbols or end.free_symbols:
        return
    if start.is_infinite or real_sign(low - start) > 0:
        yield from inner_points(start, low if end.is_infinite or real_sign(end - low) > 0 else end)
    if end.is_infinite or real_sign(end - high) > 0:
        yield from inner_points(high if start.is_infinite or real_sign(high - start) > 0 else start, end)
