"""Proved verdicts on the eigenvalues that another solver computed."""

from spps_mp.checking.api import assert_eigenvalues, check
from spps_mp.checking.claims import Claim, Claims
from spps_mp.checking.reading import read_claims
from spps_mp.checking.report import CheckedClaim, CheckReport, Verdict

__all__ = ["CheckReport", "CheckedClaim", "Claim", "Claims", "Verdict", "assert_eigenvalues", "check", "read_claims"]
