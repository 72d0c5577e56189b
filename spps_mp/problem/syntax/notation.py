"""A parser's tree as text or LaTeX, so that names, decimals and the order of terms stay as the user wrote them."""

import re
from collections.abc import Collection

from spps_mp.problem.syntax.tree import ATOM, CONDITION, MINUS_ONE, POWER, PRODUCT, SUM, Tree
from spps_mp.problem.syntax.vocabulary import CONSTANTS, FUNCTIONS, GREEK

_Shown = tuple[str, int]
_CAPITALS = ("Abs", "Min", "Max", "Heaviside", "Piecewise", "DiracDelta", "Mod", "Eq", "Ne", "Not", "Rational")
_SPELLINGS = {name.lower(): name for name in _CAPITALS}
_TEX_FUNCTIONS = "sin cos tan cot sec csc sinh cosh tanh coth exp log ln min max arcsin arccos arctan".split()  # noqa: SIM905
_TEX_CALLS = {name: "\\" + name for name in _TEX_FUNCTIONS} | {"gamma": r"\Gamma", "diracdelta": r"\delta"}
_TEX_RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "~": r"\sim"}


def signed(node: Tree) -> tuple[bool, Tree]:
    """Whether the node was written with a minus in front, and the node without that."""
    if node.kind != "product":
        return False, node
    first, *others = node.parts
    if first == MINUS_ONE:
        is_negative, rest = signed(others[0]) if len(others) == 1 else (False, Tree("product", "", tuple(others)))
        return not is_negative, rest
    is_negative, first = signed(first)
    return is_negative, Tree("product", "", (first, *others))


class Text:
    """Text that can be read again. `symbols` hide constants and functions of the same name."""

    and_sign, or_sign = " & ", " or "

    def __init__(self, symbols: Collection[str], power_sign: str = "^") -> None:
        self.symbols, self.power_sign = symbols, power_sign

    def show(self, node: Tree, needed: int = CONDITION) -> str:
        """The node, in brackets unless it holds together as tightly as is needed."""
        text, tightness = self.loose(node)
        return text if tightness >= needed else self.brackets(text)

    def loose(self, node: Tree) -> _Shown:
        kind, text, parts = node
        is_negative, node = signed(node)
        if is_negative:
            return "-" + self.show(node, PRODUCT), SUM
        if kind == "product":
            return self.product(node.parts) if node.kind == "product" else self.loose(node)
        if kind == "sum":
            rest = (f" {'-' if minus else '+'} {self.show(term, PRODUCT)}" for minus, term in map(signed, parts[1:]))
            return self.show(parts[0], SUM) + "".join(rest), SUM
        if kind == "power":
            return self.power(*parts), POWER
        if kind == "relation":
            return f" {self.relation(text)} ".join(self.show(part, SUM) for part in parts), CONDITION
        if kind == "call" and text in ("and", "or"):
            sign = self.and_sign if text == "and" else self.or_sign
            return sign.join(self.show(part, SUM) for part in parts), CONDITION
        return self.number(text) if kind == "number" else (self.atom(node), ATOM)

    def atom(self, node: Tree) -> str:
        kind, text, parts = node
        if kind == "derivative":
            inner = parts[0]._replace(parts=()) if parts[0].kind in ("unknown", "name") else parts[0]
            return self.show(inner, ATOM + (inner.kind not in ("unknown", "name", "derivative"))) + "'"
        if kind == "shown":
            return text
        if kind in ("call", "tuple"):
            return self.call(text, parts)
        stem = text.rstrip("'")
        return self.name(stem) + text[len(stem) :] + (self.call("", parts) if parts else "")

    def product(self, factors: tuple[Tree, ...]) -> _Shown:
        text, before = "", None
        for factor in factors:
            if factor.kind == "reciprocal":
                text += "/" + self.show(factor.parts[0], POWER)
            else:
                is_spaced = factor.has("unknown", "shown") and (before is None or not before.has("unknown"))
                text += ("" if before is None else " " if is_spaced else "*") + self.show(
                    factor, POWER if text else PRODUCT
                )
            before = factor
        return text, PRODUCT

    def power(self, base: Tree, exponent: Tree) -> str:
        return self.show(base, ATOM) + self.power_sign + self.show(exponent, ATOM)

    def call(self, name: str, arguments: tuple[Tree, ...]) -> str:
        name = _SPELLINGS.get(name, name)
        return (name.upper() if name in self.symbols else name) + self.brackets(", ".join(map(self.show, arguments)))

    def number(self, text: str) -> _Shown:
        return text, PRODUCT if text[-1] == "i" else ATOM

    def name(self, name: str) -> str:
        return name

    def relation(self, sign: str) -> str:
        return sign

    def brackets(self, text: str) -> str:
        return f"({text})"

    def words(self, text: str) -> str:
        return text


