"""The column of task ids is the one that the arcs refer to."""

from chanceline.instances.readers.cells import cited_tasks, looks_numeric
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import meaning, rule_suggested
from chanceline.instances.readers.roles import Header


def id_columns(rows: list[Row], candidates: list[int], links: list[int]) -> list[int]:
    """Of columns such as `No` and `Task`, those that the arcs could refer to. Equal columns count once."""
    if len(candidates) == 1:
        return candidates
    distinct = {tuple(row.cell(column) for row in rows): column for column in reversed(candidates)}
    cited = []
    for cells, column in distinct.items():
        ids = set(cells)
        if any(task in ids for row in rows for link in links for task in cited_tasks(row.cell(link), ids)):
            cited.append(column)
    if not cited and not links:  # The arcs stand elsewhere, and could mean any column of numbers.
        cited = [column for cells, column in distinct.items() if all(map(looks_numeric, cells))]
    return sorted(cited) or candidates[:1]


def cited_column(header: Header, rows: list[Row], ids: list[int], links: list[int]) -> list[int]:
    """If the arcs name none of the ids, the one other column that holds everything that they name."""

    def named_in(column: int) -> list[bool]:
        cells = {row.cell(column) for row in rows}
        return [task in cells for row in rows for link in links for task in cited_tasks(row.cell(link), cells)]

    if any(any(named_in(column)) for column in ids):
        return []
    spare = [
        at
        for at, title in enumerate(header.row.cells)
        if meaning(title)[0] in ("", "name") and not rule_suggested(title)
    ]
    spare = [
        at
        for at in spare
        if at not in (*links, *header.found.get("ignore", [])) and len({row.cell(at) for row in rows}) > len(rows) / 2
    ]
    fitting = [column for column in spare if (named := named_in(column)) and all(named)]
    return fitting if len(fitting) == 1 else []
