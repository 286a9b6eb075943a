"""A small file must not take much memory or time."""

import json
import subprocess
import sys
import zipfile

import pytest
from oracle import CASES

from chanceline import InputError, read
from chanceline.core.strict_json import check_size, load_json
from chanceline.instances.readers.workbooks import sheets, xlsx

FAULTS = CASES / "faults"
LAST_ROW = "</table:table>"


def row(cell="", rows=1, columns=1):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell table:number-columns-repeated='
        f'"{columns}"><text:p>{cell}</text:p></table:table-cell></table:table-row>'
    )


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("nested.json", "20 levels of nesting"),
        ("deep.json", "20 levels of nesting"),
        ("many-columns.ods", "1,000 columns"),
        ("wide-span.ods", "1,000 columns"),
    ],
)
def test_each_case_is_refused_with_its_limit(name, limit):
    with pytest.raises(InputError, match=f"more than {limit}, which is the limit"):
        read(FAULTS / name, cycle_time=5)


@pytest.mark.parametrize(
    ("book", "old", "new", "message"),
    [
        ("faults/spaces.ods", 'c="3"', 'c="9999999999"', "50 MB once unpacked"),
        ("faults/spaces.ods", LAST_ROW, row("x" * 9999, 999, 999) + LAST_ROW, "50 MB once unpacked"),
        ("faults/spaces.ods", LAST_ROW, row("x", 99_999, 999) + LAST_ROW, "20,000 cells"),
        ("faults/spaces.ods", LAST_ROW, row("x", -1) + LAST_ROW, "damaged"),
        ("faults/spaces.ods", "?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', "damaged"),
        ("files/time-cells.xlsx", '<row r="3"', '<row r="99999999999"', "5,000 rows"),
        (
            "files/time-cells.xlsx",
            "</sheetData>",
            '<row><c s="0" r="ZZZ9"/></row>' * 2 + "</sheetData>",
            "20,000 cells",
        ),
    ],
    ids=["spaces", "text", "cells", "negative", "entity", "xlsx rows", "xlsx padding"],
)
def test_a_count_in_a_workbook_cannot_blow_it_up(book, old, new, message, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_CELLS", 20_000)  # the true limits take seconds to reach
    monkeypatch.setattr(xlsx, "MOST_CELLS", 20_000)
    monkeypatch.setattr(sheets, "MOST_ROWS", 5_000)
    with zipfile.ZipFile(CASES / book) as source, zipfile.ZipFile(tmp_path / "line", "w") as copy:
        for part in source.namelist():
            copy.writestr(part, source.read(part).replace(old.encode(), new.encode()))
    with pytest.raises(InputError, match=message):
        read(tmp_path / "line", cycle_time=200, z=1)


def test_json_rows_cannot_multiply_its_keys_without_end(read_text):
    with pytest.raises(InputError, match="10,000,000 cells"):
        read_text(json.dumps([dict.fromkeys(range(1000), 1), *[{}] * 10_000]), cycle_time=5)


def test_a_group_kept_apart_counts_as_all_its_pairs(read_text):
    with pytest.raises(InputError, match="more than 250,000"):
        read_text(json.dumps({"tasks": [{"id": "a", "mean": 1, "pred": []}], "apart": [["a"] * 1000]}), cycle_time=5)


def test_stored_json_has_limits_that_brackets_in_text_do_not_count_towards():
    assert load_json(json.dumps(['\\"' + "[" * 200]).encode("utf-16"), "plan") == ['\\"' + "[" * 200]
    with pytest.raises(InputError, match="plan has more than 100 levels"):
        load_json(b'{"a":' * 101, "plan")
    with pytest.raises(InputError, match="more than 3 values"):
        check_size("[1, 2, 3, 4]", "plan", most=3)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_damaged_files_give_a_line_or_a_clear_error():
    run = subprocess.run([sys.executable, CASES.parent / "fuzz.py", "0", "200"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
