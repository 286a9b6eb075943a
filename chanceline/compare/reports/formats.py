"""Write tables as text, Markdown, CSV, JSON and a web page. Names from users' files stay text in each."""

import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
from rich.cells import cell_len

from chanceline._version import __version__
from chanceline.compare.reports.choices import SIZES
from chanceline.compare.reports.sections import Section
from chanceline.core.plain_text import csv_text, one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1  # of a report as JSON

_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~$]")

_HEAD = """\
<title>Comparison of methods</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: white; max-width: 76rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin: 2.2rem 0 .6rem; font-size: 1.2rem }
.rows { overflow: auto; max-height: 50rem }
table { border-collapse: collapse; font-size: .87rem; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .5rem; text-align: right; white-space: nowrap }
th.name { text-align: left }
thead th { position: sticky; top: 0; background: #e3e9f1 }
tbody th { font-weight: normal }
tbody tr:nth-child(even) { background: #f5f7fa }
.notes, footer { color: #535e6d; font-size: .87rem }
footer { margin-top: 2rem }
.remark, .contradiction { padding: .5rem .8rem; border-left: 4px solid #d9a000; background: #fff8e3;
                          overflow-wrap: anywhere }
.contradiction { border-color: #c4161c; background: #fde9e9; font-weight: bold }
img { display: block; max-width: 100%; margin: 1.5rem 0 }
@media print { .rows { max-height: none; overflow: visible } }
</style>
<h1>Comparison of methods</h1>"""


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
    if name in SIZES.values():
        decimals = 0
    elif name.startswith("#"):
        decimals = 1 if column.dtype == float else 0  # a mean over repeats may have a fraction
    else:
        decimals = 3 if name.endswith("Time") else 2
    return ["-" if math.isnan(value) else f"{value:.{decimals}f}" for value in column.astype(float).tolist()]


def aligned(table: Cells) -> list[list[str]]:
    widths = [max(map(cell_len, set(column))) for column in zip(*table.rows, strict=True)]
    return [
        [
            cell + " " * (width - cell_len(cell)) if place < table.labels else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        for row in table.rows
    ]


def as_text(section: Section) -> str:
    notes = ["", *map(one_line, section.notes)] if section.notes else []
    return "\n".join([section.title, "", cells_text(cells(section)), *notes])


def cells_text(table: Cells) -> str:
    header, *rows = ("  ".join(row) for row in aligned(table))
    return "\n".join([header, "-" * len(header), *rows])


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


def as_page(parts: Iterable["Section | Figure"], remarks: Sequence[str], contradiction: str) -> str:
    from chanceline.outputs.charts.drawing import HTML_HEAD, image_html

    html = [HTML_HEAD, _HEAD, _paragraph(contradiction, "contradiction")]
    html += [_paragraph(remark, "remark") for remark in remarks]
    for part in parts:
        html.append(table_html(part) if isinstance(part, Section) else image_html(part, part.axes[0].get_title()))
    return "\n".join([*filter(None, html), f"<footer>Made by chanceline {__version__}.</footer>\n</html>\n"])


def table_html(section: Section) -> str:
    notes = _paragraph(" ".join(section.notes), "notes")
    return f"<h2>{escape(section.title)}</h2>\n{cells_html(cells(section, escape))}\n{notes}"


def cells_html(table: Cells) -> str:
    """The cells are escaped already."""
    (header, *rows), labels = table
    body = "\n".join(_row(row, labels, "td") for row in rows)
    head = f"<thead>{_row(header, labels, 'th')}</thead>"
    return f'<div class="rows"><table>\n{head}\n<tbody>\n{body}\n</tbody></table></div>'


def _row(row: Sequence[str], labels: int, tag: str) -> str:
    names = "".join(f'<th class="name">{cell}</th>' for cell in row[:labels])
    return f"<tr>{names}{''.join(f'<{tag}>{cell}</{tag}>' for cell in row[labels:])}</tr>"


def _paragraph(text: str, kind: str) -> str:
    return f'<p class="{kind}">{escape(one_line(text))}</p>' if text else ""
