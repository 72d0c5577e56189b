"""The guards between a problem as it is stated and its coefficients, each with an input that it stops."""

import numpy as np
import pytest
import sympy as sp

from spps_mp import Problem, ProblemError, ProofError, Tabulated
from spps_mp.problem import X, limits, observables
from spps_mp.problem.statement import calculus, deltas, equation, linear, names, rotation, structure
from spps_mp.problem.statement.source import is_function
from spps_mp.problem.syntax import delta_terms, equation_parser, tokens
from spps_mp.problem.syntax.equation_parser import is_run_together
from spps_mp.problem.tables.columns import read_columns
from spps_mp.problem.tables.tabulated import as_table
from spps_mp.problem.values import decisions, numbers

ZERO, ONE = sp.S.Zero, sp.S.One
HALF_LINE = {"interval": (0, "oo")}
TURNED = HALF_LINE | {"rotate": "1/8"}


def on_unit(**fields):
    return Problem(**{"interval": (0, 1)} | fields)


def with_drift(drift, **fields):
    return {"equation": f"u'' + ({drift})*u' + lambda*u = 0"} | fields


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"name": 1}, "must be a string"),
        ({"p": abs}, "p must be a formula"),
        ({"q": sp.atan2}, "one variable"),
        ({"q": "a", "parameters": {"a": abs}}, "cannot be a parameter"),
        ({"parameters": {f"a{k}": 1 for k in range(5000)}}, "more parameters"),
        ({"q": "α", "parameters": {"α": 1, "alpha": 2}}, "twice"),
        ({"q": "a", "parameters": {"a": 1}, "symbolic": "a"}, "cannot also be"),
        ({"q": "x", "symbolic": "x"}, "cannot be listed"),
        ({"q": "k*x", "eigenvalue": "k"}, "may stand only in equation"),
        ({"equation": "u'' + 2.5e3*e3*u = lambda*u", "parameters": {"e3": 1}}, "ambiguous"),
        ({"conditions": "u'(0) = 2e-3*e*u(0)", "parameters": {"e": 1}}, "ambiguous"),
        ({"equation": "u'' + x/2i*u = lambda*u"}, "ambiguous"),
        ({"q": "sin(ax)"}, "no value"),
        ({"q": "sin(w)", "parameters": {"v": 1}}, "no value"),
        ({"q": "sin(l)"}, "no value"),
        ({"q": "floor(I + pi)"}, "need real arguments"),
        ({"interval": {0: 0, 1: 1}}, "two ends"),
        ({"interval": ("oo", "oo")}, "empty"),
        ({"interval": ("oo", "a"), "symbolic": "a"}, "reversed"),
        ({"interval": ("a", "-oo"), "symbolic": "a"}, "reversed"),
        ({"left": (0, 0)}, "left: beta = gamma"),
        ({"left": "u(0) = 0"}, "give that as conditions"),
        ({"conditions": ["u(0) = 0", "u(1) = 0", "(( = 0"]}, "at most two"),
        ({"conditions": "u(u(0)) = 0"}, "an end of the interval"),
        ({"conditions": "du/dx(0) = h*u(0)"}, "'h' in condition"),
        ({"conditions": "u(oo) = 0"}, "not an end"),
        ({"conditions": "u(1) = 0", "interval": ("-oo", 0)}, "not an end"),
        ({"conditions": "u(a) = 0", "symbolic": "a"}, "not an end"),
        ({"conditions": "u(0)^99 = 0"}, "nonlinear"),
        ({"conditions": "lambda^99*u(0) = 0"}, "limit of 8"),
        ({"conditions": "lambda^5*lambda^5*u(0) = 0"}, "limit of 8"),
        ({"equation": "u'' + lambda*u"}, "there is no ="),
        ({"equation": "u'' = lambda*u = 0"}, "more than one ="),
        ({"equation": "d^0u/dx^0 + u'' = lambda*u"}, "as a derivative"),
        ({"equation": "du(t)/dx + u'' = lambda*u"}, "as a derivative"),
        ({"equation": "u'' + 2' = lambda*u"}, "a prime may follow"),
        ({"equation": "u'' + exp(d/dx)*u = lambda*u"}, "what d/dx acts on"),
        ({"equation": "((1 + DiracDelta(x - 1/2))*u')' = lambda*u"}, "may multiply only"),
        (with_drift("a*x", symbolic="a"), "with symbolic names"),
        (with_drift("x", symbolic="a", interval=(0, "a")), "with symbolic names"),
        (with_drift("Piecewise((1, x < 1/2))"), "no value between"),
        (with_drift("Piecewise((1/(2x - 1), x < 1/2), (1, True))"), "singular inside"),
        (with_drift("Piecewise((1, x < 1/2), (1/(2x - 1), True))"), "singular inside"),
        (with_drift("I/x", left="neumann"), "leave the condition out"),
        ({"equation": "(u'/x)' + I*u'/x + lambda*u = 0", "left": "neumann"}, "leave the condition out"),
        ({"q": "DiracDelta(x - DiracDelta(x - 1/2))"}, "inside a function"),
        ({"q": "2^DiracDelta(x - 1/2)"}, "inside a function"),
        ({"q": "DiracDelta(x - a)", "symbolic": "a"}, "must be a.x - c"),
        ({"q": "DiracDelta(x - 1/2)/(x - 1/2 - 2^-300)"}, "a pole"),
        ({"q": "DiracDelta(x - 1/2)*(x - 1/2)/(x - 1/2)"}, "a pole"),
        (TURNED | {"q": "a", "symbolic": "a"}, "must have a value"),
        (TURNED | {"q": abs}, "must be a formula"),
        (TURNED | with_drift("I"), "integrating factor"),
        (TURNED | {"p": "x^2", "interval": ("-oo", "oo")}, "p must be constant"),
        (TURNED | {"p": "x^x"}, "p must be constant"),
        (TURNED | {"p": "x^I"}, "p must be constant"),
    ],
)
def test_a_statement_that_is_unclear_is_refused_by_name(fields, message):
    with pytest.raises(ProblemError, match=message):
        on_unit(**fields)


