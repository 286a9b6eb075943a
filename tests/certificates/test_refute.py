import math
import random
import time

import oracle
import pytest

import chanceline
from chanceline import Line, Task
from chanceline.certificates import refute


def true_weighings(line, rng):
    sizes = [int(100 * task.mean / line.cycle_time) for task in line.tasks]
    candidates = [sizes, [rng.randint(0, 5) for _ in sizes], [size * 10**12 for size in sizes]]
    loads = oracle.convex_loads(line)
    return [(weights, max(1, oracle.heaviest(weights, loads))) for weights in rng.sample(candidates, rng.randint(0, 3))]


@pytest.mark.parametrize(("row_sum", "seeds"), [(refute._MOST_ROW_SUM, range(300)), (200, range(300, 360))])
def test_a_plan_is_found_at_the_optimum_and_none_below_however_coarse_the_rounding(monkeypatch, row_sum, seeds):
    monkeypatch.setattr(refute, "_MOST_ROW_SUM", row_sum)
    for seed in seeds:
        line = oracle.random_line(seed, most=8)
        weighings, optimum = true_weighings(line, random.Random(seed)), oracle.optimum(line)
        assert refute.plan_within(line, optimum - 1, weighings, math.inf) is None, seed
        loads = refute.plan_within(line, optimum, weighings, math.inf)
        assert len(loads) == optimum, seed
        assert not chanceline.check_plan(line, [[line.tasks[i].id for i in load] for load in loads]), seed


@pytest.mark.parametrize("case", oracle.expected("exact"), ids=lambda case: case["file"])
def test_the_cases_on_the_boundary_equal_enumeration(case):
    line = chanceline.read(oracle.CASES / "exact" / case["file"])
    if (optimum := oracle.optimum(line)) is None:
        assert refute.plan_within(line, len(line.tasks), [], math.inf) is None
    else:
        assert refute.plan_within(line, optimum - 1, [], math.inf) is None
        assert len(refute.plan_within(line, optimum, [], math.inf)) == optimum


def test_a_hard_search_stops_at_its_deadline():
    pigeons = Line([Task(i, 501 + i) for i in range(30)], cycle_time=1000)
    with pytest.raises(TimeoutError):
        refute.plan_within(pigeons, 29, [], time.monotonic() + 0.3)


def test_a_model_too_large_to_hold_is_refused():
    with pytest.raises(MemoryError):
        refute.plan_within(Line([Task(i, 6) for i in range(1000)], cycle_time=10), 999, [], math.inf)


def test_the_solver_runs_without_the_presolve_step_that_loses_plans():
    assert refute._new_solver().parameters.presolve_inclusion_work_limit == 0
