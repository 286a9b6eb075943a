import os
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracle import random_line

from chanceline import InputError, Line, Task, read, write
from chanceline.core.files import replacing, write_text

TEXT = (
    "<number of tasks>\n2\n<cycle time>\n20\n<z_alpha>\n1.280\n"
    "<task times>\n1 5 4\n2 6 0.25\n<precedence relations>\n1,2\n<end>\n"
)
ANY_TEXT = st.text(st.characters() | st.sampled_from(' ,"\\<>#\n\r\t\x1a\ufeff\u2028'), max_size=6)


def test_the_third_column_is_the_variance_and_z_is_as_written(read_text):
    tasks = [Task(1, 5, sd=2), Task(2, 6, sd=0.5)]
    assert read_text(TEXT) == Line(tasks, [(1, 2)], cycle_time=20, z="1.28", name="line")


def test_case_spacing_and_comments_change_nothing(read_text):
    loose = "# a remark\n" + TEXT.upper().replace(" ", "\t ").replace(",", " , ").replace(">\n20", "> 20")
    assert read_text(loose) == read_text(TEXT)


def test_the_callers_settings_override_the_file(read_text):
    line = read_text(TEXT, cycle_time="30.5", alpha=0.5)
    assert (line.cycle_time, line.z) == (Fraction("30.5"), 0)
    assert read_text(TEXT, z=3).z == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 6 0.25", "2 6", "line 9: the variance of task 2 is missing"),
        ("2 6 0.25", "2 6 1 1", "line 9: task 2 has 3 values"),
        ("2 6 0.25", "1 6 1", "line 9: task 1 appears twice, here and in line 8"),
        ("1,2", "1,2,3", "line 11: '1,2,3' is not an arc"),
        ("20", "20\n30", "line 5: the cycle time has a second value"),
        ("<z_alpha>\n1.280\n", "", "--alpha"),
        ("<precedence relations>", "<precedence>", "no <precedence relations> section"),
        ("<end>\n", "<end>\n" + TEXT, "line 13: <number of tasks> appears twice"),
    ],
)
def test_a_bad_tagged_file_is_refused(old, new, message, read_text):
    with pytest.raises(InputError, match=message):
        read_text(TEXT.replace(old, new))


@pytest.mark.parametrize(("end", "message"), [("", "no <end>"), ("<setup times>\n1,2:3\n<end>", "<setup times>")])
def test_what_may_hide_a_constraint_is_warned_of(end, message, read_text):
    with pytest.warns(UserWarning, match=message):
        read_text(TEXT.replace("<end>", end))


def test_written_numbers_come_back_exactly(tmp_path):
    for seed in range(60):
        line = random_line(seed)
        write(line, tmp_path / f"{line.name}.alb")
        assert read(tmp_path / f"{line.name}.alb") == line


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(st.lists(ANY_TEXT.filter(str.strip), min_size=2, max_size=2, unique=True), ANY_TEXT)
@example(["<end>", '"a" b'], '"quoted"')
@example([" 1", "Öncül"], " padded ")
def test_any_text_comes_back_as_an_id_or_a_name(tmp_path_factory, ids, name):
    path = tmp_path_factory.getbasetemp() / "any.alb"
    line = Line([Task(task, 1, name=name) for task in ids], [ids], cycle_time=2, name="any")
    write(line, path)
    assert read(path) == line


def test_a_numbered_line_is_written_as_the_public_files_are(read_text, tmp_path):
    write(read_text(TEXT), tmp_path / "out")
    assert (tmp_path / "out").read_text() == TEXT.replace("1.280", "1.28")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "out", "old")
    with pytest.raises(InputError, match="No space left"), replacing(tmp_path / "out") as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    write_text(tmp_path / "link", "new")
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(("name", "message"), [("missing/out", "there is no folder"), (".", "it is a folder")])
def test_a_place_that_cannot_be_written_is_named(name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_text(tmp_path / name, "text")
