"""Annealing from a plan that breaks the rules, and the windows that it starts in, against enumeration."""

from dataclasses import replace
from itertools import islice, pairwise

import pytest
import rules_oracle

from chanceline import Line, Rules, Task
from chanceline.compiled.line import View
from chanceline.core.line import problem_of
from chanceline.core.plan import why_infeasible
from chanceline.core.run import Limits, Run
from chanceline.least_cost import squeezing


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_it_reaches_the_optimum_of_nearly_every_small_line_with_checked_plans(monkeypatch, layout):
    monkeypatch.setattr(squeezing, "_LONGEST_CALL", 2_000)
    monkeypatch.setattr(squeezing, "_WORK_PER_TASK", 200)
    reached = []
    for seed in range(120):
        line = rules_oracle.ruled_line(seed, None, layout)
        if why_infeasible(line) or (view := View.merged(problem_of(line))).is_hopeless:
            continue
        run, optimum = Run(line, Limits(None)), rules_oracle.optimum(line)
        run.prove(run.problem.time.fewest_cycles() if optimum else 1)
        steps = islice(squeezing.squeeze(run, view), 100 if optimum else 5)
        found = any(run.stations is not None and run.stations == optimum for _ in steps)
        assert optimum or run.plan is None
        reached += [found] * bool(optimum)
    assert len(reached) > 50 and sum(reached) > 0.9 * len(reached)


def test_no_plan_has_a_task_outside_its_window_on_a_u():
    narrowed = 0
    for seed in range(150):
        line = rules_oracle.ruled_line(seed, ("fixed", "together", "parallel")[: 1 + seed % 3], "u", 6)
        view, fixed = View(problem_of(line)), dict(line.rules.fixed_stations)
        for task, first, last in zip(line.tasks, view.first, view.last, strict=True):
            low, high = fixed.get(task.id, (1, 9))
            for window in (low, min(first, high)), (max(last + 2, low), high):
                if window[0] <= window[1]:
                    outside = replace(line.rules, fixed_stations=fixed | {task.id: window})
                    assert rules_oracle.optimum(line.replace(rules=outside)) is None, seed
                    narrowed += 1
    assert narrowed > 100


def u_chain(fixed, mean=1):
    tasks = [Task(name, mean) for name in "ABCDE"]
    line = Line(tasks, pairwise("ABCDE"), cycle_time=10, layout="u", rules=Rules(fixed_stations=fixed))
    return View(problem_of(line))


def test_a_task_fixed_before_its_predecessor_takes_what_follows_it_to_the_way_back():
    assert u_chain({"B": 3, "D": 2}).last[3:] == [1, 1]


def test_a_task_with_too_much_work_before_it_is_on_the_way_back():
    assert u_chain({"D": 1}, mean=3).last[4] == 0
    assert u_chain({"D": 1}, mean=2).last[4] > 5


def test_three_fixed_stations_that_need_two_turns_leave_no_plan():
    assert u_chain({"A": 3, "B": 1, "C": 3}).is_hopeless
