"""Each bound and guard behind integrals and sensitivities alone, at settings so coarse that it decides the result."""

from dataclasses import replace

import kernel
import pytest
import sympy as sp
from flint import acb, acb_poly, arb, fmpq

from spps_mp import Problem, ProblemError, ProofError
from spps_mp.balls.build import build
from spps_mp.balls.germs import Germ, NoGerm, germ_at
from spps_mp.balls.laurent import S
from spps_mp.balls.roots import IsolatedRoot
from spps_mp.eigenfunctions.refining import refined
from spps_mp.eigenfunctions.shooting import short_steps
from spps_mp.problem import X
from spps_mp.problem.observables import of_expression
from spps_mp.proof.eigenfunctions import families, products, quadrature, sensitivities, tails
from spps_mp.proof.eigenfunctions.envelopes import envelopes
from spps_mp.proof.eigenfunctions.families import Family, Nudge
from spps_mp.proof.eigenfunctions.frames import Frame
from spps_mp.proof.eigenfunctions.integrals import _floor, _negligible_depth, end_bound, integral
from spps_mp.proof.eigenfunctions.integrands import (
    Decay,
    Divergence,
    Factor,
    LocalFactor,
    Part,
    local_factors,
    overlaps,
)
from spps_mp.proof.eigenfunctions.matching import Shot, matched, shot_from_left
from spps_mp.proof.eigenfunctions.pointwise import Profile
from spps_mp.proof.eigenfunctions.quadrature import Modelled, model_of, product_integral
from spps_mp.proof.equation.ends import RegularEnd, Tail, frobenius_end
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.plans import Cuts

ZERO, ONE, HALF = sp.S.Zero, sp.S.One, sp.S.Half
E = Nudge(sp.Rational(1, 2**20))


def profile_at(lam, bits=30, cuts=None, **fields):
    domain = kernel.domain(**{"interval": (0, 1)} | fields)
    return Profile(shot_from_left(short_steps(domain, Disk(arb(lam), arb(0)), bits, cuts or Cuts())))


def over(profile, formula, bits=30, envelope=None, other=None):
    part = Part(*profile.domain.problem.interval, sp.sympify(formula, {"x": X}), envelope)
    return integral(Factor(profile), [part], Factor(other or profile), bits).value.real


def test_the_coefficients_of_a_model_may_vary_along_the_way():
    """τ·sign(τ) lies in the model, and its integral is 1."""
    assert quadrature.cell_integral(acb_poly([0, arb(0, 1)])).contains(0.99)
    assert quadrature.power_integral(acb_poly([0, 1]), arb(-0.5), arb(4)).overlaps(acb(4) / 3)


@pytest.mark.parametrize("middle", [arb(0), arb(0, 0.5)])
def test_a_model_holds_its_function(middle):
    model = model_of(build(sp.exp(8 * X)), middle, arb(1) / 8, arb(2000 if middle.rad() else 1) / 1000, 30)
    assert model(acb(1)).contains((8 * middle.upper() * 0.999 + 1).exp()) and model(acb(1)).rad() < 200


def test_a_model_needs_a_disk_around_every_middle_and_for_every_step():
    pole, loose = build(1 / (1 - X)), arb(2) ** -20
    assert model_of(pole, arb(0, 0.75), arb(1) / 8, loose, 30) is None
    assert model_of(pole, arb(0), arb(0.25, 0.2), loose, 30) is None
    assert model_of(pole, arb(0), arb(0.25, 0.2), arb(0.25), 30) is None
    assert model_of(build(sp.exp(200 * X)), arb(0), arb(1), loose, 30) is None


def test_a_quotient_that_falls_fast_keeps_its_digits():
    found = product_integral([build(sp.sech(X) ** 2)], arb(64), arb(128), 100)
    assert (found * arb(128).exp()).overlaps(acb(2, 0) + arb(0, 1e-50)) and found.rad() < 1e-80


