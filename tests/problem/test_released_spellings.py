"""Spellings with two readings that a problem file of the first release may hold."""

import json
import pickle
import re
import warnings

import pytest
import sympy as sp

from spps_mp import Problem, ProblemError
from spps_mp.problem import X, exact_number

I, R = sp.I, sp.Rational


@pytest.mark.parametrize(
    ("text", "parameters", "reading", "q"),
    [
        ("1 + x/2i", {}, "'x/(2i)'", 1 - I * X / 2),
        ("x^2i", {}, "'x^(2i)'", X ** (2 * I)),
        ("2i^2", {}, "'(2i)^2'", -4),
        ("x*√2i", {}, "'x*sqrt(2i)'", X * (1 + I)),
        ("√x(1 + x)", {}, "'sqrt(x)*(1 + x)'", sp.sqrt(X) * (1 + X)),
        ("e^-x(1 + x)", {}, "'e^(-x)*(1 + x)'", sp.exp(-X) * (1 + X)),
        ("10^3(x + 1)*x", {}, "'10^3*(x + 1)*x'", 1000 * X * (X + 1)),
        ("e^2|x|", {"e": 3}, "'e^2*Abs(x)'", 9 * abs(X)),
        ("sin αx √x", {"alpha": 2}, "'sin(alpha*x)*sqrt(x)'", sp.sin(2 * X) * sp.sqrt(X)),
        ("|x - 3|x|x - 4|", {}, "'Abs(x - 3)*x*Abs(x - 4)'", X * abs(X - 3) * abs(X - 4)),
        ("mod(x + 1)", {"mod": 2}, "'mod*(x + 1)'", 2 * X + 2),
        ("2e-10*e*x", {"e": 3}, "a number", R(6, 10**10) * X),
        ("1e3*x + e3", {"e3": 1}, "a number, though e3", 1000 * X + 1),
    ],
)
def test_a_saved_spelling_keeps_its_reading_and_a_warning_names_it(tmp_path, text, parameters, reading, q):
    path = tmp_path / "problem.json"
    path.write_text(json.dumps({"q": text, "interval": ["1", "2"], "parameters": parameters}))
    with pytest.warns(UserWarning, match=f"^q: .* is read as {re.escape(reading)}") as caught:
        problem = Problem.from_file(path)
    assert problem.q == q and len(caught) == 1
    with warnings.catch_warnings(action="error"):
        assert pickle.loads(pickle.dumps(problem)) == problem
        if reading.startswith("'"):  # the advice can be followed
            Problem(q=reading.strip("'"), interval=(1, 2), parameters=parameters)


def test_a_number_in_a_request_keeps_its_reading():
    with pytest.warns(UserWarning, match=r"center: .* '1/\(2i\)'"):
        assert exact_number("1/2i", "center") == -I / 2


def test_an_exponent_ends_before_a_bracket_only_if_it_varies():
    with pytest.warns(UserWarning, match="ambiguous product"):
        assert Problem(q="e^w(1 + w)", interval=(0, 1), variable="w").q == sp.exp(X) * (1 + X)
    for fields in ({"parameters": {"w": 2}}, {"symbolic": ["w"]}):
        with pytest.raises(ProblemError, match="ambiguous"):
            Problem(q="e^-w(1 + x)", interval=(0, 1), **fields)


def test_a_parameter_with_the_name_of_an_old_function_takes_no_bracket():
    with pytest.raises(ProblemError, match="both a parameter and a function"):
        Problem(q="erf(x)", interval=(0, 1), parameters={"erf": 2})


def test_a_plain_number_may_be_the_only_use_of_a_parameter():
    with pytest.warns(UserWarning, match="no formula uses"), pytest.warns(UserWarning, match="read as a number"):
        assert Problem(q="2e-3", interval=(0, 1), parameters={"e": 1}).q == R(1, 500)


@pytest.mark.parametrize("numeral", ["2.5e-3", "2e-03"])
def test_what_looks_like_a_float_is_a_number_in_an_equation_too(numeral):
    with pytest.warns(UserWarning, match="read as a number"):
        problem = Problem(equation=f"-u'' + {numeral}*e*u = lambda*u", interval=(0, 1), parameters={"e": 2})
    assert problem.q == 2 * R(numeral)
