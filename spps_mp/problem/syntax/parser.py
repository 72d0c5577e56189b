"""The grammar of formulas. Parsing gives a tree and computes nothing."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import MAX_NESTING, too_deep
from spps_mp.problem.messages import quoted, suggestion
from spps_mp.problem.syntax.tokens import Token, tokenize
from spps_mp.problem.syntax.tree import Tree, joined, negated, reciprocal
from spps_mp.problem.syntax.vocabulary import CONSTANTS, FUNCTIONS, RELATIONS

CLOSING = {"(": ")", "[": "]", "{": "}"}
_ROOTS = {"√": "sqrt", "∛": "cbrt"}
_CONDITION_WORDS = {"eq", "ne", "and", "or", "not", "true", "false", "otherwise", "~", "&"}


def parse(text: str, symbols: Collection[str] = (), functions: Collection[str] = ()) -> Tree:
    """The tree of a formula in plain text. `symbols` hide the known functions; `functions` of them take an argument."""
    return Parser(tokenize(text), symbols, functions).formula()


class Parser:
    """Recursive descent, with one method for each level of precedence, the loosest first."""

    def __init__(self, tokens: list[Token], symbols: Collection[str], functions: Collection[str]) -> None:
        self.tokens = tokens
        self.position = 0
        self.depth = 0
        self.inside_bars = False
        self.has_bars = self.has_relation = False  # in what has been read so far
        self.symbols, self.functions = symbols, functions
        # r(1 - r) is a product, because r also stands alone.
        self.standing_alone = {a.text for a, b in zip(tokens, tokens[1:], strict=False) if b.text not in CLOSING}

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self, *texts: str) -> str:
        """Pass the next token and return its text, if it is one of these (or none are given); else return ""."""
        text = self.next.text
        if not text or (texts and text not in texts):
            return ""
        self.position += 1
        return text

    def unexpected(self, expected: str) -> ProblemError:
        found = quoted(self.next.text) if self.next.text else "the end"
        place = f" after {quoted(self.tokens[self.position - 1].text)}" if self.position else ""
        hint = "; decimals take a point, as in 0.5" if self.next.text == "," else ""
        return ProblemError(f"expected {expected}{place}, found {found}{hint}")

    @contextmanager
    def nested(self, inside_bars: bool) -> Iterator[None]:
        if self.depth >= MAX_NESTING:
            raise too_deep()
        before = self.inside_bars
        self.depth, self.inside_bars = self.depth + 1, inside_bars
        yield
        self.depth, self.inside_bars = self.depth - 1, before

    def doubt(self, error: ProblemError, ending: Tree | None = None) -> None:
        """Refuse a spelling with two readings, of which the plainer would follow. `LenientParser` goes on with that.

        `ending` is an exponent or argument that may reach further than it has been read.
        """
        raise error

    def formula(self) -> Tree:
        if self.next.kind == "end":
            raise ProblemError("the formula is empty; write 0 for nothing")
        node = self.condition()
        if self.next.kind != "end":
            raise self.unexpected("an operator")
        return node

    def condition(self) -> Tree:
        alternatives = [[self.comparison()]]
        while sign := self.take("&", "|", "or"):
            if sign != "&":
                alternatives.append([])
            if sign == "|" and not self.next.spaced:
                self.take("|")
            alternatives[-1].append(self.comparison())
        return joined("call", "or", [joined("call", "and", parts) for parts in alternatives])

    def comparison(self) -> Tree:
        if self.take("~"):
            with self.nested(self.inside_bars):
                return Tree("call", "not", (self.comparison(),))
        left, links = self.sum(), []
        while sign := self.take(*RELATIONS):
            self.has_relation = True
            right = self.sum()
            links.append(Tree("relation", sign, (left, right)))
            left = right
        return joined("call", "and", links) if links else left

    def sum(self) -> Tree:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product())
        return joined("sum", "", terms)

    def product(self) -> Tree:
        factors, sign = [self.signed()], "*"
        while True:
            if explicit := self.take("*", "/"):
                sign = explicit
                factor = self.signed()
                if sign == "/":
                    self.doubt_imaginary("after /")
                factors.append(reciprocal(factor) if sign == "/" else factor)
            elif not self.factor_follows():
                return joined("product", "", factors)
            else:
                factors.append(self.power())
                if sign == "/" and not self.may_follow_divisor(factors[-1]):
                    raise ProblemError("a product after / without * is ambiguous; write 1/(2*x) or (1/2)*x")
                sign = "*"

    def may_follow_divisor(self, factor: Tree) -> bool:
        return False

    def factor_follows(self) -> bool:
        """Whether the next token begins a factor without a *, as in 2x, 2(x + 1) or 2|x|."""
        if self.next.text != "|":
            return self.next.kind == "name" or self.next.text in ("(", *_ROOTS)
        if self.inside_bars or self.tokens[self.position + 1].text == "|":
            return False
        partner = self.next_bar(self.position)
        if partner is None:
            return False
        bar, after = self.tokens[self.position : self.position + 2]
        # Two bars around a condition are two times "or", unless the second ends the formula, as in 2|Eq(a, 1)|.
        if self.condition_word_at(self.position + 1) and self.operand_at(partner + 1):
            return False
        is_spaced_as_or = self.has_relation and bar.spaced and after.spaced and not self.tokens[partner].spaced
        is_spaced_as_closing = self.has_bars and not bar.spaced and after.spaced and after.text in "+-"
        if is_spaced_as_or or is_spaced_as_closing:
            raise _unclear_bars()
        return True

    def next_bar(self, start: int) -> int | None:
        """The place of the bar that could close the one at `start`."""
        level = 0
        for place in range(start + 1, len(self.tokens)):
            text = self.tokens[place].text
            level += (text in CLOSING) - (text in CLOSING.values())
            if level < 0 or text in RELATIONS or (level == 0 and text in ("|", ",", "&")):
                return place if text == "|" else None
        return None

    def operand_at(self, place: int) -> bool:
        return self.tokens[place].kind in ("name", "number") or self.tokens[place].text in ("~", *CLOSING, *_ROOTS)

    def condition_word_at(self, place: int) -> bool:
        while self.tokens[place].text == "(":
            place += 1
        return self.tokens[place].text.lower() in _CONDITION_WORDS and self.tokens[place].text not in self.symbols

    def doubt_imaginary(self, where: str) -> None:
        """2i is a product as much as 2x is, whereas 2j is Python's number."""
        last = self.tokens[self.position - 1]
        if last.kind == "number" and last.text.endswith("i"):
            self.doubt(ProblemError(f"{last.text} {where} is ambiguous; write ({last.text}), or put * before the i"))

    def signed(self) -> Tree:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        node = self.power()
        return negated(node) if negative else node

    def power(self) -> Tree:
        base = self.atom()
        if self.next.text != "**":
            return base
        self.doubt_imaginary("before ^")
        self.take()
        with self.nested(self.inside_bars):
            exponent = self.signed()
        self.doubt_imaginary("after ^")
        is_exponential = base.kind == "number" or base.text in ("e", "E")
        if is_exponential and self.touches_previous() and self.factor_follows():
            unclear = ProblemError("a product after ^ without * is ambiguous; write e^(2*x) or e^2*x")
            if self.next.kind == "name":
                raise unclear
            self.doubt(unclear, None if base.kind == "number" or base.text in self.symbols else exponent)
        return Tree("power", "", (base, exponent))

    def touches_previous(self) -> bool:
        return not self.next.spaced and self.tokens[self.position - 1].text not in CLOSING.values()

    def atom(self) -> Tree:
        if self.next.kind == "number":
            return Tree("number", self.take())
        if self.next.kind == "name":
            return self.named(self.take())
        if self.next.text in CLOSING:
            return joined("tuple", "", self.bracketed())
        if self.take("|"):
            return self.modulus()
        if sign := self.take(*_ROOTS):
            return self.root(_ROOTS[sign])
        raise self.unexpected("a number, a name or a bracket")

    def modulus(self) -> Tree:
        with self.nested(True):
            inner = self.sum()
        if not self.take("|"):
            raise self.unexpected("a closing |")
        # The bar that has just closed could also open a pair, as the second does in |x - 2|x| + 1|.
        third = self.next_bar(self.position - 1) if self.operand_at(self.position) and not self.next.spaced else None
        if third is not None and self.tokens[third - 1].text not in ("+", "-", "*", "/", "**", "or"):
            if self.tokens[third + 1].text in ("+", "-"):
                raise _unclear_bars()
            self.doubt(_unclear_bars())
        self.has_bars = True
        return Tree("call", "abs", (inner,))

    def root(self, name: str) -> Tree:
        with self.nested(self.inside_bars):
            inner = self.atom()
        self.doubt_imaginary("after a root")
        unclear = ProblemError(f"it is unclear where the root ends; write {name}(...)")
        if self.next.text == "**" or (self.next.kind == "name" and self.touches_previous()):
            raise unclear
        if inner.kind == "name" and self.next.text == "(" and self.touches_previous():
            self.doubt(unclear)
        return Tree("call", name, (inner,))

    def bracketed(self) -> list[Tree]:
        closing = CLOSING[self.take()]
        with self.nested(False):
            parts = [self.condition()]
            while self.take(",") and self.next.text != closing:
                parts.append(self.condition())
        if not self.take(closing):
            raise self.unexpected(f"a closing {closing}")
        return parts

    def is_symbol(self, name: str) -> bool:
        return name in self.symbols or name in CONSTANTS or name == "x"

    def is_factor(self, name: str) -> bool:
        is_bare_gamma = name.lower() == "gamma" and self.tokens[self.position + 1].text not in CLOSING
        return self.is_symbol(name) or name.lower() not in FUNCTIONS or is_bare_gamma

    def argument(self, function: str) -> tuple[Tree, ...]:
        """The (x) that may follow the name of a function of the variable. A bracket after a space is a factor."""
        if self.next.text not in CLOSING:
            return ()
        name, *closing = self.tokens[self.position + 1 : self.position + 3]  # a name is never the last token
        if name.kind == "name" and closing[0].text == CLOSING[self.next.text]:
            self.position += 3
            return (Tree("name", name.text),)
        if not self.next.spaced:
            raise ProblemError(f"{function} takes only the variable as its argument; a product is {function}*(...)")
        return ()

    def named(self, name: str) -> Tree:
        if name in self.functions:
            return Tree("name", name, self.argument(name))
        is_symbol = self.is_symbol(name)
        is_function = name.lower() in FUNCTIONS
        if self.next.text in CLOSING:
            if is_function and is_symbol:
                return self.symbol_before_bracket(name)
            if is_function:
                return _call(name, self.bracketed())
            if not is_symbol and name not in self.standing_alone:
                hint = suggestion(name, FUNCTIONS) or (
                    f"; give {name} as a parameter (a formula or a table), or for a product write {name}*(...)"
                )
                raise ProblemError(f"unknown function {quoted(name)}{hint}")
        # A bare gamma is far more often a forgotten parameter than a forgotten bracket.
        if is_symbol or not is_function or name.lower() == "gamma":
            return Tree("name", name)
        return self.textbook_call(name)

    def symbol_before_bracket(self, name: str) -> Tree:
        """For a symbol that has the name of a function."""
        raise ProblemError(f"{name} is both a parameter and a function; write {name}*(...) or {name.upper()}(...)")

    def textbook_call(self, name: str) -> Tree:
        """A function as printed in books: sin^2(x), cos 2x, ln|x|."""
        unclear = ProblemError(f"put the argument of {name} in brackets and any power after them: {name}(x)^2")
        exponent = self.take() if self.take("**") else "1"
        if not exponent.isdigit():
            raise unclear
        if self.next.text in CLOSING:
            call = _call(name, self.bracketed())
        elif self.next.text == "|":
            call = _call(name, [self.atom()])
            if self.next.text == "**":
                raise unclear
        else:
            call = _call(name, [self.bare_argument(unclear)])
        return call if exponent == "1" else Tree("power", "", (call, Tree("number", exponent)))

    def bare_argument(self, unclear: ProblemError) -> Tree:
        """The 2x of cos 2x."""
        factors = [Tree("number", self.take())] if self.next.kind == "number" else []
        while self.next.kind == "name" and self.is_factor(self.next.text):
            if self.next.text in self.functions:
                raise unclear
            factors.append(Tree("name", self.take()))
        runs_on = self.next.kind != "name" and self.factor_follows()
        if not factors or self.next.text in ("*", "**", "/", *CLOSING):
            raise unclear
        argument = joined("product", "", factors)
        if runs_on:
            self.doubt(unclear, argument)
        return argument