def test_a_formula_that_falls_faster_than_any_power():
    found = over(profile_at(0, left="neumann"), "sech(1/x)**2/x**2")
    assert found.contains(1 - arb(1).tanh()) and found.rad() < 1e-8
    assert _negligible_depth(lambda depth: arb(2) ** -(2**depth), range(2, 99), 30) == 7


def test_a_wave_that_starts_at_a_singular_point():
    """u = sin(kx)/k for k = 10^6 π."""
    found = over(profile_at((10**6 * arb.pi()) ** 2), "10**12*pi**2/sqrt(x)")
    assert found.overlaps(1 - arb(2000).fresnel_c() / 2000) and found.rad() < 1e-6


def test_a_product_is_integrated_in_all_its_cells():
    found = product_integral([build(1 / X)], arb(1), arb(100), 2)
    assert found.contains(arb(100).log()) and found.rad() < 0.1
    with pytest.raises(ProofError, match="not proved analytic"):
        product_integral([build(1 / X)], arb(-1), arb(2), 2)


def test_a_solution_in_another_variable():
    """(1 + τ)^10 at τ = t², and at τ = t - 1/2."""
    model = acb_poly([1, 1]) ** 10
    curved = Modelled(model, build(X**2), fmpq(0), fmpq(1), False)
    truth = (acb_poly([1, 0, 1]) ** 10).integral()(acb(1))
    assert product_integral([curved], arb(0), arb(1), 20).contains(truth)
    assert not Modelled(acb_poly([1]), build(1 / X), fmpq(0), fmpq(1), False).value(acb(0)).is_finite()
    assert not quadrature._is_expanded_at(curved, arb(0))
    straight = Modelled(model, build(X), fmpq(1, 2), fmpq(1), True)
    assert product_integral([straight], arb(0), arb(1), 20).overlaps((acb(1.5) ** 11 - acb(0.5) ** 11) / 11)


@pytest.mark.parametrize(
    ("fields", "formula", "truth"),
    [
        ({"l": 1}, "1 + sqrt(x)", lambda: arb(1) / 5 + arb(2) / 11),
        ({"l": 1}, "x**Rational(1, 30) + 1", lambda: arb(1) / 5 + arb(30) / 151),
        ({"l": 1}, "log(x)", lambda: arb(-1) / 25),
        ({"l": 1, "r0": "x^sqrt(2)"}, "x**-4", lambda: arb(1)),
        ({"left": "neumann", "r0": "3 + x^sqrt(2)"}, "x**-Rational(15, 16)", lambda: arb(16)),
        ({"left": "neumann"}, "log(1 - x)", lambda: arb(-1)),
        ({"left": (1, -1)}, "log(x)", lambda: arb(-29) / 18),
        ({"left": "neumann", "interval": ("pi", "pi + 1")}, "1/sqrt(x - pi)", lambda: arb(2)),
    ],
)
def test_integrals_up_to_a_singular_end(fields, formula, truth):
    """At λ = 0, u is x², 1 or 1 + x."""
    found = over(profile_at(0, **fields), formula, 8)
    assert found.contains(truth()) and found.rad() < 0.01


def test_an_end_of_one_function_that_lies_inside_a_piece_of_the_other():
    """Both are x², and f is cut at 1/2."""
    first, second = profile_at(0, l=1), profile_at(0, l=1, r0="1 + (x > 3/4)")
    parts = [Part(ZERO, HALF, ONE), Part(HALF, ONE, 1 / sp.sqrt(X - HALF))]
    found = integral(Factor(first), parts, Factor(second), 20).value
    truth = sp.Rational(1, 160) + sp.integrate(2 * (X**2 + HALF) ** 4, (X, 0, sp.sqrt(HALF)))
    assert found.contains(acb(str(truth.evalf(30)))) and found.rad() < 1e-4


@pytest.mark.parametrize("formula", ["x**-5", "log(x)/x**5"])
def test_a_power_that_is_too_strong(formula):
    with pytest.raises(Divergence):
        over(profile_at(0, l=1), formula)


