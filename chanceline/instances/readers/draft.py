"""The last step of reading: what a reader found, with the row of each part, so that all faults are told at once."""

import logging
import re
import warnings
from collections.abc import Collection
from fractions import Fraction
from typing import Any, NamedTuple

from chanceline.core.errors import InputError, listing
from chanceline.core.line import Line, calibration_of, problem_of
from chanceline.core.numbers import decimal_text, exact
from chanceline.core.task import Task
from chanceline.core.wording import counted
from chanceline.instances.readers.cells import UNREADABLE, DecimalMark, why_unknown
from chanceline.instances.readers.headers import letters
from chanceline.instances.readers.rule_draft import RuleDraft, station_range
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.sizes import MOST_ARCS, MOST_TASKS, too_many

_log = logging.getLogger("chanceline.read")

_MOST_FAULTS = 20  # shown in one error
_MOST_REPEATS = 3  # of those, about repeated ids: many have one cause, and would bury the advice on it
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789."}  # as East Asian keyboards type them
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


class _Arc(NamedTuple):
    row: int
    before: str
    after: str
    column: str
    source: str


class Draft:
    """A line being read. A fault refuses it, and a doubt becomes a warning.

    Rows count from 1, as an editor or a spreadsheet shows them; row 0 is the whole source.
    """

    def __init__(self, source: str, form: str, row_word: str = "row") -> None:
        self.source = source
        self.name = ""
        self.form = form  # With `how` and `left_out`, it tells the user how the source was read.
        self.how: list[str] = []
        self.left_out = ""
        self.row_word = row_word
        self.cycle_time: Fraction | None = None
        self.z: Fraction | None = None
        self.time_unit = ""
        self.rules = RuleDraft()
        self.variety = Settings()  # the source's products, their mix and their fit
        self.doubts: list[str] = []  # warned of, if the line is sound otherwise
        self.doubted: dict[str, list[int]] = {}  # the columns that a doubt is about, counted from 0
        self.hints: list[str] = []  # told after the faults, if there are any
        self.stations = ""  # how many the file says that there are
        self.why_fixed = ""  # why no variation was read, for a user who expects some
        self.rows: dict[str, int] = {}  # of every task, also one with a bad number
        self._tasks: list[Task] = []
        self._arcs: list[_Arc] = []
        self._faults: list[tuple[str, int, str, str]] = []
        self._repeats: list[tuple[str, int, str, str]] = []

    @property
    def arcs(self) -> set[tuple[str, str]]:
        return {(before, after) for _, before, after, _, _ in self._arcs}

    @property
    def varies(self) -> bool:
        return any(task.variance or any(own.variance for _, own in task.by_product) for task in self._tasks)

    def fault(self, row: int, message: str, column: str = "", source: str = "") -> None:
        """`source` is for a row of another sheet or file than the tasks'."""
        self._faults.append((source, row, column, message))

    def has_fault(self, row: int, column: str | None = None) -> bool:
        """Whether the latest fault is here, so that its stand-in need not be faulted too."""
        return any(at == row and column in (None, title) for _, at, title, _ in self._faults[-1:])

    def doubt(self, message: str, columns: list[int]) -> None:
        self.doubts.append(message)
        self.doubted[message] = columns

    def number(self, row: int, text: str, what: str, column: str = "", mark: DecimalMark | None = None) -> Fraction:
        """A number of 0 or more. Anything else is noted as a fault, and 0 stands in for it."""
        if text in UNREADABLE:  # which is a fault of its own
            return Fraction(0)
        text = text if text.isascii() else text.translate(_FULL_WIDTH)
        if mark is not None:
            if mark.is_ambiguous(text):
                ways = f"Write {text[:-4]}{text[-3:]} or {text[:-4]}.{text[-3:]}0, or give --decimal point or comma."
                self.fault(row, f"{what} is {text}, which could be read two ways. {ways}", column)
            text = mark.with_point(text)
        if not text:
            self.fault(row, f"{what} is missing. Fill it in.", column)
        elif not _NUMBER.fullmatch(text):
            self.fault(row, f"{what} is {text[:60]!r}, which is not a number. Write it like 12 or 12.5.", column)
        else:
            try:
                number = exact(text, what)
            except InputError as error:
                self.fault(row, str(error), column)
            else:
                if number.numerator >= 0:
                    return number
                self.fault(row, f"{what} is {text}, but cannot be negative. Give 0 or more.", column)
        return Fraction(0)

    def check_count(self, row: int, declared: Fraction, listed: int) -> None:
        if declared != listed:
            counts = f"{decimal_text(declared)} tasks are declared, but {listed} listed"
            self.fault(row, f"{counts}. Correct the count or the list.")

    def check_size(self, tasks: int = 0, arcs: int = 0) -> None:
        if tasks > MOST_TASKS:
            raise too_many(self.source, MOST_TASKS, "tasks")
        if arcs > MOST_ARCS:
            raise too_many(self.source, MOST_ARCS, "arcs")

    def task(self, row: int, task_id: str, mean: Any, variance: Any, **more: Any) -> Task:
        """If it is faulty, one that takes no time stands in for it."""
        try:
            return Task(task_id, mean, variance=variance, **more)
        except InputError as error:
            self.fault(row, str(error))
            return Task(task_id.strip() or "?", 0)

    def add_task(self, row: int, task_id: str, mean: Any, variance: Any, name: str = "") -> None:
        """The mean and the variance may be given by product."""
        self.add(row, self.task(row, task_id, mean, variance, name=name))

    def add(self, row: int, task: Task) -> None:
        if task.id in self.rows:
            self.repeated(row, task.id, self.rows[task.id])
            return
        self.rows[task.id] = row
        self.check_size(len(self.rows))
        self._tasks.append(task)

    def repeated(self, row: int, task: str, first: int) -> None:
        self.fault(row, f"task {task} appears twice, here and in {self.row_word} {first}. Give each task its own id.")
        self._repeats.append(self._faults[-1])

    @property
    def arc_sources(self) -> set[str]:
        """The other tables that arcs came from."""
        return {source for *_, source in self._arcs if source}

    def add_arc(self, row: int, before: str, after: str, column: str = "", source: str = "") -> None:
        self._arcs.append(_Arc(row, before, after, column, source))
        self.check_size(arcs=len(self._arcs))

    def forget_rows(self, skipped: Collection[int]) -> None:
        """Drop the arcs of rows that proved to be no tasks, and start the tasks afresh."""
        self._arcs = [arc for arc in self._arcs if arc.source or arc.row not in skipped]
        self.rows = {}

    def count_rows_if_arcs_do(self) -> None:
        """Tasks may have only names, and a table of arcs may number them from 1 up to the last."""
        places = {str(place): task for place, task in enumerate(self.rows, 1)}
        ends = {end for arc in self.arcs for end in arc}
        if str(len(places)) in ends and ends <= places.keys() and not any(map(str.isdecimal, self.rows)):
            self._arcs = [arc._replace(before=places[arc.before], after=places[arc.after]) for arc in self._arcs]
            self.doubts.append(f"the arcs were taken to count the rows of tasks, so that 1 is {places['1']!r}.")

    def add_pairs(self, rule: str, row: int, task: str, others: list[str], column: str = "") -> None:
        """Keep a task together with others, or apart from them. All tasks must have been added."""
        if task in others and (rule == "apart" or set(others) == {task}):
            self.fault(row, f"task {task} is kept {rule}, but names itself. List other tasks, by their ids.", column)
        for other in others:
            if other != task and self.is_task(row, other, f"the rule that keeps task {task} {rule}", column):
                (self.rules.together if rule == "together" else self.rules.apart).append((task, other))
        self.check_size(arcs=len(self.rules.together) + len(self.rules.apart))

    def fix_station(self, row: int, task: str, text: str, column: str = "") -> None:
        try:
            self.rules.fixed_stations[task] = station_range(text, task)
        except InputError as error:
            self.fault(row, str(error), column)

    def is_task(self, row: int, task: str, where: str, column: str = "") -> bool:
        """Notes a fault if it is not."""
        if task not in self.rows:
            self.fault(row, f"{where} names {task}, {self._unknown(task)}", column)
        return task in self.rows

    def raise_faults(self) -> None:
        if not self._faults:
            return
        untold = set(self._repeats[_MOST_REPEATS:])
        faults = sorted((each for each in dict.fromkeys(self._faults) if each not in untold), key=lambda each: each[:2])
        told = listing([self._told(*fault) for fault in faults], _MOST_FAULTS, "\n")
        rest = [f"An id is repeated in {counted(len(untold), f'more {self.row_word}')}."] * bool(untold)
        raise InputError("\n".join([told, *rest, *dict.fromkeys(self.hints)]))

    def assume(self, cycle_time: Fraction | None = None, z: Fraction | None = None) -> None:
        """Stand-ins for what the file leaves out, for a command that varies the value or does not need it."""
        self.cycle_time = cycle_time if self.cycle_time is None else self.cycle_time
        self.z = z if self.z is None else self.z

    def line(self, settings: Settings) -> Line:
        """The line. The caller's settings override what was read."""
        self._check_arcs()
        self.raise_faults()
        if self.stations and self.cycle_time is None and not settings.has_cycle:
            raise InputError(
                f"{self.source} gives a number of stations, and no cycle time. Find the shortest cycle time with solve "
                f"--stations {self.stations}, or give --cycle-time."
            )
        arcs = [(arc.before, arc.after) for arc in self._arcs]
        try:
            settings = settings.over(self.variety) if self.variety.keywords else settings
            line = settings.line(self._tasks, arcs, self.cycle_time, self.z, self.rules, self.name, self.time_unit)
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        _log.info("Read %s as %s.", self.source, self.account(settings))
        if calibration := calibration_of(line):
            _log.info("Estimated for %s: %s.", self.source, str(calibration))
        if line.z and (self.why_fixed or settings.has_level) and not problem_of(line).varies:
            self.doubts.append(
                f"alpha has no effect and all times are taken as fixed, since {self.why_fixed or 'no task varies'}. "
                f"Give --cv{' or --columns sd=HEADER' if self.why_fixed else ''} if they do vary."
            )
        if settings.fit and not line.products:
            self.doubts.append("--fit has no effect, since the line has no products. Name them with --products.")
        given = {letters(self.rules.aliases.get(name, name)) for name in settings.bounds}
        if free := [name for name in self.rules.values if name not in self.rules.bounds and letters(name) not in given]:
            self.doubts.append(f"these attributes have values but no bound: {listing(free)}. Give --limit NAME=BOUND.")
        for doubt in dict.fromkeys(self.doubts):
            warnings.warn(f"{self.source}: {doubt}", stacklevel=3)
        return line

    def account(self, settings: Settings) -> str:
        given = [f"every sd from --cv {settings.cv}"] * (settings.cv is not None)
        given += [f"cycle time from {settings.available_time} / {settings.demand}"] * (settings.demand is not None)
        details = "; ".join(filter(None, [*dict.fromkeys(self.how), *given, self.left_out]))
        return f"{self.form}: {details}" if details else self.form

    def _check_arcs(self) -> None:
        for row, before, after, column, source in self._arcs:
            if before not in self.rows:
                self.fault(row, f"task {after} lists predecessor {before}, {self._unknown(before)}", column, source)
            elif before == after:
                self.fault(row, f"task {after} precedes itself. Remove that predecessor.", column, source)
            if after not in self.rows:
                self.fault(row, f"task {before} lists successor {after}, {self._unknown(after)}", column, source)

    def _unknown(self, task: str) -> str:
        return why_unknown(task, self.rows, search=len(self._faults) < _MOST_FAULTS)

    def _told(self, source: str, row: int, column: str, message: str) -> str:
        place = [source or self.source, f"{self.row_word} {row}" if row else "", f"column {column}" if column else ""]
        return f"{', '.join(filter(None, place))}: {message}"
