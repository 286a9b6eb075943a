"""A report as one web page that loads nothing else."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from chanceline._version import __version__
from chanceline.compare.reports.cells import cells
from chanceline.compare.reports.sections import Section
from chanceline.core.plain_text import one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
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


def page(parts: Iterable["Section | Figure"], remarks: Sequence[str], contradiction: str) -> str:
    html = [_HEAD, _paragraph(contradiction, "contradiction"), *(_paragraph(remark, "remark") for remark in remarks)]
    html += [table_html(part) if isinstance(part, Section) else _image(part) for part in parts]
    return "\n".join([*filter(None, html), f"<footer>Made by chanceline {__version__}.</footer>\n</html>\n"])


def table_html(section: Section) -> str:
    (header, *rows), labels = cells(section, escape)
    body = "\n".join(_row(row, labels, "td") for row in rows)
    return (
        f'<h2>{escape(section.title)}</h2>\n<div class="rows"><table>\n<thead>{_row(header, labels, "th")}</thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>\n{_paragraph(' '.join(section.notes), 'notes')}"
    )


def _row(row: Sequence[str], labels: int, tag: str) -> str:
    names = "".join(f'<th class="name">{cell}</th>' for cell in row[:labels])
    return f"<tr>{names}{''.join(f'<{tag}>{cell}</{tag}>' for cell in row[labels:])}</tr>"


def _paragraph(text: str, kind: str) -> str:
    return f'<p class="{kind}">{escape(one_line(text))}</p>' if text else ""


def _image(figure: "Figure") -> str:
    from chanceline.outputs.charts.pictures import image_html

    return image_html(figure, figure.axes[0].get_title())