def test_the_bound_next_to_an_end_is_sharp_for_a_pure_power():
    """u = c·x², where c is known only to within 1/2."""
    profile = profile_at(0, l=1, r0="x^sqrt(2)")
    profile.arcs[0] = replace(profile.arcs[0], arc=replace(profile.arcs[0].arc, state=(arb(1, 0.5), arb(0))))
    gap, frame = local_factors(Factor(profile))[0][0], Frame(kernel.piece(q=1), LEFT)
    depth, bound = end_bound(frame, (gap, gap), arb(0, 2**-10), arb(1), 999)
    assert depth in (9, 10) and 2.249 < bound * 5 * 32**depth < 2.26


def test_what_is_left_next_to_an_end_reaches_the_integral():
    """With so few bits, the bound stands for a stretch over which the envelope (1 + 256 x)^-3 falls by much."""
    flat = profile_at(0, left="neumann")
    assert over(flat, "log(x)", -24).contains(-1)
    (falling,) = envelopes([Part(ZERO, ONE, 1 / (X + sp.Rational(1, 2**8)))], acb(-3), ZERO, 20)
    (rising,) = envelopes([Part(ZERO, ONE, ONE)], acb(1), ZERO, 20)
    with_logarithm = over(flat, "log(x)", -28, falling)
    assert with_logarithm.contains(arb("-0.012783")) and with_logarithm.rad() > 0.01
    assert over(flat, "1/sqrt(x)", 20, rising).overlaps(arb.pi().sqrt() * arb(1).erfi())


def behind(y, z, q="4", interval=(0, "oo"), **fields):
    """A shot at λ = 0 that is cut at once, at x = 0."""
    domain = kernel.domain(q=q, interval=interval, **fields)
    passage = short_steps(domain, Disk(arb(0), arb(0)), 30, Cuts(right=Cut(ChartName(0), fmpq(1, 8), None)))
    passage = replace(passage, right=replace(passage.right, cut=Cut(ChartName(0), fmpq(0), None)))
    return Profile(Shot(passage, [], {RIGHT: (y, z)}))


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("1", 1 / 4),
        ("x**8", 40320 / 4**9),
        ("exp(3*x)", 1),
        ("exp(39*x/10)", 10),
        ("8*sqrt(x)", 0.886),
        ("sin(x)", 1 / 17),
    ],
)
def test_the_integral_behind_a_cut(formula, truth):
    """u = e^(-2x)."""
    found = over(behind(arb(1), arb(-2)), formula)
    assert found.contains(truth) and found.contains(-truth) and found.rad() < 3000 * truth


def test_the_bound_behind_a_cut_is_nearly_sharp_in_a_short_barrier():
    """It is |u u'|/4, for the largest state."""
    found = over(behind(arb(1, 0.5), arb(-2, 1), interval=(0, 1)), "1")
    assert 1.125 <= found.upper() < 1.3


def test_what_is_refused_behind_a_cut():
    with pytest.raises(Divergence):
        over(behind(arb(1), arb(-2)), "exp(4*x)")
    with pytest.raises(Divergence):
        over(behind(arb(1), arb(-2)), "1/x")
    with pytest.raises(ProofError, match="with r1"):
        over(behind(arb(1), arb(-2), interval=(0, 1), r1=1), "1")
    with pytest.raises(ProofError, match="envelope"):
        over(behind(arb(1), arb(-2)), "1", envelope=build(X))


def decaying(q="4", energy=1, side=RIGHT, interval=(0, 1)):
    chart = kernel.chart(q=q, interval=interval)
    return LocalFactor(chart, arb(0), arb(1), None, (ONE, ZERO), Decay(side, acb(1), acb(0), arb(energy)))


def test_the_energy_falls_only_where_the_range_is_certain(monkeypatch):
    """√(αβ) = 1, and the range is certain from 1/4 to 3/4."""
    pair, frame = (decaying("1"), decaying("1", side=LEFT)), Frame(kernel.piece(q="x"), 0)
    bound = tails.bound_in_frame(frame, pair, arb(0.125, 0.125), arb(0.875, 0.125), RIGHT)
    assert 1 <= bound < 1.01 and arb(-1).exp() <= pair[0].source.energy < 0.37 and pair[1].source.energy == 1
    falling = Frame(kernel.piece(q="1 - x"), 0)
    assert tails.bound_in_frame(falling, (decaying(), decaying()), arb(0.125, 0.125), arb(1), RIGHT) >= 0.25
    monkeypatch.setattr(tails, "_MAX_BOXES", 50)
    with pytest.raises(ProofError, match="not proved bounded"):
        tails.bound_in_frame(frame, (decaying("4 - 8*x"), decaying()), arb(0), arb(1), RIGHT)


