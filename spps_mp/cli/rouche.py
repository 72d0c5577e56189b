"""spps rouche"""

import argparse

import spps_mp
from spps_mp.cli.output import print_result
from spps_mp.cli.problem_flags import add_problem_arguments, problem_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--degree", type=int, required=True, metavar="N", help="the degree of the polynomial Phi_N")
    parser.add_argument("--center", default="0", metavar="Z", help="the spectral shift (default 0)")
    parser.add_argument("--digits", type=int, default=15, metavar="D", help="digits of the roots (default 15)")
    parser.add_argument("--json", dest="format", action="store_const", const="json", help="write JSON")


def run(args: argparse.Namespace) -> int:
    disk = spps_mp.rouche_radius(problem_from(args), args.degree, center=args.center.strip(), digits=args.digits)
    print_result(disk, args)
    return 0
