"""A plan as one web page that loads nothing else."""

from html import escape

from matplotlib.figure import Figure

from chanceline._version import __version__
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import Plan, in_working_order, station
from chanceline.core.result import Result
from chanceline.core.wording import chance_text, conditions, shown, time_text, verdict
from chanceline.outputs.charts.drawing import colours
from chanceline.outputs.charts.pictures import image_html
from chanceline.outputs.charts.plots import plot_graph, plot_loads
from chanceline.planning.metrics import plan_figures

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: white; max-width: 64rem; margin: 2rem auto;
       padding: 0 1.8rem; overflow-wrap: anywhere; print-color-adjust: exact }
h1 { margin: 0; font-size: 1.8rem }
h2 { margin: 1.5rem 0 .8rem; font-size: 1.3rem; font-weight: normal; break-after: avoid }
header p { margin: .3rem 0 }
small, footer, .quiet { color: #566170 }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .6rem; margin: 1.2rem 0 }
.figures div { padding: .6rem .8rem; border-radius: 6px; background: #f1f3f6 }
dt { font-size: .87rem }
dd { margin: 0; font-size: 1.6rem; font-weight: 600 }
dd small { display: block; font-size: .8rem; font-weight: normal }
figure { margin: 0 -1.8rem; overflow-x: auto; break-inside: avoid }
img { display: block; width: 100% }
.stations { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(var(--card), 100%), 1fr)); gap: .8rem }
section { border: 1px solid #dde2e9; border-radius: 6px; overflow: hidden; break-inside: avoid }
h3 { margin: 0; padding: .35rem .7rem; font-size: 1rem }
h3 span { float: right; font-size: .87rem; font-weight: normal; line-height: 1.7 }
table { width: 100%; border-collapse: collapse; font-size: .87rem; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .7rem; text-align: right; white-space: nowrap; vertical-align: top }
th { font-weight: normal; color: #566170 }
tr > :first-child { width: 100%; padding-right: 0; text-align: left; white-space: normal }
tfoot td { border-top: 1px solid #dde2e9; font-weight: 600 }
footer { margin-top: 2rem; font-size: .87rem }
@media print {
  body { margin: 0; max-width: none; font-size: 12px }
  figure div { min-width: 0 !important }
  img { max-height: 96vh; object-fit: contain }
  .figures { grid-template-columns: repeat(5, 1fr) }
}
</style>"""


def page(result: Result, plan: Plan) -> str:
    line = result.line
    plan = in_working_order(line, plan)
    title = _text(f"{line.name}: line plan" if line.name else "Line plan")
    card = 26 if any(len(f"{task.id} {task.name}") > 20 for task in line.tasks) else 19
    return f"""{_HEAD}
<title>{title}</title>
<header><h1>{title}</h1><p class="quiet">{conditions(line)}</p><p>{_text(verdict(result))}</p></header>
<dl class="figures">{_figures(line, plan)}</dl>
{_chart(plot_loads(result), "Station loads")}
<h2>Tasks of each station, in working order</h2>
<div class="stations" style="--card:{card}rem">
{"".join(_station(line, k + 1, plan[k], colour) for k, colour in enumerate(colours(len(plan))))}</div>
<br>{_chart(plot_graph(result), "Precedence graph")}
<footer>Chances take task times to be normal and independent.
Made by chanceline {__version__} with method {_text(result.method)}.</footer>
</html>
"""


def _text(text: str) -> str:
    return escape(shown(text))


def _chart(figure: Figure, description: str) -> str:
    """A large chart scrolls sideways rather than shrink past reading."""
    least = figure.get_figwidth() * 72 * 0.85
    return f'<figure><div style="min-width:{least:.0f}px">{image_html(figure, description)}</div></figure>'


def _figures(line: Line, plan: Plan) -> str:
    figures, fixed = plan_figures(line, plan), not problem_of(line).varies
    weakest = (
        "has the least idle time" if fixed else f"in time in {chance_text(figures.weakest_chance, False)} of cycles"
    )
    together = "of cycles" if fixed else "of cycles. Alpha holds for each station, not for all at once."
    tiles = [
        ("Stations", len(plan), f"at cycle time {decimal_text(line.cycle_time)}"),
        ("Line efficiency", f"{figures.efficiency:.1%}", f"balance delay {figures.balance_delay:.1%}"),
        ("Smoothness", time_text(figures.smoothness, line), "0 means equal loads"),
        ("Weakest station", figures.weakest_station, weakest),
        ("All stations in time", chance_text(figures.all_stations_chance, fixed), together),
    ]
    return "".join(
        f"<div><dt>{name}</dt><dd>{escape(str(value))}<small>{escape(note)}</small></dd></div>"
        for name, value, note in tiles
    )


def _station(line: Line, number: int, load: tuple[str, ...], colour: str) -> str:
    def row(label: str, mean: float, sd: float) -> str:
        return f"<tr><td>{label}</td><td>{time_text(mean, line)}</td><td>{time_text(sd, line)}</td></tr>"

    own = station(line, load)
    rows = "".join(
        row(f'<bdi>{_text(task.id)}</bdi> <bdi class="quiet">{_text(task.name)}</bdi>', float(task.mean), task.sd)
        for task in (line.tasks[problem_of(line).position(task)] for task in load)
    )
    chance = escape(chance_text(own.chance, not own.sd))
    return (
        f'<section><h3 style="background:{colour}">Station {number} <span>{chance} in time</span></h3>'
        f"<table><thead><tr><th>Task</th><th>Mean</th><th>Deviation</th></tr></thead><tbody>{rows}</tbody>"
        f"<tfoot>{row('Together', own.mean, own.sd)}</tfoot></table></section>\n"
    )
