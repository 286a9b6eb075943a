import sys

from chanceline.cli.display import print_table


def test_columns_line_up_around_wide_characters_and_cells_of_several_rows(capsys):
    print_table(["N", "Tasks", "Load"], [["1", "a\n日本語", "3.5"], ["22", "\x1b", "14"]], text_columns=[1])
    assert capsys.readouterr().out.splitlines() == [
        " N  Tasks   Load",
        "─" * 16,
        " 1  a        3.5",
        "    日本語",
        "22  \\x1b      14",
    ]


def test_text_wraps_on_a_narrow_terminal_and_nothing_is_lost(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "16")
    print_table(["Tasks", "Load"], [["frame, fit-motor, abcdefghijklm 日本語日本語", "3.5"]])
    rows = capsys.readouterr().out.splitlines()
    assert rows[2:4] == ["frame,       3.5", "fit-motor,"]
    assert "".join("".join(rows[4:]).split()) == "abcdefghijklm日本語日本語" and max(map(len, rows)) == 16
