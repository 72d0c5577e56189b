"""Compares proved eigenvalues with published ones.

    python -m verification.classics

Prints the comparison as Markdown, and exits with 1 if it fails.
"""

import sys
from decimal import Decimal

import sympy as sp
from pyslise import Pyslise

from spps_mp import eigenvalues
from spps_mp.problem import X
from verification.published import Case, cases

DIGITS = 20


def _agrees(proved: Decimal, printed: str) -> bool:
    return abs(proved - Decimal(printed)) <= Decimal(1).scaleb(int(Decimal(printed).as_tuple().exponent))


def _second_opinion(case: Case, interval: tuple[float, float]) -> dict[int, float]:
    l, (beta, gamma) = case.problem.l, case.problem.left
    solver = Pyslise(sp.lambdify(X, l * (l + 1) / X**2 + case.problem.q, "math"), *interval, tolerance=1e-11)
    return dict(solver.eigenvaluesByIndex(0, max(case.values) + 1, (float(gamma), -float(beta)), (0, 1)))


def compare(case: Case) -> tuple[bool, str]:
    """Whether the case holds, and its row of the table."""
    spectrum = eigenvalues(case.problem, indices=case.values, digits=DIGITS)
    proved = {eigenvalue.index: Decimal(str(eigenvalue)) for eigenvalue in spectrum}
    off = [index for index, printed in case.values.items() if not _agrees(proved[index], printed)]
    holds, outcome = not off, "all agree" if not off else f"FAILS at {off}"
    if off and case.disputed_on:
        opinion = _second_opinion(case, case.disputed_on)
        holds = all(abs(opinion[index] - float(proved[index])) < 1e-8 for index in case.values)
        listed = "; ".join(f"λ{index} is {proved[index]:.12g}, not {case.values[index]}" for index in off)
        outcome = f"{listed}; pyslise {'sides with us' if holds else 'DISAGREES'}"
    return holds, f"| {case.label} | {case.source} | {', '.join(map(str, case.values))} | {outcome} |"


def main() -> int:
    print("| problem | source | indices | outcome |\n| --- | --- | --- | --- |")
    failures = 0
    for case in cases():
        holds, row = compare(case)
        failures += not holds
        print(row, flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
