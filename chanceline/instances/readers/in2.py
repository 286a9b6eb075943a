"""Scholl's .IN2 format: the number of tasks, a time for each, then arcs up to the mark -1,-1."""

import re
from fractions import Fraction

from chanceline.core.errors import listing
from chanceline.instances.readers.cells import DecimalMark
from chanceline.instances.readers.draft import Draft

_OPENING = re.compile(r"\s*\d{1,9}[^\S\n]*\n\s*[+-]?[\d.]", re.ASCII)
_ARC = re.compile(r"(-?\d{1,9})(?:\s*,\s*|\s+)(-?\d{1,9})", re.ASCII)
_NUMBERS = re.compile(r"-?\d[-\d\s.,]*", re.ASCII)


def is_in2(text: str) -> bool:
    return _OPENING.match(text) is not None


def parse_in2(text: str, source: str, decimal: str | None = None) -> Draft:
    draft = Draft(source, "an .IN2 file", "line")
    (first_row, declared), *rows = [(row, line.strip()) for row, line in enumerate(text.split("\n"), 1) if line.strip()]
    listed = next((place for place, (_, content) in enumerate(rows) if _ARC.fullmatch(content)), len(rows))
    draft.check_size(listed)
    draft.check_count(first_row, Fraction(declared), listed)
    mark = DecimalMark((content for _, content in rows[:listed]), decimal)
    for task, (row, content) in enumerate(rows[:listed], 1):
        draft.add_task(row, str(task), draft.number(row, content, f"the time of task {task}", mark=mark), Fraction(0))
    for place, (row, content) in enumerate(rows[listed:], listed + 1):
        arc = _ARC.fullmatch(content)
        if arc is None:
            draft.fault(row, f"{content[:60]!r} is not an arc. Write it like 1,2, and put -1,-1 before any remarks.")
        elif arc.groups() == ("-1", "-1"):
            if later := [str(row) for row, content in rows[place:] if _NUMBERS.fullmatch(content)]:
                draft.doubts.append(f"rows of numbers after -1,-1 were not used: lines {listing(later, 5)}.")
            break
        else:
            draft.add_arc(row, str(int(arc[1])), str(int(arc[2])))
    return draft
