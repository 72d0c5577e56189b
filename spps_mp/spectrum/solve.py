"""`eigenvalues`, and the questions about a spectrum that go with it."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import lru_cache
from typing import Any

from flint import arb

from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.proof.barriers import limit_of_potential
from spps_mp.proof.domain import domain_of
from spps_mp.results import Spectrum
from spps_mp.spectrum.complex_requests import UnindexedSolver
from spps_mp.spectrum.indexed import search_precision
from spps_mp.spectrum.real_requests import IndexedSolver, lowest_index_is_zero
from spps_mp.spectrum.request import check_problem, finite_number, request_for

_DEFAULT_DIGITS = 30


def eigenvalues(
    problem: Problem,
    count: int | None = None,
    *,
    indices: Iterable[int] | None = None,
    between: tuple[Any, Any] | None = None,
    radius: Any = None,
    center: Any = None,
    digits: int = _DEFAULT_DIGITS,
    progress: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Spectrum:
    """Eigenvalues of `problem`, each in a ball that is proved to hold it, with none skipped.

    Choose them in one way: the first `count` (10 if nothing is given; the nearest to `center` if that is given or the
    problem has no indices), by `indices`, all in the real interval `between`, or all within `radius` of `center`.
    Each radius is at most 10^-digits·|λ|, or 10^(-2·digits) for an eigenvalue that cannot be told from 0.

    `workers` processes, or an `executor`, share a range of indices; other requests run here. Raises ProblemError for
    bad input, and ProofError, which carries what was proved so far, if no proof is reached.
    """
    check_problem(problem)
    request = request_for(count, indices, between, radius, center, digits)
    is_indexed = has_indices(problem)
    if workers is not None or executor is not None:
        from spps_mp import parallel  # multiprocessing is slow to import

        parallel.check_workers(workers, executor)
        wanted = request.indices or range(request.count or 0)
        if is_indexed and center is None and len(wanted) > 1 and (executor is not None or workers != 1):
            return parallel.solve_in_parts(
                eigenvalues, problem, wanted, digits=digits, workers=workers, executor=executor, progress=progress
            )
    with precision(search_precision(request.digits)):
        solver = (IndexedSolver if is_indexed else UnindexedSolver)(domain_of(problem), request.digits, progress)
        try:
            return Spectrum(problem, solver.answer(request), request.digits)
        except ProofError as error:
            raise ProofError(str(error), Spectrum(problem, error.partial or [], request.digits)) from None


@lru_cache(maxsize=64)
def has_indices(problem: Problem) -> bool:
    """Whether the problem is real, with r1 = 0, r0 ≥ 0 and a lowest eigenfunction without zeros."""
    domain = domain_of(problem)
    with precision(search_precision(_DEFAULT_DIGITS)):
        is_indexed = domain.is_indexed and lowest_index_is_zero(domain)
    if not (is_indexed or domain.is_finite):
        raise ProofError(
            "r0 vanishes on part of an infinite interval, and no lowest eigenvalue could be proved. "
            "Take a finite interval."
        )
    return is_indexed


def count_below(problem: Problem, value: Any) -> int:
    """The proved number of eigenvalues below a real `value`, for a problem with indices.

    Raises ProofError if the value is an eigenvalue to 30 digits, or is not below the continuous spectrum.
    """
    check_problem(problem)
    point = finite_number(value, "the value")
    if not has_only_real_constants(point) or not has_indices(problem):
        raise ProblemError("counting needs a real value and a problem with indices. Ask for all in a disk instead.")
    with precision(search_precision(_DEFAULT_DIGITS)):
        try:
            return IndexedSolver(domain_of(problem), _DEFAULT_DIGITS, False).count_below(point)
        except ProofError as error:
            raise ProofError(str(error)) from None


def continuum_start(problem: Problem) -> arb | None:
    """A ball for the least lower limit of V/r0 at an infinite end, below which the spectrum is discrete.

    None if the interval is finite, the potential confines, or no limit is proved. Eigenvalues above it are not
    excluded; they are only out of reach.
    """
    limit = limit_of_potential(domain_of(problem))
    return limit if limit is not None and limit.is_finite() else None
