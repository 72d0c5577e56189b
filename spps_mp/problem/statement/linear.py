"""Multiplying out an equation that is linear in an unknown and polynomial in the eigenvalue.

That is done on trees, so sympy meets only the coefficients, each of which is compared with its tree.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import MAX_CONDITION_DEGREE, check_written
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.syntax.tree import ONE, Tree, joined, negated, summed, times

Key = tuple[Hashable, int]
Terms = dict[Key, Tree]
"""The factor of each term, by what stands there of the unknown (None for nothing) and the power of the eigenvalue."""


@dataclass(frozen=True)
class Expander:
    """`leaf` expands the unknown and derivatives. `nonlinear` is the message for anything not linear in them."""

    scope: Scope
    leaf: Callable[[Tree], Terms]
    nonlinear: str

    def difference(self, left: Tree, right: Tree) -> Terms:
        """The terms of left - right. If the eigenvalue is the square of a name, powers count in that square."""
        terms = self.terms(summed(left, negated(right)))
        name, _, square = (self.scope.source.eigenvalue or "").partition("^")
        if square and any(power % 2 for _, power in terms):
            raise ProblemError(f"the eigenvalue is {name}^2, so {name} may stand only in even powers")
        return {(place, power // 2 if square else power): tree for (place, power), tree in terms.items()}

    def terms(self, node: Tree) -> Terms:
        if is_coefficient(node):
            return {(None, 0): node}
        if node.kind == "eigenvalue":
            return {(None, 1): ONE}
        if node.kind in ("unknown", "derivative"):
            return self.leaf(node)
        if node.kind == "sum":
            return collected(term for part in node.parts for term in self.terms(part).items())
        factors = self.factors(node)
        terms: Terms = {(None, 0): times(*filter(is_coefficient, factors))}
        for factor in factors:
            if not is_coefficient(factor):
                terms = self.product(terms, self.terms(factor))
        return terms

    def factors(self, node: Tree) -> list[Tree]:
        """Of a product or a whole power. Raises ProblemError for any other node."""
        if node.kind == "product":
            return list(node.parts)
        if node.kind == "power" and is_coefficient(node.parts[1]):
            exponent = self.scope.number(node.parts[1])
            if exponent.is_Integer and exponent > 0:
                if exponent > MAX_CONDITION_DEGREE:
                    raise ProblemError(self.nonlinear) if node.has("unknown") else _too_high()
                return [node.parts[0]] * int(exponent)
            if exponent == 0 and not node.has("unknown"):
                return []
        if node.has("unknown"):
            raise ProblemError(self.nonlinear)
        raise ProblemError(
            "the coefficients must be polynomials in the eigenvalue; multiply through by any denominator"
        )

    def product(self, first: Terms, second: Terms) -> Terms:
        terms = []
        for (place, power), tree in first.items():
            for (other_place, other_power), other_tree in second.items():
                if place is not None and other_place is not None:
                    raise ProblemError(self.nonlinear)
                if power + other_power > MAX_CONDITION_DEGREE:
                    raise _too_high()
                terms.append(((other_place if place is None else place, power + other_power), times(tree, other_tree)))
        return collected(terms)


def collected(terms: Iterable[tuple[Key, Tree]]) -> Terms:
    groups: dict[Key, list[Tree]] = {}
    for key, tree in terms:
        groups.setdefault(key, []).append(tree)
    check_written(node for trees in groups.values() for tree in trees for node in tree.walk())
    return {key: joined("sum", "", trees) for key, trees in groups.items()}


def is_coefficient(node: Tree) -> bool:
    return not node.has("unknown", "eigenvalue")


def _too_high() -> ProblemError:
    return ProblemError(f"the degree in the eigenvalue is past the limit of {MAX_CONDITION_DEGREE}")
