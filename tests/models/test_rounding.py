import random
from itertools import islice

import oracle
import pytest
from pyomo.repn import generate_standard_repn

from chanceline import Line, Task, check_plan
from chanceline.core.graph import members
from chanceline.core.line import problem_of
from chanceline.models.cpsat.common import SquaredFit
from chanceline.models.data import ModelData
from chanceline.models.exact import rounded
from chanceline.models.exact.method import size_of
from chanceline.models.rounding import MOST_UNITS, RoundedLevels, RoundedTimes
from chanceline.models.tightening.deductions import smallest_overload
from chanceline.models.tightening.warm_start import priority_plan, varied_plans

LINES = [oracle.random_line(seed) for seed in range(300)]


def loads_of(line):
    return [list(members(mask)) for mask in oracle.feasible_loads(line)]


def test_submodular_cuts_keep_every_load_that_fits_whatever_the_order():
    rng = random.Random(0)
    for line in LINES:
        times = RoundedTimes(problem_of(line))
        increments = times.increments(rng.sample(range(len(line.tasks)), len(line.tasks)))
        assert all(sum(increments[i] for i in load) <= times.cycle <= MOST_UNITS for load in loads_of(line))


def test_increments_are_tight_on_each_prefix():
    times = RoundedTimes(problem_of(Line([Task("a", 1, variance=9), Task("b", 2, variance=16)], cycle_time=20, z=2)))
    assert times.increments([0, 1]) == pytest.approx({0: 7 * times.cycle / 20, 1: 6 * times.cycle / 20}, abs=1)


def test_the_squared_constraint_keeps_every_load_that_fits_and_has_modest_integers():
    for line in LINES[:100]:
        m = rounded.mltt(ModelData(line, 1))
        body = generate_standard_repn(m.squared_slack[1].body)
        terms = {v.index()[:-1]: c for v, c in zip(body.linear_vars, body.linear_coefs, strict=True)}
        assert all(c == int(c) and abs(c) <= 2 * MOST_UNITS for c in terms.values())
        for load in loads_of(line):
            ids = {line.tasks[task].id for task in load}
            assert body.constant + sum(c for tasks, c in terms.items() if ids.issuperset(tasks)) >= 0


def test_cpsat_constraints_keep_every_load_that_fits_and_stay_below_2_to_the_31():
    for line in LINES:
        times = SquaredFit(problem_of(line), problem_of(line).time).rule
        spreads, scale = times.spreads, times.spread_scale
        assert sum(spreads) + scale * times.cycle**2 < 2**31
        for load in loads_of(line):
            slack = times.cycle - sum(times.means[i] for i in load)
            assert slack >= 0 and sum(spreads[i] for i in load) <= scale * slack**2


@pytest.mark.parametrize("padded", [False, True])
def test_the_priority_rule_gives_a_valid_plan(padded):
    for line in LINES:
        times = RoundedTimes(problem_of(line))
        for plan in priority_plan(line, padded=padded), *islice(varied_plans(line, padded=padded), 2):
            assert not check_plan(line, [[line.tasks[i].id for i in load] for load in plan])
            assert not padded or all(sum(times.padded[i] for i in load) <= times.cycle for load in plan)


@pytest.mark.parametrize("most", [2, 48])
def test_every_load_that_fits_has_a_slack_level(most):
    for line in LINES:
        whole = RoundedLevels(problem_of(line))
        levels = whole.of(range(len(line.tasks)), most)
        assert len(levels) <= most
        for load in loads_of(line):
            mean, spread = (sum(sizes[i] for i in load) for sizes in (whole.times.means, whole.spreads))
            assert any(mean + slack <= whole.times.cycle and spread <= square for slack, square in levels)


def test_small_whole_numbers_get_a_level_for_each_unit():
    levels = RoundedLevels(problem_of(Line([Task(i, 3, variance=4) for i in range(9)], cycle_time=20, z=1)))
    assert [level.slack for level in levels.of(range(9), 48)] == [0, 1, 2, 3, 4, 5]


def test_a_cut_names_only_the_tasks_that_overload():
    line = Line([Task(i, mean) for i, mean in enumerate([1, 6, 0, 5, 2])], cycle_time=10)
    assert sorted(smallest_overload(problem_of(line), range(5))) == [1, 3]


@pytest.mark.parametrize("formulation", [rounded.linearised, rounded.la, rounded.mltt])
def test_the_size_told_before_building_is_the_size_built(formulation):
    line = oracle.random_line(3, least=6)
    size = size_of(ModelData(line, 4), products=formulation is rounded.mltt)
    assert formulation(ModelData(line, 4)).nvariables() == size.binaries
