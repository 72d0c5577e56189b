"""A slice of the soak, and proof that its judge and its audit can say no."""

import json
import os
from dataclasses import replace

import pytest
import sympy as sp
from flint import acb, arb

from spps_mp import Eigenvalue
from spps_mp.balls.precision import precision
from verification.soak import running, solvable
from verification.soak.__main__ import main
from verification.soak.audit import WrongModel, audit
from verification.soak.cases import Case, draw, family_of
from verification.soak.families import GROUPS
from verification.soak.judge import FalseResult, judge_message, judge_spectrum, judge_wave
from verification.soak.model import Robin, x

FIRST_OF = {family_of(n): n for n in reversed(range(100))}
ENDS = [FIRST_OF[family] for family in GROUPS["ends"]]
QUICKER = (44, 105, 321, 179, 527)  # for families whose first problem takes long
SLICE = (FIRST_OF | {family_of(n): n for n in QUICKER}).values()
OSCILLATOR = Case(solvable.oscillator(), 20, {"count": 3}, [0, 1, 2])
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="workers are forked")


def row(index, value, radius=1e-25):
    return Eigenvalue(arb(value, radius), index, digits=20)


@pytest.mark.parametrize("number", SLICE, ids=lambda n: f"{n}-{family_of(n).__name__}")
def test_a_problem_of_each_family_is_solved_right(number):
    record = running.run_case(number)
    assert record["verdict"] == "right", f"{draw(number)}\n{record['detail']}"


@pytest.mark.parametrize("number", ENDS, ids=lambda n: family_of(n).__name__)
def test_exact_solutions_at_singular_ends_pass_the_audit(number):
    assert running.run_case(number, is_audit=True)["detail"] == ""


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (replace(solvable.hermite(), q=x / 1000), "residual"),
        (replace(solvable.laguerre(-sp.S.Half), left=None), "not principal"),
        (replace(solvable.box(Robin(sp.S(1), sp.S(1))), left=Robin(sp.S(2), sp.S(1))), "condition fails"),
        (replace(solvable.hermite(), wave=lambda n, t: 2 * solvable.hermite().wave(n, t)), "norm"),
        (replace(solvable.hermite(), level=lambda n: 4, wave=lambda n, t: solvable.hermite().wave(2, t)), "zeros"),
    ],
)
def test_the_audit_finds_a_wrong_model(model, complaint):
    with pytest.raises(WrongModel, match=complaint):
        audit(model, 1)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([row(0, 1), row(1, (3 * 2**80 + 1, -80)), row(2, 5)], "holds 0"),
        ([row(0, 3), row(1, 5), row(2, 7)], "holds 0"),
        ([row(0, 1), row(2, 5)], "rows are"),
        ([row(0, 1), row(1, 3), row(2, 5), row(3, 7)], "rows are"),
        ([row(0, 1), row(1, 3, 4e-20), row(2, 5)], "too wide"),
        ([row(0, 1), row(None, 3), row(2, 5)], "an index"),
    ],
    ids=["moved", "wrong index", "missing row", "extra row", "wide", "no index"],
)
def test_the_judge_calls_a_wrong_spectrum_false(rows, complaint):
    judge_spectrum(OSCILLATOR, [row(0, 1), row(1, 3, 2e-20), row(2, 5)])
    with pytest.raises(FalseResult, match=complaint):
        judge_spectrum(OSCILLATOR, rows)


def test_the_judge_counts_complex_rows():
    case = Case(solvable.legendre(sp.S(0)).shifted(sp.I), 20, {"count": 2}, [0, 1])
    first, second, moved = (Eigenvalue(acb(*parts)) for parts in ((0, 1), (2, 1), (2, -1)))
    judge_spectrum(case, [second, first])
    for rows in ([first], [first, first], [first, moved], [Eigenvalue(acb(0, 1), multiplicity=2)]):
        with pytest.raises(FalseResult):
            judge_spectrum(case, rows)


def test_the_judge_calls_a_wrong_norm_or_value_false():
    case = Case(solvable.box(), 20, {"count": 1}, [0], wave=(0, "left", "1/3"))
    with precision(120):
        value, slope, norm = arb(3).sqrt() / 2 / arb.pi(), arb(1) / 2, 1 / (arb(2).sqrt() * arb.pi())
        wrong = [(value, slope, norm + 1e-22), (value, -slope, norm), (value + arb(0, 1e-18), slope, norm)]
        wrong += [(value, slope, norm + arb(0, 1e-10)), (arb("nan"), slope, norm)]
    judge_wave(case, value, slope, norm)
    for answers in wrong:
        with pytest.raises(FalseResult):
            judge_wave(case, *answers)


def test_the_judge_reads_what_an_error_states():
    case = Case(solvable.morse(sp.S(3)), 20, {"count": 4}, [0, 1, 2], runs_out=True)
    message = "exactly {} bound states lie below {}, and no more: the continuous spectrum begins at {}. Ask for less."
    judge_message(case, message.format(3, "-1.5e-13", "0"))
    for facts in ((2, "-1e-13", "0"), (4, "-1e-13", "0"), (3, "-0.3", "0"), (3, "-0.1", "or above 1e-30")):
        with pytest.raises(FalseResult):
            judge_message(case, message.format(*facts))


@needs_fork
def test_a_run_outlives_its_workers_and_can_be_resumed(tmp_path, monkeypatch, capsys):
    def examine(number):
        while number == 1:
            pass
        if number == 2:
            os._exit(9)
        if number == 3:
            raise FalseResult("made up")

    monkeypatch.setattr(running, "draw", int)
    monkeypatch.setattr(running, "examine", examine)
    results = tmp_path / "soak.jsonl"
    options = ["--results", str(results), "--limit", "0.5", "--workers", "2"]
    assert main(["--count", "2", *options]) == 0
    results.write_text(results.read_text() + '{"number": 2, "gro')
    assert main(["--count", "5", *options]) == 1
    records = [json.loads(line) for line in results.read_text().splitlines() if line.endswith("}")]
    verdicts = sorted((record["number"], record["verdict"]) for record in records)
    assert verdicts == list(enumerate(["right", "slow", "crashed", "FALSE", "right"]))
    assert "FALSE: 3" in capsys.readouterr().out
