"""Running independent jobs on processes or on any executor."""

import _thread
import multiprocessing
import multiprocessing.connection
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from spps_mp.arguments import whole_number
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem.messages import quoted
from spps_mp.stopping import keeping, stop_behind

MAX_WORKERS = 256
_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there
_GRACE_SECONDS = 2.0  # for a stopped process to hand back what it has
UNFINISHED = "not finished"

_is_stopped = threading.Event()  # in a worker process

Result = TypeVar("Result")


def check_workers(workers: int | None, executor: Any) -> None:
    """Refuse a bad number of workers, or something that is no executor."""
    if workers is not None:
        whole_number(workers, "workers", 1, MAX_WORKERS)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ProblemError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {quoted(executor)}")


def run_jobs(
    jobs: Sequence[Callable[[], Result]], workers: int | None, executor: Any, on_done: Callable[[int], None]
) -> list[Result | Exception]:
    """The result or the exception of each job, in order. `on_done` hears each job's position when it ends.

    The jobs run on the executor, which is left open; else on `workers` new processes; else right here. If they are
    stopped, the exception's `partial` is the same list, in which a job that did not end has the ProofError UNFINISHED.
    That has the job's own `partial`, unless the job is on the executor, where it cannot be reached.
    """
    outcomes: dict[int, Result | Exception] = {}

    def record(position: int, outcome: Result | Exception) -> None:
        outcomes[position] = outcome
        on_done(position)

    with keeping(lambda _: [outcomes.get(position, ProofError(UNFINISHED)) for position in range(len(jobs))]):
        if executor is not None:
            _run_on(executor.get_executor() if hasattr(executor, "get_executor") else executor, jobs, record)
        elif workers and workers > 1 and len(jobs) > 1:
            most = _MOST_ON_WINDOWS if sys.platform == "win32" else MAX_WORKERS
            _run_on_processes(min(int(workers), most), dict(enumerate(jobs)), record)
        else:
            for position, job in enumerate(jobs):
                with keeping(partial(_record_unfinished, record, position)):
                    outcome = _outcome(job)
                record(position, outcome)
    return [outcomes[position] for position in range(len(jobs))]


def _record_unfinished(record: Callable[[int, Any], None], position: int, finished: Any) -> None:
    record(position, ProofError(UNFINISHED, finished))


def _outcome(job: Callable[[], Result]) -> Result | Exception:
    try:
        return job()
    except Exception as error:
        if stop := stop_behind(error):
            raise stop from None
        return error


def _as_completed(futures: Collection[Future[Any]]) -> Iterator[Future[Any]]:
    """In short waits, since a time limit, and Ctrl-C on Windows, cannot end a wait."""
    done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    remaining = len(futures)
    while remaining:
        with suppress(queue.Empty):
            yield done.get(timeout=0.1)
            remaining -= 1


def _run_on(executor: Executor, jobs: Sequence[Callable[[], Any]], record: Callable[[int, Any], None]) -> None:
    futures: dict[Future[Any], int] = {}
    try:
        for position, job in enumerate(jobs):
            try:
                futures[executor.submit(job)] = position
            except BrokenExecutor as error:
                record(position, error)
        for future in _as_completed(futures):
            record(futures[future], _outcome(future.result))
    finally:
        for future in futures:
            future.cancel()


def _run_on_processes(workers: int, jobs: Mapping[int, Callable[[], Any]], record: Callable[[int, Any], None]) -> None:
    """A process that dies breaks its whole pool, so the jobs that were running then are tried again one by one."""
    while lost := _try_pool(workers, jobs, record):
        for position in lost[:workers]:
            if _try_pool(1, {position: jobs[position]}, record):
                cause = 'it may be out of memory, or a script lacks the guard `if __name__ == "__main__":`'
                record(position, ProofError(f"a worker process died; {cause}"))
        jobs = {position: jobs[position] for position in lost[workers:]}


def _try_pool(workers: int, jobs: Mapping[int, Callable[[], Any]], record: Callable[[int, Any], None]) -> list[int]:
    """Run the jobs on a new pool, and return the positions of those that were lost because it broke."""
    lost, futures = set(jobs), dict[Future[Any], int]()

    def collect(future: Future[Any]) -> None:
        if not isinstance(outcome := _outcome(future.result), BrokenExecutor):
            record(futures[future], outcome)
            lost.discard(futures[future])

    def collect_the_stopped(_: Any) -> None:
        for future, position in futures.items():
            if position in lost and future.done() and not future.cancelled():
                with suppress(KeyboardInterrupt):  # it came just before or after the job
                    collect(future)

    with keeping(collect_the_stopped), _pool(max(1, min(workers, len(jobs)))) as pool:
        for position, job in jobs.items():
            try:
                futures[pool.submit(_stoppable, job)] = position
            except BrokenExecutor:
                break
        for future in _as_completed(futures):
            collect(future)
    return sorted(lost)


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """A pool whose jobs are interrupted, and whose processes end silently, if the block is left by an exception."""
    listener, alarm = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, initializer=_watch_parent, initargs=(listener, _GRACE_SECONDS))
    with listener, alarm, pool:
        try:
            yield pool
        except BaseException:
            alarm.send(None)
            pool.shutdown(cancel_futures=True)
            raise


def _watch_parent(listener: Any, grace: float) -> None:
    """Starts each worker process. Ctrl-C reaches it only through the parent's alarm, and so only once."""

    def stop_on_alarm() -> None:
        parent = multiprocessing.parent_process()
        death = [parent.sentinel] if parent else []
        multiprocessing.connection.wait([listener, *death])
        _is_stopped.set()
        _thread.interrupt_main()
        multiprocessing.connection.wait(death, grace)
        os._exit(1)

    signal.signal(signal.SIGINT, _ignore)
    threading.Thread(target=stop_on_alarm, daemon=True).start()


def _stoppable(job: Callable[[], Result]) -> Result | ProofError:
    """Runs a job in a worker process."""
    try:
        signal.signal(signal.SIGINT, _interrupt_if_stopped)
        _interrupt_if_stopped()
        return job()
    except BaseException as error:
        if (stop := stop_behind(error)) is None:
            raise
        return ProofError(UNFINISHED, getattr(stop, "partial", None))
    finally:
        signal.signal(signal.SIGINT, _ignore)


def _interrupt_if_stopped(*_: Any) -> None:
    if _is_stopped.is_set():
        signal.signal(signal.SIGINT, _ignore)
        raise KeyboardInterrupt


def _ignore(*_: Any) -> None:
    """Unlike SIG_IGN, it may replace a handler while a signal is on its way."""
