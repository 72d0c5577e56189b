"""Tables of points. Expected values are closed forms, or SciPy's interpolants."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import interpolate

from spps_mp import Problem, ProblemError, Spectrum, Tabulated, eigenvalues, sweep
from spps_mp.cli import main
from spps_mp.problem import X

POINTS = {"x": ["0", "0.5", "2"], "y": ["1.25", "-2", "3e-1"], "interpolation": "linear"}


def values(table, points):
    q = Problem(q=table, interval=table.interval).q
    return [float(q.subs(X, sp.Rational(point))) for point in points]


@pytest.mark.parametrize("count", [4, 33])
@pytest.mark.parametrize("rule", ["natural", "not-a-knot", "periodic", "clamped", "pchip"])
def test_cubics_agree_with_scipy(rule, count):
    random = np.random.default_rng(count)
    x, y = np.cumsum(random.uniform(0.1, 1, count)), random.normal(size=count)
    y[-1] = y[0]
    slopes = (2, -3) if rule == "clamped" else None
    ends = ((1, 2), (1, -3)) if slopes else rule
    other = interpolate.PchipInterpolator(x, y) if rule == "pchip" else interpolate.CubicSpline(x, y, bc_type=ends)
    points = [x[0] + 0.05, x[2] + 0.03, x[-1] - 0.05]
    assert values(Tabulated(x, y, rule, slopes=slopes), points) == pytest.approx(other(points), abs=1e-11)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("linear", [1.5, 2.5, 4]), ("previous", [1, 1, 3]), ("next", [3, 3, 7]), ("nearest", [1, 3, 3])],
)
def test_lines_and_steps(rule, expected):
    assert values(Tabulated([3, 1, 0], [7, 3, 1], rule), [0.25, 0.75, 1.5]) == expected


def test_a_spline_through_a_parabola_is_the_oscillator(tmp_path):
    x = [Fraction(k, 2) for k in range(-20, 21)]
    table = Tabulated(x, [each**2 for each in x], "not-a-knot")
    equation = "-u'' + g V(r) u = E u"
    problem = Problem(equation=equation, eigenvalue="E", interval=(-10, 10), parameters={"V": table, "g": 1})
    spectrum = eigenvalues(problem, 2, digits=20)
    assert [float(each) for each in spectrum] == pytest.approx([1, 3], rel=1e-15)
    assert "V is the not-a-knot cubic spline through 41 points" in str(spectrum)
    assert r"\\ &\text{results hold for that interpolant" in problem._repr_latex_()
    (tmp_path / "saved.json").write_text(spectrum.to_json())
    for clone in (Spectrum.from_file(tmp_path / "saved.json").problem, pickle.loads(pickle.dumps(problem))):
        assert clone == problem and clone.to_dict()["parameters"]["V"] == table.to_dict()
    assert sweep(problem, "g", [4], count=1, digits=10).to_numpy()[0, 0] == pytest.approx(2)
    assert float(eigenvalues(problem.with_parameters(V="9r^2"), 1, digits=10)[0]) == pytest.approx(3)


def test_a_ppoly_is_taken_exactly():
    problem = Problem(q=interpolate.PPoly([[0.1, 0.0], [0.0, 0.7]], [0.1, 1, np.pi]), interval=("1/10", "pi"))
    tenth = sp.Rational(0.1)
    assert problem.q.subs(X, sp.S.Half) == tenth * (sp.S.Half - tenth) and problem.q.subs(X, 2) == sp.Rational(0.7)
    assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    with pytest.warns(UserWarning, match="the PPoly extrapolates"):
        problem.replace(interval=(0, 4))


def test_a_table_is_not_extrapolated():
    flat = Tabulated([0, 1], [2, 2], "linear")
    for interval in [(0, "1.001"), (-1, 1), (0, "oo"), (2, 3)]:
        with pytest.raises(ProblemError, match="points only from 0 to 1"):
            Problem(q="W", interval=interval, parameters={"W": "1 + V", "V": flat})
    joined = Problem(q="Piecewise((V, x < 1), (2, True))", interval=(0, "pi"), parameters={"V": flat})
    assert float(eigenvalues(joined, 1, digits=15)[0]) == pytest.approx(3)
    with pytest.raises(ProblemError, match="no finite value"):
        eigenvalues(joined.replace(q="Piecewise((V, x < 1.001), (2, True))"), 1)


def test_a_table_in_the_drift():
    drift = Tabulated([0, 1, 4], [2, 2, 2], "pchip")
    problem = Problem(equation="u'' + b u' + λu = 0", interval=(0, "pi"), parameters={"b": drift})
    assert float(eigenvalues(problem, 1, digits=15)[0]) == pytest.approx(2)


@pytest.mark.parametrize(
    "content",
    [
        b"0 1.25\n0.5 -2\n2 3e-1",
        b"# r V\r\n\r\n 0\t1.25\r\n0.5\t-2  # lowest\r\n2\t3D-1\r\n",
        "A well, 2 columns\nr (Å);V\n0;1,25;\n0,5;−2;\n;;\n2;3e-1;\n".encode("utf-16"),
        b'\xef\xbb\xbf"r","V"\n"2","3e-1"\n"0,5","-2"\n"0","1,25"\n',
        b"0, 1.25\n0.5, -2\n2, 3e-1\n",
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    (tmp_path / "v.txt").write_bytes(content)
    assert Tabulated.from_file(tmp_path / "v.txt", "linear").to_dict() == POINTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0,1,2\n1,2,3", "3 columns"),
        ("0;1,250\n1;2,500", "decimals or thousands"),
        ("0 1\n1 nan\n2 3", "line 2: 'nan' is not a number"),
        ("0 1\n1 10³\n2 3", "line 2: .* is not a number"),
        ("r,V\n#DIV/0!,1\n1,2\n2,3", "line 2"),
        ("r,V\nn/a,1\n1,2\n2,3", "line 2: 'n/a'"),
        ("O.5 1\n1 2\n2 3", "line 1"),
        ("0,1\n1,\n2,3", "line 2: a number is missing"),
        ("0 1\n1 2\n1 3", "each x once"),
        ("r V", "no lines of numbers"),
    ],
)
def test_unclear_files_are_refused(tmp_path, content, cause):
    (tmp_path / "v.txt").write_text(content)
    with pytest.raises(ProblemError, match=cause):
        Tabulated.from_file(tmp_path / "v.txt", "linear")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"interpolation": None}, "needs its interpolation"),
        ({"interpolation": "cubic"}, "end rule"),
        ({"interpolation": "constant"}, "previous, next, nearest"),
        ({"interpolation": "clamped"}, "slopes"),
        ({"interpolation": "periodic"}, "equal first and last"),
        ({"interpolation": "not-a-knot"}, "at least 4"),
        ({"y": [1, 2]}, "3 values of x but 2"),
        ({"y": [1, float("inf"), 2]}, "entry 2 of y"),
        ({"x": range(10**9)}, "limit of 2001"),
        ({"file": "v.csv"}, "either x and y, or file"),
    ],
)
def test_bad_tables_name_the_cause(changes, cause):
    with pytest.raises(ProblemError, match=cause):
        Problem(q=POINTS | changes, interval=(0, 1))


def test_toml_and_flags(tmp_path, capsys):
    expected = Problem(q=POINTS, interval=(0, 2))
    (tmp_path / "v.csv").write_text("n,r,V\n1,0,1.25\n2,0.5,-2\n3,2,3e-1\n")
    table = '{file = "v.csv", columns = ["r", 3], interpolation = "linear"}'
    (tmp_path / "well.toml").write_text(f'q = "V(r)"\ninterval = [0, 2]\n[parameters]\nV = {table}\n')
    assert Problem.from_file(tmp_path / "well.toml") == expected
    flags = ["--interval", "0", "2", "--interpolation", "linear", "--table-columns", "r", "V", "--count", "1", "--json"]
    for given in (["--table", f"q={tmp_path}/v.csv"], ["--q", "V", "--table", f"V={tmp_path}/v.csv"]):
        assert main(["solve", *given, *flags]) == 0
        output = capsys.readouterr().out
        assert Problem.from_dict(json.loads(output)["problem"]) == expected and "v.csv" not in output
