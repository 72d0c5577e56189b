"""Each bound on a solution inside a phase step alone, with guesses so coarse that the bound decides the result."""

from dataclasses import replace

import kernel
import pytest
import sympy as sp
from flint import acb, acb_poly, arb, arb_poly, fmpq

from spps_mp import ProofError
from spps_mp.balls.build import build
from spps_mp.problem import X
from spps_mp.proof.eigenfunctions import pointwise
from spps_mp.proof.eigenfunctions.integrands import LocalFactor
from spps_mp.proof.eigenfunctions.quadrature import Exponential, Modelled, by_parts, product_integral, wave_integral
from spps_mp.proof.eigenfunctions.waves import inverse_root, unwound
from spps_mp.proof.plan import ChartName, Phase, PhaseSegment
from spps_mp.proof.transfer.arcs import Wave
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.phase import phase_run

I = acb(0, 1)


def string_wave(lam, unit, state):
    """For -u'' = λ u on [0, 1], with the guess √unit at √λ."""
    segment = PhaseSegment(fmpq(0), fmpq(1), fmpq(4), 1, (arb_poly([1]),))
    plan = Phase(ChartName(0), (segment,), arb(lam), arb(0), arb(unit), 100)
    return Wave(phase_run(kernel.chart(interval=(0, 1)), plan, Disk(arb(lam), arb(0))), state)


@pytest.mark.parametrize("tau", [-0.5, 0.3, 1])
def test_a_wrong_frequency_is_paid_for(tau):
    y, z = pointwise._placed(string_wave(10**4, 10**4 + 1, (arb(0), arb(100))), arb(10**4)).values(arb(tau))
    sine, cosine = (50 * (arb(tau) + 1)).sin_cos()
    assert y.contains(sine) and z.contains(100 * cosine) and y.rad() < 0.02


@pytest.mark.parametrize("rate", [3, -3])
def test_both_modes_feed_the_decaying_one(rate):
    """u = e^(rate·x), and the guess is nearly right."""
    arc, phase = unwound(string_wave(-9, -9.001, (arb(1), arb(rate))), arb(-9))
    k, grown = arb(9.001).sqrt(), arb(rate).exp()
    assert phase(acb(1)).overlaps(-k) and arc.state[0].contains(grown * (1 - rate / k) / 2 * k.exp())
    assert arc.state[0].rad() < 0.2


def test_the_modes_of_a_wave_bound_it():
    """u = e^(3x) again."""
    placed = pointwise._placed(string_wave(-9, -9, (arb(1), arb(3))), arb(-9))
    assert (
        20.08 < LocalFactor(placed.chart, placed.start, placed.end, None, placed.factors(False), placed).largest(0) < 21
    )


def test_a_run_of_several_segments_is_not_unwound():
    wave = string_wave(100, 100, (arb(0), arb(1)))
    plan = wave.run.plan._replace(segments=2 * wave.run.plan.segments)
    with pytest.raises(ProofError, match="one segment"):
        unwound(replace(wave, run=replace(wave.run, plan=plan)), arb(100))


def test_a_short_model_of_the_inverse_root():
    model = inverse_root(acb_poly([1, 0.5]) * (arb(1) / 100), 1)
    assert model(acb(-1)).contains(arb(200).sqrt()) and model(acb(1)).real.rad() < 7.1


@pytest.mark.parametrize(("w", "terms"), [([1, 2 * I], 1), ([-1], 1)])
def test_no_model_of_the_inverse_root(w, terms):
    with pytest.raises(ProofError, match="varies too much"):
        inverse_root(acb_poly(w), terms)


def test_integration_by_parts_holds_for_any_guess():
    for rate in (acb(0.01), acb(3), 40 * I):
        truth = 2 * rate.sinh() / rate
        for guess in (acb(0), 0.99 / rate.mid()):
            found = by_parts(acb_poly([1]), acb_poly([0, rate]), acb_poly([guess.mid()]))
            assert found.contains(truth) and (guess == 0 or found.rad() < 0.03 * rate.real.exp())


@pytest.mark.parametrize("rate", [2.0**-40, 1, 11, 40, 10**15])
def test_a_wave_is_integrated_at_any_frequency(rate):
    k, found = arb(rate), wave_integral(acb_poly([1, 1]), acb_poly([0, I * rate]), 30)
    assert found.overlaps(2 * k.sin() / k + 2 * I * (k.sin() - k * k.cos()) / k**2) and found.rad() < 1e-8


@pytest.mark.parametrize("phase", [[0, 0, 100 * I], [0, 13 * I, 3 * I], [0] * 9 + [I]])
def test_a_cell_is_too_long_if_the_frequency_changes_much(phase):
    assert wave_integral(acb_poly([1]), acb_poly(phase), 100) is None


@pytest.mark.parametrize(
    ("phase", "inner", "power", "share"),
    [([0, 0, 1], X, 0, 1), ([0, 1], X**2, 0, 1), ([0, 1], X, "-1/2", 2)],
    ids=["stationary point", "another variable", "singular factor"],
)
def test_a_fresnel_integral_in_three_forms(phase, inner, power, share):
    wave = Exponential(Modelled(acb_poly(phase) * (8 * arb.pi() * I), build(inner), fmpq(0), fmpq(1), inner == X))
    found = product_integral([wave], arb(0), arb(1), 30, sp.Rational(power))
    assert found.contains(share * acb(arb(4).fresnel_c(), arb(4).fresnel_s()) / 4) and found.rad() < 1e-7
