"""A planner's whole way through the board, in a real browser. The fixture `page` sees every request."""

import json
import re

import pytest
from typer.testing import CliRunner

import chanceline
from chanceline.cli.app import app

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<img src=//127.0.0.1/x onerror=alert(1)>"
SHEET = f"""Step,Description,Seconds,Wobble,Predecessors,Station
A,{MARKUP},20,2,,1
B,Fit motor,20,2,A,1
C,Fit cover,18,2,A,1
D,Wire up,12,1,B,2
E,Test,20,3,C D,3
F,Pack,10,1,E,4
"""


def idle(page):
    """Waits for the answer to the last action, and for any search that it began."""
    page.evaluate("new Promise(requestAnimationFrame)")
    page.wait_for_selector("body[aria-busy=false]:has(#searching[hidden])", state="attached")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    idle(page)


def enter(page, **values):
    for name, value in values.items():
        page.fill(f"[name={name}]", value)
    page.keyboard.press("Enter")
    idle(page)


def plan(page):
    held = "all => all.map(station => [...station.querySelectorAll('.card')].map(card => card.dataset.task))"
    return ["".join(sorted(load)) for load in page.locator(".station").evaluate_all(held)]


def card(page, task):
    return page.locator(f".card[data-task={task}]")


def marked(page, kind):
    return page.locator(f".station.{kind}").evaluate_all("all => all.map(each => Number(each.dataset.station))")


def upload(page, name, content):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})
    idle(page)


@pytest.fixture
def board(page):
    """Step 1: the spreadsheet is opened, its roles are seen and changed, and the cycle time and alpha are given."""
    upload(page, "line.csv", SHEET.encode())
    expect(page.locator("#preview .error")).to_contain_text("no cycle time")
    roles = page.locator(".columns select").evaluate_all("all => all.map(each => each.value)")
    assert roles == ["task", "name", "mean", "", "predecessors", "station"]
    expect(page.locator("tr", has=page.get_by_label("Role of Wobble"))).to_contain_text("are not used")
    expect(page.locator(".row.message")).to_contain_text("Wobble")
    assert "--" not in page.inner_text("main")
    page.get_by_label("Role of Wobble").select_option(label="Standard deviation")
    idle(page)
    enter(page, cycle_time="56", alpha="0.95")
    expect(page.locator("#preview .message")).to_have_count(0)
    press(page, "Go to the board")
    return page


