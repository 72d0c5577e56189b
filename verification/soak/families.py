"""The families of random problems. Each takes a generator and returns a `Model`."""

from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import Any

import sympy as sp

from verification.soak import solvable
from verification.soak.model import ONE, ZERO, Model, Robin, x
from verification.soak.solvable import HALF, HALF_LINE, LINE, UNIT

Family = Callable[[Random], Model]
_EXTREME = 0.06
"""The chance of each extreme: of length, height, shift and l."""


def _fraction(rng: Random, low: float, high: float) -> Any:
    """A simple fraction in [low, high], which must hold a tenth."""
    while True:
        denominator = rng.choice([1, 1, 2, 2, 3, 4, 5, 10])
        numerator = round(rng.uniform(low, high) * denominator)
        if low <= numerator / denominator <= high:
            return sp.Rational(numerator, denominator)


def _signed(rng: Random, low: float, high: float) -> Any:
    return rng.choice([-1, 1]) * _fraction(rng, low, high)


def _power_of_ten(rng: Random, low: int, high: int) -> Any:
    return rng.choice([1, 1, 2, 3, 7]) * sp.Integer(10) ** rng.randint(low, high)


def _irrational(rng: Random) -> Any:
    return rng.choice([sp.sqrt(2), sp.sqrt(3), sp.pi / 2, sp.sqrt(2) / 2, sp.pi / 4])


def _order(rng: Random) -> Any:
    """l + 1/2."""
    if rng.random() < _EXTREME:
        return rng.choice([sp.Integer(rng.randint(10, 150)) + HALF, ONE / 1000])
    return rng.choice([ZERO, HALF, HALF + rng.randint(1, 3), _fraction(rng, 0, 4), _fraction(rng, 0, 4)])


def _depth(rng: Random) -> Any:
    return _fraction(rng, 10, 200) if rng.random() < _EXTREME else _fraction(rng, 0.6, 6)


def _condition(rng: Random) -> Robin | None:
    return rng.choice([None, Robin(ZERO, ONE), Robin(_signed(rng, 0.2, 4), ONE), Robin(ONE, _signed(rng, 0.3, 3))])


def _bend(rng: Random) -> Any:
    """An increasing analytic map of (0, 1) onto itself."""
    c = _fraction(rng, 0.2, 0.8)
    return rng.choice([c * x + (1 - c) * x**2, (1 + c) * x / (1 + c * x), (1 - c) * x + c * x**3])


def _factor(rng: Random) -> Any:
    """Positive and analytic on [-1, 1]."""
    c = _signed(rng, 0.2, 0.7)
    return rng.choice([1 + c * x, sp.exp(c * x), 1 + c * x**2, 1 / (1 + c * x), sp.cosh(c * x), 1 + c * sp.sin(x)])


def _disguised(rng: Random, model: Model) -> Model:
    """For a model on (0, 1) with regular ends."""
    kind = rng.random()
    if kind < 0.2:
        return model.straightened(_bend(rng))
    return model.changed(_bend(rng) if kind < 0.55 else x, _factor(rng) if 0.4 < kind < 0.8 else ONE)


def _rippled(rng: Random, model: Model) -> Model:
    """For a model on the line or the half line: changes that die away far out."""
    c, kind = _signed(rng, 0.2, 0.5), rng.random()
    if kind < 0.65:
        return model
    if kind < 0.8:
        return model.changed(x + c * rng.choice([sp.tanh(x), sp.atan(x)]))
    return model.changed(f=1 + c * rng.choice([sp.tanh(x), 1 / (1 + x**2), sp.exp(-(x**2))]))


def _scaled(rng: Random, model: Model, is_pinned: bool = False) -> Model:
    """Other units, another zero of energy and, unless the model is pinned to 0 and p = 1, another place."""
    if rng.random() < 2 * _EXTREME:
        model = model.stretched(_power_of_ten(rng, -17, 16))
    elif rng.random() < 0.4:
        model = model.stretched(rng.choice([_fraction(rng, 0.2, 5), _fraction(rng, 0.2, 5), sp.pi]))
    if rng.random() < _EXTREME:
        model = model.reweighted(_power_of_ten(rng, -22, 22))
    if model.r1 == 0 and rng.random() < 0.3:
        most = 5 if model.r0.has(x) and rng.random() < 0.85 else 14  # a large multiple of r0 in q is costly
        height = _power_of_ten(rng, 2, most) if rng.random() < 3 * _EXTREME else _fraction(rng, 0.5, 20)
        model = model.shifted(rng.choice([-1, 1]) * height / (1 if model.unit.has(sp.pi) else model.unit**2))
    if is_pinned:
        return model
    if rng.random() < 0.15:
        model = model.multiplied(_power_of_ten(rng, -20, 20) if rng.random() < 0.3 else _fraction(rng, 0.2, 4))
    if rng.random() < 0.25:
        model = model.reflected()
    if rng.random() < 0.2:
        far = rng.random() < 3 * _EXTREME
        model = model.translated(model.unit * (_power_of_ten(rng, 2, 9) if far else _signed(rng, 0.5, 3)))
    return model


