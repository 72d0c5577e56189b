"""`conditions` and `DiracDelta`, as they are read."""

import argparse
import json
import pickle

import pytest
import sympy as sp

from spps_mp import Problem, ProblemError, approximate_eigenvalues, formal_powers
from spps_mp.cli.problem_flags import add_problem_arguments, problem_from
from spps_mp.problem import X
from spps_mp.problem.statement.conditions import Condition

R = sp.Rational


def on_unit(conditions=None, **fields):
    return Problem(**{"interval": (0, 1), "conditions": conditions} | fields)


def assert_survives(problem):
    assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    assert pickle.loads(pickle.dumps(problem)) == problem == problem.replace()
    assert hash(problem) == hash(problem.replace())


def test_the_two_words_speak_of_the_flux():
    ring = on_unit("periodic", p="1 + x")
    assert ring.conditions == (Condition((1,), (), (-1,), (), True), Condition((), (1,), (), (-1,), True))
    assert on_unit(["Anti-periodic"]).conditions[1] == Condition((), (1,), (), (1,), True)
    assert str(ring).endswith("u(1) = u(0), (p u')(1) = (p u')(0)")
    assert ring != on_unit(["u(0) = u(1)", "u'(0) = u'(1)"], p="1 + x")
    assert_survives(ring)


def test_equations_give_polynomials_in_the_eigenvalue():
    problem = on_unit(
        ["y(0) = 0", "(λ - h)^2 y′(2/2) = 2λy(0) + (sin(1)^2 + cos(1)^2 - 1) λ^3 y(1)"], parameters={"h": 3}
    )
    assert problem.conditions == (Condition((1,), (), (), ()), Condition((0, -2), (), (), (9, -6, 1)))
    assert problem.with_parameters(h=0).conditions[1].right_slope == (0, 0, 1)
    assert "(lambda - h)^2 y'(2/2) = " in str(problem)
    assert r"\left(\lambda - h\right)^{2}" in problem._repr_latex_()
    assert_survives(problem)
    assert on_unit(["lambda*u'(0) + u(0) = 0", "u(1) = 0"], r0=0).conditions[0].degree == 1


def test_sympy_equations_are_read_as_text_is():
    u, (x, lam, length) = sp.Function("u"), sp.symbols("x lambda L")
    slope = u(x).diff(x)
    given = [sp.Eq(slope.subs(x, 0), lam * u(length)), slope.subs(x, length) - u(0) / 2]
    fields = {"interval": (0, "L"), "parameters": {"L": 2}}
    assert Problem(conditions=given, **fields) == Problem(conditions="u'(0) = λ u(2); u'(2) = u(0)/2", **fields)


@pytest.mark.parametrize(
    "condition",
    [
        "du/dx(L) + h u(L) = 0",
        "∂u(L)/∂x = -hu(L)",
        "(du/dx)|_{x=L} + h u|_{x=L} = 0",
        "u'(x=L) + hu(x = (L)) = 0",
        "u_x(L) + h u(L) = 0",
        "Lu'(L) + Lu(L)*h = 0",
        "du/dx + hu = 0 at x = L",
        "u'(x) + (x + 1) u(x) = 0 at x = L",
        "u̇(L) = -h u(L)",
    ],
)
def test_a_condition_as_books_print_it(condition):
    fields = {"equation": "u_xx + h λu = 0", "interval": (0, "L"), "parameters": {"L": 2, "h": 3}}
    problem = Problem(**fields, conditions=["u_x(0) = 0", condition])
    assert problem.left == (0, 1) and problem.right[0] / problem.right[1] == 3
    assert Problem.from_dict(problem.to_dict()) == problem and "u'(L)" in str(problem)


def test_a_name_that_looks_like_a_derivative_gives_a_warning():
    with pytest.warns(UserWarning, match="u_x is read as the name of the unknown"):
        assert on_unit(conditions="u_x(0) = u_x(1) = 0").left == (1, 0)


def test_separated_conditions_become_left_and_right():
    assert on_unit(["u'(1) = 2u(1)", "0 = u'(0)"]) == on_unit(left="neumann", right=(-2, 1))
    assert on_unit("E(0) = E(1) = 0") == on_unit()
    assert on_unit("u(0) = 0, u'(1) = lambda u(1)", parameters={"lambda": 5}).right == (-5, 1)
    alone = on_unit("u'(1) = 0")
    assert (alone.conditions, alone.unconditioned, alone.right) == ((), (-1,), (0, 1))
    assert alone != on_unit(right="neumann")
    assert on_unit("u'(0) = 0", interval=(0, "oo")) == on_unit(left="neumann", interval=(0, "oo"))
    both_left = on_unit("u(0) = u'(0) = 0")
    assert (len(both_left.conditions), both_left.unconditioned) == (2, ())
    with pytest.warns(UserWarning, match="read as .p u'"):
        on_unit("u'(0) = u(0), u(1) = 0", p="sqrt(x)")


