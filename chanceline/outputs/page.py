"""A plan as one web page that loads nothing else."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from chanceline._version import __version__
from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of, units_a_shift
from chanceline.core.numbers import decimal_text
from chanceline.core.wording import (
    assumed_text,
    chance_text,
    exact_time,
    rules_text,
    shown,
    target_text,
    time_text,
    time_title,
)
from chanceline.outputs.charts.drawing import HTML_HEAD, colours, compose, image_html
from chanceline.outputs.charts.graph_chart import graph_panel
from chanceline.outputs.charts.layout_chart import layout_panel
from chanceline.outputs.charts.load_chart import load_panels
from chanceline.outputs.tables import partners
from chanceline.outputs.view import PlanView, StationView, TaskView

_MOST_COLUMNS = 4  # of products, on a station's sheet
Partners = Mapping[str, Mapping[str, list[str]]]  # for a rule's wording, each task's partners


def page(view: PlanView) -> str:
    """The small print stands in the header, since a footer would often be alone on the last printed page."""
    line = view.line
    title = _text(f"{line.name}: line plan" if line.name else "Line plan")
    method = "" if view.result is None else f" with method {_text(view.result.method)}"
    assumed = assumed_text(line, plain="Chances take task times to be normal and independent.")
    panels = load_panels(view, with_claims=False) + ([layout_panel(view)] if line.layout == "u" else [])
    return f"""{HTML_HEAD}
