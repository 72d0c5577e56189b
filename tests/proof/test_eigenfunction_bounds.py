"""Each bound behind eigenfunctions alone, at settings so coarse that the bound decides the result."""

from dataclasses import replace

import kernel
import pytest
from flint import acb, arb, fmpq

from spps_mp import Problem, ProofError, count_below, eigenfunction
from spps_mp.balls.laurent import S
from spps_mp.balls.precision import precision
from spps_mp.eigenfunctions.refining import refined
from spps_mp.eigenfunctions.shooting import short_steps
from spps_mp.proof.eigenfunctions import pointwise
from spps_mp.proof.eigenfunctions.matching import Shot, between, matched, shot_from_left
from spps_mp.proof.eigenfunctions.pointwise import Corner, Profile
from spps_mp.proof.eigenfunctions.products import squared_norm
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut, Segment, WeylCut
from spps_mp.proof.transfer import taylor
from spps_mp.proof.transfer.arcs import Arc, follow
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.propagator import Boundary
from spps_mp.search.plans import Cuts


def test_a_norm_does_not_depend_on_what_the_caches_hold():
    u = eigenfunction(Problem(interval=(0, "pi")), 0, "left", digits=10)
    u(1)
    for k in range(70):
        count_below(Problem(interval=(0, k + 1)), -1)
    with precision(100):
        assert u.norm().overlaps((arb.pi() / 2).sqrt()) and u.norm().rad() < 1e-10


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


def passage_at(lam, cuts=None, radius=0, **fields):
    return short_steps(kernel.domain(**{"interval": (0, 1)} | fields), Disk(arb(lam), arb(radius)), 30, cuts or Cuts())


def profile_at(lam, cuts=None, **fields):
    return Profile(shot_from_left(passage_at(lam, cuts, **fields)))


def with_cut(passage, side, cut):
    return replace(passage, **{side: replace(getattr(passage, side), cut=cut)})


WEYL_CUT = WeylCut(ChartName(0), fmpq(1), (fmpq(1), fmpq(0)))


@pytest.mark.parametrize(
    "passage",
    [
        lambda: passage_at(1, conditions="periodic"),
        lambda: passage_at(1, q="1/(1 - x)"),
        lambda: passage_at(1, radius=1),
        lambda: with_cut(passage_at(1), "left", WEYL_CUT),
    ],
)
def test_a_solution_from_the_left_needs_a_plain_way(passage):
    with pytest.raises(ProofError, match="from the left end itself"):
        shot_from_left(passage())


def eigenpassage(index, **fields):
    domain = kernel.domain(**{"interval": (0, 1)} | fields)
    answer, row = refined(domain.problem, index, 10)
    return short_steps(domain, Disk(answer.eigenvalues[row].ball, arb(0)), 30, Cuts()), answer, row


def test_halves_are_matched_only_at_their_own_eigenvalue():
    passage, answer, row = eigenpassage(1, left="neumann")
    for wrong, message in [
        (replace(passage, domain=kernel.domain(interval=(0, 1))), "not about this problem"),
        (replace(passage, disk=Disk(arb(1), arb(0))), "not computed for this"),
        (replace(passage, disk=Disk(passage.disk.center, arb(1))), "not computed for this"),
    ]:
        with pytest.raises(ProofError, match=message):
            matched(wrong, answer, row)
    vague = Boundary([], None, [(arb(0, 1), arb(0, 1))] * 2)
    assert (
        matched(replace(passage, left=vague), answer, row)
        is matched(replace(passage, right=vague), answer, row)
        is None
    )


def test_a_bloch_function_is_complex():
    """It is e^(iπx/2)."""
    passage, answer, row = eigenpassage(0, conditions=["u(1) = I*u(0)", "u'(1) = I*u'(0)"])
    with pytest.raises(ProofError, match="is complex"):
        matched(passage, answer, row)
    passage = short_steps(passage.domain, Disk(acb(passage.disk.center), arb(0)), 30, Cuts())
    value = Profile(matched(passage, answer, row)).enclose(arb(1), False)
    assert value.contains(acb(0, 1)) and value.rad() < 1e-5


@pytest.mark.parametrize(
    "fields",
    [
        {"conditions": "antiperiodic"},
        {"conditions": "periodic", "q": "DiracDelta(x - 1/2)"},
        {"conditions": "periodic", "q": "2*cos(2*x)", "interval": (0, "pi")},
    ],
)
def test_the_second_function_on_these_rings_is_odd(fields):
    start = Profile(matched(*eigenpassage(1, **fields))).enclose(arb(0), False)
    assert start.contains(0) and start.rad() < 1e-4


def test_a_double_eigenvalue_has_no_one_function():
    """Where p r0 is constant, every gap is closed."""
    assert matched(*eigenpassage(1, conditions="periodic", p="1 + x", r0="1/(1 + x)")) is None