def test_conditions_replace_left_and_right_also_as_flags():
    assert on_unit(left="neumann").replace(conditions="periodic") == on_unit("periodic")
    assert on_unit("periodic").replace(left="neumann", right="dirichlet") == on_unit(left="neumann")
    with pytest.raises(ProblemError, match="replaces left and right"):
        on_unit("periodic").replace(left="neumann")
    parser = argparse.ArgumentParser()
    add_problem_arguments(parser)
    flags = ["drift", "--condition", "u(0) = k u(1)", "--condition", "u'(0) = u'(1)", "--parameter", "k=2"]
    assert problem_from(parser.parse_args(flags)).conditions[0] == Condition((1,), (), (-2,), ())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"conditions": "periodic", "left": "dirichlet"}, "replaces left and right"),
        ({"conditions": "periodic", "interval": (0, "oo")}, "finite interval"),
        ({"conditions": ["periodic", "u(0) = 0"]}, "two conditions already"),
        ({"conditions": "peridic"}, "did you mean 'periodic'"),
        ({"conditions": "u(1 + 10^-900) = 0"}, "not an end"),
        ({"conditions": "u(0) = 1"}, "inhomogeneous"),
        ({"conditions": "u(0) = lambda"}, "inhomogeneous"),
        ({"conditions": "u(0)*u(1) = 0"}, "nonlinear"),
        ({"conditions": "u'(0)/u(0) = 0"}, "nonlinear"),
        ({"conditions": "u(0)^2 = 0"}, "nonlinear"),
        ({"conditions": "u''(0) = 0"}, "u'' cannot"),
        ({"conditions": "u'(0) = sqrt(lambda)*u(0)"}, "polynomials"),
        ({"conditions": "u'(0) = u(0)/lambda"}, "polynomials"),
        ({"conditions": "u'(0) = lambda^9*u(0)"}, "limit of 8"),
        ({"conditions": "u(0) = u(1) = u'(0) = 0"}, "at most two"),
        ({"conditions": "u(0) = u(0)"}, "identically 0"),
        ({"conditions": ["u(0) = λ u(1)", "λ u(0) = λ^2 u(1)"]}, "dependent"),
        ({"conditions": ["u(0) = 0", "2u(0) = 0"]}, "dependent"),
        ({"conditions": ["u(0) = 0", "v(1) = 0"]}, "both u and v"),
        ({"conditions": "p(0)*u'(0) = 0"}, "p and u both"),
        ({"conditions": "u'(0) = h*u(0)"}, "'h' in condition"),
        ({"conditions": "u'(0) = x*u(0)"}, "holds the variable x"),
        ({"conditions": "u' = 0"}, "needs one end"),
        ({"conditions": "du/dn = u at x = 0"}, "n is not the variable"),
        ({"conditions": "du/dt(0) = u(0)", "q": "x"}, "t is not the variable"),
        ({"conditions": "u' = u(1) at x = 0"}, "takes only the variable"),
        ({"conditions": "u' = u(a) at x = 0", "parameters": {"a": 1}}, "its point twice"),
        ({"conditions": "u'(0) = u(0) h|_{x=0}", "parameters": {"h": 1}}, "unexpected"),
        ({"conditions": "|u(0)| < ∞"}, "leave out"),
        ({"eigenvalue": "n(n + 1)"}, "write lambda in its place"),
        ({"right": ("lambda", 1)}, "may stand in conditions"),
        ({"q": "DiracDelta(x - 1/2)*DiracDelta(x - 1/3)"}, "product of deltas"),
        ({"q": "DiracDelta(x - 1/2, 1)"}, "derivatives"),
        ({"q": "exp(DiracDelta(x - 1/2))"}, "inside a function"),
        ({"q": "DiracDelta(x^2 - 1/2)"}, "must be a.x - c"),
        ({"q": "DiracDelta(x - I)"}, "real"),
        ({"q": "DiracDelta(x)"}, "at an end"),
        ({"q": "DiracDelta(x - sin(1)^2 - cos(1)^2)"}, "at an end"),
        ({"q": "DiracDelta(x - 1/2)*(x < 1/2)"}, "switch"),
        ({"q": "DiracDelta(x - 1/2)/(2x - 1)"}, "pole"),
        ({"q": "DiracDelta(x - 1/2)*sqrt(-1 + I*(2x - 1))"}, "branch"),
        ({"p": "1 + DiracDelta(x - 1/2)"}, "only in q and r0"),
        ({"q": "a", "parameters": {"a": "DiracDelta(1)"}}, "only in q and r0"),
        ({"r0": "DiracDelta(x - 1/2) - DiracDelta(1/2 - x)"}, "r0 = r1 = 0"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(fields, message):
    with pytest.raises(ProblemError, match=message):
        on_unit(**fields)


def test_deltas_are_scaled_sorted_and_merged():
    q = "2/x^2 + x*(1 + 3*DiracDelta(3 - 4x)) + (x < 1/2)*exp(x)*DiracDelta((x - c)/pi)"
    problem = on_unit(q=q, r0=sp.DiracDelta(X - R(3, 4)), parameters={"c": "1/4"})
    assert problem.deltas == ((R(1, 4), sp.pi * sp.exp(R(1, 4)), 0), (R(3, 4), R(9, 16), 1))
    assert (problem.l, problem.smooth_part("q"), problem.smooth_part("r0")) == (1, X, 0)
    assert problem.r0 == sp.DiracDelta(X - R(3, 4))
    assert "DiracDelta(3 - 4*x)" in str(problem) and "u ~ x^2" in str(problem)
    assert problem.with_parameters(c="2/3").deltas == problem.deltas[1:]
    assert on_unit(q="DiracDelta((1 + pi)*x - 1)").deltas == ((1 / (1 + sp.pi), 1 / (1 + sp.pi), 0),)
    assert_survives(problem)
    with pytest.warns(UserWarning, match="outside the interval"):
        assert on_unit(q="x + DiracDelta(x - 2)") == on_unit(q="x")


@pytest.mark.parametrize(
    ("fields", "name"), [({"conditions": "periodic"}, "conditions"), ({"q": "DiracDelta(2x - 1)"}, "DiracDelta")]
)
def test_the_unproved_methods_refuse_them(fields, name):
    for method in (formal_powers, approximate_eigenvalues):
        with pytest.raises(ProblemError, match=name):
            method(on_unit(**fields), 3)
