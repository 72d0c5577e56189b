import json
import math
import pickle

import mpmath
import numpy as np
import pytest

from spps_mp import Eigenvalue, Problem, ProblemError, ProofError, Spectrum, approximate_eigenvalues
from spps_mp.cli import main
from spps_mp.powers.numeric.link import Link
from verification.paper_tables import TABLES

SQUARES = [(math.pi * n) ** 2 for n in range(1, 9)]


def on_unit(q=0, **fields):
    return Problem(q, interval=(0, 1), **fields)


def values(*arguments, **options):
    return list(approximate_eigenvalues(*arguments, **options).to_numpy())


@pytest.mark.parametrize("table", TABLES[1:6], ids=lambda table: table.problem)
def test_real_tables_of_the_paper(table):
    last = 50 if table.problem == "hydrogen" else 3
    printed = {
        n - 1: float(row.get("exact") or row["MATSLISE"]) for n, row in table.rows().items() if n in (1, 2, last)
    }
    found = approximate_eigenvalues(Problem.named(table.problem), indices=printed)
    assert [row.index for row in found] == list(printed)
    expected = [value ** (1 + table.lists_square_roots) for value in printed.values()]
    assert list(found.to_numpy()) == pytest.approx(expected, rel=1e-12)


def test_complex_table_of_the_paper():
    printed = {n: complex(row["exact"].replace("i", "j")) for n, row in TABLES[6].rows().items()}
    drift = Problem.named("drift")
    pairs = [value for n in (1, 2, 3) for value in (printed[n].conjugate(), printed[n])]
    assert values(drift, 5) == pytest.approx(pairs, rel=1e-11)  # the tie comes whole
    assert values(drift, radius=3, center=13 + 630j) == pytest.approx([printed[100]], rel=1e-11)
    assert values(drift, between=(-5, 20)) == []


def test_mpmath_reaches_its_digits():
    found = approximate_eigenvalues(on_unit(l="-1/2"), indices=[1], method="mpmath", digits=20)
    with mpmath.workdps(30):
        for row in found:
            error = abs(row.value - mpmath.besseljzero(0, row.index + 1) ** 2)
            assert error <= row.error_estimate < 1e-20 * row.value


def test_mpmath_places_a_jump_beyond_double_precision():
    (row,) = approximate_eigenvalues(on_unit("Piecewise((-30, x < 1/3), (0, True))"), 1, method="mpmath", digits=20)

    def mismatch(lam):
        k, m = mpmath.sqrt(lam + 30), mpmath.sqrt(lam)
        return k * mpmath.cot(k / 3) + m * mpmath.cot(2 * m / 3)

    with mpmath.workdps(30):
        assert abs(row.value - mpmath.findroot(mismatch, 1.01 * row.value)) < 1e-20


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (on_unit(right=(-100, 1)), [-10000]),  # u = sinh(100 x), up to e^-200
        (Problem("-2/x", interval=(0, 80)), [-1, -1 / 4]),
        (Problem("x^2", l=1, interval=(0, 10)), [5, 9, 13]),
        (Problem("2/sin(x)^2", interval=(0, "pi/2")), [9, 25]),
        (on_unit(r0="1/x", right="neumann"), [float(mpmath.besseljzero(0, n)) ** 2 / 4 for n in (1, 2)]),
        (on_unit(l="79/2"), [float(mpmath.besseljzero(40, 1)) ** 2]),
        (on_unit("5000 + I"), [5000 + 1j + square for square in SQUARES[:2]]),
        (on_unit(r0=-1), [-square for square in SQUARES[:3]]),
        (on_unit(r0=0, r1=1), [-2j * math.pi, 2j * math.pi]),
        (Problem(interval=(0, "1e-6")), [1e12 * SQUARES[0]]),
        (on_unit(lambda x: 3 * (np.sin(x) ** 2 + np.cos(x) ** 2)), [3 + SQUARES[0]]),
        (on_unit(r0=lambda x: 1 / (1 + x) ** 2), [1 / 4 + SQUARES[0] / math.log(2) ** 2]),
    ],
)
def test_closed_forms(problem, expected):
    found = approximate_eigenvalues(problem, len(expected))
    assert list(found.to_numpy()) == pytest.approx(expected, rel=1e-10)
    assert all(abs(row.value - true) < 5 * row.error_estimate for row, true in zip(found, expected, strict=True))


