"""Splitting a range of indices into parts that are solved in parallel."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from spps_mp.errors import ProofError
from spps_mp.parallel import MAX_WORKERS, run_jobs
from spps_mp.problem import Problem
from spps_mp.progress import progress_bar
from spps_mp.results import Spectrum
from spps_mp.stopping import keeping

# Each part prepares the problem again, so parts should be long; several for each worker even out their times.
_SHORTEST_PART = 25
_PARTS_PER_WORKER = 4


def solve_in_parts(
    solver: Callable[..., Spectrum],
    problem: Problem,
    indices: Sequence[int],
    *,
    digits: int = 30,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Spectrum:
    """`solver(problem, indices=indices, digits=digits)`, computed in runs of neighbouring indices, in parallel.

    Each index is proved on its own, so the parts need not agree on anything. The solver must be picklable. If a
    part fails, or the work is stopped, the exception's `partial` is everything that any part proved.
    """
    parts = _split(sorted(set(indices)), workers)[::-1]  # high indices take longest, so they start first
    jobs = [partial(solver, problem, indices=part, digits=digits) for part in parts]

    def joined(outcomes: Iterable[Any]) -> Spectrum:
        proved = (
            getattr(outcome, "partial", None) if isinstance(outcome, Exception) else outcome for outcome in outcomes
        )
        return Spectrum(problem, [eigenvalue for part in proved for eigenvalue in part or ()], digits)

    with (
        keeping(lambda done: joined(reversed(done or []))),
        progress_bar("Eigenvalues", sum(map(len, parts)), progress) as advance,
    ):
        outcomes = run_jobs(jobs, workers, executor, lambda job: advance(len(parts[job])))[::-1]
    errors = [outcome for outcome in outcomes if isinstance(outcome, Exception)]
    for error in errors:
        if not isinstance(error, ProofError):
            raise error
    if errors:
        raise ProofError(str(errors[0]), joined(outcomes))
    return joined(outcomes)


def _split(indices: list[int], workers: int | None) -> list[list[int]]:
    most = _PARTS_PER_WORKER * (workers or MAX_WORKERS)
    count = min(len(indices), max(workers or 2, min(most, len(indices) // _SHORTEST_PART)))
    return [indices[k * len(indices) // count : (k + 1) * len(indices) // count] for k in range(count)]
