"""A planner's work, as a list of steps. Each action adds a step and changes none, so every action can be undone."""

import re
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import IO, Any

from chanceline.board.opened import Opened, open_file
from chanceline.board.search import QUESTIONS, Search
from chanceline.board.wording import ROLES
from chanceline.core.errors import InputError, listing
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan
from chanceline.core.result import Result
from chanceline.core.task import Task
from chanceline.core.wording import verdict
from chanceline.instances.examples import example_path
from chanceline.instances.readers.saved import is_saved, settings_for, with_saved
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.sizes import LARGEST_WORKBOOK
from chanceline.outputs.view import GivenPlan, PlanView, view_of
from chanceline.planning import editing

_CHUNK, _LONGEST_NAME = 2**20, 150  # bytes


@dataclass(frozen=True)
class Step:
    label: str = ""  # of the action that led here
    opened: Opened | None = None
    timed: Line | None = None  # the file's line with `times`, or None while the file has an error
    times: Mapping[str, Task] = field(default_factory=dict)  # the tasks whose times were changed by hand
    plan: Plan = ()
    pins: frozenset[str] = frozenset()
    result: Result | None = None  # of a search, until anything changes
    remarks: tuple[str, ...] = ()  # on that search
    before: "Step | None" = None  # what the plan is compared with
    is_what_if: bool = False

    @cached_property
    def line(self) -> Line:
        """With the pins as fixed stations."""
        if self.timed is None:
            raise InputError("There is no line yet. Open a file or an example, and give what it lacks.")
        return editing.pinned(self.timed, self.plan, self.pins)

    @property
    def staffed(self) -> Plan:
        """The plan without empty stations. One before a fixed task stays, since that task's number depends on it."""
        fixed = dict(self.line.rules.fixed_stations).keys()
        last = max((at for at, load in enumerate(self.plan) if not fixed.isdisjoint(load)), default=0)
        return tuple(load for at, load in enumerate(self.plan) if load or at < last)

    @cached_property
    def view(self) -> PlanView:
        """Of the staffed plan, as the downloads have it."""
        return view_of(self.result or GivenPlan(self.line, self.staffed))

    @property
    def has_plan(self) -> bool:
        return self.timed is not None and any(self.plan)


