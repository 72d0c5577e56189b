"""The test sets by name, and the steps of floor that one of them needs."""

import json
import tomllib

import pytest
import sympy as sp

from spps_mp import Problem, ProblemError, ProofError, eigenvalues
from spps_mp.balls.switches import smooth_parts
from spps_mp.cli import main
from spps_mp.problem import X
from spps_mp.problem.catalog import set_entries

R = sp.Rational


@pytest.mark.parametrize(("family", "count", "unstated"), [("pryce", 60, 6), ("sleign2", 32, 4)])
def test_each_problem_is_built_or_refused_for_its_condition(family, count, unstated, capsys):
    assert list(set_entries(family)) == [f"{family}-{k + 1}" for k in range(count)]
    assert main(["list", family, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["problems"]
    assert sum(row["problem"] is None for row in rows) == unstated
    for row in rows:
        if row["problem"] is None:
            with pytest.raises(ProblemError, match="non-Friedrichs"):
                Problem.named(row["name"])
        else:
            assert Problem.named(row["name"]).name == row["name"]


def test_the_command_line_knows_them(capsys):
    assert main(["list"]) == 0 and capsys.readouterr().out.count("pryce") == 2
    assert main(["list", "sleign2"]) == 0 and "sleign2-11: Plum" in capsys.readouterr().out
    assert main(["list", "pryce-20"]) == 0
    assert Problem.from_dict(tomllib.loads(capsys.readouterr().out)) == Problem(p="1 - x^2", interval=(-1, 1))
    assert main(["solve", "pryce-46"]) == main(["list", "pryce-46"]) == main(["solve", "pryce-61"]) == 2
    assert "pryce-1 to pryce-60" in capsys.readouterr().err
    assert eigenvalues(Problem.named("Pryce 20"), indices=[3], digits=10)[0].ball.contains(12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("floor(-7/2) + ceiling(pi)", 0),
        ("Mod(-1, 3) + Mod(1, -3)", 0),
        ("floor(log(6) - log(2) - log(3))", 0),
        ("floor(1e14*log(1 + 1e-14))", 0),
        ("floor(10^60*pi) - 10*floor(10^59*pi)", 4),
        (sp.Mod(7, sp.pi, evaluate=False), 7 - 2 * sp.pi),
    ],
)
def test_steps_of_constants(text, value):
    assert Problem(q=text, interval=(0, 1)).q == value


def test_steps_are_switches():
    def parts(text, start, end):
        problem = Problem(q=text, interval=(start, end))
        return [(cut, formula) for _, cut, (formula,) in smooth_parts((problem.q,), *problem.interval)]

    assert parts("Mod(x, 2)", -1, 3) == [(0, X + 2), (2, X), (3, X - 2)]
    assert parts("floor(x^2)", "-1.2", "1.5") == [(-1, 1), (1, 0), (sp.sqrt(2), 1), (R(3, 2), 2)]
    assert parts("ceil(|x|)*(x < 2)", 0, "oo") == [(1, 1), (2, 2), (sp.oo, 0)]
    assert parts("Mod(x, 1) < 1/4", 0, 2) == [(R(1, 4), 1), (1, 0), (R(5, 4), 1), (2, 0)]
    with pytest.raises(ProofError, match="breakpoints"):
        eigenvalues(Problem(q="floor(1/x)", interval=(0, 1)), 1)
    for text in ("floor(I)", "Mod(x, 0)"):
        with pytest.raises(ProblemError):
            Problem(q=text, interval=(0, 1))