@pytest.mark.parametrize(
    ("module", "limit", "fields", "message"),
    [
        (delta_terms, "MAX_DELTAS", {"q": "DiracDelta(x - 1/2) + DiracDelta(x - 1/3)"}, "more deltas"),
        (calculus, "MAX_SPECIAL_POINTS", with_drift("|x - 1/2| + |x - 1/3|"), "more than 1 breakpoints"),
        (names, "MAX_NODES", {"q": "V + V + V", "parameters": {"V": "x + 1"}}, "limit"),
    ],
)
def test_a_limit_is_kept(monkeypatch, module, limit, fields, message):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(ProblemError, match=message):
        on_unit(**fields)


@pytest.mark.parametrize("module", [equation_parser, linear])
def test_multiplying_out_is_limited(monkeypatch, module):
    monkeypatch.setattr(module, "check_written", lambda nodes: limits.check_written(nodes, 1))
    with pytest.raises(ProblemError, match="limit"):
        on_unit(equation="(d^2/dx^2 + x)*u = lambda*u")


def test_a_deep_expression_is_refused_before_it_is_walked():
    deep = X
    for _ in range(2000):
        hash(deep := sp.Basic(deep))
    for read in (numbers.symbol_names, lambda expression: on_unit(equation=expression)):
        with pytest.raises(ProblemError, match="nested"):
            read(deep)


def test_a_problem_with_an_unhashable_function_has_a_hash():
    function = type("Function", (), {"__call__": lambda self, x: x, "__hash__": None})()
    assert hash(on_unit(q=function)) == hash(on_unit(q=function))


def test_neither_a_function_nor_an_operator_is_a_factor():
    parser = equation_parser._EquationParser(tokens.tokenize("a"), ("a",), (), "u", ())
    assert [parser.is_factor(name) for name in ("a", "sin", equation_parser._OPERATOR)] == [True, False, False]


def spoil(monkeypatch, module, name, change=lambda value: value + sp.Rational(1, 1000)):
    right = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments, **keywords: change(right(*arguments, **keywords)))


@pytest.mark.parametrize(
    ("module", "name", "fields"),
    [
        (names, "build", {"conditions": "u'(0) = u(0)"}),
        (deltas, "build", {"q": "DiracDelta(x - 1/2)"}),
        (equation, "_exponential", with_drift("x")),
        (equation, "oriented", {"equation": "(1 - x^2)*u'' - x*u' + lambda*u = 0"}),
        (calculus, "build", with_drift("x")),
    ],
)
def test_a_slip_of_sympy_is_noticed(monkeypatch, module, name, fields):
    spoil(monkeypatch, module, name)
    with pytest.raises(ProblemError, match="sympy"):
        on_unit(**fields)


def test_a_slip_in_a_parameter_is_noticed_there(monkeypatch):
    spoil(monkeypatch, names, "build")
    with pytest.raises(ProblemError, match="parameter a .* sympy"):
        on_unit(q="a", parameters={"a": 1})


