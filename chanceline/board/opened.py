"""A file as the readers took it under some settings: its line or its errors, its warnings and its columns."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from chanceline.core.errors import InputError
from chanceline.core.line import Line
from chanceline.core.plan import Plan
from chanceline.instances.readers.flag_values import named_columns
from chanceline.instances.readers.preview import Preview, preview
from chanceline.instances.readers.read import read_draft
from chanceline.instances.readers.saved import stated_settings
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.stations import own_plan


class Message(NamedTuple):
    text: str
    is_error: bool
    columns: list[int]  # those that it is about, if any


@dataclass(frozen=True)
class Opened:
    path: Path
    is_upload: bool
    settings: Settings  # as the user gave them
    line: Line | None = None
    today: Plan = ()
    preview: Preview = field(default_factory=Preview)
    messages: list[Message] = field(default_factory=list)
    in_force: Settings = field(default_factory=Settings)  # with those that a plan workbook states
    account: str = ""  # of how it was read

    @property
    def error(self) -> str:
        return "\n".join(message.text for message in self.messages if message.is_error)

    @property
    def id_column(self) -> list[str] | None:
        """As the user named it. An empty list numbers the tasks by row."""
        return named_columns(self.settings.columns).get("task")

    def under(self, settings: Settings) -> "Opened":
        return open_file(self.path, settings, is_upload=self.is_upload)

    def changed(self, typed: dict[str, Any]) -> Settings:
        """The settings with those of a form. An empty field takes its setting back."""
        values = {name: value.strip() if isinstance(value, str) else value for name, value in typed.items()}
        if values.get("arcs") and values["arcs"] not in self.preview.sheets:  # the board opens no file by name
            raise InputError(
                f"{self.path.name} has no sheet {values['arcs']!r}. Choose one of its sheets for the arcs."
            )
        if isinstance(limits := values.get("limit"), str) and limits:
            values["limit"] = limits.split(";")
        kept = Settings(**{name: value for name, value in self.settings.keywords.items() if name not in values})
        return stated_settings({name: value for name, value in values.items() if value != ""}, "Settings").over(kept)

    def without_column(self, role: str, is_without: bool) -> Settings:
        """The settings under which no column has this role, or under which the headers decide again."""
        columns = {other: titles for other, titles in named_columns(self.settings.columns).items() if other != role}
        return replace(self.settings, columns=columns | ({role: []} if is_without else {}) or None)


def open_file(path: Path, settings: Settings, *, is_upload: bool) -> Opened:
    line, today, draft, table, in_force, errors = None, Plan(), None, None, settings, list[str]()
    with heard() as said:
        try:
            draft, table, in_force = read_draft(path, settings)
            line = draft.line(in_force)
        except InputError as error:
            errors.append(str(error))
        shown = preview(path, in_force, table)
        try:
            if line is not None and "station" in shown.roles.values():
                today = own_plan(table, str(path), line, in_force.columns)
        except InputError as error:  # a fault in today's plan leaves the line sound
            said.append(str(error))
    doubts = {f"{draft.source}: {doubt}": draft.doubted.get(doubt, []) for doubt in draft.doubts} if draft else {}
    faults = [fault for error in errors for fault in error.replace("\n- ", "\0").split("\n")]
    messages = [
        Message(text.replace("\0", "\n- "), text in faults, doubts.get(text) or _columns_named(text, shown))
        for text in dict.fromkeys([*faults, *doubts, *said])
    ]
    account = f"Read as {draft.account(in_force)}." if draft else ""
    return Opened(path, is_upload, settings, line, today, shown, messages, in_force, account)


def _columns_named(text: str, shown: Preview) -> list[int]:
    """One that lists all the columns is about none of them."""
    titles = {column: title for column in range(len(shown.samples)) if (title := shown.title(column))}
    named = [at for at, title in titles.items() if f"column {title}:" in text or repr(title) in text]
    return named if len(named) < len(titles) else []


@contextmanager
def heard() -> Iterator[list[str]]:
    """Gives a list, to which the block's warnings are added at its end. Only one thread may listen at a time."""
    said: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield said
    said += [str(each.message) for each in caught if each.category is UserWarning]
