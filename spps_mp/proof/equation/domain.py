"""A problem with its hypotheses checked."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import sympy as sp
from flint import acb

from spps_mp.balls.constants import exact_sign, has_only_real_constants
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.problem.statement.deltas import Delta
from spps_mp.proof.equation.charts import Chart, chart_of
from spps_mp.proof.equation.conditions import Coupling, coupling_of, is_real_up_to_a_factor, separated_conditions
from spps_mp.proof.equation.ends import End, RegularEnd, Tail, end_of, frobenius_end
from spps_mp.proof.equation.pieces import NAMES, Piece, cut_into_pieces, is_nonnegative
from spps_mp.proof.plan import LEFT, RIGHT, ChartName


@dataclass(frozen=True)
class Domain:
    problem: Problem
    left: End
    right: End
    coupling: Coupling | None
    pieces: tuple[Piece, ...] = field(compare=False)
    deltas: Mapping[int, Delta] = field(compare=False)
    """By the number of the piece that starts at each."""
    frozen_at: sp.Expr | None = None
    """If given, λ is this exact number and has gone into q."""
    _charts: dict[ChartName, Chart] = field(default_factory=dict, compare=False, repr=False)

    @property
    def subject(self) -> Hashable:
        """What facts that are proved from this domain are about."""
        return self.problem if self.frozen_at is None else (self.problem, self.frozen_at)

    def end(self, side: int) -> End:
        return self.left if side == LEFT else self.right

    @property
    def tails(self) -> list[Tail]:
        return [end for end in (self.left, self.right) if isinstance(end, Tail)]

    def with_principal_end(self, side: int) -> "Domain":
        """The same problem, with a regular Dirichlet end taken as u = s·v if it can be, so that u is sharp near it."""
        end = self.end(side)
        is_dirichlet = isinstance(end, RegularEnd) and end.is_dirichlet
        with precision(BOUND_BITS):
            principal = frobenius_end(end.number, end.piece, side) if is_dirichlet else None
            if principal is None or principal.exponent != 1 or end.point.is_infinite:
                return self
        return replace(self, left=principal) if side == LEFT else replace(self, right=principal)

    def frozen(self, lam: sp.Expr) -> "Domain":
        """The equation at one real λ, at which a tail may be regular singular.

        Raises ProblemError if that end is oscillatory there, and ProofError unless the problem is Sturmian.
        """
        if not (self.is_sturmian and self.frozen_at is None and has_only_real_constants(lam)):
            raise ProofError("only a problem with indices is frozen, and at one real λ")
        pieces = tuple(replace(piece, q=piece.q - lam * piece.r0, r0=sp.S.Zero) for piece in self.pieces)

        def end_at(end: End) -> End:
            if isinstance(end, RegularEnd):
                return replace(end, piece=pieces[end.number])
            piece = pieces[end.number]
            return frobenius_end(end.number, piece, end.side) or Tail(end.number, piece, end.side)

        with precision(BOUND_BITS):
            deltas = {k: Delta(each.point, each.q - lam * each.r0, sp.S.Zero) for k, each in self.deltas.items()}
            return Domain(self.problem, end_at(self.left), end_at(self.right), self.coupling, pieces, deltas, lam)

    def chart(self, name: ChartName) -> Chart:
        """Raises ProofError if there is no such chart."""
        if name not in self._charts:
            if not 0 <= name.piece < len(self.pieces):
                raise ProofError("the plan names a piece that does not exist")
            with precision(BOUND_BITS):
                self._charts[name] = chart_of(name, self.pieces[name.piece])
        return self._charts[name]

    @cached_property
    def is_real(self) -> bool:
        """True only if the coefficients are proved real, and the conditions multiples of real ones."""
        numbers = {getattr(piece, name) for piece in self.pieces for name in NAMES}
        numbers |= {strength for delta in self.deltas.values() for strength in (delta.q, delta.r0)}
        if self.coupling:
            rows = (entry for each in self.coupling.conditions for row in each.polynomials for entry in row)
            has_real_ends = self.coupling.is_bloch and not self.has_drift or all(map(has_only_real_constants, rows))
        else:
            ends = (end for end in (self.left, self.right) if isinstance(end, RegularEnd))
            has_real_ends = all(end.condition and is_real_up_to_a_factor(end.condition) for end in ends)
        return has_real_ends and all(map(has_only_real_constants, numbers))

    @cached_property
    def has_drift(self) -> bool:
        return any(piece.r1 != 0 for piece in self.pieces)

    @cached_property
    def has_weight(self) -> bool:
        """True only if r0 is proved real and nowhere negative, and is not written as 0 throughout."""
        weights = [(piece.r0, piece) for piece in self.pieces] + [
            (d.r0, self.pieces[k]) for k, d in self.deltas.items()
        ]
        return any(r0 != 0 for r0, _ in weights) and all(is_nonnegative(*pair) for pair in weights)

    @cached_property
    def is_sturmian(self) -> bool:
        """Real, with r1 = 0, r0 ≥ 0 and self-adjoint conditions free of λ, so that zeros count the eigenvalues."""
        ends = [end for end in (self.left, self.right) if isinstance(end, RegularEnd)]
        is_self_adjoint = self.coupling.is_bloch if self.coupling else all(end.constants for end in ends)
        has_weight = self.frozen_at is not None or self.has_weight
        return is_self_adjoint and not self.has_drift and self.is_real and has_weight

    @cached_property
    def is_definite(self) -> bool:
        """True only if r0 is proved to have only isolated zeros. A Sturmian problem then has a lowest index of 0."""
        with precision(BOUND_BITS):
            return all(self._has_a_weight(number) for number in range(len(self.pieces)))

    def _has_a_weight(self, number: int) -> bool:
        chart = self.chart(ChartName(number))
        points = (-chart.piece.origin_side / acb(n).sqrt() for n in (2, 7))
        return any(chart.nodes[2].value(point).abs_lower() > 0 for point in points)


def domain_of(problem: Problem) -> Domain:
    """Prove the hypotheses of docs/proof.md, or raise ProblemError naming the one that fails."""
    return _domain_of(problem, repr(problem))


@lru_cache(maxsize=64)
def _domain_of(problem: Problem, spelling: str) -> Domain:
    """Problems that sympy takes for equal may be written differently, and each is held to its own spelling."""
    if problem.has_callables:
        raise ProblemError(
            "a Python function cannot be proved about. Write the coefficient as a formula, or give its points as "
            "Tabulated(x, y, interpolation) or a SciPy PPoly such as CubicSpline; or use approximate_eigenvalues."
        )
    if problem.symbolic:
        raise ProblemError(f"{', '.join(problem.symbolic)} must have a value to compute eigenvalues.")
    with precision(BOUND_BITS):
        _check_numbers(problem)
        pieces, deltas = cut_into_pieces(problem)
        has_lambda = any(each.degree for each in problem.conditions) or any(each.r0 != 0 for each in problem.deltas)
        if not has_lambda and all(piece.r0 == 0 and piece.r1 == 0 for piece in pieces):
            raise ProblemError("r0 and r1 are both 0 on the whole interval, so λ plays no part. Give a weight r0.")
        separated = separated_conditions(problem)
        left, right = (
            end_of(number, pieces[number], side, (separated or {}).get(side), "conditions" in problem.to_dict())
            for number, side in ((0, LEFT), (len(pieces) - 1, RIGHT))
        )
        if separated is None:
            return Domain(problem, left, right, coupling_of(problem, left, right), pieces, deltas)
    for end in (left, right):
        if isinstance(end, RegularEnd) and end.condition is None:
            raise ProblemError(f"the end at {end.point} is regular, so it needs a condition. Give one for it too.")
    return Domain(problem, left, right, None, pieces, deltas)


def _check_numbers(problem: Problem) -> None:
    start, end = problem.interval
    if not all(point.is_infinite or has_only_real_constants(point) for point in (start, end)):
        raise ProblemError(f"the ends of the interval must be real, and {start} and {end} are not proved to be.")
    if not (start.is_infinite or end.is_infinite) and exact_sign(end - start) <= 0:
        raise ProblemError(f"the interval ({start}, {end}) is reversed or empty. Give the left end first.")
