"""Problem: its fields, its names, its files and the catalog."""

import codecs
import copy
import json
import math
import pickle

import pytest
import sympy as sp

from spps_mp import Problem, ProblemError
from spps_mp.problem import X
from spps_mp.problem.catalog import CATALOG
from spps_mp.textfile import decode

R = sp.Rational
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_defaults():
    problem = Problem(interval=(0, "pi"))
    assert (problem.q, problem.r0, problem.r1, problem.p, problem.l) == (0, 1, 0, 1, 0)
    assert (problem.interval, problem.left, problem.right) == ((0, sp.pi), (1, 0), (1, 0))
    assert problem.to_dict() == {"interval": ["0", "pi"]}


def test_every_spelling_gives_the_same_problem():
    r = sp.Symbol("r", positive=True)
    spellings = [
        Problem(q=-1 / r, interval=sp.Interval(0, 1), right=[1, 0]),
        Problem(q=sp.Lambda(r, -1 / r), interval="(0, 1]", right={"β": 1, "γ": 0}),
        Problem("-Z/x", interval=(0.0, "L"), parameters={sp.Symbol("Z"): 1, "L": "Z^2"}, right="Dirichlet"),
    ]
    assert {*spellings} == {Problem.named("Boyd")}
    assert spellings[0] != Problem.named("boyd").replace(right="neumann")


@pytest.mark.parametrize(
    ("fields", "l", "q"),
    [
        ({"q": "2/x^2 + x"}, 1, X),
        ({"q": "-2/x^2", "l": 1}, 0, 0),
        ({"q": "-0.25/x^2"}, R(-1, 2), 0),
        ({"q": "1/x^2"}, (sp.sqrt(5) - 1) / 2, 0),
        ({"q": "(nu^2 - 1/4)/x^2", "parameters": {"nu": 3}}, R(5, 2), 0),
        ({"q": "-9/x^2", "interval": (1, 2)}, 0, -9 / X**2),
    ],
)
def test_inverse_square_terms_fold_into_l(fields, l, q):
    problem = Problem(**{"interval": (0, 1)} | fields)
    assert (problem.l, problem.q) == (l, q)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"l": -0.6}, "at least -1/2"),
        ({"l": "I"}, "must be real"),
        ({"q": "-0.26/x^2"}, "l >= -1/2"),
        ({"q": "x - 1/x^2"}, "oscillatory"),
        ({"interval": None}, "interval is missing"),
        ({"interval": ("pi", 3)}, "reversed"),
        ({"interval": ("oo", 0)}, "reversed"),
        ({"interval": (1, "1.0")}, "empty"),
        ({"interval": (0, "I")}, "must be real"),
        ({"interval": (0, 1, 2)}, "two ends"),
        ({"interval": (0, "L")}, "'L' in interval"),
        ({"right": (0, 0)}, "beta = gamma = 0"),
        ({"right": "nuemann"}, "did you mean 'neumann'"),
        ({"left": "periodic"}, "give that as conditions"),
        ({"right": "neumann", "interval": (0, "oo")}, "infinite end"),
        ({"r0": 0}, "r0 = r1 = 0"),
        ({"p": 0}, "p must be positive"),
        ({"intervall": (0, 1)}, "did you mean 'interval'"),
        ({"potential": "x"}, "did you mean 'q'"),
        ({"digits": 50}, "belongs to the request"),
        ({"q": "-Z/x"}, "'Z'"),
        ({"q": "a*r"}, "'a'"),
        ({"q": "x", "r0": "t"}, "'t'"),
        ({"q": "-V0"}, "'V0'"),
        ({"q": "sinx"}, "needs brackets"),
        ({"q": "λx"}, "its coefficient is r0"),
        ({"q": sp.Symbol("E") * X}, "'E'"),
        ({"q": "-Z/x", "parameters": {"z": 1}}, "did you mean 'z'"),
        ({"q": "a*x", "parameters": {"a": "b", "b": "a"}}, "defined by itself"),
        ({"l": "a", "parameters": {"a": "x"}}, "parameter a depends on x"),
        ({"parameters": {"l": 2}}, "above the .parameters. line"),
        ({"parameters": {"pi": 3}}, "taken by a constant"),
        ({"parameters": [1]}, "must map names"),
        ({"q": "gamma(1 + x)", "parameters": {"gamma": 2}}, "both a parameter and a function"),
        ({"q": sp.Function("f")(X)}, "f is not supported"),
        ({"q": sp.Integral(X, X)}, "doit"),
        ({"q": sp.Catalan}, "Catalan is not supported"),
        ({"left": ("sin(1)^2 + cos(1)^2 - 1", 0)}, "beta = gamma = 0"),
        ({"right": ("besselj(1/2, pi)", 0)}, "beta = gamma = 0"),
        ({"right": (0, "log(1 + exp(-10^5))")}, "told from 0"),
        ({"interval": ("log(1 + 1e-14)", "1e-15")}, "reversed"),
        ({"l": "-1/2 + log(1 - 1e-14)"}, "at least -1/2"),
        ({"right": "e^-αa, 1", "parameters": {"α": 2, "a": 1}}, "ambiguous"),
        ({"q": sp.Lambda(sp.Symbol("a"), sp.Symbol("a") ** 2), "parameters": {"a": 2}}, "not the variable"),
        ({"q": sp.Lambda(sp.Symbol("a"), X)}, "not the variable"),
        ({"q": [1, 2]}, "expected a number"),
    ],
)
def test_bad_problems_name_the_cause(fields, message):
    with pytest.raises(ProblemError, match=message):
        Problem(**{"interval": (0, 1)} | fields)


