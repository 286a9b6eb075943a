"""A method's options: a frozen dataclass, filled from the text `option[=value]:option[=value]`."""

import math
from collections.abc import Sequence
from dataclasses import Field, field, fields
from typing import Any, TypeVar

from chanceline.core.errors import InputError, did_you_mean

T = TypeVar("T")

_SWITCH = {"on": True, "true": True, "yes": True, "1": True, "off": False, "false": False, "no": False, "0": False}


def option(default: T, help: str, *, choices: Sequence[str] = (), least: float = 0, most: float = math.inf) -> T:
    """Declare an option. Its type is that of its default; `least` and `most` limit a number."""
    return field(default=default, metadata={"help": help, "choices": choices, "least": least, "most": most})


def spelling(declared: Field[Any]) -> str:
    return declared.name.replace("_", "-")


def parse_options(kind: type[Any], method: str, parts: Sequence[str]) -> Any:
    declared = {spelling(entry): entry for entry in fields(kind)}
    values = {}
    for part in parts:
        name, has_value, text = (piece.strip() for piece in part.partition("="))
        entry = declared.get(name.replace("_", "-"))
        if entry is None:
            known = f"Its options are: {', '.join(declared)}." if declared else "It has no options."
            raise InputError(f"Method {method} has no option {name!r}.{did_you_mean(name, declared)} {known}")
        if entry.name in values:
            raise InputError(f"Option {name} of method {method} is given twice. Keep one.")
        if not has_value and isinstance(entry.default, bool):
            text = "on"
        values[entry.name] = _value(entry, text, f"Option {name} of method {method}")
    return kind(**values)


def _value(entry: Field[Any], text: str, place: str) -> Any:
    default, rules = entry.default, entry.metadata
    if isinstance(default, bool):
        if text.lower() in _SWITCH:
            return _SWITCH[text.lower()]
        wanted = "on or off"
    elif isinstance(default, int | float):
        try:
            if rules["least"] <= (number := type(default)(text)) <= rules["most"] and number < math.inf:
                return number
        except ValueError:
            pass
        wanted = f"a {'whole ' * isinstance(default, int)}number of at least {rules['least']:g}"
        wanted += f" and at most {rules['most']:.10g}" if rules["most"] < math.inf else ""
    elif text in rules["choices"] or (text and not rules["choices"]):
        return text
    else:
        wanted = f"one of {', '.join(rules['choices'])}" if rules["choices"] else "a value"
    raise InputError(f"{place} is {text!r}. Write {spelling(entry)}=VALUE with {wanted}.")