def test_all_boxes_count_and_are_short_enough_for_either_decay():
    """∫ e^(100 x)·e^(-100 x), where all of the decay is one factor's."""
    frame = Frame(kernel.piece(q="exp(100*x)"), 0)
    for order in (1, -1):
        pair = (decaying("10000", 100), decaying("1/100", "0.01"))[::order]
        assert 1 < tails.bound_in_frame(frame, pair, arb(0), arb(1), RIGHT) < 1000


def test_the_bound_out_to_an_end_has_a_near_and_a_far_part():
    """Both energies are 1 and β = 1/100, so each part gets nearly 100."""
    frame, pair = Frame(kernel.piece(q=1), RIGHT), lambda: (decaying("1/100"), decaying("1/100"))
    assert 100 <= tails.bound_to_end(frame, pair(), arb(2) ** -9, RIGHT) < 210
    steep = Frame(kernel.piece(q="(1 - x)**9"), RIGHT)
    assert tails.bound_to_end(steep, pair(), arb(1), RIGHT) >= 100
    assert tails.bound_to_end(Frame(kernel.piece(q="exp(-40*(1 - x))"), RIGHT), pair(), arb(0.25), LEFT) >= 100
    with pytest.raises(Divergence):
        tails.bound_to_end(frame, pair(), arb(0, 0.1), RIGHT)


def test_the_factor_of_agmon():
    """m = 1/S rises at the rate 1."""

    def germ(formula, ball):
        return Germ(germ_at(formula, 3).monomial, acb(ball), 3)

    ratio = germ(1 / S, arb(1, 0.5))
    assert 24 <= tails.agmon_factor(ratio, [germ(ONE, arb(3, 1))]) < 24.1
    assert 1.5 <= tails.agmon_factor(germ(ONE, arb(1, 0.5)), []) < 1.51
    assert tails.agmon_factor(germ(sp.exp(1 / S) / S, 1), [germ(1 / S, 2)]) >= 8 * arb(8).exp() / (1 - 9 / 16) * 0.999
    for rates in ([], [germ(ONE, 0.9)], [germ(S, 9)], [germ(ONE, arb(0, 9))], [germ(ONE, -9)]):
        with pytest.raises(NoGerm):
            tails.agmon_factor(ratio, rates)
    with pytest.raises(NoGerm):
        tails._germ(sp.tan(1 / S), 3)


def test_tilings_must_share_their_interval():
    whole = [Part(ZERO, sp.oo, ONE)]
    assert [n for _, _, n in overlaps(whole, [Part(ZERO, ONE, ONE), Part(ONE, sp.oo, ONE)])] == [[0, 0], [0, 1]]
    for other in (Part(ONE, sp.oo, ONE), Part(ZERO, ONE, ONE)):
        with pytest.raises(ProofError, match="share their interval"):
            list(overlaps(whole, [other]))


def test_only_point_masses_of_the_weight_need_a_value_of_f():
    step = [Part(ZERO, HALF, ZERO), Part(HALF, ONE, ONE)]
    for fields in ({"q": "DiracDelta(x - 1/2)"}, {"r0": "-1 - DiracDelta(x - 1/2)"}):
        profile = profile_at(0, left="neumann", **fields)
        assert products.inner_product(profile, step, profile, 20).value.real > 0.49
    for first, second in [(1 / (X - HALF), ONE), (ONE, 1 / (X - HALF)), (ONE, ZERO)]:
        with pytest.raises(ProblemError, match="not continuous"):
            products._value_at([Part(ZERO, HALF, first), Part(HALF, ONE, second)], HALF)
    assert products._value_at([*step, Part(ONE, 2 * ONE, X)], 3 * HALF / 2) == 1


