"""JSON as tables: a list of records, or an object that holds the tasks, the arcs and the line's settings."""

import json
import re
from collections.abc import Iterator
from typing import Any

from chanceline.core.errors import InputError, listing
from chanceline.core.strict_json import check_size, unique_keys
from chanceline.instances.readers.cells import Numeric
from chanceline.instances.readers.grid import Book, Grid, Row, cell_text
from chanceline.instances.readers.headers import letters, meaning
from chanceline.instances.readers.sizes import DEEPEST, MOST_CELLS, MOST_COLUMNS, MOST_VALUES, too_many

_OPENING = re.compile(r'\s*(\{\s*("|\}|\Z)|\[\s*[\[\]{"])')
_TASKS = ("tasks", "operations", "activities", "nodes", "data")
_TIMES = ("mean", "sd", "variance", "cv", "readings")
_ARCS = ("arcs", "edges", "links", "precedence", "precedences", "precedencerelations")


def is_json(text: str) -> bool:
    return _OPENING.match(text) is not None


def parse_json(text: str, source: str) -> Any:
    """Numbers stay as they were written. One object a line counts as a list."""
    check_size(text, source, DEEPEST, MOST_VALUES)
    decoder = json.JSONDecoder(
        parse_float=Numeric, parse_int=Numeric, parse_constant=lambda _: None, object_pairs_hook=unique_keys(source)
    )
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return decoder.decode("[" + re.sub(r"\}([ \t]*\n\s*)\{", r"},\1{", text) + "]")
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: this is not valid JSON ({error.msg}). Correct it.") from None


def json_book(content: Any, source: str) -> Book:
    parts = {letters(key): value for key, value in content.items()} if isinstance(content, dict) else {}
    if isinstance(parts.get("columns"), list) and isinstance(parts.get("data"), list):
        return Book(source, {"": [_grid([parts["columns"], *parts["data"]], source)]})
    tasks = next((parts[key] for key in _TASKS if _is_table(parts.get(key))), None)
    others = [value for key, value in parts.items() if key not in _ARCS and _holds_tasks(value)]
    others = [rows for rows in others if any(meaning(key)[0] in ("mean", "readings") for key in rows[0])] or others
    if tasks is None and len(others) > 1:
        rivals = set(map(id, others))
        keys = [key for key, value in content.items() if id(value) in rivals]
        raise InputError(f'{source} has several lists of tasks: {listing(keys)}. Rename the right one "tasks".')
    tasks = others[0] if tasks is None and others else tasks
    if tasks is None:
        return Book(source, {"": [_grid(content, source)]}, stated=_products(content))
    sheets = {"": [_grid(tasks, source)]}
    for key in filter(parts.__contains__, _ARCS):
        sheets[key] = [_grid(parts[key] or [], f"{source}, {key}")]
    stated = {key: value for key, value in content.items() if value is not tasks and letters(key) not in _ARCS}
    return Book(source, sheets, stated=_products(tasks) | stated)


def _by_product(key: str, value: Any) -> bool:
    """As in "mean": {"Basic": 12}, which becomes the column `mean Basic`."""
    is_time = isinstance(value, dict) and meaning(key)[0] in _TIMES
    return is_time and not any(meaning(name)[0] in ("mean", "sd", "variance") for name in value)


def _products(tasks: Any) -> dict[str, Any]:
    cells = [cell for row in tasks if isinstance(row, dict) for cell in row.items()] if isinstance(tasks, list) else []
    names = list({name: None for key, value in cells if _by_product(key, value) for name in value})
    return {"products": names} if names else {}


def _flat(row: dict[str, Any], products: list[str]) -> dict[str, Any]:
    """A plain number, in a key that other tasks give by product, holds for every product that the task has."""
    own = list(_products([row]).get("products", products))
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if _by_product(key, value):
            flat |= {f"{key} {name}": each for name, each in value.items()}
        elif meaning(key)[0] in _TIMES:
            flat |= {f"{key} {name}": value for name in own}
        else:
            flat[key] = value
    return flat


def _holds_tasks(value: Any) -> bool:
    """Whether this is a list of objects, under whatever key, and no list of arcs."""
    is_records = isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)
    return is_records and any(meaning(key)[0] in ("task", "name") for key in value[0]) and len(value[0]) > 1


def _is_table(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value
    return isinstance(value, list | dict) and all(isinstance(item, list | dict) for item in items)


def _grid(table: Any, source: str) -> Grid:
    if not _is_table(table):
        if isinstance(table, dict) and {"format", "plan"} <= table.keys():
            raise InputError(f"{source} holds a plan, not a line. Give the line's own file first.")
        raise InputError(
            f'{source} holds no table. Give a list of objects like {{"task": "B", "mean": 12, "sd": 2, '
            '"predecessors": ["A"]}, alone or under "tasks".'
        )
    rows = _records(table, source) if isinstance(table, dict) else table
    if len({type(row) for row in rows}) > 1:
        raise InputError(f"{source} mixes lists and objects. Write every row the same way.")
    if products := _products(rows).get("products"):
        rows = [_flat(row, products) for row in rows]
    keys = list({key: None for row in rows if isinstance(row, dict) for key in row})
    if len(keys) > MOST_COLUMNS:
        raise too_many(source, MOST_COLUMNS, "columns")
    if len(keys) * len(rows) > MOST_CELLS:
        raise too_many(source, MOST_CELLS, "cells")

    def stream() -> Iterator[Row]:
        if keys:
            yield Row(0, [key.strip() for key in keys])
        for number, row in enumerate(rows, 1):
            if any(cells := [cell_text(value) for value in (map(row.get, keys) if keys else row)]):
                yield Row(number, cells)

    return Grid(source, "JSON", stream)


def _records(table: dict[str, Any], source: str) -> list[Any]:
    """An object holds a record for each task's id, or else a column for each header."""
    inner: Any = next(iter(table.values()), [])
    if isinstance(inner, dict) and sum(bool(meaning(key)[0]) for key in inner) > sum(
        bool(meaning(key)[0]) for key in table
    ):
        has_ids = any(meaning(key)[0] == "task" for key in inner)
        return [row if has_ids or isinstance(row, list) else {"task": task, **row} for task, row in table.items()]
    records: dict[Any, dict[str, Any]] = {}
    for header, column in table.items():
        for place, value in column.items() if isinstance(column, dict) else enumerate(column):
            records.setdefault(str(place), {})[header] = value
    if all(isinstance(column, list) for column in table.values()) and len(set(map(len, table.values()))) > 1:
        raise InputError(
            f"{source} holds no table: its lists differ in length. Give a list of objects, or for arcs a list of "
            'pairs like ["A", "B"].'
        )
    return list(records.values())
