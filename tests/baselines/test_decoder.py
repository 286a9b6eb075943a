import math
from collections import Counter
from itertools import permutations

import numpy as np
import oracle
import pytest

from chanceline import Line, Task
from chanceline.baselines import moves
from chanceline.baselines.options import Options
from chanceline.baselines.population import Population
from chanceline.baselines.search import Search
from chanceline.core.run import Limits, Run


def endless_search(line):
    run = Run(line, Limits(None))
    run.should_stop = lambda: False
    return Search(run, Options())


def fixed_line(means, cycle_time):
    return Line([Task(i, mean) for i, mean in enumerate(means)], cycle_time=cycle_time)


def ready_and_fitting(line, tasks, done, load):
    blocked = {after for before, after in line.precedence if before not in done}
    return [task for task in tasks if task.id not in done | blocked and oracle.fits(line, [*load, task])]


def stations_by_priority(line, tasks):
    station_of, load, station = {}, [], 0
    while len(station_of) < len(tasks):
        if choices := ready_and_fitting(line, tasks, set(station_of), load):
            load.append(choices[0])
            station_of[choices[0].id] = station
        else:
            load, station = [], station + 1
    return station_of


def numbered_tasks(search):
    return [search.run.line.tasks[position] for position in search.view.order]


def best_stations(search):
    return dict(zip((task.id for task in numbered_tasks(search)), search.decoder.best_station_of, strict=True))


def test_orders_and_keys_decode_as_the_plain_rule_does_even_on_the_boundary():
    for seed in range(400):
        search = endless_search(line := oracle.random_line(seed, most=12))
        orders = search.random_orders(1)
        expected = stations_by_priority(line, [numbered_tasks(search)[task] for task in orders[0]])
        keys = (1 - orders.argsort(axis=1) / search.size).astype(np.float32)
        for members in orders, keys:
            assert math.ceil(search.costs(members)[0]) == max(expected.values()) + 1
            assert best_stations(search) == expected


def test_the_best_of_all_orders_is_an_optimal_plan():
    for seed in range(150):
        search = endless_search(line := oracle.random_line(seed, most=6))
        costs = search.costs(np.array([*permutations(range(search.size))], np.uint32))
        assert math.ceil(costs.min()) == search.run.stations == oracle.optimum(line)


def test_roulette_fills_each_station_until_no_ready_task_fits():
    for seed in range(200):
        search = endless_search(line := oracle.random_line(seed, most=12))
        search.roulette(search.rng.random((2, search.size)), 1)
        station_of = best_stations(search)
        in_turn = sorted(numbered_tasks(search), key=lambda task: station_of[task.id])
        assert stations_by_priority(line, in_turn) == station_of


def test_roulette_draws_tasks_in_proportion_to_their_weights():
    search = endless_search(fixed_line([6, 6, 6], 10))
    firsts = Counter(search.roulette(np.array([[1.0, 3.0, 6.0]]), 1)[1].argmin() for _ in range(2000))
    assert [firsts[task] / 2000 for task in range(3)] == pytest.approx([0.1, 0.3, 0.6], abs=0.04)


def test_of_two_plans_with_equal_stations_the_one_with_an_emptier_station_costs_less():
    uneven, even = endless_search(fixed_line([5, 4, 3, 2], 9)).costs(np.array([[0, 1, 2, 3], [0, 3, 1, 2]], np.uint32))
    assert 1 < uneven < even < 2


@pytest.mark.parametrize(
    "move, expected",
    [
        ((moves.SWAP, 1, 3), [0, 3, 2, 1, 4]),
        ((moves.SHIFT, 1, 3), [0, 2, 3, 1, 4]),
        ((moves.SHIFT, 4, 0), [4, 0, 1, 2, 3]),
    ],
)
def test_a_move_is_undone_by_exchanging_its_places(move, expected):
    orders, row = np.arange(5, dtype=np.uint32)[None], np.zeros(1, np.int64)
    moves.apply_moves(orders, row, np.array([move]))
    assert orders[0].tolist() == expected
    moves.apply_moves(orders, row, np.array([[move[0], move[2], move[1]]]))
    assert orders[0].tolist() == [0, 1, 2, 3, 4]


def test_crossing_with_the_reverse_order_turns_one_stretch_round():
    orders = np.arange(5, dtype=np.uint32)[None].repeat(500, axis=0)
    children = moves.crossed(endless_search(fixed_line([1] * 5, 9)), orders, orders[:, ::-1].copy())
    expected = {(*range(a), *reversed(range(a, b)), *range(b, 5)) for b in range(6) for a in range(b + 1)}
    assert set(map(tuple, children.tolist())) == expected


def test_a_member_takes_the_best_of_its_trials_and_never_a_worse_one():
    search = endless_search(oracle.random_line(5, least=20, most=20))
    population, trials = Population(search, search.random_orders(10)), search.random_orders(30)
    expected = np.minimum(population.costs, search.costs(trials).reshape(10, 3).min(axis=1))
    population.challenge(trials, population.rows.repeat(3))
    assert population.costs.tolist() == search.costs(population.members).tolist() == expected.tolist()
