import csv
import json
import os
import re
from dataclasses import replace

import openpyxl
import pytest

import chanceline
from chanceline import InputError, Line, Result, Task, write_plan
from chanceline.core.line import problem_of
from chanceline.outputs import sheets
from chanceline.outputs.write import check_target, write_plot

NAMES = ["=1+1", "<b>", "$x$", "电机\x07", "#N/A"]
LINE = Line(
    [Task(task, "4.5", sd=1, name=name) for task, name in zip(["007", "B", "C,1", "D", "E"], NAMES, strict=True)],
    [("007", "B"), ("007", "C,1"), ("B", "D"), ("C,1", "D")],
    cycle_time=20,
    alpha=0.95,
    name="</title><script>",
)
RESULT = Result(LINE, "bbr", "optimal", (("C,1", "B", "007"), ("E", "D")), 2, 0.1)
NO_PLAN = Result(LINE.replace(cycle_time=5), "bbr", "infeasible", None, None, 0.1, message="No plan exists.")


def test_csv_has_a_row_for_each_task_in_working_order_and_no_formula(tmp_path):
    write_plan(RESULT, tmp_path / "plan.CSV")
    assert list(csv.reader((tmp_path / "plan.CSV").read_text("utf-8-sig").splitlines())) == [
        ["station", "task", "name", "mean", "sd", "predecessors"],
        ["1", "007", "'=1+1", "4.5", "1", ""],
        ["1", "C,1", "$x$", "4.5", "1", "007"],
        ["1", "B", "<b>", "4.5", "1", "007"],
        ["2", "E", "#N/A", "4.5", "1", ""],
        ["2", "D", "电机?", "4.5", "1", '["B", "C,1"]'],
    ]


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    write_plan(RESULT, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Plan", "Stations", "Summary", "Chart", "Chart data"]
    assert [cell.value for cell in book["Plan"][2]] == [1, "007", "=1+1", 4.5, 1, None]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["Stations"][2]][:4] == pytest.approx([1, 3, 13.5, 3**0.5])
    assert dict(book["Summary"].values)["Line efficiency"] == 22.5 / 40


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plan_table_reads_back_as_the_same_line(tmp_path, name):
    write_plan(RESULT, tmp_path / name)
    assert problem_of(chanceline.read(tmp_path / name, cycle_time=20, alpha=0.95)).digest == problem_of(LINE).digest


def test_json_holds_names_unchanged_and_the_figures(tmp_path):
    write_plan(RESULT, tmp_path / "plan.json")
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (stored["line"]["name"], stored["stations"], stored["figures"]["weakest_station"]) == (LINE.name, 2, 1)


def test_the_page_loads_nothing_else_and_takes_no_name_for_markup(tmp_path):
    write_plan(replace(RESULT, status="feasible", lower_bound=1), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data", "data"]
    assert "<b>" not in page and "<script" not in page
    assert page.index("=1+1") < page.index("$x$") < page.index("&lt;b&gt;") < page.index("电机?")
    assert "not proven to be the fewest" in page


def test_the_printed_page_can_split_no_figure_and_ends_with_the_sheets(tmp_path):
    write_plan(RESULT, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "white-space: nowrap" in re.search(r"^dd {.*?}", page, re.MULTILINE)[0]
    assert page.endswith("</section>\n</div>\n</html>\n")


@pytest.mark.filterwarnings("ignore:Some letters")
def test_a_plot_holds_both_charts_even_with_no_plan(tmp_path):
    write_plot(RESULT, tmp_path / "plot.svg")
    assert re.search("station loads.*precedence graph", (tmp_path / "plot.svg").read_text("utf-8"), re.DOTALL)
    write_plot(NO_PLAN, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.html"])
def test_no_plan_leaves_the_old_file(tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=r"no plan to write.*No plan exists"):
        write_plan(NO_PLAN, tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def half(view, path):
        path.write_text("stat")
        raise KeyboardInterrupt

    monkeypatch.setattr(sheets, "write_csv", half)
    (tmp_path / "plan.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_plan(RESULT, tmp_path / "plan.csv")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.csv", "old")]


@pytest.mark.parametrize(
    "name", ["line.csv", "sub/../line.csv", "soft.json", "hard.xlsx", "alias/line.csv", "soft.svg"]
)
def test_the_input_is_not_overwritten_under_any_name(tmp_path, name):
    source = tmp_path / "line.csv"
    source.write_text("input")
    (tmp_path / "sub").mkdir()
    for link, to in [("soft.json", source), ("soft.svg", source), ("alias", tmp_path)]:
        (tmp_path / link).symlink_to(to)
    os.link(source, tmp_path / "hard.xlsx")
    with pytest.raises(InputError, match="overwrite the input"):
        (write_plot if name.endswith("svg") else write_plan)(RESULT, tmp_path / name, protect=source)
    assert source.read_text() == "input"


@pytest.mark.parametrize(
    ("name", "kind", "message"),
    [
        ("plan.png", "plan", ".json, .csv, .xlsx or .html"),
        ("plot", "plot", ".png or .svg"),
        ("missing/plan.csv", "plan", "no folder"),
        ("", "plot", "is a folder"),
    ],
)
def test_a_bad_target_is_refused_with_the_remedy(tmp_path, name, kind, message):
    with pytest.raises(InputError, match=message):
        check_target(tmp_path / name, kind, [None])
