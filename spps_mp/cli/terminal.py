"""Standard output and error, whatever they are connected to."""

import codecs
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_IN_ASCII = {"λ": "lambda", "Φ": "Phi", "β": "beta", "γ": "gamma", "π": "pi", "∞": "oo", "√": "sqrt "}
_IN_ASCII |= {"±": "+/-", "≤": "<=", "≥": ">=", "≈": "~", "−": "-", "–": "-", "·": "*", "×": "*", "²": "^2"}


@contextmanager
def friendly_terminal() -> Iterator[None]:
    """Spell out what the terminal's encoding lacks, and show each warning once, as one line."""
    codecs.register_error("spps-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spps-spell-out")
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            complain(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        warnings.simplefilter("ignore", DeprecationWarning)  # those are for programmers
        yield


def complain(message: str) -> None:
    """Write a message to standard error, without any control characters that came with the user's input."""
    if sys.stderr is not None:
        with suppress(OSError):
            print("spps:", "".join(c if c.isprintable() or c == "\n" else "?" for c in message), file=sys.stderr)


def shows_progress() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def silence_output() -> None:
    """If standard output cannot be written, keep Python from complaining about it again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    spelled = (
        _IN_ASCII.get(character) or unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
        for character in error.object[error.start : error.end]
    )
    return "".join(spelled), error.end
