"""The paper's a priori estimates, corrected, with proved constants. docs/formal-powers.md derives each of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.arguments import finite_number, whole_number
from spps_mp.balls.constants import constant_ball, exact_sign, has_only_real_constants, real_ball
from spps_mp.balls.germs import germs
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.powers.bessel_form import bessel_form
from spps_mp.powers.equation import paper_form
from spps_mp.powers.suprema import BITS, EnclosedCoefficient, EnclosedU0, U0Values, supremum
from spps_mp.problem import Problem
from spps_mp.problem.messages import quoted
from spps_mp.proof.plan import LEFT

__all__ = ["Constants", "Estimates", "a_priori_estimates", "a_priori_tail"]

Lemma = Literal[1, 2]

_MAX_NUMBER = 100_000
_LONG_SUM_BITS = 512  # flint adds up to about ten terms for each bit of precision


class Constants(NamedTuple):
    """Balls that hold the least constants of a lemma. C3 is 0 where r1 = 0.

    Examples:
        >>> from spps_mp import Problem, a_priori_estimates
        >>> a_priori_estimates(Problem.named("drift")).constants().C.contains(1.5)
        True
    """

    C1: arb
    C2: arb
    C3: arb
    C: arb


def a_priori_estimates(problem: Problem, shift: Any = 0, *, alpha: Any = None) -> "Estimates":
    """Proved bounds on the formal powers about `shift`, on u0, and on the errors of u_N and Φ_N.

    Args:
        problem: In the paper's form, with formulas that the proved solver accepts.
        shift: The center λ0 of the series in λ.
        alpha: The exponent in |q| ≤ C x^α; by default that of q at 0, or less where q holds a logarithm.

    Raises:
        ProblemError: The problem is outside the paper's form.

    Examples:
        >>> from spps_mp import Problem, a_priori_estimates
        >>> a_priori_estimates(Problem(interval=(0, 1))).characteristic_error(10, radius=4) < 1e-15
        True
    """
    paper_form(problem)
    bessel_form(problem)
    if alpha is not None:
        alpha = finite_number(alpha, "alpha")
        if not has_only_real_constants(alpha) or exact_sign(alpha + 2) <= 0:
            raise ProblemError(f"alpha must be real and above -2, not {alpha}")
    return Estimates(problem, finite_number(shift, "the shift"), alpha)


def a_priori_tail(problem: Problem, degree: int, radius: Any, center: Any = 0) -> arb:
    """The paper's bound on |Φ - Φ_N| for |λ - center| ≤ radius, with the tail of the odd powers added where γ ≠ 0.

    Raises ProblemError outside the paper's form, and ProofError unless u0 at `center` is proved to have no zero.

    Examples:
        >>> from spps_mp import Problem
        >>> from spps_mp.powers.estimates import a_priori_tail
        >>> round(float(a_priori_tail(Problem(interval=(0, 1)), 1, 4)), 6)  # sinh(2)/2 - 1 - 4/6
        0.146764
    """
    return a_priori_estimates(problem, center).characteristic_error(degree, radius)


@dataclass(frozen=True)
class Estimates:
    """Each method returns an exact `arb` that is proved to be an upper bound. `x` is b unless given.

    `lemma` is 1 for the general estimate of the formal powers, or 2 for the sharper one that needs r1 = 0 and a bounded
    r0; by default it is 2 where that applies. Both need u0 to have no zero in (0, b], and raise ProofError otherwise.

    Examples:
        >>> from spps_mp import Problem, a_priori_estimates
        >>> estimates = a_priori_estimates(Problem(q=1, interval=(0, 1)))
        >>> round(float(estimates.u0()), 6), round(1 / float(estimates.Y(3)), 6)  # both bounds are attained
        (1.175201, 30.0)
    """

    problem: Problem
    shift: sp.Expr
    alpha: sp.Expr | None = None

    def constants(self, lemma: Lemma | None = None) -> Constants:
        """C1, C2, C3 and C of the lemma."""
        return _constants(self.problem, self.shift, self._lemma(lemma))

    def potential_bound(self) -> tuple[arb, sp.Expr]:
        """A ball that holds the least C with |q| ≤ C x^α, and α."""
        if self.shift != 0:
            raise ProblemError("the estimates of Ỹ and u0 are for the shift 0; with r1 = 0, move shift·r0 into q")
        return _potential_bound(self.problem, self.alpha)

    def X(self, k: int, x: Any = None, *, lemma: Lemma | None = None) -> arb:
        """A bound on |X̃^(k)(x)|, or under a shift on |Z̃^(k)(x)|.

        Examples:
            >>> from spps_mp import Problem, a_priori_estimates
            >>> round(1 / float(a_priori_estimates(Problem(interval=(0, 1))).X(4)), 6)
            120.0
        """
        k = whole_number(k, "k", 0, _MAX_NUMBER)
        with precision(BITS):
            return self._majorant(self._position(x), lemma)(k).upper()

    Z = X

    def Y(self, k: int, x: Any = None) -> arb:
        """A bound on |Ỹ^(k)(x)|. For odd k = 2n - 1 it has (n-1)! where the paper prints n!."""
        n = (whole_number(k, "k", 0, _MAX_NUMBER) + 1) // 2
        with precision(BITS):
            x = self._position(x)
            z, order, exponent = self._bessel_data(x)
            even = _power(z, n) / (arb.fac_ui(n) * (order + 1).rising(n))
            return (even * n * exponent * _power(x, order * exponent) if k % 2 else even).upper()

    def u0(self, x: Any = None) -> arb:
        """A bound on |u0(x)|: the paper's Bessel function, written as x^(l+1) times 0F1."""
        with precision(BITS):
            x = self._position(x)
            z, order, _ = self._bessel_data(x)
            return (_power(x, self._l() + 1) * z.upper().hypgeom_0f1(order + 1)).upper()

    def solution_error(
        self, degree: int, radius: Any, x: Any = None, *, lemma: Lemma | None = None, exponential: bool = False
    ) -> arb:
        """A bound on |u - u_N| at x for |λ - shift| ≤ radius. `exponential` picks the weaker form of lemma 1.

        Examples:
            >>> from spps_mp import Problem, a_priori_estimates
            >>> a_priori_estimates(Problem(interval=(0, 1))).solution_error(5, radius=1, x="1/2") < 1e-13
            True
        """
        with precision(BITS):
            x = self._position(x)
            on_interval, v = _sizes_of_u0(self.problem, self.shift)
            largest = on_interval.min(v * _power(x, self._l() + 1))
            return (largest * self._tail(degree, radius, x, 0, lemma, exponential)).upper()

    def characteristic_error(self, degree: int, radius: Any, *, lemma: Lemma | None = None) -> arb:
        """A bound on |Φ - Φ_N| for |λ - shift| ≤ radius, where N is `degree`.

        Examples:
            >>> from spps_mp import Problem, a_priori_estimates
            >>> a_priori_estimates(Problem(interval=(0, 1))).characteristic_error(5, radius=1) < 1e-9
            True
        """
        with precision(BITS):
            solution = _solution(self.problem, self.shift)
            (beta, gamma), (u0, slope) = map(constant_ball, self.problem.right), solution.final
            total = abs(beta * u0 + gamma * slope) * self._tail(degree, radius, solution.end, 0, lemma)
            if not gamma.is_zero():
                factor = abs(gamma / (solution.p(solution.end) * u0))
                total += factor * self._tail(degree, radius, solution.end, 1, lemma)
            if not total.is_finite():
                raise ProofError("the a priori bound is not finite here; take a smaller radius")
            return total.upper()

    def _l(self) -> arb:
        return real_ball(bessel_form(self.problem).l)

    def _position(self, x: Any) -> arb:
        end = self.problem.interval[1]
        x = end if x is None else finite_number(x, "x")
        if not has_only_real_constants(x) or exact_sign(x) < 0 or exact_sign(end - x) < 0:
            raise ProblemError(f"x = {x} is outside the interval [0, {end}]")
        return real_ball(x)

    def _bessel_data(self, x: arb) -> tuple[arb, arb, arb]:
        """C x^σ/σ², ν = (2l+1)/σ and σ = 2 + α."""
        size, alpha = self.potential_bound()
        exponent = real_ball(alpha + 2)
        return size.upper() * _power(x, exponent) / exponent**2, (2 * self._l() + 1) / exponent, exponent

    def _lemma(self, lemma: Lemma | None) -> Lemma:
        if lemma not in (None, 1, 2):
            raise ProblemError(f"lemma must be 1 (any r1) or 2 (r1 = 0), not {quoted(lemma)}")
        if lemma != 1 and _second_lemma_applies(self.problem):
            return 2
        if lemma == 2:
            raise ProblemError("lemma 2 needs r1 = 0 and a bounded r0; use lemma=1")
        return 1

    def _majorant(self, x: arb, lemma: Lemma | None) -> Callable[[int], arb]:
        """k -> the lemma's bound on the formal power number k at x."""
        lemma = self._lemma(lemma)
        c, l = self.constants(lemma).C.upper(), self._l()
        odd_factor = _power(x, 2 * l + 2)

        def bound(k: int) -> arb:
            n, is_odd = divmod(k, 2)
            if lemma == 1:
                value = c**k * _power(x, n) * (n + 1) ** is_odd / (2 * l + 2).rising(n + is_odd)
            else:
                value = _power(c * x / 2, k) / (arb.fac_ui(n) * (l + fmpq(3, 2)).rising(n + is_odd))
            return value * odd_factor if is_odd else value

        return bound

    def _tail(self, degree: int, radius: Any, x: arb, odd: int, lemma: Lemma | None, exponential: bool = False) -> arb:
        """A bound on the sum over j > degree of radius^j times the bound on the formal power number 2j - odd."""
        degree, radius = whole_number(degree, "degree", 0, _MAX_NUMBER), _radius(radius)
        if exponential and lemma == 2:
            raise ProblemError("the exponential form belongs to lemma 1")
        lemma = 1 if exponential else lemma
        lemma, j, l = self._lemma(lemma), degree + 1, self._l()
        c = self.constants(lemma).C.upper()
        first = _power(c * c * x, j) / arb.fac_ui(j) if exponential else self._majorant(x, lemma)(2 * j - odd)
        first *= _power(radius, j)
        if first.is_zero():
            return first
        # Divided by its first term, the sum is a hypergeometric series with these parameters.
        if lemma == 2:
            z, above, below = radius * (c * x / 2) ** 2, [1], [j + 1 - odd, j + l + fmpq(3, 2)]
        elif exponential:
            z, above, below = radius * c * c * x, [1], [j + 1]
        else:
            z, above, below = radius * c * c * x, [1] + [j + 1] * odd, [j + 2 * l + 2] + [j] * odd
        for bits in (BITS, _LONG_SUM_BITS):
            with precision(bits):
                total = z.upper().hypgeom(above, below)
            if total.is_finite() and total.rel_accuracy_bits() > 40:
                return first.upper() * total
        return first.upper() * z.upper().exp()  # i places after the first term, the ratio to the last is below z/i


