"""spps check"""

import argparse
import sys

from spps_mp.cli.problem_flags import add_problem_arguments, problem_from
from spps_mp.cli.terminal import shows_progress
from spps_mp.errors import ProblemError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("file", nargs="?", metavar="FILE", help="the other solver's output; - or nothing for stdin")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    group = parser.add_argument_group("the check")
    group.add_argument("--count", type=int, metavar="N", help="the first N eigenvalues must all be there")
    group.add_argument("--center", metavar="Z", help="the point whose nearest eigenvalues the solver was asked for")
    group.add_argument("--rtol", metavar="T", help="relative tolerance (default: the file's own errors, else 1e-9)")
    group.add_argument("--atol", metavar="T", help="absolute tolerance, added to the relative one")
    group = parser.add_argument_group("the file")
    group.add_argument("--index-base", type=int, choices=[0, 1], default=0, help="its lowest index (default 0)")
    group.add_argument("--sqrt", action="store_true", help="it lists the square roots of the eigenvalues")
    group.add_argument(
        "--columns",
        metavar="ROLES",
        help="its columns, such as index,value,error or re,im or skip,value; or list, if every number is a value",
    )
    group.add_argument("--decimal", choices=["point", "comma"], help="its decimal mark, if that is in doubt")
    group.add_argument("--key", metavar="NAME", help="its entry, variable or sheet with the values, if it has several")


def run(args: argparse.Namespace) -> int:
    from pathlib import Path

    from spps_mp.checking import check

    if args.file is None and args.interval is not None and not _names_a_problem(args.problem):
        args.problem, args.file = None, args.problem
    problem = problem_from(args)
    if args.file is None and (sys.stdin is None or sys.stdin.isatty()):
        raise ProblemError("give the file of eigenvalues after the problem, or pipe it in")
    report = check(
        problem,
        getattr(sys.stdin, "buffer", sys.stdin) if args.file in (None, "-") else Path(args.file),
        count=args.count,
        rtol=args.rtol,
        atol=args.atol,
        index_base=args.index_base,
        sqrt=args.sqrt,
        center=args.center,
        columns=args.columns,
        decimal=args.decimal,
        key=args.key,
        progress=shows_progress(),
    )
    print(report.to_json().rstrip() if args.json else report)
    return report.exit_code


def _names_a_problem(argument: str | None) -> bool:
    from spps_mp.problem.catalog import catalog_name

    return argument is not None and (bool(catalog_name(argument)) or argument.lower().endswith(".toml"))
