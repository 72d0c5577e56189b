"""Each bound behind eigenfunctions alone, at settings so coarse that the bound decides the result."""

import kernel
import pytest
from flint import acb, acb_poly, arb, arb_poly, fmpq

from spps_mp.balls.build import build
from spps_mp.balls.precision import precision
from spps_mp.eigenfunctions.refining import refined
from spps_mp.eigenfunctions.shooting import short_steps
from spps_mp.problem import X
from spps_mp.proof.eigenfunctions.matching import between, matched, shot_from_left
from spps_mp.proof.eigenfunctions.norms import beyond_cut, gap_integral, squared_norm, weight_series, weighted_square
from spps_mp.proof.eigenfunctions.pointwise import Profile
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.plans import Cuts


@pytest.fixture(autouse=True)
def working_precision():
    with precision(200):
        yield


def ground_state(cut, ceiling=2):
    """Of the oscillator, e^(-x²/2) at λ = 1, with cuts so near that they matter."""
    domain = kernel.domain(q="x^2", interval=("-oo", "oo"))
    answer, row = refined(domain.problem, 0, 50)
    disk = Disk(answer.eigenvalues[row].ball, arb(0))
    return Profile(matched(short_steps(domain, disk, 100, kernel.cuts_on_the_line(cut, ceiling)), answer, row))


def test_the_cone_holds_the_eigenfunction_inside_and_beyond_the_cuts():
    profile = ground_state(6)
    peak = profile.enclose(arb(0), False)
    for x in map(arb, (-6.01, -5.9, -1, 2, 5.9, 6, 6.01, 8)):
        truth = (-x * x / 2).exp()
        value, slope = (profile.enclose(x, derivative) / peak for derivative in (False, True))
        assert value.contains(truth) and slope.contains(-x * truth)
        assert value.rad() < 1e-3 and slope.rad() < 1e-2


def test_the_cone_needs_values_of_one_sign():
    paths = [[(arb(1), arb(2))], [(arb(3), arb(-3))]]
    ((y, z),) = between(paths, [arb(1), arb(3)])
    assert y.contains(1) and y.rad() < 1e-50 and z.contains(2) and z.contains(-1) and z.rad() < 1.51
    assert between(paths, [arb(2), arb(-3)]) is None and between(paths[:1], [arb(0, 1)]) is None


def test_the_norm_beyond_a_cut():
    """For u = e^(-2x) on x > 0, V - λ = 4 and ∫ u² = 1/4."""
    bound = beyond_cut((arb(1), arb(-2)), arb(4))
    assert bound.contains(0.25) and bound.contains(0) and bound < 0.51


def test_the_norm_counts_both_tails():
    profile = ground_state(6, 25)
    loose, tight = squared_norm(ground_state(6, 1 + fmpq(1, 10**14)), 100), squared_norm(profile, 100)
    peak = profile.enclose(arb(0), False)
    assert (tight / (peak * peak)).contains(arb.pi().sqrt()) and tight.rad() < 1e-3 * tight
    tails = 2 * 6 * arb(-36).exp() / 1e-14  # |u u'| at both cuts, over the headroom
    assert loose.upper() - tight.lower() > tails * peak * peak


def test_the_radii_of_the_solution_reach_its_integral():
    """f = 1 + τ ± 0.1, where the error may change sign along the way, under the weight 2."""
    for y in (arb_poly([arb(1, 0.1), 1]), acb_poly([acb(0, arb(1, 0.1)), acb(0, 1)])):
        found = weighted_square(y, arb_poly([2]), arb(0), 0, arb(0))
        assert all(found.contains(2 * ((c + 1) ** 3 - c**3) / 3) for c in (arb("0.9"), arb("1.1")))
        assert found.rad() < 0.7


def test_the_error_of_the_weight_reaches_the_integral():
    found = weighted_square(arb_poly([0, 1]), arb_poly([1]), arb(0.25), 0, arb(-0.5))  # ∫ τ^(3/2) = 2/5
    assert found.contains(arb("0.301")) and found.contains(arb("0.499")) and found.rad() < 0.12


def test_the_tail_of_the_weight():
    series, error = weight_series(build(1 / (3 - X)), fmpq(0), fmpq(1), 1)
    missed = abs(series(arb(1)) - arb(1) / 2)
    assert 0 < missed < error < 1000 * missed


@pytest.mark.parametrize("uses_r0", [True, False])
@pytest.mark.parametrize("singular", [True, False])
def test_the_integral_over_a_gap(singular, uses_r0):
    """At λ = 0, u = x² or u = 1 exactly, so all of the width is the bound's."""
    alpha = arb(2).sqrt()
    fields = {"l": 1, "r0": "x^sqrt(2)"} if singular else {"left": "neumann", "r0": "3 + x^sqrt(2)"}
    domain = kernel.domain(interval=(0, 2), **fields)
    gap = Profile(shot_from_left(short_steps(domain, Disk(arb(0), arb(0)), 8, Cuts()))).arcs[0]
    if singular:
        power = 5 + alpha if uses_r0 else arb(5)
        truth = gap.end**power / power
    else:
        truth = 3 * gap.end + gap.end ** (1 + alpha) / (1 + alpha) if uses_r0 else gap.end
    found = gap_integral(gap, uses_r0)
    assert gap.arc.interior.is_gap and not found < truth * (1 - 1e-20) and found < 1.5 * truth
