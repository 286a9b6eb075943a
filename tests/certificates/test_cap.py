"""The verifier of a cap, and the scaling of weights, against enumeration."""

import math
import random

import oracle
import pytest

from chanceline import Line, Task
from chanceline.certificates import cap
from chanceline.certificates.weighing import Weighing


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


def test_large_weights_shrink_to_what_they_stand_for():
    assert Weighing([2**20, 2**21, 0, 2**20, 2**20], 2**21).smallest(2) == ([1, 2, 0, 1, 1], 2)
