"""spps plot"""

import argparse
import io
from pathlib import Path
from types import ModuleType
from typing import Any

import spps_mp
from spps_mp.cli.bands import bands_from
from spps_mp.cli.check import CHECK_FLAGS, add_file_arguments, report_from
from spps_mp.cli.problem_flags import add_problem_arguments, problem_from
from spps_mp.cli.request_flags import add_request_arguments, request_from, spectrum_from
from spps_mp.cli.sweep import add_sweep_arguments, sweep_from
from spps_mp.cli.terminal import complain
from spps_mp.errors import ProblemError, ProofError

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_COUNT, _DIGITS = 5, 10
_SELECTIONS = ("count", "indices", "between", "radius", "bound_states")
_REQUEST = (*_SELECTIONS, "center", "digits")
_TRUNCATION = ("degree", "center", "digits")
# kind: the flags that it takes. It cannot do without the first, if that is in _IMPLIED.
_KINDS = {
    "levels": (*_REQUEST, "x_range"),
    "eigenfunctions": (*_REQUEST, "x_range", "normalization"),
    "spectrum": _REQUEST,
    "bands": ("count", "digits"),
    "errors": ("check", *CHECK_FLAGS),
    "rouche": _TRUNCATION,
    "landscape": _TRUNCATION,
    "surface": _TRUNCATION,
    "sweep": ("vary", "values", "linspace", "workers", *_REQUEST),
}
_IMPLIED = {"check": "errors", "degree": "rouche", "vary": "sweep", "normalization": "eigenfunctions"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the picture")
    group.add_argument("--output", "-o", required=True, metavar="FILE", help=f"ends in one of: {', '.join(_FORMATS)}")
    group.add_argument(
        "--kind",
        choices=list(_KINDS),
        help="default: what --check, --degree or --vary implies; else levels, or without indices spectrum",
    )
    group.add_argument("--x-range", nargs=2, metavar=("A", "B"), help="the part of the interval to show")
    group.add_argument("--normalization", choices=["l2", "left"], help="of the eigenfunctions (default l2)")
    group.add_argument("--degree", type=int, metavar="N", help="of Phi_N, for rouche, landscape and surface")
    group.add_argument("--check", action="append", metavar="FILE", help="a solver's output to judge; may be repeated")
    group.add_argument("--title", metavar="TEXT", help="in place of the problem's name")
    add_problem_arguments(parser)
    add_request_arguments(parser, _COUNT, _DIGITS)
    add_sweep_arguments(parser, required=False)
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> int:
    output, kind = _output(args.output), _kind(args)
    try:
        from spps_mp import plot
    except ModuleNotFoundError as error:
        raise ProblemError(str(error)) from None
    from matplotlib.figure import Figure

    from spps_mp.plot.style import PLANE_SIZE, SIZE, plain

    figure = Figure(figsize=PLANE_SIZE if kind in ("landscape", "surface") else SIZE, layout="constrained")
    special = {"sweep": _sweep, "errors": _errors, "bands": _bands}
    draw = special.get(kind) or (_truncation if args.degree is not None else _spectrum)
    shortfall = draw(plot, figure, kind, args)
    if args.title is not None:
        figure.axes[0].set_title(plain(args.title.strip(), 200), usetex=False)
    picture = io.BytesIO()  # so that a failure leaves no half-written file
    figure.savefig(picture, format=output.suffix[1:].lower(), dpi=150)
    output.write_bytes(picture.getvalue())
    if shortfall:
        raise ProofError(f"{output} shows only what was proved: {shortfall}")
    return 0


def _output(name: str) -> Path:
    path = Path(name).expanduser()
    if path.suffix[1:].lower() not in _FORMATS:
        raise ProblemError(f"--output must end in one of {', '.join('.' + ending for ending in _FORMATS)}")
    if not path.parent.is_dir():
        raise ProblemError(f"cannot write {path}: there is no folder {path.parent}")
    return path


def _kind(args: argparse.Namespace) -> str:
    """The kind that was asked for or is implied; empty if the problem is to decide."""
    given = [flag for flags in _KINDS.values() for flag in flags if getattr(args, flag) is not None]
    kind = args.kind or next((kind for flag, kind in _IMPLIED.items() if flag in given), "")
    flags = _KINDS[kind or "levels"]
    if flags[0] in _IMPLIED and flags[0] not in given:
        raise ProblemError(f"--kind {kind} needs --{flags[0]}")
    for flag in given:
        if flag not in flags:
            takers = " or ".join(name for name, taken in _KINDS.items() if flag in taken)
            raise ProblemError(f"--{flag.replace('_', '-')} does not apply to this picture; it is for --kind {takers}")
    return kind


def _with_defaults(args: argparse.Namespace) -> argparse.Namespace:
    count = args.count if any(getattr(args, flag) is not None for flag in _SELECTIONS) else _COUNT
    return argparse.Namespace(
        **vars(args) | {"count": count, "digits": _DIGITS if args.digits is None else args.digits}
    )


def _spectrum(plot: ModuleType, figure: Any, kind: str, args: argparse.Namespace) -> str | None:
    """Each function from here on draws, and returns the reason if not all was proved."""
    from spps_mp.spectrum import has_indices

    problem, shortfall = problem_from(args), None
    try:
        spectrum = spectrum_from(problem, _with_defaults(args))
    except ProofError as error:
        if not error.partial:
            raise
        spectrum, shortfall = error.partial, str(error)
        if all(getattr(args, flag) is None for flag in _SELECTIONS):  # a well may hold fewer than the default count
            complain(f"note: {error}")
            shortfall = None
    kind = kind or ("levels" if spectrum and has_indices(problem) else "eigenfunctions" if args.x_range else "spectrum")
    options = {"interval": args.x_range and [end.strip() for end in args.x_range], "normalization": args.normalization}
    getattr(plot, kind)(spectrum, figure.add_subplot(), **{key: value for key, value in options.items() if value})
    return shortfall


def _bands(plot: ModuleType, figure: Any, kind: str, args: argparse.Namespace) -> str | None:
    try:
        result, shortfall = bands_from(_with_defaults(args)), None
    except ProofError as error:
        if not error.partial:
            raise
        result, shortfall = error.partial, str(error)
    plot.bands(result, figure.add_subplot())
    return shortfall


def _sweep(plot: ModuleType, figure: Any, kind: str, args: argparse.Namespace) -> str | None:
    result = sweep_from(_with_defaults(args))
    if all(eigenvalue.is_real for point in result for eigenvalue in point.spectrum or ()):
        plot.sweep(result, figure.add_subplot())
    else:
        figure.set_figheight(6)
        upper, lower = figure.subplots(2, sharex=True)
        plot.sweep(result, upper).set_xlabel("")
        plot.sweep(result, lower, part="imag").set_title("")
    return next((f"at {args.vary} = {value}: {error}" for value, _, error in result.failures), None)


def _errors(plot: ModuleType, figure: Any, kind: str, args: argparse.Namespace) -> None:
    problem, paths = problem_from(args), [Path(name) for name in args.check]
    stems_differ = len({path.stem for path in paths}) == len(paths)
    reports = {path.stem if stems_differ else str(path): report_from(problem, path, args) for path in paths}
    plot.errors(reports, figure.add_subplot())


def _truncation(plot: ModuleType, figure: Any, kind: str, args: argparse.Namespace) -> None:
    disk = spps_mp.rouche_radius(problem_from(args), args.degree, **{"digits": _DIGITS} | request_from(args))
    ax = figure.add_subplot(projection="3d" if kind == "surface" else None)
    (plot.rouche if kind == "rouche" else plot.landscape)(disk, ax)
