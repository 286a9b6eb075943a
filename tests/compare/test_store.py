"""Nothing is lost, and nothing runs twice."""

import os
import resource
import shutil
import signal
from pathlib import Path

import oracle
import pytest
from studies import compare, noted, started, stored, wait_for_stall

import chanceline
from chanceline import InputError
from chanceline.compare.store import read_study

pytestmark = pytest.mark.usefixtures("folder")

FROZEN = oracle.CASES / "studies"  # Never write these again: stored studies must stay readable.
ROWS = (FROZEN / "format-1.jsonl").read_bytes().splitlines(keepends=True)
STUDY = Path("study.jsonl")
STALLING = "--methods", "spread,stalls", "--time-limit", "100"


def test_the_frozen_study_is_read_and_taken_up_with_nothing_to_run():
    shutil.copy(FROZEN / "format-1.jsonl", STUDY)
    assert [(row["method"], row["stations"]) for row in read_study(STUDY)] == [("bbr", 2), ("la", 2)] * 2
    result = compare("--methods", "bbr,la")
    assert result.stdout.startswith("2 lines") and "Took 4 finished runs" in result.stderr
    assert STUDY.read_bytes() == b"".join(ROWS)


def test_the_frozen_digests_are_still_what_a_run_stores():
    compare("--methods", "spread")
    assert stored()[0]["line"].items() >= next(read_study(FROZEN / "format-1.jsonl"))["line"].items()


@pytest.mark.parametrize("before", [0, 2])
def test_a_last_row_cut_at_any_byte_is_dropped(before):
    for length in range(len(ROWS[2])):
        STUDY.write_bytes(b"".join(ROWS[:before]) + ROWS[2][:length])
        assert len(list(read_study(STUDY))) == before + (length == len(ROWS[2]) - 1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ROWS[0] + ROWS[1][:50] + b"\n" + ROWS[2], "row 2 is damaged"),
        (ROWS[0] + ROWS[1].replace(b'"stations":2', b'"stations":"2"'), 'row 2 is damaged: "stations"'),
        (ROWS[0].replace(b'"seed":null', b'"seed":[]'), "row 1 is damaged"),
        (ROWS[0] + ROWS[1].replace(b'"stations":', b'"stations":1,"stations":'), "row 2: the key 'stations' appears"),
        (ROWS[0].replace(b'"digest":', b'"digest":"","digest":').rstrip(), "row 1: the key 'digest' appears"),
        (ROWS[0] + b'{"format":4}\n', "Upgrade"),
        (b"precious\n", "not a study"),
        (b"precious", "not a study"),
        (b"\xff\xfe\x00", "not a study"),
        (b'{"plan": []}\n', "not a study"),
    ],
    ids=range(10),
)
def test_a_damaged_newer_or_foreign_file_is_refused_and_left_alone(content, words):
    STUDY.write_bytes(content)
    with pytest.raises(InputError, match=words):
        list(read_study(STUDY))
    result = compare("--methods", "spread")
    assert result.exit_code == 2 and words in result.stderr
    assert STUDY.read_bytes() == content


def test_a_last_row_that_lacks_only_its_newline_is_kept():
    STUDY.write_bytes(ROWS[0].rstrip())
    compare("--methods", "spread")
    assert [row["method"] for row in stored()] == ["bbr", "spread", "spread"]


def test_after_kill_9_a_torn_row_is_dropped_and_only_the_missing_run_is_done():
    with started(*STALLING) as process:
        wait_for_stall(rows=3)
        process.kill()
        process.communicate(timeout=60)
    before = STUDY.read_bytes()
    STUDY.write_bytes(before + before[:70])
    Path("go").touch()
    Path("begun").unlink()
    assert compare(*STALLING).stdout.startswith("2 lines")
    assert STUDY.read_bytes().startswith(before) and len(stored()) == 4
    assert noted("begun") == ["slow"]


def test_ctrl_c_stores_the_best_plan_so_far_and_going_on_replaces_it():
    with started(*STALLING) as process:
        wait_for_stall(rows=3)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in err and out.startswith("1 line,")
    assert (stored()[3]["stopped_by"], stored()[3]["stations"]) == ("interrupt", 3)
    Path("go").touch()
    assert compare(*STALLING).exit_code == 0
    assert [row["stopped_by"] for row in stored()] == ["finished"] * 4
    assert len(noted("begun")) == 5


def test_a_second_writer_is_refused_under_any_name_but_a_reader_is_not():
    with started(*STALLING):
        wait_for_stall(rows=3)
        Path("link.jsonl").symlink_to(STUDY)
        result = compare("--methods", "noisy", "--out", "link.jsonl")
        assert result.exit_code == 2 and "Another compare is writing" in result.stderr
        assert len(list(read_study(STUDY))) == 3


def test_a_changed_file_or_limit_runs_again_and_the_table_shows_only_the_new_runs():
    compare("--methods", "spread")
    Path("lines/slow.csv").write_text("task,mean,sd,predecessors\nA,4,1,\n")
    table = chanceline.compare_methods("lines", "spread", cycle_time=11, z=1, out=STUDY)
    assert noted("begun") == ["fast", "slow", "slow"]
    assert table.loc["spread", ["#Lines", "#Proven"]].tolist() == [2, 1]
    for number, change in enumerate([("--time-limit", "9"), ("--memory-limit", "9"), ("--z", "1.1")], 1):
        compare("--methods", "spread", *change)
        assert len(stored()) == 3 + 2 * number


def test_files_of_one_name_in_different_folders_stay_apart():
    compare("--methods", "spread")
    Path("lines/more").mkdir()
    shutil.copy("lines/fast.csv", "lines/more")
    assert compare("--methods", "spread").stdout.startswith("3 lines")
    assert [row["instance"] for row in stored()] == ["lines/fast.csv", "lines/slow.csv", "lines/more/fast.csv"]


def test_a_full_disk_is_a_clear_error_that_leaves_whole_rows_to_go_on_from(monkeypatch):
    compare("--methods", "spread")
    room = STUDY.stat().st_size * 7 // 4
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    flags = "--methods", "spread,noisy"
    with started(*flags, prepare=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))) as process:
        _, err = process.communicate(timeout=60)
    assert process.returncode == 2 and "Make room" in err and "Traceback" not in err
    assert len(stored()) == 3
    assert compare(*flags).exit_code == 0 and len(stored()) == 4
