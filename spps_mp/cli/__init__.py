"""The `spps` command. Each subcommand is a module with `add_arguments(parser)` and `run(args)`."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from spps_mp._version import __version__
from spps_mp.cli.problem_flags import joined_conditions
from spps_mp.cli.repeats import StoreOnce
from spps_mp.cli.terminal import complain, friendly_terminal, silence_output
from spps_mp.errors import ProblemError, SppsError
from spps_mp.stopping import stop_behind, within

# name: (module, summary). Only the module that is asked for is imported.
_COMMANDS = {
    "solve": ("solve", "compute eigenvalues with a proof"),
    "bands": ("bands", "compute the bands of a periodic potential"),
    "check": ("check", "certify the eigenvalues that another solver computed"),
    "verify": ("verify", "prove a saved result again, with the second checker"),
    "rouche": ("rouche", "prove how far the roots of a truncated series can be trusted"),
    "sweep": ("sweep", "compute eigenvalues over many values of a parameter"),
    "plot": ("plot", "draw eigenfunctions, levels, bands, errors, truncated series or a sweep"),
    "list": ("catalog", "show the catalog of named problems"),
}

# These apply --timeout themselves, to print what is finished.
_PRINT_PARTS = ("solve", "bands", "sweep")

BAD_INPUT, NO_PROOF, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141

_EPILOG = """\
examples:
  spps solve boyd --count 10
  spps solve --q -1/x --l 2 --interval 0 pi --digits 50

exit codes: 0 done, 1 check found a wrong or missing value, 2 bad input, 3 no proof reached, 130 Ctrl-C"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code. Set SPPS_DEBUG=1 to see the traceback of a fault."""
    if argv is None:  # the process is ours, and a quarter of a short run would go to scanning sympy for garbage
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    if sys.stdout is None:
        complain("error: standard output is closed")
        return BAD_INPUT
    try:
        with friendly_terminal():
            code = _run(list(sys.argv[1:] if argv is None else argv))
            sys.stdout.flush()
            return code
    except BrokenPipeError:
        silence_output()
        return BROKEN_PIPE
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("SPPS_DEBUG"):
            raise
        return _report(error)


def _run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="spps",
        description="Eigenvalues with a proof for  -(p u')' + (l(l+1)/x^2 + q) u = lambda (r1 u' + r0 u).",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"spps-mp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # No abbreviations: --r would mean --r0, --right or --radius, and a new flag would break old scripts.
    parsers = {
        name: commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False)
        for name, (_, summary) in _COMMANDS.items()
    }
    try:
        if not arguments or arguments[0] not in _COMMANDS:
            parser.parse_args(arguments or ["--help"])
            parser.error("the command must come first")
        command = import_module(f"spps_mp.cli.{_COMMANDS[arguments[0]][0]}")
        parsers[arguments[0]].register("action", None, StoreOnce)
        command.add_arguments(parsers[arguments[0]])
        if arguments[0] != "list":
            parsers[arguments[0]].add_argument("--timeout", type=float, metavar="S", help="give up after S seconds")
        args = _parse(parsers[arguments[0]], joined_conditions(arguments[1:]))
    except SystemExit as stop:
        return int(stop.code or 0)
    timeout = None if arguments[0] in _PRINT_PARTS else getattr(args, "timeout", None)
    return int(within(timeout, lambda: command.run(args)))


def _parse(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    flags = parser._option_string_actions
    protected, values_due = [], 0
    for argument in arguments:
        is_flag = argument.startswith("--") or argument in flags
        # argparse takes -1/x for a flag, unless a space comes first.
        protected.append(" " + argument if values_due > 0 and not is_flag and _looks_like_flag(argument) else argument)
        if argument in flags:
            nargs = flags[argument].nargs
            values_due = nargs if isinstance(nargs, int) else len(arguments) if nargs in ("+", "*") else 1
        else:
            values_due = 0 if is_flag else values_due - 1
    args, unknown = parser.parse_known_intermixed_args(protected)
    if unknown:
        from difflib import get_close_matches

        close = get_close_matches(unknown[0].partition("=")[0], flags, n=1) if unknown[0].startswith("-") else []
        hint = f"did you mean {close[0]}?" if close else "put a formula in quotes, and see --help"
        raise ProblemError(f"unrecognized arguments: {' '.join(unknown)}; {hint}")
    return args


def _looks_like_flag(argument: str) -> bool:
    return argument.startswith("-") and argument != "-"


def _report(error: BaseException) -> int:
    if stop_behind(error) or isinstance(error.__context__, KeyboardInterrupt):
        complain("interrupted")
        return INTERRUPTED
    if isinstance(error, ProblemError | OSError):
        complain(f"error: {error}")
        if isinstance(error, OSError):
            silence_output()
        return BAD_INPUT
    if isinstance(error, SppsError):
        complain(f"no proof: {error}")
    elif isinstance(error, MemoryError):
        complain("no proof: out of memory; ask for fewer digits or eigenvalues")
    else:
        complain(f"internal error: {type(error).__name__}: {error}; please report it, with SPPS_DEBUG=1 set")
    return NO_PROOF
