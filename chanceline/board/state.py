"""A session as the JSON that the page draws. Every figure comes from the view that the other outputs use."""

import os
import re
import time
from dataclasses import fields
from typing import Any

from chanceline.board import downloads
from chanceline.board.opened import Opened
from chanceline.board.search import QUESTIONS
from chanceline.board.session import Session, Step
from chanceline.board.wording import MAIN, ROLES, SETTINGS, without_flags
from chanceline.core.line import Line, problem_of, tasks_by_product, units_a_shift
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import check_plan
from chanceline.core.products import whole_numbers
from chanceline.core.wording import assumed_text, chance_text, needs_text, rules_text, time_text
from chanceline.instances.examples import ALL_NAMES
from chanceline.instances.readers.flag_values import named_columns
from chanceline.instances.readers.settings import Settings
from chanceline.least_cost.moves.matching import changes
from chanceline.outputs.tables import partners, predecessors
from chanceline.outputs.view import PlanView, StationView, view_of

Json = dict[str, Any]

_MOST_FAULTS = 50
_FIXED_TIMES = "All times are taken as fixed. If they vary, give --cv."
_SET_ELSEWHERE = "columns", "in_order", "z"  # by the roles, by the order of work, and by alpha


def state_of(session: Session) -> Json:
    step, search = session.now, session.search
    return {
        "examples": ALL_NAMES,
        "undo": step.label,
        "redo": session.undone[-1].label if session.undone else "",
        "search": progress_of(session) if search else None,
        "notice": told(session, session.notice),
        "file": step.opened and _file(session, step.opened),
        "settings": step.opened and _settings(step.opened, step.timed),
        "board": step.timed and _board(step),
    }


def progress_of(session: Session) -> Json | None:
    search = session.search
    if search is None:
        return None
    return {"text": f"{QUESTIONS[search.question]}, {time.monotonic() - search.started:.0f} s. {search.progress}"}


def told(session: Session, message: str) -> str:
    """In the board's words, with an upload under its own name."""
    return without_flags(re.sub(re.escape(f"{session.folder}{os.sep}") + r"\w+[/\\]", "", message))


def _file(session: Session, opened: Opened) -> Json:
    preview, named = opened.preview, named_columns(opened.settings.columns)
    own_name = re.compile(rf"^{re.escape(str(opened.path))}[,:] ")

    def messages(column: int | None) -> list[Json]:
        """One that is about several columns stands beside the first."""
        chosen = (each for each in opened.messages if min(each.columns, default=None) == column)
        texts = ((told(session, own_name.sub("", each.text)), each.is_error) for each in chosen)
        return [{"text": _sentence(text, opened.path.name), "is_error": is_error} for text, is_error in texts]

    columns = [
        {
            "title": preview.title(column),
            "role": preview.roles.get(column, ""),
            "samples": samples,
            "messages": messages(column),
            "is_doubted": any(column in each.columns for each in opened.messages),
        }
        for column, samples in enumerate(preview.samples)
    ]
    return {
        "name": opened.path.name,
        "account": without_flags(opened.account),
        "columns": columns,
        "roles": list(ROLES.items()),
        "messages": messages(None),
        "warnings": sum(not each.is_error for each in opened.messages),
        "order": "rows" if opened.settings.in_order else "any" if named.get("predecessors") == [] else "column",
        "by_row": opened.id_column == [],
        "has_today": bool(opened.today),
    }


def _sentence(text: str, file_name: str) -> str:
    return text if text.startswith(file_name) else text[:1].upper() + text[1:]


def _settings(opened: Opened, line: Line | None) -> list[Json]:
    """A field for each setting. `value` is what was given, and `hint` is what holds if nothing was."""
    given, hints = opened.in_force.keywords, _in_force(line) if line else {}
    choices = {"sheet": opened.preview.sheets, "arcs": opened.preview.sheets, "time_unit": ["s", "min", "h"]}
    found = []
    for each in fields(Settings):
        name, kind, metavar = each.name, each.metadata["typed_as"], each.metadata["metavar"] or ""
        options = choices.get(name, metavar.split("|") if "|" in metavar else None)
        is_idle = each.metadata["for_tables"] and not (opened.preview.samples or opened.preview.sheets)
        if name in _SET_ELSEWHERE or is_idle or options == [] or (name == "mix" and not (line and line.products[1:])):
            continue
        value = given.get(name, hints.get(name) if name != "cycle_time" or "demand" not in given else None)
        found.append(
            {
                "name": name,
                "label": SETTINGS[name],
                "is_main": name in MAIN,
                "help": without_flags(each.metadata["help"].replace("Repeatable.", "Write it like space=5; mass=20.")),
                "kind": "switch" if kind is bool else "whole" if kind is int else "text",
                "options": options,
                "value": bool(value) if kind is bool else _typed(value),
                "hint": _typed(hints.get(name)),
            }
        )
    return found


def _in_force(line: Line) -> Json:
    alpha = f"{line.alpha:.{4 if line.alpha < 0.999 else 8}g}" if problem_of(line).varies else None
    facts = {"cycle_time": decimal_text(line.cycle_time), "alpha": alpha, "mix": _mix(line)}
    return facts | {"layout": line.layout, "parallel": line.rules.parallel}