def test_parameters_may_hide_constants_and_functions():
    beta, gamma, lam, e, i = sp.symbols(r"\beta gamma lambda E I")
    q = beta * X + gamma * sp.gamma(X) + lam * sp.E + e * sp.I + i
    problem = Problem(q=q, interval=(1, 2), parameters={"β": 2, "gamma": 3, "λ": 5, e: 7, "I": 11})
    assert problem.q == 2 * X + 3 * sp.gamma(X) + 5 * sp.E + 7 * sp.I + 11
    assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem


def test_doubtful_readings_warn():
    with pytest.warns(UserWarning, match="w is read as the variable"):
        problem = Problem(q="w^2", interval=(0, 1))
    assert Problem.from_dict(problem.to_dict()).q == Problem(q="w^2", variable="w", interval=(0, 1)).q == X**2
    with pytest.warns(UserWarning, match="E is read as 2.718"):
        Problem(q="E*x", interval=(0, 1))
    for fields in ({"right": ("E^2", 1)}, {"l": "e"}, {"q": "a", "parameters": {"a": "2E"}}):
        with pytest.warns(UserWarning, match="is read as 2.718"):
            Problem(interval=(1, "e"), **fields)
    with pytest.warns(UserWarning, match="I now stands for a symbol"):
        Problem(q=1j, interval=(0, 1)).replace(r0="I", parameters={"I": 2})
    with pytest.warns(UserWarning, match="no formula uses the parameter Z"):
        Problem(interval=(0, 1), parameters={"Z": 1})
    with pytest.warns(UserWarning, match="declared positive"):
        Problem(q=abs(sp.Symbol("x", positive=True)), interval=(-1, 1))


def test_with_parameters_and_replace():
    problem = Problem(q="-Z/r", r0="1 + 2r", interval=(0, "L"), parameters={"Z": 1, "L": "4/Z"}, name="atom")
    changed = problem.with_parameters(Z=2, l=3)
    assert (changed.q, changed.interval, changed.l, changed.name) == (-2 / X, (0, 2), 3, "atom")
    assert dict(changed.parameters) == {"Z": 2, "L": 2}
    replaced = problem.replace(q=X**2, interval=(0, 1))
    assert (replaced.q, replaced.r0, dict(replaced.parameters), replaced.name) == (X**2, 1 + 2 * X, {}, None)
    assert problem.replace(q=problem.q + 5).q == 5 - 1 / X
    with pytest.raises(ProblemError, match="did you mean 'Z'"):
        problem.with_parameters(z=2)
    with pytest.raises(ProblemError, match="unknown key"):
        problem.replace(Q=2)


