"""spps bands"""

import argparse

import spps_mp
from spps_mp.cli.output import add_format_arguments, print_computed
from spps_mp.cli.problem_flags import add_problem_arguments, problem_from
from spps_mp.cli.terminal import shows_progress
from spps_mp.errors import ProblemError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    group = parser.add_argument_group("which bands", "the interval is one period; conditions play no part")
    group.add_argument("--count", type=int, default=5, metavar="N", help="the first N (default 5)")
    group.add_argument("--digits", type=int, default=30, metavar="D", help="significant digits (default 30)")
    add_format_arguments(parser)


def run(args: argparse.Namespace) -> int:
    print_computed(lambda: bands_from(args), args)
    return 0


def bands_from(args: argparse.Namespace) -> "spps_mp.Bands":
    """The bands that the problem's arguments, --count and --digits describe."""
    from spps_mp.band_structure import DELTA_ADVICE

    try:
        problem = problem_from(args)
    except ProblemError as error:
        cause, is_delta, _ = str(error).partition("is at an end of the interval")
        if not (is_delta and "delta" in cause):
            raise
        raise ProblemError(f"{cause}is at an end of the period. {DELTA_ADVICE}") from None
    return spps_mp.bands(problem, args.count, digits=args.digits, progress=shows_progress())
