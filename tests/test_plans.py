"""The kernel doubts its plan and its evidence: whatever the search does, the answer is right or there is none."""

import random
from dataclasses import replace

import kernel
import pytest
import sympy as sp
from closed_forms import assert_holds
from flint import acb, arb, fmpq

from spps_mp import Problem, ProofError, count_below, eigenfunction, eigenvalues
from spps_mp.balls.precision import precision
from spps_mp.proof.answers.indexed import IndexedEvidence
from spps_mp.proof.answers.unindexed import DiskEvidence
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.counting.sturm import Count, counts_between, sturm_count
from spps_mp.proof.plan import Cut, Gap, Segment, Series, WeylCut
from spps_mp.proof.transfer import propagator
from spps_mp.proof.transfer.models import Disk
from spps_mp.search import counting, indexed, unindexed
from spps_mp.search.plans import make_plan

LINE = ("-oo", "oo")
EXACT = [
    ({"interval": (0, "pi")}, {"indices": [2, 39]}, [9, 1600]),
    ({"q": "x^2", "interval": LINE}, {"between": (2, 6)}, [3, 5]),
    ({"q": "-2/x", "interval": (0, "oo")}, {"count": 2}, [-1, sp.Rational(-1, 4)]),
    ({"p": "1 - x^2", "interval": (-1, 1)}, {"count": 2, "center": 5}, [2, 6]),
    ({"q": "x^2 + I", "interval": LINE}, {"radius": 4}, [1 + sp.I, 3 + sp.I]),
    ({"interval": (0, "2*pi"), "conditions": "periodic"}, {"indices": [1, 2]}, [1, 1]),
]


