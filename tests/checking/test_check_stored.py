import json

import pytest
from oracle import CASES

from chanceline import InputError, Line, Result, Task, check_stored, read

LINE = Line([Task(name, 4, sd=1) for name in "ABC"], [("A", "B"), ("B", "C")], cycle_time=11, z=1)
STORED = Result(LINE, "bbr", "optimal", (("A", "B"), ("C",)), 2, 0.0).to_dict()
RELEASED = sorted((CASES / "released").iterdir())[0]


def test_a_true_result_has_no_fault_as_an_object_or_a_file(tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(STORED))
    assert check_stored(LINE, STORED) == check_stored(LINE, str(tmp_path / "result.json")) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"plan": [["A", "B", "C"]]}, "overloaded"),
        ({"plan": None}, "no plan"),
        ({"stations": 1}, '"stations" is 1'),
        ({"lower_bound": 3}, "lower bound is 3"),
        ({"line_alpha": 0.999}, "below the target"),
    ],
)
def test_a_false_result_has_its_fault(change, words):
    assert words in check_stored(LINE, STORED | change)[0]


def test_a_table_of_stations_is_checked_and_may_have_a_target(tmp_path):
    table = tmp_path / "plan.csv"
    table.write_text("task,station\nA,1\nB,1\nC,2\n")
    assert check_stored(LINE, table, line_alpha=0.9) == []
    assert "below the target" in check_stored(LINE, table, line_alpha=0.999)[0]
    table.write_text("task,station\nA,2\nB,1\nC,2\n")
    assert "must precede" in check_stored(LINE, table)[0]


def test_a_certificate_passes_only_with_its_proof():
    line = read(RELEASED / "line.csv", cycle_time=60, alpha=0.95)
    assert check_stored(line, RELEASED / "weights.cert.json") == []
    assert check_stored(line.replace(cycle_time=600), RELEASED / "weights.cert.json")
    assert "out of time" in check_stored(read(RELEASED / "ordered.alb"), RELEASED / "solver.cert.json", time_limit=0)[0]


def test_a_result_for_another_line_brings_a_warning():
    with pytest.warns(UserWarning, match="solved for other tasks or settings"):
        assert check_stored(LINE.replace(cycle_time=12), STORED) == []


@pytest.mark.parametrize(("stored", "given"), [(5, {}), (STORED, {"solver": "highs"}), (STORED, {"line_alpha": 90})])
def test_bad_input_is_refused(stored, given):
    with pytest.raises(InputError):
        check_stored(LINE, stored, **given)
