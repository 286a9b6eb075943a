import errno
from pathlib import Path

import pytest

from chanceline import InputError
from chanceline.core import files


def deny(*arguments):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_a_file_that_excel_holds_open_is_kept_and_the_error_says_to_close_it(tmp_path, monkeypatch):
    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", deny)
    with pytest.raises(InputError, match="close it and try again"):
        files.write_text(tmp_path / "plan.csv", "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.csv", "old")]


def test_an_open_file_is_noticed_before_the_solve(tmp_path, monkeypatch):
    (tmp_path / "plan.xlsx").write_text("old")
    monkeypatch.setattr(files, "open", deny, raising=False)
    with pytest.raises(InputError, match="close it and try again"):
        files.check_place(tmp_path / "plan.xlsx")


def test_a_file_that_does_not_exist_is_not_called_open(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "replace", deny)
    with pytest.raises(InputError, match="Choose another place"):
        files.write_text(tmp_path / "plan.csv", "new")
