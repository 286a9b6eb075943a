"""What a plan workbook of ours states about its line.

The rows of its summary above "Stations" are settings. A row that is named like a field of `Settings`, such as
"Cycle time", is taken as a saved file's key is. The rules stand in the plan's own columns.
"""

from dataclasses import dataclass, field, fields
from fractions import Fraction
from itertools import takewhile
from typing import Any

from chanceline.core.errors import InputError, listing
from chanceline.core.numbers import decimal_text, exact, normal_cdf
from chanceline.instances.readers.grid import Book
from chanceline.instances.readers.headers import SECONDS, letters
from chanceline.instances.readers.saved import stated_settings
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.sizes import MOST_ROWS

_FIELDS = {letters(each.name): each for each in fields(Settings) if each.metadata["metavar"] != "FILE"}
_FIELDS[letters("Alpha, for each station")] = _FIELDS["alpha"]
_UNIT, _LINE_ALPHA = "Unit of time", "Alpha, for the whole line"
_NO_FLAGS = ("Line", "Rules", _UNIT, _LINE_ALPHA)


@dataclass(frozen=True)
class Summary:
    settings: Settings = field(default_factory=Settings)
    time_unit: str = ""
    line_alpha: str | None = None
    doubts: tuple[str, ...] = ()


def summary_of(content: Book | str, given: Settings) -> Summary | None:
    """Nothing for any other file. The service levels are left out if `given` has one."""
    if isinstance(content, str) or "Summary" not in content.sheets:
        return None
    grid = content.sheets["Summary"][0]
    if not grid.head or grid.head[0].cells[:2] != ["figure", "value"]:
        return None
    rows = [(row.cell(0), str(row.cell(1))) for row in grid.rows(1, MOST_ROWS, "rows")]
    if not dict(rows).get("Made by", "").startswith("chanceline"):
        return None
    cells = {label: text for label, text in takewhile(lambda row: row[0] != "Stations", rows) if text}
    values: dict[str, Any] = {}
    for label, text in cells.items():
        if flag := _FIELDS.get(letters(label)):
            values[flag.name] = _value(text, flag.metadata["typed_as"])
    alpha, z = values.pop("alpha", None), values.pop("z", None)
    line_alpha = None
    if not given.has_level:
        values |= _level(alpha, z, grid.source)
        line_alpha = _chance(cells[_LINE_ALPHA], grid.source) if _LINE_ALPHA in cells else None
    if given.unit and "cycle_time" in values:  # the tasks' times become seconds
        values["cycle_time"] = exact(values["cycle_time"], f"{grid.source}: the cycle time") * SECONDS[given.unit]
    unknown = [label for label in cells if label not in _NO_FLAGS and letters(label) not in _FIELDS]
    doubt = f"its summary states {listing(unknown)}, which is not used. A later chanceline may have written it."
    return Summary(stated_settings(values, grid.source), cells.get(_UNIT, ""), line_alpha, (doubt,) * bool(unknown))


def _value(text: str, kind: Any) -> Any:
    if kind is bool:
        return {"yes": True, "true": True, "no": False, "false": False}.get(text.casefold(), text)
    return int(text) if kind is int and text.isdecimal() else text


def _chance(text: str, source: str) -> str:
    number = exact(text.removesuffix("%"), f"{source}: alpha", "95%")
    return decimal_text(number / 100 if text.endswith("%") else number)


def _level(alpha: str | None, z: str | None, source: str) -> dict[str, str]:
    """z is the exact one. If they differ, someone has changed one of them."""
    if z is None:
        return {} if alpha is None else {"alpha": _chance(alpha, source)}
    chance = normal_cdf(float(exact(z, f"{source}: z")))
    if alpha is not None and abs(Fraction(_chance(alpha, source)) - chance) > 1e-9:
        raise InputError(f"{source}: alpha {alpha} and z {z} disagree. Empty the cell of one of them, or give --alpha.")
    return {"z": z}
