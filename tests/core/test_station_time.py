from itertools import count, product

import pytest
from oracle import correlated, feasible_loads, optimum, random_line

from chanceline import Line, Task
from chanceline.core.graph import members
from chanceline.core.line import problem_of


def assorted(seed):
    line = random_line(seed, most=7)
    return correlated(line, seed) if seed % 2 else line


def test_the_rule_agrees_with_plain_fractions_on_every_load():
    for seed in range(200):
        line = assorted(seed)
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
        line = assorted(seed)
        fitting, covering = set(feasible_loads(line)), problem_of(line).time.covering
        for task, load in product(range(len(line.tasks)), fitting):
            for other in members(covering[task] & load * (not load >> task & 1)):
                assert load ^ 1 << other | 1 << task in fitting, seed
                swaps += 1
    assert swaps > 1000


def test_no_load_that_fits_is_lost_to_shares_rounding_or_a_capped_slack():
    for seed in range(60):
        line = random_line(seed, most=6)
        rule = problem_of(line).time.relaxation
        shares, coarse, exact = rule.shares(1000), rule.rounded(7, 2), rule.rounded(50)
        enough = exact.enough_slack(range(len(line.tasks)))
        for load in (list(members(tasks)) for tasks in feasible_loads(line)):
            assert sum(shares[task] for task in load) <= 1000, seed
            assert coarse.holds(*coarse.sums(load)) and exact.holds(*exact.sums(load)), seed
            assert exact.sums(load)[1] <= exact.spread_scale * enough**2, seed


def test_the_tasks_that_fit_beside_a_load_are_those_that_the_rule_allows():
    for seed in range(60):
        line = random_line(seed, least=3, most=7)
        others, fitting = range(2, len(line.tasks)), set(feasible_loads(line))
        assert problem_of(line).time.fitting_beside([0, 1], others) == [i for i in others if 3 | 1 << i in fitting]


def test_a_tiny_chance_of_an_overrun_is_not_rounded_away():
    time = problem_of(Line([Task("a", 10, variance=1)], cycle_time=20, z=2)).time
    assert (time.slack([0]), time.padded(40), time.chance([0])) == (10, [24], 1)
    assert time.overrun_chance([0]) == pytest.approx(7.62e-24, rel=1e-3, abs=0)


def test_every_load_that_fits_passes_each_relaxation_and_its_own_is_all_but_exact():
    refused = 0
    for seed in range(1, 400, 2):
        line = assorted(seed)
        time, fitting = problem_of(line).time, set(feasible_loads(line))
        for mask in range(1, 2 ** len(line.tasks)):
            load = list(members(mask))
            if mask in fitting:
                assert all(rule.holds(*rule.sums(load)) for rule in time.relaxations), seed
                assert time.fitting_beside(load[1:], load[:1]) == load[:1]
            elif line.correlation and mask % 7 == 0 and time.needed(load) > 1.001 * line.cycle_time:
                own, refused = time.relaxed(time.pad_for(load)), refused + 1
                assert not own.holds(*own.sums(load)), seed
    assert refused > 100


def test_merged_tasks_keep_their_deviations_apart():
    for seed in range(1, 100, 2):
        time = problem_of(line := assorted(seed)).time
        whole = time.grouped([range(len(line.tasks))])
        assert whole.moments([0]) == time.moments(range(len(line.tasks)))
        assert whole.fewest_cycles() == time.fewest_cycles()
