"""The solvable problems that all others are made from. Nothing here uses the product."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate, count
from typing import Any

import sympy as sp
from mpmath import mp

from verification.soak.model import ONE, ZERO, Model, Robin, number, x

UNIT, HALF_LINE, LINE = (ZERO, ONE), (ZERO, sp.oo), (-sp.oo, sp.oo)
HALF = ONE / 2
_ROUGH_DIGITS = 30


def _remembered(function: Callable[[int], Any]) -> Callable[[int], Any]:
    at_precision = cache(lambda n, bits: function(n))
    return lambda n: at_precision(n, mp.prec)


def _bisected(function: Callable[[Any], Any], low: Any, high: Any, steps: int) -> Any:
    is_positive = function(high) > 0
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (low, middle) if (function(middle) > 0) == is_positive else (middle, high)
    return high


def _polished(function: Callable[[Any], Any], guess: Any) -> Any:
    """The simple zero next to the guess, by secants, confirmed by a change of sign."""
    size = 1 + abs(guess)
    tolerance = size * mp.mpf(10) ** (15 - mp.dps)
    a, b = guess - size * mp.mpf(10) ** -18, +guess
    at_a = function(a)
    while abs(b - a) > tolerance:
        at_b = function(b)
        a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
    if abs(b - guess) > size * 1e-6 or not function(b - tolerance) * function(b + tolerance) < 0:
        raise ArithmeticError("the secants lost the zero")
    return b


def _laguerre(n: int, a: Any, t: Any) -> Any:
    """The polynomial of unit norm under the weight t^a exp(-t), positive at 0."""
    total = mp.fsum(mp.binomial(n + a, n - k) * (-t) ** k / mp.factorial(k) for k in range(n + 1))
    return total * mp.sqrt(mp.factorial(n) / mp.gamma(n + a + 1))


def _jacobi(n: int, a: Any, b: Any, below: Any, above: Any) -> Any:
    """The polynomial of unit norm under (1-t)^a (1+t)^b, positive at -1, where 1 - t = below and 1 + t = above."""
    total = mp.fsum(
        mp.binomial(n + a, n - k) * mp.binomial(n + b, k) * below**k * (-above) ** (n - k) for k in range(n + 1)
    )
    last = mp.gamma(a + b + 2) if n == 0 else (2 * n + a + b + 1) * mp.gamma(n + a + b + 1)
    square = 2 ** (a + b + 1) * mp.gamma(n + a + 1) * mp.gamma(n + b + 1) / (mp.factorial(n) * last)
    return total / 2**n / mp.sqrt(square)


def _hermite(n: int, t: Any) -> Any:
    """The polynomial of unit norm under exp(-t²), positive on the far left."""
    before, value = mp.zero, 1 / mp.sqrt(mp.sqrt(mp.pi))
    for k in range(n):
        before, value = value, (-t * mp.sqrt(2) * value - mp.sqrt(k) * before) / mp.sqrt(k + 1)
    return value


Layer = tuple[Any, Any, Any, Any]
"""The thickness, and the constants p, q and r0."""


def _cross(layer: Layer, value: Any, u: Any, z: Any, distance: Any) -> tuple[Any, Any]:
    """(u, p u') after a distance."""
    _, p, q, r0 = layer
    k = mp.sqrt((value * r0 - q) / p)
    cosine, sine = mp.cos(k * distance), distance * mp.sinc(k * distance)
    if not mp.im(distance):
        cosine, sine = mp.re(cosine), mp.re(sine)
    return cosine * u + sine * z / p, cosine * z + (q - value * r0) * sine * u


class _Stack:
    """The exact solution of `layered`."""

    def __init__(self, layers: Sequence[Layer], left: Robin | None, right: Robin | None, wall: Any) -> None:
        self.layers, self.left, self.right, self.wall = layers, left, right, wall
        self.ends = [ZERO, *accumulate(layer[0] for layer in layers)]
        self.level, self.states = _remembered(self._level), _remembered(self._states)

    def _table(self) -> list[Any]:
        return [[number(entry) for entry in layer] for layer in self.layers]

    def _allowed(self, robin: Robin | None, value: Any, side: int) -> tuple[Any, Any]:
        if self.wall is not None:
            return mp.one, side * mp.sqrt(max(number(self.wall) - value, 0))
        return (mp.one, number(-robin.beta / robin.gamma)) if robin else (mp.zero, mp.mpf(side))

    def _mismatch(self, value: Any) -> Any:
        u, z = self._allowed(self.left, value, 1)
        for layer in self._table():
            u, z = _cross(layer, value, u, z, layer[0])
        end_u, end_z = self._allowed(self.right, value, -1)
        return u * end_z - z * end_u

    def turns(self, value: Any) -> Any:
        """The Prüfer angle past the right condition, over π. It increases, and is n at level n."""
        (u, z), zeros = self._allowed(self.left, value, 1), 0
        for layer in self._table():
            thickness, p, q, r0 = layer
            after = _cross(layer, value, u, z, thickness)
            if value * r0 > q:
                k = mp.sqrt((value * r0 - q) / p)
                zeros += int((mp.atan2(k * p * u, z) % mp.pi + k * thickness) / mp.pi)
            else:
                zeros += u * after[0] < 0
            u, z = after
        return zeros + (mp.atan2(u, z) % mp.pi - mp.atan2(*self._allowed(self.right, value, -1))) / mp.pi

    def _level(self, n: int) -> Any:
        with mp.workdps(_ROUGH_DIGITS):
            low = next(-mp.e * 4**k for k in count() if self.turns(-mp.e * 4**k) < n)
            above = (mp.e * 4**k for k in count() if self.turns(mp.e * 4**k) > n)
            high = next(above) if self.wall is None else number(self.wall)
            guess = _bisected(lambda value: self.turns(value) - n, low, high * (1 + mp.pi / 10**20), 45)
        return _polished(self._mismatch, guess)

    def _states(self, n: int) -> tuple[list[Any], Any]:
        """(u, p u') at each joint, and the norm. In a layer, ∫ r0 u² is the growth of z ∂u/∂λ - u ∂z/∂λ."""
        value = self.level(n)
        joints, square = [self._allowed(self.left, value, 1)], mp.zero
        for layer in self._table():
            u, z = _cross(layer, value, *joints[-1], layer[0])
            step = +mp.eps
            with mp.workprec(3 * mp.prec):
                above, below = (_cross(layer, value + h, *joints[-1], layer[0]) for h in (step, -step))
                square += (z * (above[0] - below[0]) - u * (above[1] - below[1])) / (2 * step)
            joints.append((u, z))
        if self.wall is not None:
            square += (1 + joints[-1][0] ** 2) / (2 * joints[0][1])
        return joints, mp.sqrt(square)

    def wave(self, n: int, t: Any) -> Any:
        (joints, norm), last = self.states(n), number(self.ends[-1])
        if self.wall is not None and not 0 < t < last:
            return (mp.exp(joints[0][1] * t) if t <= 0 else joints[-1][0] * mp.exp(joints[0][1] * (last - t))) / norm
        k = sum(t > number(end) for end in self.ends[1:-1])
        u, z = joints[k]
        return _cross(self._table()[k], self.level(n), u, z, t - number(self.ends[k]))[0] / norm


def layered(layers: Sequence[Layer], left: Robin | None = None, right: Robin | None = None, wall: Any = None) -> Model:
    """Layers from 0 on. With a `wall`, the problem is on the line, and p = r0 = 1 and q = wall outside them."""
    stack = _Stack(layers, left, right, wall)
    level, wave, ends = stack.level, stack.wave, stack.ends

    def coefficient(column: int, outside: Any) -> Any:
        pieces = [(layer[column], x < end) for layer, end in zip(layers, ends[1:], strict=True)]
        if wall is None:
            return sp.Piecewise(*pieces[:-1], (pieces[-1][0], True))
        return (
            sp.Piecewise((outside, x < 0), *pieces, (outside, True)) if {v for v, _ in pieces} != {outside} else outside
        )

    p, q, r0 = coefficient(1, ONE), coefficient(2, wall), coefficient(3, ONE)
    if wall is None:
        return Model((ZERO, ends[-1]), level, wave, p, q, r0, left=left, right=right, highest=1000)
    with mp.workdps(_ROUGH_DIGITS):
        return Model(LINE, level, wave, p, q, r0, size=int(mp.ceil(stack.turns(number(wall)))), edge=wall)


def box(left: Robin | None = None, right: Robin | None = None) -> Model:
    return layered([(ONE, ONE, ZERO, ONE)], left, right)


def bessel(order: Any) -> Model:
    """q = (order² - 1/4)/x² on (0, 1)."""

    @_remembered
    def zero(n: int) -> Any:
        def function(t: Any) -> Any:
            return mp.besselj(number(order), t)

        if n > 1000 + number(order) ** 3:  # McMahon's expansion
            t = (n + number(order) / 2 + 0.75) * mp.pi
            return _polished(function, t - (4 * number(order) ** 2 - 1) / (8 * t))
        with mp.workdps(_ROUGH_DIGITS):
            t = number(order) + 1  # no zero lies below this, and they are more than 3 apart
            for k in range(n + 1):
                while (-1) ** k * function(t) > 0:
                    t += 3
            guess = _bisected(function, t - 3, t, 24)
        return _polished(function, guess)

    def wave(n: int, t: Any) -> Any:
        return mp.sqrt(2 * t) * mp.besselj(number(order), zero(n) * t) / abs(mp.besselj(number(order) + 1, zero(n)))

    return Model(UNIT, lambda n: zero(n) ** 2, wave, q=(order**2 - HALF**2) / x**2, l=order - HALF, highest=40)


def _waveless(interval: tuple[Any, Any], level: Callable[[int], Any], **fields: Any) -> Model:
    return Model(interval, _remembered(level), lambda n, t: mp.nan, has_waves=False, **fields)


def ring(turn: Any) -> Model:
    """u and u' gain the factor exp(iπ·turn) across (0, 1), where 0 ≤ turn ≤ 1."""

    def level(n: int) -> Any:
        return (mp.pi * (n + (1 - number(turn) if n % 2 else number(turn)))) ** 2

    return _waveless(UNIT, level)


def box_with_delta(strength: Any, mass: Any) -> Model:
    """q = strength·δ(x - 1/2) and r0 = 1 + mass·δ(x - 1/2), with strength > -3. The odd functions do not feel them."""

    def even(k: Any) -> Any:
        return 2 * mp.cos(k / 2) + (number(strength) - number(mass) * k * k) * mp.sinc(k / 2) / 2

    def level(n: int) -> Any:
        if n % 2:
            return ((n + 1) * mp.pi) ** 2
        return _polished(even, _bisected(even, n * mp.pi, (n + 2) * mp.pi, 60)) ** 2

    delta = sp.DiracDelta(x - HALF)
    return _waveless(UNIT, level, q=strength * delta, r0=1 + mass * delta)


def delta_well(strength: Any) -> Model:
    return _waveless(LINE, lambda n: -(number(strength) ** 2) / 4, q=-strength * sp.DiracDelta(x), size=1, edge=ZERO)


def loaded_string(mass: Any) -> Model:
    """u(0) = 0 and u'(1) = λ·mass·u(1)."""

    def phi(k: Any) -> Any:
        return mp.cos(k) - number(mass) * k * mp.sin(k)

    def level(n: int) -> Any:
        return _polished(phi, _bisected(phi, n * mp.pi, (n + 0.5) * mp.pi, 60)) ** 2

    return _waveless(UNIT, level, conditions=["u(0) = 0", f"u'(1) = lambda*({mass})*u(1)"], indexed=False)


def barrier_top(c: Any, angle: Any) -> Model:
    """The resonances of q = -c²x², for a positive angle below π/2."""
    return _waveless(LINE, lambda n: -1j * number(c) * (2 * n + 1), q=-(c**2) * x**2, angle=angle, indexed=False)


def airy(is_neumann: bool) -> Model:
    """q = x on the half line."""

    @_remembered
    def level(n: int) -> Any:
        with mp.workdps(15):
            guess = mp.airyaizero(n + 1, int(is_neumann))
        return -_polished(lambda t: mp.airyai(t, int(is_neumann)), guess)

    def wave(n: int, t: Any) -> Any:
        value = level(n)
        return mp.airyai(t - value) / (mp.sqrt(value) * mp.airyai(-value) if is_neumann else mp.airyai(-value, 1))

    return Model(HALF_LINE, level, wave, q=x, left=Robin(ZERO, ONE) if is_neumann else None, highest=40)


def oscillator() -> Model:
    return Model(
        LINE, lambda n: mp.mpf(2 * n + 1), lambda n, t: _hermite(n, t) * mp.exp(-t * t / 2), q=x**2, highest=100
    )


def radial_oscillator(l: Any) -> Model:
    def wave(n: int, t: Any) -> Any:
        return mp.sqrt(2) * t ** number(l + 1) * mp.exp(-t * t / 2) * _laguerre(n, number(l + HALF), t * t)

    return Model(HALF_LINE, lambda n: number(4 * n + 2 * l + 3), wave, q=l * (l + 1) / x**2 + x**2, l=l, highest=60)


def coulomb(l: Any, charge: Any) -> Model:
    def wave(n: int, t: Any) -> Any:
        principal = number(n + l + 1)
        s = 2 * number(charge) * t / principal
        return (
            mp.sqrt(number(charge))
            / principal
            * s ** number(l + 1)
            * mp.exp(-s / 2)
            * _laguerre(n, number(2 * l + 1), s)
        )

    q = l * (l + 1) / x**2 - 2 * charge / x
    return Model(HALF_LINE, lambda n: -(number(charge / (n + l + 1)) ** 2), wave, q=q, l=l, edge=ZERO, highest=25)


def morse(depth: Any) -> Model:
    """q = depth² (exp(-2x) - 2 exp(-x)), for depth > 1/2."""

    def wave(n: int, t: Any) -> Any:
        rate, s = number(depth - n - HALF), 2 * number(depth) * mp.exp(-t)
        return (-1) ** n * mp.sqrt(2 * rate) * s**rate * mp.exp(-s / 2) * _laguerre(n, 2 * rate, s)

    q, size = depth**2 * (sp.exp(-2 * x) - 2 * sp.exp(-x)), int(sp.ceiling(depth - HALF))
    return Model(LINE, lambda n: -(number(depth - n - HALF) ** 2), wave, q=q, size=size, edge=ZERO)


def poschl_teller(depth: Any) -> Model:
    """q = -depth (depth + 1)/cosh² x."""

    def wave(n: int, t: Any) -> Any:
        rate, below, above = number(depth - n), 2 / (1 + mp.exp(2 * t)), 2 / (1 + mp.exp(-2 * t))
        return mp.sqrt(rate / (rate + n + 0.5)) * mp.sech(t) ** rate * _jacobi(n, rate, rate, below, above)

    q, size = -depth * (depth + 1) / sp.cosh(x) ** 2, int(sp.ceiling(depth))
    return Model(LINE, lambda n: -(number(depth - n) ** 2), wave, q=q, size=size, edge=ZERO)


def jacobi(a: Any, b: Any) -> Model:
    """For a negative exponent the end is weakly regular, and the polynomials have p u' = 0 there."""
    left, right = (Robin(ZERO, ONE, weak=True) if exponent < 0 else None for exponent in (b, a))
    return Model(
        (-ONE, ONE),
        lambda n: number(n * (n + a + b + 1)),
        lambda n, t: _jacobi(n, number(a), number(b), 1 - t, 1 + t),
        p=(1 - x) ** (a + 1) * (1 + x) ** (b + 1),
        r0=(1 - x) ** a * (1 + x) ** b,
        left=left,
        right=right,
        highest=60,
    )


def legendre(m: Any) -> Model:
    def wave(n: int, t: Any) -> Any:
        return (1 - t * t) ** number(m / 2) * _jacobi(n, number(m), number(m), 1 - t, 1 + t)

    return Model((-ONE, ONE), lambda n: number((n + m) * (n + m + 1)), wave, 1 - x**2, m**2 / (1 - x**2), highest=60)


def trigonometric(a: Any, b: Any) -> Model:
    """q = (a² - 1/4)/sin² x + (b² - 1/4)/cos² x on (0, π/2). a and b are ≥ 0, or have positive real parts."""

    def wave(n: int, t: Any) -> Any:
        sine, cosine = mp.sqrt(2) * mp.sin(t), mp.sqrt(2) * mp.cos(t)
        polynomial = _jacobi(n, number(b), number(a), cosine**2, sine**2)
        return mp.sqrt(2) * sine ** number(a + HALF) * cosine ** number(b + HALF) * polynomial

    q = sp.expand(a**2 - HALF**2) / sp.sin(x) ** 2 + sp.expand(b**2 - HALF**2) / sp.cos(x) ** 2
    is_real = bool(a.is_real and b.is_real)
    return Model((ZERO, sp.pi / 2), lambda n: (number(a + b) + 2 * n + 1) ** 2, wave, q=q, indexed=is_real, highest=60)


def hermite() -> Model:
    return Model(LINE, lambda n: mp.mpf(2 * n), _hermite, p=sp.exp(-(x**2)), r0=sp.exp(-(x**2)), highest=40)


def laguerre(a: Any) -> Model:
    p, r0, left = x ** (a + 1) * sp.exp(-x), x**a * sp.exp(-x), Robin(ZERO, ONE, weak=True) if a < 0 else None
    return Model(HALF_LINE, mp.mpf, lambda n, t: _laguerre(n, number(a), t), p=p, r0=r0, left=left, highest=40)


def drifting(model: Model, r0: Any, r1: Any) -> Model:
    """Constants r0 and r1 for a model with p = r0 = 1 and no Robin end.

    With u = exp(-λ r1 x/2) w, each old level μ gives the two roots of λ r0 - λ² r1²/4 = μ, which must differ.
    """

    def level(n: int) -> Any:
        root = mp.sqrt(number(r0) ** 2 - number(r1) ** 2 * model.level(n // 2))
        return 2 * (number(r0) + (-1) ** n * root) / number(r1) ** 2

    def wave(n: int, t: Any) -> Any:
        return mp.exp(-level(n) * number(r1) * t / 2) * model.wave(n // 2, t)

    return replace(model, r0=r0, r1=r1, level=level, wave=wave, indexed=False)
