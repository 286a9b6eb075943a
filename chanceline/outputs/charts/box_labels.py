"""Fitting a task's id and name into its part of a bar."""

from chanceline.outputs.charts import lettering


def box_label(task: str, name: str, length: float, height: float) -> tuple[str, float, int]:
    """The most that a box has room for, with its size and angle. An id is cut only if no way shows it whole."""

    def fitted(text: str, along: float, across: float, size: float) -> str:
        lines = int(across // (1.2 * size))
        return lettering.wrapped(text, along - 3, size, lines) if lines else "…"

    whole = f"{task} {name}".strip()
    for size in (9, 8, 7):
        if "…" not in (text := fitted(whole, length - 3, height, size)):
            return text, size, 0
    if name and len(text.partition("…")[0]) > len(task) + 5:
        return text, 7, 0
    for size in (9, 8, 7, 6):
        for along, across, angle in ((length, height, 0), (height, length + 1, 90)):
            if "…" not in (text := fitted(task, along, across, size)):
                return text, size, angle
    text = fitted(task, length, height, 7)
    return text if len(text.partition("…")[0]) > 3 else "", 7, 0
