"""Opening what the user gave. The content tells the format, whatever the file is called."""

import os
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.files import read_bytes
from chanceline.instances.readers.grid import Book, frame_grid, text_sheet
from chanceline.instances.readers.json_tables import is_json, json_book, parse_json
from chanceline.instances.readers.sizes import LARGEST_LINE_FILE, MOST_ROWS, too_many
from chanceline.instances.readers.text import decode


def source_name(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "DataFrame"


def load(source: Any, encoding: str | None = None) -> Book | str:
    """The tables of a workbook or a DataFrame, or the text of any other file."""
    if not isinstance(source, str | os.PathLike):
        import pandas as pd

        if not isinstance(source, pd.DataFrame):
            raise InputError(f"Give the path of a file or a pandas DataFrame, not {type(source).__name__}.")
        return Book("DataFrame", {"": [frame_grid(source)]})
    path = os.fspath(source)
    content = read_bytes(path, LARGEST_LINE_FILE)
    if content.startswith(b"PK\x03\x04"):
        from chanceline.instances.readers.workbook import workbook

        return workbook(content, path)
    text = decode(content, path, encoding)
    if text.count("\n") > MOST_ROWS:
        raise too_many(path, MOST_ROWS, "rows")
    return text


def as_book(content: Book | str, source: str) -> Book:
    if isinstance(content, Book):
        return content
    if is_json(content):
        return json_book(parse_json(content, source), source)
    return Book(source, {"": text_sheet(content, source)})
