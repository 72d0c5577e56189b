"""Eigenvalues with a proof for perturbed Bessel and Sturm-Liouville problems."""

from importlib import import_module
from typing import Any

from spps_mp._version import __version__ as __version__

# Loaded on first use, so that `spps --help` does not wait for sympy.
_HOMES = {
    "SppsError": "errors",
    "ProblemError": "errors",
    "ProofError": "errors",
    "Problem": "problem",
    "Eigenvalue": "results",
    "Spectrum": "results",
    "eigenvalues": "spectrum",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spps_mp' has no attribute {name!r}")
    return getattr(import_module(f"spps_mp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
