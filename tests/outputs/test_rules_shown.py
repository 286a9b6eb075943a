"""No output drops or misstates a shop-floor rule or the U."""

import json
import random
import warnings
from itertools import pairwise

import pytest
from rules_oracle import is_valid, ruled_line

import chanceline
from chanceline import Line, Result, Rules, Task, check_plan, plot_loads, write_plan
from chanceline.cli.display import print_line, print_plan
from chanceline.core.line import problem_of
from chanceline.outputs.charts.plots import plot_layouts, plot_stations
from chanceline.outputs.view import GivenPlan, view_of

MEANS = {"A": 4, "B": 8, "C": 16, "D": 2, "E": 3}
RULES = Rules(
    together=[("A", "E")],
    apart=[("B", "D")],
    fixed_stations={"B": (3, 4)},
    machines={"B": "press", "C": "oven"},
    limits={"space": ("5.5", {"A": 2, "E": "1.5", "B": 5})},
    parallel=True,
)
LINE = Line([Task(*task, variance="0.2") for task in MEANS.items()], pairwise(MEANS), cycle_time=10, z=1, rules=RULES)
U = Result(LINE.replace(layout="u"), "bbr", "optimal", (("E", "A", "D"), (), ("B",), ("C",)), 5, 0.1)


def test_the_terminal_shows_legs_copies_machines_limits_and_empty_stations(capsys):
    assert check_plan(U.line, U.plan) == []
    print_line(U.line)
    print_plan(U.line, U.plan)
    rows = [" ".join(row.split()) for row in capsys.readouterr().out.splitlines()]
    assert rows[0].endswith("U layout")
    assert rows[1] == (
        "Rules: 1 pair kept together; 1 pair kept apart; 1 task with a fixed station; at most 1 kind of machine per "
        "station; space at most 5.5 per station; parallel stations."
    )
    assert rows[3] == "Station Copies Tasks Machines space Mean load Deviation Chance"
    assert rows[5:10] == [
        "1 1 out: A 3.5 9.00 0.77 90.16%",
        "back: D, E",
        "2 1 (empty) 0 0.00 0.00 100%",
        "3 1 out: B (fixed at 3-4) press 5 8.00 0.45 >99.99%",
        "4 2 out: C oven 0 16.00 0.45 >99.99%",
    ]


def test_a_notebook_shows_the_rules_of_a_line_and_of_its_plan():
    assert all(word in U.line._repr_html_() for word in ["Together with", "Apart from", "3 to 4", "oven", "U layout"])
    assert all(word in U._repr_html_() for word in ["Copies", "back: D, E", "fixed at 3-4", "oven", "5 stations"])


def test_the_page_has_each_rule_at_its_task_and_no_fault(written):
    page = written(U, "html")
    assert "On the way out A together with E 4.00 0.45 On the way back D apart from B" in page
    assert "B needs press; fixed at station 3-4; apart from D" in page
    assert "2 copies, each with 20 for a unit · Machines: oven · space: 0 of 5.5" in page
    assert "Stations 5" in page and "Working across the U: 1 station" in page
    assert "Broken" not in page and "Overloaded" not in page


def test_the_workbook_counts_copies_and_lists_each_leg(written):
    book = written(U, "xlsx")
    header, *rows = book["Stations"].values
    first, _, _, last = (dict(zip(header, row, strict=True)) for row in rows)
    assert (first["way out"], first["way back"], first["total space"]) == ("A", "D, E", 3.5)
    assert (last["copies"], last["machines"], last["idle"]) == (2, "oven", 4)
    assert dict(book["Summary"].values)["Stations"] == 5
    assert {row[0]: row[1:] for row in book["Chart data"].values}["C"] == (None, None, None, 8)


def test_a_station_with_copies_is_drawn_per_unit_and_a_fixed_task_is_pinned():
    axes = plot_loads(U).axes[0]
    assert axes.collections[1].get_paths()[-1].vertices[:, 0].max() == 8
    assert axes.get_yticklabels()[-1].get_text() == "4 \N{MULTIPLICATION SIGN}2"
    assert axes.lines[1].get_xydata().round().tolist() == [[4, 3]]


def test_only_a_station_that_works_across_the_u_reaches_both_legs():
    axes = plot_stations(U).axes[0]
    down, up = (marks.get_xdata()[0] for marks in axes.lines)
    extents = [path.get_extents() for path in axes.collections[0].get_paths()]
    assert [(box.x0 < down, box.x1 > up) for box in extents] == [(1, 1), (0, 0), (1, 0), (1, 0)]


def test_a_very_long_u_gives_a_picture_of_modest_size():
    line = Line([Task(task, 1) for task in range(400)], cycle_time=1, layout="u")
    assert max(plot_stations(line, [[task] for task in range(400)]).get_size_inches()) < 20


def test_a_straight_line_stands_beside_the_u_even_without_a_plan():
    straight, u = plot_layouts(Result(LINE, "bbr", "infeasible", None, None, 0.1), U).axes
    assert straight.get_position().x1 < u.get_position().x0


def scattered(line, seed):
    rng, plan = random.Random(seed), [[] for _ in range(5)]
    for task in line.tasks:
        rng.choice(plan).append(task.id)
    return plan


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_outputs_name_a_fault_exactly_when_enumeration_rejects_the_plan(layout):
    lines = [ruled_line(seed, layout=layout, most=4, least=3) for seed in range(150)]
    plans = [(line, scattered(line, seed)) for line in lines for seed in range(4)]
    verdicts = [is_valid(line, plan) for line, plan in plans]
    assert [not view_of(line, plan).faults for line, plan in plans] == verdicts
    assert sum(verdicts) > 20


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_written_table_reads_back_as_the_same_line_and_plan_with_no_flag_for_a_rule(tmp_path, suffix):
    lines = [ruled_line(seed, layout=["straight", "u"][seed % 2]) for seed in range(12)]
    for line, plan in [(U.line, U.plan), *((line, scattered(line, 1)) for line in lines)]:
        plan = list(plan) if line.rules.fixed_stations else [load for load in plan if load]
        while not plan[-1]:
            plan.pop()
        write_plan(GivenPlan(line, plan), path := tmp_path / f"plan.{suffix}")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", ".*(alpha has no effect|no precedence|no task has a predecessor)")
            again = chanceline.read(path, cycle_time=line.cycle_time, z=line.z)
        assert (again.rules, problem_of(again).digest) == (line.rules, problem_of(line).digest)
        assert list(map(set, chanceline.read_plan(path, again))) == list(map(set, plan))


FAULTY = GivenPlan(LINE, (("B", "D", "Z"), ("A", "C", "B")))


@pytest.mark.parametrize("suffix", ["svg", "html", "xlsx"])
def test_a_given_plan_is_written_with_every_fault(written, suffix):
    shown = written(FAULTY, suffix)
    shown = str(list(shown["Summary"].values)) if suffix == "xlsx" else shown
    faults = ["Overloaded stations: 1, 2", "A → B", "In no station: E", "more than once: B", "of this line: Z"]
    assert all(fault in shown for fault in [*faults, "must be kept apart", "2 kinds of machine"])


def test_a_given_plan_keeps_its_faults_when_it_is_stored(tmp_path):
    for name in "plan.json", "plan.csv":
        write_plan(FAULTY, tmp_path / name)
        assert list(map(set, chanceline.read_plan(tmp_path / name, LINE))) == list(map(set, FAULTY.plan))
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (stored["status"], stored["lower_bound"], stored["faults"]) == (
        "unknown",
        None,
        check_plan(LINE, FAULTY.plan),
    )
