"""The part of a spectrum that has been proved so far, and where it is known to be complete."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from flint import acb, arb

from spps_mp.balls.constants import constant_ball
from spps_mp.checking.tolerance import Window
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.proof.equation.domain import domain_of
from spps_mp.results import Eigenvalue
from spps_mp.spectrum import eigenvalues


class SpectrumSurvey(ABC):
    """What to compute is a guess, limited in cost; `is_complete` is a proof.

    A failure of the solver is kept in `failure`, and leaves the survey with what the solver did prove.
    """

    def __init__(self, problem: Problem, digits: int, center: Any, progress: bool) -> None:
        self.problem, self.digits, self.center, self.progress = problem, digits, center, progress
        self.domain = domain_of(problem)
        self.failure: ProofError | None = None
        self.note = ""  # on what `spanned` left out
        self.is_stopped = False

    @property
    def center_ball(self) -> acb:
        return acb(0) if self.center is None else constant_ball(self.center)

    @property
    @abstractmethod
    def found(self) -> list[Eigenvalue]:
        """The eigenvalues proved so far, each once, in the order of the spectrum."""

    def points(self) -> np.ndarray:
        """`found` in double precision, each as often as its multiplicity."""
        return np.array([complex(value) for value in self.found for _ in range(value.multiplicity)], dtype=complex)

    def stop(self, proved: Sequence[Eigenvalue]) -> None:
        """Take in what an interrupted solve had proved, and from now on only answer from what is known."""
        self.is_stopped = True
        self._add(proved)

    def knows_scale(self, eigenvalue: Eigenvalue) -> bool:
        """Whether more eigenvalues could not change the larger of its size and its gap, which tolerances go by."""
        gap, center = self.gap(eigenvalue), acb(eigenvalue.ball)
        return gap > 0 and (gap < abs(center) or self.is_complete(Window(center, gap * (1 - 1e-9))))

    @abstractmethod
    def explore(self, windows: Sequence[Window], effort: float = 1.0) -> None:
        """Try to make the survey complete on these windows. Those too far out to afford are left."""

    @abstractmethod
    def is_complete(self, window: Window) -> bool:
        """True only if every eigenvalue in the window is in `found`."""

    @abstractmethod
    def gap(self, eigenvalue: Eigenvalue) -> arb:
        """The distance to the nearest other eigenvalue found, or 0 if there is none."""

    @abstractmethod
    def first(self, count: int) -> list[Eigenvalue]:
        """The eigenvalues that a solver asked for `count` should return, as far as they can be proved."""

    @abstractmethod
    def spanned(self, listed: Collection[Eigenvalue]) -> list[Eigenvalue]:
        """The eigenvalues that a list with these in it should hold if it skips none."""

    def is_in_continuum(self, window: Window) -> bool:
        """True only if the window meets the real line, and only in a continuous spectrum that holds no eigenvalue."""
        return False

    @abstractmethod
    def obstacle(self, window: Window) -> str:
        """A note, if a continuous spectrum may keep the solver from looking there."""

    @abstractmethod
    def _add(self, proved: Sequence[Eigenvalue]) -> object:
        """Put these among those found."""

    def _solve(self, **selection: Any) -> tuple[Sequence[Eigenvalue], bool]:
        """The eigenvalues selected, and whether they are all of them."""
        try:
            return eigenvalues(self.problem, digits=self.digits, progress=self.progress, **selection), True
        except ProofError as error:
            self.failure = error
            return error.partial or (), False
        except ProblemError as error:
            if not self.domain.tails:
                raise
            self.failure = ProofError(str(error))  # the disk was our choice, and came too near the continuum
            return (), False