def spoiled_step(step, rng):
    if isinstance(step, Gap):
        return step._replace(depth=step.depth // 2)
    if isinstance(step, Series):
        return rng.choice([step._replace(step=step.step / 2), step._replace(terms=step.terms // 2)])
    shift = (step.high - step.low) / 4
    return rng.choice(
        [
            step._replace(low=step.low + shift, high=step.high + shift),
            step._replace(high=step.high - shift),
            step._replace(terms=step.terms // 2),
            step._replace(reach=step.reach * rng.choice([fmpq(1, 8), 64])),
            step._replace(is_centered=not step.is_centered, clears_denominator=True),
            step._replace(bits=step.bits // 4),
            step._replace(chart=step.chart._replace(is_normal=not step.chart.is_normal)),
        ]
    )


def spoiled_steps(steps, rng):
    k = rng.randrange(len(steps))
    middle = rng.choice([(), (), (steps[k],) * 2, (spoiled_step(steps[k], rng),), (spoiled_step(steps[k], rng),)])
    return steps[:k] + middle + steps[k + 1 :]


def spoiled(plan, rng):
    side = rng.choice(["left", "right"])
    start = getattr(plan, side)
    if plan.steps and (start is None or rng.random() < 0.6):
        return plan._replace(steps=spoiled_steps(plan.steps, rng))
    if isinstance(start, Cut) and len(plan.steps) > 1:  # move the cut inward, and keep the tiling
        dropped = rng.randrange(1, len(plan.steps))
        steps = plan.steps[dropped:] if side == "left" else plan.steps[:-dropped]
        edge = steps[0] if side == "left" else steps[-1]
        ceiling = rng.choice([start.ceiling, start.ceiling - 100, None])
        return plan._replace(steps=steps, **{side: Cut(edge.chart, edge.low if side == "left" else edge.high, ceiling)})
    if isinstance(start, WeylCut):
        worse = [start._replace(steps=spoiled_steps(start.steps, rng)), start._replace(lead=1), None]
        return plan._replace(**{side: rng.choice(worse)})
    return plan._replace(**{side: spoiled_step(start, rng) if isinstance(start, Segment | Series | Gap) else None})


def sabotage(monkeypatch, rng):
    def planner(*arguments):
        plan = make_plan(*arguments)
        return spoiled(plan, rng) if rng.random() < 0.3 else plan

    def record(search, bracket, honest=indexed.IndexedSearch._record):
        honest(search, bracket)
        if search.brackets and rng.random() < 0.1:  # lie about a root
            index = rng.choice(list(search.brackets))
            other = rng.choice([*search.brackets.values(), (search.counter.counts[0], bracket[1]), None])
            search.brackets.update({index: other}) if other else search.brackets.pop(index)

    def complete(zeros, *rest, honest=unindexed.complete):
        if rng.random() < 0.8:
            honest(zeros, *rest)
        zeros.enclose(acb(rng.randrange(4), 1), arb(0.25))

    for module in (counting, indexed, unindexed):
        monkeypatch.setattr(module, "make_plan", planner)
    monkeypatch.setattr(indexed.IndexedSearch, "_record", record)
    monkeypatch.setattr(unindexed, "complete", complete)


def outcomes_under_sabotage(seeds):
    outcomes = []
    for seed in seeds:
        fields, request, truth = EXACT[seed % len(EXACT)]
        with pytest.MonkeyPatch.context() as monkeypatch:
            sabotage(monkeypatch, random.Random(seed))
            try:
                assert_holds(eigenvalues(Problem(**fields), digits=8, **request), truth)
                outcomes.append("right")
            except ProofError as error:
                rows = [] if "center" in request else error.partial  # those are true, but may not be the nearest
                with precision(200):
                    assert all(any(acb(e.ball).contains(acb(complex(t))) for t in truth) for e in rows)
                outcomes.append("refused")
    return outcomes


def test_a_sabotaged_search_gives_the_right_answer_or_none():
    outcomes = outcomes_under_sabotage(range(72))
    assert outcomes.count("right") > 5 and outcomes.count("refused") > 20


def test_without_the_check_of_the_tiling_sabotage_gives_a_false_answer(monkeypatch):
    monkeypatch.setattr(propagator, "check_tiling", lambda *_: None)
    with pytest.raises(AssertionError):
        outcomes_under_sabotage(range(72))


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
    with precision(200):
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


def test_a_cut_holds_only_behind_a_barrier_and_up_to_its_ceiling():
    with precision(200):
        domain, disk = kernel.domain(q="x^2", interval=LINE), Disk(arb(20), arb(20))
        phi = Characteristic(domain, disk, kernel.plan(domain, disk, 40, kernel.cuts_on_the_line(4, 10)))
        assert phi.sign(arb(2)).sign == -1
        with pytest.raises(ProofError, match="not proved valid for this λ"):
            phi.sign(arb(30))
        with pytest.raises(ProofError, match="not proved valid for this λ"):
            kernel.count(domain, 30, 40, kernel.cuts_on_the_line(4, 10))
        with pytest.raises(ProofError, match="behind a barrier"):
            kernel.count(domain, 30, 40, kernel.cuts_on_the_line(4, 30))


def test_a_count_needs_a_sturmian_problem():
    with precision(200):
        domain, disk = kernel.domain(r0="x - 1", interval=(0, 3)), Disk(arb(2), arb(0))
        plan = kernel.plan(domain, disk, 40)
        with pytest.raises(ProofError, match="Sturm"):
            sturm_count(domain, arb(2), plan)
        with pytest.raises(ProofError, match="sign of Φ"):
            Characteristic(domain, disk, plan).sign(arb(2))


@pytest.mark.parametrize("length", [10**16, 10**17, 2**60 + 1, 10**100])
def test_a_very_long_interval_is_crossed_whole(length):
    problem = Problem(q="x^2", interval=(-length, length))
    assert count_below(problem, 8) == 4
    assert_holds(eigenvalues(problem.replace(q="4*(x - 42/5)^2"), 2, digits=12), [2, 6])


def test_the_ground_state_of_a_tilted_double_well_is_not_skipped():
    first, second = eigenvalues(Problem(q="(x^2 - 25)^2 - x/2", interval=("-1e16", "1e16")), 2, digits=13)
    on_the_line = eigenvalues(Problem(q="(x^2 - 25)^2 - x/2", interval=LINE), 2, digits=13)
    assert first.ball.overlaps(on_the_line[0].ball) and second.ball.overlaps(on_the_line[1].ball)
    assert abs(float(first) - 7.5) < 0.02 and abs(float(second) - 12.5) < 0.04  # 10 ∓ 5/2, by the harmonic wells


def test_a_norm_does_not_depend_on_what_the_caches_hold():
    u = eigenfunction(Problem(interval=(0, "pi")), 0, "left", digits=10)
    u(1)
    for k in range(70):
        count_below(Problem(interval=(0, k + 1)), -1)
    with precision(100):
        assert u.norm().overlaps((arb.pi() / 2).sqrt()) and u.norm().rad() < 1e-10
