"""What stored results, certificates and study records say of a line's features, and the format that each calls for."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Key(NamedTuple):
    """A key of a stored line that only some lines have."""

    format: int  # the first that holds it
    kind: type
    absent: Any  # what it means to leave it out


# What is assumed of the times. Each is also a keyword of `Line` and of `read`.
ASSUMPTIONS = {
    "correlation": Key(3, str, "0"),
    "skewness": Key(3, str, "0"),
    "any_distribution": Key(3, bool, False),
    "timed_cycles": Key(3, int, None),
}
KEYS = {
    "rules": Key(2, dict, {}),
    "layout": Key(2, str, "straight"),
    **ASSUMPTIONS,
    "normal_z": Key(3, str, None),
    "products": Key(3, dict, {}),
}
FORMAT = max(key.format for key in KEYS.values())  # the newest


def format_for(line: Mapping[str, Any]) -> int:
    """The oldest format that holds this stored line, so that a release refuses only files that it would misread."""
    return max((key.format for name, key in KEYS.items() if name in line), default=1)


def assumptions_in(line: Mapping[str, Any]) -> dict[str, Any]:
    return {name: line[name] for name in ASSUMPTIONS if name in line}


def has_plain_times(line: Mapping[str, Any]) -> bool:
    """Whether each task has one time, which is normal and independent of the others."""
    return line.keys().isdisjoint(KEYS.keys() - {"rules", "layout"})


def normal_z_in(line: Mapping[str, Any]) -> Any:
    """The service level, as the keyword `z` takes it. Under a curve, the stored "z" is the curve's."""
    return line["normal_z" if "normal_z" in line else "z"]
