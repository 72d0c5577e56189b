"""Compares the classic test problems with published values, and tabulates them to 50 proved digits.

    python -m verification.classics [--write FOLDER]

Prints the comparison as Markdown, and exits with 1 if it fails. With --write, it also saves the first 20 eigenvalues,
or all bound states, of each classic problem in the catalog, as one JSON file each and as one CSV table.
"""

import argparse
import csv
import json
import sys
from decimal import Decimal
from pathlib import Path

import sympy as sp
from pyslise import Pyslise

from spps_mp import Problem, ProofError, Spectrum, eigenvalues
from spps_mp.problem import X
from verification.published import Case, cases

CLASSICS = ("mathieu", "coffey-evans", "paine", "woods-saxon", "morse", "yukawa", "hydrogen-half-line", "quartic")
COUNT, DIGITS = 20, 50


def _agrees(proved: Decimal, printed: str) -> bool:
    return abs(proved - Decimal(printed)) <= Decimal(1).scaleb(int(Decimal(printed).as_tuple().exponent))


def _second_opinion(case: Case, interval: tuple[float, float]) -> dict[int, float]:
    l, (beta, gamma) = case.problem.l, case.problem.left
    solver = Pyslise(sp.lambdify(X, l * (l + 1) / X**2 + case.problem.q, "math"), *interval, tolerance=1e-11)
    return dict(solver.eigenvaluesByIndex(0, max(case.values) + 1, (float(gamma), -float(beta)), (0, 1)))


def compare(case: Case) -> tuple[bool, str]:
    """Whether the case holds, and its row of the table."""
    spectrum = eigenvalues(case.problem, indices=case.values, digits=DIGITS + 5)
    proved = {eigenvalue.index: Decimal(str(eigenvalue)) for eigenvalue in spectrum}
    off = [index for index, printed in case.values.items() if not _agrees(proved[index], printed)]
    holds, outcome = not off, "all agree" if not off else f"FAILS at {off}"
    if off and case.disputed_on:
        opinion = _second_opinion(case, case.disputed_on)
        holds = all(abs(opinion[index] - float(proved[index])) < 1e-8 for index in case.values)
        listed = "; ".join(f"λ{index} is {proved[index]:.12g}, not {case.values[index]}" for index in off)
        outcome = f"{listed}; pyslise {'sides with us' if holds else 'DISAGREES'}"
    return holds, f"| {case.label} | {case.source} | {', '.join(map(str, case.values))} | {outcome} |"


def lowest(problem: Problem) -> tuple[Spectrum, str | None]:
    """The first eigenvalues; and if the bound states run out first, what was proved about that."""
    try:
        return eigenvalues(problem, COUNT, digits=DIGITS), None
    except ProofError as error:
        if "continuous spectrum begins" not in str(error):
            raise
        return error.partial, str(error).partition(" Ask for")[0]


def write_tables(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "classics.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["problem", "index", "eigenvalue", "radius"])
        for name in CLASSICS:
            spectrum, note = lowest(Problem.named(name))
            saved = spectrum.to_dict()
            if note:
                saved["note"] = note
            (folder / f"{name}.json").write_text(json.dumps(saved, indent=1) + "\n", encoding="utf-8")
            table.writerows([name, row["index"], row["re"], row["radius"]] for row in saved["eigenvalues"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="save the tables there")
    args = parser.parse_args()
    print("| problem | source | indices | outcome |\n| --- | --- | --- | --- |")
    failures = 0
    for case in cases():
        holds, row = compare(case)
        failures += not holds
        print(row, flush=True)
    if args.write:
        write_tables(args.write)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