def _power(base: arb, exponent: arb | int) -> arb:
    """For a base that is positive or exactly 0, and an exponent that is not negative."""
    return arb(int(exponent == 0)) if base.is_zero() else base**exponent


def _radius(radius: Any) -> arb:
    """An exact number that is at least the radius, which may be a ball."""
    if not isinstance(radius, arb | fmpq):
        number = finite_number(radius, "radius")
        radius = real_ball(number) if has_only_real_constants(number) else arb("nan")
    if not (arb(radius).is_finite() and arb(radius).upper() >= 0):
        raise ProblemError("radius must be a real number that is not negative")
    return arb(radius).upper()


@lru_cache(maxsize=32)
def _solution(problem: Problem, shift: sp.Expr) -> EnclosedU0:
    with precision(BITS):
        return EnclosedU0(bessel_form(problem), shift)


@lru_cache(maxsize=32)
def _second_lemma_applies(problem: Problem) -> bool:
    form = bessel_form(problem)
    near_zero = form.pieces[0].near(form.pieces[0].r0, LEFT)
    return all(piece.r1 == 0 for piece in form.pieces) and any(germ.trend <= 0 for germ in germs(near_zero))


@lru_cache(maxsize=64)
def _constants(problem: Problem, shift: sp.Expr, lemma: int) -> Constants:
    with precision(BITS):
        u = _solution(problem, shift)
        c2 = u.supremum(lambda at: acb(1 / abs(at.v)) ** 2 / u.p(at.x))
        if not c2.is_finite():
            raise ProofError(
                f"u0 at the shift {shift} is not proved free of zeros in (0, b], which the a priori estimates need; "
                "take a shift below the lowest Dirichlet eigenvalue, or a complex one"
            )
        weight = EnclosedCoefficient(u.form, "r0", sp.Integer(lemma == 1))

        def first(at: U0Values) -> acb:
            if lemma == 2:
                return weight(at.x) * abs(at.v) * abs(at.v)
            return acb(abs(u.p(at.x)) * abs(at.v) * abs(weight(at.x) * at.v + u.r1(at.x) * at.d))

        c1, c3 = u.supremum(first), supremum([lambda t: u.r1(t * u.end)], [0])
        if not (c1.is_finite() and c3.is_finite()):
            raise ProofError("x·r0 and r1 are not proved bounded on (0, b], which the a priori estimates need")
        return Constants(c1, c2, c3, c1.max(c2) if lemma == 2 else c1.max(c2).max(c3).max(arb(1)))


