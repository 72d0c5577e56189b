"""Leaving out the far part of a high barrier, which costs most of the work and moves no digit of a low eigenvalue."""

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from spps_mp.balls.precision import bits_for
from spps_mp.powers.equation import PaperForm
from spps_mp.powers.numeric.scales import discriminant
from spps_mp.powers.numeric.table import CoefficientTable
from spps_mp.search.wkb import decay_for

# A barrier across which solutions fall by less than exp(-this) is cheap enough to keep.
_WORTH_CUTTING = 300
# Nothing measures the error of the cut, so it lies this many e-foldings deeper than the proved solver's.
_SPARE_DECAY = 8


def cut_short(table: CoefficientTable, level: float) -> PaperForm | None:
    """The equation up to where eigenfunctions below `level` have died out, with u = 0 there; None if that gains little.

    Assumes a problem with indices.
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
    needed = decay_for(bits_for(table.digits)) + _SPARE_DECAY
    if len(decay) < 3 or decay[-1] < needed + _WORTH_CUTTING:
        return None
    node = start + int(np.searchsorted(decay, needed)) + 1
    positions = table.positions.ravel(order="F")
    if node >= len(positions) - 1:
        return None
    end = sp.Rational(table.end * math.exp(positions[node]))
    return replace(table.equation, end=end, beta=sp.S.One, gamma=sp.S.Zero)
