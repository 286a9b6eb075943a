"""The page of a plan prints a sheet for each station."""

import re

from chanceline import Line, Task, write_plan
from chanceline.outputs.view import GivenPlan

LINE = Line([Task("A", 4), Task("B", 3), Task("C", 5)], [("B", "A")], cycle_time=10, name="pump", time_unit="s")


def test_a_sheet_names_its_line_and_lists_its_tasks_in_working_order(written):
    page = written(GivenPlan(LINE, (("A", "B"), ("C",))), "html")
    sheet = "Station 1 100% in time pump · cycle time 10 s Task Mean (s) Deviation B 3.00 0.00 A 4.00 0.00 Total 7.00"
    assert sheet in page


def test_every_sheet_of_a_faulty_plan_says_so(written):
    first, second = written(GivenPlan(LINE, (("A", "B", "C"), ())), "html").split("pump · cycle time 10 s ")[1:]
    assert first.startswith("This station is overloaded.") and second.startswith("The plan is not valid")


def test_more_tasks_or_longer_names_get_smaller_type(tmp_path):
    names = [["Fit"] * 3, ["Fit"] * 25, ["Fit the bracket " * 8] * 25]
    loads = [[Task(f"{k}.{at}", 1, name=name) for at, name in enumerate(own)] for k, own in enumerate(names)]
    line = Line([task for load in loads for task in load], cycle_time=30)
    write_plan(GivenPlan(line, [[task.id for task in load] for load in loads]), tmp_path / "plan.html")
    few, many, wordy = map(float, re.findall(r"--type:([\d.]+)vh", (tmp_path / "plan.html").read_text("utf-8")))
    assert few > many > wordy
