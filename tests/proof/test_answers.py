"""An answer needs complete evidence about its own problem."""

from dataclasses import replace

import kernel
import pytest
import sympy as sp
from flint import acb, arb, fmpq

from spps_mp import Problem, ProofError
from spps_mp.balls.precision import precision
from spps_mp.proof.answers.answer import is_narrow
from spps_mp.proof.answers.continuum import threshold
from spps_mp.proof.answers.indexed import IndexedEvidence, real_chord
from spps_mp.proof.answers.selection import nearest
from spps_mp.proof.answers.unindexed import DiskEvidence, empty_spectrum
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.counting.sturm import Count, counts_between
from spps_mp.proof.equation.conditions import Coupling
from spps_mp.proof.plan import RIGHT, ChartName
from spps_mp.proof.transfer.models import Disk
from spps_mp.results import Eigenvalue


@pytest.fixture
def string():
    """u'' = -λ u on (0, π), with counts around 1, 4 and 9."""
    with precision(300):
        domain = kernel.domain(interval=(0, "pi"))
        brackets = {
            k: tuple(kernel.count(domain, (k + 1) ** 2 + side * 1e-9, 80) for side in (-1, 1)) for k in range(3)
        }
        yield domain, brackets


def test_only_the_kernel_makes_facts(string):
    domain, brackets = string
    with pytest.raises(ProofError, match="only the kernel"):
        Count(object(), domain.problem, arb(2), 0)
    with pytest.raises((ValueError, TypeError), match="seal"):
        replace(brackets[0][0], count=5)


def test_a_fact_serves_only_its_own_problem(string):
    domain, brackets = string
    other, disk = kernel.domain(q=1, interval=(0, "pi")), Disk(arb(2), arb(1))
    sign = Characteristic(other, disk, kernel.plan(other, disk, 40)).sign(arb(2.5))
    for misuse in (
        lambda: IndexedEvidence(other, 5, brackets, []),
        lambda: IndexedEvidence(domain, 5, brackets, [sign]),
        lambda: counts_between(brackets[0][0], kernel.count(other, 3), []),
        lambda: counts_between(brackets[0][0], brackets[1][0], [sign]),
        lambda: IndexedEvidence(domain, 5, brackets, []).all_below(sp.S.Zero, brackets[0][1]),
    ):
        with pytest.raises(ProofError, match="not about this problem"):
            misuse()


def test_an_answer_must_be_complete_and_narrow(string):
    domain, brackets = string
    assert [e.index for e in IndexedEvidence(domain, 5, brackets, []).between(arb(2), arb(9)).eigenvalues] == [1, 2]
    without_one = {0: brackets[0], 2: brackets[2]}
    for evidence, ask in [
        (without_one, lambda facts: facts.by_index(range(3))),
        (without_one, lambda facts: facts.between(arb(0), arb(9))),
        (without_one, lambda facts: facts.nearest(acb(2), 1)),
        (without_one, lambda facts: facts.count_below(arb(5))),
        (brackets, lambda facts: facts.between(arb(0), arb(20))),
        (brackets, lambda facts: facts.nearest(acb(8), 2)),
        (brackets, lambda facts: facts.count_below(arb(4))),
        (brackets | {1: brackets[0]}, lambda facts: facts.by_index([1])),
        (brackets | {1: brackets[2]}, lambda facts: facts.by_index([1])),
        (brackets | {1: (brackets[0][1], brackets[1][1])}, lambda facts: facts.by_index([1])),
    ]:
        with pytest.raises(ProofError):
            ask(IndexedEvidence(domain, 5, evidence, []))


def test_an_answer_from_a_disk_must_be_complete_and_lie_inside_it():
    domain, disk = kernel.domain(q="I", interval=(0, "pi")), Disk(acb(0, 1), arb(8))
    count = Characteristic(domain, disk, kernel.plan(domain, disk, 80)).count_within(fmpq(3, 4))
    assert count.zeros.total == 2 and count.zeros.enclose(acb(1, 1), arb(1e-9))
    with pytest.raises(ProofError, match="not all"):
        DiskEvidence(domain.problem, 5, count)
    assert count.zeros.enclose(acb(4, 1), arb(1e-9))
    evidence = DiskEvidence(domain.problem, 5, count)
    assert len(evidence.in_disk(acb(0, 1), arb(5)).eigenvalues) == 2
    for ask in (
        lambda: DiskEvidence(domain.problem, 12, count),
        lambda: DiskEvidence(Problem(interval=(0, 1)), 5, count),
        lambda: evidence.in_disk(acb(4), arb(6)),
        lambda: evidence.between(arb(0), arb(10)),
        lambda: evidence.nearest(acb(5.5, 1), 1),
        lambda: evidence.nearest(acb(0), 3),
    ):
        with pytest.raises(ProofError):
            ask()


