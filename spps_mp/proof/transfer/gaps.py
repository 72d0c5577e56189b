"""The tiny gap next to an end with logarithms or irrational powers, crossed by bounds alone."""

import sympy as sp
from flint import arb, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import power_of_two
from spps_mp.balls.germs import NoGerm, germ_at
from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.ends import FrobeniusEnd
from spps_mp.proof.transfer.bounds import EndGrowth, PowerBound, end_growth
from spps_mp.proof.transfer.frobenius import to_physical
from spps_mp.proof.transfer.matrices import Interior, Matrix, Transfer
from spps_mp.proof.transfer.models import Disk


def power_bound(expr: sp.Expr, depth: int) -> PowerBound:
    """A size and a positive power with |expr| ≤ size·(s·2^depth)^power for s ≤ 2^-depth. Raises ProofError if none."""
    germ = germ_at(expr, depth) if depth >= 2 else None
    if germ is not None:
        power = sp.S.One if germ.power is None or germ.ball.is_zero() else germ.power
        if len(germ.monomial) > 1:  # leave room for logarithms
            power *= sp.Rational(15, 16)
        try:
            if (exponent := real_ball(power)) > 0:
                return (germ.values(power).abs_upper() * power_of_two(-depth) ** exponent).upper(), exponent
        except NoGerm:
            pass
    raise ProofError("a coefficient is not proved to be small enough in the gap next to an end")


def gap_integrals(chart: Chart, depth: int, disk: Disk) -> tuple[arb, arb, arb]:
    """Upper bounds on the integrals over the gap of |1/p|, |q - λ r0| and |λ r1/p|."""
    a, b0, b1, c1 = (size / power for size, power in (power_bound(f, depth) for f in chart.system.coefficients))
    modulus = disk.largest_modulus()
    return a.upper(), (b0 + modulus * b1).upper(), (modulus * c1).upper()


def cross_gap(chart: Chart, depth: int, disk: Disk) -> Transfer:
    """Holds the transfer matrix of (u, p u') toward larger x, over any part of the gap; its adjugate holds the inverse.

    Assumes a logarithmic chart that is not normal. Raises ProofError unless the gap is so small that u and p u' do not
    both vanish in it.
    """
    a, b, c = gap_integrals(chart, depth, disk)
    loop = a * b + c
    if not 2 * loop < 1:
        raise ProofError("the gap next to an end is too wide for the coefficients")
    diagonal = disk.widened(disk.constant(1), loop / (1 - loop))
    length = disk.constant(arb(0).union(a))  # one-sided, so that u has a sign soon after a Dirichlet end
    matrix = diagonal, length * diagonal, disk.widened(disk.constant(0), b / (1 - loop)), diagonal
    return Transfer(None, matrix, _interior(chart, depth, disk, matrix, None))


def gap_growth(end: FrobeniusEnd, depth: int, disk: Disk) -> EndGrowth:
    f0, f1, g = (power_bound(term, depth) for term in end.terms)
    modulus = disk.largest_modulus()
    return end_growth([f0, (modulus * f1[0], f1[1])], [(modulus * g[0], g[1])])


def leave_by_gap(end: FrobeniusEnd, chart: Chart, depth: int, disk: Disk) -> list[Transfer]:
    """Takes the state (1, 0) to the principal (u, p u') at s = 2^-depth.

    Assumes the end's normal logarithmic chart. Raises ProofError unless u is proved to have no zero in the gap.
    """
    bound = gap_growth(end, depth, disk)
    if not bound.deviation() < 1:
        raise ProofError("the gap next to an end is too wide for the coefficients")
    zero = disk.constant(0)
    matrix = disk.widened(disk.constant(1), bound.deviation()), zero, disk.widened(zero, bound.slope()), zero
    first = Transfer(None, matrix, _interior(chart, depth, disk, matrix, end))
    return [first, to_physical(end, chart, fmpq(-depth), disk)]


def _interior(chart: Chart, depth: int, disk: Disk, matrix: Matrix, end: FrobeniusEnd | None) -> Interior | None:
    if not disk.is_point:
        return None
    a, b, c, d = (disk.polynomial([entry]) for entry in matrix)
    return Interior(chart, fmpq(-depth), fmpq(0), 0, (a, b, c, d), lambda: [fmpq(1)], end)
