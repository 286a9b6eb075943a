"""The times of a table's tasks: their units, and each way to give their variation."""

import json
import math
import re
from fractions import Fraction

from chanceline.core.errors import InputError, listing
from chanceline.core.numbers import decimal_text, exact
from chanceline.instances.readers.cells import UNREADABLE, DecimalMark, Numeric, is_blank
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import SECONDS, UNITS, unit_named
from chanceline.instances.readers.roles import VARIATION, Table
from chanceline.instances.readers.settings import Settings, share

FEW_READINGS = 10  # With fewer, a sample's sd is typically off by a quarter or more.
_AGREEMENT = Fraction(1, 20)  # between a mean and the readings beside it
_WORDS = {"mean": "time", "sd": "sd", "variance": "variance", "cv": "cv", "readings": "reading"}
_CLOCK = re.compile(r"(?:0 days )?(?:(\d{1,6}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]\d(?:[.,]\d{1,20})?)", re.ASCII)
_WITH_UNIT = re.compile(r"(.{0,60}\d)\s?([A-Za-z]{1,12})\.?")


class Times:
    """Numbers stay in their own unit, unless clock times or --time-unit turn them all into seconds."""

    def __init__(self, table: Table, settings: Settings, draft: Draft) -> None:
        self._table, self._settings, self._draft = table, settings, draft
        timed = {column: role for role in _WORDS for column in table.columns.get(role, [])}
        self._units = {column: unit_named(table.header.row.cell(column)) for column in timed}
        rows = [row for first in table.rows for row in table.rows_of(first)]
        cells = [(at, text) for row in rows for at, role in timed.items() for text in self._texts(row, at, role)]
        parts = [(column, *_split(text)) for column, text in cells]
        numbers = (number.removesuffix("%") for _, number, unit in parts if unit != "clock")
        self._mark = DecimalMark(numbers, settings.decimal, doubt_points=table.header.grid.separator == ";")
        clocks = [number for _, number, unit in parts if unit == "clock"]
        self.in_seconds = bool(clocks or settings.unit)
        self._few: list[str] = []
        self._check_units({(at, unit) for at, number, unit in parts if timed[at] != "cv" and number.strip("0.,")})
        named = {unit or self._units[at] for at, _, unit in parts if timed[at] != "cv"} - {""}
        self.unit = "s" if self.in_seconds else named.pop() if len(named) == 1 else ""
        if clocks and all(re.fullmatch(r"\d+:\d+:00(\.0+)?", clock) for clock in clocks):
            draft.doubts.append(
                "every clock time is a whole number of minutes. A spreadsheet takes 1:30 for an hour and a half; "
                "for 90 seconds, type 0:01:30."
            )

    def of(self, row: Row, task: str) -> tuple[Fraction, Fraction]:
        """The mean and the variance."""
        columns = self._table.columns
        given = {
            role: self._number(row, columns[role][0], row.cell(columns[role][0]), role, task)
            for role in ("mean", *VARIATION)
            if role in columns
        }
        mean, variance = self._sampled(row, task, given) if "readings" in columns else (Fraction(0), Fraction(0))
        mean = given.get("mean", mean)
        if "sd" in given or "cv" in given:
            return mean, (given["sd"] if "sd" in given else given["cv"] * mean) ** 2
        return mean, given.get("variance", variance)

    def warn_of_few_readings(self) -> None:
        if self._few:
            self._draft.doubts.append(
                f"a variance from fewer than {FEW_READINGS} readings is rough, and so is every chance that rests on "
                f"it. Take more readings of these tasks, or give --cv: {listing(self._few, 5)}."
            )

    def _texts(self, row: Row, column: int, role: str) -> list[str]:
        cell = row.cell(column)
        if cell in UNREADABLE:
            return []
        if role != "readings":
            return [cell]
        listed = _listed(cell) if len(self._table.columns[role]) == 1 else [cell]
        return [text for text in listed if not is_blank(text)]

    def _check_units(self, written: set[tuple[int, str]]) -> None:
        """`written` holds each column with each unit that its cells spell out, or with nothing."""
        header, columns = self._table.header, sorted({column for column, _ in written})
        units = {unit or self._units[column] or self._settings.unit for column, unit in written}
        told = f"{header.place}: columns {header.titles(columns)} are not in one unit of time"
        if "%" in units:
            raise InputError(f"{told}. For an sd in percent of the mean, give --columns cv=HEADER.")
        unsure = "" in units and any(unit for _, unit in written)
        if unsure or (len(units - {""}) > 1 and not self.in_seconds):
            raise InputError(
                f"{told}. Give --time-unit, such as s or min, for the numbers that name none. All times are then "
                "read as seconds."
            )

    def _number(self, row: Row, column: int, text: str, role: str, task: str) -> Fraction:
        what, title = f"the {_WORDS[role]} of task {task}", self._table.header.row.cell(column)
        number, unit = _split(text)
        if role == "cv":
            return self._share(row, column, text, what)
        if unit == "clock" and role != "variance":
            if number.count(":") == 1 and (self._units[column] or self._settings.unit) == "h":
                self._draft.fault(row.number, f"{what} is {text}, which could be h:mm or m:ss. Write h:mm:ss.", title)
            return _seconds(number)
        value = self._draft.number(row.number, number, what, title, self._mark)
        if not self.in_seconds:
            return value
        factor = SECONDS.get(unit or self._units[column] or self._settings.unit, Fraction(1))
        return value * factor ** (2 if role == "variance" else 1)

    def _share(self, row: Row, column: int, text: str, what: str) -> Fraction:
        title = self._table.header.row.cell(column)
        bare = type(text)(text.removesuffix("%").strip())
        number = decimal_text(self._draft.number(row.number, bare, what, title, self._mark))
        try:
            return share(number + "%" * ("%" in text or self._units[column] == "%"), what)
        except InputError as error:
            self._draft.fault(row.number, str(error), title)
            return Fraction(0)

    def _sampled(self, row: Row, task: str, given: dict[str, Fraction]) -> tuple[Fraction, Fraction]:
        """The readings' mean and sample variance."""
        readings = [
            self._number(taken, column, text, "readings", task)
            for taken in self._table.rows_of(row)
            for column in self._table.columns["readings"]
            for text in self._texts(taken, column, "readings")
        ]
        count, for_variance = len(readings), self._settings.cv is None and given.keys().isdisjoint(VARIATION)
        if count < 1 + for_variance:
            lack = "one reading, which gives no variance. Add more, or give --cv" if count else "no readings. Add some"
            self._draft.fault(row.number, f"task {task} has {lack}.")
            return Fraction(0), Fraction(0)
        if for_variance and count < FEW_READINGS:
            self._few.append(f"{task} (has {count})")
        total = sum(readings, Fraction(0))
        mean = total / count
        if abs(given.get("mean", mean) - mean) > mean * _AGREEMENT and "readings" not in self._table.named:
            self._disagree(row, task, mean)
        squares = sum(reading * reading for reading in readings) - total * mean
        return mean, squares / max(count - 1, 1)

    def _disagree(self, row: Row, task: str, mean: Fraction) -> None:
        header, readings = self._table.header, self._table.columns["readings"]
        series = f"readings={header.reference(readings[0])}..{header.reference(readings[-1])}"
        self._draft.fault(
            row.number,
            f"the time of task {task} is not the mean of its readings, {float(mean):.4g}. Give --columns {series} to "
            f"use theirs, and add mean={header.reference(self._table.columns['mean'][0])} to use this column's.",
            self._table.title("mean"),
        )


