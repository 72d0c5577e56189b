"""The second checker from end to end: closed forms, altered results, saved files, and all that it must not confirm."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from flint import arb, ctx

from spps_mp import Problem, ProblemError, Spectrum, eigenvalues, referee, verify
from spps_mp.balls.precision import precision
from spps_mp.cli import main
from spps_mp.referee import BadFile, ends, shooting, verify_json
from spps_mp.referee.__main__ import main as main_alone
from verification import second_opinion, sets
from verification.soak.judge import FalseResult, ask_second_checker

DATA, FOLDER = Path(__file__).parents[1] / "data", Path(referee.__file__).parent
BOX, LINE, HALF_LINE = ["0", "pi"], ["-oo", "oo"], ["0", "oo"]


def saved(problem, value="1", index=0, radius="1e-6", **changes):
    row = {"index": index, "re": str(value), "im": "0", "radius": radius, "multiplicity": 1} | changes
    return {"format": 1, "problem": {"interval": BOX} | problem, "eigenvalues": [row]}


def judged(result):
    (row,) = verify_json(json.dumps(result)).rows
    return row


CLOSED_FORMS = {
    "box": ({}, 3, 16),
    "neumann": ({"left": "neumann", "right": ["0", "2"]}, 0, 0),
    "robin, with p": ({"p": "2", "left": ["3", "1"], "right": ["3", "1"]}, 0, -18),
    "dirichlet as a pair": ({"left": ["2", "0"], "q": "a", "parameters": {"a": "2b", "b": "1/2"}}, 0, 2),
    "centrifugal": ({"l": "1", "q": "r^2", "interval": HALF_LINE}, 1, 9),
    "critical": ({"l": "-1/2", "q": "x^2", "interval": HALF_LINE}, 0, 2),
    "legendre": ({"p": "1 - x^2", "interval": ["-1", "1"]}, 1, 2),
    "weakly regular": ({"p": "sqrt(x)", "r0": "1/sqrt(x)", "interval": ["0", "pi^2/4"], "left": "neumann"}, 0, 0.25),
    "oscillator": ({"q": "x^2", "interval": LINE}, 2, 5),
    "morse": ({"q": "9 exp(-2x) - 18 exp(-x)", "interval": LINE}, 1, -2.25),
    "singular at infinity": ({"p": "x^2", "r0": "pi^2/x^2", "interval": ["1", "oo"]}, 0, 1),
    "layers": ({"p": "Piecewise((1, x < pi/2), (2, True))", "r0": "1 + (x >= pi/2)"}, 0, 1),
}


@pytest.mark.parametrize(("problem", "index", "value"), CLOSED_FORMS.values(), ids=CLOSED_FORMS)
def test_closed_forms_are_confirmed(problem, index, value):
    assert judged(saved(problem, value, index, "1e-3")).verdict == "confirmed"


@pytest.mark.parametrize("name", ["box", "robin, with p", "centrifugal", "oscillator"])
def test_a_moved_midpoint_or_a_changed_index_is_refuted(name):
    problem, index, value = CLOSED_FORMS[name]
    for shift, other, side in [(3e-3, 0, "at least"), (-3e-3, 0, "at most"), (0, 1, "at most"), (0, -1, "at least")]:
        if index + other >= 0:
            row = judged(saved(problem, value + shift, index + other, "1e-3"))
            assert row.verdict == "refuted" and row.reason.startswith(side)


@pytest.mark.parametrize("center", ["0.9", "1.1"])
def test_an_eigenvalue_on_the_rim_is_not_refuted(center):
    assert "could not be told" in judged(saved({}, center, radius="0.1")).reason


def test_the_false_result_of_the_first_release_is_refuted_and_the_true_one_confirmed():
    result = json.loads((DATA / "false-index.json").read_text("utf-8"))
    assert judged(result).verdict == "refuted"
    assert judged(saved(result["problem"], "7.486822026324")).verdict == "confirmed"


@pytest.mark.parametrize("name", ["real", "parameters", "partial", "piecewise", "sympy", "complex"])
def test_released_files(name):
    result = json.loads((DATA / "format-1" / f"{name}.json").read_text("utf-8"))
    result["eigenvalues"] = result["eigenvalues"][:1]
    assert judged(result).verdict == ("not covered" if name == "complex" else "confirmed")


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ({"equation": "-u'' = lambda u"}, "field 'equation'"),
        ({"conditions": "periodic"}, "field 'conditions'"),
        ({"rotate": "1/2"}, "field 'rotate'"),
        ({"r1": "1"}, "field 'r1'"),
        ({"q": {"x": [0, 4], "y": [0, 0], "interpolation": "linear"}}, "a table"),
        ({"q": "DiracDelta(x - 1)"}, "the function 'DiracDelta'"),
        ({"q": "V", "parameters": {"V": "x"}}, "'x' in a constant"),
        ({"parameters": ["a"]}, "the form"),
        ({"variable": 1}, "the form"),
        ({"interval": "01"}, "the form"),
        ({"interval": ["0", "pi", "4"]}, "the form"),
        ({"interval": ["pi", "0"]}, "in order"),
        ({"l": "-1"}, "l below"),
        ({"left": "robin"}, "this condition"),
        ({"interval": HALF_LINE, "right": "neumann"}, "this condition"),
        ({"q": "1/x", "left": "neumann"}, "^a condition at an end where"),
        ({"q": "-1/x^2"}, "oscillatory"),
        ({"q": "1/(x - 1)"}, "not proved real and finite|too many steps"),
        ({"p": "-1"}, "p is not proved positive"),
        ({"r0": "-1"}, "r0 is not proved positive"),
        ({"r0": "cos(2x)"}, "r0 is not proved positive"),
        ({"interval": HALF_LINE}, "no barrier"),
    ],
)
def test_other_problems_are_not_covered(problem, reason, monkeypatch):
    for module in (ends, shooting):
        monkeypatch.setattr(module, "MAX_STEPS", 300)
    row = judged(saved(problem))
    assert row.verdict == "not covered"
    assert any(part.lstrip("^") in row.reason for part in reason.split("|"))
    assert not reason.startswith("^") or row.reason.startswith(reason[1:])


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (saved({}) | {"format": 2}, "format or key"),
        (saved({}) | {"shift": 1}, "format or key"),
        (saved({}, unit="eV"), "format or key"),
        *[(saved({}, index=index), "without an index") for index in (None, -1, 0.0, False, 10**9)],
        (saved({}) | {"eigenvalues": [{"index": 0, "re": "1", "im": "0", "multiplicity": 1}]}, "not a ball"),
        (saved({}, multiplicity=2), "not a ball"),
        (saved({}, im="1"), "not a ball"),
        (saved({}, "1/1"), "not a decimal"),
        (saved({}, radius="-1e-6"), "not positive"),
        (saved({}, radius="1e-400"), "more than about"),
    ],
)
def test_other_rows_are_not_covered(result, reason):
    row = judged(result)
    assert row.verdict == "not covered" and reason in row.reason


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"problem": {}}',
        '{"problem": {}, "eigenvalues": [1]}',
        '{"problem": {"q": 1, "q": 2}, "eigenvalues": []}',
    ],
)
def test_other_files_are_bad_input(text):
    with pytest.raises(BadFile):
        verify_json(text)


def test_verify_takes_a_spectrum_and_restores_the_settings():
    spectrum, settings = eigenvalues(Problem(interval=(0, "pi")), 2, digits=10), (ctx.prec, ctx.cap)
    report = verify(spectrum)
    assert report and [row.index for row in report.rows] == [0, 1] and "2 of 2 rows confirmed" in str(report)
    assert (ctx.prec, ctx.cap) == settings
    with pytest.raises(ProblemError, match="not list"):
        verify(list(spectrum))


def test_fifty_digits():
    with precision(300):
        value = (-arb.airy_ai_zero(1)).str(55, radius=False)
    assert judged(saved({"q": "x", "interval": HALF_LINE}, value, radius="1e-50")).verdict == "confirmed"


@pytest.mark.parametrize(("indices", "code"), [([0], 0), ([0, None, 1], 1), ([0, None], 3), (None, 2)])
def test_exit_codes(indices, code, tmp_path, capsys):
    path = tmp_path / "result.json"
    rows = indices and [saved({}, index=index)["eigenvalues"][0] for index in indices]
    path.write_text(json.dumps(saved({}) | {"eigenvalues": rows}))
    assert main(["verify", str(path), "--json"]) == code
    if indices:
        assert [row["index"] for row in json.loads(capsys.readouterr().out)["rows"]] == indices
        assert verify(path).ok == (code == 0)
    assert main_alone([str(path)]) == code and main_alone([str(path)] * 2) == 2


def test_it_imports_only_flint_and_runs_alone(tmp_path):
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and node.level != 1:
                names = [node.module or ""]
            assert {name.partition(".")[0] for name in names} <= {"flint", *sys.stdlib_module_names}
    shutil.copytree(FOLDER, tmp_path / "referee")
    (tmp_path / "result.json").write_text(json.dumps(saved({})))
    done = subprocess.run([sys.executable, "-m", "referee", "result.json"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"1 of 1 rows confirmed" in done.stdout


def test_the_table_records_only_what_is_confirmed(tmp_path, capsys):
    table, rows = tmp_path / "table.csv", sets.read_table()
    rows = {name: [row | {"confirmed": ""} for row in rows[name]] for name in ("pryce-28", "sleign2-11")}
    rows["pryce-28"][1]["eigenvalue"] = "3.001"
    sets.save(rows, table)
    assert second_opinion.main([*rows, "--table", str(table), "--digits", "5"]) == 1
    assert [[row["confirmed"] for row in each[:3]] for each in sets.read_table(table).values()] == [
        ["5", "", ""],
        ["", "", ""],
    ]


def test_the_soak_hears_a_refutation():
    ask_second_checker(Spectrum.from_json(json.dumps(saved({}) | {"digits": 5})))
    with pytest.raises(FalseResult, match="second checker"):
        ask_second_checker(Spectrum.from_json(json.dumps(saved({}, index=1) | {"digits": 5})))


def test_a_file_with_no_rows_is_not_confirmed():
    assert referee.Verification(()).exit_code == 3