def test_published_singular_potentials():
    # Pryce's test set, problems 21 and 11.
    assert values(on_unit("-10/x^(3/2)"), 3) == pytest.approx([-2986.291097, -111.555714615, -11.3773405518], rel=1e-9)
    assert values(Problem("log(x)", interval=(0, 4)), 1) == pytest.approx([1.1248168097], rel=1e-10)


def test_a_close_pair_keeps_both_members_in_order():
    wells = Problem("-40*exp(-4*(x-2)^2) - 40*exp(-4*(x-6)^2)", interval=(0, 8))
    half = wells.replace(interval=(0, 4))  # the even and the odd eigenfunction
    (even,), (odd,) = values(half.replace(right="neumann"), 1), values(half, 1)
    (second,) = values(wells, indices=[1])
    assert 0 < odd - even < 1e-6 and abs(second - odd) < (odd - even) / 4


def test_selections():
    free = on_unit()
    assert values(free, between=("pi^2", "9*pi^2")) == pytest.approx(SQUARES[:3])
    assert values(free, between=("-oo", 50)) == pytest.approx(SQUARES[:2])
    assert values(free, between=(10, 11)) == values(free, radius=1, center=10 + 5j) == []
    assert values(free, radius=45) == pytest.approx(SQUARES[:2])
    assert values(free, 2, center=240) == pytest.approx(SQUARES[3:5])
    assert values(free, 1, center="5*pi^2/2") == pytest.approx(SQUARES[:2])
    assert values(on_unit(r0=-1), between=(-50, "-pi^2")) == pytest.approx([-SQUARES[1], -SQUARES[0]])  # no indices


def test_the_papers_own_settings():
    bessel, exact = Problem.named("bessel"), [float(row["exact"]) for row in TABLES[0].rows().values()]
    chain = [50 * n + 2j * n for n in range(4000)]
    found = approximate_eigenvalues(bessel, 3, N=40, M=20000, shifts=chain)
    assert list(found.to_numpy()) == pytest.approx(exact[:3], rel=1e-12) and found.shifts == (0, 50 + 2j, 100 + 4j)
    with pytest.raises(ProblemError, match="do not reach"):
        approximate_eigenvalues(bessel, 15, shifts=[0])
    with pytest.raises(ProblemError, match="u0 vanishes"):
        approximate_eigenvalues(bessel, 1, shifts=[20])
    with pytest.warns(UserWarning, match="estimated relative error"):
        (rough,) = approximate_eigenvalues(bessel, 1, M=100)
    assert 1e-9 < abs(rough.value - exact[0]) < rough.error_estimate


@pytest.mark.parametrize("q", [0, "I"])
def test_a_lost_root_is_noticed(q, monkeypatch):
    roots = Link.roots
    monkeypatch.setattr(Link, "roots", lambda *a, **k: [r for r in roots(*a, **k) if abs(r.value - SQUARES[1]) > 2])
    with pytest.raises(ProofError, match="near 39|counts"):
        approximate_eigenvalues(on_unit(q), 3)


def test_results_are_marked_as_unproved():
    found = approximate_eigenvalues(on_unit(), 2)
    assert not isinstance(found, Spectrum) and not isinstance(found[0], Eigenvalue)
    saved = json.loads(found.to_json())
    assert saved["proved"] is False and "radius" not in saved["eigenvalues"][1]
    assert float(saved["eigenvalues"][1]["re"]) == float(found.by_index(1)) == pytest.approx(SQUARES[1])
    assert all("NOT PROVED" in text for text in (str(found), found.to_latex(), found._repr_html_()))
    assert found.to_csv().splitlines()[1].endswith(",false")
    assert f"{found[0]:.4f}" == "9.8696" and pickle.loads(pickle.dumps(found[:1])) == found[:1]


