"""Lines and results as HTML for Jupyter. Styles are inline and take the text's colour, so they suit any theme."""

from collections.abc import Sequence
from html import escape

from chanceline.core.errors import listing
from chanceline.core.line import Line, tasks_by_product
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import ProductLoad, Station
from chanceline.core.result import Result
from chanceline.core.wording import assumed_text, counted, rules_text, shown, time_text
from chanceline.outputs.tables import Column, predecessors, station_table, task_rules
from chanceline.outputs.view import PlanView, StationView, view_of

_MOST_ROWS = 40
_MOST_IN_A_CELL = 30


def text_html(text: object) -> str:
    """Never markup. A dollar or a backslash stands alone, so that MathJax finds no formula either."""
    return escape(shown(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def line_html(line: Line) -> str:
    tasks = line.tasks[:_MOST_ROWS]

    def cell(value: object) -> str:
        return listing(value, _MOST_IN_A_CELL) if isinstance(value, list) else str(value)

    times = []
    for name, every in tasks_by_product(line).items():
        own = every[: len(tasks)]
        times.append(Column(f"Mean {name}", [decimal_text(task.mean) for task in own]))
        times.append(Column(f"Deviation {name}", [time_text(task.sd, line) for task in own]))
    lists = [("Predecessors", predecessors(line)), *((rule.title, rule.values) for rule in task_rules(line))]
    columns = [
        Column("Task", [task.id for task in tasks], is_text=True),
        *[Column("Name", [task.name for task in tasks], is_text=True)] * any(task.name for task in line.tasks),
        *times,
        *(Column(title, [cell(own.get(task.id, "")) for task in tasks], is_text=True) for title, own in lists),
    ]
    return _block(
        _heading(view_of(line)), _table(list(map(_as_html, columns))), _rest(len(line.tasks), "task", "tasks")
    )


def result_html(result: Result) -> str:
    view = view_of(result)
    bars = Column("Load and safety margin", [_bar(each, result.cycle_time) for each in view.stations], True)
    columns = [*map(_as_html, station_table(view, with_names=False, most_tasks=_MOST_IN_A_CELL)), bars]
    run = f"{text_html(result.method)}, {result.seconds:.3g} s"
    claim = f"<p><b>{result.status.capitalize()}</b> ({run}). {text_html(view.verdict)}</p>"
    notes = [*[result.message] * bool(result.plan and result.stats.get("model_repairs")), *view.station_notes]
    claim += "".join(f"<p>{text_html(note)}</p>" for note in notes)
    return _block(
        _heading(view), claim, _table(columns) if view.plan else "", _rest(len(bars.cells), "station", "plan")
    )


def _block(*parts: str) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _heading(view: PlanView) -> str:
    notes = "".join(f"<br/>{text_html(note)}" for note in (assumed_text(view.line), rules_text(view.line)) if note)
    return f"<p><b>{text_html(view.line.name or 'Line')}</b>: {text_html(view.conditions)}{notes}</p>"


def _rest(count: int, noun: str, attribute: str) -> str:
    left_out = counted(count - _MOST_ROWS, f"more {noun}")
    return f"<p>And {left_out}: see <code>.{attribute}</code>.</p>" if count > _MOST_ROWS else ""


def _as_html(column: Column) -> Column:
    cells = ["<br/>".join(map(text_html, cell.split("\n"))) for cell in column.cells]
    return Column(text_html(column.title), cells, column.is_text)


def _table(columns: Sequence[Column]) -> str:
    sides = ["left" if column.is_text else "right" for column in columns]

    def row(cells: Sequence[str], tag: str) -> str:
        aligned = zip(sides, cells, strict=True)
        return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{cell}</{tag}>' for s, cell in aligned) + "</tr>"

    rows = zip(*(column.cells[:_MOST_ROWS] for column in columns), strict=True)
    header = row([column.title for column in columns], "th")
    return f"<table><thead>{header}</thead><tbody>{''.join(row(cells, 'td') for cells in rows)}</tbody></table>"


def _bar(station: StationView, cycle_time: float) -> str:
    """The full width is the time that the station has: a cycle for each of its copies."""
    scale = 159.9 / (station.load.copies * cycle_time)
    loads: Sequence[Station | ProductLoad] = station.products or [station.load]
    height, bars = max(3, 12 // len(loads)), []
    for own in loads:
        mean, needed = (min(159.9, time * scale) for time in (own.mean, own.needed))
        colours = ("#c4161c", "#f0a3a5") if own.product in station.overloaded_by else ("#4f86c0", "#b5cfea")
        parts = "".join(
            f'<div style="float:left;height:{height}px;width:{width:.2f}px;background-color:{colour}"></div>'
            for width, colour in zip((mean, needed - mean), colours, strict=True)
        )
        name = f' title="{escape(shown(own.product))}"' * bool(own.product)
        style = f"width:160px;height:{height + bool(own.product)}px;box-sizing:content-box;border-right:2px solid"
        bars.append(f'<div style="{style}"{name}>{parts}</div>')
    return "".join(bars)