@pytest.mark.parametrize(
    "fields",
    [
        {"interval": (0, 2)},
        {"r0": "2 + DiracDelta(x - 1/2)"},
        {"r0": "1 + 2*DiracDelta(x - 1/2)"},
        {"r0": "1 + DiracDelta(x - 1/2) + DiracDelta(x - 3/4)"},
    ],
)
def test_weights_that_differ(fields):
    common = {"interval": (0, 1), "r0": "1 + DiracDelta(x - 1/2)"}
    with pytest.raises(ProblemError, match="must share"):
        products.require_same_weight(kernel.domain(**common), kernel.domain(**common | fields))


def test_a_formula_needs_a_value_everywhere_and_few_parts(monkeypatch):
    with pytest.raises(ProblemError, match="no value"):
        products.parts_of(of_expression(sp.Piecewise((1, X < HALF)), (ZERO, ONE)))
    monkeypatch.setattr(products, "MAX_SPECIAL_POINTS", 3)
    with pytest.raises(ProblemError, match="more than 3"):
        products.parts_of(of_expression(sp.floor(9 * X), (ZERO, ONE)))


def test_an_envelope_on_balls_and_across_joints():
    """G = x²/2 up to 1, and then grows with the slope 3."""
    parts = [Part(ZERO, ONE, X), Part(ONE, 2 * ONE, 3 * ONE)]
    first, second = envelopes(parts, acb(1), ZERO, 40)
    assert first.exponent(acb(arb(0.5, 0.125))).contains(arb(0.625) ** 2 / 2) and second.exponent(acb(2)).overlaps(3.5)
    assert envelopes(parts, acb(1), 2 * ONE, 40)[0].exponent(acb(0)).overlaps(-3.5)
    assert not second.exponent(acb(arb("nan"))).is_finite()
    (singular,) = envelopes([Part(ZERO, ONE, 1 / X)], acb(1), ONE, 20)
    assert envelopes(parts, acb(1), ZERO, 40)[0].exponent(acb(arb(0.25, 0.125))).contains(arb(0.375) ** 2 / 2)
    assert first.exponent(acb(0.5, 0.5)).contains(acb(0, 0.25))
    assert not singular.exponent(acb(0)).is_finite() and not singular.exponent(acb(-1)).is_finite()
    with pytest.raises(ProofError, match="not integrated across"):
        envelopes([parts[0], Part(ONE, 2 * ONE, sp.sqrt(X - 1))], acb(1), ZERO, 20)


def varying(q=0, r0=1, p=1, interval=(0, 1)):
    return Piece(*(sp.sympify(each, {"x": X, "e": E}) for each in (*interval, q, r0, 0, p)))


def tail(**fields):
    return Tail(0, varying(interval=(1, "oo"), **fields), RIGHT)


def singular(**fields):
    return frobenius_end(0, varying(**fields), LEFT)


def test_ends_that_are_steady():
    for end, lam in [
        (tail(q="x**2 + e*x"), 1),
        (tail(q="x**(5/2 + e)"), 1),
        (tail(q="sin((1 + e)*x)/2"), -1),
        (tail(q="0", r0="1 + e"), acb(1, 1)),
        (tail(q="(2 + e)/x**2", r0="1/x**2"), 1),
        (singular(q="(2 + e)/x**2"), 1),
        (RegularEnd(0, varying(q="x**(e - 1/2)"), LEFT, None), 1),
    ]:
        assert families.require_steady(end, acb(lam)) is None


