"""Problems: the `Problem` class, formulas, problem files and the catalog."""

from spps_mp.problem.model import Problem
from spps_mp.problem.numbers import exact_number
from spps_mp.problem.tables import Tabulated
from spps_mp.problem.vocabulary import X

__all__ = ["Problem", "Tabulated", "X", "exact_number"]
