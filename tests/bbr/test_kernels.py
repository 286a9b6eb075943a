import itertools
import random
import subprocess
import sys

import numba
import numpy as np
import oracle
import pytest
import rules_oracle

import chanceline
from chanceline import Line, Rules, Task
from chanceline.bbr.loads.relations import dominance_in
from chanceline.bbr.options import PaperOptions
from chanceline.bbr.paper.binpacking import bin_packing_bound
from chanceline.bbr.paper.bounds import paper_root_bounds
from chanceline.bbr.weights.closed_form import dual_feasible
from chanceline.compiled import jit
from chanceline.compiled.line import View
from chanceline.compiled.memory import index_rows, locate, new_memory
from chanceline.compiled.station_time import fits, may_fit
from chanceline.core.line import problem_of
from chanceline.methods import load_method


def view_of(line):
    return View.merged(problem_of(line)).in_order()


def test_the_compiled_fit_test_equals_the_exact_rule():
    judge, close_calls = jit.kernel(fits), set()
    for seed in range(400):
        line = oracle.random_line(seed, most=6)
        times = View(problem_of(line)).times
        for size, copies in itertools.product(range(1, 5), (1, 2)):
            for load in map(np.array, itertools.combinations(range(len(line.tasks)), size)):
                mean, spread = int(times.mean[load].sum()), int(times.spread[load].sum())
                exactly = judge(times, load, mean, spread, copies)
                longer = line.replace(cycle_time=copies * line.cycle_time) if copies > 1 else line
                assert exactly == oracle.fits(longer, [line.tasks[i] for i in load])
                rounded_up = mean + times.mean_error, spread + times.spread_error
                if may_fit(times, mean, spread, copies) != may_fit(times, *rounded_up, copies):
                    close_calls.add(exactly)
    assert close_calls == {True, False}


def test_no_feasible_load_weighs_more_than_a_station_under_a_dual_feasible_function():
    for seed in range(400):
        line = oracle.random_line(seed)
        for weights, cap in (dual_feasible(problem_of(line).time.relaxation, k) for k in (1, 2, 3, 5, 4 + seed % 97)):
            for load in oracle.feasible_loads(line):
                assert sum(weight for i, weight in enumerate(weights) if load >> i & 1) <= cap, seed


def test_the_first_two_functions_are_the_weights_of_equations_15_and_17():
    means_and_sds = [(1, 0), (2, 0), (2, 0.1), (3, 0), (3, 0.1), (4, 0), (4, 0.1), (5, 0), (6, 0)]
    rule = problem_of(
        Line([Task(i, mean, sd=sd) for i, (mean, sd) in enumerate(means_and_sds)], cycle_time=6, z=1)
    ).time.relaxation
    assert dual_feasible(rule, 1) == ([0, 0, 0, 1, 2, 2, 2, 2, 2], 2)
    assert dual_feasible(rule, 2) == ([0, 2, 3, 3, 3, 4, 6, 6, 6], 6)


def test_root_bounds_never_exceed_the_optimum_and_each_is_sometimes_the_best():
    best = set()
    for seed in range(400):
        line = oracle.random_line(seed)
        found = paper_root_bounds(view_of(line), PaperOptions(bin_packing=False))
        assert max(found.values()) <= oracle.optimum(line), seed
        best.update(name for name in found if sorted(found.values())[1] < found[name])
    assert best == {"lb1", "lb2", "lb3"}


def test_the_bin_packing_bound_is_the_optimum_of_small_packing_problems():
    for seed in range(300):
        rng = random.Random(seed)
        line = Line([Task(i, rng.randint(rng.choice([0, 6]), 16)) for i in range(rng.randint(1, 9))], cycle_time=24)
        view = view_of(line)
        assert bin_packing_bound(view.times, view.everything, 1) == oracle.optimum(line), seed


def test_of_two_identical_tasks_exactly_one_dominates():
    view = view_of(Line([Task(name, 4, sd=1) for name in "ab"], cycle_time=10, z=1))
    assert dominance_in(view).dominators.tolist() == [[[0], [1]]]


