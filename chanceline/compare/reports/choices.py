"""What a report is asked to show, checked before any study is read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from chanceline.core.errors import InputError, did_you_mean, require_count
from chanceline.core.files import PathLike
from chanceline.methods import MethodLike, method_name

GROUPS = ("size", "graph", "variance", "z", "alpha", "layout")
SIZES = {  # a model's counts in a DataFrame of runs, and in a table
    "variables": "Variables",
    "binaries": "Binaries",
    "constraints": "Constraints",
    "nonzeros": "Non-zeros",
    "nodes": "Nodes",
    "cuts": "Cuts",
}
COLUMNS = (
    *("#Lines", "#Feasible", "#OPT", "#Proven", "ARPD", "MinRPD", "MaxRPD"),
    *("Time", "MinTime", "MaxTime", "SGMTime", "#Worse", "#Equal", "#Better", "#Repaired"),
    *SIZES.values(),
)
SHIFT = 1.0  # seconds


@dataclass(frozen=True)
class Choices:
    reference: str | None
    methods: tuple[str, ...]  # none stands for all
    by: tuple[tuple[str, ...], ...]  # the keys of each grouped table
    cutoffs: tuple[float, ...]
    repeats: int | None
    shift: float
    bounds: PathLike | None
    columns: tuple[str, ...]  # none stands for all

    @classmethod
    def of(
        cls,
        reference: MethodLike | None,
        methods: MethodLike | Iterable[MethodLike],
        by: str | Iterable[str],
        cutoffs: str | float | Iterable[float],
        repeats: int | None,
        shift: float,
        bounds: PathLike | None,
        columns: str | Iterable[str],
    ) -> "Choices":
        if repeats is not None:
            require_count(repeats, "number of repeats (--repeats)")
        return cls(
            _text(reference) if reference else None,
            _items(methods),
            tuple(dict.fromkeys(map(_keys, [by] if isinstance(by, str) else by or ()))),
            tuple(sorted({_seconds(cutoff, "A cut-off (--cutoffs)") for cutoff in _items(cutoffs)})),
            repeats,
            _seconds(shift, "The shift (--shift)"),
            bounds,
            tuple(dict.fromkeys(map(_column, _items(columns)))),
        )


def _items(given: object) -> tuple[str, ...]:
    """Each item once, from a list, a single value, or text like "a,b"."""
    if given is None:
        return ()
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else _text(given).split(",")
    return tuple(dict.fromkeys(filter(None, map(_text, items))))


def _text(item: object) -> str:
    return method_name(item) if callable(item) else str(item).strip()


def _keys(text: str) -> tuple[str, ...]:
    keys = _items(text)
    for key in keys or [""]:
        if key not in GROUPS:
            raise InputError(
                f"Lines cannot be grouped by {key!r}.{did_you_mean(key, GROUPS)} --by takes {', '.join(GROUPS)}, "
                "or several at once, like variance,z."
            )
    return keys


def _column(text: str) -> str:
    """The # may be left out, since a shell takes it for a comment."""
    for name in COLUMNS:
        if name.lower().lstrip("#") == text.lower().lstrip("#"):
            return name
    raise InputError(f"There is no column {text!r} (--columns). Choose from: {', '.join(COLUMNS)}.")


def _seconds(given: str | float, what: str) -> float:
    try:
        if 0 < float(given) < math.inf:
            return float(given)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} is {given!r}. Give seconds, above 0.")