class SidesParser(Parser):
    """What conditions and differential equations share."""

    def __init__(
        self,
        tokens: list[Token],
        symbols: Collection[str],
        functions: Collection[str],
        unknown: str,
        eigenvalue_names: Collection[str],
    ) -> None:
        super().__init__(tokens, symbols, functions)
        self.unknown, self.eigenvalue_names = unknown, eigenvalue_names

    def equation(self) -> Tree:
        sides = [self.sum()]
        while self.take("=", "=="):
            sides.append(self.sum())
        if self.next.kind != "end" or len(sides) == 1:
            raise self.unexpected("= or an operator")
        return Tree("tuple", "", tuple(sides))

    def is_factor(self, name: str) -> bool:
        return name != self.unknown and name not in self.eigenvalue_names and super().is_factor(name)

    def named(self, name: str) -> Tree:
        return Tree("eigenvalue", name) if name in self.eigenvalue_names else super().named(name)


def _unclear_bars() -> ProblemError:
    return ProblemError("it is ambiguous which bars | belong together; write Abs(...), and `or` between conditions")


def _call(name: str, arguments: list[Tree]) -> Tree:
    _, fewest, most = FUNCTIONS[name.lower()]
    if not fewest <= len(arguments) <= most:
        wanted = f"{fewest} to {most} arguments" if fewest < most else f"{most} argument{'s' * (most > 1)}"
        raise ProblemError(f"{name} takes {wanted}, not {len(arguments)} (decimals take a point, as in 0.5)")
    if name == "Log" and len(arguments) == 2:  # Mathematica puts the base first, sympy last
        raise ProblemError("the base of Log is ambiguous; write log(x)/log(base)")
    return Tree("call", name.lower(), tuple(arguments))
