"""The polynomial Φ_N: how far Rouché's theorem lets it stand for Φ, and what its roots do beyond."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from spps_mp.balls.exact import Ball, log2_size
from spps_mp.balls.precision import precision
from spps_mp.errors import SppsError
from spps_mp.plot.style import (
    BLUE,
    GREEN,
    GREY,
    PLANE_SIZE,
    VERMILION,
    axes,
    expect,
    finish,
    powers_of_ten,
    title_of,
)
from spps_mp.powers.estimates import a_priori_tail
from spps_mp.proof.counting.truncation import Truncation
from spps_mp.proof.equation.domain import domain_of
from spps_mp.rouche import RoucheDisk
from spps_mp.rouche.api import wide_truncation
from spps_mp.spectrum import eigenvalues

_RADII = 160
_DIRECTIONS = 128
_PIXELS = 360
_SHADES = ListedColormap(colormaps["GnBu_r"](np.linspace(0.25, 1, 256)))  # pale enough for the marks to stand out

Ordinate = Callable[[Any], Any]


def rouche(disk: RoucheDisk, ax: Axes | None = None) -> Axes:
    """min |Φ_N| on circles about the centre, against |Φ - Φ_N| there: sampled, bounded, and estimated a priori.

    Where the first lies above a bound, Φ and Φ_N have equally many zeros inside the circle.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, plot, rouche_radius
        >>> plot.rouche(rouche_radius(Problem(interval=(0, "pi")), 4), Figure().subplots()).get_ylabel()
        'modulus on the circle'
    """
    series, radius = _series(disk), float(disk.radius)
    ax, name, center = axes(ax), rf"\Phi_{{{disk.degree}}}", complex(disk.center)
    last = min(1.3 * radius, 0.97 * float(series.disk.radius))
    roots = [complex(root) - center for root in disk.roots]
    dips = [abs(root) * (1 + 1e-4) for root in roots if 0 < abs(root) < last]
    even = np.linspace(0, last, _RADII + 1)[1:]
    radii = np.union1d(even, [radius, *dips])
    with precision(series.bits):
        terms = series.f.polynomial.coeffs()
        head, tail = acb_poly(terms[: disk.degree + 1]), acb_poly(terms[disk.degree + 1 :])
        least = np.array([min(_on_circle(series, head, r, roots)) for r in radii])
        ratios = np.log10(even[3::4] / float(series.disk.radius))
        missed = np.array([max(_on_circle(series, tail, r, [])) for r in even[3::4]]) + (disk.degree + 1) * ratios
        proved = [_log10(series.tail(arb(float(r)))) for r in even]
    ax.plot(radii, least, color=BLUE, label=f"min $|{name}|$, sampled")
    ax.plot(even, proved, color=VERMILION, label=rf"proved bound on $|\Phi - {name}|$")
    ax.plot(even[3::4], missed, "o", color="black", markersize=2.5, label=rf"max $|\Phi - {name}|$, sampled")
    if estimate := _a_priori(disk, even[1::2]):
        ax.plot(even[1::2], estimate, color=GREEN, linestyle="-.", label="a priori bound")
    ax.axvline(radius, color=VERMILION, linestyle="--", linewidth=1, label=f"proved radius {radius:g}")
    if disk.a_priori_radius is not None:
        smaller = float(disk.a_priori_radius)
        ax.axvline(smaller, color=GREEN, linestyle=":", linewidth=1.2, label=f"a priori radius {smaller:g}")
    low, high = np.percentile(least[np.isfinite(least)], [10, 100])
    powers_of_ten(ax, low - 3, high + 3)
    ax.set_xlim(0, last)
    distance = r"$|\lambda|$" if center == 0 else r"$|\lambda - \lambda_0|$"
    return finish(ax, _title(disk), f"radius {distance} of the circle", "modulus on the circle")


def landscape(disk: RoucheDisk, ax: Axes | None = None) -> Axes:
    """-log10 |Φ_N| over the complex plane, with the proved circle, the roots of Φ_N and the true eigenvalues.

    On axes with projection="3d" it is a surface, whose peaks are the roots.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from spps_mp import Problem, plot, rouche_radius
        >>> len(plot.landscape(rouche_radius(Problem(interval=(0, "pi")), 4), Figure().subplots()).images)
        1
    """
    height, radius, center = _height(disk), float(disk.radius), complex(disk.center)
    ax, meaning = axes(ax, PLANE_SIZE), rf"$-\log_{{10}}|\Phi_{{{disk.degree}}}(\lambda)|$"
    circle = center + radius * np.exp(2j * np.pi * np.linspace(0, 1, 721))
    is_surface = ax.name == "3d"
    if is_surface:
        half = 1.15 * radius
        _surface(ax, disk, height, half, meaning)
    else:
        half = 1.1 * max([radius, *(min(abs(complex(root) - center), 2.5 * radius) for root in disk.roots)])
        _map(ax, center, height, half, meaning)

    def mark(points: Iterable[complex], label: str, **style: Any) -> None:
        lam = np.array([z for z in points if max(abs((z - center).real), abs((z - center).imag)) <= half], complex)
        if len(lam):
            place = (lam.real, lam.imag, height(lam)) if is_surface else (lam.real, lam.imag)
            ax.plot(*place, label=label, zorder=5, **{"linestyle": "none", **style})

    truth = _true_zeros(disk, radius if is_surface else 1.42 * half)
    mark(circle, f"proved circle, radius {radius:g}", color="black", linestyle="-", linewidth=1)
    mark(truth, "eigenvalues", marker="o", color="black", fillstyle="none", markersize=7, markeredgewidth=0.8)
    mark(map(complex, disk.inside), f"roots inside: {disk.count}, proved", marker="o", color=BLUE, markersize=3.5)
    mark(map(complex, disk.outside), "roots outside: may be spurious", marker="x", color=VERMILION, markersize=4)
    finish(ax, _title(disk), r"Re $\lambda$", r"Im $\lambda$")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=2, frameon=False, fontsize="small")
    return ax


def _height(disk: RoucheDisk) -> Ordinate:
    """From the roots, since the terms of Φ_N would cancel in floats. The peaks are cut off very near their tips."""
    series, roots = _series(disk), [(complex(root), root.multiplicity) for root in disk.roots]
    with precision(series.bits):
        leading = _log10(series.coefficients()[sum(times for _, times in roots)])
    nearest = float(disk.radius) / 2000

    def height(lam: Any) -> Any:
        logarithms = (times * np.log10(np.maximum(np.abs(lam - root), nearest)) for root, times in roots)
        return np.full(np.shape(lam), -leading) - sum(logarithms)

    return height


def _map(ax: Axes, center: complex, height: Ordinate, half: float, meaning: str) -> None:
    side = np.linspace(-half, half, _PIXELS)
    x, y = center.real + side, center.imag + side
    heights = height(x + 1j * y[:, None])
    image = ax.imshow(heights, origin="lower", extent=(x[0], x[-1], y[0], y[-1]), cmap=_SHADES)
    if np.ptp(heights) > 0:
        ax.contour(x, y, heights, 14, colors=GREY, linewidths=0.3, alpha=0.5, linestyles="solid")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=meaning)


def _surface(ax: Any, disk: RoucheDisk, height: Ordinate, half: float, meaning: str) -> None:
    center, side = complex(disk.center), np.linspace(-half, half, _PIXELS // 4)
    peaks = np.array([complex(root) - center for root in disk.roots], complex)
    x, y = (np.union1d(side, part[np.abs(part) < half]) for part in (peaks.real, peaks.imag))  # a grid through them
    plane = center + x + 1j * y[:, None]
    ax.computed_zorder = False
    ax.plot_surface(plane.real, plane.imag, height(plane), color="0.92", rstride=1, cstride=1, rasterized=True)
    ax.set_zlabel(meaning)
    ax.locator_params(nbins=5)
    ax.view_init(elev=25, azim=-150)
    ax.set_box_aspect(None, zoom=0.92)


def _series(disk: RoucheDisk) -> Truncation:
    expect(disk, RoucheDisk, "rouche_radius")
    return wide_truncation(domain_of(disk.problem), disk.center, disk.degree, disk.degree // 3 + 40)


def _title(disk: RoucheDisk) -> str:
    center = complex(disk.center)
    shift = f"{center.real:.6g}" + f"{center.imag:+.6g}i" * (center.imag != 0)
    return f"{title_of(disk.problem)}, $N$ = {disk.degree}" + rf", $\lambda_0$ = {shift}" * (center != 0)


def _log10(value: Ball) -> float:
    return log2_size(value) * math.log10(2)


def _on_circle(series: Truncation, polynomial: acb_poly, radius: float, roots: list[complex]) -> list[float]:
    """log10 of its modulus at points of the circle, among them those closest to the roots that lie near it."""
    near = [root / abs(root) for root in roots if abs(abs(root) - radius) < radius / 10]
    ratio = radius / float(series.disk.radius)
    directions = [*np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS), *near]
    return [_log10(polynomial(acb(complex(ratio * direction))).mid()) for direction in directions]


def _a_priori(disk: RoucheDisk, radii: Any) -> list[float]:
    """Empty where the paper's hypotheses fail."""
    try:
        return [_log10(a_priori_tail(disk.problem, disk.degree, arb(float(r)), disk.center)) for r in radii]
    except SppsError:
        return []


def _true_zeros(disk: RoucheDisk, radius: float) -> list[complex]:
    try:
        found = list(eigenvalues(disk.problem, radius=f"{radius:.4g}", center=disk.center, digits=6))
    except SppsError:  # those inside the circle are known already
        found = [root.eigenvalue for root in disk.roots if root.eigenvalue]
    return [complex(eigenvalue) for eigenvalue in found]
