"""Lines unlike the benchmarks: many ready tasks, few distinct times, and many tasks to a station."""

import random

import pytest

from chanceline import Line, Task
from chanceline.bbr.beam import solve as fast
from chanceline.methods import solve


def alike_line(seed, size, kinds, per_station):
    rng = random.Random(seed)
    means = rng.choices(rng.sample(range(5, 60), kinds), k=size)
    arcs = [(rng.randrange(j), j) for j in range(1, size) if rng.random() < 0.4]
    cycle_time = max(80, per_station * sum(means) // size)
    return Line([Task(i, m, sd=m * (seed % 3) / 10) for i, m in enumerate(means)], arcs, cycle_time=cycle_time, z=1.645)


@pytest.mark.parametrize("seed", range(6))
def test_the_first_plan_is_no_worse_than_the_positional_weight_rule(seed):
    line = alike_line(seed, 300, 20, 6)
    assert solve(line, time_limit=0).stations <= solve(line, "rpw").stations


@pytest.mark.parametrize("seed", range(6))
def test_the_beams_alone_find_good_loads_among_hundreds_of_twins(monkeypatch, seed):
    """Stops by steps, not by the clock."""
    slices = iter(range(3000))
    monkeypatch.setattr(fast, "offer_first_plans", lambda search: None)
    line = alike_line(seed, 400, 4 + 10 * (seed % 2), 8)
    expected = solve(line, "rpw").stations
    monkeypatch.setattr(fast.Run, "should_stop", lambda run: run.proven or next(slices, None) is None)
    assert solve(line, "bbr:learning=off").stations <= expected


def test_the_lp_over_families_sees_the_waste_of_few_distinct_times():
    """Three tasks of 34 do not fit, nor do two with a third of 33."""
    result = solve(Line([Task(i, 34 - (i % 10 == 0)) for i in range(300)], cycle_time=100), "bbr:lb3=off")
    assert (result.status, result.stations) == ("optimal", 143)
