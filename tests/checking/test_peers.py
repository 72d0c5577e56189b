"""Live peers, on Mathieu's equation, whose characteristic values SciPy also has in closed form."""

import pytest

from spps_mp import Problem
from verification.peers import COUNT, PEERS, certify


@pytest.mark.parametrize("peer", PEERS)
def test_the_proved_error_of_a_peer_is_its_true_error(peer):
    special = pytest.importorskip("scipy.special")
    if peer == "pyslise":
        pytest.importorskip("pyslise")
    report = certify(peer, Problem.named("mathieu", h=1))
    assert report.verdicts == ("correct",) * COUNT and not report.missing
    for row in report:
        true_error = abs(float(row.claim) - special.mathieu_b(row.index + 1, 1))
        assert float(row.error) == pytest.approx(true_error, rel=0.02, abs=1e-12)