def _made_complex(rng: Random, model: Model) -> Model:
    c = _signed(rng, 0, 3) + sp.I * _signed(rng, 0.5, 3)
    return model.shifted(c) if rng.random() < 0.7 else model.reweighted(c)


def _complex_bend(rng: Random) -> Any:
    """A path from 0 to 1 in the right half plane."""
    return x + sp.I * _signed(rng, 0.1, 0.5) * x * (1 - x)


def box(rng: Random) -> Model:
    return _scaled(rng, _disguised(rng, solvable.box(_condition(rng), _condition(rng))))


def piecewise(rng: Random) -> Model:
    joints = [0, *sorted(rng.sample(range(1, 12), rng.choice([1, 1, 2, 3, 6]))), 12]
    has_p, has_r0 = rng.random() < 0.5, rng.random() < 0.5
    layers = [
        (
            sp.Rational(b - a, 12),
            _fraction(rng, 0.5, 3) if has_p else ONE,
            _signed(rng, 0, 40),
            _fraction(rng, 0.5, 3) if has_r0 else ONE,
        )
        for a, b in zip(joints, joints[1:], strict=False)
    ]
    model = solvable.layered(layers, _condition(rng), _condition(rng))
    return _scaled(rng, model.changed(_bend(rng)) if rng.random() < 0.2 else model)


def square_well(rng: Random) -> Model:
    layers = [(_fraction(rng, 0.5, 2), ONE, -_fraction(rng, 1, 20), ONE) for _ in range(rng.randint(1, 2))]
    return _scaled(rng, solvable.layered(layers, wall=ZERO))


def bessel(rng: Random) -> Model:
    model = solvable.bessel(_order(rng))
    return _scaled(rng, model.straightened(_bend(rng)) if rng.random() < 0.3 else model, is_pinned=True)


def airy(rng: Random) -> Model:
    return _scaled(rng, _rippled(rng, solvable.airy(rng.random() < 0.5)))


def coulomb(rng: Random) -> Model:
    return _scaled(rng, solvable.coulomb(_order(rng) - HALF, _fraction(rng, 0.5, 4)), is_pinned=True)


def oscillator(rng: Random) -> Model:
    if rng.random() < 0.4:
        return _scaled(rng, solvable.radial_oscillator(_order(rng) - HALF), is_pinned=True)
    return _scaled(rng, _rippled(rng, solvable.oscillator()))


def morse(rng: Random) -> Model:
    return _scaled(rng, _rippled(rng, solvable.morse(_depth(rng))))


def poschl_teller(rng: Random) -> Model:
    return _scaled(rng, _rippled(rng, solvable.poschl_teller(_depth(rng))))


def long_interval(rng: Random) -> Model:
    """All these levels decay at least as exp(-|x|/18), as `Model.cut` needs."""
    l, charge = _fraction(rng, 0, 3), _fraction(rng, 1, 3)
    models = [solvable.oscillator(), solvable.coulomb(l, charge), solvable.radial_oscillator(l)]
    model = rng.choices([*models, solvable.poschl_teller(_fraction(rng, 1, 6))], [6, 3, 2, 1])[0]
    is_pinned = model.interval == HALF_LINE
    if not is_pinned and rng.random() < 0.5:
        model = model.translated(_signed(rng, 1, 9))
    b = _power_of_ten(rng, 6, 16) if rng.random() < 0.8 else sp.Integer(10) ** 17
    model = model.cut(-rng.choice([b, b, _power_of_ten(rng, 6, 16)]), b)
    return _scaled(rng, model, is_pinned) if rng.random() < 0.3 else model


def complex_shift(rng: Random) -> Model:
    if rng.random() < 0.4:
        return _scaled(rng, _made_complex(rng, solvable.bessel(_fraction(rng, 0, 4))), is_pinned=True)
    return _scaled(rng, _made_complex(rng, _disguised(rng, solvable.box(_condition(rng), _condition(rng)))))


def complex_path(rng: Random) -> Model:
    model = solvable.box(_condition(rng), _condition(rng))
    return _scaled(rng, replace(model.straightened(_complex_bend(rng)), indexed=False))


