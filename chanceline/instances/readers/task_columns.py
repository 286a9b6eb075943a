"""Find the header of a table of tasks, and settle on one column for each role."""

import math
import re

from chanceline.core.errors import InputError
from chanceline.instances.readers.advice import NO_IDS, on_times
from chanceline.instances.readers.cells import cited_tasks, looks_numeric
from chanceline.instances.readers.flag_values import Named, named_columns
from chanceline.instances.readers.grid import Grid, Row, Sheet
from chanceline.instances.readers.headers import (
    FACTORS,
    THREE_POINTS,
    fallback_role,
    is_numbered,
    letters,
    meaning,
    rule_suggested,
)
from chanceline.instances.readers.roles import (
    BY_PRODUCT,
    LINKS,
    MEANS,
    RULES,
    VARIATION,
    VARYING,
    Found,
    Header,
    Table,
    best_header,
    columns_of,
    has_tasks,
    roles_in,
    with_roles,
)
from chanceline.instances.readers.rows.subheader import with_second_row
from chanceline.instances.readers.rule_columns import SWITCHES
from chanceline.instances.readers.separators import with_split_cells
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.sizes import MOST_ARCS, MOST_COLUMNS, MOST_TASKS
from chanceline.instances.readers.stopwatch import counter_column
from chanceline.instances.readers.times import rough_value
from chanceline.instances.readers.unused_columns import number_columns, station_columns

_LINE_ROLES = ("task", "name", "mean", *VARIATION, "readings", *THREE_POINTS, *FACTORS, *LINKS, *RULES, "product")


def line_roles(settings: Settings) -> Named:
    """The columns that the user named, with --columns or --limit."""
    limits = [name for name, bound in settings.bounds.items() if bound is not None]
    return named_columns(settings.columns, only=(*_LINE_ROLES, "ignore")) | ({"limit": limits} if limits else {})


def task_header(sheet: Sheet, named: Named, products: tuple[str, ...] = ()) -> Header:
    sheet, products = with_split_cells(sheet), () if named.get("product") else products
    titles = "".join(title for titles in named.values() for title in titles)
    has_names = bool(sheet[0].head) and sheet[0].head[0].number == 0
    by_row = {"task": ["1"]} if named.get("task") == [] else {}
    if has_tasks({**named, **by_row}) and not has_names and not titles.strip("0123456789.+"):
        return max((_numbered(grid, named) for grid in sheet), key=_numeric_rows)
    header = best_header(sheet, _LINE_ROLES, named, lambda found: has_tasks(found) and found.keys() & LINKS, products)
    joined = with_second_row(header)
    return header if joined is None else with_roles(joined, _LINE_ROLES, named, products)


def _numbered(grid: Grid, named: Named) -> Header:
    """For columns given by number. Leading rows without a number in any of them are titles."""
    width = min(max((len(row.cells) for row in grid.head), default=0), MOST_COLUMNS)
    numbers = Row(0, [str(number) for number in range(1, width + 1)])
    found = roles_in(numbers, (), named)
    used = [column for columns in found.values() for column in columns]
    data = (place for place, row in enumerate(grid.head) if any(looks_numeric(row.cell(column)) for column in used))
    return Header(grid, numbers, next(data, 0), found, invented=True)


def _numeric_rows(header: Header) -> tuple[int, int]:
    times = header.found.get("mean") or header.found.get("readings") or header.found.get("likely") or [MOST_COLUMNS]
    return len(header.found), sum(looks_numeric(row.cell(times[0])) for row in header.grid.head)