@pytest.mark.parametrize(
    "step",
    [
        lambda scope, tree: equation.first_order_term(tree, scope, (ZERO, ONE)),
        lambda scope, tree: equation._TermCollector(scope, (ZERO, ONE)).is_zero(tree),
        lambda scope, tree: scope.number(tree),
        lambda scope, tree: deltas._value_at(tree, ONE, scope),
    ],
)
def test_a_number_that_sympy_loses_is_missed(monkeypatch, step):
    scope = names.Scope(on_unit(q="3")._source)
    for module in (equation, names, deltas):
        monkeypatch.setattr(module, "build", lambda *arguments, **keywords: ZERO)
    with pytest.raises(ProblemError, match="sympy"):
        step(scope, scope.trees["3"])


@pytest.mark.parametrize(("factor", "message"), [(2, "sympy"), (0, "does not depend")])
def test_a_wrong_slope_in_a_delta_is_noticed(monkeypatch, factor, message):
    spoil(monkeypatch, deltas, "linear_parts", lambda line: (factor * line[0], line[1]))
    with pytest.raises(ProblemError, match=message):
        on_unit(q="DiracDelta(x - 1/2)")


def test_a_wrong_limit_or_symmetry_is_noticed(monkeypatch):
    monkeypatch.setattr(sp, "expand", lambda formula: 0)
    with pytest.raises(ProblemError, match="sympy"):
        equation._cancels(calculus.AnalyticPart(ZERO, ONE, X))
    monkeypatch.setattr(sp.Add, "xreplace", lambda self, rule: ONE)
    with pytest.raises(ProblemError, match="sympy"):
        calculus.limit(X + 1, ONE, 1)


def test_a_wrong_rotation_is_noticed(monkeypatch):
    spoil(monkeypatch, rotation, "substituted", lambda tree: rotation.summed(tree, rotation.ONE))
    with pytest.raises(ProblemError, match="sympy"):
        on_unit(q="x^2", **TURNED)


@pytest.mark.parametrize(
    ("module", "name", "fields"),
    [(decisions, "exact_floor", {"q": "floor(pi)"}), (rotation, "prove_good_tip", TURNED | {"q": "7*x^2"})],
)
def test_the_cause_of_a_failed_proof_is_handed_on(monkeypatch, module, name, fields):
    def fail(*arguments):
        raise ProofError("the cause")

    monkeypatch.setattr(module, name, fail)
    with pytest.raises(ProblemError, match="the cause"):
        on_unit(**fields)


@pytest.mark.parametrize(
    ("value", "message"), [(abs, "not a Python function"), ("x*a", "neither the variable"), ("2j + j", "ambiguous")]
)
def test_an_observable_is_read_as_strictly_as_a_coefficient(value, message):
    with pytest.raises(ProblemError, match=message):
        observables.read_observable(on_unit(q="j", parameters={"j": 1}), value)


def test_an_observable_is_compared_with_its_text(monkeypatch):
    with pytest.raises(ProblemError, match="sympy"):
        observables.read_observable(on_unit(), "|x|").confirm(-X, ZERO, ONE)
    spoil(monkeypatch, observables, "build")
    with pytest.raises(ProblemError, match="sympy"):
        observables.read_observable(on_unit(), "x^3 + 5")


@pytest.mark.parametrize("formula", [1 / X, 1 / (1 - X)])
def test_an_integral_over_a_period_must_converge(formula):
    with pytest.raises(ProblemError, match="closed form"):
        equation._integral(calculus.AnalyticPart(ZERO, ONE, formula))


def test_a_primitive_must_be_analytic_and_a_derivative_must_have_a_tree():
    assert calculus._primitive(X**-2, calculus.AnalyticPart(-ONE, ONE, X**-2)) is None
    for expr, message in [(sp.zeta(X), "not supported"), (sp.zoo, "without a closed form")]:
        with pytest.raises(ProblemError, match=message):
            calculus._tree(expr)


def test_only_what_is_proved_real_has_a_sign():
    for number in (sp.zoo, 1 + sp.I, 1 + sp.I * (sp.cos(ONE / 10**2000) - 1)):
        with pytest.raises(ProblemError, match="not proved to be real"):
            decisions.real_sign(number)
    assert decisions._is_sloping_line(X + 1) and not decisions._is_sloping_line(X + sp.I)


@pytest.mark.parametrize(
    ("name", "unknown", "known", "is_parted"),
    [
        ("xu", "u", (), True),
        ("xu", "u", ("xu",), False),
        ("mu", "u", ("m",), False),
        ("sin", "n", ("si",), False),
        ("oo", "o", ("o",), False),
        ("xv", "u", (), False),
        ("au", "u", (), False),
        ("u", "u", ("",), False),
    ],
)
def test_a_name_is_parted_only_into_a_known_factor_and_the_unknown(name, unknown, known, is_parted):
    assert is_run_together(name, unknown, known) == is_parted


