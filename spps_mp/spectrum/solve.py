"""`eigenvalues`, and the questions about a spectrum that go with it."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from flint import arb

from spps_mp.arguments import MAX_DIGITS, check_problem, finite_number, whole_number
from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.progress import progress_bar
from spps_mp.proof.answers.answer import Answer
from spps_mp.proof.equation.domain import domain_of
from spps_mp.results import Spectrum
from spps_mp.search.gauges import continuum_threshold
from spps_mp.search.indexed import search_precision
from spps_mp.spectrum.complex_requests import UnindexedSolver
from spps_mp.spectrum.messages import sign_advice
from spps_mp.spectrum.real_requests import IndexedSolver, lowest_count
from spps_mp.spectrum.request import Request, request_for
from spps_mp.stopping import keeping, time_limited

_COUNTING_DIGITS = 30


@time_limited
def eigenvalues(
    problem: Problem,
    count: int | None = None,
    *,
    indices: Iterable[int] | None = None,
    between: tuple[Any, Any] | None = None,
    radius: Any = None,
    center: Any = None,
    digits: int = 30,
    progress: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
) -> Spectrum:
    """Eigenvalues of `problem`, each in a ball that is proved to hold it, with none skipped.

    Choose them by one of `count`, `indices`, `between` and `radius`; with none, `count` is 10.

    Args:
        problem: The equation with its interval and conditions.
        count: The first so many. With a `center`, or for a problem without indices, the nearest so many.
        indices: Positions in the spectrum, from 0.
        between: All in this closed real interval.
        radius: All within this distance of `center`.
        center: A real or complex number; 0 if it is needed and not given.
        digits: Each radius is at most 10^-digits·|λ|, or 10^(-2·digits) if λ cannot be told from 0.
        progress: Show a bar on standard error.
        workers: So many processes share the first `count`, or the `indices`. Other requests run here.
        executor: Shares them in place of new processes.
        timeout: Seconds for the whole call.

    Raises:
        ProblemError: For bad input.
        ProofError: If no proof is reached, or the time has passed. Its `partial` is the `Spectrum` of what was proved.
            After Ctrl-C, the KeyboardInterrupt has the same.

    Examples:
        >>> from spps_mp import Problem, eigenvalues
        >>> print(*eigenvalues(Problem(q="-1/x", interval=(0, 1)), 2, digits=8))
        7.3739850 36.336020
        >>> [each.index for each in eigenvalues(Problem(interval=(0, "pi")), between=(3, 20), digits=8)]
        [1, 2, 3]
    """
    check_problem(problem)
    request = request_for(count, indices, between, radius, center, digits)
    is_indexed = _analysed(problem, request.digits, progress)
    if workers is not None or executor is not None:
        from spps_mp.parallel import check_workers  # multiprocessing is slow to import
        from spps_mp.spectrum.parts import solve_in_parts

        check_workers(workers, executor)
        wanted = request.indices or range(request.count or 0)
        if is_indexed and center is None and len(wanted) > 1 and (executor is not None or workers != 1):
            # Jobs on an executor cannot be stopped from here, so they limit themselves.
            solver = eigenvalues if executor is None else partial(eigenvalues, timeout=timeout)
            return solve_in_parts(
                solver, problem, wanted, digits=digits, workers=workers, executor=executor, progress=progress
            )
    return Spectrum(problem, solve(problem, request, progress).eigenvalues, request.digits)


@time_limited
def bound_states(
    problem: Problem, *, digits: int = 30, progress: bool = False, timeout: float | None = None
) -> Spectrum:
    """All eigenvalues below the continuous spectrum, proved complete up to its edge. There may be none.

    Raises ProblemError if the problem has no indices, no continuous spectrum or infinitely many bound states, and
    ProofError if the edge is not known exactly or a resonance lies at it.

    Examples:
        >>> from spps_mp import Problem, bound_states
        >>> print(*bound_states(Problem(q="-3.75 sech(x)^2", interval=("-oo", "oo")), digits=5))
        -2.2500 -0.25000
    """
    check_problem(problem)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    if not _analysed(problem, digits, progress):
        raise ProblemError(
            "bound states need a problem with indices: real and self-adjoint, with r0 >= 0 and no r1. "
            "Ask for the eigenvalues in a disk instead, with a radius and a center."
        )
    answer = _answer(
        problem, digits, progress, lambda: IndexedSolver(domain_of(problem), digits, progress).bound_states()
    )
    return Spectrum(problem, answer.eigenvalues, digits)


def solve(problem: Problem, request: Request, progress: bool = False) -> Answer:
    kind = IndexedSolver if has_indices(problem) else UnindexedSolver
    return _answer(
        problem, request.digits, progress, lambda: kind(domain_of(problem), request.digits, progress).answer(request)
    )


def _answer(problem: Problem, digits: int, progress: bool, search: Callable[[], Answer]) -> Answer:
    """However the search ends early, the list of what it proved becomes a Spectrum."""

    def spectrum(proved: Any) -> Spectrum:
        return Spectrum(problem, proved or [], digits)

    with (
        keeping(spectrum),
        progress_bar("Locating the eigenvalues", None, progress),
        precision(search_precision(digits)),
    ):
        try:
            return search()
        except ProofError as error:
            raise ProofError(str(error), spectrum(error.partial)) from None


def _analysed(problem: Problem, digits: int, progress: bool) -> bool:
    """`has_indices`, as the first stage of a solve."""
    with keeping(lambda _: Spectrum(problem, [], digits)), progress_bar("Analysing the formulas", None, progress):
        return has_indices(problem)


def has_indices(problem: Problem) -> bool:
    """Whether the problem is real, with r1 = 0, r0 ≥ 0 and a lowest eigenfunction without zeros."""
    with precision(search_precision(_COUNTING_DIGITS)):
        domain = domain_of(problem)
        return domain.is_sturmian and (domain.is_definite or lowest_count(domain) is not None)


@time_limited
def count_below(problem: Problem, value: Any, *, timeout: float | None = None) -> int:
    """The proved number of eigenvalues below a real `value`, for a problem with indices.

    Raises ProofError if the value is an eigenvalue to 30 digits, or is not below the continuous spectrum.

    Examples:
        >>> from spps_mp import Problem, count_below
        >>> count_below(Problem(interval=(0, "pi")), 50)  # 1, 4, ..., 49
        7
    """
    check_problem(problem)
    point = finite_number(value, "the value")
    if not has_only_real_constants(point) or not has_indices(problem):
        raise ProblemError(
            "counting needs a real value and a problem with indices. Ask for all in a disk instead."
            + sign_advice(domain_of(problem))
        )
    with keeping(lambda _: None), precision(search_precision(_COUNTING_DIGITS)):
        try:
            return IndexedSolver(domain_of(problem), _COUNTING_DIGITS, False).count_below(point)
        except ProofError as error:
            raise ProofError(str(error)) from None


def continuum_start(problem: Problem) -> arb | None:
    """For a problem with indices, a ball below which the spectrum is discrete: the least lower limit of V/r0 at a tail.

    None if the spectrum is discrete, or no limit is proved. Eigenvalues above it are not excluded; they are only out
    of reach.
    """
    domain = domain_of(problem)
    with precision(search_precision(_COUNTING_DIGITS)):
        start = continuum_threshold(domain).ball if domain.is_sturmian else arb("nan")
    return start if start.is_finite() else None
