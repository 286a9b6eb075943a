"""What the models rely on in HiGHS and CP-SAT."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import oracle
import pytest

from chanceline import InputError, Line, Task, build_model, solve
from chanceline.core.run import Limits, Run
from chanceline.models.cpsat import common as cpsat
from chanceline.models.exact.loop import Update
from chanceline.models.exact.method import ModelSpec, solve_model

LINE = oracle.random_line(5, least=7)


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=True)


@pytest.mark.parametrize("order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"])
def test_highs_and_ortools_load_in_either_order(order):
    assert python(f"import {order}; print(highspy.Highs().getNumCol())").stdout.split()[-1] == "0"


def test_a_huge_coefficient_is_an_error_and_not_a_dropped_row():
    model = build_model(Line([Task(i, 4) for i in range(2)], cycle_time=10), "la")
    model.add(1e16 * model.x(0, 2) >= 1e16)
    with pytest.raises(InputError, match="coefficient"):
        model.solve()


@pytest.mark.parametrize("bound", [8.999999, 9.000001, 8.2])
def test_a_bound_is_rounded_past_its_tolerance(bound):
    run = Run(Line([Task(i, 6) for i in range(12)], cycle_time=10), Limits())

    class Bounder:
        size, nodes = (), None

        def search(self, *limits):
            run.stop("time")
            yield Update(bound)

    solve_model(run, ModelSpec("bounder", lambda *_: Bounder()))
    assert run.lower_bound == 9


@pytest.mark.parametrize("method", ["nonlinear", "cpsat"])
def test_the_thread_count_may_change_between_solves(method):
    assert {solve(LINE, method, threads=threads).stations for threads in (1, 2, 1)} == {oracle.optimum(LINE)}


def test_solves_may_run_side_by_side_in_threads():
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda method: solve(LINE, method), ["nonlinear", "mltt", "cpsat", "nonlinear"]))
    assert {result.stations for result in results} == {oracle.optimum(LINE)}


def test_forks_and_ctrl_c_still_work_after_solving_and_nothing_is_printed():
    done = python("""
import os, signal, warnings
from chanceline import Line, Task, solve
warnings.simplefilter("ignore", DeprecationWarning)
line = Line([Task(i, 6) for i in range(5)], cycle_time=10)
solve(line, "mltt", threads=2), solve(line, "cpsat")
if not os.fork():
    os._exit(solve(line, "mltt").stations)
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print(os.waitstatus_to_exitcode(os.wait()[1]), solve(line, "mltt").stations)
""")
    assert (done.stdout, done.stderr) == ("5 5\n", "")


def test_cpsat_runs_without_the_presolve_step_that_loses_optima():
    assert cpsat.new_solver(1).parameters.presolve_inclusion_work_limit == 0
