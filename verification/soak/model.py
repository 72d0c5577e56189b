"""A problem together with its exact solution, and the changes that disguise it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath import mp

x = sp.Symbol("x")
ZERO, ONE = sp.Integer(0), sp.Integer(1)


@lru_cache(maxsize=256)
def numeric(formula: Any) -> Callable[[Any], Any]:
    """The formula as a function on mpmath's numbers."""
    return sp.lambdify(x, formula, "mpmath")


def number(constant: Any) -> Any:
    """An exact constant at mpmath's current precision."""
    constant = sp.sympify(constant)
    return mp.mpf(constant.p) / constant.q if constant.is_Rational else mp.mpmathify(numeric(constant)(0))


@dataclass(frozen=True)
class Robin:
    """beta·u + gamma·p u' = 0. At a `weak` end p has no finite positive limit."""

    beta: Any
    gamma: Any
    weak: bool = False


@dataclass(frozen=True)
class Model:
    """-(p u')' + q u = λ (r1 u' + r0 u). An end without a `Robin` takes the principal solution, or u = 0."""

    interval: tuple[Any, Any]
    level: Callable[[int], Any]
    """Eigenvalue n, at mpmath's current precision."""
    wave: Callable[[int, Any], Any]
    """Eigenfunction n at a point. With indices it has unit norm, and is positive near the left end."""
    p: Any = ONE
    q: Any = ZERO
    r0: Any = ONE
    r1: Any = ZERO
    left: Robin | None = None
    right: Robin | None = None
    l: Any = ZERO
    """l(l+1)/x² is a term of q, to be entered as the field `l`."""
    indexed: bool = True
    size: int | None = None
    """The number of levels, if that is finite."""
    edge: Any = None
    """Where the continuous spectrum begins, or began before the interval was cut."""
    highest: int = 12
    """The highest index that is worth asking for."""
    origin: Any = ZERO
    unit: Any = ONE
    """The low eigenfunctions live within some `unit`s of `origin`."""
    is_cut: bool = False
    conditions: Any = None
    """In place of `left` and `right`."""
    angle: Any = None
    """By which the problem is to be rotated."""
    has_waves: bool = True
    """If not, `wave` means nothing."""
    has_walls: bool = False
    """Whether a finite end may be a tail, at which u has no fixed size to normalise by."""
    far_index: int | None = None
    """The one index to ask for."""

    def point(self, t: Any) -> Any:
        """The point for 0 < t < 1, increasing from one end to the other. Cut ends count as infinite."""
        a, b = self.interval
        far_left, far_right = (
            end.is_infinite or (self.is_cut and abs(end - self.origin) > 1000 * self.unit) for end in (a, b)
        )
        if far_left and far_right:
            return self.origin + self.unit * (t / (1 - t) - (1 - t) / t) / 2
        if far_left or far_right:
            return b - self.unit * (1 - t) / t if far_left else a + self.unit * t / (1 - t)
        return a + (b - a) * t

    def fields(self) -> dict[str, Any]:
        """The arguments of `Problem`, as text."""
        formulas = {"p": self.p, "q": self.q - self.l * (self.l + 1) / x**2, "r0": self.r0, "r1": self.r1, "l": self.l}
        fields: dict[str, Any] = {
            name: str(formula) for name, formula in formulas.items() if formula != (ONE if name in "p r0" else ZERO)
        }
        fields["interval"] = [str(end) for end in self.interval]
        for name, end, robin in zip(("left", "right"), self.interval, (self.left, self.right), strict=True):
            if robin:
                gamma = robin.gamma if robin.weak else robin.gamma * self.p.subs(x, end)
                fields[name] = "neumann" if robin.beta == 0 else [str(robin.beta), str(gamma)]
        return fields | ({"conditions": self.conditions} if self.conditions else {})

    def changed(self, g: Any = x, f: Any = ONE, interval: tuple[Any, Any] | None = None) -> "Model":
        """Put g(x) for the variable and f·u for the unknown. g maps `interval` onto the old one, left end to left end.

        p must be continuous unless f is constant. At a Robin end f must be finite and not 0, and p f'/g' finite.
        """
        a, b = (sp.sympify(end) for end in interval or self.interval)
        p, q, r0, r1 = (formula.xreplace({x: g}) for formula in (self.p, self.q, self.r0, self.r1))
        slope, rise = _tidy(g.diff(x)), _tidy(f.diff(x))
        flux = p * rise / slope
        tidy = _tidy if f.has(x) or slope.has(x) else sp.sympify

        def moved(robin: Robin | None, end: Any) -> Robin | None:
            if robin is None:
                return None
            value = f.subs(x, end)
            return Robin(robin.beta * value + robin.gamma * flux.subs(x, end), robin.gamma / value, robin.weak)

        return replace(
            self,
            interval=(a, b),
            p=tidy(f**2 * p / slope),
            q=sp.Add(*(tidy(f**2 * slope * term) for term in sp.Add.make_args(q))) - tidy(_times(f, flux.diff(x))),
            r0=tidy(f**2 * slope * r0 + f * rise * r1),
            r1=f**2 * r1,
            l=ZERO,
            left=moved(self.left, a),
            right=moved(self.right, b),
            wave=lambda n, t: self.wave(n, numeric(g)(t)) / numeric(f)(t),
        )

    def straightened(self, g: Any, interval: tuple[Any, Any] | None = None) -> "Model":
        """The change of variable with the change of unknown that leaves a constant p as it is."""
        return self.changed(g, sp.sqrt(_tidy(g.diff(x))), interval)

    def multiplied(self, factor: Any) -> "Model":
        """The whole equation times a positive constant."""
        left, right = (robin and replace(robin, gamma=robin.gamma / factor) for robin in (self.left, self.right))
        return replace(
            self,
            p=factor * self.p,
            q=_times(factor, self.q),
            r0=factor * self.r0,
            r1=factor * self.r1,
            l=ZERO,
            left=left,
            right=right,
            wave=lambda n, t: self.wave(n, t) / mp.sqrt(number(factor)),
        )

    def reweighted(self, factor: Any) -> "Model":
        """The right side times a constant, which divides the eigenvalues."""
        return replace(
            self,
            r0=factor * self.r0,
            r1=factor * self.r1,
            indexed=self.indexed and bool(factor.is_positive),
            edge=None if self.edge is None else self.edge / factor,
            level=lambda n: self.level(n) / number(factor),
            wave=lambda n, t: self.wave(n, t) / mp.sqrt(number(factor)),
        )

    def shifted(self, shift: Any) -> "Model":
        """All eigenvalues moved by a constant. Assumes r1 = 0."""
        return replace(
            self,
            q=self.q + shift * self.r0,
            indexed=self.indexed and bool(shift.is_real),
            edge=None if self.edge is None else self.edge + shift,
            level=lambda n: self.level(n) + number(shift),
        )

    def stretched(self, length: Any) -> "Model":
        a, b = self.interval
        model = self.changed(x / length, interval=(a * length, b * length)).multiplied(1 / length)
        return replace(model.reweighted(length**2), l=self.l, origin=self.origin * length, unit=self.unit * length)

    def translated(self, step: Any) -> "Model":
        a, b = self.interval
        return replace(self.changed(x - step, interval=(a + step, b + step)), origin=self.origin + step)

    def reflected(self) -> "Model":
        a, b = self.interval
        p, q, r0, r1 = (formula.xreplace({x: -x}) for formula in (self.p, self.q, self.r0, self.r1))
        right, left = (robin and replace(robin, gamma=-robin.gamma) for robin in (self.left, self.right))
        return replace(
            self,
            interval=(-b, -a),
            p=p,
            q=q,
            r0=r0,
            r1=-r1,
            l=ZERO,
            left=left,
            right=right,
            origin=-self.origin,
            wave=lambda n, t: (-1) ** n * self.wave(n, -t),
        )

    def cut(self, a: Any, b: Any) -> "Model":
        """Infinite ends replaced by u = 0 at a and b, which must be 10^6 or further out.

        Assumes that the levels up to index 12 decay at least as exp(-|x|/100) beyond |x| = 10^4. By the min-max
        principle a cut can only raise a level, and the eigenfunctions, tapered to 0 over the last unit of length,
        show that it rises by less than 10^-4000. The judge never looks beyond 10^-1000.
        """
        low, high = self.interval
        interval = (a if low.is_infinite else low, b if high.is_infinite else high)
        return replace(self, interval=interval, is_cut=True, highest=min(self.highest, 12))


def _tidy(formula: Any) -> Any:
    """A real rational function in factors, if that is shorter."""
    is_plain = formula.is_rational_function(x) and not formula.has(sp.I, sp.pi, sp.Piecewise)
    return min(sp.factor(formula), formula, key=sp.count_ops) if is_plain else formula


def _times(factor: Any, formula: Any) -> Any:
    """Term by term, so that a term c/x² stays one."""
    return sp.Add(*(factor * term for term in sp.Add.make_args(formula)))
