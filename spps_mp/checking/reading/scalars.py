"""One number of any library as a claim."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import acb, arb, fmpq, fmpz
from mpmath import libmp

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.grid import GridCell
from spps_mp.checking.reading.numerals import MAX_DIGITS, MAX_EXPONENT, joined, number, plain
from spps_mp.errors import ProblemError


def cell_of(value: Any) -> GridCell | None:
    """A number as a claim, text that is not a number as itself, and None for anything else."""
    if isinstance(value, Claim):
        return value
    if value is None or isinstance(value, str | bool | np.bool_) or value is np.ma.masked:
        return number(plain(str(value))) or str(value).strip()
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return cell_of(value[()])
    if is_own_result(value):
        claim = cell_of(value.ball) if hasattr(value, "ball") else _of_own_estimate(value.to_dict())
        return replace(claim, index=value.index) if isinstance(claim, Claim) else claim
    if isinstance(value, arb | acb):
        return _of_ball(value) if isinstance(value, arb) else joined(_of_ball(value.real), _of_ball(value.imag))
    if hasattr(value, "_mpi_"):
        lower, upper = (_fraction(end) for end in value._mpi_)
        return Claim(str(value), (lower + upper) / 2, radius=(upper - lower) / 2)
    return _of_sympy(value) if isinstance(value, sympy.Basic) else _of_number(value)


def is_own_result(value: Any) -> bool:
    return hasattr(value, "ball") or hasattr(value, "error_estimate")


def _of_number(value: Any) -> Claim | None:
    if hasattr(value, "_mpf_"):
        return _of_binary(value._mpf_)
    if isinstance(value, numbers.Integral | fmpz):
        return _unprinted(str(Decimal(int(value))))
    if isinstance(value, numbers.Rational | fmpq):
        return number(f"{Decimal(int(value.numerator))}/{Decimal(int(value.denominator))}")
    if isinstance(value, Decimal):
        return number(str(value))
    if isinstance(value, numbers.Real):
        return _unprinted(str(value), np.finfo(value.dtype).nmant + 1 if isinstance(value, np.floating) else 53)
    if isinstance(value, numbers.Complex) or hasattr(value, "_mpc_"):
        return _of_parts(value.real, value.imag)
    return None


def _unprinted(shortest: str, bits: int = 53) -> Claim | None:
    claim = number(shortest)
    return claim and claim.unprinted(bits)


def _of_parts(real: Any, imaginary: Any) -> Claim | None:
    first, second = cell_of(real), cell_of(imaginary)
    return joined(first, second) if isinstance(first, Claim) and isinstance(second, Claim) else None


def _of_own_estimate(row: Mapping[str, str]) -> Claim | None:
    """Our own unproved value, just as its row of JSON or CSV is read."""
    claim, error = _of_parts(row["re"], row["im"]), number(row["error_estimate"])
    return replace(claim, error=error.re) if claim and error and error.is_finite else claim


def _of_sympy(value: Any) -> GridCell | None:
    if not getattr(value, "is_number", False):
        return str(value) if isinstance(value, sympy.Expr) and not value.is_Matrix else None
    if not value.is_finite:
        return Claim(str(value), is_finite=False)
    if value.is_Rational:
        return cell_of(Fraction(int(value.p), int(value.q)))
    if value.is_Float:
        return number(str(value))
    digits = max((libmp.prec_to_dps(x._prec) for x in value.atoms(sympy.Float)), default=30)  # 30 for such as pi**2
    return _of_parts(*value.evalf(digits).as_real_imag()) or str(value)


def _of_binary(raw: tuple[int, int, int, int]) -> Claim | None:
    """A binary float of unknown precision, as the shortest decimal that gives it back, held to the digits it has."""
    bits = max(int(raw[3]), 53)
    most = libmp.prec_to_dps(bits)
    if most > MAX_DIGITS:
        raise ProblemError(f"a claimed value has more than {MAX_DIGITS} digits; round it")
    for digits in range(most - 1, most + 4):
        text = libmp.to_str(raw, digits)
        if not raw[1] or libmp.from_str(text, bits, "n") == raw:
            break
    claim = _unprinted(text)
    if claim is None or claim.digits <= most or bits == 53:
        return claim
    return replace(claim, digits=most, unit=claim.unit * 10 ** (claim.digits - most))


def _fraction(raw: tuple[int, int, int, int]) -> Fraction:
    if (not raw[1] and raw[2]) or abs(raw[2]) > 8 * MAX_EXPONENT:
        raise ProblemError("a claimed enclosure is infinite or too large; remove it")
    return Fraction(*map(int, libmp.to_rational(raw)))


def _of_ball(ball: arb) -> Claim:
    if not ball.is_finite():
        is_unbounded = ball.mid().is_finite()
        text = ball.mid().str(6, radius=False) + " ± inf" * is_unbounded
        return Claim(text, is_finite=False, is_unbounded=is_unbounded)
    middle, radius = (libmp.from_man_exp(*map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))
    claim = _of_binary(middle)
    assert claim is not None
    if ball.is_exact():
        return claim
    digits = max(1, min(claim.digits, math.ceil(ball.rel_accuracy_bits() * math.log10(2)) + 1))
    text = f"{libmp.to_str(middle, digits)} ± {libmp.to_str(radius, 2)}"
    return Claim(text, _fraction(middle), digits=digits, radius=_fraction(radius))
