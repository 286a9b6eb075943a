"""Shop-floor rules and the layout as sections of the tagged format.

The sections for pairs of tasks and for attributes are those of the public ARALBP data sets. The others are our own.
"""

import re
from collections.abc import Iterator, Mapping

from chanceline.core.line import Line
from chanceline.core.numbers import decimal_text
from chanceline.core.rules import range_text
from chanceline.instances.readers.cells import DecimalMark, known_as
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.tagged_fields import ITEM, QUOTED, Rows, quoted, rest_text, unquoted

_PAIRS = {"linked tasks": "together", "incompatible tasks": "apart"}
_COUNT, _VALUES, _BOUNDS = "number of task attributes", "task attribute values", "attribute bounds per station"
_FIXED, _MACHINES, _KINDS = "fixed stations", "task machines", "machines per station"
_PARALLEL, _LAYOUT = "parallel stations", "layout"
RULE_TAGS = (*_PAIRS, _COUNT, _VALUES, _BOUNDS, _FIXED, _MACHINES, _KINDS, _PARALLEL, _LAYOUT)

_TASK, _NAME = rf"({QUOTED}|[^\s,]+)", rf"({QUOTED}|[^:]*[^:\s])"
# For each section, the form of a row and an example.
_FORMS = {
    _VALUES: (rf"{_TASK}\s*,\s*+{_NAME}\s*:\s*(\S+)", "task,attribute:value"),
    _BOUNDS: (rf"{_NAME}\s*:\s*(?:n\.a\.\s*,\s*)?([^\s,]+)", "attribute:bound, with a decimal point if any"),
    _FIXED: (rf"{_TASK}[\s,]+(\S.*)", "a task and its station, like A 3 or A 2-4"),
    _MACHINES: (rf"{_TASK}[\s,]+(\S.*)", "a task and its machine, like A press"),
    _KINDS: (r"([1-9]\d{0,8})", "a whole number, 1 or more"),
    _PARALLEL: (r"(yes|no)", "yes or no"),
    _LAYOUT: (r"(straight|u)", "straight or u"),
}


def read_rules(sections: Mapping[str, Rows], draft: Draft, mark: DecimalMark) -> None:
    rules = draft.rules
    for tag, rule in _PAIRS.items():
        for row, content in sections.get(tag, []):
            pair = [known_as(unquoted(end), draft.rows) for end in ITEM.findall(content)]
            if len(pair) != 2:
                draft.fault(row, f"{content[:60]!r} is not a pair of tasks. Write two task ids, like 1,2.")
            elif draft.is_task(row, pair[0], f"<{tag}>"):
                draft.add_pairs(rule, row, pair[0], pair[1:])
    for row, (task, name, value) in _entries(sections, _VALUES, draft):
        rules.values.setdefault(name, {})[task] = draft.number(row, value, f"the {name} of task {task}", mark=mark)
    for row, (name, bound) in _entries(sections, _BOUNDS, draft):
        rules.bounds[name] = draft.number(row, bound, f"the bound of attribute {name}", mark=mark)
        rules.values.setdefault(name, {})
    for row, (task, stations) in _entries(sections, _FIXED, draft):
        draft.fix_station(row, task, stations)
    rules.machines = {task: kind for _, (task, kind) in _entries(sections, _MACHINES, draft)}
    for _, (count,) in _entries(sections, _KINDS, draft):
        rules.machines_per_station = int(count)
    for _, (answer,) in _entries(sections, _PARALLEL, draft):
        rules.parallel = answer.lower() == "yes"
    for _, (layout,) in _entries(sections, _LAYOUT, draft):
        rules.layout = layout


def _entries(sections: Mapping[str, Rows], tag: str, draft: Draft) -> Iterator[tuple[int, list[str]]]:
    """The fields of each sound row. The last is a value, and no two rows may agree in the others."""
    form, example = _FORMS[tag]
    seen: dict[tuple[str, ...], int] = {}
    for row, content in sections.get(tag, []):
        if not (match := re.fullmatch(form, content, re.IGNORECASE)):
            draft.fault(row, f"{content[:60]!r} does not belong under <{tag}>. Write {example}.")
            continue
        fields = list(map(unquoted, match.groups()))
        if form.startswith(_TASK):
            fields[0] = known_as(fields[0], draft.rows)
            draft.is_task(row, fields[0], f"<{tag}>")
        if (first := seen.setdefault(tuple(fields[:-1]), row)) != row:
            draft.fault(row, f"<{tag}> has a value for this in line {first} already. Keep one.")
        yield row, fields


def rule_sections(line: Line, ids: Mapping[str, str]) -> list[str]:
    """The rows to write. `ids` holds each task's id as it is written."""
    rules = line.rules
    names = {name: quoted(name, bool(re.fullmatch(r"[\w-]+", name))) for name, _ in rules.limits}
    sections = {
        **{tag: [f"{ids[a]},{ids[b]}" for a, b in getattr(rules, rule)] for tag, rule in _PAIRS.items()},
        _COUNT: [str(len(names))] * bool(names),
        _VALUES: [
            f"{ids[task]},{names[name]}:{decimal_text(value)}"
            for name, limit in rules.limits
            for task, value in limit.values
        ],
        _BOUNDS: [f"{names[name]}:{decimal_text(limit.bound)}" for name, limit in rules.limits],
        _FIXED: [f"{ids[task]} {range_text(stations)}" for task, stations in rules.fixed_stations],
        _MACHINES: [f"{ids[task]} {rest_text(kind)}" for task, kind in rules.machines],
        _KINDS: [str(rules.machines_per_station)] * bool(rules.machines),
        _PARALLEL: ["yes"] * rules.parallel,
        _LAYOUT: ["u"] * (line.layout == "u"),
    }
    return [row for tag, rows in sections.items() if rows for row in (f"<{tag}>", *rows)]
