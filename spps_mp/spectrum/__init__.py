"""Requests for eigenvalues and for Φ: checked, searched for, and handed to the kernel for the answer."""

from spps_mp.spectrum.phi import CharacteristicPolynomial, characteristic, characteristic_polynomial
from spps_mp.spectrum.solve import bound_states, continuum_start, count_below, eigenvalues, has_indices

__all__ = [
    "CharacteristicPolynomial",
    "bound_states",
    "characteristic",
    "characteristic_polynomial",
    "continuum_start",
    "count_below",
    "eigenvalues",
    "has_indices",
]
