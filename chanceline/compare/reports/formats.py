"""Write tables as text, Markdown, CSV and JSON. Names from users' files stay text in each."""

import json
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from chanceline.compare.reports.cells import aligned, cells
from chanceline.compare.reports.sections import Section
from chanceline.core.plain_text import csv_text, one_line

FORMAT = 1  # of a report as JSON

_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~$]")


def as_text(section: Section) -> str:
    header, *rows = ("  ".join(row) for row in aligned(cells(section)))
    notes = ["", *map(one_line, section.notes)] if section.notes else []
    return "\n".join([section.title, "", header, "-" * len(header), *rows, *notes])


def as_markdown(section: Section) -> str:
    table = cells(section, _markdown_text)
    header, *rows = aligned(table)
    rule = ["-" * max(len(cell) - 1, 1) + ("-" if place < table.labels else ":") for place, cell in enumerate(header)]
    notes = ["", _markdown_text(one_line(" ".join(section.notes)))] if section.notes else []
    return "\n".join([f"### {section.title}", "", *(f"| {' | '.join(row)} |" for row in (header, rule, *rows)), *notes])


def _markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", text)


def as_csv(sections: Sequence[Section]) -> str:
    """One header for all tables. The first column names a row's table, and what that table lacks is blank."""
    labels = [name for section in sections for name in section.table.index.names if name != "method"]
    metrics = [name for section in sections for name in section.table.columns]
    header = list(dict.fromkeys([*labels, "method", *metrics]))
    rows = [[section.name, *map(row.get, header)] for section in sections for row in _records(section.table)]
    return csv_text([["table", *header], *rows])


def as_json(sections: Sequence[Section], **facts: object) -> str:
    tables = {section.name: _records(section.table) for section in sections}
    return json.dumps({"format": FORMAT, **facts, "tables": tables}) + "\n"


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    flat = table.reset_index()
    return flat.astype(object).where(flat.notna(), None).to_dict("records")
