"""The kernel doubts its plan and its evidence: whatever the search does, the answer is right or there is none."""

import random

import pytest
import sympy as sp
from closed_forms import assert_holds
from flint import acb, arb, fmpq

from spps_mp import Problem, ProofError, count_below, eigenvalues
from spps_mp.balls.precision import precision
from spps_mp.proof.plan import Cut, Gap, Phase, Segment, Series, WeylCut
from spps_mp.search import counting, indexed, unindexed
from spps_mp.search.plans import make_plan

LINE = ("-oo", "oo")


EXACT = [
    ({"interval": (0, "pi")}, {"indices": [2, 39]}, [9, 1600]),
    ({"q": "x^2", "interval": LINE}, {"indices": [1500]}, [3001]),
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
    if isinstance(step, Phase):
        first, *rest = step.segments
        worse = [
            first._replace(guess=(first.guess[0] * rng.choice([2, 1.001]), *first.guess[1:])),
            first._replace(high=(first.low + first.high) / 2),
            first._replace(terms=1),
        ]
        return rng.choice([step._replace(unit=-step.unit), *(step._replace(segments=(s, *rest)) for s in worse)])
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
    def planner(domain, *rest):
        plan = make_plan(domain, *rest)
        share = 0.3 if domain.is_sturmian else 0.7  # a search without indices makes few plans
        return spoiled(plan, rng) if rng.random() < share else plan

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
    outcomes = outcomes_under_sabotage(range(56))
    assert outcomes.count("right") > 5 and outcomes.count("refused") > 20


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