def drift(rng: Random) -> Model:
    r0, r1 = _fraction(rng, 0, 4), _signed(rng, 0.5, 2)
    if rng.random() < 0.4:
        return _scaled(rng, solvable.drifting(solvable.bessel(_fraction(rng, 0, 3)), r0, r1), is_pinned=True)
    return _scaled(rng, _disguised(rng, solvable.drifting(solvable.box(), r0, r1)))


def _two_singular_ends(rng: Random) -> Model:
    a, b = _fraction(rng, 0, 3), _fraction(rng, 0, 3)
    return rng.choice([solvable.legendre(a), solvable.jacobi(a, b), solvable.trigonometric(a, b)])


def legendre(rng: Random) -> Model:
    model = solvable.legendre(rng.choice([ZERO, sp.Integer(rng.randint(1, 4)), _order(rng)]))
    if rng.random() < 0.3:  # in the polar angle
        polar = model.changed(-sp.cos(x), interval=(0, sp.pi))
        return _scaled(rng, replace(polar, p=sp.sin(x), q=model.q.subs(x, 0) / sp.sin(x)))
    return _scaled(rng, model.changed(f=_factor(rng)) if rng.random() < 0.25 else model)


def jacobi(rng: Random) -> Model:
    if rng.random() < 0.4:
        return _scaled(rng, solvable.trigonometric(_order(rng), _order(rng)))
    model = solvable.jacobi(_fraction(rng, 0, 3), _fraction(rng, 0, 3))
    return _scaled(rng, model.changed(f=_factor(rng)) if rng.random() < 0.25 else model)


def _bessel_with_powers(order: Any, k: Any, m: Any) -> Model:
    model = solvable.bessel(order).changed(x**k, x**m).multiplied(k)
    return replace(model, p=sp.powsimp(model.p), q=sp.powsimp(sp.expand(model.q)), r0=sp.powsimp(model.r0))


def bessel_any_p(rng: Random) -> Model:
    k = rng.choice([ONE, ONE, _fraction(rng, 0.5, 3)])
    model = _bessel_with_powers(_order(rng), k, rng.choice([k / 2, k / 2, ONE, _signed(rng, 0, 2)]))
    return _scaled(rng, model.changed(_bend(rng)) if rng.random() < 0.15 else model)


def radial_any_p(rng: Random) -> Model:
    """ħ²/2m, in one, two or three dimensions."""
    l = _order(rng) - HALF
    model = rng.choice([solvable.coulomb(l, _fraction(rng, 0.5, 3)), solvable.radial_oscillator(l)])
    mass = rng.choice([HALF, _fraction(rng, 0.1, 3)])
    return _scaled(rng, model.changed(f=x ** rng.choice([ZERO, HALF, ONE])).multiplied(mass).reweighted(1 / mass))


def irrational_power(rng: Random) -> Model:
    power, order = _irrational(rng), _fraction(rng, 0, 3)
    makers = [
        lambda: _bessel_with_powers(order, power, rng.choice([ZERO, HALF])),
        lambda: _bessel_with_powers(order, ONE, power),
        lambda: solvable.jacobi(power, order),
        lambda: solvable.trigonometric(order, power),
        lambda: solvable.bessel(order).changed(f=1 + x**power),
    ]
    return _scaled(rng, rng.choice(makers)())


def logarithm(rng: Random) -> Model:
    model, c = solvable.bessel(_fraction(rng, 0, 3)), _signed(rng, 0.2, 1)
    if rng.random() < 0.6:
        return _scaled(rng, model.changed(f=1 + c * x ** rng.randint(1, 2) * sp.log(x)))
    if rng.random() < 0.7:
        return _scaled(rng, model.changed(x + c * x**2 * sp.log(x) / 2))
    weak = solvable.box(Robin(_signed(rng, 0, 3), ONE, weak=True), _condition(rng))
    return _scaled(rng, weak.changed(x - x * sp.log(x) / 2))


def weakly_regular(rng: Random) -> Model:
    left, right, kind = _condition(rng) or Robin(ZERO, ONE), _condition(rng), rng.random()
    weak_left, weak_right = (robin and replace(robin, weak=True) for robin in (left, right))
    if kind < 0.45:
        power = rng.choice([HALF, ONE / 3, 2 * ONE / 3, 3 * HALF, 2 * ONE, 3 * ONE, _irrational(rng)])
        return _scaled(rng, solvable.box(weak_left, right).changed(x**power))
    if kind < 0.6:
        g = rng.choice([3 * x**2 - 2 * x**3, (1 - sp.cos(sp.pi * x)) / 2, HALF + sp.asin(2 * x - 1) / sp.pi])
        return _scaled(rng, solvable.box(weak_left, weak_right).changed(g))
    if kind < 0.8:  # p is regular, and q is unbounded
        return _scaled(
            rng, solvable.box(left, right).changed(f=1 + _fraction(rng, 0.2, 2) * x ** _fraction(rng, 1.2, 1.8))
        )
    return _scaled(rng, solvable.jacobi(-_fraction(rng, 0.2, 0.8), _fraction(rng, -0.8, 2)))