def test_readings_that_hang_on_a_guard():
    assert on_unit(equation="(I*exp(1)*w)'' + I*exp(1)*lambda*w = 0") == on_unit()
    assert on_unit(**with_drift("(x > 2)")).first_order_term is None
    assert on_unit(conditions="u(0) = u(1)").conditions[0].is_joining
    assert on_unit(q="I/x^2").l == 0
    assert is_function(abs) and not is_function(sp.Lambda(X, X))
    with pytest.warns(UserWarning):
        assert on_unit(q=sp.sin(sp.Symbol("ax"))).q == sp.sin(X)
    with pytest.warns(UserWarning):
        assert on_unit(q="w*w").q == X**2
    with pytest.warns(UserWarning, match="read as 2.718"):
        on_unit(q="(1 + e)^x")


@pytest.mark.parametrize(
    "fields",
    [
        {"p": "1/x", "conditions": "periodic"},
        {"p": "1/x", "conditions": "u(0) = u(1) = 0"},
        {"equation": "(u'/x)' + lambda*u = 0", "left": "neumann"},
    ],
)
def test_no_warning_where_slope_and_flux_agree(recwarn, fields):
    on_unit(**fields)
    assert not recwarn


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: on_unit().in_symbols(X, "x"), "sympy symbols"),
        (lambda: structure.check_interval((ONE, sp.sin(1) ** 2 + sp.cos(1) ** 2)), "empty"),
        (lambda: Problem.from_dict([]), "a mapping"),
        (lambda: Problem.from_dict({1: 1}), "unknown key"),
        (lambda: on_unit().replace(self_=1), "unknown key"),
        (lambda: numbers.exact_number(sp.Symbol("a"), "it"), "^it: expected"),
        (lambda: Tabulated([0, 1], [0, 1], "linear", slopes=(0, 0)), "go together"),
        (lambda: Tabulated([0, 1], [0, 1], "clamped"), "go together"),
        (lambda: Tabulated([0, 1], [0, 1], "clamped", slopes=[0]), "go together"),
        (lambda: Tabulated.from_file("none", "linear", columns="ab"), "two headings"),
        (lambda: Tabulated.from_file("none", "linear", columns=[1]), "two headings"),
        (lambda: Tabulated._of_pieces([0], []), "each piece"),
        (lambda: Tabulated._of_pieces([0, 1, 2], [[1]]), "each piece"),
        (lambda: Tabulated._of_pieces([0, 1], [[]]), "each piece"),
        (lambda: Tabulated._of_pieces([0, 1], [[1]], "no"), "true or false"),
        (lambda: Tabulated._of_pieces([1, 0], [[1]]), "must rise"),
        (lambda: Tabulated("01", [0, 1], "linear"), "list of numbers"),
        (lambda: Tabulated(1, [0, 1], "linear"), "list of numbers"),
        (lambda: Tabulated(np.array(1), [0, 1], "linear"), "list of numbers"),
        (lambda: Tabulated([0, "1." + "1" * 2000], [0, 1], "linear"), "longer than"),
        (lambda: as_table(pieces([1.0, 0.0], [[1.0]])), "PPoly fall"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises(ProblemError, match=message):
        call()


def pieces(x, c):
    """As much of scipy's PPoly as is read."""
    return type("PPoly", (), {"__module__": "scipy", "x": np.array(x), "c": np.array(c), "extrapolate": False})()


def test_only_real_scalar_pieces_are_a_table():
    assert as_table(pieces([0.0, 1.0], [[1.0]]))
    assert as_table(pieces([0.0, 1.0], [[1j]])) is None and as_table(pieces([0.0, 1.0], [[[1.0]]])) is None


def test_a_parameter_for_a_file_must_stand_in_it(tmp_path):
    (path := tmp_path / "box.toml").write_text("interval = [0, 1]")
    with pytest.raises(ProblemError, match=r"\bc\b"):
        Problem.from_file(path, c=1)


@pytest.mark.parametrize("heading", ["r and V at 20 degrees", "# r 2"])
def test_a_heading_may_hold_a_number(tmp_path, heading):
    (path := tmp_path / "table").write_text(f"{heading}\n0 1\n2 3")
    assert read_columns(path, ["r", 2] if "#" in heading else None) == (["0", "2"], ["1", "3"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r r\n0 1", "no column"),
        ("r\n0 1", "no column"),
        ("the radius r\n0 1", "do not match"),
        ("r;V\n0,5;1.5", "may mark decimals"),
    ],
)
def test_a_column_that_is_unclear_is_refused(tmp_path, text, message):
    (path := tmp_path / "table").write_text(text)
    with pytest.raises(ProblemError, match=message):
        read_columns(path, ["r", 2])
