"""`eigenfunction` and `solution`, and what they return."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, cast, get_args

import sympy as sp
from flint import acb, arb

from spps_mp.arguments import check_problem, finite_number, whole_number
from spps_mp.balls.constants import has_only_real_constants, real_ball
from spps_mp.balls.exact import Ball
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.eigenfunctions.evaluating import Evaluator, coincide, first_bits, wanted_bits
from spps_mp.eigenfunctions.integrating import accurate_integral
from spps_mp.eigenfunctions.points import checked_grid, checked_point, float_ends
from spps_mp.eigenfunctions.refining import checked_choice
from spps_mp.eigenfunctions.shooting import Attempt, EigenShooter, LeftShooter
from spps_mp.eigenfunctions.unknowns import ChangeOfUnknown
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.problem.messages import quoted
from spps_mp.problem.observables import read_observable
from spps_mp.proof.eigenfunctions.integrals import Integral
from spps_mp.proof.eigenfunctions.integrands import Divergence, Part
from spps_mp.proof.eigenfunctions.products import inner_product, parts_of, require_same_weight
from spps_mp.proof.equation.domain import domain_of
from spps_mp.proof.equation.ends import End, FrobeniusEnd, RegularEnd, Tail
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.plan import LEFT, RIGHT
from spps_mp.results import Eigenvalue
from spps_mp.results.balls import packed, unpacked
from spps_mp.results.enclosure import Enclosure
from spps_mp.spectrum.phi import as_ball

MAX_DIGITS = 3000

Normalization = Literal["l2", "left"]


class _Function:
    """u(x) and u.derivative(x) are proved balls; u.to_numpy(points) is an array of unproved floats."""

    problem: Problem
    digits: int
    _evaluator: Evaluator

    def __call__(self, x: Any) -> Ball:
        """A ball that holds u(x), for an exact number x or for all of a real ball: an arb if u is proved real.

        For an exact x it has `digits` correct digits, unless u(x) cannot be told from 0. Raises ProblemError if x lies
        outside the interval, or at an end where u is unbounded.
        """
        return self._at(x, derivative=False)

    def derivative(self, x: Any) -> Ball:
        """A ball that holds u'(x); at a jump of p, the limit from the right."""
        return self._at(x, derivative=True)

    def to_numpy(self, x: Any, *, derivative: bool = False) -> Any:
        """u, or u', at an array of points, as floats or complex numbers of the same shape. They are not proved."""
        points = checked_grid(self._evaluator.domain, x)
        if self._change is None:
            return self._evaluator.on_grid(points, derivative)
        y, slope = self._evaluator.on_grid(points, False), self._evaluator.on_grid(points, True) if derivative else None
        return self._change.on_grid(points, y, slope, lambda point: self._at(point, derivative))

    @cached_property
    def _change(self) -> ChangeOfUnknown | None:
        return None if self.problem.first_order_term is None else ChangeOfUnknown(self.problem)

    def _at(self, x: Any, derivative: bool) -> Ball:
        point = checked_point(self._evaluator.domain, x)
        if self._change is None:
            return self._solved_at(point, derivative)
        is_exact, evaluator = not isinstance(point, arb) or point.is_exact(), self._evaluator
        while True:  # y' and g·y may cancel
            y = self._solved_at(point, False, evaluator)
            slope = self._solved_at(point, True, evaluator) if derivative else None
            with precision(2 * (bits := first_bits(evaluator.wanted))):
                ball = point if isinstance(point, arb) else real_ball(point)
                value = self._change.restored(ball, y, slope, bits, is_exact)
            is_final = evaluator is not self._evaluator or not (is_exact and evaluator.shooter.is_exact)
            if is_final or value.rel_accuracy_bits() >= self._evaluator.wanted - 4:
                return value
            evaluator = Evaluator(evaluator.domain, evaluator.shooter, 2 * evaluator.wanted)

    def _solved_at(self, point: sp.Expr | arb, derivative: bool, evaluator: Evaluator | None = None) -> Ball:
        """The unknown of the problem's own p and q."""
        for end in self._ends():
            if _vanishes(end, derivative) and coincide(point, end.point):
                return arb(0) if self._evaluator.shooter.is_real else acb(0)
        return (evaluator or self._evaluator).at_point(point, derivative)

    def _ends(self) -> list[End]:
        """Those whose condition the function meets."""
        return [self._evaluator.domain.left]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable")


class Solution(_Function):
    """u(·, λ), from `solution`. `u(x)` and `u.derivative(x)` are proved balls; `u.to_numpy(points)` gives floats.

    Examples:
        >>> from spps_mp import Problem, solution
        >>> u = solution(Problem(interval=(0, "pi")), 4, digits=10)  # sin(2x)/2
        >>> u.derivative("pi/2").contains(-1), u.to_numpy([0.25, 0.5]).round(4).tolist()
        (True, [0.2397, 0.4207])
    """

    lam: sp.Expr | arb | acb

    def __init__(self, problem: Problem, lam: sp.Expr | arb | acb, digits: int) -> None:
        evaluator = Evaluator(domain_of(problem), LeftShooter(problem, lam), wanted_bits(digits))
        vars(self).update(problem=problem, lam=lam, digits=digits, _evaluator=evaluator)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled_solution, (self.problem, packed(self.lam), self.digits)

    def __repr__(self) -> str:
        lam = self.lam.str(self.digits) if isinstance(self.lam, arb | acb) else self.lam
        return f"<solution at lambda = {lam} of {self.problem}>"


