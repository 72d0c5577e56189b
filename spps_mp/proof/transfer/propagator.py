"""A plan carried out: the transfer matrices along the interval, and the vectors that its two ends allow."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

from flint import acb, arb, fmpq

from spps_mp.balls.exact import Ball, to_fmpq
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import End, FrobeniusEnd, RegularEnd
from spps_mp.proof.plan import ChartName, Cut, Gap, Phase, Plan, Series, Start, Step, WeylCut
from spps_mp.proof.transfer.barriers import check_cut
from spps_mp.proof.transfer.conditions import allowed_vector, jump
from spps_mp.proof.transfer.frobenius import leave_by_series
from spps_mp.proof.transfer.gaps import cross_gap, leave_by_gap
from spps_mp.proof.transfer.matrices import Matrix, Transfer, Vector, adjugate, factors, gauge_matrix
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.phase import phase_run
from spps_mp.proof.transfer.taylor import cross_segment
from spps_mp.proof.transfer.tiling import check_tiling, gap_chart
from spps_mp.proof.transfer.weyl import principal_slope

_LEAST_BITS = 16


@dataclass(frozen=True, eq=False)
class Boundary:
    """What one end allows. `transfers` carry a vector inward, to (u, p u') at the point where the steps begin or end.

    For a real problem at a real λ, u is positive just inside.
    """

    transfers: list[Transfer]
    cut: Cut | WeylCut | None
    _vectors: list[Vector]

    def vectors(self, lam: Ball) -> list[Vector]:
        """One; or at a real cut two, y = 0 and z = 0, with the end's own between. Raises ProofError if none holds."""
        if isinstance(self.cut, Cut) and not _is_at_most(lam, self.cut.ceiling):
            raise ProofError("the interval is cut short at a point that is not proved valid for this λ")
        return self._vectors


def _is_at_most(lam: Ball, ceiling: fmpq | None) -> bool:
    return isinstance(lam, arb) and ceiling is not None and to_fmpq(lam) + to_fmpq(lam.rad()) <= ceiling


@dataclass(frozen=True, eq=False)
class Propagator:
    domain: Domain
    disk: Disk
    left: Boundary
    steps: list[Transfer]
    """Of (u, p u'), in order of x."""
    right: Boundary
    bits: int
    """The highest precision of any step."""

    def factors(self) -> list[Matrix]:
        """Φ is the Wronskian of their product times a left vector with a right vector."""
        return factors(self.left.transfers + self.steps) + [adjugate(m) for m in factors(self.right.transfers)[::-1]]


def propagate(domain: Domain, disk: Disk, plan: Plan) -> Propagator:
    """Enclose the passage over the interval for every λ in the disk. Raises ProofError if the plan is not valid."""
    if disk.is_real and not domain.is_real:
        raise ProofError("real arithmetic needs a real problem")
    check_tiling(domain, plan)
    starts = [part for end in (plan.left, plan.right) for part in (end.steps if isinstance(end, WeylCut) else [end])]
    precisions = [part.bits for part in (*starts, *plan.steps) if isinstance(part, Step | Series)]
    bits = max(precisions, default=BOUND_BITS)
    if min(precisions, default=bits) < _LEAST_BITS:
        raise ProofError("the plan asks for too low a precision")
    first, last = (_piece_of(start, end) for start, end in ((plan.left, domain.left), (plan.right, domain.right)))
    jumps, steps = sorted((k for k in domain.deltas if first < k <= last), reverse=True), []
    with precision(bits):
        for (number, name), run in groupby(plan.steps, _run_of):
            while jumps and jumps[-1] <= number:
                steps.append(jump(domain.deltas[jumps.pop()], disk))
            steps += _cross_run(domain, disk, name, list(run))
        steps += [jump(domain.deltas[k], disk) for k in jumps[::-1]]
        left, right = _boundary(domain, disk, domain.left, plan.left), _boundary(domain, disk, domain.right, plan.right)
    return Propagator(domain, disk, left, steps, right, bits)


def _piece_of(start: Start, end: End) -> int:
    return start.chart.piece if isinstance(start, Cut | WeylCut) else end.number


def _run_of(step: Step) -> tuple[int, ChartName | None]:
    return (step.piece, None) if isinstance(step, Gap) else (step.chart.piece, step.chart)


def _cross_run(domain: Domain, disk: Disk, name: ChartName | None, run: list[Step]) -> list[Transfer]:
    """Of (u, p u'), for steps in one chart."""
    crossed = [_cross(domain, disk, step) for step in run]
    if name is None or not name.is_normal:
        return crossed
    chart, knots = domain.chart(name), [t for step in run if not isinstance(step, Gap) for t in (step.low, step.high)]
    first, last = [gauge_matrix(chart, t, disk) for t in (min(knots), max(knots))][:: chart.system.direction]
    return [Transfer(None, adjugate(first)), *crossed, Transfer(None, last)]


def _cross(domain: Domain, disk: Disk, step: Step) -> Transfer:
    with precision(step.bits):
        if isinstance(step, Gap):
            return cross_gap(gap_chart(domain, step, False), step.depth, disk)
        if isinstance(step, Phase):
            run = phase_run(domain.chart(step.chart), step, disk)
            # On a real disk the phase spans too many turns for a polynomial, so the run stands for its matrix.
            matrix: Any = run.at(disk.center) if disk.is_point else run if disk.is_real else run.model(disk)
            return Transfer(None, matrix, phase=run)
        return cross_segment(domain.chart(step.chart), step, disk)


def _boundary(domain: Domain, disk: Disk, end: End, start: Start) -> Boundary:
    """Assumes that the start suits the end, as `check_tiling` proves."""
    one, zero = disk.scalar(acb(1)), disk.scalar(acb(0))
    if isinstance(start, Cut | WeylCut):
        change = [Transfer(None, gauge_matrix(domain.chart(start.chart), start.t, disk))] * start.chart.is_normal
        if isinstance(start, WeylCut):
            slope = principal_slope(domain, end.side, start, disk, [_cross(domain, disk, step) for step in start.steps])
            return _from_vector((disk.constant(1), slope), disk, change, start)
        if start.ceiling is not None:
            check_cut(domain, end.side, start)
        return Boundary(change, start, [(zero, -end.side * one), (one, zero)])
    if isinstance(end, RegularEnd):
        if end.constants is None and end.condition:
            return _from_vector(allowed_vector(end, disk), disk, [], None)
        return Boundary([], None, [allowed_vector(end, Disk(disk.center, arb(0)))])
    assert isinstance(end, FrobeniusEnd) and start is not None
    with precision(start.bits):
        if isinstance(start, Series):
            return Boundary(leave_by_series(end, start, disk), None, [(one, zero)])
        return Boundary(leave_by_gap(end, gap_chart(domain, start, True), start.depth, disk), None, [(one, zero)])


def _from_vector(vector: Vector, disk: Disk, transfers: list[Transfer], cut: WeylCut | None) -> Boundary:
    """For a vector that depends on λ. On a disk it becomes the first column of a matrix."""
    if disk.is_point:
        return Boundary(transfers, cut, [vector])
    first = Transfer(None, (vector[0], disk.constant(0), vector[1], disk.constant(0)))
    return Boundary([first, *transfers], cut, [(disk.scalar(acb(1)), disk.scalar(acb(0)))])
