"""Characteristic functions in closed form, from Arb, and the assertions that compare spectra with them."""

from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.precision import precision

BITS = 900


def number(value):
    """A ball for a sympy number, made without the package."""
    return acb(*(arb(part) if isinstance(part, fmpq) else arb(part, "1e-270") for part in _parts(sp.sympify(value))))


@lru_cache(maxsize=1000, typed=True)
def _parts(value):
    return [fmpq(part.p, part.q) if part.is_Rational else str(part.evalf(280)) for part in value.as_real_imag()]


def coulomb(l, charge, lam, x):
    """u ~ x^(l+1) and u', for -u'' + (l(l+1)/x² + charge/x) u = λ u, by Kummer's function."""
    l, x, k = number(l), number(x), acb(-lam).sqrt()
    a, b = l + 1 + number(charge) / (2 * k), 2 * l + 2
    front, m = x ** (l + 1) * (-k * x).exp(), (2 * k * x).hypgeom_1f1(a, b)
    return front * m, front * (((l + 1) / x - k) * m + 2 * k * a / b * (2 * k * x).hypgeom_1f1(a + 1, b + 1))


def drift(l, speed, lam, x):
    """u ~ x^(l+1) and u', for -u'' + l(l+1)/x² u = λ speed u'."""
    l, x, z = number(l), number(x), -lam * number(speed)
    m = (z * x).hypgeom_1f1(l + 1, 2 * l + 2)
    return x ** (l + 1) * m, x**l * ((l + 1) * m + x * z / 2 * (z * x).hypgeom_1f1(l + 2, 2 * l + 3))


def airy_transfer(slope, lam, start, end):
    """The matrix, by rows, that takes (u, u') from `start` to `end`, for -u'' + slope·x u = λ u."""
    slope = number(slope)
    k = slope.root(3)
    (a0, da0, b0, db0), (a1, da1, b1, db1) = ((k * (number(x) - lam / slope)).airy() for x in (start, end))
    pi = arb.pi()
    return (
        pi * (a1 * db0 - b1 * da0),
        pi * (b1 * a0 - a1 * b0) / k,
        pi * k * (da1 * db0 - db1 * da0),
        pi * (db1 * a0 - da1 * b0),
    )


def power_potential(l, strength, exponent, x):
    """v and x v' for u = x^(l+1) v, where u'' = (l(l+1)/x² + strength·x^exponent) u."""
    power, x = number(exponent) + 2, number(x)
    lower, z = (2 * number(l) + 1) / power + 1, number(strength) * x**power / power**2
    return z.hypgeom_0f1(lower), power * z / lower * z.hypgeom_0f1(lower + 1)


def assert_narrow(spectrum):
    with precision(BITS):
        for eigenvalue in spectrum:
            ball, unit = acb(eigenvalue.ball), arb(10) ** -spectrum.digits
            assert ball.is_finite() and ball.rad() <= unit * (unit if ball.contains(0) else ball.abs_lower())


def assert_holds(spectrum, values):
    """Each ball is narrow and holds its exact value."""
    assert_narrow(spectrum)
    with precision(BITS):
        for eigenvalue, value in zip(spectrum, values, strict=True):
            assert acb(eigenvalue.ball).contains(value if isinstance(value, arb | acb) else number(value))


def assert_sign_changes(spectrum, phi):
    """Each ball is narrow, and the real function `phi` changes sign across it."""
    assert_narrow(spectrum)
    with precision(BITS):
        for eigenvalue in spectrum:
            assert phi(eigenvalue.ball.lower()).real * phi(eigenvalue.ball.upper()).real < 0


def assert_near_zeros(spectrum, phi):
    """Each ball is narrow, and holds the zero of `phi` to which secant steps lead from it."""
    assert_narrow(spectrum)
    with precision(BITS):
        for eigenvalue in spectrum:
            ball = acb(eigenvalue.ball)
            old, new = ball.mid() + ball.rad(), ball.mid() - ball.rad() / 3
            for _ in range(3):
                old, new = new, (new - phi(new) * (new - old) / (phi(new) - phi(old))).mid()
            assert ball.real.contains(new.real)
            assert ball.imag.contains(new.imag) or (eigenvalue.is_real and abs(new.imag) < ball.rad() ** 2)


def sign_changes(function, start, end, points=400):
    """Of a real function strictly inside the interval, on an even grid."""
    with precision(400):
        signs = [function(start + (end - start) * sp.Rational(k, points)).real > 0 for k in range(1, points)]
    return sum(first != second for first, second in pairwise(signs))


def winding_number(phi, center, radius, points=600):
    with precision(200):
        values = [phi(number(center) + number(radius) * acb(arb(2 * k + 1) / points).exp_pi_i()) for k in range(points)]
        turns = sum((after / before).arg() for before, after in pairwise([*values, values[0]])) / (2 * arb.pi())
        return round(float(turns))