def _unpickled_solution(problem: Problem, lam: Any, digits: int) -> Solution:
    return Solution(problem, unpacked(lam), digits)


class Eigenfunction(_Function):
    """From `eigenfunction`. `u(x)` and `u.derivative(x)` are proved balls; `u.to_numpy(points)` gives floats.

    Examples:
        >>> from spps_mp import Problem, eigenfunction
        >>> u = eigenfunction(Problem(interval=(0, "pi")), 0, "left", digits=10)  # sin x
        >>> u("pi/2").contains(1), u.to_numpy([0.5, 1]).round(4).tolist()
        (True, [0.4794, 0.8415])
        >>> u.eigenvalue.overlaps(1)
        True
    """

    eigenvalue: Eigenvalue
    normalization: Normalization
    _shooter: EigenShooter

    def __init__(self, problem: Problem, choice: Eigenvalue | int, normalization: Normalization, digits: int) -> None:
        wanted = wanted_bits(digits)
        shooter = EigenShooter(problem, choice, normalization, first_bits(wanted))
        eigenvalue = Eigenvalue(shooter.eigenvalue.ball, shooter.eigenvalue.index, digits=digits)
        vars(self).update(problem=problem, eigenvalue=eigenvalue, normalization=normalization, digits=digits)
        vars(self).update(_shooter=shooter, _evaluator=Evaluator(shooter.domain, shooter, wanted))

    @property
    def weight(self) -> sp.Expr:
        """The w of the norm (∫ w |u|²)^(1/2): r0 if that is real, nowhere negative and not 0 throughout, else 1.

        For an `equation` with a `first_order_term` g, it is that times exp(∫ Re g).
        """
        weight = self.problem.r0 if self._shooter.domain.has_weight else sp.S.One
        return weight if self._change is None else weight * self._change.weight

    def expectation(self, f: Any) -> Enclosure:
        """∫ f·|u|²·weight for the multiple of u that has unit norm. `f` is as for `matrix_element`.

        Examples:
            >>> from spps_mp import Problem, eigenfunction
            >>> print(eigenfunction(Problem(interval=(0, 1)), 0, digits=5).expectation("x"))
            0.50000
        """
        unit = self if self.normalization == "l2" else Eigenfunction(self.problem, self.eigenvalue, "l2", self.digits)
        return matrix_element(unit, f, unit)

    def norm(self) -> arb:
        """A ball that holds (∫ weight·|u|²)^(1/2) over the whole interval; exactly 1 under "l2"."""
        if self.normalization == "l2":
            return arb(1)

        def answer(attempt: Attempt) -> tuple[arb, float]:
            norm = self._shooter.norm(attempt.profile, attempt.bits)
            return norm, self._evaluator.wanted - norm.rel_accuracy_bits()

        return self._evaluator.until_accurate(answer)

    def span(self) -> tuple[float, float]:
        """The interval as floats, less any long tail in which u is below about 1e-7 of its size. Not proved."""
        (low, high), (first, last) = self._shooter.bulk(), float_ends(self._shooter.domain)
        return max(float(low), first), min(float(high), last)

    def _ends(self) -> list[End]:
        return [self._shooter.domain.left, self._shooter.domain.right]

    def __reduce__(self) -> tuple[Any, ...]:
        return Eigenfunction, (self.problem, self.eigenvalue, self.normalization, self.digits)

    def __repr__(self) -> str:
        index = "" if self.eigenvalue.index is None else f" {self.eigenvalue.index}"
        scaling = "unit norm" if self.normalization == "l2" else "normalised at the left end"
        return f"<eigenfunction{index} at lambda = {self.eigenvalue}, {scaling}, of {self.problem}>"


