"""Ctrl-C and timeouts keep what is proved, and spoil nothing. Both are injected, so no test depends on a clock."""

import itertools
import json
import multiprocessing
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
import pytest
from flint import ctx

from spps_mp import Problem, ProblemError, ProofError, bands, eigenvalues, parallel, progress, stopping, sweep, sweeps
from spps_mp.balls.precision import precision
from spps_mp.cli import main
from spps_mp.search.indexed import IndexedSearch
from spps_mp.spectrum import complex_requests, solve
from spps_mp.spectrum.parts import solve_in_parts

STRING = Problem(interval=(0, "pi"))  # the eigenvalues are (index + 1)^2
SHIFTED = Problem(q="c", interval=(0, "pi"), parameters={"c": 0})


@pytest.fixture(params=[KeyboardInterrupt, ProofError])
def stop_at(request, monkeypatch):
    """Stops the work at the nth call of a function, by Ctrl-C or by letting the time of the real alarm run out."""
    is_due = threading.Event()

    def sleep(alarm, _):
        while not alarm._cancelled.wait(0.001):
            if is_due.is_set() and not alarm.has_rung:
                return True
        return False

    def inject(owner, name, nth):
        original, calls = getattr(owner, name), iter(range(1, 10**6))

        def stopped(*args, **kwargs):
            if next(calls) == nth:
                if request.param is KeyboardInterrupt:
                    raise KeyboardInterrupt
                is_due.set()
                while True:
                    pass
            return original(*args, **kwargs)

        monkeypatch.setattr(owner, name, stopped)
        return request.param

    monkeypatch.setattr(stopping._Alarm, "sleep", sleep)
    return inject


@pytest.mark.parametrize("selection", [{"count": 9}, {"between": (0, 90)}, {"radius": 90}])
def test_a_stopped_solve_keeps_what_is_proved(stop_at, selection):
    before = ctx.prec, ctx.cap
    with pytest.raises(stop_at(IndexedSearch, "_record", 4)) as stop:
        eigenvalues(STRING, **selection, timeout=1000)
    assert [(e.index, e.ball.contains((e.index + 1) ** 2)) for e in stop.value.partial] == [(k, True) for k in range(3)]
    assert (ctx.prec, ctx.cap) == before


def test_the_analysis_of_formulas_can_be_stopped(stop_at):
    with pytest.raises(stop_at(solve, "domain_of", 1)) as stop:
        eigenvalues(STRING, timeout=1000)
    assert len(stop.value.partial) == 0


def test_a_search_in_the_plane_keeps_its_last_disk(stop_at, monkeypatch):
    monkeypatch.setattr(complex_requests, "radius_for_spread", lambda *_: 6)
    with pytest.raises(stop_at(complex_requests, "zeros_around", 2)) as stop:
        eigenvalues(Problem(q="I", interval=(0, "pi")), 5, digits=10, timeout=1000)
    assert [complex(e) for e in stop.value.partial] == pytest.approx([1 + 1j, 4 + 1j])


def test_stopped_bands_keep_those_with_both_edges(stop_at):
    with pytest.raises(stop_at(IndexedSearch, "_record", 6)) as stop:
        bands(Problem(q="2 cos(2x)", interval=(0, "pi")), 3, digits=10, timeout=1000)
    assert stop.value.partial.to_numpy().round(4).tolist() == [[-0.4551, -0.1102], [1.8591, 3.917]]  # DLMF 28.2


def test_a_stopped_sweep_keeps_its_points(stop_at):
    with pytest.raises(stop_at(sweeps, "_solve_point", 3)) as stop:
        sweep(SHIFTED, "c", range(5), 1, timeout=1000)
    result = stop.value.partial
    assert [float(point.spectrum[0]) for point in result.points[:2]] == pytest.approx([1, 2])
    assert len(result.failures) == 3 and "3 of them not finished" in str(result)


def test_a_stopped_sweep_keeps_what_its_running_point_proved(stop_at):
    with pytest.raises(stop_at(IndexedSearch, "_record", 6)) as stop:
        sweep(SHIFTED, "c", range(3), 3, digits=10, timeout=1000)
    result = stop.value.partial
    np.testing.assert_allclose(result.to_numpy(), [[1, 4, 9], [2, 5, np.nan], [np.nan] * 3])
    assert [str(point.error) for point in result] == ["None", "not finished", "not finished"]


def stalling(folder, is_deaf, problem, indices, digits):
    """In a worker process: proves two eigenvalues, says so, and goes on for ever."""
    record, calls = IndexedSearch._record, itertools.count()

    def stalled(*args):
        while next(calls) >= 2:
            with suppress(*[KeyboardInterrupt] * (is_deaf and 0 in indices)):
                (folder / str(indices[0])).touch()
                while True:
                    time.sleep(0.01)
        record(*args)

    IndexedSearch._record = stalled
    return eigenvalues(problem, indices=indices, digits=digits)


