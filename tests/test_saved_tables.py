"""The reference tables open whole, and agree with the closed forms that some of them have."""

import csv
from pathlib import Path

import sympy as sp
from closed_forms import assert_holds, assert_sign_changes, number

from spps_mp import Problem, Spectrum

TABLES = Path(__file__).parent.parent / "verification" / "tables"


def test_the_json_files_and_the_csv_table_are_the_same():
    with (TABLES / "classics.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len({row["problem"] for row in rows}) == 8
    for path in TABLES.glob("*.json"):
        spectrum = Spectrum.from_file(path)
        assert spectrum.problem == Problem.named(path.stem) and spectrum.digits == 50
        listed = [(int(row["index"]), float(row["eigenvalue"])) for row in rows if row["problem"] == path.stem]
        assert [(eigenvalue.index, float(eigenvalue)) for eigenvalue in spectrum] == listed


def test_against_closed_forms():
    assert_holds(Spectrum.from_file(TABLES / "hydrogen-half-line.json"), [sp.Rational(-1, n * n) for n in range(1, 21)])
    assert_holds(Spectrum.from_file(TABLES / "morse.json"), [-(sp.Rational(n, 2) ** 2) for n in (5, 3, 1)])

    def paine(lam):
        order, (a, b) = number(sp.sqrt(5) / 2), (lam.sqrt() * number(t + sp.Rational(1, 10)) for t in (0, sp.pi))
        return a.bessel_j(order) * b.bessel_y(order) - b.bessel_j(order) * a.bessel_y(order)

    assert_sign_changes(Spectrum.from_file(TABLES / "paine.json"), paine)
