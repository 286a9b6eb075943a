import os
import random
import signal
import threading
from pathlib import Path

import oracle
import psutil
import pytest

from chanceline import Line, Task, solve
from chanceline.core.run import Limits, Run
from chanceline.models.backends import process
from chanceline.models.exact import mip, rounded
from chanceline.models.formulations import equations
from chanceline.models.options import MipOptions
from chanceline.processes.worker import Worker

METHODS = ["nonlinear", "la", "mltt", "slack", "cpsat"]


def hard_line(size):
    rng = random.Random(1)
    tasks = [Task(i, rng.randint(15, 45), variance=rng.randint(1, 60)) for i in range(size)]
    return Line(tasks, [(rng.randrange(i), i) for i in range(1, size, 2)], cycle_time=100, z=1.645)


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_there_is_a_bound_but_no_plan(method):
    result = solve(hard_line(20), method, time_limit=0)
    assert (result.status, result.plan, result.stopped_by) == ("unknown", None, "time")
    assert result.lower_bound > 1


@pytest.mark.parametrize("method", METHODS)
def test_the_time_limit_ends_a_search(method):
    assert solve(hard_line(60), method, time_limit=0.5).stopped_by == "time"


def test_a_stop_is_heeded_while_the_model_is_built(monkeypatch, caplog):
    run = Run(hard_line(20), Limits())
    monkeypatch.setattr(equations, "load", lambda *_: run.stop("time") or 0)
    mip.solve_mltt(run, MipOptions())
    assert (run.result("mltt").stopped_by, run.stats["rounds"], caplog.text) == ("time", 0, "")


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_keeps_the_plan_and_the_bound(method):
    sent = []

    def interrupt_at_first_plan(progress):
        if progress.stations and not sent:
            sent.append(progress)
            signal.raise_signal(signal.SIGINT)

    result = solve(hard_line(10), method, progress=interrupt_at_first_plan)
    assert result.stopped_by == "interrupt"
    assert result.stations <= sent[0].stations and result.lower_bound >= sent[0].lower_bound
    oracle.assert_valid(result.line, result.plan)


@pytest.mark.parametrize("method", ["la", "cpsat"])
def test_ctrl_c_reaches_a_solver_that_is_deep_in_its_search(method):
    solve(hard_line(2), method)
    timer = threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        assert solve(hard_line(100), method, time_limit=None).stopped_by == "interrupt"
    finally:
        timer.cancel()
    assert solve(hard_line(4), method).plan


@pytest.mark.parametrize(("method", "tasks", "instead"), [("mltt", 297, "cpsat"), ("la", 1200, "bbr.")])
def test_a_model_too_large_is_refused_before_it_is_built(method, tasks, instead, monkeypatch):
    monkeypatch.delattr(rounded, "assignment")
    result = solve(hard_line(tasks), method)
    assert (result.status, result.stopped_by) == ("unknown", "size")
    assert f"{result.stats['binaries']:,} binaries" in result.message and instead in result.message


def test_a_tight_model_too_large_leaves_its_warm_start(monkeypatch):
    monkeypatch.setattr("chanceline.models.exact.method.MOST_BINARIES", 10)
    result = solve(hard_line(60), "mltt:tight")
    assert (result.status, result.stopped_by, result.stats["warm_start_only"]) == ("feasible", "size", True)


@pytest.mark.parametrize("name", ["scip", "glpk", "cbc"])
def test_other_solvers_keep_the_time_limit_and_claim_no_proof(name, require):
    require(name)
    result = solve(hard_line(40), f"slack:solver={name}", time_limit=1.2)
    assert (result.stopped_by, result.status == "optimal") == ("time", False)


def serving(worker):
    return psutil.Process(worker.supervisor.pid).children()[0]


@pytest.mark.parametrize("name", ["scip", "cbc"])
def test_ctrl_c_ends_other_solvers_and_leaves_no_process_or_file(name, require, monkeypatch):
    require(name)
    solve(hard_line(2), f"mltt:solver={name}")
    workers, start = [], Worker.start

    def start_then_interrupt(worker, *call):
        workers.append(worker)
        start(worker, *call)
        threading.Timer(0.6, os.kill, (os.getpid(), signal.SIGINT)).start()

    monkeypatch.setattr(Worker, "start", start_then_interrupt)
    assert solve(hard_line(20), f"mltt:solver={name}", time_limit=None).stopped_by == "interrupt"
    assert workers[0].ready or workers[0].supervisor.poll() is not None
    assert not list(Path(workers[0]._scratch).glob("*"))


@pytest.mark.parametrize(("signal_name", "outcome"), [("SIGKILL", "memory"), ("SIGTERM", "crashed")])
def test_a_solver_that_dies_is_not_taken_for_a_time_out(signal_name, outcome, monkeypatch):
    def die(worker, *_):
        worker.busy = True
        serving(worker).send_signal(getattr(signal, signal_name))

    process.warm_up("highs")
    with monkeypatch.context() as patch:
        patch.setattr(Worker, "start", die)
        try:
            reason = solve(hard_line(8), "la").stopped_by
        except RuntimeError as error:
            reason = str(error)
    assert outcome in reason
    assert solve(hard_line(4), "la").plan


def test_a_solver_that_ignores_a_stop_is_killed():
    process.warm_up("highs")
    child = serving(process._idle[os.getpid(), "highs"][-1])
    child.suspend()
    assert solve(hard_line(8), "la", time_limit=0.5).stopped_by == "time"
    assert not child.is_running()
