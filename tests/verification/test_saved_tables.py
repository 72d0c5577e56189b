"""The table of the test sets, and saved results of the first release, against closed forms and published values."""

from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from closed_forms import assert_holds, assert_sign_changes, number
from flint import arb

from spps_mp import Problem, Spectrum
from spps_mp.balls.precision import precision
from verification import sets

TABLES = Path(__file__).parents[1] / "data" / "classics"
SETS = sets.read_table()


@pytest.mark.parametrize(
    ("name", "count", "exact"),
    [
        ("pryce-14", 5, lambda n: -arb((5 - n) ** 2)),
        ("pryce-19", 10, lambda n: ((n + 1) * arb.pi()) ** 2),
        ("pryce-20", 10, lambda n: arb(n * (n + 1))),
        ("pryce-27", 10, lambda n: -arb.airy_ai_zero(n + 1)),
        ("pryce-31", 10, lambda n: -1 / arb(2 * n + 4) ** 2),
        ("pryce-39", 10, lambda n: -((arb(8000).sqrt() - 0.75 * (2 * n + 1)) ** 2)),
        ("sleign2-16", 10, lambda n: (n + 1) * (n + arb(17) / 10)),
        ("sleign2-27", 2, lambda n: -(arb(1.5 - n) ** 2)),
    ],
)
def test_the_table_holds_closed_forms(name, count, exact):
    assert [int(row["index"]) for row in SETS[name]] == list(range(count))
    with precision(400):
        for n, row in enumerate(SETS[name]):
            assert abs(arb(row["eigenvalue"]) - exact(n)) <= arb(row["radius"]) + arb("1e-110")
            assert arb(row["radius"]) < arb("1e-50") * (abs(exact(n)) + arb("1e-49"))


@pytest.mark.parametrize(
    ("name", "position", "printed"),
    [("pryce-1", 2, "10.284662645"), ("pryce-24", 2, "435.06333218"), ("pryce-34", 0, "-0.15351471275")],
)
def test_the_table_holds_values_from_sltstpak(name, position, printed):
    unit = Fraction(10) ** Decimal(printed).as_tuple().exponent
    assert abs(Fraction(SETS[name][position]["eigenvalue"]) - Fraction(printed)) < unit


def test_the_table_has_every_problem_that_can_be_stated():
    assert list(SETS) == sets.names()


def test_a_run_adds_only_what_the_table_lacks(tmp_path, monkeypatch, capsys):
    table = tmp_path / "table.csv"
    monkeypatch.setattr(sets, "names", lambda: ["pryce-48", "sleign2-21"])
    assert sets.main(["sleign2-21", "--table", str(table)]) == 0 and "sleign2-21" in capsys.readouterr().out
    assert sets.main(["--table", str(table)]) == 0 and "sleign2-21" not in capsys.readouterr().out
    rows = sets.read_table(table)
    assert [(row["eigenvalue"], row["scope"]) for row in rows["pryce-48"]] == [
        ("", "all below the continuous spectrum at 2.25")
    ]
    assert [float(row["eigenvalue"]) for row in rows["sleign2-21"]] == [n * n / 4 for n in range(1, 11)]


def test_the_saved_classics_open_whole():
    spectra = {path.stem: Spectrum.from_file(path) for path in TABLES.glob("*.json")}
    assert len(spectra) == 8
    assert all(spectrum.problem == Problem.named(name) and spectrum.digits == 50 for name, spectrum in spectra.items())


def test_against_closed_forms():
    assert_holds(Spectrum.from_file(TABLES / "hydrogen-half-line.json"), [sp.Rational(-1, n * n) for n in range(1, 21)])
    assert_holds(Spectrum.from_file(TABLES / "morse.json"), [-(sp.Rational(n, 2) ** 2) for n in (5, 3, 1)])

    def paine(lam):
        order, (a, b) = number(sp.sqrt(5) / 2), (lam.sqrt() * number(t + sp.Rational(1, 10)) for t in (0, sp.pi))
        return a.bessel_j(order) * b.bessel_y(order) - b.bessel_j(order) * a.bessel_y(order)

    assert_sign_changes(Spectrum.from_file(TABLES / "paine.json"), paine)
