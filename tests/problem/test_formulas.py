"""The formula parser: what it reads, and what it refuses."""

import contextlib
import math
import random
import warnings
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp

from spps_mp import Problem, ProblemError
from spps_mp.problem import X, exact_number

R = sp.Rational


def read(formula, **fields):
    return Problem(q=formula, interval=(1, 2), **fields).q


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1*x + 1e-3", X / 10 + R(1, 1000)),
        ("−1/x", -1 / X),
        ("2πx", 2 * sp.pi * X),
        ("x² + x⁻¹", X**2 + 1 / X),
        ("½x²", X**2 / 2),
        ("2x(1 - x)", 2 * X * (1 - X)),
        ("r(1 - r)", X * (1 - X)),
        ("3×x·x ÷ 2", 3 * X**2 / 2),
        ("√x + √(x + 1)", sp.sqrt(X) + sp.sqrt(X + 1)),
        ("-x^2", -(X**2)),
        ("2^3^2", 512),
        ("2**-x*3", 3 * 2**-X),
        ("1 - 2 - 3 + 12/2/3", -2),
        ("1/(2/x)/3", X / 6),
        ("x.^2./3", X**2 / 3),
        ("e^(-x)x", X * sp.exp(-X)),
        ("100i*x + 2j + I", 100 * sp.I * X + 3 * sp.I),
        ("ln x + log(x, 2)", sp.log(X) + sp.log(X) / sp.log(2)),
        ("sin²(x) + cos 2x", sp.sin(X) ** 2 + sp.cos(2 * X)),
        ("Sin[x] + arctan(x) + arsinh(x)", sp.sin(X) + sp.atan(X) + sp.asinh(X)),
        ("sech(x) + acoth(x) + csc(x)", sp.sech(X) + sp.acoth(X) + sp.csc(X)),
        ("2|x| + ||x| - 1| + abs(x - 3)", 2 * abs(X) + abs(abs(X) - 1) + abs(X - 3)),
        ("erfc(x) + gamma(x) + airyaiprime(x)", sp.erfc(X) + sp.gamma(X) + sp.airyaiprime(X)),
        ("besselk(1/3, x) + sinc(x) + cbrt(x)", sp.besselk(R(1, 3), X) + sp.sinc(X) + X ** R(1, 3)),
        ("max(x, 1.5) + Heaviside(x) + sgn(x)", sp.Max(X, R(3, 2)) + sp.Heaviside(X) + sp.sign(X)),
        ("exp(-1e12*(x - 1)^2)", sp.exp(-(10**12) * (X - 1) ** 2)),
        ("x^-1.99", X ** R(-199, 100)),
        ("|x|x*|x - 3| + |x| x |x - 4|", X * abs(X) * abs(X - 3) + X * abs(X) * abs(X - 4)),
        ("|x - 3| - 2|x| + 3 | x|", abs(X - 3) + abs(X)),
        ("(x < 3)|x| + 2|Eq(1, 1)|", sp.Piecewise((1, X < 3), (0, True)) * abs(X) + 2),
        ("√2(x + 1) + e^-x x", sp.sqrt(2) * (X + 1) + X * sp.exp(-X)),
        ("x/2j + x/(2i)", -sp.I * X),
    ],
)
def test_typed_forms(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("condition", "holds_at"),
    [
        ("0 < x <= 2", [1, 2]),
        ("x ≥ 1 & x < 3", [1, 2]),
        ("And(x > 0, x < 2)", [1]),
        ("(x < 0) | (x > 2)", [-1, 3]),
        ("x < 0 | x > 2", [-1, 3]),
        ("x < 0 or x > 1 and x < 3", [-1, 2]),
        ("|x| < 1 || x > 2", [0, 3]),
        ("x > 2 | |x| < 1", [0, 3]),
        ("1 < 2|x|", [-1, 1, 2, 3]),
        ("not x > 0", [-1, 0]),
        ("Eq(x, 1) | Eq(x, 2) | Eq(x, 3)", [1, 2, 3]),
        ("x < 0 | (Eq(x, 2)) | ~(x < 3)", [-1, 2, 3]),
        ("(x < 0) | False | (x > 2)", [-1, 3]),
    ],
)
def test_conditions(condition, holds_at):
    for formula in (f"Piecewise((7, {condition}), (0, True))", f"7*({condition})"):
        assert [x for x in range(-1, 4) if read(formula).subs(X, x) == 7] == holds_at


@pytest.mark.parametrize(("text", "name"), [("j + 2j", "j"), ("i*x + 2i", "i"), ("i*x/2i", "i")])
def test_a_numeral_whose_letter_is_a_symbol_is_refused(text, name):
    with pytest.raises(ProblemError, match="ambiguous"):
        read(text, parameters={name: 1})
    with pytest.raises(ProblemError, match="ambiguous"):
        read(f"{text.replace('x', '1')} + {name}", variable=name)


