"""spps check"""

import argparse
import sys
from pathlib import Path
from typing import Any

import spps_mp
from spps_mp.cli.problem_flags import add_problem_arguments, problem_from
from spps_mp.cli.terminal import shows_progress
from spps_mp.errors import ProblemError
from spps_mp.stopping import keeping

# The arguments of `check` that `add_file_arguments` gives a flag.
_FILE_FLAGS: dict[str, dict[str, Any]] = {
    "rtol": {"metavar": "T", "help": "relative tolerance (default: the file's own errors, else 1e-9)"},
    "atol": {"metavar": "T", "help": "absolute tolerance, added to the relative one"},
    "index_base": {"type": int, "choices": [0, 1], "help": "the file's lowest index (default 0)"},
    "sqrt": {"action": "store_const", "const": True, "help": "the file lists the square roots of the eigenvalues"},
    "columns": {
        "metavar": "ROLES",
        "help": "its columns, such as index,value,error or re,im or skip,value; or list, if every number is a value",
    },
    "decimal": {"choices": ["point", "comma"], "help": "its decimal mark, if that is in doubt"},
    "key": {"metavar": "NAME", "help": "its entry, variable or sheet with the values, if it has several"},
}
CHECK_FLAGS = ("count", "center", *_FILE_FLAGS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("file", nargs="?", metavar="FILE", help="the other solver's output; - or nothing for stdin")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    group = parser.add_argument_group("which eigenvalues")
    group.add_argument("--count", type=int, metavar="N", help="the first N eigenvalues must all be there")
    group.add_argument("--center", metavar="Z", help="the point whose nearest eigenvalues the solver was asked for")
    add_file_arguments(parser)


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how a solver's file is read and judged")
    for name, settings in _FILE_FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def report_from(problem: "spps_mp.Problem", source: Any, args: argparse.Namespace) -> "spps_mp.CheckReport":
    """Check the source with those of CHECK_FLAGS that were given."""
    options = {flag: getattr(args, flag) for flag in CHECK_FLAGS if getattr(args, flag) is not None}
    return spps_mp.check(problem, source, **options, progress=shows_progress())


def run(args: argparse.Namespace) -> int:
    if args.file is None and args.interval is not None and not _names_a_problem(args.problem):
        args.problem, args.file = None, args.problem
    problem = problem_from(args)
    if args.file is None and (sys.stdin is None or sys.stdin.isatty()):
        raise ProblemError("give the file of eigenvalues after the problem, or pipe it in")
    source = getattr(sys.stdin, "buffer", sys.stdin) if args.file in (None, "-") else Path(args.file)

    def show(report: "spps_mp.CheckReport | None") -> None:
        if report is not None:
            print(report.to_json().rstrip() if args.json else report)

    with keeping(show):
        report = report_from(problem, source, args)
    show(report)
    return report.exit_code


def _names_a_problem(argument: str | None) -> bool:
    from spps_mp.problem.catalog import catalog_name

    return argument is not None and (bool(catalog_name(argument)) or argument.lower().endswith(".toml"))