def singular_infinity(rng: Random) -> Model:
    """A finite end moved to infinity."""
    if rng.random() < 0.25:
        m, root = _fraction(rng, 0, 3), sp.sqrt(1 + x**2)
        model = solvable.legendre(m).changed(x / root, interval=LINE)
        return _scaled(rng, replace(model, p=root, q=m**2 / root, r0=root**-3))
    model, g, interval = rng.choice(
        [
            (solvable.box(_condition(rng)), x / (1 + x), HALF_LINE),
            (solvable.bessel(_fraction(rng, 0, 3)), x / (1 + x), HALF_LINE),
            (solvable.bessel(_fraction(rng, 0, 3)).reflected(), -1 / x, (ONE, sp.oo)),
            (solvable.box(), HALF + sp.atan(x) / sp.pi, LINE),
        ]
    )
    return _scaled(rng, model.straightened(g, interval) if rng.random() < 0.4 else model.changed(g, ONE, interval))


def moving_exponent(rng: Random) -> Model:
    """A tail on which the potential has a limit, moved to a regular singular point."""
    depth = _fraction(rng, 0.6, 6)
    if rng.random() < 0.5:
        return _scaled(
            rng, replace(solvable.morse(depth), has_walls=True).reflected().changed(sp.log(x), ONE, HALF_LINE)
        )
    model = solvable.poschl_teller(depth).changed(sp.atanh(x), interval=(-1, 1))
    return _scaled(rng, replace(model, q=-depth * (depth + 1), has_walls=True))


def steep_barrier(rng: Random) -> Model:
    model, g, interval = rng.choice(
        [
            (solvable.oscillator(), x - 1 / x, HALF_LINE),
            (solvable.oscillator(), x - 1 / x ** rng.randint(2, 5), HALF_LINE),
            (solvable.oscillator(), sp.tan(x), (-sp.pi / 2, sp.pi / 2)),
            (solvable.radial_oscillator(_fraction(rng, 0, 2)), x / (1 - x), UNIT),
            (solvable.morse(_fraction(rng, 1, 6)), x + sp.log(x), HALF_LINE),
            (solvable.airy(False), x / (1 - x), UNIT),
        ]
    )
    model = replace(model, has_walls=True)
    is_straight = g.is_rational_function(x) and rng.random() < 0.5
    return _scaled(rng, model.straightened(g, interval) if is_straight else model.changed(g, ONE, interval))


def hermite_laguerre(rng: Random) -> Model:
    a = rng.choice([ZERO, _fraction(rng, -0.8, 4)])
    return _scaled(rng, solvable.hermite() if rng.random() < 0.4 else solvable.laguerre(a))


def _with_tails(rng: Random) -> Model:
    depth = _fraction(rng, 1, 5)
    others = [solvable.poschl_teller(depth), solvable.morse(depth), solvable.airy(False)]
    return rng.choice([solvable.oscillator(), solvable.oscillator(), *others])


def growing_tail(rng: Random) -> Model:
    """p and r0 grow or decay."""
    model, c = _with_tails(rng), _signed(rng, 0.2, 1)
    if rng.random() < 0.35:
        return _scaled(rng, model.changed(rng.choice([sp.sinh(x), x + abs(c) * x**3, x * sp.sqrt(1 + x**2)])))
    return _scaled(rng, model.changed(f=rng.choice([sp.exp(c * x), (1 + x**2) ** c, sp.exp(c * x**2 / 2), sp.cosh(x)])))


def oscillating_tail(rng: Random) -> Model:
    model, c = _with_tails(rng), _signed(rng, 0.2, 0.7)
    if rng.random() < 0.5:
        return _scaled(rng, model.changed(x + c * sp.sin(x)))
    return _scaled(rng, model.changed(f=1 + c * rng.choice([sp.sin(x), sp.cos(2 * x)])))