def stopped_on_workers(stop_at, monkeypatch, folder, is_deaf):
    kind, wait = stop_at(parallel, "_as_completed", 1), parallel._as_completed

    def once_both_have_stalled(futures):
        while len(list(folder.iterdir())) < 2 and not any(future.done() for future in futures):
            time.sleep(0.01)
        return wait(futures)

    monkeypatch.setattr(parallel, "_as_completed", once_both_have_stalled)
    others = set(multiprocessing.active_children())
    with pytest.raises(kind) as stop:
        solver = partial(stalling, folder, is_deaf)
        stopping.within(1000, lambda: solve_in_parts(solver, STRING, range(8), digits=10, workers=2))
    assert set(multiprocessing.active_children()) <= others
    return stop.value.partial


def test_parts_that_are_running_on_workers_keep_what_they_proved(stop_at, monkeypatch, tmp_path):
    monkeypatch.setattr(parallel, "_GRACE_SECONDS", 1000)
    found = stopped_on_workers(stop_at, monkeypatch, tmp_path, is_deaf=False)
    assert [(e.index, e.ball.contains((e.index + 1) ** 2)) for e in found] == [(k, True) for k in (0, 1, 4, 5)]


def test_a_worker_that_does_not_stop_is_ended(stop_at, monkeypatch, tmp_path):
    monkeypatch.setattr(parallel, "_GRACE_SECONDS", 0.05)
    assert {e.index for e in stopped_on_workers(stop_at, monkeypatch, tmp_path, is_deaf=True)} <= {4, 5}


def test_a_split_range_keeps_the_parts_that_ended():
    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt) as stop:
        submit, calls = executor.submit, iter([False, True])
        executor.submit = lambda job: submit(interrupt if next(calls) else job)
        eigenvalues(STRING, 4, executor=executor)
    assert [float(e) for e in stop.value.partial] == pytest.approx([9, 16])


def interrupt():
    raise SystemError from KeyboardInterrupt()  # as out of flint


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_the_command_prints_what_is_finished(stop_at, capsys, options):
    kind = stop_at(IndexedSearch, "_record", 3)
    code = main(["solve", "--interval", "0", "pi", "--timeout", "1000", *options])
    out, err = capsys.readouterr()
    assert (code, "timeout of 1000 s" in err) == ((3, True) if kind is ProofError else (130, False))
    if options:
        assert json.loads(out)["complete"] is False and len(json.loads(out)["eigenvalues"]) == 2
    else:
        assert "2 eigenvalues" in out and "Incomplete" in out


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "5", True])
def test_a_bad_timeout_is_refused(timeout):
    with pytest.raises(ProblemError, match="timeout must be"):
        eigenvalues(STRING, timeout=timeout)


def test_an_ample_timeout_changes_nothing():
    assert eigenvalues(STRING, 1, timeout=float("inf"))[0].ball.contains(1)


@contextmanager
def interrupted_at(nth):
    """Python delivers Ctrl-C where a function is entered or a call returns."""
    events = iter(range(10**9))

    def hook(frame, event, _):
        is_closing = event == "call" and frame.f_code.co_name == "_setting" and frame.f_lasti > 8
        if event in ("call", "c_return") and not is_closing and next(events) == nth:
            raise KeyboardInterrupt

    sys.setprofile(hook)
    try:
        yield
    finally:
        sys.setprofile(None)


def test_no_moment_of_an_interruption_leaves_the_precision_changed_or_locked():
    def nested():
        with precision(100, 20), precision(200, 30):
            abs(0)

    before, kept = (ctx.prec, ctx.cap), []
    for nth in range(30):
        try:
            with interrupted_at(nth):
                nested()
        except KeyboardInterrupt as stop:
            kept.append(stop)  # as a notebook does, with all its frames
        assert (ctx.prec, ctx.cap) == before
    assert 5 < len(kept) < 30
    with ThreadPoolExecutor(1) as other:
        other.submit(nested).result()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_solve_after_interruptions_at_random_moments_is_right():
    rng, before, stops = random.Random(1), (ctx.prec, ctx.cap), 0
    problem = Problem(q="-14/x", l=1, interval=(0, "oo"))
    for _ in range(25):
        try:
            with interrupted_at(int(10 ** rng.uniform(2, 4.5))):
                eigenvalues(problem, 2, digits=10)
        except KeyboardInterrupt:
            stops += 1
        assert (ctx.prec, ctx.cap) == before
    assert stops > 10
    assert [(e.ball * (e.index + 2) ** 2).contains(-49) for e in eigenvalues(problem, 2, digits=10)] == [True, True]


def test_the_bar_names_each_stage(monkeypatch):
    stages = []
    monkeypatch.setattr(progress, "DELAY_SECONDS", 1000)
    monkeypatch.setattr(progress._DelayedBar, "enter_stage", lambda _, name, *__: stages.append(name))
    with progress.progress_bar("all", None, True):
        eigenvalues(STRING, 1, progress=True)
    assert [name for name in stages if name != "all"] == [
        "Analysing the formulas",
        "Locating the eigenvalues",
        "Eigenvalues",
    ]


def test_windows_gets_no_more_processes_than_it_allows(monkeypatch):
    def run(workers, jobs, record):
        for position in jobs:
            record(position, workers)

    monkeypatch.setattr(parallel, "_run_on_processes", run)
    monkeypatch.setattr(sys, "platform", "win32")
    assert parallel.run_jobs([int, int], 100, None, lambda _: None) == [61, 61]
