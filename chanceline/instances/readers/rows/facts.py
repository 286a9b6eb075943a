"""What speaks for or against a row being a task."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

from chanceline.instances.readers.cells import MERGED, cited_tasks
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.roles import LINKS, PAIR_RULES, TIMED, Table, columns_of
from chanceline.instances.readers.rows.labels import Label, label_of
from chanceline.instances.readers.times import rough_value

_CODE = re.compile(r"[A-Za-z]{1,2}|(?=.*\d).{1,20}")
_WORD = re.compile(r"[^\W\d_]{4,}")


class Verdict(Enum):
    TASK = "a task"
    SUSPECT = "a task, with a warning"
    FAULTY = "a task with a fault, or else a footer"
    UNCLEAR = "for the user to settle"
    TOTAL = "a total"
    HEADING = "a heading"
    FOOTER = "no part of the table"


SKIPPED = (Verdict.TOTAL, Verdict.HEADING, Verdict.FOOTER)


@dataclass(frozen=True)
class RowFacts:
    row: Row
    place: int  # among the rows, from 0
    id: str
    name: str
    cell: str  # of its time, or of its first reading
    time: float | None
    spread: float | None  # its sd or variance
    linked: bool  # by an arc or a rule, which only a task can be
    below_gap: bool
    numbered: bool  # its id is a code like the others, such as 7 or OP70
    misfit: bool  # the other ids are codes, and this one is not
    complete: bool  # it fills cells that a takt row would leave empty
    label: Label


class Sorting:
    """The rows of a table, and what each has been found to be so far."""

    def __init__(self, rows: list[RowFacts], last_row: int | None, cycle_time: float | None) -> None:
        self.rows, self.last_row, self.cycle_time = rows, last_row, cycle_time
        self.verdicts = [Verdict.TASK] * len(rows)
        self.has_arcs = any(row.linked for row in rows)
        self.body = max((row.place + 1 for row in rows if row.linked), default=1)  # rows up to the last sure task
        self.grand_total: int | None = None  # the place of the last total, if it covers every task above it

    def having(self, verdict: Verdict) -> list[RowFacts]:
        return [row for row in self.rows if self.verdicts[row.place] is verdict]


def row_facts(table: Table, arcs: Collection[tuple[str, str]]) -> list[RowFacts]:
    ids = [_text(table, row, "task") for row in table.rows]
    linked = _linked(table, ids, arcs)
    codes = _codes(ids, linked)
    times = next(table.columns[role] for role in ("mean", "readings", "likely", *TIMED) if role in table.columns)
    facts = []
    for place, (row, task) in enumerate(zip(table.rows, ids, strict=True)):
        cell, name = next(filter(None, map(row.cell, times)), ""), _text(table, row, "name")
        time = rough_value(cell)
        if len(times) > 1 and table.header.is_one_each(times) and time is not None:  # a total sums each product
            time = sum(rough_value(row.cell(at)) or 0 for at in times)
        spread = rough_value(table.cell(row, "sd") or table.cell(row, "variance"))
        says_no_arcs = any(table.cell(row, role) in ("-", "none", "[]") for role in LINKS)
        needs_label = not linked[place] or place == len(ids) - 1
        facts.append(
            RowFacts(
                row,
                place,
                task,
                name,
                cell,
                time,
                spread,
                linked[place],
                below_gap=place > 0 and row.number > table.rows[place - 1].number + 1,
                numbered=task in codes,
                misfit=bool(codes and task) and task not in codes,
                complete=spread is not None or says_no_arcs or bool(task and name),
                label=label_of(*([task, name] if task else row.cells)) if needs_label else Label.OTHER,
            )
        )
    return facts


def _text(table: Table, row: Row, role: str) -> str:
    return "" if table.cell(row, role) == MERGED else table.cell(row, role)


def _linked(table: Table, ids: list[str], arcs: Collection[tuple[str, str]]) -> list[bool]:
    known = set(ids) - {""}
    columns = columns_of(table.columns, *LINKS, *PAIR_RULES)
    cited = [{task for at in columns for task in cited_tasks(row.cell(at), known)} & known for row in table.rows]
    ends = {task for arc in arcs if known.issuperset(arc) for task in arc}.union(*cited)
    return [task in ends or bool(others) for task, others in zip(ids, cited, strict=True)]


def _codes(ids: list[str], linked: list[bool]) -> set[str]:
    """The ids that are codes, if most are. A code has no word that the sure tasks' ids lack."""
    sure = {task for task, is_linked in zip(ids, linked, strict=True) if is_linked} or set(ids)
    if 2 * sum(map(bool, map(_CODE.fullmatch, sure))) <= len(sure):
        return set()
    has_arcs = any(linked)
    stems = {word for task in sure for word in _WORD.findall(task) if has_arcs or task[-1].isdigit()}
    headings = {task for task, below in pairwise(ids) if below.startswith(f"{task}.")}  # 2, above 2.1 and 2.2
    codes = {task for task in ids if _CODE.fullmatch(task) and stems.issuperset(_WORD.findall(task))} - headings
    longest = max(map(len, sure))
    return {code for code in codes if not code.isalpha() or len(code) <= longest}  # not CT below A, B and C
