import random
from itertools import islice, pairwise, repeat

import pytest

import chanceline
from chanceline import Line, Task
from chanceline.bbr.beam import solve as fast
from chanceline.bbr.beam.filling import with_filling
from chanceline.bbr.options import FastOptions
from chanceline.core.run import Limits, Run

STATIONS = 6


def full_line(seed, layout, cycle=9000, variance=0):
    """Built round a plan without idle time. Its tasks are cuts of those stations."""
    rng, means = random.Random(seed), []
    for _ in range(STATIONS):
        cuts = [0, *sorted(rng.sample(range(1, 9000), 3)), 9000]
        means += [after - before for before, after in pairwise(cuts)]
    arcs = [(i, j) for j in range(len(means)) for i in range(j) if rng.random() < 0.15]
    tasks = [Task(i, mean, variance=variance) for i, mean in enumerate(means)]
    return Line(tasks, arcs, cycle_time=cycle, z=1, layout=layout)


def filled(line):
    """Run filling beside a search that does nothing. Gives the run, and whether filling did any work."""
    fast.prepare(FastOptions())
    run = Run(line, Limits(None), enough=STATIONS)
    worked = False
    for charge in islice(with_filling(fast.start(run, FastOptions()), repeat(10**5)), 2000):
        worked |= charge == 0
        if run.suffices:
            break
    return run, worked


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_it_finds_a_plan_without_idle_time(layout):
    for seed in range(5):
        run, worked = filled(full_line(seed, layout))
        assert worked
        assert run.stations == STATIONS


@pytest.mark.parametrize("change", [{"cycle": 9101}, {"variance": 1}])
def test_it_rests_if_there_is_time_to_spare_or_times_vary(change):
    assert not filled(full_line(0, "u", **change))[1]


def test_it_closes_a_u_that_has_one_unit_of_idle_time(instances):
    line = chanceline.read(instances / "deterministic" / "P111_9400_ARC.txt", layout="u")
    result = chanceline.solve(line, polish=False)
    assert (result.status, result.stations) == ("optimal", 16)
