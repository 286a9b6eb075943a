"""What a tight model assumes, against plain enumeration."""

import oracle
import pytest

from chanceline import Line, Task, solve
from chanceline.core.graph import members
from chanceline.core.line import problem_of
from chanceline.models.data import no_poll
from chanceline.models.rounding import RoundedTimes
from chanceline.models.tightening import steps
from chanceline.models.tightening.deductions import Deductions

LINES = [(line, Deductions(line, no_poll)) for line in (oracle.random_line(seed, most=8) for seed in range(400))]


def test_no_load_of_a_plan_outweighs_a_station():
    for line, deduced in LINES:
        assert all(
            oracle.heaviest(weights, oracle.convex_loads(line)) <= deduced.capacity for weights in deduced.weights
        )


def test_the_shares_of_like_tasks_that_fill_a_station_sum_to_it():
    times = RoundedTimes(problem_of(Line([Task(i, 4, variance=1) for i in range(4)], cycle_time=20, z=2)))
    assert sum(times.shares) == times.cycle


def test_no_load_holds_tasks_that_are_said_to_be_apart():
    for line, deduced in LINES:
        pairs = [pair for pair, gap in deduced.gaps.items() if gap]
        for load in oracle.convex_loads(line):
            assert not any(deduced.apart[i] & load for i in members(load))
            assert all(sum(load >> i & 1 for i in tasks) <= 1 for tasks in [*deduced.cliques(), *pairs])


def test_windows_and_the_bound_hold_in_every_plan():
    for line, deduced in LINES:
        assert deduced.bound <= oracle.optimum(line)
        for seen_from, firsts in (line, deduced.heads), (oracle.reversed_line(line), deduced.tails):
            for done, stations in oracle.stations_to_reach(seen_from).items():
                assert all(firsts[i] <= stations for i in members(done))


def test_a_chain_pins_every_task():
    deduced = Deductions(Line([Task(i, 6) for i in range(3)], [(0, 1), (1, 2)], cycle_time=10), no_poll)
    assert (deduced.heads, deduced.tails, deduced.bound) == ([1, 2, 3], [3, 2, 1], 3)


@pytest.mark.parametrize("seed", range(15))
def test_the_short_constraints_of_a_large_model_lose_no_optimum(seed, poor_start, monkeypatch):
    monkeypatch.setattr(steps, "MOST_RUNNING_TERMS", 0)
    line = oracle.random_line(seed, least=7)
    assert solve(line, "slack:tight").lower_bound == oracle.optimum(line)
