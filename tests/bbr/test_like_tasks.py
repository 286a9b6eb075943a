"""Shares are tight only where a station's tasks are alike in variance over mean."""

import random

import numpy as np
import oracle
import pytest

from chanceline import Line, Task
from chanceline.bbr.beam import first_plans, learning
from chanceline.bbr.beam import solve as fast
from chanceline.bbr.beam.bounding import Bounding
from chanceline.bbr.options import FastOptions
from chanceline.bbr.weights.closed_form import share_weights
from chanceline.bbr.weights.large_tasks import lifted_shares
from chanceline.compiled.line import View
from chanceline.core.line import problem_of
from chanceline.core.run import Limits, Run


def started(line):
    return fast.start(Run(line, Limits()), FastOptions())


def both_shares(line):
    view = View(problem_of(line))
    shares = share_weights(view, view.times)
    return shares, lifted_shares(view, shares)


def line_with_large_tasks(seed):
    """Tasks of every size, of which some have no mean and some no variance."""
    rng = random.Random(seed)
    sizes = [rng.choice([rng.randint(1, 30), rng.randint(1, 100)]) for _ in range(8)]
    parts = [rng.choice([seed % 5 / 4, seed % 5 / 4, rng.random()]) for _ in sizes]
    deviations = [int(size * part) for size, part in zip(sizes, parts, strict=True)]
    tasks = [Task(i, size - sd, sd=sd) for i, (size, sd) in enumerate(zip(sizes, deviations, strict=True))]
    return Line(tasks, cycle_time=100, z=1)


def steady_and_unsteady(arcs, size=300):
    rng = random.Random(1)
    tasks = [Task(i, mean := rng.randint(50, 300), sd=mean * rng.choice([1, 16]) // 20) for i in range(size)]
    return Line(tasks, [(rng.randrange(j), j) for j in range(1, size) if rng.random() < arcs], cycle_time=2500, z=2)


@pytest.mark.parametrize(
    ("make", "count"),
    [
        (line_with_large_tasks, 80),
        (oracle.random_line, 40),
        (lambda seed: oracle.correlated(line_with_large_tasks(seed), seed), 15),
        (lambda seed: oracle.mixed(line_with_large_tasks(seed), seed), 15),
    ],
)
def test_lifted_shares_of_a_feasible_load_never_exceed_the_cap(make, count):
    raised = 0
    for seed in range(count):
        shares, lifted = both_shares(line := make(seed))
        assert oracle.heaviest(lifted.values, oracle.feasible_loads(line)) <= lifted.cap, seed
        raised += lifted.total > shares.total
    assert raised


def test_a_large_task_is_lifted_by_exactly_what_its_fullest_station_wastes():
    """The first task needs 80 alone, and only steady work fits beside it."""
    line = Line([Task(0, 40, sd=40), Task(1, 20), Task(2, 10)], cycle_time=100, z=1)
    shares, lifted = both_shares(line)
    assert lifted.values / lifted.cap == pytest.approx([0.8, 0.2, 0.1])
    assert shares.values[0] / lifted.cap < 0.75


def test_a_first_plan_keeps_like_tasks_together(monkeypatch):
    line = steady_and_unsteady(0, 1000)
    stations = started(line).run.stations
    monkeypatch.setattr(first_plans, "like_together", lambda view: np.arange(view.size))
    assert stations < started(line).run.stations


@pytest.mark.parametrize("arcs", [0, 0.1])
def test_learning_takes_up_the_order_of_likeness_where_it_wastes_less(monkeypatch, arcs):
    def first_waste():
        search = started(steady_and_unsteady(arcs))
        beams = learning.Learning(search)
        next(steps for steps in beams if beams.passes)
        return (1 - search.good_loads[-1][:-1] @ search.shares.values / search.shares.cap).sum()

    waste = first_waste()
    monkeypatch.setattr(learning, "likeness_keeps_up", lambda search: False)
    assert waste < 0.7 * first_waste()


def test_bounding_raises_the_bound_by_lifted_shares():
    """Each large task leaves room for 20 of the 450 of steady work, so the other 50 need a station."""
    line = Line([Task(i, 40, sd=40) for i in range(20)] + [Task(20 + i, 5) for i in range(90)], cycle_time=100, z=1)
    search = fast.start(Run(line, Limits()), FastOptions(linear=False, lp=False))
    assert search.run.lower_bound == 20
    list(Bounding(search))
    assert search.run.lower_bound == 21
