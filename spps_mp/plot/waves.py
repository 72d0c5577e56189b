"""Eigenfunctions, alone or on their levels in the potential."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from flint import acb
from matplotlib.axes import Axes

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.eigenfunctions import Eigenfunction, eigenfunction
from spps_mp.eigenfunctions.functions import Normalization
from spps_mp.eigenfunctions.points import checked_point, float_ends
from spps_mp.errors import ProblemError, ProofError
from spps_mp.plot.style import GREY, axes, expect, finish, series_styles, title_of
from spps_mp.problem import Problem
from spps_mp.problem.display import typeset_names
from spps_mp.problem.messages import quoted
from spps_mp.proof.equation.domain import domain_of
from spps_mp.results import Eigenvalue, Spectrum
from spps_mp.results.decimals import complex_text
from spps_mp.spectrum import has_indices

MAX_CURVES = 200
_DIGITS = 5
_VISIBLE = 0.004  # of a function's largest value


def eigenfunctions(
    spectrum: Spectrum | Eigenfunction,
    ax: Axes | None = None,
    *,
    normalization: Normalization | None = None,
    interval: Iterable[Any] | None = None,
) -> Axes:
    """The eigenfunction of each eigenvalue of `spectrum`, or a single one; imaginary parts are dashed.

    `interval` is the range of x to show. By default, tails too small to see are left out.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, eigenvalues, plot
        >>> spectrum = eigenvalues(Problem(interval=(0, "pi")), 2, digits=5)
        >>> plot.eigenfunctions(spectrum, Figure().subplots(), normalization="left").get_ylabel()
        '$u(x)$, normalised at the left end'
    """
    if isinstance(spectrum, Eigenfunction):
        normalization = normalization or spectrum.normalization
        spectrum = Spectrum(spectrum.problem, [spectrum.eigenvalue], spectrum.digits)
    normalization = normalization or "l2"
    x, values = _sampled(spectrum, normalization, interval)
    ax = axes(ax)
    ax.axhline(0, color=GREY, linewidth=0.6)
    for u, style in zip(values, _styles(ax, spectrum), strict=True):
        _draw(ax, x, u, 0, style)
    _explain(ax, spectrum.problem, x, values)
    ax.set_xlim(x[0], x[-1])
    scaling = "unit norm" if normalization.lower() == "l2" else "normalised at the left end"
    variable, unknown, _ = typeset_names(spectrum.problem)
    return finish(ax, title_of(spectrum.problem), f"${variable}$", f"${unknown}({variable})$, {scaling}")


def levels(spectrum: Spectrum, ax: Axes | None = None, *, interval: Iterable[Any] | None = None) -> Axes:
    """The potential l(l+1)/x² + q, over r0, and each eigenfunction drawn about its level at a convenient size.

    A delta in q is an arrow. Where r0 varies in a tail, u itself may grow, so √r0·u is drawn.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, eigenvalues, plot
        >>> spectrum = eigenvalues(Problem(q="20x", interval=(0, 1)), 2, digits=5)
        >>> plot.levels(spectrum, Figure().subplots()).lines[0].get_label()
        'potential'
    """
    expect(spectrum, Spectrum, "eigenvalues")
    problem = spectrum.problem
    if not has_indices(problem):
        raise ProblemError("levels in a potential need a real problem with indices. Plot its spectrum instead.")
    x, values = _sampled(spectrum, "l2", interval, allows_double=True)
    heights, potential = spectrum.to_numpy(), _sample(problem, x, lambda q, r0: q / r0)
    values = [u * _amplitude_factor(problem, x) for u in values]
    floor, nearly_floor, top = np.nanpercentile(np.append(potential, heights), [0, 4, 100])
    sizes = _amplitudes(heights, heights.min() - nearly_floor)
    ax = axes(ax)
    if np.isfinite(potential).any():
        label = "potential" if problem.smooth_part("r0") == 1 else "potential / $r_0$"
        ax.plot(x, potential, color="black", linewidth=1.8, label=label)
    for height, size, u, style in zip(heights, sizes, values, _styles(ax, spectrum), strict=True):
        wave = size * u / (np.max(np.abs(u)) or 1)
        ax.axhline(height, color=style["color"], linewidth=0.5, alpha=0.6)
        ax.fill_between(x, height, height + wave.real, color=style["color"], alpha=0.15, linewidth=0)
        _draw(ax, x, wave, height, style | {"linewidth": 1.3})
    low, high = np.min(heights - sizes), np.max(heights + sizes)
    low = min(low, max(floor, min(low, nearly_floor) - 0.25 * (high - low)))  # a Coulomb well has no floor
    high = max(high, top) if top < high + 0.3 * (high - low) else high
    if problem.deltas:  # the arrows start from the potential
        low, high = min(low, nearly_floor), max(high, nearly_floor)
    span = high - low
    tips = _arrows(ax, problem, x, np.clip(potential, low, high), span / 4)
    ax.set(xlim=(x[0], x[-1]), ylim=(min([low, *tips]) - 0.04 * span, max([high, *tips]) + 0.06 * span))
    _explain(ax, problem, x, values)
    variable, unknown, name = typeset_names(problem)
    curves = rf"curves: $\sqrt{{r_0}}\,{unknown}$" if _is_weighted(problem) else None
    return finish(ax, title_of(problem), f"${variable}$", f"${name}$", curves)


def _draw(ax: Axes, x: Any, u: Any, height: float, style: dict[str, Any]) -> None:
    ax.plot(x, height + u.real, **style)
    if np.iscomplexobj(u):
        ax.plot(x, height + u.imag, color=style["color"], linestyle="--", linewidth=1)


def _explain(ax: Axes, problem: Problem, x: Any, values: list[Any]) -> None:
    """Name the dashed curves in the legend, and mark where the deltas are."""
    if any(map(np.iscomplexobj, values)):
        ax.plot([], [], color=GREY, linestyle="--", linewidth=1, label="imaginary part")
    if not all(u.any() for u in values):
        ax.plot([], [], " ", label="flat: may be double")
    for key, label, dashes in (("q", "delta in $q$", (1, 2)), ("r0", "point mass", (6, 2, 1, 2))):
        if points := [point for point, _ in _deltas(problem, key, x)]:
            edge = ax.get_xaxis_transform()
            ax.vlines(points, 0, 1, colors=GREY, linestyles=(0, dashes), linewidth=0.8, transform=edge, label=label)


def _arrows(ax: Axes, problem: Problem, x: Any, potential: Any, longest: float) -> list[float]:
    """One from the potential for each delta in q, in proportion to its strength. Returns their tips."""
    deltas, tips = _deltas(problem, "q", x), []
    for point, strength in deltas:
        foot = float(np.nan_to_num(np.interp(point, x, potential)))
        tips.append(foot + longest * strength.real / max(abs(other) for _, other in deltas))
        arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (point, tips[-1]), (point, foot), arrowprops=arrow)
    return tips


def _deltas(problem: Problem, key: str, x: Any) -> list[tuple[float, complex]]:
    """The points and strengths of those in "q" or "r0" that lie in the range shown."""
    with precision(BOUND_BITS):
        found = [(float(real_ball(each.point)), complex(constant_ball(getattr(each, key)))) for each in problem.deltas]
    return [(point, strength) for point, strength in found if strength and x[0] <= point <= x[-1]]


def _sampled(
    spectrum: Spectrum, normalization: Normalization, interval: Iterable[Any] | None, allows_double: bool = False
) -> tuple[Any, list[Any]]:
    """With `allows_double`, the values are 0 where a double eigenvalue leaves the eigenfunction undetermined."""
    expect(spectrum, Spectrum, "eigenvalues")
    if not spectrum:
        raise ProblemError("the spectrum is empty, so there is no eigenfunction to draw. Plot the spectrum instead.")
    if len(spectrum) > MAX_CURVES:
        raise ProblemError(f"a picture takes from 1 to {MAX_CURVES} eigenfunctions, not {len(spectrum)}")
    shown = None if interval is None else _checked_range(spectrum.problem, interval)
    functions = [_function(spectrum.problem, eigenvalue, normalization, allows_double) for eigenvalue in spectrum]
    count = min(1201 + 20 * max(e.index or 2 * len(spectrum) for e in spectrum), 20_001)
    x = np.linspace(*(shown or _visible_range(spectrum.problem, list(filter(None, functions)), count)), count)
    x = np.union1d(x, [point for key in ("q", "r0") for point, _ in _deltas(spectrum.problem, key, x)])  # the kinks
    return x, [u.to_numpy(x) if u else np.zeros_like(x) for u in functions]


def _function(
    problem: Problem, eigenvalue: Eigenvalue, normalization: Normalization, allows_double: bool
) -> Eigenfunction | None:
    try:
        u = eigenfunction(problem, eigenvalue, normalization, digits=_DIGITS)
        u.to_numpy(u.span())
        return u
    except ProofError as error:
        if allows_double and "double" in str(error):
            return None
        raise


def _checked_range(problem: Problem, interval: Iterable[Any]) -> tuple[float, float]:
    given = list(interval) if isinstance(interval, Iterable) and not isinstance(interval, str) else []
    with precision(BOUND_BITS):
        points = [checked_point(domain_of(problem), end) for end in given]
        ends = [float(point if hasattr(point, "rad") else real_ball(point)) for point in points]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise ProblemError(f"the range of x must be two numbers, the lower first, not {quoted(interval)}")
    return ends[0], ends[1]


def _visible_range(problem: Problem, functions: Sequence[Eigenfunction], count: int) -> tuple[float, float]:
    """All of a finite interval, unless most of it would be empty."""
    first, last = float_ends(domain_of(problem))
    if not functions:
        return first, last
    low, high = math.inf, -math.inf
    for u in functions:
        x = np.linspace(*u.span(), count)
        sizes = np.abs(u.to_numpy(x)) * _amplitude_factor(u.problem, x)
        seen = x[sizes >= _VISIBLE * sizes.max()]
        low, high = min(low, seen[0] - (x[1] - x[0])), max(high, seen[-1] + (x[1] - x[0]))
    width = high - low
    return first if low - first < width else low - width / 20, last if last - high < width else high + width / 20


def _is_weighted(problem: Problem) -> bool:
    """Whether r0 varies toward an infinite end that is a tail, where a small weight can hide a large u."""
    domain = domain_of(problem)
    return domain.has_weight and any(end.point.is_infinite and end.piece.r0.free_symbols for end in domain.tails)


def _amplitude_factor(problem: Problem, x: Any) -> Any:
    return np.nan_to_num(_sample(problem, x, lambda _, r0: r0.sqrt())) if _is_weighted(problem) else 1


def _sample(problem: Problem, x: Any, formula: Callable[[acb, acb], acb]) -> Any:
    """A function of the potential and r0, without their deltas; nan where it is not finite."""
    domain, values = domain_of(problem), np.full(len(x), np.nan)
    with precision(BOUND_BITS):
        for piece in domain.pieces:
            start, end = (float(end if end.is_infinite else real_ball(end)) for end in (piece.start, piece.end))
            potential, weight = build(piece.q), build(piece.r0)
            for k in np.flatnonzero((start <= x) & (x <= end)):
                point = acb(float(x[k]))
                value = formula(potential.value(point), weight.value(point)).real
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
    labels = [_label(each, digits, typeset_names(spectrum.problem)[2]) for each in spectrum]  # close values differ
    return series_styles(ax, numbers, labels, "index" if is_indexed else "position in the list")


def _label(eigenvalue: Eigenvalue, digits: int, symbol: str) -> str:
    re, im, _ = eigenvalue.decimals(min(digits, eigenvalue.digits))
    value = re if eigenvalue.is_real else complex_text(re, im)
    base = f"{{{symbol}}}" if "_" in symbol else symbol
    name = f"${symbol}$" if eigenvalue.index is None else f"${base}_{{{eigenvalue.index}}}$"
    return f"{name} = {value.replace('-', '−')}"
