"""Eigenvalues: one spectrum, or many against a parameter or the Bloch phase."""

from typing import Literal

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from spps_mp.band_structure import Bands
from spps_mp.errors import ProblemError
from spps_mp.plot.style import BLUE, GREY, MARKERS, VERMILION, axes, expect, finish, plain, series_styles, title_of
from spps_mp.problem import Problem
from spps_mp.problem.display import typeset_names
from spps_mp.problem.messages import quoted
from spps_mp.results import Eigenvalue, Spectrum
from spps_mp.sweeps import Sweep

# In units of π. They crowd at both ends, where a narrow gap bends the bands sharply.
_PHASES = [sp.Rational(k, 100) for k in (1, 4, 9, 16, 24, 32, 41, 50, 59, 68, 76, 84, 91, 96, 99)]
_MOST_DIGITS = 12


def spectrum(spectrum: Spectrum, ax: Axes | None = None) -> Axes:
    """The eigenvalues against their index, or in the complex plane if they have none.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, eigenvalues, plot
        >>> plot.spectrum(eigenvalues(Problem(interval=(0, "pi")), 3, digits=5), Figure().subplots()).get_xlabel()
        'index'
    """
    expect(spectrum, Spectrum, "eigenvalues")
    ax, title = axes(ax), title_of(spectrum.problem)
    ax.grid(alpha=0.25)
    if spectrum and all(eigenvalue.index is not None for eigenvalue in spectrum):
        ax.plot([eigenvalue.index or 0 for eigenvalue in spectrum], spectrum.to_numpy(), "o", color=BLUE, markersize=4)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return finish(ax, title, "index", _symbol(spectrum.problem))
    _scatter(ax, [(complex(e).real, complex(e).imag, e) for e in spectrum])
    for eigenvalue in spectrum:
        if eigenvalue.multiplicity > 1:
            place = complex(eigenvalue).real, complex(eigenvalue).imag
            ax.annotate(rf"$\times {eigenvalue.multiplicity}$", place, xytext=(5, 5), textcoords="offset points")
    return finish(ax, title, f"Re {_symbol(spectrum.problem)}", f"Im {_symbol(spectrum.problem)}")


def sweep(sweep: Sweep, ax: Axes | None = None, *, part: Literal["real", "imag"] = "real") -> Axes:
    """The "real" or "imag" `part` of the eigenvalues against the parameter.

    Those of one index are joined by lines. Without indices they stay points: nothing proves which continues which.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, plot, sweep
        >>> shifted = Problem(q="c", interval=(0, "pi"), parameters={"c": 0})
        >>> len(plot.sweep(sweep(shifted, "c", [0, 1], 2, digits=5), Figure().subplots()).lines)
        2
    """
    expect(sweep, Sweep, "sweep")
    if part not in ("real", "imag"):
        raise ProblemError(f"part must be 'real' or 'imag', not {quoted(part)}")
    if not all(value.is_extended_real for value in sweep.values) or all(v.is_infinite for v in sweep.values):
        raise ProblemError(f"a picture needs real, finite values of {sweep.parameter}")
    points = sorted((point for point in sweep if not point.value.is_infinite), key=lambda point: float(point.value))
    found = [(float(p.value), getattr(complex(e), part), e) for p in points for e in p.spectrum or ()]
    ax = axes(ax)
    ax.grid(alpha=0.25)
    is_indexed = all(eigenvalue.index is not None for _, _, eigenvalue in found)
    indices = sorted({eigenvalue.index or 0 for _, _, eigenvalue in found if is_indexed})
    styles = series_styles(ax, indices, [f"index {index}" for index in indices], "index")
    for k, (index, style) in enumerate(zip(indices, styles, strict=True)):
        known = {x: y for x, y, eigenvalue in found if eigenvalue.index == index}
        x = [float(point.value) for point in points]
        ax.plot(x, [known.get(value, np.nan) for value in x], marker=MARKERS[k % len(MARKERS)], markersize=3, **style)
    if not indices:
        _scatter(ax, found)
    if failed := [float(point.value) for point in points if point.error]:
        edge = ax.get_xaxis_transform()
        ax.plot(failed, [0.02] * len(failed), "x", color=GREY, transform=edge, label="not all proved")
    name = "" if part == "real" and all(e.is_real for _, _, e in found) else {"real": "Re ", "imag": "Im "}[part]
    return finish(ax, title_of(sweep.problem, sweep.parameter), plain(sweep.parameter), name + _symbol(sweep.problem))


def bands(bands: Bands, ax: Axes | None = None) -> Axes:
    """Each band against the Bloch phase, over a stripe from its lower to its upper edge.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, bands, plot
        >>> plot.bands(bands(Problem(interval=(0, "pi")), 1, digits=3), Figure().subplots()).get_xlabel()
        'Bloch phase over one period'
    """
    expect(bands, Bands, "bands")
    if not bands:
        raise ProblemError("there is no band to draw")
    inner = [bands.at_phase(share * sp.pi, digits=min(bands.digits, _MOST_DIGITS)).to_numpy() for share in _PHASES]
    ordered = sorted(bands, key=lambda band: band.lower.index or 0)  # as in a Spectrum
    phases, numbers = np.pi * np.array([0, *_PHASES, 1], float), [band.lower.index or 0 for band in ordered]
    ax = axes(ax)
    styles = series_styles(ax, numbers, [f"band {number}" for number in numbers], "band")
    for band, number, values, style in zip(ordered, numbers, np.transpose(inner), styles, strict=True):
        periodic, antiperiodic = map(float, band[::-1] if number % 2 else band)
        curve = np.array([periodic, *values, antiperiodic])
        ax.axhspan(periodic, antiperiodic, color=style["color"], alpha=0.12, linewidth=0)
        ax.plot(np.append(-phases[:0:-1], phases), np.append(curve[:0:-1], curve), **style)
    ax.set_xticks(np.pi * np.linspace(-1, 1, 5), [r"$-\pi$", r"$-\pi/2$", "$0$", r"$\pi/2$", r"$\pi$"])
    ax.set_xlim(-np.pi, np.pi)
    return finish(
        ax, title_of(bands.problem, has_conditions=False), "Bloch phase over one period", _symbol(bands.problem)
    )


def _scatter(ax: Axes, points: list[tuple[float, float, Eigenvalue]]) -> None:
    if not points:
        ax.text(0.5, 0.5, "no eigenvalues", color=GREY, ha="center", va="center", transform=ax.transAxes)
    kinds = (True, "o", BLUE, "real to all digits"), (False, "D", VERMILION, "not real")
    for meets_axis, marker, colour, label in kinds:
        if chosen := [(x, y) for x, y, eigenvalue in points if eigenvalue.ball.imag.contains(0) == meets_axis]:
            ax.plot(*zip(*chosen, strict=True), marker, color=colour, markersize=4, label=label)


def _symbol(problem: Problem) -> str:
    return f"${typeset_names(problem)[2]}$"
