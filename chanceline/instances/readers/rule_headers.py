"""Headers that state what a flag would, such as `space (max 5 per station)`. A written plan keeps its rules so."""

import re
from dataclasses import replace

from chanceline.core.errors import InputError
from chanceline.core.numbers import Number
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import letters, role_named
from chanceline.instances.readers.roles import Header
from chanceline.instances.readers.settings import Settings

_BOUNDED = re.compile(r"(.{1,200}?)\s{0,200}\(max (total )?(\d+(?:\.\d+)?) per station\)", re.IGNORECASE | re.DOTALL)
# A column of either name switches its feature on, whatever its cells hold.
SWITCHES = {"parallelcopies": "parallel stations", "uleg": "U layout"}


def with_header_flags(header: Header, settings: Settings) -> tuple[Header, Settings]:
    """The header without its bounds, and the settings with them. What the user gave comes first."""
    titles, found = list(header.row.cells), dict(header.found)
    bounds: dict[str, Number | None] = dict(settings.bounds)
    count = settings.machines_per_station
    for column, title in enumerate(header.row.cells):
        if not (match := _BOUNDED.fullmatch(title)) or column in found.get("ignore", []):
            continue
        name, is_total, bound = match.groups()
        found = {role: [at for at in columns if at != column] for role, columns in found.items()}
        if role_named(name) == "machine" and not is_total:
            if not bound.isdecimal():
                raise InputError(f"{header.place}: {title!r} needs a whole number of machines.")
            titles[column], count = name, count or int(bound)
            found["machine"] = [column]
            continue
        titles[column] = name
        given = [key for key in bounds if letters(key) == letters(name)]
        bounds[name] = bounds.pop(given[0]) if given else bound
        found["limit"] = [at for at in found.get("limit", []) if letters(titles[at]) != letters(name)]
        if bounds[name] is not None:
            found["limit"] = [*found["limit"], column]
    header = replace(header, row=Row(header.row.number, titles), found={role: at for role, at in found.items() if at})
    return header, replace(settings, limit=bounds, machines_per_station=count)
