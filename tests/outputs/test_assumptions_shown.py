"""Every output says what its chances assume, and the planning questions keep that assumption."""

import pytest
from manual import run_command
from matplotlib.text import Text

import chanceline
from chanceline import Line, Task
from chanceline.core.plan import why_infeasible
from chanceline.core.wording import assumed_text

TASKS = [Task(name, 10 + at, sd=2) for at, name in enumerate("ABCD")]
SKEWED = "Chances assume independent tasks and station times of skewness 0.8."


def line_with(cycle_time=32, **assumed):
    return Line(TASKS, [("A", "B")], cycle_time=cycle_time, alpha=0.95, **assumed)


@pytest.mark.parametrize(
    ("assumed", "sentence"),
    [
        ({}, ""),
        ({"skewness": 0.8}, SKEWED),
        ({"correlation": 0.3}, "Chances assume correlation 0.3 within a station and normal times."),
        ({"any_distribution": True}, "Chances assume independent tasks and the worst distribution."),
        ({"timed_cycles": 20}, "Chances assume independent tasks, normal times and estimates from 20 timed cycles."),
    ],
)
def test_the_sentence(assumed, sentence):
    assert assumed_text(line_with(**assumed)) == sentence


def test_charts_tables_and_the_page_say_it(tmp_path):
    line = line_with(skewness=0.8, available_time=3210)
    result, swept = chanceline.solve(line), chanceline.sweep(line, alphas=[0.9])
    plots = chanceline.plot_loads, chanceline.plot_graph, chanceline.plot_stations
    for figure in [swept.plot(), *(plot(result) for plot in plots)]:
        assert SKEWED in [text.get_text() for text in figure.findobj(Text)]
    for shown in line, result, swept, chanceline.compare_layouts(line), chanceline.simulate(line, result.plan):
        assert SKEWED in shown._repr_html_()
    chanceline.write_plan(result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert page.count(SKEWED) == 1 + result.stations and "normal and independent" not in page
    assert "<dt>Units a shift</dt><dd>100<" in page


@pytest.mark.parametrize("command", ["solve", "sweep", "layouts", "rules", "simulate"])
def test_commands_say_it(command, tmp_path):
    (file := tmp_path / "line.csv").write_text("task,mean,sd,predecessors,apart,station\nA,9,1,,B,1\nB,8,2,A,,2\n")
    level = ["--alphas" if command == "sweep" else "--alpha", "0.9"]
    printed, _ = run_command(["chanceline", command, str(file), "--cycle-time", "30", "--skewness", "0.8", *level])
    assert SKEWED in printed and "normal)" not in printed


@pytest.mark.parametrize("assumed", [{"skewness": 3}, {"any_distribution": True}, {"timed_cycles": 5}])
def test_a_sweep_keeps_its_alphas_and_the_curve(assumed):
    line = line_with(**assumed)
    results = chanceline.sweep(line, alphas=[0.6, 0.5, 0.95]).results  # with skewness 3, z is 0 at the first two
    assert [result.line.alpha for result in results] == [0.5, 0.6, 0.95]
    assert [each.stations for each in results] == [chanceline.solve(each.line).stations for each in results]
    assert results[-1].line == chanceline.sweep(line, cycle_times=[32]).results[0].line == line


def test_an_alpha_is_offered_only_if_it_may_be_given():
    assert "alpha of" not in why_infeasible(line_with(14, any_distribution=True)).partition("task D")[2]
    assert "alpha of at most 0.8;" in why_infeasible(line_with(14, any_distribution=True))
