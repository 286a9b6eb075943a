"""From a demand, and the time to make it in, to a cycle time."""

import re
from decimal import ROUND_FLOOR
from fractions import Fraction

from chanceline.core.errors import InputError
from chanceline.core.numbers import Number, exact, significant
from chanceline.instances.readers.headers import SECONDS, UNITS

_TAKT_DIGITS = 9  # kept of a quotient that no finite decimal spells
_WITH_UNIT = re.compile(r"([-+]?[\d.]+)\s*([a-z]+)")


def takt(available: Fraction, demand: Number) -> Fraction:
    """Rounded down, so that a plan meets the demand."""
    time = available / _positive(demand, "--demand", "600")
    return time if exact(time, "The cycle time") == time else significant(time, _TAKT_DIGITS, ROUND_FLOOR)


def unit_of(time: Number | None) -> str:
    """The unit in a time such as 7.5h, if it has one."""
    match = _WITH_UNIT.fullmatch(str(time).strip().casefold())
    return UNITS.get(match[2], "") if match else ""


def shift_length(time: Number, task_unit: str) -> Fraction:
    """The available time in the unit of the tasks, which a bare number is taken to have."""
    unit = unit_of(time)
    number = re.sub(r"[A-Za-z\s]+$", "", str(time)) if unit else time
    length = _positive(number, "--available-time", "27000, 440min or 7.5h")
    if not unit:
        return length
    if (task_unit := UNITS.get(task_unit.casefold(), "")) not in SECONDS:
        raise InputError(
            f"--available-time is {time}, but the unit of the task times is not known. For a table, give --time-unit, "
            "like s or min. Or give the available time as a bare number, in the unit of the task times."
        )
    return length * SECONDS[unit] / SECONDS[task_unit]


def _positive(value: Number, flag: str, like: str) -> Fraction:
    if (number := exact(value, flag, like)) <= 0:
        raise InputError(f"{flag} is {value}, but must be above 0.")
    return number
