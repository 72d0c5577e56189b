"""Reading back the JSON that `Spectrum.to_json` writes."""

import json
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import acb

from spps_mp.errors import ProblemError
from spps_mp.problem import Problem
from spps_mp.problem.files import unique_keys
from spps_mp.problem.messages import quoted
from spps_mp.results.decimals import Interval
from spps_mp.results.eigenvalue import Eigenvalue

FORMAT = 1
MAX_FILE_BYTES = 200_000_000
_MAX_DIGITS = 300_000


def read_json(text: str) -> tuple[Problem, list[Eigenvalue], int]:
    """The problem, eigenvalues and digits in saved JSON; each ball contains the disk that its row describes."""
    try:
        saved = json.loads(text, parse_float=str, object_pairs_hook=unique_keys)
        if saved["format"] != FORMAT:
            raise ProblemError(f"the results have format {quoted(saved['format'])}; this version reads {FORMAT}")
        if saved.get("proved") is False:
            raise ProblemError("these are unproved estimates, so they cannot be a Spectrum; pass them to check()")
        digits = _integer(saved["digits"], 1, _MAX_DIGITS)
        return Problem.from_dict(saved["problem"]), [_eigenvalue(row, digits) for row in saved["eigenvalues"]], digits
    except ProblemError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else str(error)
        raise ProblemError(f"this is not the JSON that `spps solve --json` writes: {cause}") from None


def _eigenvalue(row: dict[str, Any], digits: int) -> Eigenvalue:
    re, im, radius = _fraction(row["re"]), _fraction(row["im"]), _fraction(row["radius"])
    index = None if row["index"] is None else _integer(row["index"], 0, 10**18)
    is_real = row.get("real", index is not None) is True
    if radius < 0 or (is_real and im):
        raise ValueError("a radius is negative, or a real eigenvalue has an imaginary part")
    real = Interval(re, radius).to_ball()
    ball = real if is_real else acb(real, Interval(im, radius).to_ball())
    return Eigenvalue(ball, index, _integer(row["multiplicity"], 1, 10**18), row.get("on_boundary") is True, digits)


def _integer(value: Any, lowest: int, highest: int) -> int:
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{quoted(value)} is not a whole number from {lowest} to {highest}")
    return value


def _fraction(text: Any) -> Fraction:
    try:
        number = Decimal(str(text))
    except ArithmeticError:
        number = Decimal("nan")
    if not number.is_finite() or max(len(str(text)), abs(number.adjusted())) > _MAX_DIGITS:
        raise ValueError(f"{quoted(text)} is not a decimal of at most {_MAX_DIGITS} digits")
    return Fraction(number)
