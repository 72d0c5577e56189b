"""The grammar of a boundary condition: formulas, with the eigenvalue, and an unknown and its derivative at an end."""

import re
from collections.abc import Collection
from itertools import pairwise

from spps_mp.errors import ProblemError
from spps_mp.problem.syntax.equation_parser import GAP, NAME, is_run_together, parted
from spps_mp.problem.syntax.parser import CLOSING, SidesParser, parse
from spps_mp.problem.syntax.tokens import Token, tokenize, words_in
from spps_mp.problem.syntax.tree import Tree
from spps_mp.problem.syntax.vocabulary import CONSTANTS, FUNCTIONS, RESERVED, USUAL_VARIABLES

_POINT = r"(?:[^(){}]|\([^(){}]*\))*"
_AT = re.compile(rf"(.*=.*) at ({NAME}) ?= ?([^=]+)")
_LEIBNIZ = re.compile(rf"(\()?(?<![^\W\d])d{GAP}({NAME})(\({_POINT}\))? ?/ ?d{GAP}({NAME})(?(1)\))")
_PLACE = re.compile(rf"({NAME})('*) ?(?:\|_?)?[({{]({NAME}) ?= ?(?!=)({_POINT})[)}}]")


def parse_condition(
    text: str, symbols: Collection[str], eigenvalue_names: Collection[str], unknown: str | None = None
) -> Tree:
    """The sides of an equation such as u'(1) = lambda*u(1). `unknown` is its name in the differential equation.

    The text of the node lists the names that stood as the variable, as in du/dx(1) and u' = 0 at x = 1.
    """
    known, variables, place = {*symbols, *eigenvalue_names}, set(), None
    text = text.replace("∂", "d")
    if "at" not in known and (match := _AT.fullmatch(text)):
        text, place = match[1], (match[2], parse(match[3].strip(), symbols))
        variables.add(match[2])

    def with_prime(match: re.Match[str]) -> str:
        _, name, point, variable = match.groups()
        if known & {f"d{name}", f"d{variable}"} or ("d" in known and variable in known):
            return match[0]
        variables.add(variable)
        return f" {name}'{point or ''}"

    def with_argument(match: re.Match[str]) -> str:
        name, primes, variable, point = match.groups()
        if name in known or name in CONSTANTS or name.lower() in FUNCTIONS:
            return match[0]
        variables.add(variable)
        return f"{name}{primes}({point})"

    text = _PLACE.sub(with_argument, _LEIBNIZ.sub(with_prime, text)).strip()
    words = words_in(text) - known
    for word in words:  # E_z may be a name, so u_x is a derivative only if u is the unknown
        name, _, variable = word.rpartition("_")
        if variable in USUAL_VARIABLES and (name == unknown or name in words):
            text = re.sub(rf"(?<![^\W\d]){word}\b", f"{name}'", text)
            variables.add(variable)
    tokens = tokenize(text, is_equation=True)
    name = _unknown(tokens, known, variables if place else None, unknown)
    tokens = [part for token in tokens for part in parted(token, name, known)]
    parser = _ConditionParser(tokens, symbols, (), name, eigenvalue_names)
    parser.place = place
    return parser.equation()._replace(text=" ".join(sorted(variables)))


def _unknown(tokens: list[Token], known: set[str], variables: set[str] | None, expected: str | None) -> str:
    """With `variables`, it needs no argument."""
    pairs = [(name.text, after.text) for name, after in pairwise(tokens) if name.kind == "name"]
    primed = {name for name, after in pairs if after == "'"}
    called = {name for name, after in pairs if after in CLOSING or variables}
    called = {name for name in called if name.lower() not in FUNCTIONS} - known - (variables or set())
    found = sorted(primed | called - CONSTANTS.keys() or called - RESERVED)
    if len(found) > 1 or (found and expected):  # as in au(0) + bu'(0)
        endings = [expected] if expected else [found[0][k:] for k in range(len(found[0]))]
        found = [end for end in endings if all(n == end or is_run_together(n, end, known) for n in found)] or found
    if len(found) != 1:
        cause = f"{' and '.join(found[:2])} both stand as the unknown" if found else "it has no unknown"
        raise ProblemError(f"{cause}; write it like u'(1) = 2*h*u(1), with * after a parameter")
    if found[0] in known:
        raise ProblemError(f"{found[0]} is both the unknown and a symbol; call the unknown otherwise")
    return found[0]


class _ConditionParser(SidesParser):
    place: tuple[str, Tree] | None
    """The variable and its value, if the condition ends like at x = 1."""

    def equation(self) -> Tree:
        def placed(node: Tree) -> Tree:
            if self.place and node[:2] == ("name", self.place[0]):
                return self.place[1]
            return node._replace(parts=tuple(map(placed, node.parts)))

        return placed(super().equation())

    def named(self, name: str) -> Tree:
        if name != self.unknown:
            return super().named(name)
        while prime := self.take("'"):
            name += prime
        if self.place:
            variable = (Tree("name", self.place[0]),)
            if self.argument(name) not in ((), variable):
                raise ProblemError(f"{name} has its point twice, as an argument and after `at`; give one")
            return Tree("unknown", name, variable)
        if self.next.text not in CLOSING or len(point := self.bracketed()) != 1:
            raise ProblemError(f"{name} needs one end of the interval as its argument, as in {name}(0)")
        return Tree("unknown", name, tuple(point))