@pytest.mark.parametrize(
    "end",
    [
        lambda: tail(q="x**2 + e*x**4"),
        lambda: tail(q="e"),  # λ = 1 lies in the continuous spectrum
        lambda: tail(q="2/x**3 - 1/(4*x**2)", r0="1/x**3"),
        lambda: tail(q="tan(x)"),
        lambda: tail(r0="tan(x)"),
        lambda: tail(q="3 + sin((1 + e)*exp(x))"),
        lambda: tail(q="(3 + sin((1 + e)*x))/x**2", r0="1/x**2"),
        lambda: singular(q="2/x**2 + sin((1 + e)/x**3)"),
        lambda: singular(p="x**(3 + e)", r0="x**3", q="-(2 + e)**2*x**(1 + e)/4"),
        lambda: RegularEnd(0, varying(q="sin((1 + e)/x**2)"), LEFT, None),
    ],
)
def test_ends_that_are_not_steady(end):
    with pytest.raises(ProofError, match="not proved small"):
        families.require_steady(end(), acb(1))


def test_no_germ_dominates_nothing():
    assert not families._is_dominated(None, germ_at(ONE, 3)) and not families._is_dominated(germ_at(ONE, 3), None)


def family(value=0, **fields):
    return families.family_of(Problem(**{"interval": (0, 1)} | fields, parameters={"k": value}), "k")


@pytest.mark.parametrize(
    ("value", "fields", "message"),
    [
        (0, {"q": "abs(k)*x"}, "kink"),
        (0, {"right": (1, "Max(k, 0)")}, "kink"),
        (0, {"conditions": ["u(0) = 0", "u(1) + (k < 0)*lambda*u(1) = u'(1)"]}, "kink"),
        (0, {"q": "x*sqrt(k)"}, "not proved analytic"),
        (0, {"q": "(k == 0)*x"}, "another form at its value"),
        (0, {"q": "(k == 0)*DiracDelta(x - 1/2)"}, "another form at its value"),
        (0, {"q": "(1 + (k == 0))*DiracDelta(x - 1/2)"}, "another form at its value"),
        (0, {"conditions": ["u(0) = k*u(1)", "u'(1) = 0"]}, "another form at its value"),
        ("1/2", {"q": "(x < k) + 2*(x < 1/2)"}, "meet at x = 1/2"),
        (0, {"q": "k/x", "interval": (-1, 1)}, "just above its value the problem fails: q has a pole"),
        (0, {"q": "sqrt((x - 1/2)^2 + k^2)"}, "not proved smooth in it"),
        (1, {"q": "(x > 1/2)*sin(k/(x - 1/2)^2)"}, "not proved small"),
        ("oo", {"q": "x", "interval": (0, "k")}, "must be a finite number"),
        ("x^2", {"q": "k"}, "must be a finite number"),
        (1, {"q": "k*floor(x)", "interval": (0, "oo")}, "switch without end"),
    ],
)
def test_what_is_no_smooth_family(value, fields, message):
    with pytest.raises(ProofError, match=message):
        family(value, **fields)


def test_one_side_may_not_have_more_than_the_other():
    short = Family((varying(),), (), (), False, True)
    with pytest.raises(ProofError, match="kink"):
        families._require_equal(short, replace(short, rows=(((ONE,), (), (), ()),)))


def test_a_seal_stays_on_a_constant_that_the_parameter_does_not_touch():
    (piece,) = family(2, q="k*x + besselj(0, 2.404826)").pieces
    assert any(hasattr(atom, "call") for atom in piece.q.atoms())


def test_distances_as_places_on_the_piece():
    assert Frame(kernel.piece(), RIGHT).sigmas(arb(0.25), arb(0.5)) == (0.5, 0.75)
    assert local_factors(Factor(behind(arb(1), arb(-2))))[0][0].distances is None


def test_a_family_keeps_the_joints_that_matter():
    for q in ("k*DiracDelta(x - 1/2) + (x > 3/4)", "k + cbrt((x - 1/2)^2 + (x - 1/2)^4) + (x > 3/4)"):
        assert [piece.end for piece in family(1, q=q).pieces][:2] == [HALF, 3 * HALF / 2]


