import random
from itertools import combinations, islice

import oracle
import pytest

from chanceline import Line, Task, check_plan
from chanceline.core.graph import members
from chanceline.core.line import problem_of
from chanceline.models.cpsat import model as cpsat_model
from chanceline.models.data import ModelData
from chanceline.models.exact.loop import smallest_overload
from chanceline.models.exact.size import size_of
from chanceline.models.formulations import loads as formulations
from chanceline.models.levels import Levels
from chanceline.models.rounding import MOST_UNITS, RoundedSquares, RoundedTimes
from chanceline.models.tightening.warm_start import priority_plan, varied_plans

LINES = [oracle.random_line(seed) for seed in range(300)]


def loads_of(line):
    return [list(members(mask)) for mask in oracle.feasible_loads(line)]


def test_growth_rows_keep_every_load_that_fits_whatever_the_order():
    rng = random.Random(0)
    for line in LINES:
        times = RoundedTimes(problem_of(line).fit_rule)
        increments = times.increments(rng.sample(range(len(line.tasks)), len(line.tasks)))
        assert all(sum(increments[i] for i in load) <= times.cycle <= MOST_UNITS for load in loads_of(line))


def test_growths_are_tight_on_each_prefix():
    times = RoundedTimes(
        problem_of(Line([Task("a", 1, variance=9), Task("b", 2, variance=16)], cycle_time=20, z=2)).fit_rule
    )
    assert times.increments([0, 1]) == pytest.approx({0: 7 * times.cycle / 20, 1: 6 * times.cycle / 20}, abs=1)


def test_the_squared_row_keeps_every_load_that_fits():
    for line in LINES:
        square = RoundedSquares(problem_of(line).fit_rule)
        for load in loads_of(line):
            pairs = sum(square.pair(i, h) for i, h in combinations(load, 2))
            assert square.constant + sum(map(square.single, load)) + pairs >= 0


def test_cpsat_rows_keep_every_load_that_fits_and_stay_below_2_to_the_31():
    for line in LINES:
        times, spreads, scale = cpsat_model.scaled(problem_of(line).fit_rule)
        assert sum(spreads) + scale * times.cycle**2 < 2**31
        for load in loads_of(line):
            slack = times.cycle - sum(times.means[i] for i in load)
            assert slack >= 0 and sum(spreads[i] for i in load) <= scale * slack**2


@pytest.mark.parametrize("padded", [False, True])
def test_the_priority_rule_gives_a_valid_plan(padded):
    for line in LINES:
        times = RoundedTimes(problem_of(line).fit_rule)
        for plan in priority_plan(line, padded=padded), *islice(varied_plans(line, padded=padded), 2):
            assert not check_plan(line, [[line.tasks[i].id for i in load] for load in plan])
            assert not padded or all(sum(times.padded[i] for i in load) <= times.cycle for load in plan)


@pytest.mark.parametrize("most", [2, 48])
def test_every_load_that_fits_has_a_slack_level(most):
    for line in LINES:
        levels = Levels(problem_of(line).fit_rule, range(len(line.tasks)), most)
        assert len(levels.allowed) <= most
        for load in loads_of(line):
            mean, spread = (sum(sizes[i] for i in load) for sizes in (levels.means, levels.spreads))
            assert any(mean + k <= levels.cycle and spread <= cap for k, cap in levels.allowed.items())


def test_small_whole_numbers_get_a_level_for_each_unit():
    levels = Levels(problem_of(Line([Task(i, 3, variance=4) for i in range(9)], cycle_time=20, z=1)).fit_rule, range(9))
    assert list(levels.allowed) == [0, 1, 2, 3, 4, 5]


def test_a_cut_names_only_the_tasks_that_overload():
    line = Line([Task(i, mean) for i, mean in enumerate([1, 6, 0, 5, 2])], cycle_time=10)
    assert sorted(smallest_overload(problem_of(line).fit_rule, range(5))) == [1, 3]


@pytest.mark.parametrize("formulation", [formulations.nonlinear, formulations.la, formulations.mltt])
def test_the_size_told_before_building_is_the_size_built(formulation):
    line = oracle.random_line(3, least=6)
    size = size_of(ModelData(line, 4), products=formulation is formulations.mltt)
    assert formulation(ModelData(line, 4)).nvariables() == size.binaries
