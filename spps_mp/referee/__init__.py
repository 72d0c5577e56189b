"""A second checker of saved results. It imports only python-flint, and runs if this folder is copied out alone.

The manual's page "The second checker" derives its bounds.
"""

from .verdicts import BadFile, RowVerdict, Verification, verify_json

__all__ = ["BadFile", "RowVerdict", "Verification", "verify_json"]
