"""Problems: the `Problem` class, formulas, problem files and the catalog."""

from spps_mp.problem.model import Problem
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.tables.tabulated import Tabulated
from spps_mp.problem.values.numbers import exact_number

__all__ = ["Problem", "Tabulated", "X", "exact_number"]
