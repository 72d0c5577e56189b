"""How fine a detail the switches of a problem may hold, to judge by the numbers that are written in it."""

from flint import arb

from spps_mp.balls.exact import log2_size
from spps_mp.problem.statement.attributes import Statement
from spps_mp.problem.syntax.tree import Tree
from spps_mp.problem.syntax.vocabulary import CONSTANTS
from spps_mp.problem.values.evaluation import SWITCHES

_ARITHMETIC = {"number", "name", "sum", "product", "reciprocal", "power", "call"}


def switch_bits(problem: Statement) -> int:
    """The most binary places that one constant spans, by its size or its digits; 0 without switches and deltas."""
    nodes = {node for tree in problem._notation.trees.values() for node in tree.walk()}
    if not any(node.kind == "relation" or node.text in (*SWITCHES, "diracdelta") for node in nodes):
        return 0
    known = CONSTANTS.keys() - problem._source.declared | problem.written.parameters.keys()

    def is_constant(tree: Tree) -> bool:
        return tree.names() <= known and all(n.kind in _ARITHMETIC and n.text != "diracdelta" for n in tree.walk())

    sizes: list[arb] = [abs(problem.written.at(node)) for node in nodes if is_constant(node)]
    places = [int(abs(log2_size(size))) for size in sizes if size.is_finite() and size > 0]
    return max([0, *places, *(4 * len(node.text) for node in nodes if node.kind == "number")])
