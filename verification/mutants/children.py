"""Jobs in forked processes, which start with all that the parent has imported and leave no trace in it."""

import json
import os
import resource
import selectors
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

_MEMORY_BYTES = 8 * 2**30
Job = TypeVar("Job")
Say = Callable[[Any], None]


@dataclass(frozen=True)
class Ending:
    said: list[Any]
    """What the job passed to `say`, also if it died later."""
    code: int
    seconds: float

    @property
    def is_timeout(self) -> bool:
        return -self.code in (signal.SIGPROF, signal.SIGALRM)


def limit_time(seconds: float) -> None:
    """End this process after that much more processor time, or after a far longer wait."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_REAL, 60 + 20 * seconds)


def in_children(work: Callable[[Job, Say], None], jobs: Iterable[Job], workers: int) -> Iterator[tuple[Job, Ending]]:
    """Runs `work(job, say)` for each job, silenced, and yields the endings as they come."""
    waiting = list(jobs)[::-1]
    with selectors.DefaultSelector() as running:
        try:
            while waiting or running.get_map():
                while waiting and len(running.get_map()) < workers:
                    job, (alive, held) = waiting.pop(), os.pipe()
                    notes = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115
                    sys.stdout.flush()
                    if not (pid := os.fork()):
                        _be_child(work, job, notes)
                    os.close(held)
                    running.register(alive, selectors.EVENT_READ, (job, pid, notes))
                # The pipe closes when the child ends, unless a process that it started lives on; hence the timeout.
                closed = [entry for entry, _ in running.select(1)]
                for entry in list(running.get_map().values()):
                    job, pid, notes = entry.data
                    ended, status, usage = os.wait4(pid, 0 if entry in closed else os.WNOHANG)
                    if ended:
                        _end_group(pid)
                        running.unregister(entry.fd)
                        os.close(entry.fd)
                        with notes:
                            notes.seek(0)
                            said = [json.loads(line) for line in notes if line.endswith("\n")]
                        yield job, Ending(said, os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime)
        finally:
            for entry in running.get_map().values():
                _end_group(entry.data[1])


def _end_group(pid: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def _be_child(work: Callable[[Job, Say], None], job: Job, notes: Any) -> None:
    code, complaints = 1, os.fdopen(os.dup(2), "w")
    try:
        os.setpgid(0, 0)
        with suppress(ValueError):  # a lower limit holds already
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
        for descriptor in range(3):
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
        work(job, lambda message: print(json.dumps(message), file=notes, flush=True))
        code = 0
    except BaseException:
        traceback.print_exc(file=complaints)
        complaints.flush()
    finally:
        os._exit(code)