def eigenfunction(
    problem: Problem, eigenvalue: Eigenvalue | int, normalization: Normalization = "l2", *, digits: int = 30
) -> Eigenfunction:
    """The eigenfunction of a simple `eigenvalue`, which is an index or an Eigenvalue of this problem.

    With `normalization` "left" it starts as `solution` does: u ~ x^(l+1) at a singular 0. With "l2" it is the
    positive multiple of that with ∫ weight·|u|² = 1 (see `Eigenfunction.weight`), or is positive toward -∞.
    The eigenvalue is refined as far as the `digits` of the values need.

    Raises ProblemError if the eigenvalue is multiple, or not one of this problem, and ProofError if it is not proved.

    Examples:
        >>> from spps_mp import Problem, eigenfunction
        >>> u = eigenfunction(Problem(interval=(0, 2)), 0, digits=10)  # sin(πx/2)
        >>> u(1).contains(1)
        True
    """
    check_problem(problem)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    scaling = normalization.lower() if isinstance(normalization, str) else None
    if scaling not in get_args(Normalization):
        raise ProblemError(
            f"normalization must be 'l2' (unit norm) or 'left' (as x^(l+1) at 0), not {quoted(normalization)}"
        )
    if scaling == "left" and isinstance(domain_of(problem).left, Tail):
        raise ProblemError("the interval has no left end at which u has a fixed size. Use normalization='l2'.")
    return Eigenfunction(problem, checked_choice(problem, eigenvalue), cast(Normalization, scaling), digits)


def matrix_element(u: Eigenfunction, f: Any, v: Eigenfunction) -> Enclosure:
    """∫ conj(u)·f·v·weight over the whole interval, to the digits of the coarser of u and v.

    They may belong to different problems with the same interval and weight. `f` is a number, a sympy expression or text
    in the variable and the parameters of u's problem. Raises ProofError if the integral diverges.

    Examples:
        >>> from spps_mp import Problem, eigenfunction, matrix_element
        >>> u, v = (eigenfunction(Problem(interval=(0, 1)), index, digits=5) for index in (0, 1))
        >>> print(matrix_element(u, "x", v))  # -16/(9π²)
        -0.18013
    """
    for each in (u, v):
        if not isinstance(each, Eigenfunction):
            raise ProblemError(f"matrix_element(u, f, v) takes u and v from eigenfunction(), not {quoted(each)}")
    with precision(BOUND_BITS):
        require_same_weight(u._shooter.domain, v._shooter.domain)
        if u.problem.first_order_term != v.problem.first_order_term:
            raise ProblemError("u and v must share their weight, and so the term with the first derivative.")
        parts = parts_of(read_observable(u.problem, f))
        is_real = all(has_only_real_constants(part.formula) for part in parts)
        is_real &= u is v or (u._shooter.is_real and v._shooter.is_real)
        points = _singular_points(parts, [end for each in (u, v) for end in each._shooter.domain.tails])

    def compute(attempts: list[Attempt], bits: int) -> Integral:
        first, second = attempts[0], attempts[-1]
        value, tails = inner_product(first.profile, parts, second.profile, bits)
        scale = acb(first.scale).conjugate() * second.scale
        return Integral(value * scale, tails * abs(scale))

    evaluators = [u._evaluator] if u is v else [u._evaluator, v._evaluator]
    try:
        return accurate_integral(evaluators, compute, min(u.digits, v.digits), is_real, points)
    except Divergence as error:
        raise ProofError(f"f = {quoted(f)}: {error}") from None


def _singular_points(parts: Sequence[Part], tails: list[Tail]) -> list[arb]:
    """Where f is not analytic, short of the tails. A barrier gives no bound there, so the shots should reach them."""
    pieces = (Piece(part.start, part.end, part.formula, sp.S.Zero, sp.S.Zero, sp.S.One) for part in parts)
    points = {piece.point(side) for piece in pieces for side in (LEFT, RIGHT) if side not in piece.analytic_sides}
    return [real_ball(point) for point in points - {end.point for end in tails} if not point.is_infinite]


def solution(problem: Problem, lam: Any, *, digits: int = 30) -> Solution:
    """The solution u(·, λ) that meets the left condition, for a real or complex number λ, or for all of a ball.

    u ~ x^(l+1) at a singular 0; at a regular end it starts from u = 0, u' = 1 under a Dirichlet condition, and from
    u = 1 otherwise. It is the u of `characteristic`. Raises ProblemError if the left end is a tail, or is joined to
    the right one.

    Examples:
        >>> from spps_mp import Problem, solution
        >>> u = solution(Problem(l=1, interval=(0, 3)), 0, digits=10)  # x²
        >>> u(2).contains(4)
        True
    """
    check_problem(problem)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    if isinstance(domain_of(problem).left, Tail):
        raise ProblemError(
            "the interval has no left end to start from, at which u would have a fixed size. Give a regular one, or "
            "use eigenfunction for a bound state."
        )
    if domain_of(problem).coupling:
        raise ProblemError(
            "the conditions join the ends, so the left one does not say how u starts. Give `left` in their place."
        )
    is_ball = isinstance(lam, arb | acb | Eigenvalue)
    return Solution(problem, as_ball(lam, "λ") if is_ball else finite_number(lam, "λ"), digits)


def _vanishes(end: End, derivative: bool) -> bool:
    """True only if u, or u', is exactly 0 at the end."""
    if isinstance(end, RegularEnd):
        return end.is_neumann and end.side in end.piece.analytic_sides if derivative else end.is_dirichlet
    with precision(BOUND_BITS):
        return isinstance(end, FrobeniusEnd) and end.exponent is not None and real_ball(end.exponent) > derivative
