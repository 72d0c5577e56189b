"""Sweeps and split index ranges, here and on threads, processes and a Dask cluster."""

import itertools
import json
import os
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx, fmpq

from spps_mp import Problem, ProblemError, ProofError, eigenvalues, sweep
from spps_mp.balls.precision import precision
from spps_mp.parallel import run_jobs

# The eigenvalues are (index + 1)^2 + 1/c.
SHIFTED = Problem(q="1/c", interval=(0, "pi"), parameters={"c": 3})


@pytest.fixture(scope="module", params=["here", "workers", "threads", "processes", "dask"])
def where(request):
    if request.param in ("here", "workers"):
        yield {"workers": 2 if request.param == "workers" else None}
    elif request.param == "dask":
        from distributed import Client, LocalCluster

        # Without a dashboard, the scheduler still serves HTTP at this address.
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster, Client(cluster) as client:
            yield {"executor": client.get_executor()}
    else:
        with (ThreadPoolExecutor if request.param == "threads" else ProcessPoolExecutor)(2) as executor:
            yield {"executor": executor}


def assert_encloses(spectrum, c, indices, digits):
    assert [eigenvalue.index for eigenvalue in spectrum] == list(indices)
    for eigenvalue in spectrum:
        with precision(1000):
            true = arb((eigenvalue.index + 1) ** 2 + fmpq(1, c))
            assert eigenvalue.ball.overlaps(true) and eigenvalue.ball.rad() < true / 10**digits


def test_points_come_in_order_and_a_failure_loses_no_other(where):
    before = ctx.prec
    result = sweep(SHIFTED, "c", [7, 0, -3, 11], 3, digits=40, **where)
    assert result.values == (7, 0, -3, 11) and ctx.prec == before
    (failure,) = result.failures
    assert (failure.value, failure.spectrum, type(failure.error), result.ok) == (0, None, ProblemError, False)
    for point in (result[0], *result[2:]):
        assert_encloses(point.spectrum, int(point.value), range(3), 40)


def test_index_ranges_split(where):
    indices = [*range(6), 40]
    assert_encloses(eigenvalues(SHIFTED, indices=indices[::-1], digits=20, **where), 3, indices, 20)


def test_a_failed_part_keeps_what_all_parts_proved():
    with pytest.raises(ProofError) as caught:
        eigenvalues(Problem.named("morse"), 4, digits=8, workers=2)
    assert caught.value.partial.to_numpy() == pytest.approx([-6.25, -2.25, -0.25])


def test_a_dying_process_loses_only_its_own_job():
    jobs = [partial(os._exit, 1) if k in (1, 6) else partial(abs, -k) for k in range(9)]
    done = []
    outcomes = run_jobs(jobs, 2, None, done.append)
    assert [None if isinstance(o, ProofError) else o for o in outcomes] == [0, None, 2, 3, 4, 5, None, 7, 8]
    assert sorted(done) == list(range(9))


def test_l_can_be_swept():
    # The first zeros of J_{1/2} and J_{3/2}: pi, and the first positive root of tan(z) = z.
    result = sweep(Problem(interval=(0, 1)), "l", np.arange(2), indices=iter([0]), digits=15)
    assert np.sqrt(result.to_numpy()[:, 0]) == pytest.approx([np.pi, 4.493409457909064], rel=1e-14)


def test_outputs():
    result = sweep(SHIFTED, sp.Symbol("c"), ["1/2", 0], indices=[1, 2], digits=5)
    np.testing.assert_allclose(result.to_numpy(), [[6, 11], [np.nan, np.nan]], rtol=1e-5)
    first, second = json.loads(result.to_json())["points"]
    assert (first["value"], first["error"], second["eigenvalues"]) == ("1/2", None, [])
    assert result.to_csv().splitlines()[1].startswith("0.5,1,6.0000")
    assert "c = 0: " in str(result) and "11.000" in result._repr_html_()
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_long_floats_warn_once():
    with pytest.warns(UserWarning, match="a value of c") as caught:
        sweep(SHIFTED, "c", np.linspace(1, 2, 4), 1, digits=5)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameter": "C"}, "did you mean 'c'"),
        ({"values": []}, "from 1 to"),
        ({"values": itertools.count()}, "from 1 to"),
        ({"values": "123"}, "list of numbers"),
        ({"values": [1, None]}, "a value of c"),
        ({"digits": -1}, "digits"),
        ({"workers": 1.5}, "workers"),
        ({"executor": ThreadPoolExecutor}, "executor"),
        ({"problem": "boyd"}, "Problem.named"),
    ],
)
def test_bad_calls_raise(arguments, message):
    with pytest.raises(ProblemError, match=message):
        sweep(**{"problem": SHIFTED, "parameter": "c", "values": [1, 2]} | arguments)
