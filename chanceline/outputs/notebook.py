"""Lines and results as HTML for Jupyter. Styles are inline and take the text's colour, so they suit any theme."""

from collections.abc import Iterable, Sequence
from html import escape

from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import Station, station
from chanceline.core.result import Result
from chanceline.core.wording import chance_text, conditions, counted, shown, time_text, verdict

_MOST_ROWS = 40
_MOST_IN_A_CELL = 30


def text_html(text: object) -> str:
    """Never markup. A dollar or a backslash stands alone, so that MathJax finds no formula either."""
    return escape(shown(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def line_html(line: Line) -> str:
    named = any(task.name for task in line.tasks)
    rows = []
    for task, before in zip(line.tasks[:_MOST_ROWS], problem_of(line).graph.predecessors, strict=False):
        times = decimal_text(task.mean), time_text(task.sd, line)
        predecessors = listing([line.tasks[other].id for other in before], _MOST_IN_A_CELL)
        rows.append(map(text_html, [task.id, *[task.name] * named, *times, predecessors]))
    header = ["Task", *["Name"] * named, "Mean", "Deviation", "Predecessors"]
    return _block(_heading(line), _table(header, rows), _rest(len(line.tasks), "task", "tasks"))


def result_html(result: Result) -> str:
    line, plan = result.line, result.plan or ()
    rows = []
    for number, load in enumerate(plan[:_MOST_ROWS], 1):
        own = station(line, load)
        tasks = listing(load, _MOST_IN_A_CELL)
        figures = time_text(own.mean, line), time_text(own.sd, line), chance_text(own.chance, not own.sd)
        rows.append([*map(text_html, [number, tasks, *figures]), _bar(own, result.cycle_time)])
    header = ["Station", "Tasks", "Mean load", "Deviation", "Chance", "Load and safety margin"]
    run = f"{text_html(result.method)}, {result.seconds:.3g} s"
    claim = f"<p><b>{result.status.capitalize()}</b> ({run}). {text_html(verdict(result))}</p>"
    return _block(_heading(line), claim, _table(header, rows) if rows else "", _rest(len(plan), "station", "plan"))


def _block(*parts: str) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _heading(line: Line) -> str:
    return f"<p><b>{text_html(line.name or 'Line')}</b>: {conditions(line)}</p>"


def _rest(count: int, noun: str, attribute: str) -> str:
    left_out = counted(count - _MOST_ROWS, f"more {noun}")
    return f"<p>And {left_out}: see <code>.{attribute}</code>.</p>" if count > _MOST_ROWS else ""


def _table(header: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    sides = [
        "right" if title in ("Station", "Mean", "Mean load", "Deviation", "Chance") else "left" for title in header
    ]

    def row(cells: Iterable[str], tag: str) -> str:
        aligned = zip(sides, cells, strict=True)
        return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{cell}</{tag}>' for s, cell in aligned) + "</tr>"

    return f"<table><thead>{row(header, 'th')}</thead><tbody>{''.join(row(r, 'td') for r in rows)}</tbody></table>"


def _bar(load: Station, cycle_time: float) -> str:
    """The full width is the cycle time."""
    parts = "".join(
        f'<div style="float:left;height:12px;width:{time / cycle_time * 159.9:.2f}px;background-color:{colour}"></div>'
        for time, colour in ((load.mean, "#4f86c0"), (load.needed - load.mean, "#b5cfea"))
    )
    return f'<div style="width:160px;height:12px;box-sizing:content-box;border-right:2px solid">{parts}</div>'
