"""Cases on worker processes, each case under a limit of processor time."""

import multiprocessing
import signal
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator
from multiprocessing.connection import Connection, wait
from typing import Any

from spps_mp import SppsError
from verification.soak.audit import audit
from verification.soak.cases import draw, family_of, group_of
from verification.soak.judge import FalseResult, examine

VERDICTS = ("right", "refused", "slow", "crashed", "FALSE")
Record = dict[str, Any]


def run_case(number: int, is_audit: bool = False) -> Record:
    """The verdict on one case, in this process and with no limit. An audit checks the case instead of the product."""
    start, verdict, detail = time.process_time(), "right", ""
    try:
        case = draw(number)
        if is_audit and case.model.has_waves:
            audit(case.model, min(number % 4, (case.model.size or 4) - 1))
        elif not is_audit:
            examine(case)
    except FalseResult as error:
        verdict, detail = "FALSE", str(error)
    except SppsError as error:
        verdict, detail = "refused", str(error)
    except Exception:
        verdict, detail = "crashed", traceback.format_exc(limit=-4)
    return _record(number, verdict, time.process_time() - start, detail)


def _record(number: int, verdict: str, seconds: float, detail: str) -> Record:
    names = {"group": group_of(number), "family": family_of(number).__name__}
    return {"number": number, **names, "verdict": verdict, "seconds": round(seconds, 3), "detail": detail}


def _serve(connection: Connection, parents_end: Connection, limit: float, is_audit: bool) -> None:
    parents_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    while (number := connection.recv()) is not None:
        # The signal ends the process: an exception could not stop flint, and might leave a cache half filled.
        signal.setitimer(signal.ITIMER_PROF, limit)
        record = run_case(number, is_audit)
        signal.setitimer(signal.ITIMER_PROF, 0)
        connection.send(record)


def run_cases(numbers: Iterable[int], workers: int, limit: float, is_audit: bool = False) -> Iterator[Record]:
    """The records, as they come. A worker is replaced only if it dies."""
    context, waiting = multiprocessing.get_context("fork"), list(numbers)[::-1]
    busy: dict[Any, tuple[Any, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs, ours, limit, is_audit), daemon=True)
                process.start()
                theirs.close()
                busy[ours] = process, waiting[-1]
                ours.send(waiting.pop())
            connection: Any = wait(list(busy))[0]
            worker, number = busy.pop(connection)
            try:
                record = connection.recv()
            except EOFError:
                worker.join()
                if worker.exitcode == -signal.SIGPROF:
                    record = _record(number, "slow", limit, f"over {limit:g} s")
                else:
                    record = _record(number, "crashed", 0, f"the process ended with code {worker.exitcode}")
            else:
                if waiting:
                    busy[connection] = worker, waiting[-1]
                connection.send(waiting.pop() if waiting else None)
            yield record
    finally:
        for worker, _ in busy.values():
            worker.kill()
