"""One coefficient, a formula or a Python function, sampled in mpmath down to where it stops mattering."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from spps_mp.balls.precision import bits_for, precision
from spps_mp.balls.sealed import Sealed
from spps_mp.errors import ProblemError
from spps_mp.powers.numeric.rules import Number
from spps_mp.problem import X

GUARD_BITS = 64
DEEPEST = -6000.0
_SLOWEST_DECAY = 1e-3
_SWITCH_SAMPLES = 1500


def graded_edges() -> Iterator[float]:
    """Values of s = log(x/b) that fall from 0, ever faster."""
    yield from (0.0, -0.5, -1.0, -2.0, -3.0, -4.0, -6.0)
    s = -8.0
    while s > DEEPEST:
        yield s
        s -= max(4, -s // 16)


def private_context(bits: int) -> Any:
    """An mpmath context of our own, so that the caller's precision is neither used nor changed."""
    context = mpmath.MPContext()
    context.prec = bits
    return context


def in_context(value: sp.Expr, context: Any, digits: int) -> Number:
    """A constant to that many digits, as an mpf if it is real; nan if it has no finite value."""
    real, imaginary = parts = sp.N(value, digits).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return context.nan
    return context.mpc(real, imaginary) if imaginary else context.mpf(real)


def compile_formula(formula: sp.Expr, context: Any) -> Callable[[Number], Number]:
    """The sympy expression as a function of x that works in `context`."""
    names = {name: getattr(context, name) for name in dir(mpmath) if name[0] != "_" and hasattr(context, name)}
    # lambdify would translate these to the global context.
    names |= {"Abs": abs, "E": context.e, "I": context.j, "LambertW": context.lambertw, "ceiling": context.ceil}
    names |= {"Ei": context.ei, "Si": context.si, "Ci": context.ci, "Shi": context.shi, "Chi": context.chi}
    names |= {
        "airyaiprime": partial(context.airyai, derivative=1),
        "airybiprime": partial(context.airybi, derivative=1),
    }
    names |= {"conjugate": context.conj}
    # Computed as they are written, the sealed constants would lose digits.
    formula = formula.xreplace({atom: atom.evalf(context.dps + 5) for atom in formula.atoms(Sealed)})
    return sp.lambdify(X, formula, modules=[names, "mpmath"])


