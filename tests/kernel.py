"""Short ways to call the kernel with the search's plans, for tests of single bounds."""

import sympy as sp
from flint import arb, fmpq

from spps_mp import Problem
from spps_mp.problem import X
from spps_mp.proof.counting.sturm import sturm_count
from spps_mp.proof.equation.domain import Domain, domain_of
from spps_mp.proof.equation.ends import Tail
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.mesh import Mesher
from spps_mp.search.plans import Cuts, make_plan


def domain(**fields):
    return domain_of(Problem(**fields))


def piece(q=0, r0=1, r1=0, p=1, interval=(0, 1)):
    """With no hypothesis checked. The formulas are in sympy's syntax."""
    return Piece(*(sp.sympify(each, {"x": X}) for each in (*interval, q, r0, r1, p)))


def half_line(**fields):
    """x > 1 with two tails, whatever the coefficients are."""
    only = piece(interval=(1, "oo"), **fields)
    return Domain(None, Tail(0, only, LEFT), Tail(0, only, RIGHT), None, (only,), {})


def chart(name=None, **fields):
    return domain(**fields).chart(name or ChartName(0))


def plan(domain, disk, bits, cuts=None):
    return make_plan(domain, Mesher(disk, bits), cuts)


def count(domain, lam, bits=60, cuts=None):
    """The kernel's fact, or None."""
    return sturm_count(domain, arb(lam), plan(domain, Disk(arb(lam), arb(0)), bits, cuts))


def counted(*arguments):
    found = count(*arguments)
    return found and found.count


def cuts_on_the_line(distance, ceiling):
    return Cuts(Cut(ChartName(0), fmpq(-distance), fmpq(ceiling)), Cut(ChartName(1), fmpq(distance), fmpq(ceiling)))
