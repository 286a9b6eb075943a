"""What speaks for or against a row being a task."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from chanceline.instances.readers.cells import MERGED, cited_tasks
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.labels import Label, label_of
from chanceline.instances.readers.roles import LINKS, PAIR_RULES, Table
from chanceline.instances.readers.times import rough_value

_ROUNDING = 0.005  # of a sum whose parts were rounded for display
_CODE = re.compile(r"[A-Za-z]{1,2}|(?=.*\d).{1,20}")
_WORD = re.compile(r"[^\W\d_]{4,}")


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
    label: Label


def row_facts(table: Table, arcs: Collection[tuple[str, str]]) -> list[RowFacts]:
    ids = [_filled(table.cell(row, "task")) for row in table.rows]
    known = set(ids) - {""}
    links = [column for role in (*LINKS, *PAIR_RULES) for column in table.columns.get(role, [])]
    cited = [known.intersection(t for at in links for t in cited_tasks(row.cell(at), known)) for row in table.rows]
    linked = {task for arc in arcs if known.issuperset(arc) for task in arc}.union(*cited)
    linked |= {task for task, others in zip(ids, cited, strict=True) if task and others}
    sample = linked or known
    coded = 2 * sum(map(bool, map(_CODE.fullmatch, sample))) > len(sample)
    stems = {word for task in sample for word in _WORD.findall(task) if linked or task[-1].isdigit()}
    times = table.columns.get("mean") or table.columns["readings"]
    facts: list[RowFacts] = []
    above = table.rows[0].number - 1 if table.rows else 0
    for row, task, others, following in zip(table.rows, ids, cited, [*ids[1:], ""], strict=False):
        cell, name = next(filter(None, map(row.cell, times)), ""), _filled(table.cell(row, "name"))
        is_code = bool(_CODE.fullmatch(task)) and stems.issuperset(_WORD.findall(task))
        is_code &= not following.startswith(f"{task}.")  # the heading 2 above 2.1 and 2.2
        is_linked = task in linked or bool(others)
        is_last = row is table.rows[-1]
        label = Label.OTHER if is_linked and not is_last else label_of(*([task, name] if task else row.cells))
        spread = rough_value(table.cell(row, "sd") or table.cell(row, "variance"))
        gap, numbered, misfit = row.number > above + 1, coded and is_code, coded and bool(task) and not is_code
        facts.append(
            RowFacts(
                row, len(facts), task, name, cell, rough_value(cell), spread, is_linked, gap, numbered, misfit, label
            )
        )
        above = row.number
    return facts


def _filled(cell: str) -> str:
    return "" if cell == MERGED else cell


def run_adding_up(total: RowFacts, rows: Iterable[RowFacts]) -> list[RowFacts]:
    """The first few of these rows, if their times add up to the total's. Otherwise none."""
    run, so_far = [], 0.0
    for row in rows:
        run.append(row)
        so_far += row.time or 0
        if total.time and _agree(total.time, so_far):
            return run
        if so_far >= (total.time or 0):
            break
    return []


def has_own_spread(total: RowFacts, run: list[RowFacts]) -> bool:
    """Whether its sd or variance is not that of a total, which would be their sum or the root of their squares."""
    spreads = [row.spread or 0 for row in run]
    return total.spread is not None and not any(
        math.isclose(total.spread, pooled, rel_tol=0.02) for pooled in (sum(spreads), math.hypot(*spreads))
    )


def _agree(one: float, other: float) -> bool:
    return one == other if one.is_integer() and other.is_integer() else math.isclose(one, other, rel_tol=_ROUNDING)
