"""Cutting the interval short: real barriers, and Weyl disks."""

from dataclasses import replace
from itertools import pairwise

import kernel
import pytest
import sympy as sp
from flint import acb, acb_poly, arb, fmpq

from spps_mp import ProofError
from spps_mp.balls.constants import exact_sign
from spps_mp.balls.exact import span, to_rational
from spps_mp.balls.germs import deep_germ
from spps_mp.balls.laurent import S
from spps_mp.balls.rulers import Ruler
from spps_mp.problem import X
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.equation.charts import chart_of
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut, Segment, WeylCut
from spps_mp.proof.transfer import barriers, weyl
from spps_mp.proof.transfer.barriers import Height, Term, check_cut, foot_of_barrier, is_far_reaching
from spps_mp.proof.transfer.matrices import Transfer
from spps_mp.proof.transfer.models import Disk


def test_a_shallow_cut_leaves_the_sign_open_around_the_true_eigenvalue():
    domain, cuts, disk = (
        kernel.domain(q="x^2", interval=("-oo", "oo")),
        kernel.cuts_on_the_line(3, 2),
        Disk(arb(1), arb(0.5)),
    )
    phi = Characteristic(domain, disk, kernel.plan(domain, disk, 80, cuts))
    assert [phi.sign(arb(lam)).sign for lam in (0.99, 1 - 1e-4, 1 + 1e-4, 1.01)] == [1, 0, 0, -1]
    assert phi.values(arb(1 + 1e-4))[0] > 0  # the Dirichlet cut alone would put the eigenvalue above this
    assert [kernel.counted(domain, lam, 80, cuts) for lam in (0.99, 1 + 1e-4, 1.01)] == [0, None, 1]


@pytest.mark.parametrize("well", ["-5*exp(-(x-5000)^2)", "Piecewise((-5, abs(x-5000) < 1e-6), (0, True))", "-x^2/10^7"])
def test_a_barrier_is_not_believed_across_a_far_well(well):
    domain = kernel.domain(q=f"{well} + exp(-x)", interval=(0, "oo"))
    cut = foot_of_barrier(domain, RIGHT, ChartName(domain.right.number), fmpq(-1))
    if "x^2/10" in well:
        assert cut is None
    else:
        assert 5000 < domain.chart(cut.chart).position(arb(cut.t)) < 5010


def test_a_cut_holds_only_behind_a_barrier_and_up_to_its_ceiling():
    domain, disk = kernel.domain(q="x^2", interval=("-oo", "oo")), Disk(arb(20), arb(20))
    phi = Characteristic(domain, disk, kernel.plan(domain, disk, 40, kernel.cuts_on_the_line(4, 10)))
    assert phi.sign(arb(2)).sign == -1
    with pytest.raises(ProofError, match="not proved valid for this λ"):
        phi.sign(arb(30))
    with pytest.raises(ProofError, match="not proved valid for this λ"):
        kernel.count(domain, 30, 40, kernel.cuts_on_the_line(4, 10))
    with pytest.raises(ProofError, match="behind a barrier"):
        kernel.count(domain, 30, 40, kernel.cuts_on_the_line(4, 30))


@pytest.mark.parametrize(("r1", "piece"), [(0, 0), (1, 1)])
def test_with_r1_a_barrier_stops_at_a_breakpoint(r1, piece):
    domain = kernel.domain(q="Heaviside(x - 1)", r1=r1, interval=(0, 2))

    def height(name):
        return Height(domain.chart(name), [Term(sp.S.One, acb(1), arb(0))])

    assert barriers.innermost_point(domain, RIGHT, ChartName(1), height, bool)[0].piece == piece


LINEAR, NORMAL = ChartName(0), ChartName(0, is_normal=True)
AT_LEFT = ChartName(0, "logarithmic", LEFT, True)
NEGATIVE = Disk(acb(-1), arb(0))


def test_a_height_holds_for_every_factor_within_the_spread():
    chart, box = kernel.chart(interval=(0, "oo")), span(1, 3)
    level, sloped = (Height(chart, [Term(X, acb(factor), arb(1))]) for factor in (0, 2))
    assert level.on(box).contains(-3) and level.on(box).rad() < 3.01 and 9 <= sloped.modulus(box) < 9.01
    assert sloped.germ(RIGHT, 10).ball.real.contains(1) and sloped.germ(RIGHT, 10).sign == 1
    assert Height(chart, []).germ(RIGHT, 10) is None