<style>
{Path(__file__).with_suffix(".css").read_text("utf-8")}</style>
<title>{title}</title>
<header><h1>{title}</h1><p class="quiet">{_text(view.conditions)}. {_text(rules_text(line))}</p>
<p>{_text(view.verdict)}</p>{"".join(f'<p class="fault">{_text(fault)}</p>' for fault in view.faults)}
<p><small>{assumed} Made by chanceline {__version__}{method}.</small></p>
</header>
{_tiles(view)}{_moves(view)}
{"".join(_chart(compose(line, [panel]), panel.title) for panel in panels)}
{_chart(compose(line, [graph_panel(view)]), "Precedence graph")}
{_stations(view)}
</html>
"""


def _text(text: str) -> str:
    return escape(shown(text))


def _chart(figure: Figure, description: str) -> str:
    """A large chart scrolls sideways rather than shrink past reading."""
    least = figure.get_figwidth() * 72 * 0.85
    return f'<figure><div style="min-width:{least:.0f}px">{image_html(figure, description)}</div></figure>'


def _tiles(view: PlanView) -> str:
    if (figures := view.figures) is None:
        return ""
    line, fixed = view.line, not problem_of(view.line).varies
    weakest = (
        "has the least idle time" if fixed else f"in time in {chance_text(figures.weakest_chance, False)} of cycles"
    )
    together = "of cycles" if fixed else "of cycles. Alpha holds for each station, not for all at once."
    if view.line_alpha is not None:
        together = f"of cycles. The target is {target_text(line, view.line_alpha)}."
    elif view.today and view.today.figures:
        together = f"of cycles, and {chance_text(view.today.figures.all_stations_chance, fixed)} with today's plan"
    copies = ", copies included" * (view.count > len(view.stations))
    tiles = [
        ("Stations", view.count, f"at cycle time {exact_time(line.cycle_time, line)}{copies}"),
        ("Line efficiency", f"{figures.efficiency:.1%}", f"balance delay {figures.balance_delay:.1%}"),
        ("Smoothness", time_text(figures.smoothness, line), "0 means equal loads"),
        ("Weakest station", figures.weakest_station, weakest),
        ("All stations in time", chance_text(figures.all_stations_chance, fixed), together),
    ]
    if line.available_time is not None:
        tiles.append(("Units a shift", units_a_shift(line), f"in {exact_time(line.available_time, line)} available"))
    cells = (f"<dt>{key}</dt><dd>{escape(str(value))}<small>{escape(note)}</small></dd>" for key, value, note in tiles)
    return f'<dl class="figures">{"".join(f"<div>{cell}</div>" for cell in cells)}</dl>'


def _moves(view: PlanView) -> str:
    rows = "".join(
        f"<tr><td>{_label(each)}</td><td>{each.move.source or 'new task'}</td><td>{station.name}</td></tr>"
        for station, each in view.placed
        if each.move
    )
    header = "<thead><tr><th>Task</th><th>Station today</th><th>Station afterwards</th></tr></thead>"
    return f'<h2>Moves</h2><table class="moves">{header}<tbody>{rows}</tbody></table>' if rows else ""


def _label(each: TaskView) -> str:
    return f'<bdi>{_text(each.task.id)}</bdi> <bdi class="quiet">{_text(each.task.name)}</bdi>'


def _stations(view: PlanView) -> str:
    line = view.line
    pairs = {"together with": partners(line.rules.together), "apart from": partners(line.rules.apart)}
    width = 26 if line.rules or view.products or any(len(f"{task.id} {task.name}") > 20 for task in line.tasks) else 19
    coloured = zip(view.stations, colours(len(view.stations)), strict=True)
    sheets = "".join(_sheet(view, station, colour, pairs) for station, colour in coloured)
    heading = '<h2 class="screen">Tasks of each station, in working order</h2>'
    return f'{heading}\n<div class="stations" style="--card:{width}rem">\n{sheets}</div>'


def _sheet(view: PlanView, station: StationView, colour: str, pairs: Partners) -> str:
    """A card on the screen, and a page of its own on paper. There it hangs alone, so it names its line."""
    line = view.line
    origin = [line.name, f"cycle time {exact_time(line.cycle_time, line)}"]
    fault = "The plan is not valid: see its first page." if station.fits else "This station is overloaded."
    chance = escape(station.chance_text)
    body = (
        f'<h3 style="background:{colour}">Station {station.name} <span>{chance} in time</span></h3>'
        f'<p class="paper">{_text(" · ".join(filter(None, origin)))}</p>'
        + f'<p class="paper"><small>{assumed_text(line)}</small></p>' * bool(assumed_text(line))
        + f'<p class="paper fault">{fault}</p>' * bool(view.faults)
        + _facts(line, station)
        + _steps(line, station, pairs)
    )
    kind = "" if station.fits else "overloaded"
    return f'<section class="{kind}" style="--type:{_type_size(body) / 10}vh">{body}</section>\n'


def _type_size(markup: str) -> int:
    """The largest that fits a sheet on one page, in thousandths of the page's height. Wrapping is estimated."""
    texts = [re.sub("<.*?>", "", block) for block in re.split("<tr>|<small>|(?=<p)", markup)]

    def height(size: int) -> float:
        letters_per_line = 1100 // size - 22  # beside the step's number and its times
        lines = sum(1 + len(text) // letters_per_line for text in texts)
        return size * (3 + 1.45 * lines + 0.55 * len(texts))  # the heading, the lines and their padding

    return next((size for size in range(22, 8, -1) if height(size) <= 1000), 8)


def _facts(line: Line, station: StationView) -> str:
    copies = station.load.copies
    facts = [
        f"{copies} copies, each with {exact_time(station.available, line)} for a unit" * (copies > 1),
        "Empty" * (not station.tasks),
        f"Limited by {station.limiting.product} · Lowest chance: {station.lowest_text}" if station.products else "",
        f"Overloaded by {listing(station.overloaded_by)}" * bool(station.overloaded_by),
        f"Machines: {', '.join(station.machines)}" * bool(station.machines),
        *(
            f"{name}: {decimal_text(station.totals[name])} of {decimal_text(own.bound)}"
            for name, own in line.rules.limits
        ),
    ]
    return f"<p>{_text(' · '.join(filter(None, facts)))}</p>" if any(facts) else ""


def _steps(line: Line, station: StationView, pairs: Partners) -> str:
    """The style numbers the steps, through both legs of a U. A few products each get a column of means."""
    products, load = station.products * (len(station.products) <= _MOST_COLUMNS), station.load

    def row(label: str, *cells: float | str) -> str:
        texts = (escape(cell) if isinstance(cell, str) else time_text(cell, line) for cell in cells)
        return f"<tr><td>{label}</td>{''.join(f'<td>{text}</td>' for text in texts)}</tr>"

    def times(each: TaskView) -> list[float | str]:
        means = (float(each.of(own.product).mean) if each.applies_to(own.product) else "-" for own in products)
        return [*means] or [float(each.of(load.product).mean), each.of(load.product).sd]

    titles = [time_title(f"Mean {load.product}".rstrip(), line), "Deviation"]
    totals = row("Total", load.mean, load.sd)
    if products:
        titles = [time_title(own.product, line) for own in products]
        totals = row("Total", *(own.mean for own in products)) + row("Deviation", *(own.sd for own in products))
        totals += row("In time", *(chance_text(own.chance, not own.sd) for own in products))
    rows, span = [], 1 + len(titles)
    for title, tasks in zip(("On the way out", "On the way back"), station.legs, strict=True):
        rows += [f'<tr><th colspan="{span}">{title}</th></tr>'] * (line.layout == "u" and bool(tasks))
        rows += [row(_task(each, pairs, line.products), *times(each)) for each in tasks]
    return (
        f"<table><thead><tr><th>Task</th>{''.join(f'<th>{_text(title)}</th>' for title in titles)}</tr></thead>"
        f"<tbody>{''.join(rows)}</tbody><tfoot>{totals}</tfoot></table>"
    )


def _task(each: TaskView, pairs: Partners, products: Sequence[str]) -> str:
    """With its move, and below it the products that it is for and the rules that name it."""
    rules = [each.machine and f"needs {each.machine}", each.fixed and f"fixed at station {each.fixed}"]
    if skipping := [name for name in products if not each.applies_to(name)]:
        doing = [name for name in products if name not in skipping]
        is_rare = 0 < len(doing) <= len(skipping)
        rules.insert(0, f"only for {', '.join(doing)}" if is_rare else f"not for {', '.join(skipping)}")
    rules += [f"{words} {listing(own[each.task.id])}" for words, own in pairs.items() if each.task.id in own]
    move = f" <mark>{each.move_text}</mark>" if each.move else ""
    return _label(each) + move + (f"<small>{_text('; '.join(filter(None, rules)))}</small>" if any(rules) else "")
