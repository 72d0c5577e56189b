"""`bands`, its command and its picture, against closed forms and Mathieu's characteristic values."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from closed_forms import assert_holds, assert_sign_changes
from matplotlib.figure import Figure
from scipy.special import mathieu_a, mathieu_b

from spps_mp import Problem, ProblemError, ProofError, bands, plot
from spps_mp.cli import main

UNIT = (0, 1)


@pytest.mark.parametrize(
    "conditions",
    [{}, {"left": "neumann"}, {"conditions": "antiperiodic"}, {"conditions": ["u(0) = 0", "u'(pi) = lambda*u(pi)"]}],
)
def test_mathieu_whatever_the_conditions(conditions):
    result = bands(Problem(q="2 cos(2x)", interval=(0, "pi"), **conditions), 3, digits=13)
    assert np.allclose(result.to_numpy(), [[mathieu_a(n, 1), mathieu_b(n + 1, 1)] for n in range(3)], rtol=1e-11)
    assert [(lower.index, upper.index) for lower, upper in result[1:]] == [(1, 1), (2, 2)]
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    "fields",
    [
        {"p": "x", "r0": "1/x", "interval": (1, "exp(1)")},
        {"p": "2 sqrt(x)", "r0": "1/(2 sqrt(x))", "interval": UNIT},
        {"q": "I - k", "parameters": {"I": 2, "k": "I"}, "interval": UNIT},
    ],
)
def test_a_free_particle_in_other_variables(fields):
    result = bands(Problem(**fields), 2, digits=10)
    assert np.allclose(result.to_numpy(), np.pi**2 * np.array([[0, 1], [1, 4]]))
    assert_holds(result.at_phase(1), [1, (2 * sp.pi - 1) ** 2])


def test_the_advice_for_a_delta_at_an_end_works(capsys):
    assert main(["bands", "--q", "6*DiracDelta(x)", "--interval", "0", "1"]) == 2
    assert "(-1/2, 1/2)" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="point interaction"):
        bands(Problem(interval=UNIT, conditions=["u(1) = u(0)", "u'(0) - u'(1) = 6*u(0)"]), 1, digits=3)
    comb = bands(Problem(q="6*DiracDelta(x)", interval=("-1/2", "1/2")), 2, digits=10)
    assert np.allclose(comb.to_numpy()[:, 1], [np.pi**2, 4 * np.pi**2])
    assert_sign_changes(comb.at_phase("pi/2"), lambda lam: lam.sqrt().cos() + 3 * lam.sqrt().sin() / lam.sqrt())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"q": "cos(x)", "interval": (0, "oo")}, "one period"),
        ({"p": "1 - x^2", "interval": (-1, 1)}, "singular"),
        ({"q": "1/x", "interval": UNIT, "right": "neumann"}, "singular"),
        ({"q": "I*x", "interval": UNIT}, "need indices"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(ProblemError, match=message):
        bands(Problem(**fields), 1)


def test_a_chain_of_beads_has_one_band():
    """λ = 4 sin²(phase/2)."""
    with pytest.raises(ProofError, match="only 1 of the 2 bands") as error:
        bands(Problem(r0="DiracDelta(x - 1/2)", interval=UNIT), 2, digits=8)
    assert np.allclose(error.value.partial.to_numpy(), [[0, 4]])


def test_the_command(capsys, tmp_path):
    def run(*flags):
        assert main(["bands", "mathieu", "--count", "2", "--digits", "12", *flags]) == 0
        return capsys.readouterr().out

    assert "-0.455138604107  -0.110248816992" in run() and r"$1$ & $1.85910807251$" in run("--latex")
    assert json.loads(run("--json"))["bands"][1]["upper"]["re"].startswith("3.91702477299")
    assert run("--csv").splitlines()[2].startswith("1,1.85910807251")
    assert main(["plot", "--interval", "0", "1", "--kind", "bands", "--count", "1", "-o", f"{tmp_path}/a.svg"]) == 0
    assert "Bloch phase" in (tmp_path / "a.svg").read_text("utf-8")


def test_the_picture_is_the_folded_parabola():
    first, second = plot.bands(bands(Problem(interval=UNIT), 2, digits=6), Figure().add_subplot()).lines
    phase = first.get_xdata()
    assert (phase[0], phase[-1]) == (-np.pi, np.pi)
    assert np.allclose(first.get_ydata(), phase**2) and np.allclose(second.get_ydata(), (2 * np.pi - abs(phase)) ** 2)