def test_narrow_means_at_the_smallest_modulus():
    assert is_narrow(arb(1, 0.09), 1) and not is_narrow(arb(1, 0.095), 1) and not is_narrow(arb("inf"), 1)


def test_the_chord_of_a_disk():
    low, high = real_chord(acb(0, 3), arb(4, 1))
    assert -4.01 < low.mid() <= -4 and 4 <= high.mid() < 4.01 and real_chord(acb(0, 2), arb(1)) is None


def test_infinite_ends_of_a_request(string):
    evidence = IndexedEvidence(string[0], 5, string[1], [])
    assert [e.index for e in evidence.between(None, arb(5)).eigenvalues] == [0, 1]
    with pytest.raises(ProofError, match="not counted"):
        evidence.between(arb(0), None)


@pytest.mark.parametrize(("center", "count"), [(2.9, 1), (0.5, 2)])
def test_the_nearest_may_be_one_that_was_not_enclosed(string, center, count):
    domain, brackets = string
    evidence = IndexedEvidence(domain, 5, {0: brackets[0]}, [kernel.count(domain, lam) for lam in (3, 30)])
    with pytest.raises(ProofError, match="not proved to be the nearest"):
        evidence.nearest(acb(center), count)


def test_a_weight_that_vanishes_on_a_piece_needs_a_count_of_0():
    domain = kernel.domain(r0="Heaviside(x - 1)", interval=(0, 2))
    brackets = {1: (kernel.count(domain, 10), kernel.count(domain, 30))}
    with pytest.raises(ProofError, match="no indices"):
        IndexedEvidence(domain, 5, brackets, [])
    assert IndexedEvidence(domain, 5, brackets, [kernel.count(domain, 0)]).count_below(arb(-1)) == 0


def test_distances_that_overlap_are_a_tie():
    found = [Eigenvalue(arb(*ball)) for ball in [(1, 0.5), (-1.6, 0.2), (3, 0.1)]]
    assert len(nearest(found, acb(0), 1)) == 2


def test_only_independent_conditions_on_one_end_leave_no_spectrum():
    domain = kernel.domain(interval=(0, 1), conditions=["u(0) = 0", "u'(0) = 0"])
    assert empty_spectrum(domain).eigenvalues == ()
    assert empty_spectrum(replace(domain, coupling=Coupling(domain.coupling.conditions[:1] * 2, None))) is None
    assert empty_spectrum(kernel.domain(interval=(0, 1), conditions="periodic")) is None


@pytest.mark.parametrize(
    ("fields", "limit", "is_exact"),
    [
        ({"q": "x"}, "inf", False),
        ({"q": "2 + 1/x"}, "2", True),
        ({"q": "-x"}, "-inf", False),
        ({"q": -1, "r0": "1/x**3"}, "-inf", False),
        ({"q": -1, "r0": -1}, "nan", False),
        # In the rest, solutions are not proved to oscillate above the limit; in most they do not.
        ({"q": "2/x**3", "r0": "1/x**3"}, "2", False),
        ({"q": 2, "p": "x**4"}, "2", False),
        ({"q": 2, "p": "1/(sin(x)**2 + exp(-x))"}, "2", False),
        ({"q": 2, "p": "exp(x*sin(x))"}, "2", False),
        ({"q": "-x", "p": "x**4"}, "nan", False),
        ({"q": "-1/x**3", "r0": "exp(-x)"}, "nan", False),
        ({"q": -1, "r0": "exp(x*sin(x))"}, "nan", False),
    ],
)
def test_where_the_continuum_begins(fields, limit, is_exact):
    found = threshold(kernel.half_line(**fields), RIGHT, ChartName(0))
    assert found.ball.is_nan() if limit == "nan" else found.ball == arb(limit)
    assert found.exact == (int(limit) if is_exact else None) and found.confines == (limit == "inf")


def test_a_tail_without_weight_oscillates_for_every_lambda():
    domain = kernel.domain(q=-1, r0="Heaviside(1 - x)", interval=(0, "oo"))
    assert threshold(domain, RIGHT, ChartName(1)).ball == arb("-inf")


@pytest.mark.parametrize("rest", ["0", "5/x"])
def test_a_switch_without_end_gives_no_exact_edge_though_the_weight_shares_its_shape(rest):
    """q/r0 takes the values ±1 by turns, so the bands begin somewhere between."""
    domain = kernel.domain(q=f"x*sign(sin(x)) + {rest}", r0="x", interval=(1, "oo"))
    found = threshold(domain, RIGHT, ChartName(domain.right.number))
    assert found.exact is None and found.ball.contains(-1) and found.ball > -2
