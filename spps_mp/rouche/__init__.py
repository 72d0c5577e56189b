"""How far the roots of Φ_N can be trusted: proved Rouché radii."""

from spps_mp.rouche.api import rouche_radius
from spps_mp.rouche.result import RoucheDisk, RoucheRoot

__all__ = ["RoucheDisk", "RoucheRoot", "rouche_radius"]