def task_table(header: Header, named: Named, settings: Settings) -> Table:
    """One column for each role, or an error that says what is missing or ambiguous."""
    if not header.has_tasks:
        _refuse_if_no_flag_helps(header)
    if not header.found and not named:
        raise InputError(
            f"{header.grid.source} has no header row that is recognised, and is not in the tagged or .IN2 format. "
            f"Its widest row holds {header.titles() or 'nothing'}. "
            "Name the columns task, mean, sd and predecessors, or say which they are, like --columns "
            "task=Step,mean=Seconds. With no header, give their numbers, like --columns task=1,predecessors=2,mean=3."
        )
    header.require(named)
    found = _preferred(header, named, settings)
    products = () if "product" in found else settings.product_names
    _require_products(header, found, products)
    aside = found.pop("ignore", [])
    per_reading = found.keys() & {"readings", "product"} or counter_column(header) is not None
    most, things = (MOST_ARCS, "rows") if per_reading else (MOST_TASKS, "tasks")
    rows = header.grid.rows(header.start, most, things, settings.last_row)
    aside += station_columns(header, settings)
    _require_times(header, rows, found, named, aside)
    found |= _ids_and_names(header, rows, found, named)
    if "sd" not in named and all(_sd_is_root_of_variance(rows, header.of_product(p, found)) for p in products or [""]):
        aside += found.pop("sd")
    if settings.cv is not None:
        aside += columns_of(header.found, *VARIATION)
    for product in products or [""]:
        _check_roles(header, header.of_product(product, found), named)
    columns = {role: found[role] for role in (*_LINE_ROLES, "ticks") if found.get(role)}
    switches = {at: SWITCHES[name] for at, name in enumerate(map(letters, header.row.cells)) if name in SWITCHES}
    columns |= {role: [at] for at, role in switches.items() if at not in aside}
    return Table(header, rows, columns, named, set_aside=aside)


def _require_products(header: Header, found: Found, products: tuple[str, ...]) -> None:
    """Each product has a column of its own, and none lacks the times or the variation that another has."""
    owners = {header.owners.get(at) for at in columns_of(found, *BY_PRODUCT)}
    for product in products:
        if product not in owners:
            raise InputError(
                f"{header.place}: no column holds the times of {product} (--products) among {header.titles()}. Call "
                f"it {product!r} or 'mean {product}'. If a column names each row's product, give "
                "--columns product=HEADER."
            )
        own = header.of_product(product, found)
        for roles in MEANS, VARYING, ("ticks",), *zip(FACTORS):
            if own.keys().isdisjoint(roles) and (others := columns_of(found, *roles)):
                raise InputError(f"{header.place}: {product} has no column like {header.titles(others)}. Add one.")


def _require_times(header: Header, rows: list[Row], found: Found, named: Named, aside: list[int]) -> None:
    means = found.get("mean", [])
    taken = {*aside, *(column for role, columns in found.items() if role != "mean" for column in columns)}
    if len(means) == 1 and "mean" not in named and (doubt := _why_no_mean(header, rows, means[0], taken)):
        lack = f"column {header.titles(means)} {doubt}"
    elif found.keys().isdisjoint({"mean", "readings", *THREE_POINTS}):
        lack = f"there is no column for mean among {header.titles()}"
    else:
        return
    numbers = number_columns(rows, (at for at in range(len(header.row.cells)) if at not in taken))
    totals = {at: sum(rough_value(row.cell(at)) or 0 for row in rows) for at in numbers}
    ids = "" if "task" in found or "task" in named else f"\n{NO_IDS}"
    raise InputError(f"{header.place}: {lack}. {on_times(header, totals)}{ids}")


def _why_no_mean(header: Header, rows: list[Row], column: int, taken: set[int]) -> str:
    title, titles = header.row.cell(column).casefold(), [title.casefold() for title in header.row.cells]
    if "min" in title and title.replace("min", "max") in titles:
        return "looks like a least time, not a mean"
    if fallback_role(title) and len(rows) > 1 and len({row.cell(column) for row in rows} - {""}) == 1:
        return "has one value for all tasks, so it may be the line's cycle time"
    if letters(title.partition("(")[0]) == "s" and number_columns(rows, set(range(len(titles))) - taken - {column}):
        return "may hold seconds or a standard deviation"
    return ""


def _ids_and_names(header: Header, rows: list[Row], found: Found, named: Named) -> Found:
    """Tasks that are to be numbered by row go by their names until the rows are sorted."""
    if named.get("task") == []:
        names = [*found.get("name", []), *found.get("task", [])]
        return {
            "task": sorted(names, key=lambda at: sum(looks_numeric(row.cell(at)) for row in rows))[:1],
            "name": [],
        }
    if "task" not in found:
        raise InputError(f"{header.place}: there is no column for task among {header.titles()}. {NO_IDS}")
    links = columns_of(found, *LINKS)
    ids = _id_columns(rows, found["task"], links)
    if "task" not in named:
        ids = _cited_column(header, rows, ids, links) or ids
    names = [*found.get("name", []), *(column for column in found["task"] if column not in ids)]
    return {"task": header.one("task", ids, "task ids"), "name": names[:1]}


def _id_columns(rows: list[Row], candidates: list[int], links: list[int]) -> list[int]:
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


