"""The spps command, used as a user would."""

import csv
import io
import json
import math
import os
import signal
import subprocess
import sys
import tomllib
from decimal import Decimal

import pytest

import spps_mp
from spps_mp import Problem, Spectrum
from spps_mp.cli import main
from spps_mp.cli.request_flags import parse_indices
from spps_mp.problem.catalog import CATALOG

SPPS = [sys.executable, "-m", "spps_mp"]


@pytest.fixture
def spps(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPPS_DEBUG", raising=False)
    return lambda line: (main(line.split()), *capsys.readouterr())


def values(output):
    return [complex(float(row["re"]), float(row["im"])) for row in json.loads(output)["eigenvalues"]]


def test_solve_prints_an_enclosure(spps):
    code, output, errors = spps("solve --interval 0 pi --indices 0,4-5 --digits 40 --json")
    assert (code, errors) == (0, "")
    rows = json.loads(output)["eigenvalues"]
    assert [row["index"] for row in rows] == [0, 4, 5]
    for row in rows:
        square = (row["index"] + 1) ** 2
        assert abs(Decimal(row["re"]) - square) <= Decimal(row["radius"]) <= square * Decimal("1e-40")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--q -5 --interval -pi/2 pi/2 --between -5 5", [-4, -1, 4]),
        ("--q -h*2 --parameter h=1 --interval 0 pi --count 2", [-1, 2]),
        ("--q -1+2j --interval 0 pi --center -1+2j --radius 5", [2j, 3 + 2j]),
        ("--interval 0 pi --right neumann --count 1", [0.25]),
        ("--interval 0 1 --right -1 1 --count 1", [0]),
        ("--interval 0 1 --right -1,1 --count 1", [0]),
        ("--left dirichlet mathieu --parameter h=0 --count 2", [1, 4]),
        ("--interval 0 pi --interval 0.0 π --right Neumann --right 0,1 --count 1 --count 1", [0.25]),
        ("--q 2β --q=2*beta --parameter β=0.5,beta=1/2 --interval 0 pi --indices 0-1 --indices 1,0", [2, 5]),
        ("bessel --l 0 --parameter l=0 --count 1", [math.pi**2]),
        ("bessel --l 0 --count 1", [math.pi**2]),
        ("--interval 0 pi --count 4 --workers 2", [1, 4, 9, 16]),
    ],
)
def test_flags(spps, flags, expected):
    code, output, errors = spps(f"solve {flags} --digits 12 --json")
    assert (code, errors) == (0, "")
    assert values(output) == pytest.approx(expected, abs=1e-10)


def test_a_parameter_with_a_variables_name_is_not_the_variable(spps):
    code, output, _ = spps("solve boyd --r0 s --parameter s=2 --count 1 --json")
    assert code == 0 and Spectrum.from_json(output).problem == Problem(q="-1/x", r0=2, interval=(0, 1))


def test_file_with_flags_in_every_format(spps, tmp_path):
    (tmp_path / "box.toml").write_text('q = "c"\ninterval = [0, 1]', encoding="utf-16")
    line = "solve box.toml --parameter c=1/3 --interval 0 pi --count 1 --digits 8"
    assert "1.3333333 " in spps(line)[1]
    assert "$1.3333333$" in spps(line + " --latex")[1]
    assert next(csv.DictReader(io.StringIO(spps(line + " --csv")[1])))["re"].startswith("1.3333333")
    assert Spectrum.from_json(spps(line + " --json")[1]).problem == Problem(q="1/3", interval=(0, "pi"))