@pytest.mark.filterwarnings("error")
def test_numerals_beside_a_charge():
    charge = {"e": "2e-3", "m": 3e-7}
    assert read("1e-3*e*x + m", parameters=charge) == R(2, 10**6) * X + R(3, 10**7)
    assert read(sp.Float(2e30) * sp.Symbol("e") + sp.Symbol("m"), parameters=charge) == 4 * 10**27 + R(3, 10**7)
    with pytest.warns(UserWarning, match="2.5e-1 is read as a number"):
        assert read("2.5e-1*e*m", parameters=charge) == R(15, 10**11)


def test_a_parameter_with_the_name_of_a_function_stays_in_an_argument():
    assert read("sin 2γx", parameters={"gamma": 3}) == sp.sin(6 * X)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("Piecewise(" + "".join(f"({k}, x < {k + 1}/2001), " for k in range(2000)) + "(-1, True))", R(1, 2), 1000),
        (" + ".join(f"Heaviside(x - {k + 1}/601)" for k in range(600)), R(1, 2), 300),
        ("Piecewise(" + "".join(f"(1, {2 * k} < x < {2 * k + 1}), " for k in range(40)) + "(0, True))", R(5, 2), 1),
        ("1/(x + " * 20 + "0" + ")" * 20, 1, R(6765, 10946)),  # Fibonacci numbers
    ],
    ids=["pieces", "steps", "equal pieces", "continued fraction"],
)
def test_long_formulas(text, at, expected):
    q = read(text)
    if isinstance(q, sp.Piecewise):
        q = next(value for value, condition in q.args if condition.xreplace({X: at}))
    assert q.xreplace({X: sp.S(at)}) == expected


@pytest.mark.parametrize("base", [12, -12, R(5, 18)])
def test_long_decimal_exponent_of_a_composite_number(base):
    value = complex(read(f"({base}*x)^0.6666666667").subs(X, 2))
    assert value == pytest.approx(complex(2 * base) ** 0.6666666667, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "never Python code"),
        ("x.__class__", "unexpected '.'"),
        ("lambda x: x", "unexpected ':'"),
        ("eval(x)", "unknown function 'eval'"),
        ("sine(x)", "did you mean 'sin'"),
        ("", "empty"),
        ("x +", "found the end"),
        ("(x", "closing"),
        ("0,5*x", "decimals take a point"),
        ("1 000", "expected an operator"),
        ("1/2x", "ambiguous"),
        ("e^2x", "ambiguous"),
        *((text, "ambiguous") for text in ("e^-πx", "2^2π", "e^-2(x - 1)", "e^-2|x|", "x²^3")),
        *((text, "which bars") for text in ("|x - 2|x|+1|", "|x - 2|-x| - 1|", "x < 0 | 2|x| - 1 > |x|")),
        ("√πx", "unclear"),
        *((text, "in brackets") for text in ("sin 2√x", "sin 2|x|", "ln|x|²")),
        ("1½", "ambiguous"),
        ("√2x", "unclear"),
        ("eˣ", "superscript"),
        ("sin x/x", "in brackets"),
        ("sin^-1(x)", "in brackets"),
        ("besselj(x)", "takes 2 arguments"),
        ("Piecewise((x < 1, 1))", "expected a condition"),
        ("x < I", "no value"),
        ("1/0", "undefined"),
        ("gamma(0)", "undefined"),
        ("atan(1/0)", "undefined"),
        ("Piecewise((oo, x < 1), (0, True))", "finite"),
    ],
)
def test_bad_formulas_name_the_cause(text, message):
    with pytest.raises(ProblemError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9**9",
        "1e999999999",
        "1e-999999999",
        "1e" + "9" * 30,
        "7" * 5000,
        "gamma(10**9)",
        "erfc(1e3000)",
        "(x + 1)**10**6",
        "((x + 1)**100 + 1)**100",
        "(1 + sqrt(2))**10**9",
        "(10**1000*x)**1000",
        "exp(exp(exp(100)))",
        "exp(x + 10**9*log(9))",
        "2**(x + 10**9)",
        "(9**(1e9*x))**(1/x)",
        "*".join(["1e3999"] * 2000),
        "(" * 51 + "x" + ")" * 51,
        "x^" * 1000 + "x",
        "x+" * 200_001 + "x",
    ],
    ids=lambda text: text[:24],
)
def test_limits(text):
    with pytest.raises(ProblemError, match="limit of"):
        read(text)


def test_limits_hold_through_parameters_and_sympy():
    a = sp.Symbol("a")
    doubling = {f"a{k}": f"sin(a{k + 1}) + cos(a{k + 1})" for k in range(60)} | {"a60": "b"}
    nested = X
    for _ in range(500):
        nested = sp.sin(nested, evaluate=False)
    for formula, fields in [
        ("a**a**a**a", {"parameters": {"a": 9}}),
        (a**a**a**a, {"parameters": {a: 9}}),
        (sp.gamma(a), {"parameters": {a: 10**9}}),
        ((X + 1) ** a, {"parameters": {a: 1e6}}),
        ("a0", {"parameters": doubling, "symbolic": ["b"]}),
        (sp.Pow(9, 9**9, evaluate=False), {}),
        (10**5000, {}),
        (nested, {}),
    ]:
        with pytest.raises(ProblemError, match="limit of"):
            read(formula, **fields)


