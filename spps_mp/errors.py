"""The exceptions that the package raises on purpose."""

from typing import Any


class SppsError(Exception):
    """Base class of every error of spps-mp.

    Examples:
        >>> from spps_mp import Problem, SppsError
        >>> try:
        ...     Problem(q="1/", interval=(0, 1))
        ... except SppsError as error:
        ...     print(type(error).__name__)
        ProblemError
    """


class ProblemError(SppsError, ValueError):
    """Bad input, or a problem or request past the limits. The message names the cause and a remedy.

    Examples:
        >>> from spps_mp import Problem, eigenvalues
        >>> eigenvalues(Problem(interval=(0, 1)), digits=0)
        Traceback (most recent call last):
        spps_mp.errors.ProblemError: digits must be a whole number from 1 to 10000, not 0
    """


class ProofError(SppsError):
    """A valid problem on which no proof was reached within the limits, or within the `timeout`.

    `partial` is what was proved before the failure, of the type that the call returns, or None.

    Examples:
        >>> from spps_mp import Problem, ProofError, eigenvalues
        >>> try:
        ...     eigenvalues(Problem(q="-4 DiracDelta(x)", interval=("-oo", "oo")), 2, digits=5)
        ... except ProofError as error:  # there is only one bound state
        ...     print(*error.partial)
        -4.0000
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial
