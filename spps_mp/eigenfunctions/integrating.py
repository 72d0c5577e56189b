"""Shooting again, further out or with more bits, until an integral is as accurate as was asked."""

import math
from collections.abc import Callable, Sequence

from flint import arb

from spps_mp.balls.exact import log2_size
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.eigenfunctions.evaluating import Evaluator, first_bits
from spps_mp.eigenfunctions.shooting import DEPTHS, Attempt
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.integrals import Integral
from spps_mp.results.enclosure import Enclosure

_MAX_EXTRA_BITS = 3000


def accurate_integral(
    evaluators: Sequence[Evaluator],
    compute: Callable[[list[Attempt], int], Integral],
    digits: int,
    is_real: bool,
    points: Sequence[arb] = (),
) -> Enclosure:
    """With `digits` digits, or within 10^(-2·digits) of 0. The shots reach past the `points` if they can."""
    wanted = min(evaluator.wanted for evaluator in evaluators)
    bits, level = first_bits(wanted), 0
    with precision(BOUND_BITS):  # threads take turns here
        while bits < 4 * wanted + _MAX_EXTRA_BITS:
            attempts = [evaluator.attempt_for(bits, DEPTHS[level], points) for evaluator in evaluators]
            with precision(max(attempt.profile.shot.passage.bits for attempt in attempts) + 32):
                value, tails = compute(attempts, bits)
            ball = value.real if is_real else value
            if not ball.is_finite():
                if bits > 3 * first_bits(wanted):
                    raise ProofError(
                        "the result is not proved finite; a derivative needs an eigenvalue that is proved simple."
                    )
                bits *= 2
                continue
            allowed = -2 * wanted if ball.contains(0) else log2_size(ball.abs_lower()) - wanted
            if (missing := log2_size(ball.rad()) - allowed) <= 0:
                return Enclosure(ball, digits)
            if log2_size(tails) > log2_size(ball.rad()) - 16 and level + 1 < len(DEPTHS):
                level += 1
            else:
                bits += math.ceil(min(missing + 24, bits))
    raise ProofError("the result is not enclosed at any precision tried. Ask for fewer digits.")