def random_expression(rng, depth):
    if not depth:
        return rng.choice([X, X, sp.pi, sp.E, sp.I, R(rng.randint(1, 9), rng.choice([-3, 1, 7]))])
    a, b = random_expression(rng, depth - 1), random_expression(rng, depth - 1)
    forms = [a + b, a * b, a / (b + 20), -a, a ** R(rng.choice([-3, 2, 5]), 2), sp.exp(a), sp.atan(a + 5)]
    return rng.choice([*forms, sp.Piecewise((a, (X < 1) | (X >= 3)), (b, True))])


def test_random_sympy_expressions_keep_their_value_and_round_trip():
    rng = random.Random(1)
    for _ in range(25):
        expression = random_expression(rng, 3)
        if expression.has(sp.zoo, sp.nan):
            continue
        problem = Problem(q=expression, interval=(1, 2))
        assert complex(problem.q.subs(X, R(6, 11))) == pytest.approx(complex(expression.subs(X, R(6, 11))), rel=1e-12)
        assert Problem.from_dict(problem.to_dict()) == problem


def unevaluated(rng, depth):
    """A tree that sympy has not tidied, and its value."""
    if not depth:
        number = Fraction(rng.choice([-3, -1, 1, 2]), rng.choice([1, 1, 2, 5]))
        return R(number), number
    (a, u), (b, v), n = unevaluated(rng, depth - 1), unevaluated(rng, rng.randrange(depth)), rng.choice([-2, -1, -1, 2])
    forms = [(sp.Add(a, b, evaluate=False), u + v), (sp.Mul(a, b, evaluate=False), u * v)]
    return rng.choice(forms + [(sp.Pow(a, n, evaluate=False), u**n)] * 2 if u else forms)


def test_unevaluated_sympy_trees_keep_their_meaning():
    assert read(sp.parse_expr("-1/a", {"a": R(1, 2)}, evaluate=False)) == -2
    rng = random.Random(3)
    for _ in range(150):
        tree, value = unevaluated(rng, 4)
        assert exact_number(tree, "l") == value


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_random_text_is_read_or_refused_but_never_crashes():
    rng = random.Random(2)
    pieces = [*"x12+-*/^()|,<&~ ²√", "0", "oo", "I", "sin", "Max(", "gamma(", "Piecewise((", "),(", "True", "1e9"]
    accepted = 0
    for _ in range(1500):
        with contextlib.suppress(ProblemError):
            accepted += isinstance(read("".join(rng.choices(pieces, k=rng.randint(1, 7)))), sp.Expr)
    assert accepted > 25


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, R(1, 10)),
        (1e22, 10**22),
        (-1 + 0.2j, -1 + sp.I / 5),
        (1e-7 - 2j, R(1, 10**7) - 2 * sp.I),
        (" -1+2j", -1 + 2 * sp.I),
        ("−∞", -sp.oo),
        (math.inf, sp.oo),
        (Fraction(-1, 3), R(-1, 3)),
        (Decimal("0.12345678901234567890123"), R(12345678901234567890123, 10**23)),
        (np.float32(0.1), R(1, 10)),
        (np.int64(3), 3),
        (np.array(0.25), R(1, 4)),
        (np.complex64(0.1j), sp.I / 10),
        (sp.Float(0.1), R(1, 10)),
        (sp.Float("0.1", 50) * sp.pi, sp.pi / 10),
        (mpmath.mpf("0.3"), R(3, 10)),
        (mpmath.mpc("0.3", "-2"), R(3, 10) - 2 * sp.I),
        (mpmath.pi, sp.pi),
        (flint.fmpq(2, 3), R(2, 3)),
    ],
)
def test_exact_numbers(value, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        number = exact_number(value, "center")
    assert number == expected
    assert not number.has(sp.Float)


@pytest.mark.parametrize("value", [flint.arb(1), mpmath.iv.mpf(1), mpmath.iv.mpc(1, 2), mpmath.iv.pi], ids=range(4))
def test_an_enclosure_is_no_exact_number(value):
    with pytest.raises(ProblemError, match="not an exact number"):
        read(value)


@pytest.mark.parametrize("value", [None, True, math.nan, mpmath.nan, "x", sp.Symbol("E"), [1], sp.zoo, b"1"])
def test_what_is_no_number(value):
    with pytest.raises(ProblemError, match="center"):
        exact_number(value, "center")


@pytest.mark.parametrize(("value", "spelling"), [(1 / 3, '"1/3"'), (math.pi / 2, '"pi/2"'), (2**0.5, "sqrt")])
def test_long_floats_warn_at_the_callers_line(value, spelling):
    with pytest.warns(UserWarning, match=spelling) as caught:
        assert exact_number(value, "l") == R(repr(value))
    assert caught[0].filename == __file__
