"""Small helpers for messages about bad input."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import too_deep


def quoted(value: object, width: int = 60) -> str:
    """A short, printable form of whatever the user gave."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer too long to print, or a very deep structure
        return f"a very large {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A clause such as "; did you mean 'interval'?" if one of the choices is close to the word, else nothing."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower()[:100], by_lower_case, n=1)
    return f"; did you mean {by_lower_case[close[0]]!r}?" if close else ""


def warn(message: str) -> None:
    """Warn at the line of the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("spps_mp", "sympy")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


@contextmanager
def reading(what: str, text: str | None = None) -> Iterator[None]:
    """Say in any ProblemError of the block which input caused it."""
    try:
        try:
            yield
        except RecursionError:
            raise too_deep() from None
    except ProblemError as error:
        raise ProblemError(f"{what}{'' if text is None else f' = {quoted(text)}'}: {error}") from None
