import math
import random
from fractions import Fraction

import numpy as np
import oracle
import pytest

import chanceline
from chanceline import InputError, Line, Task
from chanceline.bbr.options import SAMPLED_BOUNDS
from chanceline.bbr.paper import sampling
from chanceline.bbr.paper import solve as paper
from chanceline.bbr.paper.sampling import Sampler, packing_bound
from chanceline.compare.run_spec import Setting
from chanceline.compiled.bits import as_rows
from chanceline.compiled.line import View
from chanceline.core.run import Limits, Run
from chanceline.core.station_time import StationTime
from chanceline.methods import GROUPS

each_bound = pytest.mark.parametrize("bound", SAMPLED_BOUNDS)


@pytest.fixture
def search_alone(monkeypatch):
    paper.prepare(paper.PaperOptions())
    monkeypatch.setattr(paper, "hoffmann", lambda run, view: None)
    monkeypatch.setattr(StationTime, "next_fit", lambda time, order: [[task] for task in order])


def sampler_of(line, bound, seed=0):
    run = Run(line, Limits(None))
    view = View.merged(run.problem).in_order()
    return Sampler(run, view, bound, seed), view


def fixed_bound(bound, times, cycle):
    """By the textbook definitions."""
    sizes = [Fraction(int(time), cycle) for time in times]
    if bound == "lb1":
        return math.ceil(sum(sizes))
    if bound == "lb6":
        return packing_bound(np.array([times]), cycle)[0]
    return max(
        math.ceil(sum(x if ((k + 1) * x).denominator == 1 else Fraction(int((k + 1) * x), k) for x in sizes))
        for k in {"lb2": [1], "lb3": [2], "dff": range(1, 101)}[bound]
    )


@each_bound
def test_an_estimate_is_the_alpha_quantile_of_the_scenarios_bounds(bound, monkeypatch):
    monkeypatch.setattr(sampling, "SCENARIOS", 20)
    tasks = [Task(i, mean, variance=i % 3 * 2) for i, mean in enumerate([6, 4, 8, 4, 5, 7, 3, 2])]
    sampler, view = sampler_of(Line(tasks, cycle_time=12, alpha=0.8), bound)
    for chosen in [255, *random.Random(0).sample(range(255), 6), 0]:
        times = sampler.times[[task for task in range(8) if chosen >> task & 1]]
        bounds = sorted(fixed_bound(bound, scenario, view.times.cycle) for scenario in times.T)
        assert sampler.estimate(as_rows([chosen], 8)[0]) == bounds[15]


def test_scenarios_follow_each_tasks_own_distribution_and_the_seed():
    line = Line([Task("a", 30, variance=4), Task("b", 50, variance=25)], [("b", "a")], cycle_time=100, alpha=0.9)
    sampler, view = sampler_of(line, "lb1")
    times = sampler.times / view.times.cycle * 100
    assert times.mean(axis=1) == pytest.approx([50, 30], rel=0.01)
    assert times.std(axis=1) == pytest.approx([5, 2], rel=0.03)
    assert (sampler_of(line, "lb1")[0].times == sampler.times).all()
    assert (sampler_of(line, "lb1", seed=1)[0].times != sampler.times).any()


def test_the_packing_bound_never_exceeds_enumeration():
    for seed in range(150):
        times = random.Random(seed).choices(range(1, 13), k=6)
        optimum = oracle.optimum(Line([Task(i, time) for i, time in enumerate(times)], cycle_time=12))
        assert math.ceil(sum(times) / 12) <= packing_bound(np.array([times]), 12)[0] <= optimum, seed


@pytest.mark.parametrize(("times", "stations"), [([7] * 5, 3), ([16, 16, 5, 3], 3), ([13, 13, 7, 7], 2)])
def test_the_packing_bound_counts_medium_tasks_and_wasted_room(times, stations):
    assert packing_bound(np.array([times]), 20)[0] == stations


