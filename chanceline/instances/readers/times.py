"""The times of a table's tasks: their units, and each way to give their variation."""

import json
import math
import re
from fractions import Fraction
from statistics import fmean

from chanceline.core.errors import InputError
from chanceline.core.numbers import decimal_text, exact
from chanceline.core.task import Task
from chanceline.instances.readers.cells import UNREADABLE, DecimalMark, Numeric, is_blank
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.factors import Factors
from chanceline.instances.readers.flag_values import share
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import FACTORS, SECONDS, THREE_POINTS, UNITS, unit_named
from chanceline.instances.readers.roles import TIMED, VARIATION, Table, columns_of
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.stopwatch import Reading, by_cycle, counter_column, doubts_of

_AGREEMENT = Fraction(1, 20)  # between a mean and the readings beside it
_WORDS = {"mean": "time", "readings": "reading"} | {role: f"{role} time" for role in THREE_POINTS}
_CLOCK = re.compile(r"(?:0 days )?(?:(\d{1,6}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]\d(?:[.,]\d{1,20})?)", re.ASCII)
_WITH_UNIT = re.compile(r"(.{0,60}\d)\s?([A-Za-z]{1,12})\.?")


class Times:
    """Numbers stay in their own unit, unless clock times or --time-unit turn them all into seconds."""

    def __init__(self, table: Table, settings: Settings, draft: Draft) -> None:
        self._table, self._settings, self._draft = table, settings, draft
        timed = {column: role for role in TIMED for column in table.columns.get(role, [])}
        self._units = {column: unit_named(table.header.row.cell(column)) for column in timed}
        rows = table.all_rows
        cells = [(at, text) for row in rows for at, role in timed.items() for text in self._texts(row, at, role)]
        parts = [(column, *_split(text)) for column, text in cells if not is_blank(text)]
        numbers = [number for _, number, unit in parts if unit != "clock"]
        numbers += [row.cell(at) for at in columns_of(table.columns, *FACTORS) for row in rows]
        numbers = [type(number)(number.removesuffix("%").strip()) for number in numbers]
        self._mark = DecimalMark(numbers, settings.decimal, doubt_points=table.header.grid.separator == ";")
        clocks = [number for _, number, unit in parts if unit == "clock"]
        self.in_seconds = bool(clocks or settings.unit)
        self._check_units({(at, unit) for at, number, unit in parts if timed[at] != "cv" and number.strip("0.,")})
        named = {unit or self._units[at] for at, _, unit in parts if timed[at] != "cv"} - {""}
        self.unit = "s" if self.in_seconds else named.pop() if len(named) == 1 else ""
        if clocks and all(re.fullmatch(r"\d+:\d+:00(\.0+)?", clock) for clock in clocks):
            draft.doubts.append(
                "every clock time is a whole number of minutes. A spreadsheet takes 1:30 for an hour and a half; "
                "for 90 seconds, type 0:01:30."
            )

    def tasks(self, table: Table, product: str = "") -> dict[int, Task]:
        """By row number, for the whole table or for one product's part of it."""
        self._table, self._factors = table, Factors(table, self._settings, self._draft, self._mark)
        self._before = self._after = Fraction(0)  # the total work, without the factors and with them
        self._study: dict[str, list[Reading]] = {}
        self._counter = counter_column(table.header) if table.readings else None
        self._sampled_variance = self._settings.cv is None and table.columns.keys().isdisjoint(VARIATION)
        self._check_three_points()
        rows = [(row, str(task)) for row in table.rows if (task := table.cell(row, "task"))]
        moments = [self._moments(row, task) for row, task in rows]
        cycles, whose = by_cycle(self._study), f"for {product}, " * bool(product)
        self._factors.tell(self._before, self._after, whose)
        self._draft.doubts += [whose + doubt for doubt in doubts_of(self._study, cycles, self._sampled_variance)]
        tasks = {}
        for (row, task), (mean, variance) in zip(rows, moments, strict=True):
            readings = self._standard(row, cycles[task]) if self._sampled_variance and task in cycles else ()
            tasks[row.number] = self._draft.task(row.number, task, mean, variance, readings=readings)
        return tasks

    def _moments(self, row: Row, task: str) -> tuple[Fraction, Fraction]:
        columns, factors = self._table.columns, self._factors
        given = {
            role: self._number(row, columns[role][0], row.cell(columns[role][0]), role, task)
            for role in TIMED
            if role in columns and role != "readings"
        }
        observed, variance, rating = Fraction(0), Fraction(0), factors.rating(row)
        if "readings" in columns:
            observed, rating, variance = self._sampled(row, task, given)
        elif "likely" in columns:
            observed, variance = self._estimated(row, task, *map(given.__getitem__, THREE_POINTS))
        observed = given.get("mean", observed)
        if "sd" in given or "cv" in given:
            variance = (given["sd"] if "sd" in given else given["cv"] * observed) ** 2
        variance = given.get("variance", variance)
        if not factors.apply:
            return observed, variance
        scale, frequency = rating * (1 + factors.allowance(row)), factors.frequency(row)
        mean = observed * scale * frequency
        self._before += observed
        self._after += mean
        return mean, variance * scale**2 * frequency

    def _standard(self, row: Row, readings: list[Reading | None]) -> list[float | None]:
        """A frequency multiplies the readings' mean and their variance, as it does the task's."""
        scale, frequency = 1 + self._factors.allowance(row), float(self._factors.frequency(row))
        times = [None if each is None else float(each.value * each.rating * scale) for each in readings]
        if frequency == 1:
            return times
        mean = fmean(time for time in times if time is not None)
        return [None if time is None else mean * frequency + (time - mean) * frequency**0.5 for time in times]

    def _texts(self, row: Row, column: int, role: str) -> list[str]:
        cell = row.cell(column)
        if cell in UNREADABLE:
            return [""]
        return (
            _listed(cell)
            if role == "readings" and self._table.header.is_one_each(self._table.columns[role])
            else [cell]
        )

    def _check_three_points(self) -> None:
        roles = self._table.columns.keys()
        if roles & THREE_POINTS and (not roles >= {*THREE_POINTS} or roles & {"mean", "readings"}):
            raise InputError(
                f"{self._table.header.place}: a three-point estimate takes the place of mean and readings, and needs "
                "all three columns, like --columns low=Best,likely=Usual,high=Worst."
            )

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
        what, title = f"the {_WORDS.get(role, role)} of task {task}", self._table.header.row.cell(column)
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

    def _estimated(
        self, row: Row, task: str, low: Fraction, likely: Fraction, high: Fraction
    ) -> tuple[Fraction, Fraction]:
        """PERT's mean and variance."""
        if not low <= likely <= high and not self._draft.has_fault(row.number):
            points = ", ".join(f"{role} {self._table.cell(row, role)}" for role in THREE_POINTS)
            self._draft.fault(row.number, f"task {task} has {points}. Put them in rising order.")
        return (low + 4 * likely + high) / 6, ((high - low) / 6) ** 2

    def _readings(self, first: Row, task: str) -> list[Reading]:
        header, columns = self._table.header, self._table.columns["readings"]
        cells = [
            (row, at, text)
            for row in self._table.rows_of(first)
            for at in columns
            for text in self._texts(row, at, "readings")
        ]
        return [
            Reading(
                self._number(row, at, text, "readings", task),
                self._factors.rating(row),
                place,
                None if self._counter is None else rough_value(row.cell(self._counter)),
                f"{text} in row {row.number}, column {header.row.cell(at) or at + 1}",
            )
            for place, (row, at, text) in enumerate(cells)
            if not is_blank(text)
        ]

    def _sampled(self, row: Row, task: str, given: dict[str, Fraction]) -> tuple[Fraction, Fraction, Fraction]:
        """The readings' mean, their rating as a whole, and the sample variance that this rating is to scale."""
        readings = self._readings(row, task)
        if (count := len(readings)) < 1 + self._sampled_variance:
            lack = "one reading, which gives no variance. Add more, or give --cv" if count else "no readings. Add some"
            self._draft.fault(row.number, f"task {task} has {lack}.")
            return Fraction(0), Fraction(1), Fraction(0)
        self._study[task] = readings
        mean = sum((each.value for each in readings), Fraction(0)) / count
        if abs(given.get("mean", mean) - mean) > mean * _AGREEMENT and "readings" not in self._table.named:
            self._disagree(row, task, mean)
        rated = [each.value * each.rating for each in readings]
        total = sum(rated, Fraction(0))
        rating = total / count / mean if mean else readings[0].rating
        squares = sum(time * time for time in rated) - total * total / count
        return mean, rating, squares / max(count - 1, 1) / rating**2

    def _disagree(self, row: Row, task: str, mean: Fraction) -> None:
        header, readings = self._table.header, self._table.columns["readings"]
        series = f"readings={header.references(readings)}"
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
