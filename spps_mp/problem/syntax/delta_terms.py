"""Parts the terms f(x)·DiracDelta(a·x - c) from the tree of a coefficient, before sympy sees it."""

from typing import NamedTuple

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import MAX_DELTAS
from spps_mp.problem.syntax.tree import ONE, ZERO, Tree, joined


class DeltaTerm(NamedTuple):
    """factor·DiracDelta(argument)"""

    factor: Tree
    argument: Tree


def split_deltas(key: str, tree: Tree) -> tuple[Tree, list[DeltaTerm]]:
    """A coefficient without its deltas, and those."""
    if has_delta(tree) and key not in ("q", "r0"):
        raise ProblemError("DiracDelta may stand only in q and r0")
    smooth, terms = _split(tree)
    if len(terms) > MAX_DELTAS:
        raise ProblemError(f"there are more deltas than the limit of {MAX_DELTAS}")
    return smooth or ZERO, terms


def has_delta(node: Tree) -> bool:
    return any(part.kind == "call" and part.text == "diracdelta" for part in node.walk())


def _split(node: Tree) -> tuple[Tree | None, list[DeltaTerm]]:
    if not has_delta(node):
        return node, []
    if node.kind == "sum":
        parts = [_split(part) for part in node.parts]
        rest = [smooth for smooth, _ in parts if smooth]
        return joined("sum", "", rest) if rest else None, [term for _, terms in parts for term in terms]
    if node.kind == "product":
        singular, *others = filter(has_delta, node.parts)
        if others:
            raise ProblemError("a product of deltas has no meaning")
        factors = [part for part in node.parts if part is not singular]
        smooth, terms = _split(singular)
        terms = [DeltaTerm(Tree("product", "", (*factors, factor)), argument) for factor, argument in terms]
        return smooth and Tree("product", "", (*factors, smooth)), terms
    if node.text != "diracdelta" or has_delta(node.parts[0]):
        raise ProblemError(
            "a DiracDelta inside a function, a power or a divisor is not supported; write a sum of terms "
            "f(x)*DiracDelta(x - c)"
        )
    if node.parts[1:] not in ((), (ZERO,)):
        raise ProblemError("derivatives of DiracDelta are not supported")
    return None, [DeltaTerm(ONE, node.parts[0])]
