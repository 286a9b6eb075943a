"""Studies of lines with shop-floor rules or a U layout."""

import math

import pytest
from studies import compare, stored

import chanceline
from chanceline import Line, Rules, Task, compare_methods

pytestmark = pytest.mark.usefixtures("folder")

TASKS, ARCS = [Task("A", 4), Task("B", 25), Task("C", 4)], [("A", "B"), ("B", "C")]


@chanceline.method(handles="all")
def keeps(run):
    """An empty station before the fixed one, and three copies of the long task's. Then it crashes."""
    run.offer([[], ["A"], ["B", "C"]])
    run.prove(4)
    raise ValueError("no luck")


@chanceline.method(handles="all")
def refutes(run):
    run.prove(math.inf)


def test_copies_and_empty_stations_count_even_in_a_run_that_is_cut_short():
    line = Line(TASKS, ARCS, cycle_time=10, rules=Rules(parallel=True, fixed_stations={"A": 2}))
    with pytest.warns(UserWarning, match="no luck"):
        table = compare_methods(line, keeps, out="study.jsonl")
    (record,) = stored()
    assert (record["stations"], record["copies"], record["plan"][0]) == (5, [1, 1, 3], [])
    assert table.loc["keeps", "ARPD"] == 25 and Rules(**record["line"]["rules"]) == line.rules


def test_a_refusal_is_a_stored_run_with_no_plan_and_only_such_lines_get_the_new_format():
    compare("--methods", "spread")
    for _ in range(2):
        result = compare("--methods", "spread", "--layout", "u")
        assert result.exit_code == 0 and result.stdout.startswith("2 lines")
        assert "Method spread cannot handle the U layout, so it has no plan for 2 of the lines." in result.stderr
    assert [(row["format"], row["status"], row["stopped_by"]) for row in stored()] == [
        *[(1, "feasible", "finished")] * 2,
        *[(2, "unknown", "unsupported")] * 2,
    ]
    with pytest.warns(UserWarning) as caught:
        table = chanceline.report("study.jsonl", by="layout").tables["by_layout"]
    assert any("cannot handle the U layout" in str(each.message) for each in caught)
    assert table["#Feasible"].tolist() == [2, 0] and table["SGMTime"].iloc[1] == pytest.approx(10)


def test_a_line_that_one_method_proves_infeasible_is_left_out_for_all():
    clash = Line(TASKS, ARCS, cycle_time=30, rules=Rules(fixed_stations={"A": 2, "B": 1}), name="clash")
    for methods in [refutes, "spread"], ["spread"]:
        with pytest.warns(UserWarning) as caught:
            table = compare_methods(clash, methods, out="study.jsonl")
            reported = chanceline.report("study.jsonl", methods=methods)
        assert "clash: No plan exists" in str(caught[0].message)
        assert not table["#Lines"].any() and not reported.tables["comparison"]["#Lines"].any()
        assert len(reported.remarks) == 1 and "no plan exists" in reported.remarks[0]
