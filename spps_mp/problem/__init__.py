"""Problems: the `Problem` class, its display, problem files and the catalog.

Each folder uses only those before it: `syntax` (text to trees), `values` (trees to sympy, guarded on balls), `tables`
(points to trees) and `statement` (fields to coefficients and conditions).
"""

from spps_mp.problem.model import Problem
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.tables.tabulated import Tabulated
from spps_mp.problem.values.numbers import exact_number

__all__ = ["Problem", "Tabulated", "X", "exact_number"]