@lru_cache(maxsize=32)
def _sizes_of_u0(problem: Problem, shift: sp.Expr) -> tuple[arb, arb]:
    """Upper bounds on |u0| and on |u0|/x^(l+1) over the interval."""
    with precision(BITS):
        u = _solution(problem, shift)
        sizes = u.supremum(lambda at: at.v * _up_to(at.x, u.l + 1)), u.supremum(lambda at: at.v)
        if not all(size.is_finite() for size in sizes):
            raise ProofError("found no bound on u0 over the interval; shorten it")
        return sizes[0].upper(), sizes[1].upper()


def _up_to(x: arb, exponent: arb) -> arb:
    """x^exponent on the positive part of a ball, for a positive exponent."""
    return x**exponent if x > 0 else arb(0).union(_power(x.abs_upper(), exponent))


@lru_cache(maxsize=32)
def _potential_bound(problem: Problem, alpha: sp.Expr | None) -> tuple[arb, sp.Expr]:
    form = bessel_form(problem)
    first = form.pieces[0]
    if alpha is None:
        germ = next(germs(first.near(first.q, LEFT)), None)
        alpha = sp.S.Zero if germ is None or germ.power is None else germ.power
        if germ is not None and germ.power is not None and germ.monomial.keys() - {sp.S.Zero}:
            alpha -= sp.Min(sp.Rational(1, 2), (alpha + 2) / 4)  # room for logarithms
    with precision(BITS):
        q, end = EnclosedCoefficient(form, "q", -alpha), real_ball(form.pieces[-1].end)
        size = supremum([lambda t: q(t * end)], [0])
    if not size.is_finite():
        raise ProofError(f"|q|/x^α is not proved bounded for α = {alpha}; give a smaller alpha")
    return size, alpha
