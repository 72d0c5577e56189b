"""Checks a model's exact solution against the text of its problem, without the product."""

from typing import Any

import sympy as sp
from mpmath import mp

from verification.soak.model import Model, number, numeric, x


class WrongModel(Exception):
    """The soak's own answer is wrong."""


def audit(model: Model, index: int) -> None:
    """Raises WrongModel unless the wave solves the equation, meets both ends, and has that index and unit norm."""
    fields = model.fields()
    defaults = {"p": "1", "q": "0", "r0": "1", "r1": "0", "l": "0"}
    p, q, r0, r1, l = (sp.sympify(fields.get(name, default)) for name, default in defaults.items())

    def u(t: Any) -> Any:
        return model.wave(index, t)

    with mp.workdps(250):
        _audit_equation(model, u, model.level(index), (p, q + l * (l + 1) / x**2, r0, r1))
        for name in ("left", "right"):
            if condition := fields.get(name):
                _audit_condition(model, u, numeric(p), name, condition)
            else:
                _audit_principal(model, u, numeric(p), name)
    if model.indexed:
        _audit_shape(model, index, numeric(r0))


def _flux(u: Any, p: Any, t: Any, step: Any) -> Any:
    return p(t) * (u(t + step) - u(t - step)) / (2 * step)


def _audit_equation(model: Model, u: Any, value: Any, coefficients: tuple[Any, ...]) -> None:
    p, q, r0, r1 = map(numeric, coefficients)
    h = number(model.unit) * mp.mpf(10) ** -40
    for share in (23, 53, 71):
        t = number(model.point(sp.Rational(share, 97)))
        terms = [
            -(_flux(u, p, t + h, h) - _flux(u, p, t - h, h)) / (2 * h),
            q(t) * u(t),
            -value * r0(t) * u(t),
            -value * r1(t) * _flux(u, p, t, h) / p(t),
        ]
        size = abs(p(t) * u(t)) / number(model.unit) ** 2 + sum(map(abs, terms))
        if not abs(sum(terms)) < size * 1e-50:
            raise WrongModel("the equation has a residual")


def _end(model: Model, name: str) -> tuple[Any, int]:
    """The point, and the direction inward."""
    return (model.interval[0], 1) if name == "left" else (model.interval[1], -1)


def _audit_condition(model: Model, u: Any, p: Any, name: str, condition: Any) -> None:
    (end, inward), unit = _end(model, name), number(model.unit)
    beta, gamma = (number(sp.sympify(c)) for c in (("0", "1") if condition == "neumann" else condition))
    near = number(end) + inward * unit * mp.mpf(10) ** -60
    z, weight = _flux(u, p, near, unit * mp.mpf(10) ** -90), p(number(model.point(sp.Rational(48, 97))))
    divisor = 1 if getattr(model, name).weak else p(near)
    if not abs(beta * u(near) + gamma * z / divisor) < 1e-8 * abs(gamma * weight / divisor * u(near) / unit):
        raise WrongModel(f"the {name} condition fails")


def _audit_principal(model: Model, u: Any, p: Any, name: str) -> None:
    """A solution is principal if ∫ dx/(p u²) diverges: its integrand, in the logarithm, must not die away."""
    (end, inward), unit = _end(model, name), number(model.unit)
    if end.is_infinite or abs(end - model.origin) > 1000 * model.unit:
        is_steep = model.p.has(sp.cosh) or model.q.has(sp.exp)  # then the usual points are too far for exp(-exp(x))
        units = (10**5, 10**6) if not is_steep else (9, 12) if model.r0.has(sp.cosh) else (10, 100)
        start, distances = number(model.origin), [-inward * unit * d for d in units]
    else:
        start, distances = number(end), [inward * unit * mp.mpf(10) ** -d for d in (20, 60)]
    first, second = (abs(d / (p(start + d) * u(start + d) ** 2)) for d in distances)
    if not second > first / 2:
        raise WrongModel(f"the solution is not principal at the {name} end")


def _audit_shape(model: Model, index: int, weight: Any) -> None:
    """Zeros and norm, by the trapezoidal rule on a grid that crowds toward the ends."""
    with mp.workdps(70):
        place, steps = numeric(model.point(x)), 300
        rise = numeric(model.point(x).diff(x))
        is_finite = all(end.is_finite for end in model.interval) and not model.is_cut
        has_steep_tail = model.r0.has(sp.cosh) or model.q.has(sp.exp)
        signs, square = [], mp.zero
        for k in range(-steps, steps + 1):
            s = mp.mpf(k) * 3.7 / steps + 1e-3
            t = 1 / (1 + mp.exp(-2 * mp.sinh(s)))
            distance = abs(place(t) - number(model.origin)) / number(model.unit)
            if not is_finite and distance > (1e6 if not has_steep_tail else 12 if model.r0.has(sp.cosh) else 300):
                continue
            value = mp.re(model.wave(index, place(t)))
            signs.append(value > 0)
            square += weight(place(t)) * value**2 * rise(t) * t * (1 - t) * 2 * mp.cosh(s) * 3.7 / steps
    if not signs[0] or sum(a != b for a, b in zip(signs, signs[1:], strict=False)) != index:
        raise WrongModel("the wave has the wrong sign or number of zeros")
    if not abs(square - 1) < 0.03:
        raise WrongModel(f"the square of the norm is {mp.nstr(square, 5)}")