@pytest.mark.parametrize("kinds", [(), ("apart",), ("machines",), ("limits",), ("parallel",)], ids=str)
def test_a_task_is_allowed_wherever_its_dominator_is_with_the_same_copies(kinds):
    swaps = 0
    for seed in range(150):
        line = rules_oracle.ruled_line(seed, kinds)
        view, loads = view_of(line), rules_oracle.allowed_loads(line)
        for task, flags in zip(view.order.tolist(), view.flags(dominance_in(view).dominators[0]), strict=True):
            for other, load in itertools.product(np.flatnonzero(flags).tolist(), loads):
                if load >> other & 1 and not load >> task & 1:
                    assert loads.get(load ^ 1 << other | 1 << task) == loads[load], seed
                    swaps += 1
    assert swaps > 500


@pytest.mark.parametrize("products", [False, True])
def test_under_correlation_a_merged_group_fits_wherever_its_dominator_does(products):
    """Beside a task that varies widely, the group needs no more time than its dominator."""
    swaps = 0
    for seed in range(40):
        rng = random.Random(seed)
        tasks = [Task(i, 1, sd=rng.randint(8, 12)) for i in range(4)]
        tasks += [Task(4 + i, 2, sd=rng.randint(14, 24)) for i in range(4)]
        rules = Rules(together=[(0, 1), (2, 3)])
        line = Line(tasks, cycle_time=1000, z=1, correlation=rng.choice([0.1, 0.5]), rules=rules)
        line = oracle.mixed(line, seed) if products else line
        view = View.merged(problem_of(line))
        for weak, strong in np.argwhere(view.flags(dominance_in(view).dominators[0])):
            assert time_beside_a_wide_task(line, view.parts[weak]) <= time_beside_a_wide_task(line, view.parts[strong])
            swaps += 1
    assert swaps > 100


def time_beside_a_wide_task(line, part):
    loads = oracle.by_product(line, [Task("wide", 0, sd=500), *(line.tasks[i] for i in part)])
    return max(sum(task.mean for task in own) + line.z * oracle.variance_of(line, own) ** 0.5 for _, own in loads)


def test_on_either_leg_a_task_may_go_as_late_as_its_dominator():
    """It is fixed to no earlier station, and whatever waits for it on that leg waits for the dominator too."""
    pairs = 0
    for seed in range(100):
        line = rules_oracle.ruled_line(seed, ["fixed"], "u")
        view, problem = view_of(line), problem_of(line)
        ends = [problem.fixed.get(task, range(99)).stop for task in range(view.size)]
        for sets, waiting in zip(
            dominance_in(view).dominators, [problem.graph.descendants, problem.graph.ancestors], strict=True
        ):
            for place, other in np.argwhere(view.flags(sets)):
                task, pairs = view.order[place], pairs + 1
                assert ends[task] >= ends[other] and not waiting[task] & ~waiting[other], seed
    assert pairs > 100


def test_memory_tells_sets_apart_when_their_hashes_agree():
    find = jit.kernel(locate)
    memory = new_memory(4, 2)
    memory.sets[0] = wanted = np.array([5, 7])
    index_rows(memory, 0, 1)
    assert find(memory, wanted)[0] == 0
    memory.sets[0] = [5, 8]  # another set, under the first one's slot and tag
    assert find(memory, wanted)[0] == -1


@pytest.mark.parametrize("method", ["bbr", "bbr-paper"])
def test_a_later_process_solves_from_the_cache_without_compiling(method):
    load_method(method)
    expected = chanceline.solve(chanceline.example(), method).stations
    script = f"import chanceline as c; print(c.solve(c.example(), {method!r}).stations)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == (str(expected), "")


def test_compiling_is_announced_once(capsys, monkeypatch):
    monkeypatch.setattr(jit._Notice, "said", False)
    with jit.announcing_compilation():
        assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
    assert capsys.readouterr().err.count("Compiling") == 1
