"""A table's cells as people read them: rounded, with a header."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
from rich.cells import cell_len

from chanceline.compare.reports.sections import Section
from chanceline.core.plain_text import one_line


class Cells(NamedTuple):
    """A table as people read it, header first. Its first `labels` columns name the row, and the others hold metrics."""

    rows: list[tuple[str, ...]]
    labels: int


def cells(section: Section, escape: Callable[[str], str] = str) -> Cells:
    table = section.table
    if section.name in ("comparison", "spread", "cutoffs") and len(table.columns) > 1:
        table = table.drop(columns="#Lines", errors="ignore")  # the first title gives it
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


def aligned(table: Cells) -> list[list[str]]:
    widths = [max(map(cell_len, set(column))) for column in zip(*table.rows, strict=True)]
    return [
        [
            cell + " " * (width - cell_len(cell)) if place < table.labels else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        for row in table.rows
    ]
