"""Lines of several products, from the outputs' side."""

import json
from pathlib import Path
from statistics import NormalDist

import openpyxl
import pytest

import chanceline
from chanceline import Line, Result, Task, check_plan, compare_products, plan_figures, simulate
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.sweep_chart import chart

TABLE = "task,mean Basic,sd Basic,mean Plus,sd Plus,predecessors\nA,4,1,6,1,\nB,,,6,1,A\nC,4,1,2,1,B\n"
FLAGS = "--products Basic,Plus --mix 3,1 --cycle-time 12 --z 1 --no-polish"
TASKS = [
    Task("A", {"Basic": 4, "Plus": 6}, sd=1),
    Task("B", {"Plus": 6}, sd=1),
    Task("C", {"Basic": 4, "Plus": 2}, sd=1),
]
LINE = Line(TASKS, [("A", "B"), ("B", "C")], cycle_time=12, z=1, mix=[3, 1])
TOGETHER = 0.75 * NormalDist(8, 2**0.5).cdf(12) + 0.25 * NormalDist(14, 3**0.5).cdf(12)


@pytest.fixture
def run(cli):
    Path("two.csv").write_text(TABLE)
    return cli


@pytest.mark.parametrize("fit", ["each", "average"])
def test_a_chance_is_that_of_a_unit_from_the_mix(fit):
    figures = plan_figures(LINE.replace(fit=fit), [["A", "B", "C"]])
    assert figures.all_stations_chance == pytest.approx(TOGETHER)
    assert figures.efficiency == pytest.approx(9.5 / 12)


def test_messages_name_the_product():
    [fault] = check_plan(LINE, [["A", "B"], ["C"]])
    assert fault.startswith("Station 1 is overloaded by Plus") and fault.endswith("chance 0.5000.")
    message = chanceline.solve(LINE.replace(cycle_time=6.5)).message
    assert "task A alone needs a cycle time of 7 for Plus, or alpha of at most 0.691" in message


def test_an_averaged_plan_says_who_overloads_it(run):
    assert "Plus overloads station 1." in run(f"solve two.csv {FLAGS} --fit average").stdout
    [station] = json.loads(run(f"solve two.csv {FLAGS} --fit average --json").stdout)["by_product"]
    assert (station["limited_by"], [own["fits"] for own in station["loads"]]) == ("Plus", [True, False])


@pytest.mark.parametrize("fit", ["each", "average"])
def test_stored_plans_need_no_flags(run, fit):
    run(f"solve two.csv {FLAGS} --fit {fit} --out plan.xlsx --out plan.json")
    line = chanceline.read("plan.xlsx")
    assert (line.tasks[0], line.products, line.mix, line.fit) == (LINE.tasks[0], LINE.products, LINE.mix, fit)
    for files in "plan.xlsx", "two.csv plan.xlsx", "two.csv plan.json", "plan.xlsx plan.json":
        checked = run(f"check {files}")
        assert checked.exit_code == 0 and "other tasks" not in checked.stderr and "Basic 75%" in checked.stdout
    stored = json.loads(Path("plan.json").read_text())
    stored["by_product"][0]["loads"][1]["chance"] = 0.5
    [fault] = chanceline.check_stored(line, stored)
    assert "by_product.0.loads.1.chance" in fault


def test_a_result_checks_with_the_products_in_another_order(run):
    run(f"solve two.csv {FLAGS} --out plan.json")
    checked = run("check two.csv plan.json --products Plus,Basic --mix 1,3")
    assert checked.exit_code == 0 and "other tasks" not in checked.stderr


@pytest.mark.parametrize("name", ["mean", "sd", "s", "U"])
def test_a_product_that_is_named_like_a_word_of_the_headers_reads_back(tmp_path, name):
    tasks = [Task("A", {name: 3, "Plus": 4}, variance={name: 2, "Plus": 1}), Task("B", {"Plus": 5})]
    line = Line(tasks, [("A", "B")], cycle_time=20, z=1, layout="u")
    chanceline.write_plan(Result(line, "bbr", "optimal", (("A", "B"),), 1, 0.0), tmp_path / "plan.xlsx")
    assert chanceline.read(tmp_path / "plan.xlsx").tasks == line.tasks


