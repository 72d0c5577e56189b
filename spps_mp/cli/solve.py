"""spps solve"""

import argparse
from typing import Any

import spps_mp
from spps_mp.cli.output import add_format_arguments, print_computed
from spps_mp.cli.problem_flags import add_problem_arguments, problem_from
from spps_mp.cli.request_flags import add_request_arguments, request_from, spectrum_from
from spps_mp.cli.terminal import shows_progress
from spps_mp.errors import ProblemError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_request_arguments(parser)
    add_format_arguments(parser)
    parser.add_argument(
        "--method",
        choices=["proved", "mpmath", "double"],
        default="proved",
        help="mpmath and double give estimates without a proof (default proved)",
    )
    parser.add_argument("--workers", type=int, metavar="N", help="split --count or --indices over N processes")


def run(args: argparse.Namespace) -> int:
    request = request_from(args)
    if args.method != "proved" and args.workers is not None:
        raise ProblemError("--workers applies to --method proved only; leave one of them out")
    if args.bound_states and (args.method != "proved" or args.workers is not None):
        raise ProblemError("--bound-states is always proved, in one process; leave out --method and --workers")

    def compute() -> Any:
        problem = problem_from(args)
        if args.method == "proved":
            return spectrum_from(problem, args, **({} if args.workers is None else {"workers": args.workers}))
        return spps_mp.approximate_eigenvalues(problem, method=args.method, **request, progress=shows_progress())

    print_computed(compute, args)
    return 0
