"""Models in λ hold their function on the whole disk, whatever is dropped from them."""

import pytest
from flint import acb, arb, arb_poly

from spps_mp import ProofError
from spps_mp.balls.covering import Range
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.recurrence import multiplier, settled

UNIT_DISK = Disk(arb(0), arb(1))


@pytest.mark.parametrize("radius", [arb(-1), arb(1, 0.5)])
def test_a_radius_is_exact_and_not_negative(radius):
    with pytest.raises(ProofError, match="radius"):
        Disk(arb(0), radius)


@pytest.mark.parametrize("lam", [arb(2), arb(0.75, 0.5), acb(0, 0.5)])
def test_a_model_is_not_evaluated_outside_its_disk(lam):
    with pytest.raises(ProofError, match="outside the disk"):
        UNIT_DISK.position(lam)


def test_sizes_reach_the_far_side_of_each_ball():
    disk, one = Disk(arb(2, 1), arb(4)), Range(acb(1), arb(1))
    assert 7 <= disk.largest_modulus() < 7.01 and 8 <= disk.largest_pencil(one, one) < 8.01
    assert 5 <= disk.size(arb_poly([arb(-2, 1), arb(1, 1)])) < 5.01
    assert 3 <= Disk(arb(0), arb(0)).size(arb(-2, 1)) < 3.01


def test_trimmed_powers_go_into_the_radius():
    model = UNIT_DISK.trimmed(arb_poly([1, arb(0.125, 0.125)]), arb(0.5), arb(0))
    assert model.length() == 1 and model[0].contains(1.25) and model[0].rad() < 0.26


def test_omitted_terms_add_up():
    series = multiplier(UNIT_DISK, [acb(9), acb(1), acb(1)], [acb(0), acb(0), acb(arb(1, 1))], arb(5))
    assert list(series.terms) == [0] and 4 <= series.omitted < 4.01


def test_a_coefficient_with_no_terms_keeps_what_was_omitted():
    ball = settled(UNIT_DISK, None, arb(0), arb(1))[0]
    assert ball.contains(1) and ball.rad() < 1.01
