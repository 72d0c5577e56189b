"""Recompute the paper's tables and Rouché radii, print them as Markdown, and fail if a claim of ours does.

python -m verification.paper [--update docs/paper.md]
"""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy as sp
from flint import acb, arb

from spps_mp import (
    Problem,
    a_priori_estimates,
    approximate_eigenvalues,
    characteristic,
    characteristic_polynomial,
    eigenvalues,
    formal_powers,
    rouche_radius,
)
from spps_mp.balls.constants import constant_ball
from spps_mp.balls.precision import precision
from spps_mp.powers.arguments import PowersMethod
from spps_mp.proof.equation.domain import domain_of
from spps_mp.results.decimals import ball_decimals
from spps_mp.rouche.api import wide_truncation
from spps_mp.rouche.circles import largest_circle
from verification.paper_tables import TABLES, PrintedTable

MARKER = "<!-- The rest of this page is written by: python -m verification.paper --update docs/paper.md -->"
BITS = 256
# For each example, how many eigenvalues the double method is asked for, and the relative error that we claim.
DOUBLE_CLAIMS = {
    "bessel": (100, 1e-11),
    "boyd": (50, 1e-12),
    "oscillator": (50, 1e-11),
    "hydrogen": (50, 1e-11),
    "hydrogen-critical": (50, 1e-10),
    "sine": (50, 1e-11),
    "drift": (200, 1e-9),
}
AGREEMENT_CLAIMS: dict[PowersMethod, tuple[dict[str, Any], float]] = {
    "exact": ({"order": 160}, 1e-30),
    "mpmath": ({"digits": 30}, 1e-30),
    "double": ({}, 1e-11),
}


