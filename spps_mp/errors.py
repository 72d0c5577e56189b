"""The exceptions that the package raises on purpose."""

from typing import Any


class SppsError(Exception):
    """Base class of every error of spps-mp."""


class ProblemError(SppsError, ValueError):
    """Bad input. The message names the cause and a remedy."""


class ProofError(SppsError):
    """A valid problem on which no proof was reached within the limits.

    `partial` is the `Spectrum` of what was proved before the failure, or None.
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial
