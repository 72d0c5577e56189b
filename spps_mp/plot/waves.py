"""Eigenfunctions, alone or on their levels in the potential."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import acb
from matplotlib.axes import Axes

from spps_mp.balls.build import build
from spps_mp.balls.constants import real_ball
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.eigenfunctions import Eigenfunction, eigenfunction
from spps_mp.eigenfunctions.points import checked_point, float_ends
from spps_mp.errors import ProblemError
from spps_mp.plot.style import GREY, axes, expect, finish, series_styles, title_of
from spps_mp.problem import Problem
from spps_mp.problem.messages import quoted
from spps_mp.proof.equation.domain import domain_of
from spps_mp.results import Eigenvalue, Spectrum
from spps_mp.spectrum import has_indices

MAX_CURVES = 200
_DIGITS = 5
_VISIBLE = 0.004  # of a function's largest value


def eigenfunctions(
    spectrum: Spectrum | Eigenfunction,
    ax: Axes | None = None,
    *,
    normalization: str | None = None,
    interval: Iterable[Any] | None = None,
) -> Axes:
    """The eigenfunction of each eigenvalue of `spectrum`, or a single one; imaginary parts are dashed.

    `interval` is the range of x to show. By default, tails too small to see are left out.
    """
    if isinstance(spectrum, Eigenfunction):
        normalization = normalization or spectrum.normalization
        spectrum = Spectrum(spectrum.problem, [spectrum.eigenvalue], spectrum.digits)
    normalization = normalization or "l2"
    x, values = _sampled(spectrum, normalization, interval)
    ax = axes(ax)
    ax.axhline(0, color=GREY, linewidth=0.6)
    for u, style in zip(values, _styles(ax, spectrum), strict=True):
        ax.plot(x, u.real, **style)
        if np.iscomplexobj(u):
            ax.plot(x, u.imag, color=style["color"], linestyle="--", linewidth=1)
    if any(map(np.iscomplexobj, values)):
        ax.plot([], [], color=GREY, linestyle="--", linewidth=1, label="imaginary part")
    ax.set_xlim(x[0], x[-1])
    scaling = "unit norm" if normalization.lower() == "l2" else "normalised at the left end"
    return finish(ax, title_of(spectrum.problem), "$x$", f"$u(x)$, {scaling}")


def levels(spectrum: Spectrum, ax: Axes | None = None, *, interval: Iterable[Any] | None = None) -> Axes:
    """The potential l(l+1)/x² + q, over r0, and each eigenfunction drawn about its level at a convenient size."""
    expect(spectrum, Spectrum, "eigenvalues")
    problem = spectrum.problem
    if not has_indices(problem):
        raise ProblemError("levels in a potential need a real problem with indices. Plot its spectrum instead.")
    x, values = _sampled(spectrum, "l2", interval)
    heights, potential = spectrum.to_numpy(), _potential(problem, x)
    floor, nearly_floor, top = np.nanpercentile(np.append(potential, heights), [0, 4, 100])
    sizes = _amplitudes(heights, heights.min() - nearly_floor)
    ax = axes(ax)
    ax.plot(x, potential, color="black", linewidth=1.8, label="potential" if problem.r0 == 1 else "potential / $r_0$")
    for height, size, u, style in zip(heights, sizes, values, _styles(ax, spectrum), strict=True):
        curve = height + size * u / (np.max(np.abs(u)) or 1)
        ax.axhline(height, color=style["color"], linewidth=0.5, alpha=0.6)
        ax.fill_between(x, height, curve, color=style["color"], alpha=0.15, linewidth=0)
        ax.plot(x, curve, linewidth=1.3, **style)
    low, high = np.min(heights - sizes), np.max(heights + sizes)
    low = min(low, max(floor, min(low, nearly_floor) - 0.25 * (high - low)))  # a Coulomb well has no floor
    high = max(high, top) if top < high + 0.3 * (high - low) else high
    ax.set(xlim=(x[0], x[-1]), ylim=(low - 0.04 * (high - low), high + 0.06 * (high - low)))
    return finish(ax, title_of(problem), "$x$", r"$\lambda$")


def _sampled(spectrum: Spectrum, normalization: str, interval: Iterable[Any] | None) -> tuple[Any, list[Any]]:
    expect(spectrum, Spectrum, "eigenvalues")
    if not 1 <= len(spectrum) <= MAX_CURVES:
        raise ProblemError(f"a picture takes from 1 to {MAX_CURVES} eigenfunctions, not {len(spectrum)}")
    shown = None if interval is None else _checked_range(spectrum.problem, interval)
    functions = [eigenfunction(spectrum.problem, eigenvalue, normalization, digits=_DIGITS) for eigenvalue in spectrum]
    count = min(1201 + 20 * max(e.index or 2 * len(spectrum) for e in spectrum), 20_001)
    x = np.linspace(*(shown or _visible_range(functions, count)), count)
    return x, [u.to_numpy(x) for u in functions]


def _checked_range(problem: Problem, interval: Iterable[Any]) -> tuple[float, float]:
    given = list(interval) if isinstance(interval, Iterable) and not isinstance(interval, str) else []
    with precision(BOUND_BITS):
        points = [checked_point(domain_of(problem), end) for end in given]
        ends = [float(point if hasattr(point, "rad") else real_ball(point)) for point in points]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise ProblemError(f"the range of x must be two numbers, the lower first, not {quoted(interval)}")
    return ends[0], ends[1]


def _visible_range(functions: Sequence[Eigenfunction], count: int) -> tuple[float, float]:
    """All of a finite interval, unless most of it would be empty."""
    first, last = float_ends(domain_of(functions[0].problem))
    low, high = math.inf, -math.inf
    for u in functions:
        x = np.linspace(*u.span(), count)
        sizes = np.abs(u.to_numpy(x))
        seen = x[sizes >= _VISIBLE * sizes.max()]
        low, high = min(low, seen[0] - (x[1] - x[0])), max(high, seen[-1] + (x[1] - x[0]))
    width = high - low
    return first if low - first < width else low - width / 20, last if last - high < width else high + width / 20


def _potential(problem: Problem, x: Any) -> Any:
    """nan where it is infinite, or where r0 is 0."""
    domain, values = domain_of(problem), np.full(len(x), np.nan)
    with precision(BOUND_BITS):
        for piece in domain.pieces:
            start, end = (float(end if end.is_infinite else real_ball(end)) for end in (piece.start, piece.end))
            potential, weight = build(piece.q), build(piece.r0)
            for k in np.flatnonzero((start <= x) & (x <= end)):
                point = acb(float(x[k]))
                value = (potential.value(point) / weight.value(point)).real
                values[k] = np.clip(float(value), -1e300, 1e300) if value.is_finite() else values[k]
    return values


def _amplitudes(heights: Any, depth: float) -> Any:
    """Each nearly half the way to the next level that can be told from it."""
    spread = np.ptp(heights)
    whole = spread if spread > 0.05 * depth else depth
    whole = max(whole, 1e-12 * abs(heights[0])) or 1.0
    distances = np.abs(heights[:, None] - heights)
    return 0.45 * np.where(distances > whole / (12 * len(heights)), distances, whole).min(axis=1)


def _styles(ax: Axes, spectrum: Spectrum) -> list[dict[str, Any]]:
    is_indexed = all(eigenvalue.index is not None for eigenvalue in spectrum)
    numbers = [eigenvalue.index or 0 if is_indexed else k for k, eigenvalue in enumerate(spectrum)]
    digits = next(
        (d for d in range(6, 16) if len({e.decimals(min(d, e.digits))[:2] for e in spectrum}) == len(spectrum)), 6
    )
    labels = [_label(eigenvalue, digits) for eigenvalue in spectrum]  # long enough to tell close values apart
    return series_styles(ax, numbers, labels, "index" if is_indexed else "position in the list")


def _label(eigenvalue: Eigenvalue, digits: int) -> str:
    re, im, _ = eigenvalue.decimals(min(digits, eigenvalue.digits))
    value = re if eigenvalue.is_real else f"{re} {'-' if im.startswith('-') else '+'} {im.lstrip('-')}i"
    name = r"$\lambda$" if eigenvalue.index is None else rf"$\lambda_{{{eigenvalue.index}}}$"
    return f"{name} = {value.replace('-', '−')}"