class CoefficientSampler:
    """x^power times a coefficient, as a function of s = log(x/b), to `digits` digits.

    Below `depth` it is continued as a power of x: there it is negligible, or is such a power already. `neglected` is
    how far off that may be.
    """

    def __init__(self, name: str, coefficient: Any, power: int, end: sp.Expr, digits: int) -> None:
        self.name, self.power, self.digits = name, power, digits
        self.bits = bits_for(digits) + GUARD_BITS
        self.context = private_context(self.bits)
        self.formula = coefficient if isinstance(coefficient, sp.Expr) else None
        self._function = coefficient if self.formula is None else compile_formula(self.formula, self.context)
        self._end = self.context.convert(sp.N(end, digits + 30))
        self._takes_floats_only = False
        self.depth, self.last, self.exponent = -math.inf, self.context.zero, self.context.one
        self.neglected = self.context.zero

    def __call__(self, s: Number) -> Number:
        if s < self.depth:
            return self.last * self.context.exp(self.exponent * (s - self.context.mpf(self.depth)))
        context = self.context
        # Formulas such as 1/(1 - cos x) cancel near 0.
        with context.workprec(self.bits + int(-4 * s)):
            x = self._end * context.exp(s)
            try:
                value = context.convert(self._function(x) if self.formula is not None else self._call(x))
                value = value * x**self.power
            except (ArithmeticError, ValueError, TypeError, NameError, AttributeError) as error:
                cause = f"{type(error).__name__}: {error}"
                raise ProblemError(f"{self.name} cannot be evaluated at x = {context.nstr(x, 8)} ({cause}).") from error
            if not abs(value) < 1e150:
                raise ProblemError(
                    f"{self.name} is not finite, or is too large, at x = {context.nstr(x, 8)}. "
                    "The formal powers need coefficients that are finite on (0, b]."
                )
        return +(value if value.imag else value.real)

    def _call(self, x: Number) -> Any:
        """Call the user's function with an mpf, or with a float if it takes nothing else."""
        if not self._takes_floats_only:
            try:
                # The function may use mpmath's global context: lend it our precision, one thread at a time.
                with precision(self.bits), mpmath.workprec(self.context.prec), np.errstate(all="ignore"):
                    return self._plain(self._function(mpmath.mp.make_mpf(x._mpf_)))
            except (TypeError, AttributeError, ValueError):
                self._takes_floats_only = True
        with np.errstate(all="ignore"):
            return self._plain(self._function(float(x)))

    def _plain(self, value: Any) -> Any:
        if isinstance(value, sp.Expr):
            return in_context(value, self.context, self.digits + 20)
        return value.item() if isinstance(value, np.ndarray | np.generic) else value

    def find_depth(self, negligible: float, is_small_power: Callable[[float, float], bool] | None = None) -> None:
        """Go toward 0 until the values are `negligible`, or are a power of x that `is_small_power(size, exponent)`."""
        samples: list[tuple[float, Number]] = []
        exponents: list[Number] = []
        for s, value in self._toward_zero():
            samples.append((s, value))
            if s > -8:
                continue
            (above, previous), size = samples[-2], abs(value)
            exponents.append(self.context.log(abs(previous) / size) / (above - s) if size and previous else 1)
            if max(size, abs(previous)) <= negligible and s <= -self.digits:
                break
            if s < -100:
                exponent = exponents[-1]
                if exponent < _SLOWEST_DECAY and exponents[-2] < _SLOWEST_DECAY:
                    raise self._too_singular()
                is_power = size * abs(exponent - exponents[-2]) <= negligible * exponent**3
                if is_power and is_small_power and is_small_power(float(size), float(exponent)):
                    break
        self.depth, self.last = samples[-1]
        self.neglected = min(abs(self.last), negligible)
        if exponents[-1] >= _SLOWEST_DECAY:
            self.exponent = self.context.convert(exponents[-1])
        elif abs(self.last) > 1e-7:
            raise self._too_singular()

    def _toward_zero(self) -> Iterator[tuple[float, Number]]:
        for s in graded_edges():
            try:
                yield s, self(s)
            except ProblemError:
                if s > -18 or self.formula is not None:
                    raise
                return  # a function of floats has run out of range or of digits
        raise self._too_singular()

    def _too_singular(self) -> ProblemError:
        remedy = " If it holds a term c/x², give that through l, with l(l+1) = c." if self.name == "q" else ""
        return ProblemError(
            f"{self.name} is too singular at 0: the formal powers need it to be O(x^α) with α > -{self.power}, "
            f"and the quadrature needs α ≥ -{self.power - 0.01:g} or so.{remedy}"
        )

    def switches(self) -> list[Number]:
        """The values of s at which a Piecewise, Abs or the like changes branch, as far as sampling finds them."""
        if self.formula is None:
            return []
        tests = [relation.lhs - relation.rhs for relation in self.formula.atoms(sp.core.relational.Relational)]
        tests += [call.args[0] for call in self.formula.atoms(sp.Abs, sp.sign, sp.Heaviside)]
        tests += [a - b for call in self.formula.atoms(sp.Min, sp.Max) for a in call.args for b in call.args if a != b]
        return [s for test in tests for s in self._sign_changes(compile_formula(test, self.context))]

    def _sign_changes(self, test: Callable[[Number], Number]) -> Iterator[Number]:
        context = self.context

        def is_positive(s: Number) -> bool:
            try:
                return bool(context.re(test(self._end * context.exp(s))) > 0)
            except ArithmeticError:
                return False

        points = [context.mpf(3 * math.log((i - 0.01) / _SWITCH_SAMPLES)) for i in range(1, _SWITCH_SAMPLES + 1)]
        for (low, sign), (high, other) in pairwise((s, is_positive(s)) for s in points):
            if sign != other:
                for _ in range(self.bits):
                    middle = (low + high) / 2
                    low, high = (middle, high) if is_positive(middle) == sign else (low, middle)
                yield low
