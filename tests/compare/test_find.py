from pathlib import Path

import pytest

from chanceline import InputError, Line, Task
from chanceline.compare.find import find_lines

pytestmark = pytest.mark.usefixtures("folder")


def found(sources):
    return [Path(entry.instance).as_posix() for entry in find_lines(sources)]


def test_a_folder_gives_its_lines_at_any_depth_but_no_notes_lists_or_hidden_files():
    Path("lines/more").mkdir()
    for name in ("more/fast.IN2", "README.md", ".hidden.csv", "study.jsonl"):
        Path("lines", name).write_text("1")
    Path("lines/list.txt").write_text("fast.csv\n")
    assert found("lines") == ["lines/fast.csv", "lines/more/fast.IN2", "lines/slow.csv"]


def test_a_table_whose_title_ends_in_a_file_name_is_a_line_and_no_list():
    Path("lines/titled.csv").write_text("Exported from times.xlsx\ntask,mean,predecessors\nA,4,\n")
    assert "lines/titled.csv" in found("lines")
    assert len(find_lines("lines/titled.csv")[0].line({"cycle_time": 5}).tasks) == 1


def test_a_file_given_twice_runs_once():
    assert found(["lines/slow.csv", Path("lines").absolute() / "slow.csv"]) == ["lines/slow.csv"]


def test_a_list_names_files_from_its_own_folder_or_the_one_above(monkeypatch):
    Path("lines/list.txt").write_text("# a sample\nslow.csv\n\nlines/fast.csv\n")
    assert found("lines/list.txt") == ["lines/slow.csv", "lines/fast.csv"]
    monkeypatch.chdir("lines")
    assert found("list.txt") == ["slow.csv", "../lines/fast.csv"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-8-sig"])
def test_a_list_may_be_saved_as_windows_saves_text(encoding):
    Path("lines/list.txt").write_text('slow.csv\r\n"fast.csv"\r\n', encoding=encoding)
    assert found("lines/list.txt") == ["lines/slow.csv", "lines/fast.csv"]
    assert found("lines") == ["lines/fast.csv", "lines/slow.csv"]


def test_a_list_with_a_missing_file_names_its_row():
    Path("list.txt").write_text("lines/gone.csv\nlines/fast.csv\n")
    with pytest.raises(InputError, match=r"gone.csv \(row 1\)"):
        find_lines("list.txt")


def test_lines_of_one_name_stay_apart():
    line = Line([Task("A", 1)], cycle_time=2, name="twin")
    assert len(set(found([line, line, line]))) == 3


@pytest.mark.parametrize(
    ("sources", "words"), [("gone", "does not exist"), ("empty", "holds no lines"), ([], "no lines"), ([3], "Entry 1")]
)
def test_nothing_to_run_is_an_error(sources, words):
    Path("empty").mkdir()
    with pytest.raises(InputError, match=words):
        find_lines(sources)


def test_the_public_sample_list_is_found(instances):
    assert len(find_lines(instances / "samples" / "small-30.txt")) == 30
