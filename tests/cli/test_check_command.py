"""spps check, on the Boyd equation. Its eigenvalues are zeros of a Whittaker function."""

import io
import json

import pytest

from spps_mp.checking import api
from spps_mp.cli import main

BOYD = "7.373985015175\n36.336019595232\n85.292582094137\n"
FLAGS = ["--q", "-1/x", "--interval", "0", "1"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(content, *arguments):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "values.txt").write_bytes(data)
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        return main(["check", *arguments]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "arguments",
    [["boyd", "values.txt"], ["boyd", "-"], ["boyd"], [*FLAGS, "values.txt"], ["values.txt", *FLAGS], FLAGS],
)
def test_the_ways_to_name_the_problem_and_the_file(run, arguments):
    code, out, err = run(BOYD.encode("utf-16"), *arguments)
    assert (code, err) == (0, "")
    assert "Read 3 values; utf-16-le; no indices." in out and "OK: 3 correct, none missing." in out


def test_json(run):
    code, out, _ = run(
        " IFLAG = 1\n NUMEIG,EIG,TOL = 0 7.373990 1E-08\n", "boyd", "values.txt", "--count", "2", "--json"
    )
    report = json.loads(out)
    assert (code, report["format"], report["ok"]) == (1, 1, False)
    expected = {"claimed": "7.373990", "index": 0, "verdict": "inaccurate", "error": "4.99e-6", "correct_digits": 6}
    assert report["claims"][0].items() >= expected.items()
    (lost,) = report["missing"]
    assert (lost["index"], lost["re"][:15], lost["im"], lost["multiplicity"]) == (1, "36.336019595231", "0", 1)
    assert report["skipped"] == [{"line": 1, "text": "IFLAG = 1"}]


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("1 7.373985\n2 36.336020", ["--index-base", "1"]),
        ("2.715508\n6.027937", ["--sqrt"]),
        ("7.3741\n36.337", ["--rtol", "1e-4"]),
        ("7.3743\n36.3363", ["--atol", "1e-3"]),
        ("7.5 7.373985\n36.9 36.336020", ["--columns", "skip,value"]),
        ("7,37\n36,337", ["--decimal", "comma"]),
    ],
)
def test_each_flag_turns_a_failure_into_a_pass(run, content, flags):
    assert run(content, "boyd", "values.txt")[0] in (1, 2)
    assert run(content, "boyd", "values.txt", *flags)[0] == 0


def test_exit_codes_for_bad_input_and_for_no_proof(run):
    code, out, err = run("7.37\n36.3.3\n85.29", "boyd", "values.txt")
    assert (code, out) == (2, "") and "values.txt: line 2" in err
    assert run(BOYD, "boyd", "absent.txt")[0] == 2
    code, out, _ = run(BOYD + "1e40", "boyd", "values.txt")
    assert code == 3 and "UNDECIDED: 3 correct, 1 undecided" in out


def test_an_interrupted_check_prints_what_it_decided(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(api, "hints_for", interrupt)
    code, out, err = run(BOYD, "boyd")
    assert code == 130 and "Incomplete: 3 correct so far." in out and "OK" not in out and "interrupted" in err
    code, out, _ = run(BOYD, "boyd", "--json")
    assert code == 130 and json.loads(out).items() >= {"ok": False, "complete": False}.items()


def test_plot_reads_a_file_with_the_same_flags(tmp_path):
    (tmp_path / "runs.json").write_text('{"coarse": [7.1], "fine": [7.373985]}')
    arguments = ["plot", "boyd", "--check", str(tmp_path / "runs.json"), "-o", str(tmp_path / "errors.svg")]
    assert [main(arguments), main([*arguments, "--key", "fine"])] == [2, 0]