def test_replace_takes_no_other_symbol_for_the_variable():
    s, square = sp.Symbol("s"), Problem(q="x^2", interval=(0, 1))
    assert square.replace(r0="s", symbolic=["s"]).q == X**2
    assert Problem(q="s*t", interval=(0, 1), symbolic="s").replace(r0="1 + x").q == s * X
    assert Problem(q="2x-3", interval=(0, 1)).replace(r0="e", variable="e").q == 2 * X - 3
    with pytest.raises(ProblemError, match="'s'"):
        Problem(q="s*x", interval=(0, 1), parameters={"s": 2}).replace(r0="s", parameters={})


def test_a_condition_at_infinity_is_left_to_the_solver_if_p_varies():
    assert Problem(p="x^2", r0="1/x^2", interval=(1, "oo"), right="neumann").right == (0, 1)


def test_symbolic_names_stay_until_given_a_value():
    problem = Problem(l="l", q="c*x", interval=(0, 1), symbolic=["l", "c"])
    assert (problem.l, problem.q) == (sp.Symbol("l"), sp.Symbol("c") * X)
    assert problem.with_parameters(l=2).symbolic == ("c",)
    assert problem.with_parameters(l=2, c=1) == Problem(l=2, q="x", interval=(0, 1))


def test_python_functions_are_kept_and_marked():
    problem = Problem(q=math.sin, interval=(0, 1))
    assert problem.has_callables and problem.replace(l=1).q is math.sin
    assert problem.to_dict()["q"] == "<Python function sin>"
    assert Problem(q=sp.sin, interval=(0, 1)).q == sp.sin(X)


def test_problems_are_immutable_and_picklable():
    problem = Problem.named("coffey-evans", beta=30)
    with pytest.raises(AttributeError):
        problem.q = 0
    with pytest.raises(TypeError):
        problem.parameters["beta"] = 1
    problem.to_dict()["parameters"]["beta"] = "1"
    for clone in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert clone == problem and hash(clone) == hash(problem)
        assert clone.with_parameters(l=0).parameters["beta"] == 30


def test_printing():
    assert repr(Problem(q=-1 / X, interval=(0, 1))) == "Problem(q='-1/x', interval=['0', '1'])"
    general = Problem(p="1 + x", q="-x", r0=2, interval=(1, 2), left=(-3, 1))
    assert str(general) == "-((1 + x) u')' - x u = lambda 2 u on (1, 2), -3 u(1) + u'(1) = 0, u(2) = 0"
    assert r"\frac{1}{x}" in Problem.named("boyd")._repr_latex_()
    typeset = Problem(q="sin(2x)^2 + cos(x)^x", interval=(0, 1))._repr_latex_()
    assert r"\sin^{2}\left(2 x\right) + \left(\cos\left(x\right)\right)^{x}" in typeset


@pytest.mark.parametrize(
    ("fields", "conditions"),
    [
        ({"p": "1 - x^2", "interval": (-1, 1)}, "u principal at -1, u principal at 1"),
        ({"p": "sin(x)/x", "left": "neumann"}, "u'(0) = 0, u(1) = 0"),
        ({"p": "1/sqrt(1 - x)", "right": (2, 1)}, "u(0) = 0, 2 u(1) + (p u')(1) = 0"),
        ({"p": "x^2", "interval": (1, "oo"), "right": "neumann"}, "u(1) = 0, (p u')(oo) = 0"),
        ({"q": "-1/x"}, "u(0) = 0, u(1) = 0"),
        ({"l": 1, "q": "log(x)/x^1.9"}, "u ~ x^2 at 0, u(1) = 0"),
        ({"l": 1, "p": "1/2"}, "u principal at 0, u(1) = 0"),
        ({"l": 1, "q": "1/sin(x)^2"}, "u principal at 0, u(1) = 0"),
        ({"l": 1, "q": "x^-12"}, "u principal at 0, u(1) = 0"),
    ],
)
def test_the_printed_conditions_are_true(fields, conditions):
    problem = Problem(**{"interval": (0, 1)} | fields)
    assert str(problem).endswith(f"), {conditions}")
    assert ("principal" in conditions) == (r"\text{ principal at }" in problem._repr_latex_())


