"""Indefinite integration on the panel [0, 1], each rule with the arithmetic it works in."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat
from mpmath.libmp import from_man_exp

from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError
from spps_mp.powers.sums import Number

Array = np.ndarray

# Products of panel ratios restart before their logarithm passes this, so that floats neither overflow nor underflow.
_LOG_RANGE = 200.0
# BLAS starts threads for wider products, which costs more than it gains here.
_COLUMNS = 800


class QuadratureRule(ABC):
    """Nodes from 0 to 1, and the integrals from 0 to each node. Values have one row a node and one column a panel."""

    nodes: Array
    barycentric: list[float]
    epsilon: float

    @abstractmethod
    def arithmetic(self) -> AbstractContextManager[Any]:
        """The context in which the rule's numbers must be combined."""

    @abstractmethod
    def number(self, value: Number) -> Number:
        """A Python or mpmath number as one of the rule's."""

    @abstractmethod
    def integrate(self, values: Array) -> Array:
        """The integrals, from the start of its panel to each node, of the function with these values."""

    @abstractmethod
    def carry(self, ratios: Array) -> Callable[[Array, Number], Array]:
        """The solver (gains, c[0]) -> c of c[j+1] = (c[j] + gains[j]) / ratios[j]."""

    def rounded(self, value: Number) -> Number:
        """The value, without whatever the arithmetic tracks beside it."""
        return value


class FloatRule(QuadratureRule):
    """A rule in double precision."""

    epsilon = 2.0**-52

    def __init__(self, nodes: Array, matrix: Array, barycentric: list[float]) -> None:
        self.nodes, self.matrix, self.barycentric = nodes, matrix, barycentric

    def arithmetic(self) -> AbstractContextManager[Any]:
        return np.errstate(all="ignore")

    def number(self, value: Number) -> Number:
        value = complex(value)
        return value if value.imag else value.real

    def integrate(self, values: Array) -> Array:
        values = np.ascontiguousarray(values)
        parts = values.view(float)
        result = np.empty_like(parts)
        step = _COLUMNS * 17**2 // len(self.nodes) ** 2
        for start in range(0, parts.shape[1], step):
            np.matmul(self.matrix, parts[:, start : start + step], out=result[:, start : start + step])
        return result.view(values.dtype)

    def carry(self, ratios: Array) -> Callable[[Array, Number], Array]:
        stretch = np.cumsum(np.abs(np.log(np.abs(ratios)))) // _LOG_RANGE
        cuts = [0, *(np.flatnonzero(np.diff(stretch)) + 1), len(ratios)]
        runs = [(start, stop, np.cumprod(np.append(1, ratios[start:stop]))) for start, stop in pairwise(cuts)]

        def solve(gains: Array, first: Number) -> Array:
            result = np.empty(len(gains) + 1, np.result_type(gains, ratios, first))
            result[0] = first
            for start, stop, scale in runs:
                sums = result[start] + np.cumsum(gains[start:stop] * scale[:-1])
                result[start + 1 : stop + 1] = sums / scale[1:]
            return result[:-1]

        return solve


class MultiprecisionRule(QuadratureRule):
    """Clenshaw-Curtis integration at `bits` bits. The inner loops run in FLINT, on balls whose radii are dropped."""

    def __init__(self, size: int, bits: int) -> None:
        self.bits, self.epsilon, self.barycentric = bits, 2.0**-bits, _chebyshev_weights(size)
        nodes, matrix = _clenshaw_curtis(size, bits)
        with precision(bits):
            self.nodes = np.array([acb(node) for node in nodes], dtype=object)
            self.matrix = acb_mat(matrix)

    def arithmetic(self) -> AbstractContextManager[Any]:
        return precision(self.bits)

    def number(self, value: Number) -> Number:
        return acb(value)

    def rounded(self, value: Number) -> Number:
        return value.mid()

    def integrate(self, values: Array) -> Array:
        product = self.matrix * acb_mat(len(values), values.shape[1], values.ravel().tolist()).mid()
        return np.fromiter(product.mid().entries(), dtype=object, count=values.size).reshape(values.shape)

    def carry(self, ratios: Array) -> Callable[[Array, Number], Array]:
        def solve(gains: Array, first: Number) -> Array:
            result = [acb(first)]
            for gain, ratio in zip(gains[:-1], ratios, strict=False):
                result.append(((result[-1] + gain) / ratio).mid())
            return np.array(result, dtype=object)

        return solve


