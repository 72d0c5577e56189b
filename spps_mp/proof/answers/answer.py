"""A complete answer to a request."""

from dataclasses import dataclass

from flint import acb, arb

from spps_mp.balls.exact import Ball
from spps_mp.proof.facts import Fact
from spps_mp.results import Eigenvalue


@dataclass(frozen=True, eq=False)
class Answer(Fact):
    """Each ball holds an eigenvalue and is as narrow as was asked, and none that was asked for is missing."""

    eigenvalues: tuple[Eigenvalue, ...]


def is_narrow(ball: Ball, digits: int) -> bool:
    """Whether its radius is at most 10^-digits of its modulus; or, if it holds 0, at most 10^(-2·digits)."""
    unit, value = arb(10) ** -digits, acb(ball)
    return value.is_finite() and value.rad() <= unit * (unit if value.contains(0) else value.abs_lower())
