"""The arguments that name a problem, for every command that takes one."""

import argparse
import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from spps_mp.cli.repeats import check_same
from spps_mp.cli.terminal import shows_progress
from spps_mp.errors import ProblemError
from spps_mp.progress import progress_bar

if TYPE_CHECKING:
    from spps_mp.problem import Problem

_FORMULAS = {
    "q": "the potential, such as -1/x (default 0)",
    "l": "at least -1/2 (default 0)",
    "r0": "the weight of u (default 1)",
    "r1": "the weight of u' (default 0)",
    "p": "the leading coefficient (default 1)",
}


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the optional positional PROBLEM, and the flags that change it or stand in for it."""
    parser.add_argument("problem", nargs="?", metavar="PROBLEM", help="a problem file, or a name from `spps list`")
    group = parser.add_argument_group(
        "the problem", "-(p u')' + (l(l+1)/x^2 + q) u = lambda (r1 u' + r0 u); flags change PROBLEM or stand in for it"
    )
    meaning = """the whole equation, such as "-R''/2 - R'/r - R/r = E R", for --p, --q, --r0, --r1 and --l"""
    group.add_argument("--equation", metavar="EQUATION", help=meaning)
    group.add_argument("--eigenvalue", metavar="NAME", help="its name in --equation and --condition (default lambda)")
    for key, meaning in _FORMULAS.items():
        group.add_argument(f"--{key}", metavar="NUMBER" if key == "l" else "FORMULA", help=meaning)
    group.add_argument("--interval", nargs=2, metavar=("A", "B"), help="the two ends, such as 0 pi or -oo oo")
    for end in ("left", "right"):
        meaning = "dirichlet (default), neumann, or BETA,GAMMA for BETA u + GAMMA u' = 0"
        group.add_argument(f"--{end}", metavar="CONDITION", help=meaning)
    meaning = """periodic, antiperiodic, or such as "u'(1) = lambda*u(0)" (repeatable), for --left and --right"""
    group.add_argument("--condition", action="append", dest="conditions", metavar="EQUATION", help=meaning)
    group.add_argument("--rotate", metavar="ANGLE", help="solve along x*exp(i*ANGLE), which uncovers resonances")
    group.add_argument(
        "--parameter", action="append", default=[], metavar="NAME=VALUE", help="the value of a symbol; may be repeated"
    )
    meaning = "points for q, p, r0, r1 or a parameter, from a text file; may be repeated"
    group.add_argument("--table", action="append", default=[], metavar="NAME=FILE", help=meaning)
    meaning = "of the tables: linear, pchip, natural, not-a-knot, periodic, previous, next, nearest, or clamped,A,B"
    group.add_argument("--interpolation", metavar="RULE", help=meaning)
    meaning = "two headings or numbers from 1, if a table has more columns"
    group.add_argument("--table-columns", nargs=2, metavar=("X", "Y"), help=meaning)
    group.add_argument("--variable", metavar="NAME", help="the name of the variable, if that is in doubt")


def problem_from(args: argparse.Namespace, parameters: Mapping[str, Any] | None = None) -> "Problem":
    """The problem that the arguments describe. `parameters` count as further --parameter flags."""
    with progress_bar("Reading the problem", None, shows_progress()):
        return _problem_from(args, parameters)


def _problem_from(args: argparse.Namespace, parameters: Mapping[str, Any] | None) -> "Problem":
    from spps_mp.problem import Problem
    from spps_mp.problem.editing import check_used, with_fields, with_values

    keys = (*_FORMULAS, "equation", "eigenvalue", "interval", "left", "right", "conditions", "rotate", "variable")
    flags = {key: getattr(args, key) for key in keys}
    flags = {key: value for key, value in flags.items() if value is not None}
    tables, assigned = _tables(args), _assignments(args.parameter)
    if twice := tables.keys() & {*flags, *assigned}:
        raise ProblemError(f"{min(twice)} is given both as a table and as a formula; remove one")
    flags |= {key: tables.pop(key) for key in ("q", "r0", "r1", "p") if key in tables}
    if args.problem is None and not flags:
        raise ProblemError("give a problem: a file, a name from `spps list`, or flags such as --q -1/x --interval 0 1")
    if args.problem is None and "interval" not in flags:
        raise ProblemError("the interval is missing; give its two ends, as in --interval 0 pi")
    values = assigned | tables | dict(parameters or {})
    fields = {} if args.problem is None else _fields_of(args.problem)
    try:
        fields = with_fields(fields, flags, values) if flags else fields
        check_used(fields, values)
        fields = with_values(fields, values)
        if "l" in flags and "l" not in (parameters or {}):
            check_same("l", flags["l"], fields["l"])  # --parameter l=... sets it too
        return Problem.from_dict(fields)
    except ProblemError as error:
        if args.problem is None or flags:
            raise
        raise ProblemError(f"{args.problem}: {error}") from None


def _tables(args: argparse.Namespace) -> dict[str, Any]:
    from spps_mp.problem import Tabulated
    from spps_mp.problem.syntax.tokens import plain_name

    if bool(args.table) != bool(args.interpolation) or (args.table_columns and not args.table):
        raise ProblemError("--table NAME=FILE and --interpolation RULE, such as linear or natural, go together")
    files: dict[str, str] = {}
    for text in args.table:
        name, equals, path = text.partition("=")
        if not equals:
            raise ProblemError(f"--table takes NAME=FILE, such as q=well.csv, not {text!r}")
        check_same(f"--table {name}", files.setdefault(plain_name(name), path), path)
    rule: Any  # `Tabulated` checks it
    rule, *slopes = (args.interpolation or "").split(",")
    return {
        name: Tabulated.from_file(path, rule, columns=args.table_columns, slopes=slopes or None)
        for name, path in files.items()
    }


def _fields_of(name: str) -> dict[str, Any]:
    from spps_mp.problem.catalog import CATALOG, TEST_SETS, catalog_fields, catalog_name
    from spps_mp.problem.files import file_fields
    from spps_mp.problem.messages import quoted, suggestion

    # A catalog name wins, so that `spps solve boyd > boyd` works; ./boyd is the file.
    if catalog_name(name):
        return catalog_fields(name)
    if os.path.exists(os.path.expanduser(name)):
        return file_fields(name)
    if name.lower().startswith(tuple(TEST_SETS)) and "." not in name:
        return catalog_fields(name)  # says which numbers there are
    hint = suggestion(name, [*CATALOG, *filter(os.path.isfile, [f"{name}.toml"])]) or "; see `spps list`"
    raise ProblemError(f"{quoted(name, 200)} is neither a file nor a name in the catalog{hint}")


def joined_conditions(arguments: list[str]) -> list[str]:
    """The arguments with `--right BETA GAMMA` turned into `--right BETA,GAMMA`."""
    joined: list[str] = []
    for argument in arguments:
        is_second = len(joined) >= 2 and joined[-2] in ("--left", "--right") and not argument.startswith("--")
        if is_second and "," not in joined[-1].rstrip(",") and not re.fullmatch("[A-Za-z]{5,}", joined[-1]):
            joined[-1] = f"{joined[-1].rstrip(',')},{argument}"
        else:
            joined.append(argument)
    return joined


def _assignments(texts: list[str]) -> dict[str, str]:
    from spps_mp.problem.statement.source import split_list
    from spps_mp.problem.syntax.tokens import plain_name

    values: dict[str, str] = {}
    for text in texts:
        for assignment in split_list(text):
            name, equals, value = assignment.partition("=")
            if not equals:
                raise ProblemError(f"--parameter takes NAME=VALUE, such as Z=0.5, not {text!r}")
            name = plain_name(name)
            check_same(f"--parameter {name}", values.setdefault(name, value), value)
    return values
