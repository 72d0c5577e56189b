"""A solution inside a phase step, as two slow amplitudes times exp(±φ). docs/proofs/eigenfunctions.md derives it."""

from flint import acb, acb_poly, acb_series, arb, ctx

from spps_mp.balls.exact import Ball, square
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.transfer.arcs import Arc, Wave
from spps_mp.proof.transfer.matrices import Interior

WHOLE = acb(arb(0, 1))
"""Every τ."""

_I = acb(0, 1)
_SPARE_TERMS = 8


def unwound(wave: Wave, lam: Ball) -> tuple[Arc, acb_poly]:
    """An arc and a polynomial φ: at each τ, (y, z) is its columns times (state[0]·exp(φ), state[1]·exp(-φ)).

    Assumes that the run was proved for `lam`. Raises ProofError unless it has one segment.
    """
    run, (segment, *others) = wave.run, wave.run.plan.segments
    if others:
        raise ProofError("a solution is followed inside a phase step only if that has one segment")
    center, step = (segment.low + segment.high) / 2, (segment.high - segment.low) / 2
    k, w, (xi, eta) = run.opening(lam, wave.state)
    phase = (w.integral() - w.integral()(acb(-1))) * (_I * k * step)
    shares = (xi - _I * eta) / 2, (xi + _I * eta) / 2
    growth = (2 * phase(WHOLE).real.abs_upper()).exp()
    blur = square((abs(shares[0]) + abs(shares[1])) * (run.error * growth).expm1() / 2)
    root = inverse_root(w, w.length() + _SPARE_TERMS)
    slow, fast = root * root * root * w.derivative() * (-1 / (2 * run.a * step)), root * w * (_I * k / run.a)
    interior = Interior(run.chart, center, step, -1, (root, root, slow + fast, slow - fast), list)
    return Arc(interior, (shares[0] + blur, shares[1] + blur)), phase


def inverse_root(w: acb_poly, terms: int) -> acb_poly:
    """A model of 1/√w, for fixed coefficients in the balls. Raises ProofError if it finds none."""
    with precision(ctx.prec, terms):
        root = acb_poly(acb_series(w.coeffs()).rsqrt().coeffs())
    defect, least = (root * root * w - 1)(WHOLE).abs_upper(), w(WHOLE).real.lower()
    if not (defect < 1 and least > 0):
        raise ProofError("the guess of the phase varies too much on one segment")
    return root + square(defect / least.sqrt())