@pytest.mark.parametrize("name", CATALOG)
def test_catalog_round_trips(name):
    problem = Problem.named(name)
    assert problem.name == name
    assert Problem.from_dict(problem.to_dict()) == problem


def test_misspelt_catalog_name():
    with pytest.raises(ProblemError, match="did you mean 'coffey-evans'"):
        Problem.named("coffee-evans")


FILE = """\
l = 0.1
q = "-Z/x + x²"  # é
interval = [0, "pi"]
right = ["-3", 1]

[parameters]
Z = 0.12345678901234567891
"""
IN_FILE = Problem(l="1/10", q=X**2 - R(12345678901234567891, 10**20) / X, interval=(0, sp.pi), right=(-3, 1))


@pytest.mark.parametrize(
    "data",
    [
        *(FILE.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32-le", "cp1252")),
        FILE.replace("\n", "\r\n").encode(),
        FILE.replace("\n", "\r").encode(),
        FILE.replace('"-Z/x + x²"', "“−Z/x + x²”").replace('"-3"', "−3").replace(" = ", "\u00a0= ").encode(),
        FILE.replace('"', "").encode(),
        FILE.encode() + b"# \xe9",
        f"```toml\n{FILE}```".encode(),
        FILE.replace("Z", "β").encode(),
        ("[problem]\n" + FILE.replace("interval", "Interval")).encode(),
        json.dumps({"format": 1, "problem": IN_FILE.to_dict(), "eigenvalues": []}).encode(),
    ],
    ids=range(15),
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "problem").write_bytes(data)
    assert Problem.from_file(tmp_path / "problem") == IN_FILE


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'q = "x\ninterval = [0, 1]', "line 1"),
        (b"q = 1\nq = 2\ninterval = [0, 1]", "line 2"),
        (b"l = 0,5\ninterval = [0, 1]", "decimals take a point"),
        (b"interval = [0, 1,5]", "two ends"),
        (b"interval = [0, 1]\n[parameters]\nl = 2", "above the .parameters. line"),
        (b"interval = [0, 1e999999999]", "limit of"),
        (b"interval = [0, nan]", "nan"),
        (b"interval = [0, 1]\nq = 2020-01-01", "expected a number"),
        (b"interval = [0, 1]\nparameters = 3", "must map names"),
        (b"q = " + b"[" * 5000, "nested too deep"),
        (b"#" * 1_000_001, "limit of"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01", "not plain text"),
        (b"", "interval is missing"),
        (b'{"q": 1, "interval": [0, 1], "q": 2}', "'q' is given twice"),
        (b'{"q": "a", "interval": [0, 1], "parameters": {"a": 1, "a": 2}}', "'a' is given twice"),
        (b'{"format": 1, "q": 2, "problem": {"interval": [0, 1]}}', "q stands outside"),
    ],
    ids=range(16),
)
def test_bad_files_are_named(tmp_path, data, message):
    (tmp_path / "bad.toml").write_bytes(data)
    with pytest.raises(ProblemError, match=f"bad.toml.*{message}"):
        Problem.from_file(tmp_path / "bad.toml")


def test_unreadable_files(tmp_path):
    for path in (tmp_path, tmp_path / "absent.toml", None):
        with pytest.raises(ProblemError, match="cannot read"):
            Problem.from_file(path)


def test_a_file_may_leave_a_parameter_to_the_caller(tmp_path):
    (tmp_path / "p.toml").write_text('q = "g*x"\ninterval = [0, inf]')
    assert Problem.from_file(tmp_path / "p.toml", g=2) == Problem(q="2x", interval=(0, sp.oo))


def test_decode_names_the_encoding():
    assert decode(codecs.BOM_UTF16_BE + "λ\r\n".encode("utf-16-be")) == ("λ\n", "utf-16-be")
    assert decode("1 ± 2".encode("cp1252")) == ("1 ± 2", "cp1252")
    assert decode("1\n".encode("utf-16-le")) == ("1\n", "utf-16-le")
