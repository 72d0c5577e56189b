"""Eigenfunctions, and solutions at any λ: proved balls at points, and floats on grids."""

from spps_mp.eigenfunctions.functions import Eigenfunction, Solution, eigenfunction, solution

__all__ = ["Eigenfunction", "Solution", "eigenfunction", "solution"]
