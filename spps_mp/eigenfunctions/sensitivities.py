"""`sensitivity`: how an eigenvalue moves with a parameter."""

from typing import Any

from flint import arb

from spps_mp.arguments import check_problem, whole_number
from spps_mp.eigenfunctions.evaluating import Evaluator, first_bits, wanted_bits
from spps_mp.eigenfunctions.functions import MAX_DIGITS
from spps_mp.eigenfunctions.integrating import accurate_integral
from spps_mp.eigenfunctions.refining import checked_choice
from spps_mp.eigenfunctions.shooting import EigenShooter
from spps_mp.errors import ProofError
from spps_mp.problem import Problem
from spps_mp.problem.syntax.spelling import checked_name
from spps_mp.proof.eigenfunctions.families import family_of
from spps_mp.proof.eigenfunctions.sensitivities import eigenvalue_slope
from spps_mp.results import Eigenvalue
from spps_mp.results.enclosure import Enclosure


def sensitivity(problem: Problem, eigenvalue: Eigenvalue | int, name: Any, *, digits: int = 30) -> Enclosure:
    """dλ/d(name) for a simple `eigenvalue`, which is an index or an Eigenvalue of this problem.

    `name` is a parameter, wherever it stands, or l. Raises ProofError unless the derivative is proved to exist.

    Examples:
        >>> from spps_mp import Problem, sensitivity
        >>> print(sensitivity(Problem(interval=(0, "L"), parameters={"L": "pi"}), 0, "L", digits=8))  # -2/π
        -0.63661977
    """
    check_problem(problem)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    problem.check_parameter(name := checked_name(name))
    wanted = wanted_bits(digits)
    shooter = EigenShooter(problem, checked_choice(problem, eigenvalue), "any", first_bits(wanted))
    try:
        family = family_of(problem, name)
        return accurate_integral(
            [Evaluator(shooter.domain, shooter, wanted)],
            lambda attempts, bits: eigenvalue_slope(family, attempts[0].profile, bits),
            digits,
            family.is_real and isinstance(shooter.eigenvalue.ball, arb),
        )
    except ProofError as error:
        raise ProofError(f"no derivative by {name} is proved: {str(error).rstrip('.')}.") from None
