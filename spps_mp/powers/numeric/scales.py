"""Rough WKB scales of the equation, which size the meshes and the steps between shifts.

They come from the sampled coefficients: the search's `Landscape` needs formulas, and these may be Python functions.
"""

import math

import numpy as np

from spps_mp.errors import ProofError
from spps_mp.powers.numeric.rules import Array
from spps_mp.powers.numeric.table import CoefficientTable, CoefficientValues
from spps_mp.search.wkb import Oscillations

MAX_STEPS = 200_000


def discriminant(table: CoefficientTable, values: CoefficientValues, lam: complex) -> Array:
    """Solutions go like exp(±∫ √this ds), apart from a factor that they share."""
    f, g, k = values
    if k is None:
        return table.m**2 / 4 + f - lam * g
    return (table.m + lam * k) ** 2 / 4 + f - lam * (g + (table.l + 1) * k)


def reach(table: CoefficientTable, lam: complex, phase: float) -> float:
    """The change in λ that changes log u by about `phase`. Real eigenvalues lie about π apart in this measure."""
    _, g, k = table.values
    drift = 0.0 if k is None else np.abs(k) / 2
    slope = np.abs(g if k is None else g + k / 2 - lam * k * k / 2)
    size = np.abs(discriminant(table, table.values, lam)) + 1e-300
    step = 1 / float(np.sum(table.weights * np.sqrt(slope))) ** 2
    for _ in range(60):  # the change grows like a power of the step between 1/2 and 1
        change = step * slope + (step * drift) ** 2
        total = float(np.sum(table.weights * (change / (np.sqrt(size) + np.sqrt(size + change)) + step * drift)))
        step *= phase / total
        if abs(total / phase - 1) < 0.01:
            break
    return step


def size_of_eigenvalue(table: CoefficientTable, lam: complex) -> float:
    """What its errors are relative to, since it may be 0."""
    return max(abs(lam), reach(table, lam, 0.1))


def oscillations(table: CoefficientTable) -> Oscillations:
    """For a problem with indices, with a cell for each node."""
    potential, weight = discriminant(table, table.values, 0), table.values.g
    return Oscillations(zip(*((part * table.weights**2).ravel().tolist() for part in (potential, weight)), strict=True))


def rate(table: CoefficientTable, values: CoefficientValues, lam: complex, radius: float) -> Array:
    """For each panel, how fast a product of two solutions changes with s, for any λ within `radius` of `lam`."""
    _, g, k = values
    result = 2 * np.sqrt(np.abs(discriminant(table, values, lam)) + radius * np.abs(g))
    if k is not None:
        result = np.maximum(result, abs(lam) * np.abs(k)) + radius * np.abs(k)
    return np.maximum(result.max(axis=0), table.m)


def importance(
    table: CoefficientTable, edges: Array, values: CoefficientValues, span: float, zeros_only: bool
) -> Array:
    """For each panel, the share (at most 1) of a relative error made there that reaches the result, for |λ| ≤ span.

    If only the zeros of Φ matter, errors near 0 also fade, as x^(l+1) outgrows the other solution x^(-l).
    """
    f, g, k = values
    size = (np.abs(f) + span * (np.abs(g) + (0 if k is None else (table.l + 1) * np.abs(k)))).max(axis=0)
    size = np.maximum.accumulate(size)
    if zeros_only:
        turning = edges[np.searchsorted(size, table.m**2 / 16)]
        size = size * np.exp(0.8 * table.m * np.minimum(edges[1:] - turning, 0))
    return np.minimum(size, 1)


def subdivided(edges: Array, parts: Array) -> Array:
    """The edges after cutting each panel into its number of equal parts."""
    parts = np.maximum(np.ceil(parts), 1).astype(int)
    home = np.repeat(np.arange(len(parts)), parts)
    position = np.arange(len(home)) - np.repeat(np.cumsum(parts) - parts, parts)
    # Parts narrower than the spacing of floats merge.
    return np.unique(np.append(edges[home] + np.diff(edges)[home] * position / parts[home], edges[-1]))


def paced_edges(
    table: CoefficientTable, lam: complex, radius: float, pace: float, digits: int | None, degree: int = 0
) -> Array:
    """Edges of panels across which solutions, and x^degree near b, change by about the factor exp(pace).

    With `digits`, the panels start only where they matter to that many digits of the zeros of Φ.
    """
    edges, probes = table.edges, np.linspace(0, 1, 7)
    for coarse in (True, False):  # the rate varies much across the table's own panels
        values = table.at(edges, probes)
        parts = np.diff(edges) * (rate(table, values, lam, radius) + degree * np.exp(edges[1:] / 2)) / pace
        if digits is not None:
            share = importance(table, edges, values, abs(lam) + radius, zeros_only=True)
            first = min(np.searchsorted(share, 10.0 ** -(digits + 2)), len(parts) - 1)
            edges, parts = edges[first:], parts[first:]
        parts = np.minimum(parts / 8, 16) if coarse else parts
        if not math.isfinite(parts.sum()) or parts.sum() > MAX_STEPS:
            raise ProofError(
                f"Near λ = {lam:.6g} the solutions vary too fast for the quadrature (over {MAX_STEPS} panels). "
                "Ask for lower eigenvalues, shorten the interval, or use the proved solver."
            )
        edges = subdivided(edges, parts)
    return edges
