"""A header of two rows, where one title such as Time spans several columns, each with a name below."""

import re
from dataclasses import replace

from chanceline.instances.readers.cells import MERGED, is_blank, looks_numeric
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import unit_named
from chanceline.instances.readers.roles import Header, columns_of

_UNTITLED = re.compile(r"(Unnamed: \d+)?")  # as pandas fills an empty title


def with_second_row(header: Header) -> Header | None:
    """The header with titles like `Time mean` and `Time sd`, if it has a second row. Its roles must be found anew.

    Such a row has no task, and names a column that has no title of its own. Left apart, it would pass for a row of
    units, and the first of the spanned columns for the only one.
    """
    below = header.grid.head[header.start : header.start + 1]
    ids = columns_of(header.found, "task", "name")
    if not below or not ids:
        return None
    names = Row(0, ["" if cell == MERGED or is_blank(cell) else cell for cell in below[0].cells])
    titles = [header.row.cell(at) for at in range(max(len(header.row.cells), names.extent))]
    further = {
        at for at in range(1, names.extent) if names.cell(at - 1) and names.cell(at) and _UNTITLED.fullmatch(titles[at])
    }
    spanned = further | {at - 1 for at in further}
    others = [at for at in range(names.extent) if at not in spanned]
    if not further or any(map(names.cell, ids)) or any(looks_numeric(names.cell(at)) for at in others):
        return None
    title = ""
    for at in sorted(spanned):
        title = title if at in further else titles[at]
        titles[at] = f"{title} {names.cell(at)}".strip()
    for at in others:
        if unit_named(names.cell(at)) and not unit_named(titles[at]):
            titles[at] += f" ({names.cell(at).strip('()[] ')})"
    return replace(header, row=Row(header.row.number, titles), start=header.start + 1)