def test_command_line(capsys):
    assert main(["solve", "boyd", "--count", "1", "--method", "double", "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)
    assert saved["proved"] is False and float(saved["eigenvalues"][0]["re"]) == pytest.approx(7.3739850151751, 1e-12)


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"interval": (1, 2)}, {}, "starts at 0"),
        ({"interval": (0, "oo")}, {}, "finite interval"),
        ({"p": "1+x"}, {}, "p = 1"),
        ({"left": "neumann"}, {}, "left condition"),
        ({"q": "1/(x-1/3)"}, {}, "near x = 0.333"),
        ({"q": "1/x^3"}, {}, "too singular"),
        ({"q": "exp(1/x)"}, {}, "too large"),
        ({"q": lambda x: 2 / x**2}, {}, "through l"),
        ({"q": lambda x: math.sqrt(x - 0.5)}, {}, "cannot be evaluated"),
        ({"q": lambda x: math.nan}, {}, "not finite"),
        ({"q": lambda x: "x"}, {}, "cannot be evaluated"),
        ({"q": "Z", "symbolic": ["Z"]}, {}, "left symbolic"),
        ({"q": "I"}, {"indices": [0]}, "no indices"),
        ({}, {"count": 2000}, "at most 1000"),
        ({}, {"between": (0, "oo")}, "at most 1000"),
        ({}, {"radius": 1e30}, "at most 1000"),
        ({}, {"method": "proved"}, "`eigenvalues`"),
        ({}, {"method": "mpmath", "digits": 500}, "from 1 to 100"),
        ({}, {"shifts": []}, "shifts must"),
        ({}, {"N": 1}, "N must"),
    ],
)
def test_refusals(fields, options, message):
    with pytest.raises(ProblemError, match=message):
        approximate_eigenvalues(Problem(**{"interval": (0, 1)} | fields), **options)


def test_a_narrow_well_in_a_python_function_is_found():
    formula = on_unit("Piecewise((0, x < 0.771), (-500, x < 0.776), (0, True))")
    (expected,) = values(formula, 1)
    assert expected < SQUARES[0] - 1
    assert values(on_unit(lambda x: -500 * (0.771 <= x < 0.776)), 1) == pytest.approx([expected], rel=1e-10)


@pytest.mark.parametrize("count", [1, 5])
def test_double_estimates_have_room_to_spare(count):
    with mpmath.workdps(30):
        for row in approximate_eigenvalues(Problem.named("boyd"), count):
            # u is the Coulomb wave function F_0(-1/(2k), kx), with λ = k².
            root = mpmath.findroot(lambda k: mpmath.coulombf(0, -1 / (2 * k), k), mpmath.sqrt(row.value))
            assert 8 * abs(row.value - root**2) < row.error_estimate < 1e-10 * row.value


def test_a_high_barrier_is_cut_short():
    for row in approximate_eigenvalues(Problem("exp(x)", interval=(0, 20)), indices=[2]):
        # u = K_iν(2 exp(x/2)), with λ = ν²/4.
        order = mpmath.findroot(lambda nu: mpmath.besselk(1j * nu, 2).real * mpmath.exp(nu), 2 * math.sqrt(row.value))
        assert row.value == pytest.approx(float(order) ** 2 / 4, rel=1e-11)
    oscillator = Problem("x^2", interval=(0, 100), right="neumann")
    assert values(oscillator, indices=[0, 12]) == pytest.approx([3, 51], rel=1e-11)
    assert values(oscillator, between=(5, 16)) == pytest.approx([7, 11, 15], rel=1e-11)
    assert values(oscillator, 2, center=40) == pytest.approx([39, 43], rel=1e-11)


def test_what_lies_behind_a_barrier_is_kept():
    (bound_at_b,) = values(Problem("x^2", interval=(0, 30), right=(-40, 1)), 1)
    assert bound_at_b == pytest.approx(30**2 - 40**2, rel=1e-2)
    second_well = Problem("Piecewise((0, x < 1), (250000, x < 2), (-5, True))", interval=(0, 3))
    assert values(second_well, 2) == pytest.approx([(math.pi / 1.002) ** 2 - k for k in (5, 0)], rel=1e-5)
