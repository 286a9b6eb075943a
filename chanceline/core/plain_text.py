"""Keep a user's names as plain text in what other programs will read."""

import csv
import io
import re
from collections.abc import Iterable

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")  # the last four are full-width forms
_AFTER_SEPARATOR = re.compile(r"([;\t\r\n])(?=[ \"]*[=+\-@])")
_GUARD = re.compile(r"^'(?=[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])|(?<=[;\t\r\n])'(?=[ \"]*[=+\-@])")
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def no_formula(text: str) -> str:
    """An apostrophe before whatever a spreadsheet would run as a formula, even one that splits cells at semicolons."""
    text = _AFTER_SEPARATOR.sub(r"\1'", text)
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """Without the apostrophes that `no_formula` adds."""
    return _GUARD.sub("", text)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV in which no text is a formula. Give numbers as numbers, to keep their sign; None is a blank."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [no_formula(cell.replace("\r", "\n")) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return out.getvalue()


def one_line(text: str) -> str:
    """With a question mark for each line break, control character and undecodable byte."""
    return _NOT_TEXT.sub("?", text)
