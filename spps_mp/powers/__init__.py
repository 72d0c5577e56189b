"""The SPPS method as published: formal powers, approximate eigenvalues and a priori estimates.

The source is Castillo-Pérez, Kravchenko and Torba, "Spectral parameter power series for perturbed Bessel equations".
Only `spps_mp.powers.estimates` proves anything.
"""

from spps_mp.powers.approximate import approximate_eigenvalues
from spps_mp.powers.approximations import Approximation, Approximations
from spps_mp.powers.formal import formal_powers
from spps_mp.powers.interface import FormalPowers

__all__ = ["Approximation", "Approximations", "FormalPowers", "approximate_eigenvalues", "formal_powers"]
