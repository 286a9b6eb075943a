"""Totals and subtotals, which are known by their sums in any language."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from chanceline.instances.readers.cells import EVERY_PRODUCT, UNCALCULATED
from chanceline.instances.readers.rows.facts import RowFacts, Sorting, Verdict
from chanceline.instances.readers.rows.labels import Label

_ROUNDING = 0.005  # of a sum whose parts were rounded for display
_NO_CHANCE = 3  # A task may well take as long as the two before it, but hardly ever exactly as long as three.
_NO_CHANCE_WITHOUT_ARCS = 5  # On such a line, having no arc says nothing about a row.
_NEARLY_ALL = 0.8  # of the work, in a row called Total that is out of date or includes allowances
_LOOKAHEAD = 500  # rows that a total may stand above


def find_totals(sorting: Sorting, repeats_are_readings: bool) -> None:
    counts = Counter(row.id for row in sorting.rows if row.id and repeats_are_readings)
    tasks: list[RowFacts] = []
    work, section = 0.0, 0  # the time of these tasks, and the place in them after the last total
    for row in sorting.rows:
        if row.label is not Label.TOTAL and (row.linked or counts[row.id] > 1):
            verdict, parts = Verdict.TASK, []
        else:
            parts = _run_adding_up(row, reversed(tasks))
            is_section = len(parts) >= len(tasks) - section or (bool(parts) and _opens_section(parts[-1], sorting))
            parts = parts if is_section or (row.label is Label.TOTAL and len(parts) > 1) else []
            verdict = _below_its_parts(row, parts, work, sorting)
        if verdict is Verdict.TOTAL:
            sorting.grand_total = row.place if len(parts) == len(tasks) else None
            sorting.body = max([sorting.body, *(part.place + 1 for part in parts if part.id and part.time)])
            section = len(tasks)
        elif verdict is Verdict.TASK and not row.linked and counts[row.id] < 2:
            verdict = _above_its_parts(row, sorting)
        sorting.verdicts[row.place] = verdict
        if verdict is not Verdict.TOTAL and row.time is not None:
            tasks.append(row)
            work += row.time


def find_product_totals(sorting: Sorting, products: list[str]) -> None:
    """`products` has each row's. A product's total adds up its own rows, and those of all products."""
    work: defaultdict[str, list[float]] = defaultdict(list)
    for row, product in zip(sorting.rows, products, strict=True):
        product = "" if product in EVERY_PRODUCT else product
        parts = [] if row.linked or not product else work[product] + work[""]
        if len(parts) > 1 and _agree(row.time or 0.0, sum(parts)) and row.row.number != sorting.last_row:
            sorting.verdicts[row.place] = Verdict.TOTAL if row.label is Label.TOTAL or row.misfit else Verdict.SUSPECT
        elif sorting.verdicts[row.place] is not Verdict.TOTAL:
            work[product].append(row.time or 0.0)


def _below_its_parts(row: RowFacts, parts: list[RowFacts], work: float, sorting: Sorting) -> Verdict:
    if row.linked or row.row.number == sorting.last_row:
        return Verdict.SUSPECT if len(parts) > 1 and row.label is Label.TOTAL else Verdict.TASK
    says_total = row.label is Label.TOTAL or (row.label is Label.WITH_TOTAL and not row.numbered)
    if says_total and (len(parts) > bool(row.id) or row.cell == UNCALCULATED):
        return Verdict.TOTAL
    is_large = row.place > 1 and (row.time or 0) > _NEARLY_ALL * work and not row.numbered
    if row.label is Label.TOTAL and (parts or is_large):
        return Verdict.TOTAL
    if len(parts) < 2:
        return Verdict.TASK
    if row.misfit or not (row.id or row.name):
        return Verdict.TOTAL
    return _by_its_sum_alone(row, parts, sorting)


def _by_its_sum_alone(row: RowFacts, parts: list[RowFacts], sorting: Sorting) -> Verdict:
    """For a row that looks like any task, but whose time is the sum of a section's."""
    below = sorting.rows[row.place + 1 : row.place + _LOOKAHEAD]
    ends = not below or below[0].below_gap or below[0].time is None or (sorting.has_arcs and row.place >= sorting.body)
    telling = len(parts) >= (_NO_CHANCE if sorting.has_arcs else _NO_CHANCE_WITHOUT_ARCS)
    if row.numbered:
        is_total = telling and row.label is Label.WITH_TOTAL
    elif _has_own_spread(row, parts):
        is_total = False
    else:
        is_one_of_several = Verdict.TOTAL in sorting.verdicts or _ends_in_a_subtotal(below)
        is_total = is_one_of_several or (telling and (ends or not row.id))
    if is_total:
        return Verdict.TOTAL
    return Verdict.SUSPECT if ends or len(parts) >= _NO_CHANCE else Verdict.TASK


def _above_its_parts(row: RowFacts, sorting: Sorting) -> Verdict:
    """A total may head its tasks, as in a project plan."""
    parts = _run_adding_up(row, sorting.rows[row.place + 1 : row.place + _LOOKAHEAD])
    if len(parts) > 1 and (row.misfit or not row.id or row.label is Label.TOTAL):
        return Verdict.TOTAL
    return Verdict.SUSPECT if len(parts) >= _NO_CHANCE and sorting.has_arcs and not row.numbered else Verdict.TASK


def _opens_section(row: RowFacts, sorting: Sorting) -> bool:
    return row.below_gap or (row.place > 0 and sorting.rows[row.place - 1].time is None)


def _ends_in_a_subtotal(rows: list[RowFacts]) -> bool:
    """Whether the first of these rows that has no arc is the sum of those before it."""
    end = next((place for place, row in enumerate(rows) if not row.linked and row.time is not None), 0)
    timed = [row for row in rows[:end] if row.time is not None]
    return len(timed) > 1 and len(_run_adding_up(rows[end], timed)) == len(timed)


def _run_adding_up(total: RowFacts, rows: Iterable[RowFacts]) -> list[RowFacts]:
    """The first few of these rows, if their times add up to the total's. Otherwise none."""
    run, so_far = [], 0.0
    for row in rows if total.time else ():
        run.append(row)
        so_far += row.time or 0
        if _agree(total.time or 0, so_far):
            return run
        if so_far > (total.time or 0):
            break
    return []


def _agree(total: float, added: float) -> bool:
    """The parts may have been rounded for display, or the total to two digits or more."""
    if total.is_integer() and added.is_integer():
        return total == added
    rounded = (float(f"{added:.{digits}g}") for digits in (2, 3) if added < 10**digits)
    return math.isclose(total, added, rel_tol=_ROUNDING) or total in rounded


def _has_own_spread(total: RowFacts, parts: list[RowFacts]) -> bool:
    """Whether its sd or variance is not that of a total, which would be their sum or the root of their squares."""
    spreads = [part.spread or 0 for part in parts]
    return total.spread is not None and not any(
        math.isclose(total.spread, pooled, rel_tol=0.02) for pooled in (sum(spreads), math.hypot(*spreads))
    )
