"""Problem files and results in format 1, as the first release wrote and read them, open whole."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from flint import acb, arb

from spps_mp import Problem, Spectrum, check
from spps_mp.balls.precision import precision
from spps_mp.problem import X

DATA = Path(__file__).parents[1] / "data" / "format-1"
R = sp.Rational
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WELL = {"q": sp.Piecewise((-30, abs(X) < sp.pi / 4), (0, True)), "interval": (-2, R(5, 2))}
WELL |= {"left": (0, 1), "right": (R(1, 2), 1)}
BARRIERS = (R(3, 4) < X) | ((R(1, 4) < X) & (R(1, 2) > X))
STEPS = sp.Piecewise((sp.E * sp.exp(-X / 2) / 3, BARRIERS), (-sp.sqrt(X + 1) / 4_000_000, True))
PROBLEMS = {
    "real.json": {"interval": (0, sp.pi)},
    "complex.json": {"q": 1 + 2 * sp.I, "interval": (0, sp.pi)},
    "parameters.json": {"q": -3 / X, "l": 1, "interval": (0, sp.oo)},
    "piecewise.json": WELL,
    "partial.json": {"q": -6 * sp.sech(X) ** 2, "interval": (-sp.oo, sp.oo)},
    "sympy.json": {"q": STEPS + sp.Heaviside(X - R(1, 3)), "p": 1 + X**2, "interval": (0, 1)},
    "well.toml": WELL,
    "drift.toml": {"l": R(1, 2), "r0": 0, "r1": 1, "interval": (0, 1), "right": (0, 1)},
}
DEFAULTS = {"q": 0, "r0": 1, "r1": 0, "p": 1, "l": 0, "left": (1, 0), "right": (1, 0)}


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_field_of_the_problem_is_read(name):
    problem, expected = Problem.from_file(DATA / name), DEFAULTS | PROBLEMS[name]
    assert {key: getattr(problem, key) for key in expected} == expected


def test_a_file_keeps_its_name_and_parameters():
    assert Problem.from_file(DATA / "woods-saxon.toml") == Problem.named("woods-saxon")
    problem = Problem.from_file(DATA / "well.toml")
    assert (problem.name, dict(problem.parameters)) == ("well", {"V0": 30, "a": sp.pi / 4})


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name.endswith(".json")])
def test_every_row_of_a_result_is_read_and_holds(name):
    saved, spectrum = json.loads((DATA / name).read_text("utf-8")), Spectrum.from_file(DATA / name)
    assert (spectrum.problem.to_dict(), spectrum.digits) == (saved["problem"], saved["digits"])
    with precision(200):
        for eigenvalue, row in zip(spectrum, saved["eigenvalues"], strict=True):
            assert (eigenvalue.index, eigenvalue.multiplicity) == (row["index"], row["multiplicity"])
            assert acb(eigenvalue.ball).contains(acb(arb(row["re"]), arb(row["im"])))
            assert eigenvalue.ball.rad() < 2 * float(Fraction(row["radius"])) + 1e-30
    assert check(spectrum.problem, DATA / name).ok