class Session:
    """Its methods may be called only under `lock`, and those in `ACTIONS` only while there is no `search`."""

    ACTIONS = frozenset(
        [
            *("open_example", "set_role", "set_order", "number_by_row", "change", "retime", "ask"),
            *("move", "pin", "add_station", "remove_station", "restore_today", "compare_from_here", "undo", "redo"),
        ]
    )

    def __init__(self) -> None:
        self.lock = RLock()
        self.folder = Path(tempfile.mkdtemp(prefix="chanceline-board-"))  # for uploads and downloads
        self.done: list[Step] = [Step()]
        self.undone: list[Step] = []
        self.search: Search | None = None
        self.notice = ""  # on the last action, such as why a search left the plan as it was

    @property
    def now(self) -> Step:
        return self.done[-1]

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def undo(self) -> None:
        if self.done[1:]:
            self.undone.append(self.done.pop())

    def redo(self) -> None:
        if self.undone:
            self.done.append(self.undone.pop())

    def open(self, path: Path, settings: Settings, *, is_upload: bool = False) -> None:
        opened = open_file(*with_saved(path, settings), is_upload=is_upload)
        if opened.line is None and not (opened.preview.header or opened.preview.sheets or _may_be_mended(opened)):
            raise InputError(opened.error)
        self._add(Step(f"open {path.name}", opened, opened.line, plan=opened.today))

    def open_example(self, name: str) -> None:
        self.open(example_path(name), Settings())

    def upload(self, name: str, stream: IO[bytes]) -> None:
        """A settings file applies to the table that is open. Just enough of a huge file is kept for its refusal."""
        plain = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).lstrip(". ")
        plain = plain.encode()[-_LONGEST_NAME:].decode(errors="ignore")
        path = Path(tempfile.mkdtemp(dir=self.folder), plain or "line")
        with path.open("wb") as file:
            while file.tell() <= LARGEST_WORKBOOK and (chunk := stream.read(_CHUNK)):
                file.write(chunk)
        try:
            if not is_saved(path):
                self.open(path, Settings(), is_upload=True)
            elif self.now.opened is None:
                raise InputError(f"{path} holds only settings. Open its spreadsheet first, and then this file.")
            else:
                self._reread(f"open {path.name}", settings_for(self._opened.path, path))
        except InputError:
            path.unlink()
            raise

    def set_role(self, column: int, role: str) -> None:
        given = self._opened.preview.giving(column, role)
        self._reread(f"give a column the role “{ROLES.get(role, role)}”", given.over(self._opened.settings))

    def set_order(self, order: str) -> None:
        """By the "column" of predecessors, by "rows", or "any"."""
        opened = replace(self._opened, settings=self._opened.without_column("predecessors", order == "any"))
        self._reread("change the order of work", opened.changed({"in_order": order == "rows" or ""}))

    def number_by_row(self, wanted: bool) -> None:
        self._reread("change the tasks' ids", self._opened.without_column("task", wanted))

    def change(self, values: dict[str, Any]) -> None:
        """Settings, by their names. A sound line is given up only for another sheet, which may need other roles."""
        settings = self._opened.changed(values)
        if "sheet" in values and self._opened.under(settings).line is None:
            settings = replace(settings, columns=None)
        self._reread("change the settings", settings, keeps_line="sheet" not in values)

    def retime(self, task: str, changes: dict[str, dict[str, str]]) -> None:
        """`changes` has a "mean" or an "sd" for each product, or under "" on a line without products."""
        line, times = self._line, dict(self.now.times)
        for product, given in changes.items():
            times[task] = editing.retimed(line, task, product, given.get("mean"), given.get("sd"))
            line = _with_times(line, times)
        self._what_if(f"change the time of {task}", timed=line, times=times)

    def move(self, task: str, station: int) -> None:
        problem_of(self._line).position(task)
        self._edit(f"move {task} to station {station}", plan=editing.moved(self.now.plan, task, station))

    def add_station(self, after: int) -> None:
        self._edit("add a station", plan=editing.with_station(self.now.plan, after))

    def remove_station(self, station: int) -> None:
        self._edit(f"remove station {station}", plan=editing.without_station(self.now.plan, station))

    def restore_today(self) -> None:
        self._edit("go back to today's plan", plan=self._opened.today)

    def pin(self, task: str, wanted: bool) -> None:
        if wanted and not editing.can_pin(self._line, self.now.plan, [task]):
            raise InputError(f"Task {task} can be pinned only at a station that its file allows. Move it there first.")
        pins = self.now.pins | {task} if wanted else self.now.pins - {task}
        self._edit(f"{'pin' if wanted else 'unpin'} {task}", pins=pins)

    def compare_from_here(self) -> None:
        self._add(replace(self.now, label="compare from here", before=self.now))

    def ask(self, question: str, seconds: float) -> None:
        def done(result: Result | None, remarks: list[str]) -> None:
            with self.lock:
                self.search = None
                if result is None or result.plan is None:
                    self.notice = " ".join([*remarks, *([verdict(result)] if result else [])])
                else:
                    self._edit(QUESTIONS[question].lower(), plan=result.plan, result=result, remarks=tuple(remarks))

        self.search = Search(question, self.now.line, self.now.plan, seconds, done)
        self.search.thread.start()

    @property
    def _opened(self) -> Opened:
        if self.now.opened is None:
            raise InputError("No file is open. Open a spreadsheet or an example first.")
        return self.now.opened

    @property
    def _line(self) -> Line:
        """Without the pins."""
        return self.now.timed or self.now.line

    def _reread(self, label: str, settings: Settings, *, keeps_line: bool = False) -> None:
        old, new = self._opened, self._opened.under(settings)
        if new.line is None:
            if keeps_line and old.line is not None:
                raise InputError(new.error)
            self._add(replace(self.now, label=label, opened=new, timed=None, result=None))
            return
        # A time that was changed by hand stays only while the file still gives the task the time that it replaced.
        sound = next((step.opened for step in reversed(self.done) if step.timed and step.opened), old)
        was, ids = _times_by_id(sound.line), _times_by_id(new.line)
        if new.id_column != sound.id_column:  # an old id may now be another task's
            ids = {}
        times = {task: own for task, own in self.now.times.items() if task in ids and ids[task] == was.get(task)}
        plan = tuple(tuple(task for task in load if task in ids) for load in self.now.plan)
        if not any(plan) or (new.today and new.today != sound.today):
            plan = new.today
        lost, pins = [task for task in self.now.times if task not in times], self.now.pins.intersection(ids)
        self._what_if(label, opened=new, timed=_with_times(new.line, times), times=times, plan=plan, pins=pins)
        if lost:
            self.notice = f"The file's times replace those that you typed for {listing(lost)}. Undo brings yours back."

    def _what_if(self, label: str, **changes: Any) -> None:
        """The line changes. Its outcome is compared with the plan from before the first of several such changes."""
        now = self.now
        self._edit(label, **changes, is_what_if=True, before=now if now.has_plan and not now.is_what_if else now.before)

    def _edit(self, label: str, **changes: Any) -> None:
        step = replace(replace(self.now, label=label, result=None, remarks=(), is_what_if=False), **changes)
        pins = editing.can_pin(step.timed or step.line, step.plan, step.pins)
        first = self.now if self.now.has_plan else None
        self._add(replace(step, pins=frozenset(pins), before=step.before or first))

    def _add(self, step: Step) -> None:
        self.done.append(step)
        self.undone.clear()


def _may_be_mended(opened: Opened) -> bool:
    """Whether the error of a file without columns asks for a setting, such as a cycle time or an encoding."""
    return "--" in opened.error


def _times_by_id(line: Line | None) -> dict[str, object]:
    return {task.id: task.by_product or (task.mean, task.variance) for task in line.tasks} if line else {}


def _with_times(line: Line, times: Mapping[str, Task]) -> Line:
    if not times:
        return line
    changed = line.replace(tasks=[times.get(task.id, task) for task in line.tasks])
    if problem_of(changed).varies and not (problem_of(line).varies or line.normal_z):
        raise InputError("The times of this line are fixed, so it has no alpha. Give an alpha first.")
    return changed
