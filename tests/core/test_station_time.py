from itertools import count, product

import pytest
from oracle import feasible_loads, optimum, random_line

from chanceline import Line, Task
from chanceline.core.graph import members
from chanceline.core.line import problem_of


def test_the_rule_agrees_with_plain_fractions_on_every_load():
    for seed in range(200):
        line = random_line(seed, most=7)
        fitting = {load for load in range(1, 2 ** len(line.tasks)) if problem_of(line).time.fits(members(load))}
        assert fitting == set(feasible_loads(line)), seed


def test_the_pooled_bound_is_exact_and_never_above_the_optimum():
    for seed in range(200):
        line = random_line(seed, most=7)
        mean, variance = sum(t.mean for t in line.tasks), sum(t.variance for t in line.tasks)
        slacks = ((stations, stations * line.cycle_time - mean) for stations in count())
        fewest = next(stations for stations, slack in slacks if slack >= 0 and line.z**2 * variance <= slack**2)
        assert problem_of(line).time.fewest_cycles() == fewest <= optimum(line)


@pytest.mark.parametrize(
    ("numbers", "cycle_time", "fits"),
    [
        pytest.param([(0.1, 0), (0.2, 0)], 0.3, True, id="decimals add exactly"),
        pytest.param([(3, 9), (7, 16)], 20, True, id="on the boundary"),
        pytest.param([(3, 9), (7, "16.000000000000000000000001")], 20, False, id="a hair over"),
        pytest.param([(20, 1), (20, 1)], 25, False, id="negative slack is not squared away"),
        pytest.param([(10, "1e-30")], 10, False, id="any variance needs slack"),
        pytest.param([(0, 0)], "1e-9", True, id="no time at all"),
    ],
)
def test_loads_at_the_edge(numbers, cycle_time, fits):
    tasks = [Task(task, mean, variance=variance) for task, (mean, variance) in enumerate(numbers)]
    assert Line(tasks, cycle_time=cycle_time, z=2).fits(range(len(tasks))) is fits


def test_a_task_fits_in_the_place_of_any_that_covers_it():
    swaps = 0
    for seed in range(200):
        line = random_line(seed, most=7)
        fitting, covering = set(feasible_loads(line)), problem_of(line).time.covering
        for task, load in product(range(len(line.tasks)), fitting):
            for other in members(covering[task] & load * (not load >> task & 1)):
                assert load ^ 1 << other | 1 << task in fitting, seed
                swaps += 1
    assert swaps > 1000
