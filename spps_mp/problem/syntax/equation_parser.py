"""The grammar of a differential equation: formulas, with an unknown, its derivatives and the eigenvalue."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import check_written
from spps_mp.problem.syntax.parser import CLOSING, SidesParser
from spps_mp.problem.syntax.tokens import JOINT, Token, tokenize
from spps_mp.problem.syntax.tree import Tree, joined
from spps_mp.problem.syntax.vocabulary import CONSTANTS, FUNCTIONS, GREEK, USUAL_VARIABLES

_OPERATOR = "d_by_d"  # the name under which d/dx passes the tokenizer
GAP, NAME, _ORDER = f"[ {JOINT}]?", r"[^\W\d_]\w*", r"(?:(?:\^|\*\*)(\d) ?)?"
_LEIBNIZ = re.compile(rf"(?<![^\W\d])d{_ORDER}{GAP}({NAME})?(\({NAME}\))? ?/ ?(d{GAP}({NAME})){_ORDER}")
_SUBSCRIPT = re.compile(r"([^\W\d_]+)_([a-z])(\2?)\b")


def parse_equation(
    text: str, symbols: Collection[str], functions: Collection[str], eigenvalue_names: Collection[str]
) -> Tree:
    """The two sides, with the kinds unknown, eigenvalue and derivative (of its one part).

    An unknown has as its parts the names that were given as its argument, and a derivative as its further parts.
    """
    text = _LEIBNIZ.sub(lambda match: _with_primes(match, symbols), text.replace("∂", "d"))
    text = _SUBSCRIPT.sub(lambda match: _without_subscript(match, symbols), text)
    tokens = tokenize(re.sub('["“”]', "''", text), is_equation=True)
    if not any(token.text in ("=", "==") for token in tokens):
        raise ProblemError("there is no =; write both sides, as in u'' + lambda*u = 0")
    known = {*symbols, *eigenvalue_names}
    unknown = _unknown(tokens, known)
    tokens = [part for token in tokens for part in parted(token, unknown, known)]
    sides = _EquationParser(tokens, symbols, functions, unknown, eigenvalue_names).equation()
    if len(sides.parts) > 2:
        raise ProblemError("there is more than one =; boundary conditions go in conditions")
    return Tree("tuple", "", tuple(map(_operated, sides.parts)))


def _with_primes(match: re.Match[str], symbols: Collection[str]) -> str:
    above, name, argument, differential, variable, below = match.groups()
    if differential in symbols or (name and f"d{name}" in symbols):
        return match[0]
    if above != below or above == "0" or argument not in (None, f"({variable})"):
        raise ProblemError(f"cannot read {match[0].strip()} as a derivative; write it like d^2u/dx^2 or u''")
    primes = "'" * int(above or 1)
    return f" {name or _OPERATOR}{primes}({variable}) "


def _without_subscript(match: re.Match[str], symbols: Collection[str]) -> str:
    """u_x and u_xx are derivatives if u_xx stands in the equation, and has no value."""
    name, variable, again = match.groups()
    second = f"{name}_{variable * 2}"
    if match[0] in symbols or second in symbols or second not in match.string:
        return match[0]
    return name + "'" * (1 + len(again)) + f"({variable}) "


def _unknown(tokens: list[Token], known: Collection[str]) -> str:
    """The name that bears primes; failing that, as in (r R)'', the one without a value that is not the variable."""
    names = {token.text for token in tokens if token.kind == "name"} - {*known, _OPERATOR}
    found = {name.text for name, after in pairwise(tokens) if after.text == "'"} & names
    found = {name[1:] if name[0] in USUAL_VARIABLES and name[1:] in names - GREEK else name for name in found}
    if not found:
        found = {name for name in names if name not in CONSTANTS and name.lower() not in FUNCTIONS}
        if len(found) > 1:
            found -= {next((name for name in USUAL_VARIABLES if name in found), "")}
    found -= {long for long in found for short in found if is_run_together(long, short, known)}
    if len(found) != 1:
        listed = " and ".join(sorted(found)[:2])
        cause = f"{listed} could both be the unknown" if found else "it has no unknown (a name without a value)"
        raise ProblemError(f"{cause}; write it like -u'' + x^2*u = lambda*u, and give other names values as parameters")
    return found.pop()


def is_run_together(name: str, unknown: str, known: Collection[str]) -> bool:
    """As xy is in xy'', or Eu."""
    is_new = name not in known and name not in GREEK and name.lower() not in FUNCTIONS and name not in CONSTANTS
    return is_new and name != unknown and name.endswith(unknown) and name[: -len(unknown)] in (*known, *USUAL_VARIABLES)


def parted(token: Token, unknown: str, known: Collection[str]) -> Iterator[Token]:
    if token.kind == "name" and is_run_together(token.text, unknown, known):
        yield token._replace(text=token.text.removesuffix(unknown))
        token = Token("name", unknown, False)
    yield token


class _EquationParser(SidesParser):
    def may_follow_divisor(self, factor: Tree) -> bool:
        """2/r R' has only one linear reading."""
        return factor.has("unknown", "operator")

    def factor_follows(self) -> bool:
        return self.next.text in CLOSING or super().factor_follows()

    def is_factor(self, name: str) -> bool:
        return name != _OPERATOR and super().is_factor(name)

    def primes(self) -> int:
        count = 0
        while self.take("'"):
            count += 1
        return count

    def atom(self) -> Tree:
        first, node = self.next, super().atom()
        if self.next.text == "'" and first.text not in (*CLOSING, *self.functions):
            raise ProblemError("a prime may follow only the unknown, a bracket, or a parameter that is a function")
        return _derivative(node, self.primes(), self.argument(first.text) if first.text in self.functions else ())

    def named(self, name: str) -> Tree:
        if name == _OPERATOR:
            return Tree("operator", "'" * self.primes(), self.argument(name))
        if name == self.unknown:
            order = self.primes()
            return _derivative(Tree("unknown", name, self.argument(name)), order, ())
        return super().named(name)


def _derivative(node: Tree, order: int, variable: tuple[Tree, ...]) -> Tree:
    for _ in range(order):
        node = Tree("derivative", "", (node, *variable))
    return node


def _operated(node: Tree, operand: Tree | None = None) -> Tree:
    """The node times the operand, with each d/dx applied to what stands on its right."""
    if not node.has("operator"):
        return node if operand is None else Tree("product", "", (node, operand))
    if node.kind == "operator" and operand is not None:
        return _derivative(operand, len(node.text), node.parts)
    if node.kind == "sum":
        result = Tree("sum", "", tuple(_operated(part, operand) for part in node.parts))
        check_written(result.walk())
        return result
    if node.kind != "product":
        raise ProblemError("it is unclear what d/dx acts on; write it like d/dx(x*du/dx) or (x*u')'")
    factors = _factors(node)
    place = next(k for k, factor in enumerate(factors) if factor.has("operator"))
    operator, after = factors[place], factors[place + 1 :]
    if after:
        acts_on_product = len(after) > 1 or (operand is not None and not after[0].has("operator"))
        if acts_on_product and operator.kind == "operator":
            raise ProblemError("it is ambiguous how far d/dx reaches; put all that it acts on in one bracket, last")
        operand = _operated(joined("product", "", after), operand)
    return joined("product", "", [*factors[:place], _operated(operator, operand)])


def _factors(product: Tree) -> list[Tree]:
    """With a leading sign as a factor of its own."""
    first, *others = product.parts
    return [*(_factors(first) if first.kind == "product" else [first]), *others]
