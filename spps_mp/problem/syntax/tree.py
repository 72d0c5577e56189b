"""The tree of a formula, an equation or a condition."""

from collections.abc import Iterator
from typing import NamedTuple


class Tree(NamedTuple):
    """`kind` is number, name, call or relation (named by `text`), or sum, product, reciprocal, power or tuple.

    Once it is known which name is the variable, `Scope.expanded` gives that the kind variable.
    A condition is a tuple of its sides, with the further kinds eigenvalue and unknown (`text` is such as u').
    """

    kind: str
    text: str = ""
    parts: tuple["Tree", ...] = ()

    def walk(self) -> Iterator["Tree"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def has(self, *kinds: str) -> bool:
        return self.kind in kinds or any(part.has(*kinds) for part in self.parts)

    def names(self) -> set[str]:
        return {node.text for node in self.walk() if node.kind == "name"}


VARIABLE = Tree("variable")
ZERO, ONE, MINUS_ONE = Tree("number", "0"), Tree("number", "1"), Tree("number", "-1")
CONDITION, SUM, PRODUCT, POWER, ATOM = range(5)  # how tightly the text of a tree holds together


def substituted(tree: Tree, position: Tree) -> Tree:
    """The tree with `position` in place of the variable."""
    return position if tree == VARIABLE else tree._replace(parts=tuple(substituted(p, position) for p in tree.parts))


def negated(node: Tree) -> Tree:
    return Tree("product", "", (MINUS_ONE, node))


def reciprocal(node: Tree) -> Tree:
    return Tree("reciprocal", "", (node,))


def summed(*terms: Tree) -> Tree:
    return joined("sum", "", list(terms))


def joined(kind: str, text: str, parts: list[Tree]) -> Tree:
    return parts[0] if len(parts) == 1 else Tree(kind, text, tuple(parts))


def times(*factors: Tree) -> Tree:
    return joined("product", "", [factor for factor in factors if factor != ONE] or [ONE])
