import math
from statistics import NormalDist

import numpy as np
import oracle
import pytest

import chanceline
from chanceline import InputError, Line, Task, plan_figures, simulate
from chanceline.core.line import problem_of
from chanceline.planning.simulate import _delays, _parts


def assert_near(overrun, chance, cycles):
    assert abs(overrun.rate - chance) <= 4.5 * math.sqrt(chance * (1 - chance) / cycles) + 2 / cycles


def test_normal_simulation_agrees_with_the_analytic_chances():
    for seed in range(25):
        line = oracle.random_line(seed)
        plan = chanceline.solve(line).plan
        simulation = simulate(line, plan, cycles=70_000, seed=seed)
        assert simulation.any_station.analytic == pytest.approx(1 - plan_figures(line, plan).all_stations_chance)
        for overrun in (*simulation.stations, simulation.any_station):
            assert_near(overrun, overrun.analytic, 70_000)


@pytest.mark.parametrize(
    ("distribution", "chance"),
    [
        ("gamma", math.exp(-8) * (1 + 8 + 8**2 / 2 + 8**3 / 6)),  # shape 4 and scale 2.5, so an Erlang tail
        ("lognormal", 1 - NormalDist(math.log(10 / math.sqrt(1.25)), math.sqrt(math.log(1.25))).cdf(math.log(20))),
    ],
)
def test_skewed_times_have_the_tail_of_their_mean_and_variance(distribution, chance):
    line = Line([Task("A", 10, sd=5), Task("B", 3)], cycle_time=23, z=2)
    overrun = simulate(line, [["A", "B"]], distribution=distribution, cycles=10**6).stations[0]
    assert_near(overrun, chance, 10**6)
    assert overrun.analytic == pytest.approx(0.02275, abs=1e-5)


def test_intervals_cover_the_true_chance_19_times_in_20():
    line = Line([Task("A", 9, sd=1)], cycle_time=10, z=1)
    overruns = [simulate(line, [["A"]], cycles=500, seed=seed).any_station for seed in range(1000)]
    assert 925 <= sum(each.low <= each.analytic <= each.high for each in overruns) <= 975


def test_fixed_times_overrun_never_or_always():
    line = Line([Task("A", 0.1), Task("B", 0.2), Task("C", "0.3000000000000000001")], cycle_time=0.3)
    full, over = simulate(line, [["A", "B"], ["C"]], distribution="gamma", cycles=100).stations
    assert (full.rate, full.low, full.analytic, over.rate, over.high, over.analytic) == (0, 0, 0, 1, 1, 1)
    assert full.high == pytest.approx(0.037, abs=1e-4)


def test_a_seed_gives_a_task_the_same_times_in_every_plan():
    line = Line([Task("A", 9, sd=1), Task("B", 8, sd=2)], cycle_time=10, z=1)
    first = simulate(line, [["A"], ["B"]], seed=1)
    assert first.stations == simulate(line, [["B"], ["A"]], seed=1).stations[::-1]
    assert first.stations != simulate(line, [["A"], ["B"]], seed=2).stations
    assert first.to_frame().loc["any", "rate"] == first.any_station.rate


def test_broken_precedence_is_a_warning():
    with pytest.warns(UserWarning, match="A .station 2. must precede task B"):
        simulate(Line([Task("A", 1), Task("B", 1)], [("A", "B")], cycle_time=1), [["B"], ["A"]])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"distribution": "gama"}, "gamma"),
        ({"distribution": "gamma"}, "mean of 0"),
        ({"distribution": "readings"}, "needs stopwatch readings"),
        ({"cycles": 0}, "--cycles"),
        ({"seed": -1}, "--seed"),
    ],
)
def test_bad_settings_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        simulate(Line([Task("A", 0, sd=1)], cycle_time=5, z=1), [["A"]], **given)


@pytest.mark.parametrize("correlation", [0.3, 1])
def test_correlated_normal_times_agree_with_the_analytic_chances(correlation):
    tasks = [Task(i, 10, variance=i) for i in range(6)]
    line = Line(tasks, cycle_time=33, z=1, correlation=correlation)
    simulation = simulate(line, [[0, 1, 2], [3, 4, 5], []])
    for overrun in (*simulation.stations, simulation.any_station):  # the last only if stations are independent
        assert_near(overrun, overrun.analytic, simulation.cycles)


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "gamma"])
@pytest.mark.parametrize("correlation", [0.4, 1])
def test_a_station_has_the_variance_of_the_model_under_every_distribution(distribution, correlation):
    tasks = [Task("A", 10, sd=5), Task("B", 30, sd=2), Task("C", 4)]
    line, stream = Line(tasks, cycle_time=60, z=1, correlation=correlation), np.random.default_rng(0)
    parts = _parts(line.tasks, problem_of(line).time, [0, 1, 2])
    delays = sum(_delays(part, distribution, stream, 400_000) for part in parts if part.variance)
    assert delays.mean() == pytest.approx(0, abs=0.05)
    assert delays.var() == pytest.approx(29 + 20 * correlation, rel=0.02)


def test_the_analytic_chance_follows_the_curve():
    def overrun(**curve):
        return simulate(Line([Task("A", 10, sd=5)], cycle_time=20, z=1, **curve), [["A"]], distribution="gamma")

    skewed = overrun(skewness=1)  # that of this gamma distribution
    assert_near(skewed.stations[0], skewed.stations[0].analytic, skewed.cycles)
    assert overrun(any_distribution=True).stations[0].analytic == pytest.approx(1 / 5)
    assert "skewness 1" in skewed.to_dict()["assumed"] and "assumed" not in overrun().to_dict()


def test_readings_are_replayed_in_the_cycles_in_which_a_whole_station_was_timed():
    readings = {"A": [5, 7, 6, 9], "B": [5, 4, None, 1], "C": [9, 9, 11, 12], "D": []}
    line = Line([Task(name, 4, sd=1, readings=own) for name, own in readings.items()], cycle_time=10, z=1)
    replayed = simulate(line, [["A", "B"], ["C"], ["D"]], distribution="readings")
    assert (replayed.cycles, replayed.timed) == (4, (3, 4, 0, 0))
    assert [each["rate"] for each in replayed.to_dict()["stations"]] == [1 / 3, 1 / 2, None]
    whole = simulate(Line(line.tasks[:3], cycle_time=10, z=1), [["A", "B"], ["C"]], distribution="readings")
    assert (whole.any_station.rate, whole.to_frame().loc["any", "timed"]) == (2 / 3, 3)