@pytest.mark.parametrize(
    ("fields", "side", "name", "place"),
    [
        ({}, LEFT, LINEAR, (0, 1)),
        ({}, RIGHT, LINEAR, (0, 0)),
        ({"right": "neumann"}, RIGHT, LINEAR, (0, 0)),
        ({"right": (20, 1)}, RIGHT, LINEAR, (0, 0)),
        ({"right": (-20, 1)}, RIGHT, LINEAR, None),  # e^(20x) nearly meets this, at λ = -300
        ({"right": "neumann"}, RIGHT, NORMAL, None),
        ({"conditions": "periodic"}, RIGHT, LINEAR, None),
        ({"q": "100 + I"}, RIGHT, LINEAR, None),
        ({"q": "1/x^4"}, LEFT, ChartName(0, "root", LEFT), None),
        ({}, RIGHT, AT_LEFT, None),
        ({"q": "100 + DiracDelta(x - 1/2)"}, RIGHT, LINEAR, None),
        ({"q": "100 + DiracDelta(x - 1/2)"}, RIGHT, ChartName(1), (0, 0)),
        ({"q": "100 - 50*DiracDelta(x - 1/2)"}, RIGHT, ChartName(1), (1, 0)),
        ({"p": "1 + abs(x - 1/2)"}, LEFT, NORMAL, (0, 1)),
    ],
)
def test_how_far_a_barrier_reaches(fields, side, name, place):
    foot = foot_of_barrier(kernel.domain(interval=(0, 1), **{"q": 100} | fields), side, name, fmpq(0))
    assert (foot and (foot.chart.piece, foot.t)) == place


def test_a_barrier_at_a_finite_singular_end():
    """The turning point is at 1 - 10^(-3/4)."""
    assert (
        0.822
        < float(foot_of_barrier(kernel.domain(q="1/(1 - x)^4", interval=(0, 1)), RIGHT, LINEAR, fmpq(1000)).t)
        < 0.95
    )


@pytest.mark.parametrize("ceiling", [None, fmpq(1)])
def test_a_cut_needs_a_barrier(ceiling):
    with pytest.raises(ProofError, match="behind a barrier"):
        check_cut(kernel.domain(interval=(0, "oo")), RIGHT, Cut(LINEAR, fmpq(9), ceiling))


def test_only_a_large_potential_gives_infinitely_many_zeros():
    """y'' = -y/(8x²) has few, and so has y'' = -e^(-t) y."""
    linear, logarithmic = (kernel.half_line().chart(name) for name in (LINEAR, ChartName(0, "logarithmic", RIGHT)))
    assert is_far_reaching(linear, RIGHT, deep_germ(S)) and is_far_reaching(logarithmic, RIGHT, deep_germ(1 + S))
    for chart, germ in [
        (linear, deep_germ(S**2 / 8)),
        (linear, deep_germ(-S)),
        (linear, None),
        (logarithmic, deep_germ(S)),
    ]:
        assert not is_far_reaching(chart, RIGHT, germ)


def weyl_cut(*knots, **changes):
    steps = tuple(Segment(LINEAR, fmpq(low), fmpq(high), fmpq(4), 99, 200) for low, high in pairwise(knots))
    return WeylCut(LINEAR, fmpq(0), (fmpq(1), fmpq(0)), steps)._replace(**changes)


def test_the_height_with_r1_holds_on_the_whole_disk():
    """It is Re λ²/4 here."""
    height = weyl.turned_height(kernel.half_line(r0=0, r1=1), weyl_cut(), Disk(acb(1), arb(1))).on(acb(0))
    assert height.contains(1) and height.rad() < 0.76


@pytest.mark.parametrize(
    ("fields", "changes"),
    [
        ({"q": "-x"}, {"turn": (fmpq(-1), fmpq(0))}),
        ({"r0": "1/x**3"}, {}),
        ({"p": "exp(x*sin(x))"}, {}),
        ({"q": "exp(x*sin(x))"}, {}),
        ({}, {"chart": ChartName(0, "root", RIGHT)}),
        ({}, {"chart": AT_LEFT}),
    ],
)
def test_weyl_disks_must_shrink_to_a_point(fields, changes):
    assert weyl.weyl_foot(kernel.half_line(), RIGHT, weyl_cut(), NEGATIVE) == (ChartName(0), 0)
    assert weyl.weyl_foot(kernel.half_line(**fields), RIGHT, weyl_cut(**changes), NEGATIVE) is None


def test_a_weyl_cut_stands_for_a_tail():
    assert weyl.weyl_foot(kernel.domain(l=1, interval=(0, 1)), LEFT, weyl_cut(chart=AT_LEFT), NEGATIVE) is None
    walled = kernel.domain(q="1/x^4 + Heaviside(x - 1)", interval=(0, "oo"))
    assert weyl.weyl_foot(walled, LEFT, weyl_cut(chart=AT_LEFT), NEGATIVE) is not None


def free_steps(cut, blur=1):
    """Of u'' = u, with u' on the outermost step known only up to a factor in `blur`."""
    lengths = [arb(step.high - step.low) for step in cut.steps]
    matrices = [[acb(f(length)) for f in (arb.cosh, arb.sinh, arb.sinh, arb.cosh)] for length in lengths]
    matrices[-1][0] *= blur
    return [Transfer(None, tuple(matrix)) for matrix in matrices]


