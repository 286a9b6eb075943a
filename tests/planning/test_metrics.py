import math

import pytest

from chanceline import InputError, Line, Task, plan_figures

LINE = Line([Task("A", 10, sd=3), Task("B", 20, sd=4), Task("C", 34, sd=6), Task("D", 26)], cycle_time=40, z=1)


def test_figures_agree_with_a_worked_example():
    figures = plan_figures(LINE, [["A", "B"], ["C"], ["D"]])
    assert (figures.efficiency, figures.balance_delay, figures.weakest_station) == (0.75, 0.25, 2)
    assert figures.smoothness == pytest.approx(math.sqrt(4**2 + 8**2))
    assert figures.weakest_chance == pytest.approx(0.841345)
    assert figures.all_stations_chance == pytest.approx(0.977250 * 0.841345)


def test_the_weakest_station_is_found_where_all_chances_round_to_one():
    line = Line([Task("A", 9), Task("B", 5, sd=0.1), Task("C", 5, sd=0.2)], cycle_time=10, z=1)
    assert plan_figures(line, [["A"], ["B"], ["C"]]).weakest_station == 3


def test_an_overloaded_fixed_station_is_the_weakest():
    figures = plan_figures(LINE.replace(cycle_time=25), [["C"], ["A", "B"], ["D"]])
    assert (figures.weakest_station, figures.all_stations_chance) == (3, 0)


@pytest.mark.parametrize(
    ("plan", "words"),
    [([], "no station"), ([list("ABCD"), ["A"]], "twice"), ([list("ABCDE")], "holds E"), (None, "list of stations")],
)
def test_a_plan_must_hold_each_task_once(plan, words):
    with pytest.raises(InputError, match=words):
        plan_figures(LINE, plan)
