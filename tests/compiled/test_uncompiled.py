"""As plain Python, where every index is checked, kernels give the results of their compiled form."""

import os
import subprocess
import sys

import numba
import numpy as np
import oracle
import pytest
import rules_oracle

import chanceline
from chanceline import Line, Task
from chanceline.compiled import jit, on_demand
from chanceline.compiled.toolchain import cache, compiler
from chanceline.core.clock import CLOCK

LINES = [
    *(oracle.random_line(seed, 8, 6) for seed in range(12)),
    *(rules_oracle.ruled_line(seed, None, layout) for seed in range(10) for layout in ("straight", "u")),
]
CHAIN = Line([Task(i, (2, 9, 2)[i % 3]) for i in range(66)], [(i, i + 1) for i in range(65)], cycle_time=10)


def outcome(result):
    counts = {name: value for name, value in result.stats.items() if "seconds" not in name}
    return result.status, result.plan, result.lower_bound, result.safest_proven, counts


def rebalanced():
    line = Line([Task(i, 2 + i % 3, sd=0.3) for i in range(5)], [(0, 3)], cycle_time=9, z=1)
    return chanceline.rebalance(line, [[0, 1, 2, 3], [4]]).plan


@pytest.mark.parametrize(
    "ask",
    [
        lambda: [outcome(chanceline.solve(line)) for line in LINES],
        lambda: outcome(chanceline.solve(CHAIN, polish=False)),
        lambda: [outcome(chanceline.solve(line, "bbr-paper")) for line in LINES[:12]],
        rebalanced,
    ],
    ids=["bbr", "two words of tasks", "bbr-paper", "rebalance"],
)
def test_the_results_are_the_same(ask, monkeypatch):
    monkeypatch.setattr(jit.Kernel, "_patience", 0)
    compiled = ask()
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert ask() == compiled


@pytest.mark.parametrize("disabled", "01")
def test_a_first_solve_compiles_nothing(tmp_path, disabled):
    program = "import chanceline as c; print(c.solve(c.example('heat-pump')).plan)"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": disabled}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == (str(chanceline.solve(chanceline.example("heat-pump")).plan), "")
    assert all(file.suffix == ".seconds" for file in tmp_path.glob("*/*"))


def test_a_first_table_of_formulations_compiles_nothing(tmp_path):
    command = [sys.executable, "-m", "chanceline", "formulations", "desk-lamp", "--methods", "la"]
    subprocess.run(command, env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True, check=True)
    assert {file.suffix for file in tmp_path.glob("*/*")} <= {".seconds"}


def add_squares(state, values, times):
    for _ in range(times):
        state[0].total += values[0] * values[0] + state[0].step * state[0].step
    return state[0].total


def call(kernel, times):
    state = jit.records(1, total="i8", step="i4")
    state["step"] = 2**17
    with on_demand.switched(True):
        assert kernel(state, np.array([2**17], np.int32), times) == state["total"][0] == times * 2**35
    return "compiled" in vars(kernel)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    compiler.compiler()
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path / "cache"])
    monkeypatch.setattr(jit.Kernel, "_patience", 0.1)


def test_a_call_that_takes_too_long_is_undone_and_compiled(empty_cache):
    kernel = jit.kernel(add_squares)
    assert not call(kernel, 3)
    assert call(kernel, 10**8)


def test_a_stored_kernel_is_loaded(empty_cache):
    jit.kernel(add_squares)(jit.records(1, total="i8", step="i4"), np.zeros(1, np.int32), 1)
    assert call(jit.kernel(add_squares), 3)


def test_short_runs_add_up_to_a_compilation(empty_cache):
    cache.History(add_squares).add(3)
    assert not call(jit.kernel(add_squares), 3)
    cache.History(add_squares).add(3)
    assert call(jit.kernel(add_squares), 3)


def test_an_index_out_of_bounds_is_an_error(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    with pytest.raises(IndexError):
        jit.kernel(add_squares)(jit.records(0, total="i8", step="i4"), np.zeros(1, np.int32), 1)


def test_the_clock_stands_while_a_kernel_runs_uncompiled(empty_cache):
    with on_demand.switched(True):
        first, second = jit.kernel(lambda: (CLOCK.now(), CLOCK.now()))()
    assert first == second < CLOCK.now()
