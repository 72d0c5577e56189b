"""Eigenfunctions, and solutions at any λ: proved balls at points, floats on grids, and proved integrals."""

from spps_mp.eigenfunctions.functions import Eigenfunction, Solution, eigenfunction, matrix_element, solution
from spps_mp.eigenfunctions.sensitivities import sensitivity

__all__ = ["Eigenfunction", "Solution", "eigenfunction", "matrix_element", "sensitivity", "solution"]
