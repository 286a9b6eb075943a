"""Write tables as text, Markdown, LaTeX, CSV and JSON. Names from users' files stay text in each."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd
from rich.cells import cell_len

from chanceline.compare.reports.sections import Section
from chanceline.core.plain_text import csv_text, one_line

FORMAT = 1  # of a report as JSON

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # at the start of a row, these would be read as part of the \\ before
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~$]")


class Cells(NamedTuple):
    """A table as people read it, header first. Its first `labels` columns name the row, and the others hold metrics."""

    rows: list[tuple[str, ...]]
    labels: int


def cells(section: Section, escape: Callable[[str], str] = str) -> Cells:
    table = (
        section.table.drop(columns="#Lines") if section.name in ("comparison", "spread", "cutoffs") else section.table
    )
    labels = table.index.nlevels
    columns = []
    for place, (name, column) in enumerate(table.reset_index().items()):
        if place < labels:
            header = {"z": "z", "cutoff": "Cut-off"}.get(str(name), str(name).capitalize())
            texts = {value: escape(label_text(value)) for value in column.unique()}
            columns.append([header, *map(texts.__getitem__, column)])
        else:
            columns.append([escape(str(name)), *_numbers(str(name), column)])
    return Cells(list(zip(*columns, strict=True)), labels)


def label_text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else one_line(str(value))


def _numbers(name: str, column: pd.Series) -> list[str]:
    decimals = int(column.dtype == float) if name.startswith("#") else 3 if name.endswith("Time") else 2
    return ["-" if value != value else f"{value:.{decimals}f}" for value in column.astype(float).tolist()]


def _aligned(table: Cells) -> list[list[str]]:
    widths = [max(map(cell_len, set(column))) for column in zip(*table.rows, strict=True)]
    return [
        [
            cell + " " * (width - cell_len(cell)) if place < table.labels else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        for row in table.rows
    ]


def as_text(section: Section) -> str:
    header, *rows = ("  ".join(row) for row in _aligned(cells(section)))
    notes = ["", *map(one_line, section.notes)] if section.notes else []
    return "\n".join([section.title, "", header, "-" * len(header), *rows, *notes])


def as_markdown(section: Section) -> str:
    table = cells(section, _markdown_text)
    header, *rows = _aligned(table)
    rule = ["-" * max(len(cell) - 1, 1) + ("-" if place < table.labels else ":") for place, cell in enumerate(header)]
    notes = ["", _markdown_text(one_line(" ".join(section.notes)))] if section.notes else []
    return "\n".join([f"### {section.title}", "", *(f"| {' | '.join(row)} |" for row in (header, rule, *rows)), *notes])


def _markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", text)


def as_latex(section: Section) -> str:
    """A tabular that needs no package, with its title and notes as comments."""
    table = cells(section, lambda text: text.translate(_LATEX))
    header, *rows = (" & ".join(row) + r" \\" for row in _aligned(table))
    begin = rf"\begin{{tabular}}{{{('l' * table.labels).ljust(len(table.rows[0]), 'r')}}}"
    comments = [f"% {one_line(text)}" for text in (section.title, *section.notes)]
    return "\n".join([*comments, begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])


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