@dataclass
class Report:
    """Markdown, and the claims that failed."""

    lines: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    claims: int = 0

    def claim(self, holds: bool, statement: str) -> None:
        self.claims += 1
        if not holds:
            self.failures.append(statement)

    def table(self, heading: str, note: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        cells = ("| " + " | ".join(map(str, row)) + " |" for row in (headers, ["---"] * len(headers), *rows))
        self.lines += [f"### {heading}", "", note, "", *cells, ""]


def printed_ball(text: str) -> acb:
    return acb(*text.removesuffix("i").split("+"))


def relative_error(value: acb, true: acb) -> float:
    """An upper bound. For a complex eigenvalue it is that of the worse part."""
    parts = [(value.real, true.real)] + [(value.imag, true.imag)] * (not true.imag.contains(0))
    return max(math.nextafter(float(abs((mine - right) / right).upper()), math.inf) for mine, right in parts)


def correct_digits(value: acb, true: acb) -> int:
    """The largest d for which the relative error is proved to be at most 10^-d."""
    return max(math.floor(-math.log10(relative_error(value, true)) - 1e-12), 0)


def is_right_to_last_place(text: str, true: acb) -> bool:
    parts = zip(text.removesuffix("i").split("+"), (true.real, true.imag), strict=False)
    return all(abs(arb(part) - right) < arb(10) ** int(Decimal(part).as_tuple().exponent) for part, right in parts)


def upper_half(values: Iterable[acb]) -> list[acb]:
    """The paper lists one of each conjugate pair."""
    return [value for value in values if not value.imag < 0]


def compare_table(report: Report, table: PrintedTable, proved: list[acb], double: list[acb]) -> None:
    rows = []
    for n, printed in table.rows().items():
        true, ours = (
            values[n - 1].sqrt() if table.lists_square_roots else values[n - 1] for values in (proved, double)
        )
        cells = {solver: f"{text} ({correct_digits(printed_ball(text), true)})" for solver, text in printed.items()}
        re, im, radius = ball_decimals(true, 20)
        imaginary = (f"{float(ours.imag):+.16g}i", f"+{im}i") if true.imag > 0 else ("", "")
        rows.append(
            [
                n,
                *(cells.get(solver, "") for solver in table.solvers),
                f"{float(ours.real):.16g}{imaginary[0]} ({correct_digits(ours, true)})",
                f"{re}{imaginary[1]} ± {radius}",
            ]
        )
        if "exact" in printed:
            holds = is_right_to_last_place(printed["exact"], true)
            report.claim(holds, f"Table {table.number}, n = {n}: the exact column is right to its last place")
    worst = max(
        relative_error(printed_ball(row["SPPS"]), proved[n - 1].sqrt() if table.lists_square_roots else proved[n - 1])
        for n, row in table.rows().items()
    )
    note = (
        f"Values of {'√λ' if table.lists_square_roots else 'λ'}. Worst relative error of the SPPS column: {worst:.1e}."
    )
    headers = ["n", *table.solvers, "our `double`", "proved"]
    report.table(f"Table {table.number}: `{table.problem}`", note, headers, rows)


def compare_eigenvalues(report: Report) -> None:
    summary, proved, double = [], {}, {}
    for name, (count, tolerance) in DOUBLE_CLAIMS.items():
        problem, start = Problem.named(name), time.process_time()
        approximations = approximate_eigenvalues(problem, count)
        seconds = time.process_time() - start
        double[name] = upper_half(acb(complex(row)) for row in approximations)
        proved[name] = upper_half(acb(row.ball) for row in eigenvalues(problem, count, digits=40))
        worst = max(map(relative_error, double[name], proved[name]))
        holds = len(double[name]) == len(proved[name]) and worst < tolerance
        report.claim(holds, f"double gives {count} eigenvalues of {name} to {tolerance:g}")
        summary.append([f"`{name}`", "double", count, f"{worst:.1e}", f"{tolerance:g}", f"{seconds:.0f}"])
    for name in ("oscillator", "hydrogen-critical"):
        start = time.process_time()
        approximations = approximate_eigenvalues(Problem.named(name), 5, method="mpmath", digits=30)
        seconds = time.process_time() - start
        worst = max(map(relative_error, (acb(row.value) for row in approximations), proved[name]))
        report.claim(len(approximations) == 5 and worst < 1e-30, f"mpmath gives 5 eigenvalues of {name} to 30 digits")
        summary.append([f"`{name}`", "mpmath", 5, f"{worst:.1e}", "1e-30", f"{seconds:.0f}"])
    note = "`approximate_eigenvalues` with its defaults, against the proved enclosures."
    headers = ["problem", "method", "eigenvalues", "worst relative error", "claimed", "CPU seconds"]
    report.table("The unproved methods", note, headers, summary)
    for table in TABLES:
        compare_table(report, table, proved[table.problem], double[table.problem])


def compare_polynomials(report: Report, degree: int = 12) -> None:
    rows = []
    for name in DOUBLE_CLAIMS:
        problem, row = Problem.named(name), [f"`{name}`"]
        proved = characteristic_polynomial(problem, degree, digits=45).coefficients
        for method, (options, tolerance) in AGREEMENT_CLAIMS.items():
            ours = formal_powers(problem, 2 * degree, method, **options).characteristic_coefficients
            balls = map(constant_ball if method == "exact" else acb, ours)
            worst = max(relative_error(mine, true) for mine, true in zip(balls, proved, strict=True))
            report.claim(worst < tolerance, f"the {method} coefficients of Φ_{degree} for {name} are right")
            row.append(f"{worst:.0e}")
        rows.append(row)
    note = (
        f"Largest relative difference of a coefficient of Φ_{degree} from its proved enclosure at 45 digits. "
        "`exact` is summed to order 160, and `mpmath` asked for 30 digits."
    )
    report.table("The three methods against the proved Φ_N", note, ["problem", *AGREEMENT_CLAIMS], rows)


def compare_radii(report: Report) -> None:
    problem, rows = Problem.named("drift"), []
    estimates = a_priori_estimates(problem)
    report.claim(estimates.constants().C.contains(1.5), "C = 3/2 for drift")
    for degree, printed, printed_a_priori in ((50, 17, 7), (75, 25, 12)):
        disk = rouche_radius(problem, degree)
        series = wide_truncation(domain_of(problem), sp.S.Zero, degree, 60)
        with precision(series.bits):
            circles = [
                largest_circle(
                    series,
                    lambda radius, n=degree, form=form: estimates.solution_error(n, radius, exponential=form),  # type: ignore[misc]
                    float(disk.radius),
                )
                for form in (True, False)
            ]
        weak, strong = (circle.radius if circle else Decimal(0) for circle in circles)
        corrected = disk.a_priori_radius or Decimal(0)
        report.claim(disk.radius >= printed, f"the Rouché radius of degree {degree} is at least {printed}")
        report.claim(abs(weak - printed_a_priori) < 1, f"the printed estimate gives about {printed_a_priori}")
        report.claim(0 < corrected < strong < disk.radius, f"the corrected radius of degree {degree} is the smaller")
        rows.append([degree, printed, disk.radius, disk.count, printed_a_priori, weak, strong, corrected])
    report.claim(len(eigenvalues(problem, radius=24)) == 6, "drift has six eigenvalues in |λ| ≤ 24")
    note = (
        "Radii on which min |Φ_N| is proved to exceed the error term. The columns with the bound on u repeat the "
        "paper's computation, but prove nothing about Φ = u'(1); the last one does."
    )
    headers = ["N", "paper, true error", "proved, true error", "zeros inside", "paper, a priori"]
    headers += ["bound on u, exponential form", "bound on u, Pochhammer form", "corrected bound on Φ"]
    report.table("Rouché radii for `drift`", note, headers, rows)


def check_corrections(report: Report) -> None:
    """The counterexamples that docs/paper.md quotes."""
    unit = Problem(q=1, interval=(0, 1))
    third = formal_powers(unit, 3).Y(3, 1)
    report.claim(third == sp.Rational(1, 30) > sp.Rational(1, 60), "Ỹ^(3)(1) = 1/30 is over the printed bound 1/60")
    report.claim(bool(abs(30 * a_priori_estimates(unit).Y(3) - 1) < 1e-20), "the corrected bound on Ỹ^(3) is sharp")

    neumann = Problem(interval=(0, 1), right="neumann")
    with warnings.catch_warnings(action="ignore"):  # that Φ_2 is not yet Φ is the point
        error = abs(characteristic(neumann, -1) - constant_ball(formal_powers(neumann, 4).characteristic(-1)))
    estimates = a_priori_estimates(neumann)
    report.claim(error > estimates.solution_error(2, 1), "the bound on u fails for u'")
    report.claim(error < estimates.characteristic_error(2, 1), "the corrected bound holds for u'")

    # Φ = u0(1) is negative here, so u0 has a zero although the shift is the lower bound of q.
    weighted = Problem(q=-50, r0="1/2", interval=(0, 1))
    drifting = Problem(q=500, l="-1/2", r1="exp(-100*x)", interval=(0, 1))
    report.claim(characteristic(weighted, -50, 10).real < 0, "the shift by min q fails for r0 = 1/2")
    report.claim(characteristic(drifting, 500, 10).real < 0, "the shift by min q fails for l < 0 and r1 ≠ 0")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Recompute the tables and the Rouché radii of the SPPS paper.")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="also replace the results in this Markdown page")
    page = parser.parse_args(argv).update
    if page and not (page.is_file() and MARKER in page.read_text(encoding="utf-8")):
        parser.error(f"{page} is not a page with the line {MARKER}")
    report, start = Report(), time.process_time()
    with precision(BITS):
        for step in (check_corrections, compare_radii, compare_polynomials, compare_eigenvalues):
            print(step.__name__.replace("_", " "), file=sys.stderr)
            step(report)
    seconds, held = time.process_time() - start, report.claims - len(report.failures)
    verdict = [f"{held} of {report.claims} claims hold. The run took {seconds:.0f} s of CPU time.", ""]
    text = "\n".join([*verdict, *(f"**Failed:** {failure}.\n" for failure in report.failures), *report.lines])
    sys.stdout.buffer.write(text.encode())
    if page:
        page.write_text(f"{page.read_text(encoding='utf-8').split(MARKER)[0]}{MARKER}\n\n{text}", encoding="utf-8")
    return 1 if report.failures else 0


if __name__ == "__main__":
    sys.exit(main())
