"""The invented example lines that ship with the package."""

import os
from fractions import Fraction
from math import isqrt
from pathlib import Path

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.line import Line
from chanceline.core.numbers import decimal_text
from chanceline.core.plain_text import csv_text
from chanceline.core.products import whole_numbers
from chanceline.core.rules import range_text
from chanceline.core.task import Task, for_product
from chanceline.instances.readers.read import read

DEFAULT = "bicycle"

_FOLDER = Path(__file__).parent / "example_lines"
_PLAIN = ("desk-lamp", "bicycle", "office-chair", "coffee-machine", "gearbox", "washing-machine")
_WITH_RULES, _WITH_PRODUCTS = ("heat-pump",), ("lawn-mower",)
ALL_NAMES = (*_PLAIN, *_WITH_RULES, *_WITH_PRODUCTS)


def example_names(*, with_rules: bool = False, with_products: bool = False) -> list[str]:
    """The names of the built-in lines that every method can solve, smallest line first.

    `with_rules=True` adds those that have shop-floor rules, and `with_products=True` those that make several
    products. Some methods refuse them.
    """
    return [*_PLAIN, *_WITH_RULES * bool(with_rules), *_WITH_PRODUCTS * bool(with_products)]


def example_path(name: str = DEFAULT) -> Path:
    """The example's file, which holds its cycle time and service level too."""
    if name not in ALL_NAMES:
        hint = did_you_mean(str(name), ALL_NAMES)
        raise InputError(f"There is no example {name!r}.{hint} The examples are: {', '.join(ALL_NAMES)}.")
    return _FOLDER / f"{name}.alb"


def example(name: str = DEFAULT) -> Line:
    """An invented line, with times in seconds. `example_names` lists them."""
    return read(example_path(name))


def file_or_example(path: Path) -> Path:
    """A built-in line's name stands for its file, unless the user has a file or folder of that name."""
    return example_path(str(path)) if str(path) in ALL_NAMES and not os.path.lexists(path) else path


def _times(task: Task, products: tuple[str, ...]) -> dict[str, str]:
    cells = {}
    for product in products or [""]:
        own = for_product(task, product)
        sd = Fraction(isqrt(own.variance.numerator), isqrt(own.variance.denominator))
        for title, number in ("mean", own.mean), ("sd", sd):
            cells[f"{title} {product}".strip()] = decimal_text(number) if own.mean else ""
    return cells


def example_table(name: str) -> tuple[str, str]:
    """The example as a planner would keep it, in CSV, and the flags that make the same line of it."""
    line = example(name)
    machines, fixed = dict(line.rules.machines), dict(line.rules.fixed_stations)
    rows = [
        {
            "task": task.id,
            **_times(task, line.products),
            "predecessors": " ".join(before for before, after in line.precedence if after == task.id),
            "machine": machines.get(task.id),
            "fixed station": task.id in fixed and range_text(fixed[task.id]),
        }
        for task in line.tasks
    ]
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    flags = f"--cycle-time {decimal_text(line.cycle_time)} --z {decimal_text(line.z)}"
    flags += " --columns machine=machine" * bool(machines) + " --parallel" * line.rules.parallel
    if line.products:
        flags += f" --products {','.join(line.products)} --mix {','.join(map(str, whole_numbers(line.mix)))}"
    return csv_text([titles, *([row[title] or None for title in titles] for row in rows)]), flags
