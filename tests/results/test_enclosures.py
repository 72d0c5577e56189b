"""Arithmetic on proved numbers, and the bound states of a problem."""

import json
import operator
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, ctx, fmpq

from spps_mp import Eigenvalue, Enclosure, Problem, ProblemError, ProofError, bound_states, eigenvalues, sweep
from spps_mp.balls.precision import precision
from spps_mp.cli import main

LINE = ("-oo", "oo")
WIDE = Enclosure(arb(2, 0.25))
HALVES = [
    Fraction(3, 2),
    1.5,
    "3/2",
    Decimal("1.5"),
    sp.Rational(3, 2),
    sp.Float(1.5),
    mpmath.mpf(1.5),
    np.float32(1.5),
]
HALVES += [
    np.float64(1.5),
    np.array(1.5),
    arb(1.5),
    acb(1.5),
    fmpq(3, 2),
    1.5 + 0j,
    mpmath.mpc(1.5),
    Enclosure(arb(1.5)),
]
OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]


@pytest.mark.parametrize("other", HALVES, ids=lambda each: type(each).__name__)
@pytest.mark.parametrize("operation", OPERATIONS)
def test_no_kind_of_number_drops_a_radius(operation, other):
    for order in (1, -1):
        found = operation(*(WIDE, other)[::order])
        assert type(found) is Enclosure
        assert all(acb(found.ball).contains(operation(*(end, 1.5)[::order])) for end in (1.76, 2.24))


def test_the_radius_of_the_other_operand_is_kept():
    for other in (arb(0, 1), mpmath.iv.mpf([-1, 1])):
        assert (Enclosure(arb(1)) + other).ball.contains(arb(1, 0.99))
    assert [type(each) for each in np.array([1, 2]) * WIDE] == [Enclosure] * 2 and (np.int64(3) * WIDE).overlaps(6.7)


def test_numpy_compares_entry_by_entry():
    first, second = Eigenvalue(arb(1, 1e-9), 0), Eigenvalue(arb(4, 1e-9), 1)
    both, floats = np.array([first, second]), np.array([1.0, 5.0])
    for found in (
        both == first,
        first == both,
        both != second,
        np.equal(both, first),
        floats < second,
        second > both / 2 * 3,
    ):
        assert found.dtype == bool and found.tolist() == [True, False]
    assert (floats == first).tolist() == [False, False] and first in both and np.array(first) == first
    with pytest.raises(ProofError, match="cannot be told apart"):
        assert floats < first


def test_ufuncs_take_an_enclosure_as_an_object():
    assert np.sum(WIDE) is WIDE and np.frompyfunc(float, 1, 1)(WIDE) == 2
    assert all(each.ball.contains(arb(3, 0.24)) for each in np.add(np.ones(2), WIDE))
    with pytest.raises(TypeError):  # a float would drop the proof
        np.sqrt(WIDE)


def test_precision_does_not_hang_on_that_of_flint():
    first, second = eigenvalues(Problem(interval=(0, 1)), 2, digits=60)
    with precision(10):
        results = [
            (second - first) / 3,
            abs(-first),
            (first**0.5) ** 2,
            1 / (1 / first),
            first * "sqrt(2)" / sp.sqrt(2),
        ]
        assert ctx.prec == 10
    assert all(each.overlaps("pi^2") and each.ball.rel_accuracy_bits() > 190 for each in results)
    assert isinstance(first, Enclosure) and str(results[1]) == str(first) and f"{results[0]:.5f}" == "9.86960"
    assert (first + 0.1).overlaps("pi^2 + 1/10") and not first.overlaps("9.8696")


def test_powers_and_parts():
    assert (Enclosure(arb(0, 1)) ** 2).ball.contains(1) and (Enclosure(arb(-2)) ** 3).is_real
    root = Enclosure(arb(-4)) ** "1/2"
    assert root.overlaps(2j) and root.imag.overlaps(2) and root.real.overlaps(0) and root.conjugate().overlaps(-2j)
    assert complex(root) == 2j and float(abs(root)) == 2 and WIDE.to_mpmath() == 2


def test_order_is_proved_or_refused():
    assert WIDE < 3 and WIDE >= "sqrt(3)" and not WIDE > Fraction(5, 2) and 1.5 < WIDE and WIDE < float("inf")  # noqa: SIM300
    assert sorted([WIDE + 1, WIDE]) == [WIDE, WIDE + 1] and Enclosure(arb(1)) <= 1
    for relation in (operator.lt, operator.le, operator.gt, operator.ge):
        for other in (2.1, WIDE, mpmath.mpf(2.1), np.float64(2.1), arb(2.1), sp.Rational(21, 10)):
            for order in (1, -1):
                with pytest.raises(ProofError, match="cannot be told apart"):
                    bool(relation(*(WIDE, other)[::order]))
    with pytest.raises(TypeError, match="proved real"):
        assert WIDE < 5j