@pytest.mark.parametrize("method", ["mpmath", "double"])
def test_unproved_methods_say_so(spps, method):
    code, output, _ = spps(f"solve --interval 0 pi --count 2 --digits 10 --method {method} --json")
    assert code == 0 and json.loads(output)["proved"] is False and "radius" not in output
    assert values(output) == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve", "give a problem"),
        ("solve --q x", "--interval 0 pi"),
        ("solve boid", "did you mean 'boyd'"),
        ("solve .", "cannot read"),
        ("solve boyd --digit 5", "did you mean --digits"),
        ("solve boyd --count x", "invalid int"),
        ("solve boyd --count -3", "count"),
        ("solve boyd --count 3 --radius 1", "not allowed with"),
        ("solve boyd --indices 5-2", "reversed"),
        ("solve boyd --indices -1", "whole numbers from 0"),
        ("solve boyd --indices 0-99999999999", "limit"),
        ("solve boyd --workers 0", "workers"),
        ("solve boyd --workers 2 --method double", "proved only"),
        ("solve boyd --l -1", "at least -1/2"),
        ("solve boyd --q 9**9**9**9", "limit"),
        ("solve boyd --left dirichlet --left neumann", "--left is given twice"),
        ("solve boyd --interval 0 1 --interval 0 2", "--interval is given twice"),
        ("solve boyd --digits 5 --digits=6", "--digits is given twice"),
        ("rouche boyd --degree 5 --center 0 --center 1", "--center is given twice"),
        ("solve mathieu --parameter h=1 --parameter h=2", "--parameter h is given twice"),
        ("solve mathieu --parameter h=1,h=2", "--parameter h is given twice"),
        ("solve boyd --l 1 --parameter l=2", "l is given twice"),
        ("solve boyd --parameter Z", "NAME=VALUE"),
        ("solve coffey-evans --parameter betta=3", "did you mean 'beta'"),
        ("sweep mathieu --vary g --values 1,2", "no parameter 'g'"),
        ("sweep mathieu --vary h --linspace 0 1 0.5", "number of values"),
        ("list nothing", "no problem 'nothing'"),
        ("resolve", "invalid choice"),
    ],
)
def test_bad_input_exits_with_2(spps, line, message):
    code, output, errors = spps(line)
    assert (code, output) == (2, "")
    assert message in errors


def test_what_was_proved_is_printed_before_exit_3(spps):
    code, output, errors = spps("solve morse --count 5 --digits 8 --json")
    assert code == 3 and "no proof" in errors
    assert values(output) == pytest.approx([-6.25, -2.25, -0.25])
    assert json.loads(output)["complete"] is False


def test_sweep(spps):
    code, output, _ = spps("sweep --q c --interval 0 pi --vary c --linspace -1 0 3 --count 2 --digits 8 --csv")
    rows = [(row["c"], int(row["index"]), float(row["re"])) for row in csv.DictReader(io.StringIO(output))]
    assert code == 0
    assert rows == [("-1", 0, 0), ("-1", 1, 3), ("-0.5", 0, 0.5), ("-0.5", 1, 3.5), ("0", 0, 1), ("0", 1, 4)]


def test_sweep_goes_on_after_a_bad_first_point(spps):
    code, output, errors = spps("sweep --q 1/c --interval 0 pi --vary c --values 0,-1/2 --count 1 --digits 4")
    assert code == 3 and "1 of 2 points failed" in errors
    assert "-1.000" in output and "division by zero" in output


def test_list(spps, tmp_path):
    assert all(f"{name}: " in spps("list")[1] for name in CATALOG)
    assert [entry["name"] for entry in json.loads(spps("list --json")[1])["problems"]] == list(CATALOG)
    for name in CATALOG:
        assert Problem.from_dict(tomllib.loads(spps(f"list {name}")[1])) == Problem.named(name)


def test_index_lists():
    assert parse_indices("7, 0,2 - 4,3..5") == [0, 2, 3, 4, 5, 7]


def test_a_fault_gives_one_line_and_no_traceback(spps, monkeypatch):
    monkeypatch.setitem(vars(spps_mp), "eigenvalues", lambda *_, **__: 1 / 0)
    code, _, errors = spps("solve boyd")
    assert code == 3 and "internal error: ZeroDivisionError" in errors and errors.count("\n") == 1


def test_help_imports_nothing_heavy():
    script = """
import sys
from spps_mp.cli import _COMMANDS, main
assert all(main([*command, "--help"]) == 0 for command in [[], *([name] for name in _COMMANDS)])
sys.exit(", ".join({"sympy", "flint", "numpy", "rich", "mpmath", "matplotlib"} & set(sys.modules)) or 0)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


def test_ascii_terminal():
    run = subprocess.run([*SPPS, "list"], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert run.returncode == 0 and b"Castillo-Perez" in run.stdout


@pytest.mark.skipif(os.name != "posix", reason="POSIX pipes")
def test_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*SPPS, "list"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.skipif(os.name != "posix", reason="POSIX signals")
def test_ctrl_c_ends_a_parallel_sweep_cleanly():
    # The warning about w tells that the command has started.
    line = "sweep --q c*sin(w) --interval 0 3 --vary c --linspace 1 2 500 --digits 300 --workers 2"
    with subprocess.Popen(
        [*SPPS, *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "warning" in process.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        os.killpg(process.pid, signal.SIGINT)
        # Standard error reaches its end only when the workers are gone too.
        assert (process.communicate(timeout=120)[1], process.returncode) == ("spps: interrupted\n", 130)
