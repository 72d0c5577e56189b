"""Short ways to call the kernel with the search's plans, for tests of single bounds."""

from flint import arb, fmpq

from spps_mp import Problem
from spps_mp.proof.counting.sturm import sturm_count
from spps_mp.proof.equation.domain import domain_of
from spps_mp.proof.plan import ChartName, Cut
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.mesh import Mesher
from spps_mp.search.plans import Cuts, make_plan


def domain(**fields):
    return domain_of(Problem(**fields))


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
