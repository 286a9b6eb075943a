"""Opening what the user gave. The content tells the format, whatever the file is called."""

import io
import os
import re
import zipfile
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike, read_bytes
from chanceline.instances.readers.dot import is_dot
from chanceline.instances.readers.grid import Book, frame_grid
from chanceline.instances.readers.json_tables import is_json, json_book, parse_json
from chanceline.instances.readers.separators import text_sheet
from chanceline.instances.readers.sizes import LARGEST_LINE_FILE, LARGEST_WORKBOOK, MOST_ROWS, too_many
from chanceline.instances.readers.text import decode
from chanceline.instances.readers.workbooks.sheets import plain_errors

_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Formats that no flag makes a table of.
_FOREIGN = {
    "AMPL or GLPK data": re.compile(r"^[ \t]*(param|set)\b[^\n,;]*:=", re.MULTILINE),
    "HTML or XML": re.compile(r"\A\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE),
}


def source_name(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "DataFrame"


def is_workbook(path: PathLike) -> bool:
    """A pipe is not looked into, since it can be read only once."""
    return os.path.isfile(os.path.expanduser(path)) and read_bytes(path).startswith((_ZIP, _OLD_WORKBOOK))


def load(source: Any, encoding: str | None = None) -> Book | str:
    """The tables of a workbook or a DataFrame, or the text of any other file."""
    if not isinstance(source, str | os.PathLike):
        import pandas as pd

        if not isinstance(source, pd.DataFrame):
            raise InputError(f"Give the path of a file or a pandas DataFrame, not {type(source).__name__}.")
        return Book("DataFrame", {"": [frame_grid(source)]})
    path = os.fspath(source)
    content = read_bytes(path, LARGEST_WORKBOOK)
    if content.startswith((_ZIP, _OLD_WORKBOOK)):
        with plain_errors(path):
            return _workbook(content, path)
    if len(content) > LARGEST_LINE_FILE:
        raise too_many(path, LARGEST_LINE_FILE >> 20, "MB")
    text = decode(content, path, encoding)
    if text.count("\n") > MOST_ROWS:
        raise too_many(path, MOST_ROWS, "rows")
    return text


def _workbook(content: bytes, source: str) -> Book:
    """Each format's library is loaded only when it is needed."""
    if content.startswith(_OLD_WORKBOOK):
        from chanceline.instances.readers.workbooks.xls import xls_book

        return xls_book(content, source)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            from chanceline.instances.readers.workbooks.ods import ods_book

            return ods_book(archive, source)
        from chanceline.instances.readers.workbooks.xlsx import xlsx_book

        return xlsx_book(archive, source)


def as_book(content: Book | str, source: str) -> Book:
    if isinstance(content, Book):
        return content
    if is_json(content):
        return json_book(parse_json(content, source), source)
    if is_dot(content):
        raise InputError(f"{source} is a Graphviz graph. Give a table of tasks and times, and this file as --arcs.")
    for name, form in _FOREIGN.items():
        if form.search(content):
            raise InputError(
                f"{source} is {name}, which is not read. Put the tasks in a CSV file or an xlsx workbook, one to a "
                "row, under the headers task, mean, sd and predecessors."
            )
    return Book(source, {"": text_sheet(content, source)})
