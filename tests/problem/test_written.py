"""The guard that compares what sympy made of a formula with the formula as written."""

import pickle
from itertools import pairwise

import pytest
import sympy as sp
from flint import fmpq

from spps_mp import Problem, ProblemError
from spps_mp.balls.roots import IsolatedRoot
from spps_mp.problem import X, exact_number
from spps_mp.problem.statement import structure
from spps_mp.problem.syntax import vocabulary
from spps_mp.problem.values import builder
from spps_mp.problem.values.written import confirm_part

R = sp.Rational
ZERO, ONE, TINY = sp.S.Zero, sp.S.One, R(1, 10**40)
COSINE_ROOT = IsolatedRoot(sp.cos(X) - X, fmpq(7, 10), fmpq(8, 10))


def confirm_formula(problem, name, expr, start, end):
    confirm_part(problem.written, name, expr, problem.l, start, end)


@pytest.mark.parametrize(
    ("fields", "name", "right", "start", "end"),
    [
        ({"q": "a*sin(r)^2", "parameters": {"a": "2b", "b": 3}}, "q", 3 - 3 * sp.cos(2 * X), ZERO, ONE),
        ({"q": "2/x^2 + x", "l": 1}, "q", X, ZERO, ONE),
        ({"p": "1 + |x|", "interval": ("-oo", "oo")}, "p", 1 - X, -sp.oo, ZERO),
        ({"r0": "x^2", "interval": ("-oo", "oo")}, "r0", X**2, -sp.oo, sp.oo),
        ({"r1": "Max(x, cos(x))"}, "r1", sp.cos(X), ZERO, COSINE_ROOT),
        ({"q": "7*(1/2 < x < 1/2 + 1e-200)"}, "q", sp.Integer(7), R(1, 2), R(1, 2) + R(1, 10**200)),
        ({"q": "e^2*x + j", "variable": "e", "parameters": {"x": 2, "j": "3i"}}, "q", 2 * X**2 + 3 * sp.I, ZERO, ONE),
        ({"q": "(exp(x) - 1 - x)/x^2", "interval": (0, 1)}, "q", (sp.exp(X) - 1 - X) / X**2, ZERO, TINY),
    ],
)
def test_a_piece_is_confirmed_and_a_slightly_wrong_one_refused(fields, name, right, start, end):
    problem = pickle.loads(pickle.dumps(Problem(**{"interval": (0, 1)} | fields)))
    confirm_formula(problem, name, right, start, end)
    with pytest.raises(ProblemError, match=f"sympy rewrites {name} as"):
        confirm_formula(problem, name, right + R(1, 10**25), start, end)


@pytest.mark.parametrize("end", [sp.S.Half + R(1, 10**20), COSINE_ROOT])
def test_a_misplaced_breakpoint_is_refused(end):
    problem = Problem(q="7*(x < 1/2)", interval=("-oo", 1))
    confirm_formula(problem, "q", sp.Integer(7), -sp.oo, sp.S.Half)
    with pytest.raises(ProblemError, match="another value"):
        confirm_formula(problem, "q", sp.Integer(7), -sp.oo, end)


def staircases(n):
    """Formulas with n - 1 breakpoints in (-1, 1), and what each is between the points k and k + 1."""
    points = [R(2 * k, n) - 1 for k in range(n + 1)]
    inner = list(enumerate(points))[1:-1]
    pieces = ", ".join(f"({k - 1}*x, x < {c})" for k, c in inner)
    return points, {
        f"Piecewise({pieces}, ({n - 1}*x, True))": lambda k: k * X,
        " + ".join(f"sin(x)*Heaviside(x - ({c}))" for _, c in inner): lambda k: k * sp.sin(X),
        " + ".join(f"{k}*({points[k]} <= x < {points[k + 1]})" for k in range(n)): sp.Integer,
        " + ".join(f"(|x - ({c})| + x - ({c}))/2 - Max(x - ({c}), 0) + Min(x, {c})^2" for _, c in inner): (
            lambda k: (n - 1 - k) * X**2 + sum(c**2 for c in points[1 : k + 1])
        ),
    }


def test_each_of_many_pieces_is_told_from_its_neighbour():
    points, formulas = staircases(24)
    for text, on_piece in formulas.items():
        problem = Problem(q=text, interval=(-1, 1))
        for k, (start, end) in enumerate(pairwise(points)):
            confirm_formula(problem, "q", on_piece(k), start, end)
            with pytest.raises(ProblemError, match="another value"):
                confirm_formula(problem, "q", on_piece(k - 1 if k else 1), start, end)


@pytest.mark.parametrize(
    "fields",
    [
        *({key: "1 + sinh(x)"} for key in ("q", "r0", "r1", "p")),
        {"q": "Piecewise((0, x < 1/2), (sinh(x), x < 0.50001), (0, True))"},
        {"q": "c*sinh(x)", "symbolic": ["c"]},
        {"q": "sinh(1)/x^2"},
        *({"q": "sinh(x)", "interval": ends} for ends in (("-oo", "oo"), ("-oo", 0), (0, "oo"))),
        {"l": "sinh(1)"},
        {"interval": (0, "sinh(1)")},
        {"left": (1, "sinh(1)")},
        {"q": "a", "parameters": {"a": "sinh(1)"}},
    ],
    ids=str,
)
def test_a_wrong_rewrite_is_refused_in_every_field(monkeypatch, fields):
    monkeypatch.setitem(builder.FUNCTIONS, "sinh", vocabulary.KnownFunction(sp.cosh))
    with pytest.raises(ProblemError, match="sympy rewrites .* another value"):
        Problem(**{"interval": (0, 1)} | fields)
    with pytest.raises(ProblemError, match="center.*another value"):
        exact_number("sinh(1)", "center")


def test_a_wrong_fold_into_l_is_refused(monkeypatch):
    monkeypatch.setattr(structure, "fold_inverse_square", lambda l, q: (sp.Integer(2), X))
    with pytest.raises(ProblemError, match="another value"):
        Problem(q="2/x^2 + x", interval=(0, 1))
