"""The arguments that say which eigenvalues are wanted."""

import argparse
import re
from typing import Any

import spps_mp
from spps_mp.cli.terminal import shows_progress
from spps_mp.errors import ProblemError

# Only keeps 0-99999999999 from filling the memory; the solver has its own, lower limit.
_MOST_INDICES = 1_000_000


def add_request_arguments(parser: argparse.ArgumentParser, count: int = 10, digits: int = 30) -> None:
    """Add --count, --indices, --between, --radius, --bound-states, --center and --digits, with these defaults."""
    group = parser.add_argument_group("which eigenvalues")
    one_of = group.add_mutually_exclusive_group()
    one_of.add_argument(
        "--count", type=int, metavar="N", help=f"the first N, or the N nearest to --center (default {count})"
    )
    one_of.add_argument("--indices", metavar="LIST", help="these indices, counted from 0, such as 0,5,10-19")
    one_of.add_argument("--between", nargs=2, metavar=("A", "B"), help="all in this real interval")
    one_of.add_argument("--radius", metavar="R", help="all within R of --center")
    one_of.add_argument(
        "--bound-states", action="store_const", const=True, help="all below the continuous spectrum, proved complete"
    )
    group.add_argument("--center", metavar="Z", help="a real or complex number, such as -1+2j (default 0)")
    group.add_argument("--digits", type=int, metavar="D", help=f"significant digits (default {digits})")


def request_from(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `eigenvalues` or `sweep` that were given."""
    if args.bound_states and args.center is not None:
        raise ProblemError("--center goes with --count or --radius, not with --bound-states")
    request = {key: getattr(args, key) for key in ("count", "radius", "center", "digits", "bound_states")}
    request["indices"] = None if args.indices is None else parse_indices(args.indices)
    request["between"] = args.between and tuple(end.strip() for end in args.between)
    return {k: value.strip() if isinstance(value, str) else value for k, value in request.items() if value is not None}


def spectrum_from(problem: "spps_mp.Problem", args: argparse.Namespace, **options: Any) -> "spps_mp.Spectrum":
    """Prove what the request arguments ask for."""
    request = request_from(args) | options | {"progress": shows_progress()}
    return (spps_mp.bound_states if request.pop("bound_states", False) else spps_mp.eigenvalues)(problem, **request)


def parse_indices(text: str) -> list[int]:
    """The sorted indices in a list such as 0,5,10-19; a range includes both its ends."""
    indices: set[int] = set()
    for part in re.split(r"[,;\s]+", re.sub(r"\s*([-–−]|\.\.)\s*", "-", text).strip(" ,[]")):
        match = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", part)
        if not match:
            raise ProblemError(f"--indices takes whole numbers from 0 and ranges, like 0,5,10-19, not {part[:40]!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise ProblemError(f"the range {part} of --indices is reversed; write {last}-{first}")
        if len(indices) + last - first >= _MOST_INDICES:
            raise ProblemError("--indices lists more eigenvalues than the limit; ask for fewer at a time")
        indices.update(range(first, last + 1))
    return sorted(indices)
