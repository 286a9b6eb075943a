"""`check` on each kind of stored result, with one value edited at a time."""

import json
import shutil
from pathlib import Path

import oracle
import pytest

RELEASE = oracle.CASES / "released" / "7c81fcb"
RULED = "ruled.csv --alpha 0.95 --cycle-time 60 --columns machine=tool --limit space=5 --parallel --layout u"
KINDS = {
    "result.json": "line.csv --alpha 0.95 --cycle-time 60",
    "shortest-cycle.json": "line.csv --alpha 0.95 --cycle-time 63.225",
    "line-alpha.json": "line.csv --z 0 --cycle-time 60",
    "ruled.json": RULED,
    "rebalanced.json": RULED,
}
# Only the search knows these. Another digest stands for other tasks, and gets a warning.
UNKNOWABLE = {"format", "method", "seconds", "stopped_by", "message", "stats", "history", "safest_proven"}
UNKNOWABLE |= {"name", "digest"}


@pytest.fixture
def check(cli):
    shutil.copytree(RELEASE, ".", dirs_exist_ok=True)

    def run(stored, line):
        Path("edited.json").write_text(json.dumps(stored))
        return cli(f"check {line} edited.json")

    return run


def read(name):
    return json.loads((RELEASE / name).read_text())


def edits(stored):
    """Each value made false, and made one of another kind."""
    for key in sorted(stored.keys() - UNKNOWABLE):
        value = stored[key]
        if key in ("line", "figures"):
            yield from ((f"{key}.{inner}", stored | {key: edited}) for inner, edited in edits(value))
        for other in falsified(key, value), [[True]]:
            yield key, stored | {key: other}


def falsified(key, value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return value - 1 if key in ("max_stations", "stations_allowed") else value + 0.01 + 0.99 * (type(value) is int)
    if isinstance(value, list):
        return value[::-1] if value != value[::-1] and key != "return_leg" else ["frame"]
    return {"apart": [["frame", "test"]]} if key == "rules" else "1"


@pytest.mark.parametrize("name", KINDS)
def test_an_edit_of_any_key_fails(check, name):
    assert check(read(name), KINDS[name]).exit_code == 0
    assert not [key for key, edited in edits(read(name)) if check(edited, KINDS[name]).exit_code == 0]


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_a_status_that_denies_the_plan_fails(check, name, status):
    result = check(read(name) | {"status": status}, KINDS[name])
    assert result.exit_code == 1 and f'"status" is "{status}"' in result.stdout


@pytest.mark.parametrize(("bound", "words"), [(63.226, "own plan is for 63.225"), (63.2, "calls 63.225 the shortest")])
def test_a_bound_on_the_cycle_time_must_fit_the_cycle_time(check, bound, words):
    result = check(read("shortest-cycle.json") | {"cycle_time_lower_bound": bound}, "line.csv")
    assert result.exit_code == 1 and words in result.stdout


@pytest.mark.parametrize("flags", ["", "--cycle-time 70", "--alpha 0.9", "--layout u"])
def test_a_result_is_held_to_its_own_settings_when_its_plan_is_tried_under_others(check, flags):
    stored = read("result.json")
    assert check(stored, f"line.csv {flags}").exit_code == 0
    for change in {"cycle_time": 70}, {"alpha": 0.9}, {"figures": {"efficiency": 0.9}}, {"line": {"cycle_time": "70"}}:
        assert check(stored | change, f"line.csv {flags}").exit_code != 0, change


def test_a_plan_that_still_holds_for_changed_tasks_passes_with_a_warning(check):
    Path("line.csv").write_text(Path("line.csv").read_text().replace("frame,30", "frame,31"))
    result = check(read("result.json"), "line.csv")
    assert result.exit_code == 0 and "other tasks or settings" in result.stderr
    assert check(read("result.json") | {"alpha": 0.99}, "line.csv").exit_code == 1