def _cited_column(header: Header, rows: list[Row], ids: list[int], links: list[int]) -> list[int]:
    """If the arcs name none of the ids, the one other column that holds everything that they name."""

    def named_in(column: int) -> list[bool]:
        cells = {row.cell(column) for row in rows}
        return [task in cells for row in rows for link in links for task in cited_tasks(row.cell(link), cells)]

    if any(any(named_in(column)) for column in ids):
        return []
    taken = {*links, *header.found.get("ignore", [])}
    spare = [
        at
        for at, title in enumerate(header.row.cells)
        if at not in taken and meaning(title)[0] in ("", "name") and not rule_suggested(title)
        if len({row.cell(at) for row in rows}) > len(rows) / 2
    ]
    fitting = [column for column in spare if (named := named_in(column)) and all(named)]
    return fitting if len(fitting) == 1 else []


def _refuse_if_no_flag_helps(header: Header) -> None:
    grid = header.grid
    margin = {meaning(row.cell(0))[0] for row in grid.head if row.extent > 2}
    if "mean" in margin and margin & {"task", "name", "predecessors"}:
        raise InputError(
            f"{grid.source}: the tasks run across the columns. Give each task a row: in a spreadsheet, copy the table "
            "and paste it transposed. List each task's predecessors in one column."
        )
    if (
        grid.head
        and not header.found
        and not any(row.extent > 1 and re.search(r"\d", "".join(row.cells)) for row in grid.head)
    ):
        raise InputError(
            f"{grid.source} holds no table with times, and is not in the tagged or .IN2 format. Give each task a row, "
            "under the headers task, mean, sd and predecessors."
        )


def _preferred(header: Header, named: Named, settings: Settings) -> Found:
    """Without the columns that others make needless."""
    found = {role: list(columns) for role, columns in header.found.items()}
    varied = settings.cv is not None

    def drop(*roles: str) -> None:
        for role in roles:
            if role not in named:
                found.pop(role, None)

    if settings.machines_per_station is None:  # Many tables list machines without meaning a rule.
        drop("machine")
    for role in found.keys() - {"limit", *named}:  # A column that has a limit is no rival for another role.
        found[role] = [column for column in found[role] if column not in found.get("limit", [])] or found[role]
    if "task" not in found and "name" in found:
        found["task"] = [found["name"].pop(0)]
    if named.get("readings") or named.get("likely"):
        drop("mean", "readings", *VARIATION)
    elif series := [column for column in found.get("readings", []) if is_numbered(header.row.cells[column])]:
        found["readings"] = series
    if any(named.get(role) for role in VARIATION):
        drop(*VARIATION)
    if found.keys() & {"sd", "variance"}:
        drop("cv")
    if varied:
        found = {role: columns for role, columns in found.items() if role not in VARIATION}
    # Beside a mean, a lone "Observations" is a count or a remark.
    if "mean" in found and (varied or found.keys() & VARIATION or len(found.get("readings", [])) == 1):
        drop("readings")
    return found


def _sd_is_root_of_variance(rows: list[Row], found: Found) -> bool:
    if not len(found.get("sd", [])) == len(found.get("variance", [])) == 1:
        return False
    pairs = ([rough_value(row.cell(found[role][0])) or 0 for role in ("sd", "variance")] for row in rows)
    return all(math.isclose(sd * sd, variance) for sd, variance in pairs)


def _check_roles(header: Header, found: Found, named: Named) -> None:
    header.one("mean", found.get("mean", []), "mean")
    header.one("product", found.get("product", []), "product")
    header.one("fixed station", found.get("fixed station", []), "fixed stations")
    header.one("machine", found.get("machine", []), "machines")
    if variation := [role for role in VARIATION if role in found]:
        header.one(variation[0], columns_of(found, *variation), "variation")
    for role in LINKS:
        if role not in named:
            header.one(role, [at for at in found.get(role, []) if not is_numbered(header.row.cells[at])], role)
    limited = [header.row.cell(column) for column in found.get("limit", [])]
    if not len(limited) == len(set(limited)) == len(named.get("limit", [])):
        raise InputError(
            f"{header.place}: --limit matches {header.titles(found['limit'])}. Give each limit one column, with a "
            "header of its own."
        )
    used = [column for role, columns in found.items() if role not in ("name", "limit") for column in columns]
    if twice := sorted({column for column in used if used.count(column) > 1}):
        raise InputError(f"{header.place}: --columns gives two roles to {header.titles(twice)}. Give each its own.")