@pytest.mark.parametrize(("far", "blur", "width"), [(5, 1, 0.002), (20, arb(1.01, 0.02), 0.004)])
def test_the_principal_slope_holds_that_of_the_decaying_solution(far, blur, width):
    cut = weyl_cut(0, 1, far)
    slope = weyl.principal_slope(kernel.half_line(), RIGHT, cut, NEGATIVE, free_steps(cut, blur))
    assert slope.contains(-1) and slope.real.rad() < width


@pytest.mark.parametrize(
    ("q", "disk", "lead"),
    [(-2, NEGATIVE, 1), ("x - 9", NEGATIVE, 1), (0, Disk(arb(-1), arb(0)), 1), (0, NEGATIVE, 0), (0, NEGATIVE, 2)],
)
def test_a_weyl_cut_needs_a_barrier_and_steps_beyond_its_lead(q, disk, lead):
    cut = weyl_cut(0, 1, 20, lead=lead)
    with pytest.raises(ProofError, match="behind a barrier"):
        weyl.principal_slope(kernel.half_line(q=q), RIGHT, cut, disk, free_steps(cut))


def test_the_error_of_a_slope_is_carried_along():
    """s/(1 + s) takes -1/2 to -1, and has a pole at -1."""
    shear = acb(1), acb(1), acb(0), acb(1)
    image, error = weyl._carried(NEGATIVE, shear, acb(0), arb(0.5), 50)
    assert image == 0 and 1 <= error < 1.01
    assert 0.25 <= weyl._carried(NEGATIVE, (acb(1), acb(0), acb(arb(0, 0.25)), acb(1)), acb(0), arb(0), 50)[1] < 0.26
    with pytest.raises(ProofError, match="too uncertain"):
        weyl._carried(NEGATIVE, shear, acb(0), arb(1.5), 50)


def test_a_quotient_of_models_with_few_terms():
    """1/(1 - μ/2) is 2 at μ = 1."""
    disk, one = Disk(acb(0), arb(1)), acb_poly([1])
    slope, error, inverse = weyl._quotient(disk, one, acb_poly([1, -0.5]), 1)
    assert inverse(acb(1)).contains(2) and inverse(acb(1)).real.rad() < 0.13 and abs(slope(acb(1)) - 2) <= error < 2
    with pytest.raises(ProofError, match="free of zeros"):
        weyl._quotient(disk, one, acb_poly([arb(1, 2)]), 1)


@pytest.mark.parametrize(("rate", "k", "slack"), [(1, 8, 100), (32, 1024, 1e25), (1000, 2**-10, "inf")])
def test_the_diameter_of_a_weyl_disk(rate, k, slack):
    """In s = ∫ dx/p this is u'' = k² u, and the slopes from u = 0 and from u' = 0 differ by 2k/sinh(2ks)."""
    chart = kernel.chart(p=f"exp({rate}*x)", interval=(0, 1))
    height = Height(chart, [Term(sp.exp(-rate * X), acb(k * k), arb(0))])
    truth = 2 * k / (2 * k * -arb(-rate).expm1() / rate).sinh()
    found = weyl.weyl_diameter(height, arb(1), [fmpq(0), fmpq(1)])
    assert not found < truth and not found > truth * arb(slack)


def test_the_diameter_where_p_grows_within_each_box():
    """For (e^(32x) u')' = 1024² u, with w = 64 e^(-16x), u is w times a Bessel function of order 1."""
    height = Height(kernel.chart(p="exp(32*x)", interval=(0, 1)), [Term(sp.S.One, acb(1024**2), arb(0))])
    start, w = arb(64), 64 * arb(-16).exp()
    y = w * (start.bessel_i(1) * w.bessel_k(1) - start.bessel_k(1) * w.bessel_i(1)) / 1024
    z = 64 * (start.bessel_k(1) * w.bessel_i(0) + start.bessel_i(1) * w.bessel_k(0))
    assert 1 / (y * z) < weyl.weyl_diameter(height, arb(1), [fmpq(0), fmpq(1)]) < 1e-10


def test_a_weyl_disk_needs_a_bounded_start():
    height = Height(kernel.chart(interval=(0, 1)), [Term(1 / X, acb(1), arb(0))])
    assert not weyl.weyl_diameter(height, arb(1), [fmpq(0), fmpq(1)]).is_finite()


@pytest.mark.parametrize("side", [LEFT, RIGHT])
@pytest.mark.parametrize("center", [sp.Rational(37, 3), -sp.pi, sp.Rational(1, 2) + sp.exp(-200)], ids=str)
def test_a_germ_at_infinity_is_used_only_as_far_in_as_it_holds(side, center):
    """It holds from 2^depth units beyond the ruler's center, which need not be the origin."""
    piece = replace(kernel.piece(interval=(0, side * sp.oo)[::side]), ruler=Ruler(side * center, -1))
    for depth, t in barriers._neighbourhoods(chart_of(ChartName(0), piece), side):
        assert exact_sign(side * to_rational(t) * piece.scale - center - 2**depth * piece.scale) >= 0 and side * t > 0
