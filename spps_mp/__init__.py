"""Eigenvalues with a proof for perturbed Bessel and Sturm-Liouville problems."""

from importlib import import_module
from typing import TYPE_CHECKING

from spps_mp._version import __version__ as __version__

# Each name is loaded on first use, so that `spps --help` does not wait for sympy. Type checkers must not see that
# `__getattr__`, or they would let any name through. A test holds the two branches together.
if TYPE_CHECKING:
    from spps_mp import plot as plot
    from spps_mp.band_structure import Band as Band
    from spps_mp.band_structure import Bands as Bands
    from spps_mp.band_structure import bands as bands
    from spps_mp.checking import CheckedClaim as CheckedClaim
    from spps_mp.checking import CheckReport as CheckReport
    from spps_mp.checking import Claim as Claim
    from spps_mp.checking import Claims as Claims
    from spps_mp.checking import Verdict as Verdict
    from spps_mp.checking import assert_eigenvalues as assert_eigenvalues
    from spps_mp.checking import check as check
    from spps_mp.checking import read_claims as read_claims
    from spps_mp.eigenfunctions import Eigenfunction as Eigenfunction
    from spps_mp.eigenfunctions import Solution as Solution
    from spps_mp.eigenfunctions import eigenfunction as eigenfunction
    from spps_mp.eigenfunctions import matrix_element as matrix_element
    from spps_mp.eigenfunctions import sensitivity as sensitivity
    from spps_mp.eigenfunctions import solution as solution
    from spps_mp.errors import ProblemError as ProblemError
    from spps_mp.errors import ProofError as ProofError
    from spps_mp.errors import SppsError as SppsError
    from spps_mp.powers import Approximation as Approximation
    from spps_mp.powers import Approximations as Approximations
    from spps_mp.powers import FormalPowers as FormalPowers
    from spps_mp.powers import approximate_eigenvalues as approximate_eigenvalues
    from spps_mp.powers import formal_powers as formal_powers
    from spps_mp.powers.estimates import Constants as Constants
    from spps_mp.powers.estimates import Estimates as Estimates
    from spps_mp.powers.estimates import a_priori_estimates as a_priori_estimates
    from spps_mp.problem import Problem as Problem
    from spps_mp.problem import Tabulated as Tabulated
    from spps_mp.problem.statement.conditions import Condition as Condition
    from spps_mp.problem.statement.deltas import Delta as Delta
    from spps_mp.referee import RowVerdict as RowVerdict
    from spps_mp.results import Decimals as Decimals
    from spps_mp.results import Eigenvalue as Eigenvalue
    from spps_mp.results import Enclosure as Enclosure
    from spps_mp.results import Spectrum as Spectrum
    from spps_mp.results import Table as Table
    from spps_mp.rouche import RoucheDisk as RoucheDisk
    from spps_mp.rouche import RoucheRoot as RoucheRoot
    from spps_mp.rouche import rouche_radius as rouche_radius
    from spps_mp.spectrum import bound_states as bound_states
    from spps_mp.spectrum import count_below as count_below
    from spps_mp.spectrum import eigenvalues as eigenvalues
    from spps_mp.spectrum.phi import CharacteristicPolynomial as CharacteristicPolynomial
    from spps_mp.spectrum.phi import characteristic as characteristic
    from spps_mp.spectrum.phi import characteristic_polynomial as characteristic_polynomial
    from spps_mp.sweeps import Sweep as Sweep
    from spps_mp.sweeps import SweepPoint as SweepPoint
    from spps_mp.sweeps import sweep as sweep
    from spps_mp.verifying import Verification as Verification
    from spps_mp.verifying import verify as verify
else:
    _EXPORTS = {
        "errors": "ProblemError ProofError SppsError",
        "problem": "Problem Tabulated",
        "results": "Decimals Eigenvalue Enclosure Spectrum Table",
        "spectrum": "bound_states count_below eigenvalues",
        "spectrum.phi": "CharacteristicPolynomial characteristic characteristic_polynomial",
        "powers": "Approximation Approximations FormalPowers approximate_eigenvalues formal_powers",
        "powers.estimates": "Constants Estimates a_priori_estimates",
        "rouche": "RoucheDisk RoucheRoot rouche_radius",
        "eigenfunctions": "Eigenfunction Solution eigenfunction matrix_element sensitivity solution",
        "checking": "CheckReport CheckedClaim Claim Claims Verdict assert_eigenvalues check read_claims",
        "sweeps": "Sweep SweepPoint sweep",
        "band_structure": "Band Bands bands",
        "verifying": "Verification verify",
        "problem.statement.conditions": "Condition",
        "problem.statement.deltas": "Delta",
        "referee": "RowVerdict",
    }
    _HOMES = {name: home for home, names in _EXPORTS.items() for name in names.split()}
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name == "plot":  # not in __all__, since it needs matplotlib
            return import_module("spps_mp.plot")
        if name not in _HOMES:
            raise AttributeError(f"module 'spps_mp' has no attribute {name!r}")
        return getattr(import_module(f"spps_mp.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
