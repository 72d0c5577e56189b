"""Leaving out the far part of a high barrier, which costs most of the work and moves no digit of a low eigenvalue."""

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from spps_mp.powers.equation import PaperForm
from spps_mp.powers.numeric.scales import discriminant, reach, rough_count
from spps_mp.powers.numeric.table import CoefficientTable

# A barrier across which solutions fall by less than exp(-this) is cheap enough to keep.
_WORTH_CUTTING = 300


def level_above(table: CoefficientTable, count: float) -> float:
    """A λ that likely has more than `count` eigenvalues of a problem with indices below it."""
    level = reach(table, 0, 1)
    while rough_count(table, level) < 1.1 * count + 3 and level < 1e290:
        level *= 1.5
    return level


def shortened(table: CoefficientTable, level: float) -> PaperForm | None:
    """The equation up to where eigenfunctions below `level` have died out, with u = 0 there; None if that gains little.

    Assumes a problem with indices. By WKB, an end at which u has fallen by exp(-D) moves λ by about exp(-2D).
    """
    beta, gamma = table.equation.boundary_ratio
    if gamma and beta.real < 0:  # such a condition can bind a state at b
        return None
    squares = discriminant(table, table.values, level).ravel(order="F")
    allowed = np.flatnonzero(squares < 0)
    if not len(allowed):
        return None
    start = allowed[-1] + 1
    decay = np.cumsum(table.weights.ravel(order="F")[start:] * np.sqrt(squares[start:]))
    needed = table.digits * math.log(10) / 2 + 10
    if len(decay) < 3 or decay[-1] < needed + _WORTH_CUTTING:
        return None
    node = start + int(np.searchsorted(decay, needed)) + 1
    positions = table.positions.ravel(order="F")
    if node >= len(positions) - 1:
        return None
    end = sp.Rational(table.end * math.exp(positions[node]))
    return replace(table.equation, end=end, beta=sp.S.One, gamma=sp.S.Zero)
