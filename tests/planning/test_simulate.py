import math
from statistics import NormalDist

import oracle
import pytest

import chanceline
from chanceline import InputError, Line, Task, plan_figures, simulate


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
        ({"cycles": 0}, "--cycles"),
        ({"seed": -1}, "--seed"),
    ],
)
def test_bad_settings_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        simulate(Line([Task("A", 0, sd=1)], cycle_time=5, z=1), [["A"]], **given)