def _mix(line: Line) -> list[int]:
    """In percent, if those are whole."""
    parts = list(whole_numbers(line.mix))
    return [100 * part // sum(parts) for part in parts] if parts and 100 % sum(parts) == 0 else parts


def _typed(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}={_typed(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_typed, value))
    return "" if value is None else decimal_text(value) if hasattr(value, "denominator") else str(value)


def _board(step: Step) -> Json:
    line, problem = step.line, problem_of(step.line)
    view = step.view if step.staffed == step.plan else view_of(line, step.plan)
    faults = check_plan(line, step.plan) if step.has_plan else []
    before = step.before if step.before and step.before.has_plan and step.has_plan else None
    origins = {move.task: move.source for move in changes(before.plan, step.plan)} if before else {}
    placed = {task for load in step.plan for task in load}
    notes = [assumed_text(line), rules_text(step.timed or line), *view.station_notes]
    notes += [without_flags(_FIXED_TIMES)] * (not problem.varies)
    notes += ["An empty station is left out of the figures and the files."] * (len(step.staffed) < len(step.plan))
    return {
        "name": line.name,
        "conditions": view.conditions,
        "cycle_time": float(line.cycle_time),
        "has_plan": step.has_plan,
        "verdict": without_flags(step.view.verdict)
        + " That is with the pinned tasks in place." * bool(step.result and step.pins),
        "faults": [*faults[:_MOST_FAULTS], *[f"And {len(faults) - _MOST_FAULTS} more."] * (len(faults) > _MOST_FAULTS)],
        "remarks": [without_flags(text[:1].upper() + text[1:]) for text in step.remarks],
        "notes": list(filter(None, notes)),
        "tasks": _tasks(step, view, origins),
        "stations": [
            _station(line, each, problem.allows(problem.loads([each.load.tasks])[0])) for each in view.stations
        ],
        "unplaced": [task.id for task in line.tasks if task.id not in placed],
        "figures": _figures(step.view) if step.has_plan else [],
        "before": before and _figures(before.view),
        "moves": sum(source is not None for source in origins.values()),
        "downloads": {kind: downloads.name_of(step, kind) for kind in downloads.ENDINGS},
        "settings_table": "" if os.path.isabs(table := downloads.table_of(step)) else table,
    }


def _tasks(step: Step, view: PlanView, origins: dict[str, int | None]) -> list[Json]:
    line, before, each = step.line, predecessors(step.line), tasks_by_product(step.line)
    fixed = {own.task.id: own.fixed for _, own in view.placed if own.task.id not in step.pins}
    related = {"Together with": partners(line.rules.together), "Apart from": partners(line.rules.apart)}
    at_fault, machines = {task for arc in view.broken_arcs for task in arc}, dict(line.rules.machines)
    return [
        {
            "id": task.id,
            "name": task.name,
            "times": [[product, f"{float(own[at].mean):.6g}", f"{own[at].sd:.6g}"] for product, own in each.items()],
            "after": before[task.id],
            "facts": [
                *([title, ", ".join(others[task.id])] for title, others in related.items() if task.id in others),
                *[["Machine", machines.get(task.id)]] * (task.id in machines),
            ],
            "fixed": fixed.get(task.id, ""),
            "is_pinned": task.id in step.pins,
            "is_retimed": task.id in step.times,
            "is_out_of_order": task.id in at_fault,
            "origin": origins.get(task.id),
        }
        for at, task in enumerate(line.tasks)
    ]


def _station(line: Line, station: StationView, is_allowed: bool) -> Json:
    """Heights are times for one copy."""
    load, limits = station.load, dict(line.rules.limits)
    facts = [f"{load.copies} copies"] * (load.copies > 1) + [f"Limited by {load.product}"] * bool(load.product)
    facts += [f"Lowest {station.lowest_text}" for _ in station.products[:1]] + station.machines
    facts += [
        f"{name} {decimal_text(own)} of {decimal_text(limits[name].bound)}" for name, own in station.totals.items()
    ]
    times = [float(each.of(load.product).mean) for each in station.tasks]
    return {
        "tasks": [
            {"id": each.task.id, "time": time_text(own, line), "height": station.per_copy(own), "back": each.returning}
            for each, own in zip(station.tasks, times, strict=True)
        ],
        "margin": station.per_copy(station.margin),
        "chance": station.chance_text if station.tasks else "",
        "load": f"{time_text(load.mean, line)} + {time_text(station.margin, line)}" if station.tasks else "empty",
        "needs": f"Needs {needs_text(load, line)} of {decimal_text(station.available)}" if station.tasks else "",
        "fits": station.fits,
        "is_allowed": is_allowed,
        "facts": facts if station.tasks else [],
        "products": [
            {
                "title": f"{own.product}: {chance_text(own.chance, not own.sd)} in time",
                "mean": station.per_copy(own.mean),
                "margin": station.per_copy(own.needed - own.mean),
                "fits": own.fits,
            }
            for own in station.products
        ],
    }


def _figures(view: PlanView) -> list[list[str]]:
    line, figures, fixed = view.line, view.figures, not problem_of(view.line).varies
    named = {
        "Stations": str(view.count),
        "All stations in time": figures and chance_text(figures.all_stations_chance, fixed),
        "Weakest station": figures and chance_text(figures.weakest_chance, fixed),
        "Efficiency": figures and f"{figures.efficiency:.1%}",
        "Cycle time": f"{float(line.cycle_time):.6g}",
        "Alpha": _in_force(line)["alpha"],
        "Units a shift": units_a_shift(line),
        "Mix": _typed(_mix(line)) if line.products[1:] else None,
        "Valid": "no" if view.faults else "yes",
    }
    return [[name, str(value)] for name, value in named.items() if value is not None]