def rough_value(cell: str) -> float | None:
    """A cell's time, for comparing with others in its column. None if it holds no number."""
    number, unit = _split(cell)
    try:
        value = float(_seconds(number)) if unit == "clock" else float(DecimalMark(()).with_point(number))
    except (ValueError, InputError):
        return None
    return value if math.isfinite(value) else None


def _split(text: str) -> tuple[str, str]:
    """A cell's number, and the unit that the cell itself names."""
    if ":" in text and _CLOCK.fullmatch(text):
        return text, "clock"
    if not text[-1:].isdigit() and (match := _WITH_UNIT.fullmatch(text)) and UNITS.get(match[2].lower()) in SECONDS:
        return match[1], UNITS[match[2].lower()]
    return text, ""


def _seconds(clock: str) -> Fraction:
    *larger, seconds = clock.removeprefix("0 days ").split(":")
    hours, minutes = map(int, ["0", *larger][-2:])
    return 3600 * hours + 60 * minutes + exact(seconds.replace(",", "."), "seconds")


def _listed(cell: str) -> list[str]:
    """The readings in one cell. A comma separates them only where it cannot be a decimal mark."""
    if cell.startswith('["'):
        try:
            return [Numeric(item) for item in json.loads(cell)]
        except (ValueError, RecursionError):
            return [cell]
    pieces = re.split(r",?\s+|[;|]", cell.strip("[]()"))
    return pieces[0].split(",") if len(pieces) == 1 and (cell.count(",") > 1 or cell[:1] == "[") else pieces
