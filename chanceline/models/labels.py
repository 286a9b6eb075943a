"""Task ids as names that every solver's file format takes."""

import re
import unicodedata

from chanceline.core.line import Line

LONGEST = 24


def task_labels(line: Line) -> list[str]:
    """A plain id stays as it is. Any other is simplified, and ends in a dot and its place in the line, from 1."""
    labels = []
    for place, task in enumerate(line.tasks, 1):
        letters = unicodedata.normalize("NFKD", task.id).encode("ascii", "ignore").decode()
        plain = re.sub(r"\W+", "_", letters)[:LONGEST]
        labels.append(plain if plain == task.id else f"{plain or 'task'}.{place}")
    return labels