def test_tasks_move_by_pointer_and_keyboard_and_every_step_is_undone(board):
    page = board
    assert plan(page) == ["ABC", "D", "E", "F"] and marked(page, "broken") == [1]
    expect(page.locator("#verdict")).to_contain_text("Station 1 is overloaded")
    expect(card(page, "A")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0

    card(page, "C").hover()
    page.mouse.down()
    page.locator(".station[data-station='2'] .chart").hover()
    expect(page.locator(".station.open")).to_have_count(2)
    assert marked(page, "open") == [2, 3] and marked(page, "barred") == [1, 4]
    page.mouse.up()
    idle(page)
    assert plan(page) == ["AB", "CD", "E", "F"] and marked(page, "broken") == []
    expect(page.locator("#verdict")).to_contain_text("The plan is valid, with 4 stations")
    expect(page.locator(".chance").first).to_have_text(">99.99%")

    card(page, "F").focus()
    for key in "Space", "ArrowLeft", "ArrowLeft":
        page.keyboard.press(key)
    expect(page.locator("#hint")).to_contain_text("Task E (station 3) must precede task F (station 2)")
    page.keyboard.press("Space")
    idle(page)
    expect(page.locator("#verdict")).to_contain_text("must precede task F")
    expect(card(page, "F")).to_be_focused()
    press(page, "Remove station 4")
    press(page, "Add a station after 1")
    page.reload()
    idle(page)
    for expected in ["AB", "", "CDF", "E"], ["AB", "CDF", "E"], ["AB", "CDF", "E", ""], ["AB", "CD", "E", "F"]:
        assert plan(page) == expected
        press(page, "Undo")
    assert plan(page) == ["ABC", "D", "E", "F"]
    press(page, "Redo")
    assert plan(page) == ["AB", "CD", "E", "F"]


def test_questions_keep_pins_and_the_command_line_agrees_with_the_downloads(board, tmp_path, monkeypatch):
    page = board
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text(SHEET)

    def figures():
        return [*page.locator("#figures dd").all_inner_texts(), *page.locator(".chance").all_inner_texts()]

    def run(command):
        for name in "Workbook", "Printed page", "Settings":
            with page.expect_download() as download:
                press(page, name)
            download.value.save_as(download.value.suggested_filename)
        return CliRunner().invoke(app, command.split(), catch_exceptions=False)

    press(page, "Fewest moves")
    expect(page.locator("#verdict")).to_contain_text("1 task moved: proven")
    press(page, "Fewest stations")
    expect(page.locator("#verdict")).to_contain_text("3 stations: proven to be the fewest")
    solved = json.loads(run("solve line.toml --json").stdout)
    assert [str(solved["stations"]), f"{solved['figures']['efficiency']:.1%}"] == figures()[0:4:3]

    press(page, "Today's plan")
    card(page, "F").click()
    press(page, "Pin here")
    for question in "Fewest moves", "Safest plan", "Fewest stations":
        press(page, question)
        assert len(plan(page)) == 4 and "F" in plan(page)[3] and marked(page, "broken") == []

    card(page, "E").click()
    enter(page, mean="50")
    enter(page, demand="500", available_time="27000", alpha="0.99")
    comparison = [row.split() for row in page.locator("#comparison tr").all_inner_texts()]
    assert all(row in comparison for row in (["Cycle", "time", "56", "54"], ["Alpha", "0.95", "0.99"]))
    assert ["Valid", "yes", "no"] in comparison
    checked = run("check line.toml")
    assert checked.exit_code == 1 and all(figure in checked.stdout for figure in figures())
    assert all(fault in checked.stdout for fault in page.locator("#verdict li").all_inner_texts())
    assert all(figure.strip(">") in (tmp_path / "line-plan.html").read_text() for figure in figures())
    assert re.search(r"Units a shift +500\n", checked.stdout)
    assert run("check line-plan.xlsx").stdout == re.sub(r"Units a shift.*\n", "", checked.stdout)

    page.fill("[name=alpha]", "99")  # what is typed but not applied counts too
    press(page, "Fewest stations")
    expect(page.locator("#notice")).to_contain_text("99")
    expect(page.locator("#verdict")).to_contain_text("not valid")
    page.fill("[name=alpha]", "0.8")
    press(page, "Fewest stations")
    expect(page.locator("#verdict")).to_contain_text("proven to be the fewest")
    expect(page.locator("#conditions")).to_contain_text("alpha 0.8")


def test_stop_keeps_the_best_plan_and_bound(page, tmp_path):
    chanceline.write(
        chanceline.add_variance(chanceline.random_line(400, seed=1), "high", alpha=0.95), path := tmp_path / "long.alb"
    )
    upload(page, "long.alb", path.read_bytes())
    press(page, "Go to the board")
    page.fill("#seconds", "600")
    page.get_by_role("button", name="Fewest stations").click()
    expect(page.locator("#progress")).to_contain_text("Best plan so far", timeout=90_000)
    page.reload()
    expect(page.locator("#progress")).to_contain_text("Lower bound")
    press(page, "Stop")
    expect(page.locator("#verdict")).to_contain_text("not proven to be the fewest. The lower bound is")
    assert page.locator(".station .card").count() == 400 and marked(page, "broken") == []


def test_examples_show_products_copies_rules_and_the_u_and_a_bad_upload_loses_nothing(page):
    page.select_option("#example", "lawn-mower")
    idle(page)
    press(page, "Fewest stations")
    assert page.locator(".product").count() == 3 * len(plan(page))
    enter(page, mix="1, 1, 8")
    expect(page.locator("#comparison tr", has_text="Mix")).to_contain_text("50, 30, 2010, 10, 80")
    before = plan(page)
    upload(page, "photo.xlsx", b"PK\x03\x04 no workbook")
    expect(page.locator("#notice")).to_contain_text("photo.xlsx")
    assert plan(page) == before

    press(page, "1. Spreadsheet")
    page.select_option("#example", "heat-pump")
    idle(page)
    page.click("summary")
    page.select_option("[name=layout]", "u")
    press(page, "Apply")
    press(page, "Fewest stations")
    for shown in "2 copies", "test bench", "↩", "@":
        expect(page.locator("#stations")).to_contain_text(shown)
