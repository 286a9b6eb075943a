import signal
from dataclasses import fields
from functools import cache

import oracle
import pytest

import chanceline
from chanceline import Line, Task
from chanceline.baselines import decoder, moves, search, walks
from chanceline.core.options import spelling
from chanceline.methods import GROUPS, METHODS

ALL = GROUPS["baselines"]
SEARCHING = [name for name in ALL if name != "rpw"]
HARD = chanceline.add_variance(chanceline.random_line(60, order_strength=0.5, seed=1), "high", alpha=0.95)
CHAIN = Line([Task(i, mean) for i, mean in enumerate([2, 9, 2])], [(0, 1), (1, 2)], cycle_time=10)


@cache
def on_hard_line(method):
    return chanceline.solve(HARD, method, time_limit=None)


def outcome(result):
    return result.plan, result.stats, [step.stations for step in result.history]


@cache
def small_lines():
    return [(line, oracle.optimum(line)) for line in map(oracle.random_line, range(60))]


@pytest.mark.parametrize("name", ALL)
def test_plans_are_valid_and_bounds_hold_on_small_lines(name):
    for line, optimum in small_lines():
        result = chanceline.solve(line, f"{name}:evaluations=500")
        oracle.assert_valid(line, result.plan)
        assert result.lower_bound <= optimum <= result.stations
        assert name == "rpw" or result.stations == optimum


@pytest.mark.parametrize("name", SEARCHING)
def test_each_improves_on_its_own_starting_population(name):
    start, end = on_hard_line(f"{name}:evaluations=50"), on_hard_line(f"{name}:evaluations=25000")
    oracle.assert_valid(HARD, end.plan)
    assert end.stats["cost"] < start.stats["cost"]
    assert [step.stations for step in end.history][-1] == end.stations <= start.stations


@pytest.mark.parametrize("name", [name for name in SEARCHING if name not in ("rs", "woa")])
def test_each_does_better_than_as_many_random_plans(name):
    """The whales gather so early that on this line they only match random search."""
    assert on_hard_line(f"{name}:evaluations=25000").stats["cost"] < on_hard_line("rs:evaluations=25000").stats["cost"]


def test_no_baseline_is_another_under_a_second_name():
    assert len({on_hard_line(f"{name}:evaluations=25000").stats["cost"] for name in ALL}) == len(ALL) == 21


@pytest.mark.parametrize("name", SEARCHING)
def test_a_seed_and_an_evaluation_limit_repeat_a_run_however_it_is_sliced(name, monkeypatch):
    first = on_hard_line(f"{name}:evaluations=1234:seed=7")
    assert (first.stopped_by, first.stats["evaluations"]) == ("evaluations", 1234)
    assert first.stats["cost"] != on_hard_line(f"{name}:evaluations=1234:seed=8").stats["cost"]
    assert outcome(chanceline.solve(HARD, f"{name}:evaluations=1234:seed=7")) == outcome(first)
    monkeypatch.setattr(search, "_STEPS_AT_ONCE", 7 * 60**2)
    assert chanceline.solve(HARD, f"{name}:evaluations=1234:seed=7").stats == first.stats


@pytest.mark.parametrize("name", ALL)
def test_each_stops_at_the_root_bound_even_on_one_task(name):
    for count, stations in (1, 1), (6, 3):
        line = Line([Task(i, 4, variance=1) for i in range(count)], cycle_time=10, z=1)
        result = chanceline.solve(line, name, time_limit=None)
        assert (result.status, result.stations, result.stopped_by) == ("optimal", stations, "finished")


@pytest.mark.parametrize("name", SEARCHING)
def test_no_time_at_all_and_ctrl_c_both_leave_a_plan(name):
    pressed = []

    def press_once(progress):
        if not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    timed = chanceline.solve(HARD, name, time_limit=0)
    interrupted = chanceline.solve(HARD, name, time_limit=None, progress=press_once)
    assert (timed.status, timed.stopped_by) == ("feasible", "time")
    assert (interrupted.status, interrupted.stopped_by) == ("feasible", "interrupt")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEARCHING)
def test_each_option_works_at_both_ends_of_its_range(name):
    for entry in (entry for entry in fields(METHODS[name].options) if entry.name != "evaluations"):
        for value in entry.metadata["least"], min(entry.metadata["most"], 1000):
            result = chanceline.solve(CHAIN, f"{name}:evaluations=2500:{spelling(entry)}={value}")
            assert (result.stations, result.stats["evaluations"]) == (3, 2500)


@pytest.mark.parametrize("name", ["abc", "iabc1", "iabc2", "ba"])
def test_bees_abandon_their_sources_at_the_limit(name):
    hasty, patient = on_hard_line(f"{name}:evaluations=25000:limit=3"), on_hard_line(f"{name}:evaluations=25000")
    assert hasty.stats["cost"] != patient.stats["cost"]


def test_a_search_that_stops_gaining_starts_afresh():
    assert chanceline.solve(CHAIN, "pso:evaluations=1000:patience=100").stats["restarts"] == 6
    assert chanceline.solve(CHAIN, "pso:evaluations=1000:patience=0").stats["restarts"] == 0


def test_rpw_takes_the_task_with_most_work_behind_it_and_decodes_once():
    tasks = [Task(name, mean) for name, mean in zip("abcde", [6, 1, 5, 5, 4], strict=True)]
    result = chanceline.solve(Line(tasks, [("b", "c"), ("c", "d")], cycle_time=10), "rpw")
    assert (result.plan, result.stats["evaluations"]) == ((("b", "c", "e"), ("a",), ("d",)), 1)


def test_neighbouring_stations_of_a_long_line_share_a_pheromone_trail():
    line = Line([Task(i, 9 if i % 2 else 2) for i in range(450)], [(i, i + 1) for i in range(449)], cycle_time=10)
    assert chanceline.solve(line, "aco:evaluations=200").stations == 450


def test_no_kernel_is_compiled_for_a_second_set_of_types():
    """That would happen on the clock, after `prepare`."""
    for name in ALL:
        on_hard_line(f"{name}:evaluations=25000")
    kernels = decoder.decode_keys, decoder.decode_orders, decoder.decode_draws, moves.apply_moves, moves._cross
    assert [len(kernel.compiled.signatures) for kernel in (*kernels, walks._anneal, walks._accept_late)] == [1] * 7
