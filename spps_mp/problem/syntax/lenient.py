"""Spellings with two readings that saved problems may hold. They keep their reading, and a warning names it."""

from collections.abc import Collection

from spps_mp.errors import ProblemError
from spps_mp.problem.messages import quoted
from spps_mp.problem.syntax.notation import Text
from spps_mp.problem.syntax.parser import Parser
from spps_mp.problem.syntax.tokens import tokenize
from spps_mp.problem.syntax.tree import Tree
from spps_mp.problem.syntax.vocabulary import CONSTANTS

_LATER_FUNCTIONS = ("floor", "ceiling", "ceil", "mod", "diracdelta")  # free as names in the first release


def parse_leniently(
    text: str, symbols: Collection[str] = (), functions: Collection[str] = (), numbers: Collection[str] = ()
) -> tuple[Tree, list[str]]:
    """As `parse`, with a warning for each product that was unclear. `numbers` are the symbols that do not vary."""
    parser = LenientParser(text, symbols, functions, numbers)
    tree, printer = parser.formula(), Text(symbols)
    advice = "write that, or what you mean, with * and brackets"
    return tree, [f"an ambiguous product is read as {quoted(printer.show(each))}; {advice}" for each in parser.unclear]


class LenientParser(Parser):
    def __init__(
        self, text: str, symbols: Collection[str], functions: Collection[str], numbers: Collection[str]
    ) -> None:
        super().__init__(tokenize(text), symbols, functions)
        self.constants = CONSTANTS.keys() - set(symbols) | set(numbers)
        self.unclear: list[Tree] = []
        self.is_in_doubt = False  # about the innermost product that is being read

    def doubt(self, error: ProblemError, ending: Tree | None = None) -> None:
        """e^x(1 - x) is a product, but e^-2(x - 1) and sin 2|x| hardly mean a constant times the rest."""
        if ending is not None and ending.names() <= self.constants:
            raise error
        self.is_in_doubt = True

    def product(self) -> Tree:
        outer, self.is_in_doubt = self.is_in_doubt, False
        tree = super().product()
        if self.is_in_doubt:
            self.unclear.append(tree)
        self.is_in_doubt = outer
        return tree

    def symbol_before_bracket(self, name: str) -> Tree:
        if name.lower() not in _LATER_FUNCTIONS:
            return super().symbol_before_bracket(name)
        self.is_in_doubt = True
        return Tree("name", name)