def overestimated(bound):
    """A line, and an optimal plan on which all stations finish together far less often than alpha."""
    if bound == "lb1":  # which overestimates only because no drawn time is negative
        return Line([Task(i, 0.1, variance=4) for i in range(10)], cycle_time=10, alpha=0.9), [list(range(10))]
    long, short, variance = (6.7, 2.6, 0.25) if bound == "lb3" else (5.1, 4, 0.36)
    tasks = [Task(i, short, variance=variance) if i % 2 else Task(i, long) for i in range(8)]
    return Line(tasks, cycle_time=10, alpha=0.9), [[i, i + 1] for i in range(0, 8, 2)]


@each_bound
def test_an_estimate_that_prunes_the_optimum_is_reported_and_proves_nothing(bound, search_alone):
    line, best = overestimated(bound)
    assert chanceline.check_plan(line, best) == []
    start = [best[0][:1], best[0][1:], *best[1:]]
    assert chanceline.solve(line, "bbr-paper", initial_plan=start).stations == len(best)
    result = chanceline.solve(line, f"bbr-paper:sampling={bound}", initial_plan=start)
    assert (result.status, result.stations, result.lower_bound) == ("feasible", len(best) + 1, len(best))
    assert (result.stats["pruned_by_estimate"], result.stopped_by) == (1, "finished")
    assert "a better plan may have been missed" in result.message


@each_bound
def test_bounds_stay_valid_and_only_a_run_that_pruned_may_stay_open(bound, search_alone, monkeypatch):
    monkeypatch.setattr(sampling, "SCENARIOS", 50)
    pruned = 0
    for seed in range(80):
        line = oracle.random_line(seed, most=8)
        result = chanceline.solve(line, f"bbr-paper:sampling={bound}")
        assert result.lower_bound <= oracle.optimum(line) <= result.stations, seed
        assert result.status == "optimal" or result.stats["pruned_by_estimate"], seed
        assert ("estimate" in result.message) == bool(result.stats["pruned_by_estimate"]), seed
        pruned += result.stats["pruned_by_estimate"]
    assert pruned or bound == "lb1"  # which is nearly LB1S


def test_bounds_stay_valid_under_wild_estimates_and_a_load_cap(search_alone, monkeypatch):
    rng, missed = random.Random(0), 0
    monkeypatch.setattr(sampling, "SCENARIOS", 1)
    monkeypatch.setattr(Sampler, "estimate", lambda self, left: rng.choice([0, 0, 99]))
    monkeypatch.setattr(paper, "LOAD_CAP", 2)
    monkeypatch.setattr(paper, "_FIRST_CAPACITY", 2)
    for seed in range(150):
        line = oracle.random_line(seed, most=8)
        result, optimum = chanceline.solve(line, "bbr-paper:sampling=lb1"), oracle.optimum(line)
        assert result.lower_bound <= optimum, seed
        missed += result.stations > optimum
    assert missed > 10


@pytest.mark.parametrize("bound", ["lb6", "dff"])
def test_the_time_limit_holds_within_one_long_estimate(bound, search_alone):
    line = chanceline.add_variance(chanceline.random_line(600, seed=1), "high")
    result = chanceline.solve(line, f"bbr-paper:sampling={bound}:bin-packing=off", time_limit=0.6)
    assert result.stopped_by == "time" and result.seconds < 1.6


def test_scenarios_that_exceed_the_memory_limit_end_the_run(search_alone):
    result = chanceline.solve(chanceline.random_line(60, seed=1), "bbr-paper:sampling=lb1", memory_limit=1)
    assert (result.status, result.stopped_by) == ("feasible", "memory")


def test_only_a_sampling_variant_has_a_seed_for_a_study_to_repeat():
    seeds = {name: [each.seed for each in Setting.repeated(name, 2, Limits())] for name in GROUPS["variants"]}
    assert seeds["bbr-paper"] == [None]
    assert [name for name in seeds if seeds[name] == [0, 1]] == [f"bbr-paper:sampling={b}" for b in SAMPLED_BOUNDS]
    with pytest.raises(InputError, match="Add sampling=lb1"):
        chanceline.solve(chanceline.random_line(5), "bbr-paper:seed=3")
