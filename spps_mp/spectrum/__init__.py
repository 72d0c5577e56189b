"""The searches that feed the proof kernel. They may guess: a wrong guess can only make a proof fail."""

from spps_mp.spectrum.phi import CharacteristicPolynomial, characteristic, characteristic_polynomial
from spps_mp.spectrum.solve import continuum_start, count_below, eigenvalues, has_indices

__all__ = [
    "CharacteristicPolynomial",
    "characteristic",
    "characteristic_polynomial",
    "continuum_start",
    "count_below",
    "eigenvalues",
    "has_indices",
]
