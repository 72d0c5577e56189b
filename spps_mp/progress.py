"""A progress bar on standard error, for work that turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

DELAY_SECONDS = 1.0


@contextmanager
def progress_bar(description: str, total: int | None, enabled: bool) -> Iterator[Callable[[int], None]]:
    """Yield `advance(steps)`. The bar appears after DELAY_SECONDS, also during one long step, and is erased at the end.

    `total` is None if the number of steps is not known.
    """
    if not enabled:
        yield lambda steps: None
        return
    bar = _DelayedBar(description, total)
    timer = threading.Timer(DELAY_SECONDS, bar.show)
    timer.daemon = True
    timer.start()
    try:
        yield bar.advance
    finally:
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
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
                console=console,
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self.display.add_task(self.description, total=self.total, completed=self.done)
            self.display.start()

    def advance(self, steps: int = 1) -> None:
        with self.lock:
            self.done += steps
            if self.display:
                self.display.update(self.display.task_ids[0], completed=self.done)

    def close(self) -> None:
        with self.lock:
            self.closed = True
            if self.display:
                self.display.stop()
