"""Proved results, and how they are printed and saved."""

from spps_mp.results.decimals import Decimals
from spps_mp.results.eigenvalue import Eigenvalue
from spps_mp.results.enclosure import Enclosure
from spps_mp.results.spectrum import Spectrum
from spps_mp.results.tables import Table

__all__ = ["Decimals", "Eigenvalue", "Enclosure", "Spectrum", "Table"]
