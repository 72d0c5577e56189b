"""What the kernel has proved. Searches hand these back to it as evidence, and cannot make or alter one."""

from collections.abc import Hashable, Iterable
from dataclasses import InitVar, dataclass

from spps_mp.errors import ProofError

SEAL = object()
"""Only the kernel imports this."""


@dataclass(frozen=True, eq=False)
class Fact:
    seal: InitVar[object]
    subject: Hashable
    """The problem; see `Domain.subject`."""

    def __post_init__(self, seal: object) -> None:
        if seal is not SEAL:
            raise ProofError("only the kernel makes proved facts")


def require_about(subject: Hashable, kind: type[Fact], facts: Iterable[Fact]) -> None:
    """Raises ProofError unless all are facts of that kind about this subject."""
    if not all(isinstance(fact, kind) and (fact.subject is subject or fact.subject == subject) for fact in facts):
        raise ProofError("the search offered evidence that is not about this problem")
