"""Hands a result to the second checker, which itself imports nothing of this package."""

import os

from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError
from spps_mp.referee import BadFile, verify_json
from spps_mp.referee import Verification as Verification
from spps_mp.results import Spectrum
from spps_mp.results.saved import MAX_FILE_BYTES
from spps_mp.stopping import time_limited
from spps_mp.textfile import decode, read_bytes


@time_limited
def verify(spectrum: Spectrum | str | os.PathLike[str], *, timeout: float | None = None) -> Verification:
    """Confirm or refute the ball and the index of each row, with a second checker that shares no code with the solver.

    Args:
        spectrum: A `Spectrum`, or the path of the JSON file that holds one.
        timeout: The most seconds to spend.

    Returns:
        A verdict for each row. A row outside what the second checker covers is reported as such.

    Raises:
        ProblemError: The file cannot be read, or is no saved result.
        ProofError: The time is up.

    Examples:
        >>> from spps_mp import Problem, eigenvalues, verify
        >>> verify(eigenvalues(Problem(q="x", interval=(0, 1)), 1, digits=5)).ok
        True
    """
    if isinstance(spectrum, Spectrum):
        text = spectrum.to_json()
    elif isinstance(spectrum, str | os.PathLike):
        text = decode(read_bytes(spectrum, MAX_FILE_BYTES))[0]
    else:
        raise ProblemError(f"verify takes a Spectrum or the path of a saved one, not {type(spectrum).__name__}")
    try:
        with precision(53):  # threads share flint's settings, and take turns here
            return verify_json(text)
    except BadFile as error:
        raise ProblemError(str(error)) from None