def test_the_norm_of_a_weightless_string_with_a_bead():
    """u = x up to the bead."""
    norm = squared_norm(Profile(matched(*eigenpassage(0, r0="3*DiracDelta(x - 1/2)"))), 30)
    assert norm.contains(0.75) and norm.rad() < 1e-6


def test_the_tail_of_the_weight_reaches_the_norm():
    norm = squared_norm(profile_at(0, r0="1/(3 - x)", left="neumann"), 1)
    assert norm.contains(arb(1.5).log()) and norm.rad() < 0.01


def test_a_ball_of_points_across_several_arcs():
    """u = e^(4x)."""
    profile = profile_at(-16, left=(-4, 1), interval=(0, 8))
    first, second = profile.arcs[:2]
    for low, high in [(first.end - 0.01, first.end + 0.01), (arb(0.5), arb(0.51))]:
        value = profile.enclose(low.union(high), False)
        assert value.contains((4 * low).exp()) and value.contains((4 * high).exp())
    vague = replace(second, start=arb(0), end=arb(8))
    assert value.rad() < 1 and vague.parameters(arb(0)) is vague.parameters(arb(8)) is None
    with pytest.raises(ProofError, match="not followed"):
        profile.enclose(arb(9), False)


def test_an_overlap_holds_all_doubtful_points():
    wide, low, high = arb(0, 9), arb(1, 0.5), arb(3, 0.5)
    for (first, last), (least, most) in [
        (pointwise._overlap(wide, low, high), (0.5, 3.5)),
        (pointwise._overlap(arb(2, 0.25), low, high), (1.75, 2.25)),
    ]:
        assert least - 0.01 < first <= least and most <= last < most + 0.01


def placed_segment(name, low, high, interval=(0, 1), **fields):
    chart = kernel.chart(name, interval=interval, **fields)
    step = taylor.cross_segment(chart, Segment(name, fmpq(low), fmpq(high), fmpq(2), 9, 200), Disk(arb(0), arb(0)))
    return pointwise._placed(Arc(step.interior, (arb(1), arb(0))), arb(0))


def test_points_in_the_charts_of_an_end():
    root, logarithmic = ChartName(0, "root", LEFT), ChartName(0, "logarithmic", LEFT)
    tau = placed_segment(root, 0, fmpq(1, 2), q="sqrt(x)").parameters(arb(0, 1 / 16))
    assert tau.contains(0) and tau.contains(0.5) and tau.rad() < 0.26
    assert placed_segment(root, fmpq(1, 4), fmpq(1, 2), q="sqrt(x)").start == 1 / 16
    assert placed_segment(logarithmic._replace(side=RIGHT), 0, 1, (0, "oo")).end == 1
    tau = replace(placed_segment(logarithmic, -3, -2), start=arb(0, 0.125)).parameters(arb(0, 0.25))
    assert tau.contains(0) and tau.contains(1) and tau.rad() < 0.51


def test_a_formula_on_a_ball_that_holds_the_end():
    value = pointwise.formula_value(S, arb(0, 0.5), True).real
    assert value.contains(2**-99) and value.contains(0.5) and value.rad() < 1


def test_the_slope_at_a_corner():
    """p u' = 1."""
    slope = profile_at(0, p="x", interval=(1, 2)).enclose(arb(2), True, Corner(0, RIGHT))
    assert slope.contains(0.5) and slope.rad() < 1e-6


@pytest.mark.parametrize("rate", [1, -1])
@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_behind_a_cut_the_flux_is_anywhere_between_0_and_that_at_the_cut(side, rate):
    """The cuts are near x = ±1, but their places are known only to within 1/2."""
    cuts = Cuts(*(Cut(ChartName(0), fmpq(t, 8), None) for t in (3, 5)))
    passage = passage_at(0, cuts, p=f"exp({rate}*x)", interval=(-4, 4))
    profile = Profile(Shot(passage, follow(passage.steps, (arb(0), arb(0)))[0], {side: (arb(1), arb(1))}))
    profile.arcs[0] = replace(profile.arcs[0], start=arb(-1, 0.5))
    profile.arcs[-1] = replace(profile.arcs[-1], end=arb(1, 0.5))
    slope = profile.enclose(side * arb(1.75, 1.125), True)
    assert all(slope.contains(arb(-rate * side * x).exp()) for x in (0.63, 2.87)) and slope.rad() < 40
    assert profile.enclose(arb(3 * side), False).contains(0)
    with pytest.raises(ProofError, match="not followed"):
        profile.enclose(arb(-3 * side), False)


def test_nothing_is_known_of_the_values_behind_a_weyl_cut():
    shot = shot_from_left(with_cut(passage_at(0), "right", WEYL_CUT))
    with pytest.raises(ProofError, match="not followed"):
        Profile(replace(shot, cut_states={RIGHT: (arb(1), arb(1))})).enclose(arb(1), False)