def power(x: Number, exponent: Number) -> Number:
    """x^exponent for x ≥ 0, in either arithmetic."""
    if x != 0:
        return np.array([x])[0] ** exponent  # numpy's floats overflow without raising
    if complex(exponent).real < 0:
        raise ProblemError("u' is infinite at x = 0, since l < 0")
    return 0 if complex(exponent) else 1


def to_mpmath(value: acb, context: Any = mpmath.mp) -> Number:
    """The midpoint as an mpf, or an mpc if it is not real, with all its bits."""
    real, imaginary = (from_man_exp(*map(int, part.mid().man_exp())) for part in (value.real, value.imag))
    return context.make_mpc((real, imaginary)) if imaginary[1] else context.make_mpf(real)


@cache
def newton_cotes() -> FloatRule:
    """The paper's rule: six equally spaced points, of which the last starts the next group."""
    nodes = [fmpq(i, 5) for i in range(6)]
    monomials = fmpq_mat([[node**j for j in range(6)] for node in nodes])
    integrals = fmpq_mat([[node ** (j + 1) / (j + 1) for j in range(6)] for node in nodes])
    matrix = np.array([float(entry) for entry in (integrals * monomials.inv()).entries()]).reshape(6, 6)
    return FloatRule(np.arange(6) / 5, matrix, [(-1.0) ** j * math.comb(5, j) for j in range(6)])


@cache
def chebyshev(size: int) -> FloatRule:
    """Clenshaw-Curtis integration in double precision."""
    nodes, matrix = _clenshaw_curtis(size, 80)
    entries = np.array([float(entry) for entry in matrix.entries()]).reshape(size, size)
    return FloatRule(np.array([float(node) for node in nodes]), entries, _chebyshev_weights(size))


@cache
def chebyshev_transform(size: int) -> Array:
    """The matrix from the values at the nodes of `chebyshev(size)` to the Chebyshev coefficients."""
    with precision(80):
        return np.array([float(entry) for entry in _transform(size).entries()]).reshape(size, size)


def _chebyshev_weights(size: int) -> list[float]:
    return [(-1.0) ** j * (0.5 if j in (0, size - 1) else 1) for j in range(size)]


def _chebyshev_values(size: int) -> Callable[[int, int], arb]:
    """(k, j) -> T_k at node j."""
    last = size - 1
    cosines = [arb.cos_pi_fmpq(fmpq(i, last)) for i in range(2 * last)]
    return lambda k, j: cosines[k * (last - j) % (2 * last)]


def _transform(size: int) -> arb_mat:
    value, ends = _chebyshev_values(size), (0, size - 1)
    return arb_mat(
        [[2 * value(k, j) / ((size - 1) << (j in ends) << (k in ends)) for j in range(size)] for k in range(size)]
    )


@lru_cache(maxsize=8)
def _clenshaw_curtis(size: int, bits: int) -> tuple[list[arb], arb_mat]:
    with precision(bits + 20):
        value = _chebyshev_values(size)

        def primitive(k: int, j: int) -> arb:
            if k < 2:
                return value(k + 1, j) / (1, 4)[k]
            return (value(k + 1, j) / (k + 1) - value(k - 1, j) / (k - 1)) / 2

        integrals = arb_mat([[(primitive(k, j) - primitive(k, 0)) / 2 for k in range(size)] for j in range(size)])
        return [((1 + value(1, j)) / 2).mid() for j in range(size)], (integrals * _transform(size)).mid()
