"""Proved results, and how they are printed and saved."""

from spps_mp.results.eigenvalue import Eigenvalue
from spps_mp.results.spectrum import Spectrum

__all__ = ["Eigenvalue", "Spectrum"]