def test_a_task_that_takes_no_time_stays_in_the_workbook(tmp_path):
    line = Line([*TASKS, Task("D", 0)], [("A", "D")], cycle_time=20, z=1)
    chanceline.write_plan(Result(line, "bbr", "optimal", (("A", "D", "B", "C"),), 1, 0.0), tmp_path / "plan.xlsx")
    with pytest.warns(UserWarning, match="take no time"):
        assert len(chanceline.read(tmp_path / "plan.xlsx").tasks) == 4


def test_the_sheet_and_the_chart_show_each_product(tmp_path):
    result = Result(LINE, "bbr", "optimal", (("A",), ("B", "C")), 2, 0.0)
    chanceline.write_plan(result, tmp_path / "plan.html")
    assert "only for Plus" in (tmp_path / "plan.html").read_text("utf-8")
    assert "Limited by" in result._repr_html_() and "Mean Plus" in LINE._repr_html_()
    by_product = chanceline.plot_loads(result).axes[1]
    assert [text.get_text() for text in by_product.texts] == ["A", "A", "C", "B", "C"]


def test_the_chart_of_a_sweep_names_the_products_and_seeks_fonts_for_them(monkeypatch):
    lettered = []
    monkeypatch.setattr(lettering, "families", lambda text: lettered.append(text) or ["DejaVu Sans"])
    [axes] = chart([Result(LINE, "bbr", "optimal", (("A",), ("B", "C")), 2, 0.0)]).axes
    assert "2 products that must each fit (Basic 75%, Plus 25%)" in axes.get_title().replace("\n", " ")
    assert "Basic Plus" in lettered[0]


@pytest.mark.parametrize("fit", ["each", "average"])
def test_a_workbook_says_when_its_target_is_for_averaged_times(tmp_path, fit):
    result = Result(LINE.replace(fit=fit), "bbr", "optimal", (("A",), ("B", "C")), 2, 0.0, line_alpha=0.9)
    chanceline.write_plan(result, tmp_path / "plan.xlsx")
    notes = [text for name, text in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values if name == "Note"]
    assert any("whole line is for averaged times" in note for note in notes) == (fit == "average")


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_simulated_units_come_from_the_mix(correlation):
    line = LINE.replace(cycle_time=6, correlation=correlation, fit="average")
    simulation = simulate(line, [["A"], ["B", "C"]], cycles=40_000)
    for overrun in *simulation.stations, simulation.any_station:
        assert overrun.rate == pytest.approx(overrun.analytic, abs=0.007)
    assert simulation.stations[0].analytic == pytest.approx(0.75 * NormalDist().cdf(-2) + 0.25 * 0.5)


def test_readings_are_weighted_by_the_mix():
    task = Task("A", {"Basic": 4, "Plus": 6}, sd=1, readings={"Basic": [3, 5], "Plus": [5, 7, 7, 7]})
    simulation = simulate(Line([task], cycle_time=6, z=0, mix=[3, 1]), [["A"]], distribution="readings")
    assert (simulation.stations[0].rate, simulation.timed) == (pytest.approx(0.25 * 0.75), (6, 6))


def test_a_products_readings_can_contradict_normal_times():
    pace = [8, 9, 10, 11, 12, 13, 7, 10]
    tasks = [Task(name, {"Basic": 5, "Plus": 10}, sd=2, readings={"Plus": pace}) for name in "ABC"]
    with pytest.warns(UserWarning, match="move together.*overrun 2 of 8 times"):
        chanceline.solve(Line(tasks, cycle_time=35, z=1), polish=False)


def test_what_variety_costs(run):
    rows = [row.split()[:3] for row in run(f"products two.csv {FLAGS}").stdout.splitlines()[-4:]]
    assert rows == [["Each", "2", "2"], ["Average", "1", "1"], ["Basic", "alone", "1"], ["Plus", "alone", "2"]]
    assert run("products line.csv --cycle-time 11 --z 1").exit_code == 2


def test_an_average_can_cost_a_station():
    """Both products fit one station exactly. The root of the averaged variance exceeds the average of the roots."""
    tasks = [Task("A", {"X": 5, "Y": 1}, sd={"Y": 8}), Task("B", {"X": 5, "Y": 1})]
    variety = compare_products(Line(tasks, cycle_time=10, z=1), polish=False)
    assert variety.saved("average") == (-1, -1)
