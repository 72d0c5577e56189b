"""spps sweep"""

import argparse
from typing import Any

import spps_mp
from spps_mp.cli.output import add_format_arguments, print_computed
from spps_mp.cli.problem_flags import add_problem_arguments, problem_from
from spps_mp.cli.request_flags import add_request_arguments, request_from
from spps_mp.cli.terminal import shows_progress
from spps_mp.errors import ProblemError, ProofError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_sweep_arguments(parser, required=True)
    add_request_arguments(parser)
    add_format_arguments(parser)


def add_sweep_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    """Add --vary, --values, --linspace and --workers."""
    group = parser.add_argument_group("the sweep")
    group.add_argument("--vary", required=required, metavar="NAME", help="a parameter of the problem, or l")
    one_of = group.add_mutually_exclusive_group(required=required)
    one_of.add_argument("--values", metavar="LIST", help="its values, such as 0,1/2,pi")
    one_of.add_argument("--linspace", nargs=3, metavar=("A", "B", "N"), help="N evenly spaced exact values from A to B")
    group.add_argument("--workers", type=int, metavar="N", help="run on N processes")


def run(args: argparse.Namespace) -> int:
    result = print_computed(lambda: sweep_from(args), args)
    if result.failures:
        value, _, error = result.failures[0]
        raise ProofError(f"{len(result.failures)} of {len(result)} points failed; at {args.vary} = {value}: {error}")
    return 0


def sweep_from(args: argparse.Namespace) -> "spps_mp.Sweep":
    """Run the sweep that the problem, sweep and request arguments describe."""
    request, values = request_from(args), _values(args)
    problem = _first_valid_problem(args, values)
    return spps_mp.sweep(problem, args.vary, values, **request, workers=args.workers, progress=shows_progress())


def _values(args: argparse.Namespace) -> list[Any]:
    from spps_mp.problem import exact_number
    from spps_mp.problem.statement.source import split_list
    from spps_mp.sweeps import MAX_POINTS

    if args.values is not None:
        return [exact_number(text, "--values") for text in split_list(args.values.strip(" []"))]
    if args.linspace is None:
        raise ProblemError("--vary needs --values or --linspace")
    first, last, count = (exact_number(text.strip(), "--linspace") for text in args.linspace)
    if not (count.is_Integer and 2 <= count <= MAX_POINTS) or first.is_infinite or last.is_infinite:
        raise ProblemError(f"--linspace takes two finite ends and a number of values from 2 to {MAX_POINTS}")
    return [first + (last - first) * k / (count - 1) for k in range(int(count))]


def _first_valid_problem(args: argparse.Namespace, values: list[Any]) -> "spps_mp.Problem":
    """The problem needs some value for the swept parameter, and the first ones may be bad points."""
    errors = []
    for value in [*values[:10], *values[10 :: 1 + len(values) // 10], values[-1]]:
        try:
            return problem_from(args, {args.vary: value})
        except ProblemError as error:
            errors.append(error)
    raise errors[0]