def test_what_has_no_enclosure():
    with pytest.raises(ProofError, match="cannot be told from 0"):
        1 / (WIDE - 2)
    with pytest.raises(ProblemError, match="too large"):
        Enclosure(arb(2)) ** 10**9
    with pytest.raises(ProblemError, match="'x' has no value"):
        WIDE + "x"
    with pytest.raises(TypeError):
        WIDE + None
    x = sp.Symbol("x")
    with pytest.raises(sp.SympifyError):
        x * WIDE
    assert float((x - Eigenvalue(arb(2))).subs(x, Eigenvalue(arb(5)))) == 3


def test_enclosures_are_values():
    third = Enclosure(arb(1), digits=50) / 3
    again = pickle.loads(pickle.dumps(third))
    assert again == third and hash(again) == hash(third) and str(again) == "0." + "3" * 50
    assert Eigenvalue(arb(1)) != Enclosure(arb(1)) and repr(+Eigenvalue(arb(1), digits=2)) == "Enclosure(1.0 +/- 0)"
    with pytest.raises(AttributeError, match="immutable"):
        third.digits = 3


@pytest.mark.parametrize(
    ("fields", "truths"),
    [
        ({"q": "-8.75*sech(x)^2", "interval": LINE}, ["-25/4", "-9/4", "-1/4"]),
        ({"q": "4*(1 - exp(-x))^2", "interval": LINE}, ["7/4", "15/4"]),
        ({"q": "-5*exp(-r)/(1 - exp(-r))", "interval": (0, "oo")}, [-4, "-1/16"]),
        ({"q": "-2*DiracDelta(x)", "interval": LINE}, [-1]),
        ({"q": "exp(-x^2)", "interval": LINE}, []),
    ],
)
def test_all_bound_states(fields, truths):
    found = bound_states(Problem(**fields), digits=10)
    assert [each.index for each in found] == list(range(len(truths))) and all(map(Eigenvalue.overlaps, found, truths))


@pytest.mark.parametrize(
    ("fields", "error", "message"),
    [
        ({"q": "-2/r", "interval": (0, "oo")}, ProblemError, "infinitely many"),
        ({"q": "-0.26/(1 + x^2)", "interval": LINE}, ProblemError, "infinitely many"),
        ({"q": "-2*sech(x)^2", "interval": LINE}, ProofError, "a resonance lies at the edge"),
        ({"q": "x^2", "interval": LINE}, ProblemError, "no continuous spectrum"),
        ({"interval": (0, 1)}, ProblemError, "no continuous spectrum"),
        ({"q": "sin(x) - 5*exp(-x^2)", "interval": LINE}, ProofError, "not known exactly"),
        ({"q": "I*exp(-x^2)", "interval": LINE}, ProblemError, "a problem with indices"),
    ],
)
def test_why_there_is_no_list_of_bound_states(fields, error, message):
    with pytest.raises(error, match=message):
        bound_states(Problem(**fields), digits=10)


def test_a_level_that_has_left_the_well_is_absent_from_a_sweep():
    """The levels are -(s - n)² for n < s, and a whole s has a resonance."""
    well = Problem(q="-s*(s + 1)*sech(x)^2", interval=LINE, parameters={"s": 1})
    found = sweep(well, "s", ["3/2", "1/2", "-1/2", 1], bound_states=True, digits=8)
    np.testing.assert_allclose(found.to_numpy(), [[-2.25, -0.25], [-0.25, np.nan], [np.nan, np.nan], [-1, np.nan]])
    (failure,) = found.failures
    assert failure.value == 1 and "resonance" in str(failure.error)
    with pytest.raises(ProblemError, match="no other selection"):
        sweep(well, "s", [1], 3, bound_states=True)


def test_bound_states_on_the_command_line(capsys, tmp_path):
    flags = ["--q=-g*DiracDelta(x)", "--interval", "-oo", "oo", "--bound-states", "--digits", "8"]
    assert main(["solve", *flags, "--parameter", "g=4", "--json"]) == 0
    assert [float(row["re"]) for row in json.loads(capsys.readouterr().out)["eigenvalues"]] == [-4]
    assert main(["sweep", *flags, "--vary", "g", "--values", "2,-2", "--json"]) == 0
    assert [len(point["eigenvalues"]) for point in json.loads(capsys.readouterr().out)["points"]] == [1, 0]
    assert main(["plot", *flags, "--parameter", "g=4", "--output", str(tmp_path / "well.png")]) == 0
    for extra in (["--method", "double"], ["--center", "1"]):
        assert main(["solve", *flags, "--parameter", "g=4", *extra]) == 2
        assert "--bound-states" in capsys.readouterr().err
