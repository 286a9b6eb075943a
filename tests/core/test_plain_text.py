import csv
import io

import pytest

from chanceline.core.plain_text import csv_text, no_formula, one_line


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "  =1", "\t1", "\uff1d1"])
def test_a_name_that_looks_like_a_formula_gets_an_apostrophe(name):
    assert no_formula(name) == f"'{name}"


def test_a_formula_after_a_semicolon_is_disarmed_too():
    assert no_formula("a;=1+1") == "a;'=1+1"


def test_plain_names_and_numbers_are_read_back_as_they_were():
    text = csv_text([['door, "left"', "a-b=c", "two\nrows", -1.5, None, "=A1"]])
    assert list(csv.reader(io.StringIO(text))) == [['door, "left"', "a-b=c", "two\nrows", "-1.5", "", "'=A1"]]


def test_one_line_keeps_letters_and_drops_what_is_not_text():
    assert one_line("Tür 漢\n\x1b\udc80") == "Tür 漢???"
