import re
from random import Random

import pytest
from oracle import CASES, fits, random_line

from chanceline import InputError, Line, Task, check_plan, read
from chanceline.core.plan import station, why_infeasible

LINE = Line([Task(1, 3, sd=3), Task(2, 7, sd=4), Task(3, 5)], [(1, 2), (2, 3)], cycle_time=20, z=2)


def test_a_valid_plan_has_no_faults():
    assert check_plan(LINE, [[2, "1"], (3,)]) == []


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ([[1, 2, 3]], "Station 1 is overloaded: it needs a cycle time of 25, not 20"),
        ([[1, 2]], "in no station: 3"),
        ([[1, 2], [2, 3]], "Task 2 appears twice, in stations 1 and 2"),
        ([[1, 1, 2], [3]], "Task 1 appears twice"),
        ([[1, 2], [3, 4]], "Station 2 holds 4, which is not a task"),
        ([[2], [1], [3]], "Task 1 (station 2) must precede task 2 (station 1)"),
    ],
)
def test_each_fault_is_named(plan, fault):
    (found,) = check_plan(LINE, plan)
    assert fault in found


@pytest.mark.parametrize("plan", [None, "123", [1, 2, 3], ["12", "3"], {"1": 1}])
def test_what_is_no_list_of_lists_is_refused(plan):
    with pytest.raises(InputError, match="list of stations"):
        check_plan(LINE, plan)


def test_random_plans_are_judged_as_by_plain_fractions():
    verdicts = set()
    for seed in range(300):
        line, random = random_line(seed, most=6), Random(seed)
        place = {task.id: random.randrange(3) for task in line.tasks}
        loads = [[task for task in line.tasks if place[task.id] == number] for number in range(3)]
        valid = all(fits(line, load) for load in loads) and all(place[a] <= place[b] for a, b in line.precedence)
        assert (not check_plan(line, [[task.id for task in load] for load in loads])) == valid, seed
        verdicts.add(valid)
    assert verdicts == {True, False}


def test_a_station_pools_its_variance():
    figures = station(LINE, [1, 2])
    assert (figures.mean, figures.sd, figures.needed) == (10, 5, 20)
    assert figures.chance == pytest.approx(0.97725, abs=1e-5)
    assert station(LINE, [3]).chance == 1


def test_a_task_that_cannot_fit_is_named_with_both_remedies():
    line = read(CASES / "bad" / "task-too-long.csv", cycle_time=50, alpha=0.95)
    assert "task B alone needs a cycle time of 54.87, or alpha of at most 0.797" in why_infeasible(line)
    assert why_infeasible(line.replace(cycle_time="54.87")) == why_infeasible(line.replace(alpha="0.797")) == ""


def test_the_remedies_offered_always_work():
    for seed in range(200):
        random = Random(seed)
        mean = random.uniform(1, 10) * 10 ** random.randint(-4, 6)
        task = Task("A", mean, sd=mean * random.uniform(0.1, 0.5))
        line = Line([task], cycle_time=mean * random.uniform(1, 1.1), z=2)
        cycle_time, alpha = re.findall(r"of (?:at most )?([\d.]*\d)", why_infeasible(line))
        assert line.replace(cycle_time=cycle_time).fits(["A"])
        assert line.replace(alpha=alpha).fits(["A"])
