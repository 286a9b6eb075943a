"""The board's names for roles and settings, and messages with those names in place of flags."""

import re
from dataclasses import fields

from chanceline.instances.readers.headers import role_named
from chanceline.instances.readers.settings import Settings, flag_of

ROLES = {
    "task": "Task id",
    "name": "Task name",
    "mean": "Mean time",
    "sd": "Standard deviation",
    "predecessors": "Predecessors",
    "station": "Today's station",
    "readings": "Stopwatch reading",
    "rating": "Rating",
    "allowance": "Allowance",
    "frequency": "Frequency",
    "variance": "Variance",
    "cv": "Deviation as a share",
    "low": "Lowest time",
    "likely": "Likeliest time",
    "high": "Highest time",
    "successors": "Successors",
    "together": "Together with",
    "apart": "Apart from",
    "fixed station": "Fixed station",
    "machine": "Machine",
    "product": "Product of the row",
    "ignore": "Ignore",
}
SETTINGS = {each.name: each.name.replace("_", " ").capitalize() for each in fields(Settings)}
SETTINGS |= {"cv": "Deviation as a share", "in_order": "In the order of the rows", "z": "z", "arcs": "Sheet of arcs"}
MAIN = "cycle_time", "alpha", "demand", "available_time", "time_unit", "sheet", "mix"  # the others are folded away

_FLAGS = {flag_of(name): "More settings: " * (name not in MAIN) + label for name, label in SETTINGS.items()}
_FLAGS |= {"--time-limit": "Time limit", "--in-order": SETTINGS["in_order"]}
_TITLE = r'(?:"[^"]*"|[^\s,;:"]*[^\s,;:.")])'
_PAIR = rf"(\w+)=((?:{_TITLE})+)"
_NOTHING = r"(?: alone| with nothing after it)"
_REWORDED = [
    (r" \((?:[^()]* in Python|--[a-z-]+)\)", ""),
    (rf"--columns task={_NOTHING}(?: numbers them by row)?", "“Number the tasks by row”"),
    (rf"--columns predecessors={_NOTHING}", "“In any order”"),
    (r"--arcs FILE or --arcs SHEET", "--arcs"),
    (r"--limit HEADER=BOUND", "--limit, like space=5"),
    (r"--limit (\S.*?)=BOUND", r"--limit, like \1=5"),
    (r"--products (?=\S+,)", "--products, like "),
    (r",? or --z\b", ""),
    (r"stopped by an interrupt", "stopped"),
]


def without_flags(message: str) -> str:
    """For a planner who has never seen a flag."""
    for pattern, words in _REWORDED:
        message = re.sub(pattern, words, message)
    message = re.sub(rf"--columns ({_PAIR}(?:(?:,| or ){_PAIR})*)", _roles, message)
    return re.sub(
        r"--[a-z]+(?:-[a-z]+)*", lambda flag: f"“{_FLAGS[flag[0]]}”" if flag[0] in _FLAGS else flag[0], message
    )


def _roles(flag: re.Match[str]) -> str:
    def role(pair: re.Match[str]) -> str:
        is_named = pair[2] not in ("HEADER", "FIRST..LAST") and not pair.string[pair.end() :].endswith(f"={pair[2]}")
        title = f" for {pair[2].replace('..', ' to ').replace('+', ' and ')}" * is_named
        return f"“{ROLES.get(role_named(pair[1]), pair[1])}”{title}"

    return "the role " + re.sub(_PAIR, role, re.sub(r",(?=\w+=)", ", ", flag[1]))
