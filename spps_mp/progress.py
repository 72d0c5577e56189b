"""A progress bar on standard error, for work that turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

DELAY_SECONDS = 1.0

_current = threading.local()


@contextmanager
def progress_bar(description: str, total: int | None, enabled: bool) -> Iterator[Callable[[int], None]]:
    """Yield `advance(steps)`. The bar appears after DELAY_SECONDS, also during one long step, and is erased at the end.

    `total` is None if the number of steps is not known. Inside another bar's block, this is a stage of that bar.
    """
    if not enabled:
        yield lambda steps: None
        return
    if (bar := getattr(_current, "bar", None)) and not bar.closed:
        outer = bar.description, bar.total, bar.done
        try:
            bar.enter_stage(description, total, 0)
            yield bar.advance
        finally:
            bar.enter_stage(*outer)
        return
    bar = _DelayedBar(description, total)
    timer = threading.Timer(DELAY_SECONDS, bar.show)
    timer.daemon = True
    try:
        timer.start()
        _current.bar = bar
        yield bar.advance
    finally:
        _current.bar = None
        timer.cancel()
        bar.close()


class _DelayedBar:
    def __init__(self, description: str, total: int | None) -> None:
        self.description = description
        self.total = total
        self.done = 0
        self.closed = False
        self.lock = threading.Lock()
        self.display: Progress | None = None

    def show(self) -> None:
        from rich import progress
        from rich.console import Console

        with self.lock:
            console = Console(stderr=True)
            if self.closed or sys.stderr is None:
                return
            self.display = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TextColumn("{task.fields[steps]}"),
                progress.TimeElapsedColumn(),
                console=console,
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self._add_task(self.display)
            self.display.start()

    def enter_stage(self, description: str, total: int | None, done: int) -> None:
        with self.lock:
            self.description, self.total, self.done = description, total, done
            if self.display and not self.closed:
                for task in self.display.task_ids:
                    self.display.remove_task(task)
                self._add_task(self.display)

    def _add_task(self, display: "Progress") -> None:
        display.add_task(self.description, total=self.total, completed=self.done, steps=self._steps())

    def _steps(self) -> str:
        return f"{self.done}/{self.total or '?'}" if self.done or self.total else ""

    def advance(self, steps: int = 1) -> None:
        with self.lock:
            self.done += steps
            if self.display:
                self.display.update(self.display.task_ids[0], completed=self.done, steps=self._steps())

    def close(self) -> None:
        with self.lock:
            self.closed = True
            if self.display:
                self.display.stop()
