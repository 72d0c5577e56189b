"""Decisions about constants, switches and sectors are proved, or left open."""

import pytest
import sympy as sp
from flint import acb, fmpq

from spps_mp import ProblemError, ProofError
from spps_mp.balls import blurring, constants, sector_tails, switches
from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, exact_sign, is_zero
from spps_mp.balls.covering import cover_disk
from spps_mp.balls.functions import with_reduced_bessel
from spps_mp.balls.intervals import parts
from spps_mp.balls.laurent import S
from spps_mp.balls.real_line import Undecided
from spps_mp.balls.sealed import Sealed, with_delicate_calls_sealed, with_settled_sum
from spps_mp.balls.sector_tails import SectorCoefficients, prove_good_tip
from spps_mp.balls.sectors import INFINITY, Sector
from spps_mp.problem import X

ZERO, ONE = sp.S.Zero, sp.S.One
HIDDEN_ZERO = sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1


def test_an_undefined_number_has_no_finite_ball():
    assert not constant_ball(sp.zoo).is_finite()


@pytest.mark.parametrize(
    ("number", "name"),
    [
        (sp.zeta(3), "zeta"),
        (sp.Integral(X, (X, 0, 1)), "Integral"),
        (sp.Heaviside(sp.zeta(3), evaluate=False), "Heaviside"),
    ],
)
def test_a_constant_without_a_ball_is_named(number, name):
    with pytest.raises(ProblemError, match=name):
        constant_ball(number)


@pytest.mark.parametrize("number", [sp.sqrt(2) - 1, 1 / HIDDEN_ZERO])
def test_sympy_alone_does_not_prove_a_zero(number, monkeypatch):
    monkeypatch.setattr(sp, "simplify", lambda _: ZERO)
    assert not is_zero(number)


def test_a_ball_alone_does_not_prove_a_zero(monkeypatch):
    assert exact_sign(HIDDEN_ZERO) == 0
    monkeypatch.setattr(constants, "_MAX_OPS_TO_SIMPLIFY", 0)
    with pytest.raises(ProofError, match="cannot decide"):
        exact_sign(HIDDEN_ZERO)


@pytest.mark.parametrize(
    ("number", "is_positive"),
    [(sp.sin(1), True), (sp.sin(4), False), (sp.exp(sp.I), False), (HIDDEN_ZERO, None), (1 + sp.I * HIDDEN_ZERO, None)],
)
def test_sympy_learns_only_proved_signs(number, is_positive):
    assert Sealed(number)._eval_is_extended_positive() is is_positive


def test_sympy_learns_only_proved_digits():
    assert Sealed(HIDDEN_ZERO)._eval_evalf(53) is None


def test_only_what_is_delicate_is_sealed():
    assert with_delicate_calls_sealed(sp.exp(1000)) == sp.exp(1000)
    assert with_settled_sum(X + HIDDEN_ZERO) == X


def test_a_switch_that_is_complex_or_endless_is_refused(monkeypatch):
    monkeypatch.setattr(switches, "MAX_SPECIAL_POINTS", 2)
    for formula, error in [
        (sp.sign(X + sp.I), ProblemError),
        (sp.floor(10 * X), Undecided),
        (sp.sign(sp.sin(1 / X)), Undecided),
    ]:
        with pytest.raises(error):
            list(switches.smooth_parts((formula,), ZERO, ONE))


def test_switches_are_not_cut_off_short_of_the_horizon(monkeypatch):
    monkeypatch.setattr(blurring, "_STEPS_TO_HORIZON", 1)
    with pytest.raises(Undecided):
        blurring.parts_to_horizon((sp.floor(100 * X),), ZERO, sp.oo)


@pytest.mark.parametrize(
    "formula", [sp.Piecewise((1, sp.sin(X) > 0), (2, sp.cos(X) > 0)), sp.sign(sp.I + sp.sign(sp.sin(X)))]
)
def test_only_real_switches_with_a_value_everywhere_are_blurred(formula, monkeypatch):
    monkeypatch.setattr(blurring, "smooth_parts", lambda *_: [None, None])  # more than one part
    with pytest.raises(Undecided):
        blurring._blurred(formula, ONE, sp.oo)


@pytest.mark.parametrize("weight", [ONE, 1 / S, 1 / sp.log(S), sp.exp(sp.sin(1 / S) / S)])
def test_a_regular_singular_tip_has_a_weight_that_decays_like_a_power(weight):
    assert sector_tails._is_regular_singular(SectorCoefficients(ONE, S, ZERO))
    assert not sector_tails._is_regular_singular(SectorCoefficients(ONE, weight, ZERO))


@pytest.mark.parametrize("potential", [1 / X**2, X / sp.log(X)])
def test_a_power_must_lead_at_infinity(potential):
    with pytest.raises(ProblemError, match="like a power"):
        prove_good_tip(SectorCoefficients(potential, ZERO, ZERO), Sector(ZERO, 1, ONE / 8), INFINITY)


def test_a_pole_in_the_corner_beside_a_disk_does_no_harm():
    (found,) = cover_disk([build(1 / (X - (1 + sp.I) * 9 / 10))], fmpq(0), fmpq(1))
    assert 3.6 < found.size < 40


def test_what_needs_no_other_form_keeps_its_own():
    assert len(parts(acb(1))) == 1
    assert all(with_reduced_bessel(each) == each for each in (sp.besselj(1, X), sp.besselj(ONE / 3, 2)))


def test_a_power_of_a_function_is_no_power_of_the_variable():
    value = build(sp.cos(X) ** 2 + X).value(acb(0))
    assert value.contains(1) and value.rad() < 1e-9
