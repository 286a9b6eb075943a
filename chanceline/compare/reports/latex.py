"""Write a table for a paper: a captioned booktabs float that fits the page of a default `article`.

A table that is too wide gets smaller type, and is then split by columns. One that is too long is split by rows.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from chanceline.compare.reports.formats import Cells, aligned, cells
from chanceline.compare.reports.sections import Section

_TEXT_WIDTH = 345.0  # points
_MOST_LABELS = 180.0  # points for the columns that name a row. Longer names are wrapped.
_MOST_ROWS = 32
_FLOATS_IN_A_ROW = 8  # LaTeX can hold only so many that it has not placed
# The points in an em of Computer Modern, and on either side of a column.
_SIZES = {"": (10.0, 6), r"\small": (9.25, 4), r"\footnotesize": (8.5, 3)}
_SMALLEST = r"\footnotesize"
# The most ems that each character takes. Any other takes one.
_EMS = {
    **dict.fromkeys("ABCDGHKNOQRTUVXY_+=<>&", 0.79),
    **dict.fromkeys("EFLPSZ", 0.69),
    **dict.fromkeys("bdfghknpquvxy", 0.56),
    **dict.fromkeys("0123456789ao/", 0.505),
    **dict.fromkeys("cez", 0.45),
    **dict.fromkeys("jrstI()- ", 0.4),
    **dict.fromkeys("il.,:;[]", 0.285),
    **dict.fromkeys("mw#", 0.84),
}
# Columns that share a heading when they stand side by side, each with its own heading below that.
_FAMILIES = {
    **{name: ("RPD", own) for name, own in (("ARPD", "Avg"), ("MinRPD", "Min"), ("MaxRPD", "Max"))},
    **{f"{own}Time": ("Time (s)", own or "Avg") for own in ("", "Min", "Max", "SGM")},
    **{f"#{own}": ("\\#Lines", own.lower()) for own in ("Worse", "Equal", "Better")},
}
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # at the start of a row, these would be read as part of the \\ before
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)

Column = Sequence[str]  # its header first


def as_latex(section: Section) -> str:
    title = section.title
    if section.table.index.nlevels > 1 and len(methods := section.table.index.unique("method")) == 1:
        section, title = section._replace(table=section.table.droplevel("method")), f"{title}, for {methods[0]}"
    table = _wrapped(cells(section))
    columns = list(zip(*table.rows, strict=True))
    labels, metrics = columns[: table.labels], columns[table.labels :]
    size = next((size for size in _SIZES if _width(columns, size) <= _TEXT_WIDTH), _SMALLEST)
    tabulars = [
        _tabular([[column[0], *column[start : start + _MOST_ROWS]] for column in (*labels, *part)], len(labels))
        for part in _parts(labels, metrics, size)
        for start in range(1, max(len(table.rows), 2), _MOST_ROWS)
    ]
    text = [r"% Needs \usepackage{booktabs}."]
    for place, tabular in enumerate(tabulars):
        caption = f"{title} (continued)." if place else " ".join([f"{title}.", *section.notes])
        label = f"tab:{section.name}{f'-{place + 1}' * (place > 0)}".replace("_", "-")
        text += [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{_escaped(caption)}}}", rf"\label{{{label}}}"]
        text += [rf"\smallskip{size}\setlength{{\tabcolsep}}{{{_SIZES[size][1]}pt}}", *tabular, r"\end{table}"]
        text += [r"\clearpage"] * (place % _FLOATS_IN_A_ROW == _FLOATS_IN_A_ROW - 1)
    return "\n".join(text)


def _escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def _wrapped(table: Cells) -> Cells:
    """With long names broken over further rows, if that saves a split or they leave too little room for numbers."""

    def width(table: Cells, columns: int | None = None) -> float:
        return _width(list(zip(*table.rows, strict=True))[:columns], _SMALLEST)

    for letters in 80, 32, 20:
        if width(candidate := _broken(table, letters)) <= _TEXT_WIDTH:
            return candidate
    candidates = (_broken(table, letters) for letters in range(48, 8, -4))
    return next((each for each in candidates if width(each, table.labels) <= _MOST_LABELS), _broken(table, 8))


def _broken(table: Cells, letters: int) -> Cells:
    rows = table.rows[:1]
    for row in table.rows[1:]:
        pieces = [_lines(cell, letters) if place < table.labels else [cell] for place, cell in enumerate(row)]
        rows += [tuple("".join(each[n : n + 1]) for each in pieces) for n in range(max(map(len, pieces)))]
    return Cells(rows, table.labels)


def _lines(name: str, letters: int) -> list[str]:
    """Breaks after a colon or an underscore if it can."""
    lines = [""]
    for word in re.findall(r"[^:_ ]*[:_ ]?", name):
        for piece in textwrap.wrap(word, letters, drop_whitespace=False):
            if len(lines[-1] + piece) > letters:
                lines.append("")
            lines[-1] += piece
    return lines


def _parts(labels: Sequence[Column], metrics: Sequence[Column], size: str) -> Iterator[list[Column]]:
    """The columns of each table. A family stays together if it can."""
    part: list[Column] = []
    for _, group in groupby(metrics, lambda column: _family(column[0])):
        family = list(group)
        whole = _width([*labels, *family], size) <= _TEXT_WIDTH
        for unit in [family] if whole else [[column] for column in family]:
            if part and _width([*labels, *part, *unit], size) > _TEXT_WIDTH:
                yield part
                part = []
            part = part + unit
    yield part


def _family(header: str) -> str:
    return _FAMILIES[header][0] if header in _FAMILIES else header


def _headings(headers: Sequence[str]) -> list[tuple[str, list[str]]]:
    """Each shared heading, or an empty one, with the headings below it."""
    groups = [(family, list(names)) for family, names in groupby(headers, _family)]
    return [(family, [_FAMILIES[n][1] for n in names]) if len(names) > 1 else ("", names) for family, names in groups]


def _width(columns: Sequence[Column], size: str) -> float:
    """In points, and rather too many than too few."""
    em, margin = _SIZES[size]
    headers = [header for _, below in _headings([column[0] for column in columns]) for header in below]
    texts = [{header, *column[1:]} for header, column in zip(headers, columns, strict=True)]
    ems = sum(max(sum(_EMS.get(letter, 1.05) for letter in text) for text in column) for column in texts)
    return ems * em + 2 * margin * (len(columns) - 1)


def _tabular(columns: Sequence[Column], labels: int) -> list[str]:
    headings = _headings([column[0] for column in columns])
    shared, rules, first = [], [], 1
    for family, below in headings:
        shared.append(family and rf"\multicolumn{{{len(below)}}}{{c}}{{{family}}}")
        rules += [rf"\cmidrule(l){{{first}-{first + len(below) - 1}}}"] if family else []
        first += len(below)
    rows = [
        [header for _, below in headings for header in below],
        *zip(*(column[1:] for column in columns), strict=True),
    ]
    header, *body = (
        " & ".join(row) + r" \\" for row in aligned(Cells([tuple(map(_escaped, row)) for row in rows], labels))
    )
    above = [" & ".join(shared) + r" \\", "".join(rules)] if rules else []
    begin = rf"\begin{{tabular}}{{@{{}}{('l' * labels).ljust(len(columns), 'r')}@{{}}}}"
    return [begin, r"\toprule", *above, header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
