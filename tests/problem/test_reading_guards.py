"""Each guard of the trusted readers, with the input that it stops and the nearest input that it lets through."""

import warnings
from types import SimpleNamespace

import mpmath
import pytest
import sympy as sp
from flint import acb, acb_poly, arb, ctx

from spps_mp import Problem, ProblemError
from spps_mp.problem import X
from spps_mp.problem.syntax import tokens
from spps_mp.problem.syntax.condition_parser import parse_condition
from spps_mp.problem.syntax.parser import parse
from spps_mp.problem.syntax.spelling import checked_name, spell
from spps_mp.problem.syntax.tree import ONE, VARIABLE, Tree
from spps_mp.problem.values.evaluation import restricted, value
from spps_mp.problem.values.written import NO_NAMES, ball_of, confirm_at, confirm_same, confirm_slope, differ, tree_of

SYMBOLS, FUNCTIONS = ("ne", "erf", "V"), ("V",)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("x < 2| x|", "x < 2*abs(x)"),
        ("x < 2 |x|", "x < 2*abs(x)"),
        ("x < 2 | x |", "x < 2*abs(x)"),
        ("2| -x|", "2*abs(-x)"),
        ("|x| + 2 | -x|", "abs(x) + 2*abs(-x)"),
        ("|x| + 2|-x|", "abs(x) + 2*abs(-x)"),
        ("|x| + 2| x|", "abs(x) + 2*abs(x)"),
        ("|x|x", "abs(x)*x"),
        ("|x| x|x|", "abs(x)*x*abs(x)"),
        ("|x|*x|x|", "abs(x)*x*abs(x)"),
        ("2|ne|x", "2*abs(ne)*x"),
        ("sin x cos x", "sin(x)*cos(x)"),
        ("sin x gamma(x)", "sin(x)*gamma(x)"),
    ],
)
def test_what_is_clear_is_read(text, meant):
    assert parse(text, SYMBOLS) == parse(meant, SYMBOLS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x < 2 | x|", "which bars"),
        ("|x - 2|x| + 1|", "which bars"),
        ("|x - 2|x|+1|", "which bars"),
        ("|x", r"closing \|"),
        ("√x^2", "where the root ends"),
        ("V(2*x)", "only the variable"),
        ("sin V", "in brackets"),
        ("sin^a(x)", "in brackets"),
        ("erf(x)", r"both a parameter and a function.* ERF\("),
        ("Log(2, x)", "base of Log"),
        ("x = 1", "right-hand side only"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(ProblemError, match=message):
        parse(text, SYMBOLS, FUNCTIONS)


def test_the_length_of_a_formula_is_limited(monkeypatch):
    monkeypatch.setattr(tokens, "MAX_LENGTH", 4)
    with pytest.raises(ProblemError, match="longer"):
        tokens.plain_text("x + 1")


@pytest.mark.parametrize("factor", ["u(1)", "lambda", "cos(2)"])
def test_an_argument_without_brackets_ends_before_a_factor_of_a_condition(factor):
    short, full = (parse_condition(f"{sine} {factor} = u(0)", (), ["lambda"]) for sine in ("sin 2", "sin(2)"))
    assert short == full


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("V'(0) = 0", "both the unknown"),
        ("u(0)", "expected ="),
        ("u(0) = 0)", "expected ="),
        ("u(0, 1) = 0", "one end"),
    ],
)
def test_conditions_that_are_not_read(text, message):
    with pytest.raises(ProblemError, match=message):
        parse_condition(text, SYMBOLS, ())


def test_a_condition_is_an_equation():
    with pytest.raises(ProblemError, match="expected an equation"):
        Problem(interval=(0, 1), conditions=[X < 1, "u(1) = 0"])


@pytest.mark.parametrize(("name", "message"), [("2a", "not a letter"), ("pi", "taken by a constant")])
def test_names_that_are_refused(name, message):
    with pytest.raises(ProblemError, match=message):
        checked_name(name)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (mpmath.iv.mpf(1), "ball or interval"),
        (SimpleNamespace(_mpi_=()), "ball or interval"),
        (SimpleNamespace(_mpci_=()), "ball or interval"),
        (mpmath.catalan, "as a formula"),
        (mpmath.ldexp(1, 20_000), "past the limit"),
        (float("nan"), "not a number"),
        (sp.nan, "undefined"),
        (sp.zoo, "undefined"),
        (sp.zeta(X), "not supported"),
        (sp.Function("sin")(X), "not supported"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_values_that_have_no_spelling(given, message):
    with pytest.raises(ProblemError, match=message):
        spell(given, "q")


def test_a_function_is_spelled_apart_from_a_parameter_of_its_name():
    assert spell(sp.gamma(X), "q", ["gamma"]) == "GAMMA(x)"


def test_a_long_float_can_be_spelled_without_a_warning():
    with warnings.catch_warnings(action="error"):
        assert spell(1 / 3, "q", quiet=True) == "0.3333333333333333"


@pytest.mark.parametrize(
    "text",
    [
        "max(I, 1)",
        "Piecewise((1, y > 0), (2, True))",
        "1/0",
        "Mod(1, 0)",
        "sign(oo)",
        "Heaviside(oo)",
        "floor(I)",
        "floor(z)",
    ],
)
def test_what_has_no_value_or_is_undecided_is_not_finite(text):
    assert not acb(value(parse(text), {"y": acb(arb(0, 1)), "z": acb(1, arb("nan"))})).is_finite()


def test_an_undecided_step_holds_all_three_values():
    ball = value(parse("Heaviside(y, 5)"), {"y": acb(arb(0, 1))})
    assert ball.contains(0) and ball.contains(5) and ball.rad() < 2.6


def test_a_function_without_a_definition_is_refused():
    with pytest.raises(ProblemError, match="zeta"):
        value(Tree("call", "zeta", (ONE,)), {})


def test_a_cell_that_meets_no_case_has_no_value():
    part = restricted(tree_of(sp.Piecewise((1, X < 0))), {}, acb(1))
    assert isinstance(part, acb_poly) and not part[0].is_finite()


def test_a_symbolic_value_has_no_ball():
    assert not ball_of(sp.Symbol("k")).is_finite()


@pytest.mark.parametrize("order", [1, -1])
def test_more_bits_are_tried_if_either_side_is_wide(order):
    assert differ(lambda: (acb(1), acb(arb(2, 2 if ctx.prec < 1000 else 0)))[::order])


@pytest.mark.parametrize(
    "confirm",
    [
        lambda c: confirm_at(NO_NAMES, VARIABLE, sp.S.One, sp.S(c)),
        lambda c: confirm_same(NO_NAMES, VARIABLE, c * X, (sp.S.Zero, sp.S.One)),
        lambda c: confirm_slope(VARIABLE, Tree("number", str(c)), sp.S.Zero, sp.S.One),
    ],
)
def test_a_wrong_rewriting_is_caught(confirm):
    confirm(1)
    with pytest.raises(ProblemError, match="another form"):
        confirm(2)
