"""Rebalancing, the safest plan and a target for the whole line, as the outputs show them."""

from dataclasses import replace

import pytest

import chanceline
from chanceline import Line, Result, Task, plan_figures, plot_loads
from chanceline.core.wording import verdict
from chanceline.outputs.charts.sweep_chart import chart
from chanceline.planning.rebalancing.moves import Rebalancing

LINE = Line(
    [Task(task, mean, sd=1) for task, mean in zip("ABCDE", [4, 5, 6, 3, 2], strict=True)],
    [("A", "B")],
    cycle_time=13,
    z=1,
)
PLAN = ("A", "B"), ("C",), ("D", "E")
REBALANCED = Rebalancing(
    LINE, "cpsat", "optimal", PLAN, 2, 0.1, today=(("A", "B", "C"), ("D",)), moves_lower_bound=1, stations_allowed=3
)


def spans(collection):
    return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()]


def test_before_and_after_share_a_scale_and_outline_the_moved_task():
    before, after = plot_loads(REBALANCED).axes
    assert before.get_xlim() == after.get_xlim()
    assert [spans(marks) for marks in before.collections[3:]] == [[(9, 15)]]
    assert [spans(marks) for marks in after.collections[3:]] == [[(0, 6)], [(3, 5)]]
    assert [label.get_text() for label in after.get_yticklabels()] == ["1", "2 (new)", "3 (was 2)"]


@pytest.mark.parametrize(
    "source",
    [
        [Result(LINE, "bbr", "optimal", PLAN, 3, 0.1)],
        [LINE, PLAN],
        [REBALANCED],
        [replace(REBALANCED, stations_allowed=4)],
    ],
)
def test_a_chart_gives_the_count_of_stations_once(source):
    assert " ".join(text.get_text() for text in plot_loads(*source).texts).count("3 stations") == 1


def test_the_page_lists_the_moves_and_what_is_wrong_today(written):
    page = written(REBALANCED, "html")
    assert "1 task moved: proven to be the fewest on at most 3 stations" in page
    assert "C 1 2 (new) E new task 3 (was 2)" in page
    assert page.index("Overloaded station: 1") < page.index("In no station: E") < page.index("after rebalancing")
    assert "not proven to be the fewest" in replace(REBALANCED, moves_lower_bound=0)._repr_html_()


def test_the_workbook_charts_before_and_after_and_reads_back_as_the_new_plan(written, tmp_path):
    book = written(REBALANCED, "xlsx")
    assert list(book["Moves"].values)[1:] == [("C", None, 1, 2), ("E", None, "new", 3)]
    assert [row[1].value for row in book["Plan"].iter_rows(min_row=2) if row[0].fill.fill_type] == ["C", "E"]
    assert [(drawn.grouping, len(drawn.series)) for drawn in book["Chart"]._charts] == [("stacked", 6)] * 2
    line = chanceline.read(tmp_path / "plan.xlsx", cycle_time=13, z=1)
    assert (line.tasks, line.precedence) == (LINE.tasks, LINE.precedence)
    assert chanceline.read_plan(tmp_path / "plan.xlsx", line) == PLAN


def test_the_workbook_of_a_long_line_stays_within_the_series_that_excel_takes(written):
    line = Line([Task(task, 1) for task in range(300)], cycle_time=100)
    plan = tuple(tuple(map(str, range(start, start + 100))) for start in (0, 100, 200))
    rows = list(written(Result(line, "bbr", "optimal", plan, 3, 0.1), "xlsx")["Chart data"].values)
    assert rows[1] == ("mean load", 100, 100, 100) and len(rows) == 4


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"safest_proven": True}, "proven the safest"),
        ({"safest_proven": False}, "the safest found, but not proven so"),
        ({"safest_proven": True, "line": Line([Task(task, 1) for task in "ABCDE"], cycle_time=2)}, "the evenest"),
        ({"stations_allowed": 3, "lower_bound": 2}, "3 stations, of the 3 allowed. The lower bound is 2."),
        ({"line_alpha": 0.99}, "proven to be the fewest for a whole-line alpha of 0.99"),
    ],
)
def test_the_verdict_says_what_is_proven(facts, words):
    result = Result(LINE, "bbr", "optimal", PLAN, 3, 0.1)
    assert words in verdict(replace(result, **facts)) and words not in verdict(result)


@pytest.mark.parametrize("suffix", ["svg", "html"])
def test_a_target_for_the_whole_line_takes_the_place_of_an_alpha_that_nobody_gave(written, suffix):
    shown = written(Result(LINE.replace(z=0), "bbr", "optimal", PLAN, 3, 0.1, line_alpha=0.99), suffix)
    assert "cycle time 13, whole-line alpha 0.99" in shown and "alpha 0.5" not in shown


def test_a_sweep_shows_the_chance_that_each_further_station_buys():
    plans = (("A", "B", "E"), ("C", "D")), PLAN
    results = [
        Result(LINE, "bbr", "optimal", plan, 2, 0.1, stations_allowed=m)
        for plan, m in zip(plans, [None, 3], strict=True)
    ]
    points = chart(results).axes[0].lines[0].get_xydata().tolist()
    assert points == [[len(plan), plan_figures(LINE, plan).all_stations_chance] for plan in plans]