class Latex(Text):
    """For math mode."""

    and_sign, or_sign = r" \wedge ", r" \vee "

    def product(self, factors: tuple[Tree, ...]) -> _Shown:
        done: list[str] = []
        run: list[Tree] = []
        for factor in factors:
            if factor.kind != "reciprocal":
                run.append(factor)
                continue
            above = self.show(run[0]) if len(run) == 1 else self.product(tuple(run))[0] or "1"
            done.append(rf"\frac{{{above}}}{{{self.show(factor.parts[0])}}}")
            run = []
        text = ""
        for shown in (*done, *(self.show(factor, PRODUCT) for factor in run)):
            needs_dot = re.match(r"[0-9.]|\\frac", shown)
            text += (r" \cdot " if needs_dot else " ") * bool(text) + shown
        return text, PRODUCT

    def power(self, base: Tree, exponent: Tree) -> str:
        is_named = base.kind == "call" and base.text in _TEX_CALLS  # sin(x)² could be read as the sine of x²
        if is_named and exponent.kind == "number":
            return f"{_TEX_CALLS[base.text]}^{{{self.show(exponent)}}}{self.call('', base.parts)}"
        return f"{self.show(base, ATOM + (is_named or base.kind == 'derivative'))}^{{{self.show(exponent)}}}"

    def call(self, name: str, arguments: tuple[Tree, ...]) -> str:
        if name == "piecewise":
            rows = (" & ".join(map(self.show, piece.parts)) for piece in arguments)
            return r"\left\{\begin{array}{ll} " + r" \\ ".join(rows) + r" \end{array}\right\}"
        if name in ("sqrt", "abs"):
            return (r"\sqrt{%s}" if name == "sqrt" else r"\left|%s\right|") % self.show(arguments[0])
        if re.fullmatch("bessel[jyik]", name):
            return f"{name[-1].upper()}_{{{self.show(arguments[0])}}}{self.brackets(self.show(arguments[1]))}"
        head = _TEX_CALLS.get(name, rf"\operatorname{{{_SPELLINGS.get(name, name)}}}") if name in FUNCTIONS else ""
        return head + self.brackets(", ".join(map(self.show, arguments)))

    def number(self, text: str) -> _Shown:
        shown = re.sub(r"[eE]\+?(-?)0*([0-9]+)", r" \\cdot 10^{\1\2}", text.replace("_", "")).replace("j", "i")
        return shown, ATOM if re.fullmatch("[0-9.]+", shown) else PRODUCT

    def name(self, name: str) -> str:
        if name in CONSTANTS and name not in self.symbols:
            known = {"oo": r"\infty", "pi": r"\pi", "I": "i", "E": "e", "EulerGamma": r"\gamma"}
            return known.get(str(CONSTANTS[name]), self.words("otherwise" if CONSTANTS[name] else "never"))
        match = re.fullmatch(r"(.+?)(?:_(.+)|([0-9]+))?", name)
        assert match
        stem, index = "lambda" if match[1] == "lamda" else match[1], match[2] or match[3]
        return self.letters(stem) + (f"_{{{self.letters(index)}}}" if index else "")

    def letters(self, word: str) -> str:
        if word in GREEK or word in ("hbar", "ħ"):
            return "\\" + word.replace("ħ", "hbar")
        return word if len(word) == 1 and word != "_" or word.isdigit() else r"\mathrm{%s}" % word.replace("_", r"\_")  # noqa: UP031

    def relation(self, sign: str) -> str:
        return _TEX_RELATIONS.get(sign, sign)

    def brackets(self, text: str) -> str:
        return rf"\left({text}\right)"

    def words(self, text: str) -> str:
        return rf"\text{{{text}}}"
