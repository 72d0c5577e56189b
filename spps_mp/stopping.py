"""Stopping long work, by Ctrl-C or by a time limit, and keeping what is finished.

Both arrive as an exception at any point of the working thread, so they also reach sympy, and cost nothing before.
No `except Exception` catches them, so no cache records one as a failure. A cache that outlives a call must gain each
entry by a single assignment.
"""

import functools
import numbers
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, ParamSpec, TypeVar

from spps_mp.errors import ProblemError, ProofError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# An exception in these could leave a module half imported, or a lock held.
_DELICATE = ("importlib", "_frozen_importlib", "threading", "concurrent", "multiprocessing", "distributed", "rich")
_SOON, _AGAIN = 0.005, 1.0
_NOTE = "What was finished is this exception's `partial`; at a prompt, sys.last_value.partial."


class OutOfTime(BaseException):
    """Unwinds the work as far as `within`, which turns it into a ProofError."""


def stop_behind(error: BaseException) -> BaseException | None:
    """The interruption that this is, if any. Out of some flint calls one comes as a SystemError."""
    stop = error.__cause__ or error.__context__ if isinstance(error, SystemError) else error
    return stop if isinstance(stop, KeyboardInterrupt | OutOfTime) else None


@contextmanager
def keeping(finished: Callable[[Any], Any]) -> Iterator[None]:
    """If the block is stopped, the exception's `partial` becomes `finished(its partial so far, or None)`."""
    try:
        yield
    except BaseException as error:
        if (stop := stop_behind(error)) is None:
            raise
        _keep(stop, finished)
        raise stop from None


def _keep(stop: Any, finished: Callable[[Any], Any]) -> None:
    stop.partial = finished(getattr(stop, "partial", None))
    if stop.partial and _NOTE not in getattr(stop, "__notes__", ()):
        stop.add_note(_NOTE)


def time_limited(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Enforce the function's keyword argument `timeout`."""

    @functools.wraps(function)
    def limited(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return within(kwargs.get("timeout"), lambda: function(*args, **kwargs))

    return limited


def within(timeout: Any, work: Callable[[], Result]) -> Result:
    """`work()`, or after `timeout` seconds a ProofError with what it kept. A single call into C is waited for."""
    alarm = None if timeout is None else _Alarm(_seconds(timeout), sys._getframe())
    try:
        try:
            if alarm:
                alarm.start()
            return work()
        finally:
            if alarm:
                alarm.cancel()
    except BaseException as error:
        if alarm:  # the first try may itself have been stopped
            alarm.cancel()
        if (stop := stop_behind(error)) is None:
            raise
        partial = vars(stop).setdefault("partial", None)
        if not (isinstance(stop, OutOfTime) and alarm and alarm.has_rung):
            raise stop from None
    raise ProofError(f"the timeout of {alarm.seconds:g} s has passed. Allow more time, or ask for less.", partial)


def _seconds(timeout: Any) -> float:
    if isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not float(timeout) > 0:
        raise ProblemError(f"timeout must be a positive number of seconds, not {repr(timeout)[:60]}")
    return min(float(timeout), threading.TIMEOUT_MAX / 2)


class _Alarm(threading.Thread):
    """Raises OutOfTime in the thread that made it. Unlike a signal, that works in any thread and on Windows."""

    def __init__(self, seconds: float, caller: FrameType) -> None:
        super().__init__(daemon=True)
        self.seconds, self.has_rung = seconds, False
        self._caller: FrameType | None = caller
        self._worker, self._lock, self._cancelled = threading.get_ident(), threading.Lock(), threading.Event()

    def run(self) -> None:
        delay = self.seconds
        while self.sleep(delay):  # again and again, since Python drops an exception that meets a finalizer
            delay = _AGAIN if self.ring() else _SOON

    def sleep(self, seconds: float) -> bool:
        """False as soon as the alarm is cancelled."""
        return not self._cancelled.wait(seconds)

    def ring(self) -> bool:
        """False if this is a bad moment."""
        import ctypes

        with self._lock:
            frame = sys._current_frames().get(self._worker)
            while frame and frame is not self._caller:
                if frame.f_code is _keep.__code__ or frame.f_globals.get("__name__", "").split(".")[0] in _DELICATE:
                    return False
                frame = frame.f_back
            if frame is None:
                return False
            self.has_rung = True
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._worker), ctypes.py_object(OutOfTime))
            return True

    def cancel(self) -> None:
        with self._lock:
            self._caller = None
        self._cancelled.set()
