"""Passes the table of the test sets through the second checker, and records in it the rows that are confirmed.

    python -m verification.second_opinion [NAME ...] [--rows N] [--digits D]

A name from the catalog, such as boyd, is solved first, and not recorded. Exits with 1 if a row is refuted.
"""

import argparse
import json
import sys
import time
from decimal import Decimal
from pathlib import Path

from spps_mp import Problem, Verification, eigenvalues, verify
from spps_mp.referee import verify_json
from verification import sets

PAPER = ("bessel", "boyd", "oscillator", "hydrogen", "hydrogen-critical", "sine")


def confirm(name: str, rows: list[sets.Row], digits: int) -> Verification:
    """Judges the rows with their radii widened to these digits, and notes those that are confirmed."""
    saved = []
    for row in rows:
        wide = abs(Decimal(row["eigenvalue"])).scaleb(-digits) or Decimal(1).scaleb(-2 * digits)
        ball = {"re": row["eigenvalue"], "im": "0", "radius": str(max(wide, Decimal(row["radius"])))}
        saved.append({"index": int(row["index"]) if row["index"] else None, "multiplicity": 1} | ball)
    report = verify_json(json.dumps({"format": 1, "problem": Problem.named(name).to_dict(), "eigenvalues": saved}))
    for row, judged in zip(rows, report.rows, strict=True):
        row["confirmed"] = str(digits) if judged.verdict == "confirmed" else ""
    return report


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: the paper's real examples, and the table")
    parser.add_argument("--rows", type=int, default=2, metavar="N", help="the first N of each problem (default 2)")
    parser.add_argument("--digits", type=int, default=20, choices=range(1, 51), metavar="D", help="default 20")
    parser.add_argument("--table", type=Path, default=sets.TABLE, metavar="FILE")
    args = parser.parse_args(argv)
    table, is_refuted = sets.read_table(args.table), False
    for name in args.names or [*PAPER, *(name for name, rows in table.items() if rows[0]["eigenvalue"])]:
        start = time.process_time()
        if name in table:
            report = confirm(name, [row for row in table[name][: args.rows] if row["eigenvalue"]], args.digits)
            sets.save(table, args.table)
        else:
            report = verify(eigenvalues(Problem.named(name), args.rows, digits=args.digits))
        is_refuted |= report.exit_code == 1
        verdicts = dict.fromkeys(f"{row.verdict} {row.reason}".strip() for row in report.rows)
        print(f"{name:18}{time.process_time() - start:6.1f} s  {'; '.join(verdicts)}", flush=True)
    return int(is_refuted)


if __name__ == "__main__":
    sys.exit(main())