def test_a_breakpoint_without_a_name_follows_its_own_zero():
    def speeds(function, low, high):
        shifted = kernel.domain(q="x < 1/3", interval=(0, 1))
        root = IsolatedRoot(function + families.MARK / 2**20, fmpq(low, 8), fmpq(high, 8))
        shifted = replace(shifted, pieces=(replace(shifted.pieces[0], end=root), shifted.pieces[1]))
        domain = kernel.domain(q="(x < 1/4) + (x < 3/4)", interval=(0, 1))
        return families.derivative(families._read(shifted, {families.MARK: E * 2**20}, domain).pieces[0].end)

    assert speeds((4 * X - 1) * (4 * X - 3), 5, 7) == sp.Rational(-1, 8)
    for function in (8 * X - 5, (4 * X - 3) ** 3):
        with pytest.raises(ProofError, match="a breakpoint appears"):
            speeds(function, 4, 7)


def ground_state(cuts=None, **fields):
    domain = kernel.domain(**{"interval": (0, 1)} | fields)
    answer, row = refined(domain.problem, 0, 20)
    return Profile(
        matched(short_steps(domain, Disk(answer.eigenvalues[row].ball, arb(0)), 40, cuts or Cuts()), answer, row)
    )


def test_the_slope_needs_the_ends_of_the_family():
    def slope(pieces, profile, rows=()):
        return sensitivities.eigenvalue_slope(Family(pieces, (), rows, False, True), profile, 30)

    with pytest.raises(ProofError, match="regular only at its value"):
        slope((varying(q="e/x"),), ground_state(left="neumann"))
    with pytest.raises(ProofError, match="conditions take another form"):
        slope((varying(),), ground_state(left="neumann"), (((ONE,), (), (), ()),))
    with pytest.raises(ProofError, match="not proved small"):
        slope((varying(q="sin((1 + e)/x**2)"),), ground_state())
    with pytest.raises(ProofError, match="r1/p analytic"):
        slope((replace(varying(), r1=sp.sqrt(X)),), ground_state())


@pytest.mark.parametrize(
    ("fields", "truth"),
    [
        ({"p": "1 + k"}, 1),
        ({"r0": "1 + k"}, -1),
        ({"r1": "k*x"}, 0.5),
        ({"r0": "1 + k*DiracDelta(x - 1/2)"}, -2),
        ({"left": (1, "k")}, 2),
    ],
)
def test_each_term_of_greens_identity(fields, truth):
    """For u = sin πx, in units of λ = π²."""
    found = sensitivities.eigenvalue_slope(family(0, **fields), ground_state(), 30).value / arb.pi() ** 2
    assert found.contains(truth) and found.rad() < 1e-6


def test_the_slope_tells_how_much_of_its_radius_is_from_the_tails():
    fields = {"q": "x^2", "interval": ("-oo", "oo")}
    found = sensitivities.eigenvalue_slope(
        family(1, **fields | {"q": "k*x^2"}), ground_state(kernel.cuts_on_the_line(5, 2), **fields), 30
    )
    assert found.value.contains(0.5) and 0 < found.tails < 1e-3


def test_the_state_at_a_weakly_regular_end_is_that_of_a_plain_arc():
    profile = ground_state(q="sqrt(x)", left="neumann")
    assert sensitivities._state(profile, LEFT)[0].contains(1)
    passage, (first, *rest) = profile.shot.passage, profile.shot.arcs
    cut = replace(passage, left=replace(passage.left, cut=Cut(ChartName(0), fmpq(1, 2), None)))
    normal = replace(first.interior, chart=passage.domain.chart(ChartName(0, is_normal=True)))
    for shot in (Shot(cut, profile.shot.arcs, {}), Shot(passage, [replace(first, interior=normal), *rest], {})):
        with pytest.raises(ProofError, match="not followed to the end"):
            sensitivities._state(Profile(shot), LEFT)


def test_two_readings_agree_in_their_infinite_ends_and_in_length():
    assert families._agree(sp.oo, sp.oo, acb(0)) and not families._agree(sp.oo, ONE, acb(0))
    one, two = (Family((), ((ONE, ONE, ONE),) * count, (), False, True) for count in (1, 2))
    with pytest.raises(ProofError, match="kink"):
        families._require_equal(one, two)


def test_a_depth_is_never_rounded_up():
    assert _floor(arb(3, 0.5)) == 2
