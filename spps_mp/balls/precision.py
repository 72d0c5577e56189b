"""Sole owner of flint's process-wide precision and series length."""

import io
import math
import os
import threading
from collections.abc import Generator
from contextlib import AbstractContextManager

from flint import ctx

# For bounds and sign tests: enough to resolve features 1e-30 of the interval wide.
BOUND_BITS = 128

_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # the thread that held the lock does not exist in the child
    os.register_at_fork(after_in_child=_renew_lock)


class _Block(io.IOBase):
    """Calls `close` on leaving a `with`, from C. Ctrl-C can skip an `__exit__` that is written in Python."""


def precision(bits: int, terms: int | None = None) -> AbstractContextManager[object]:
    """Work at `bits` bits, and with series of `terms` terms, then restore both.

    Threads share flint's context, so they take turns here. Never wait for another thread inside the block.
    """
    block, setting = _Block(), _setting(bits, terms)
    block.close = setting.close  # type: ignore[method-assign]
    try:
        next(setting)
    except BaseException:
        setting.close()
        raise
    return block


def _setting(bits: int, terms: int | None) -> Generator[None, None, None]:
    with _lock:
        before = ctx.prec, ctx.cap
        try:
            ctx.prec = bits
            if terms is not None:
                ctx.cap = terms
            yield
        finally:
            ctx.prec, ctx.cap = before


def bits_for(digits: float) -> int:
    """The number of bits in `digits` decimal digits."""
    return math.ceil(digits * math.log2(10))