def complex_singular(rng: Random) -> Model:
    order = _fraction(rng, 0.2, 3)
    makers = [
        lambda: _made_complex(rng, _two_singular_ends(rng)),
        lambda: _made_complex(rng, _bessel_with_powers(order, ONE, HALF)),
        lambda: solvable.trigonometric(order + sp.I * _signed(rng, 0.2, 1), _fraction(rng, 0, 2)),
        lambda: replace(solvable.bessel(order).straightened(_complex_bend(rng)), indexed=False),
        lambda: solvable.drifting(solvable.trigonometric(order, ONE), _fraction(rng, 0, 1), _signed(rng, 0.5, 2)),
    ]
    return _scaled(rng, rng.choice(makers)())


def bloch(rng: Random) -> Model:
    """Periodic and antiperiodic problems, whose levels are double, are asked by index."""
    turn = rng.choice([ZERO, ONE, _fraction(rng, 0.1, 0.9), _fraction(rng, 0.1, 0.9)])
    bent = x + _signed(rng, 0.2, 0.6) * sp.sin(2 * sp.pi * x) / (2 * sp.pi)
    model = solvable.ring(turn).changed(rng.choice([x, bent]), rng.choice([ONE, 1 + x * (1 - x) * x * (1 - x)]))
    if turn.is_integer:
        return replace(model, conditions="antiperiodic" if turn else "periodic", far_index=rng.randint(0, 9))
    factor = f"exp(I*pi*{turn})"
    return replace(model.shifted(_signed(rng, 0, 20)), conditions=[f"u(1) = {factor}*u(0)", f"u'(1) = {factor}*u'(0)"])


def delta(rng: Random) -> Model:
    if rng.random() < 0.3:
        return _scaled(rng, solvable.delta_well(_fraction(rng, 0.2, 20)))
    mass = rng.choice([ZERO, _fraction(rng, 0.1, 2)])
    return _scaled(rng, solvable.box_with_delta(_fraction(rng, -2.5, 30), mass))


def eigenvalue_in_a_condition(rng: Random) -> Model:
    return solvable.loaded_string(_fraction(rng, 0.1, 5))


def complex_tail(rng: Random) -> Model:
    model, kind = rng.choice([solvable.oscillator(), solvable.radial_oscillator(_fraction(rng, 0, 2))]), rng.random()
    if kind < 0.5:
        return _scaled(rng, _made_complex(rng, rng.choice([model, solvable.airy(False)])), is_pinned=True)
    if kind < 0.75:
        moved = solvable.oscillator().changed(x + sp.I * _signed(rng, 0.2, 1.5))
        return _scaled(rng, replace(moved, indexed=False))
    turn = 1 + sp.I * _signed(rng, 0.1, 0.6)
    return _scaled(rng, replace(solvable.oscillator().straightened(turn * x), p=ONE, indexed=False, has_waves=False))


def resonance(rng: Random) -> Model:
    return solvable.barrier_top(_fraction(rng, 0.3, 4), str(_fraction(rng, 0.4, 1.1)))


def _far_up(rng: Random, model: Model, is_pinned: bool = False) -> Model:
    return replace(_scaled(rng, model, is_pinned), far_index=round(10 ** rng.uniform(3.1, 12)))


def high_regular(rng: Random) -> Model:
    ring = solvable.ring(ZERO)
    string = replace(ring, level=lambda n: ring.level(2 * n + 1) / 4)
    return _far_up(rng, _disguised(rng, string))


def turning_points(rng: Random) -> Model:
    if rng.random() < 0.4:
        return _far_up(rng, solvable.radial_oscillator(_order(rng) - HALF), is_pinned=True)
    return _far_up(rng, _rippled(rng, solvable.oscillator()))


def high_singular(rng: Random) -> Model:
    return _far_up(rng, _two_singular_ends(rng) if rng.random() < 0.6 else solvable.bessel(_fraction(rng, 0, 4)))


def rydberg(rng: Random) -> Model:
    return _far_up(rng, solvable.coulomb(_order(rng) - HALF, _fraction(rng, 0.5, 4)), is_pinned=True)


GROUPS: dict[str, list[Family]] = {
    "plain": [
        box,
        piecewise,
        square_well,
        bessel,
        airy,
        coulomb,
        oscillator,
        morse,
        poschl_teller,
        long_interval,
        complex_shift,
        complex_path,
        drift,
    ],
    "ends": [
        legendre,
        jacobi,
        bessel_any_p,
        radial_any_p,
        irrational_power,
        logarithm,
        weakly_regular,
        singular_infinity,
        moving_exponent,
        steep_barrier,
        hermite_laguerre,
        growing_tail,
        oscillating_tail,
        complex_singular,
    ],
    "conditions": [bloch, delta, eigenvalue_in_a_condition, complex_tail, resonance],
    "high": [high_regular, turning_points, high_singular, rydberg],
}
