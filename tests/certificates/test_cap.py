"""The verifier of a cap, and the scaling of weights, against enumeration."""

import math
import random

import oracle
import pytest
import rules_oracle

from chanceline import Line, Rules, Task
from chanceline.certificates import cap
from chanceline.certificates.cap import Weighing
from chanceline.core.station_time import StationTime


def some_weights(line, rng):
    most = rng.choice([1, 5, 100, 10**5, 10**15])
    if rng.random() < 0.5:
        return [rng.choice([0, most, rng.randint(0, most), rng.randint(0, most)]) for _ in line.tasks]
    slope = rng.choice([0, 0.3, 1]) * float(line.z)
    return [int((float(task.mean) + slope * task.sd) / float(line.cycle_time) * most) for task in line.tasks]


@pytest.mark.parametrize(("columns", "seeds"), [(2**8, range(500)), (3, range(500, 800)), (2**14, range(800, 900))])
def test_the_heaviest_convex_load_is_found_and_nothing_heavier(monkeypatch, columns, seeds):
    monkeypatch.setattr(cap, "_MOST_COLUMNS", columns)
    for seed in seeds:
        line = oracle.random_line(seed)
        weights, loads = some_weights(line, random.Random(seed)), oracle.convex_loads(line)
        heaviest = oracle.heaviest(weights, loads)
        assert cap.heavier_load(line, weights, heaviest, math.inf) is None, seed
        if heaviest:
            load = cap.heavier_load(line, weights, heaviest - 1, math.inf)
            assert sum(weights[i] for i in load) == heaviest and sum(1 << i for i in load) in loads, seed


def test_every_load_on_or_near_the_boundary_is_judged_by_the_exact_rule():
    for seed in range(100):
        line = oracle.random_line(seed, most=5)
        loads = set(oracle.convex_loads(line))
        for chosen in range(1, 1 << len(line.tasks)):
            weights = [chosen >> i & 1 for i in range(len(line.tasks))]
            found = cap.heavier_load(line, weights, sum(weights) - 1, math.inf)
            assert (found is not None) == any(load & chosen == chosen for load in loads), seed


def loads_that_can_occur(line):
    following, reached, loads = rules_oracle.next_loads(line), {0}, set()
    for number in range(1, len(line.tasks) + 7):
        steps = [(done, load) for done in reached for load in following(done, number)]
        loads |= {load for _, load in steps}
        reached = {done | load for done, load in steps}
    return loads


def weight_per_copy(line, weights, loads):
    copies = rules_oracle.allowed_loads(line)
    return max(-(-oracle.heaviest(weights, [load]) // copies[load]) for load in loads)


@pytest.mark.parametrize("layout", ["straight", "u"])
@pytest.mark.parametrize("kinds", [*([kind] for kind in rules_oracle.RULES), None], ids=str)
def test_under_rules_no_station_is_missed_and_no_forbidden_load_is_found(monkeypatch, kinds, layout):
    monkeypatch.setattr(cap, "_MOST_COLUMNS", 64)
    for seed in range(25):
        line = rules_oracle.ruled_line(seed, kinds, layout, most=6)
        weights, allowed = some_weights(line, random.Random(seed)), rules_oracle.allowed_loads(line)
        assert cap.heavier_load(line, weights, weight_per_copy(line, weights, allowed), math.inf) is None, seed
        if heaviest := weight_per_copy(line, weights, loads_that_can_occur(line)):
            load = cap.heavier_load(line, weights, heaviest - 1, math.inf)
            assert load and weight_per_copy(line, weights, [sum(1 << i for i in load)]) >= heaviest, seed


def test_tasks_kept_together_bring_along_what_lies_between_and_fixed_stations_keep_tasks_apart():
    tasks, ends = [Task("A", 1), Task("B", 1), Task("X", 5), Task("Y", 5)], [1, 1, 0, 0]
    line = Line(tasks, [("A", "X"), ("Y", "B")], cycle_time=10)
    assert cap.heavier_load(line, ends, 1, math.inf) == [0, 1]
    for rules in Rules(together=[("X", "Y")]), Rules(fixed_stations={"A": (1, 2), "B": 3}):
        assert cap.heavier_load(line.replace(rules=rules), ends, 1, math.inf) is None


def test_copies_of_a_station_can_hold_more_than_as_many_caps():
    tasks = [Task("long", 11), *(Task(i, 1, sd=4) for i in range(3))]  # one short task fits a cycle, two need 10.49
    line = Line(tasks, cycle_time=10, z="1.5", rules=Rules(parallel=True))
    assert cap.heavier_load(line, [1, 1, 1, 1], 1, math.inf) is None
    wide = Line([Task("long", 1, sd=7), *tasks[1:]], cycle_time=10, z="1.5", rules=Rules(parallel=True))
    assert len(cap.heavier_load(wide, [1, 1, 1, 1], 1, math.inf)) > 2


def test_weights_no_larger_than_shares_need_no_search():
    line = Line([Task(i, 9, sd=2) for i in range(1000)], cycle_time=40, z=1)  # exactly four fit
    assert cap.heavier_load(line, [1] * 1000, 4, deadline=0) is None
    assert len(cap.heavier_load(line, [1] * 1000, 3, math.inf)) == 4


def test_a_search_stops_at_its_deadline():
    with pytest.raises(TimeoutError):
        cap.heavier_load(Line([Task(i, 6) for i in range(3)], cycle_time=10), [2, 2, 2], 2, deadline=0)


def test_scaled_weights_keep_their_cap_and_the_smallest_still_rule_out_as_much():
    for seed in range(200):
        line, rng = oracle.random_line(seed), random.Random(seed)
        weights, loads = some_weights(line, rng), oracle.convex_loads(line)
        weighing = Weighing(weights, max(1, oracle.heaviest(weights, loads)))
        scaled = weighing.scaled_to(rng.randint(1, weighing.cap))
        assert oracle.heaviest(scaled.weights, loads) <= scaled.cap
        if (stations := (sum(weights) - 1) // weighing.cap) > 0:
            small = weighing.smallest(stations).loosest(stations)
            assert small.rules_out(stations) and oracle.heaviest(small.weights, loads) <= small.cap


def test_scaled_weights_keep_their_cap_on_every_copy():
    for seed in range(60):
        line, rng = rules_oracle.ruled_line(seed, ["parallel"], most=6), random.Random(seed)
        weights, loads = some_weights(line, rng), rules_oracle.allowed_loads(line)
        weighing = Weighing(weights, max(1, weight_per_copy(line, weights, loads)))
        for smaller in range(1, 6):
            scaled = weighing.scaled_to(smaller, max(loads.values()))
            assert weight_per_copy(line, scaled.weights, loads) <= scaled.cap, seed


def test_large_weights_shrink_to_what_they_stand_for():
    assert Weighing([2**20, 2**21, 0, 2**20, 2**20], 2**21).smallest(2) == ([1, 2, 0, 1, 1], 2)


def test_a_load_that_only_the_relaxation_lets_in_does_not_refute_a_cap(monkeypatch):
    line = Line([Task(i, 1) for i in range(4)], cycle_time=10)
    monkeypatch.setattr(StationTime, "fits", lambda _, load, copies=1: not {0, 1} <= set(load))
    assert cap.heavier_load(line, [1] * 4, 3, math.inf) is None
    assert cap.heavier_load(line, [1] * 4, 2, math.inf) in ([0, 2, 3], [1, 2, 3])
