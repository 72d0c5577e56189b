"""Printing a result, or the finished part of one, in the format that was asked for."""

import argparse
import json
from collections.abc import Callable
from typing import Any, TypeVar

from spps_mp.cli.terminal import complain
from spps_mp.errors import ProofError
from spps_mp.stopping import within

Result = TypeVar("Result")


def add_format_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --json, --csv and --latex, which set `args.format`."""
    one_of = parser.add_argument_group("output (default: a table)").add_mutually_exclusive_group()
    for name, meaning in {"json": "JSON", "csv": "comma-separated values", "latex": "a LaTeX tabular"}.items():
        one_of.add_argument(f"--{name}", dest="format", action="store_const", const=name, help=meaning)


def print_result(result: Any, args: argparse.Namespace) -> None:
    """Write a result to standard output in the format that was asked for."""
    print((getattr(result, f"to_{args.format}")() if args.format else str(result)).rstrip("\n"))


def print_computed(compute: Callable[[], Result], args: argparse.Namespace) -> Result:
    """Compute within --timeout and write the result; or, if it ends early, what was proved, marked as a part."""
    try:
        result = within(args.timeout, compute)
    except (ProofError, KeyboardInterrupt) as error:
        if partial := getattr(error, "partial", None):
            _print_partial(partial, str(error) or "interrupted", args)
        raise
    print_result(result, args)
    return result


def _print_partial(partial: Any, reason: str, args: argparse.Namespace) -> None:
    if args.format == "json":
        print(json.dumps(partial.to_dict() | {"complete": False, "error": reason}, indent=2))
        return
    print_result(partial, args)
    if args.format is None:
        print("Incomplete. This is only a part of what was asked for.")
    elif reason == "interrupted":  # any other reason is told in full
        complain("the output is incomplete")
