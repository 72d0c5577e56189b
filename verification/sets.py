"""Tabulates the eigenvalues of Pryce's and SLEIGN2's test sets to 50 proved digits.

    python -m verification.sets [NAME ...] [--table FILE] [--timeout SECONDS]

Problems that the table already has are skipped, and it is saved after each, so a run can be stopped and taken up again.
Names choose problems, and compute them anew. Exits with 1 if a problem that can be stated is left out.
"""

import argparse
import csv
import signal
import sys
import time
from pathlib import Path

from spps_mp import Problem, ProofError, Spectrum, SppsError, eigenvalues
from spps_mp.problem.catalog import TEST_SETS, set_entries

TABLE = Path(__file__).parent / "tables" / "test-sets.csv"
COLUMNS = ("problem", "index", "eigenvalue", "radius", "scope", "confirmed")
COUNT, DIGITS = 10, 50
# The problems without indices: center and radius. Those on a half-line keep clear of the continuous spectrum.
DISKS = {"pryce-55": ("0", "300"), "pryce-56": ("-0.03", "0.02"), "pryce-57": ("-0.3", "0.1")}

Row = dict[str, str]


def names() -> list[str]:
    """Of the problems whose conditions can be stated."""
    return [name for family in TEST_SETS for name, entry in set_entries(family).items() if not entry.unstated]


def read_table(path: Path = TABLE) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    if path.exists():
        with path.open(newline="", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                rows.setdefault(row["problem"], []).append(row)
    return rows


def rows_of(name: str) -> list[Row]:
    """A row for each eigenvalue, or one without a value if there is none. Raises SppsError short of a whole answer."""
    spectrum, scope = _solved(name)
    if not all(value.is_real and value.multiplicity == 1 and not value.on_boundary for value in spectrum):
        raise ProofError("the table takes only eigenvalues that are proved real, simple and inside their disk")
    saved = [eigenvalue.to_dict() for eigenvalue in sorted(spectrum, key=lambda e: (e.index or 0, float(e)))]
    cells = [["" if row["index"] is None else str(row["index"]), row["re"], row["radius"]] for row in saved]
    return [dict(zip(COLUMNS, [name, *row, scope, ""], strict=True)) for row in cells or [["", "", ""]]]


def _solved(name: str) -> tuple[Spectrum, str]:
    problem = Problem.named(name)
    if name in DISKS:
        center, radius = DISKS[name]
        return eigenvalues(problem, center=center, radius=radius, digits=DIGITS), f"all within {radius} of {center}"
    try:
        return eigenvalues(problem, indices=range(COUNT), digits=DIGITS), f"first {COUNT}"
    except ProofError as error:
        count, _, rest = str(error).partition(", and ")
        if not (count.startswith(f"exactly {len(error.partial or ())} bound") and error.partial is not None):
            raise
        edge = count.partition(" below ")[2]
        return error.partial, f"all below {'the continuous spectrum at ' * rest.startswith('that is all')}{edge}"


def save(rows: dict[str, list[Row]], path: Path) -> None:
    draft = path.with_suffix(".part")
    with draft.open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        table.writeheader()
        table.writerows(row for name in names() for row in rows.get(name, ()))
    draft.replace(path)


def _give_up(*_: object) -> None:
    raise TimeoutError("out of time")


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="such as pryce-20")
    parser.add_argument("--table", type=Path, default=TABLE, metavar="FILE")
    parser.add_argument("--timeout", type=int, metavar="SECONDS", help="for each problem; not on Windows")
    args = parser.parse_args(argv)
    if unknown := sorted(set(args.names) - set(names())):
        parser.error(f"not a problem of the sets that can be stated: {', '.join(unknown)}")
    rows, failures = read_table(args.table), 0
    for name in args.names or [name for name in names() if name not in rows]:
        start = time.process_time()
        if args.timeout:
            signal.signal(signal.SIGALRM, _give_up)
            signal.alarm(args.timeout)
        try:
            rows[name] = rows_of(name)
            outcome = rows[name][0]["scope"]
        except (SppsError, TimeoutError) as error:
            failures, outcome = failures + 1, f"LEFT OUT: {error}"
        finally:
            if args.timeout:
                signal.alarm(0)
        save(rows, args.table)
        print(f"{name:12}{time.process_time() - start:6.1f} s  {outcome}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
