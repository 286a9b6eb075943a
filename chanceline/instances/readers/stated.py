"""What a JSON object says beside its tables: the cycle time, the service level, the rules, the layout and the products.

Under "rules", a limit such as {"space": 4} is on the tasks' own key "space", and "machines_per_station" asks for their
key "machine".
"""

from collections.abc import Mapping
from dataclasses import replace
from math import comb
from typing import Any

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.numbers import exact, z_of
from chanceline.instances.readers.cells import known_as
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.flag_values import named_columns
from chanceline.instances.readers.grid import cell_text
from chanceline.instances.readers.headers import letters, role_named, rule_suggested
from chanceline.instances.readers.roles import LINKS
from chanceline.instances.readers.saved import stated_settings
from chanceline.instances.readers.settings import Settings

_NUMBERS = {"cycletime": "cycle_time", "takttime": "cycle_time", "alpha": "alpha", "z": "z", "zalpha": "z"}
# The keywords of `Rules`, and the layout. Each may stand under "rules" or beside the tasks.
_FORMS = {
    "together": '[["A", "B"]]',
    "apart": '[["A", "B"]]',
    "fixed_stations": '{"A": 3, "B": [2, 4]}',
    "machines": '{"A": "press"}',
    "machines_per_station": "2",
    "limits": '{"space": 5}, or with the values, {"space": [5, {"A": 2}]}',
    "parallel": "true",
    "layout": '"straight" or "u"',
}
_KEYS = {letters(key): key for key in _FORMS} | {"fixedstation": "fixed_stations", "limit": "limits"}
_ALSO_FOREIGN = ("machines", "limits", "layout")  # other programs' files use these keys for other things


def with_stated_flags(stated: Mapping[str, Any], settings: Settings, source: str) -> Settings:
    """A bound, or a number of machines, asks for a column as its flag would."""
    rules = _rules(stated, source)
    bounds = {name: bound for name, bound in rules.get("limits", {}).items() if isinstance(bound, str)}
    bounds = {name: bound for name, bound in bounds.items() if letters(name) not in map(letters, settings.bounds)}
    count = settings.machines_per_station
    if count is None and "machines_per_station" in rules:
        count = int(rules["machines_per_station"])
    if variety := _variety(stated, bool(settings.products or named_columns(settings.columns).get("product"))):
        settings = settings.over(stated_settings(variety, source))
    return replace(settings, limit={**bounds, **settings.bounds}, machines_per_station=count)


def _variety(stated: Mapping[str, Any], has_products: bool) -> dict[str, Any]:
    """The products are a list of names, or an object of their shares as in a stored result."""
    given = {letters(key): value for key, value in stated.items() if value}
    products = given.get("products")
    products = products.split(",") if isinstance(products, str) and "," in products else products
    if not isinstance(products, list | dict) or not all(isinstance(name, str) for name in products):
        products = None
    if products is None and not has_products:
        return {}
    variety = {"products": products and list(products), "mix": products if isinstance(products, dict) else None}
    return {key: value for key, value in variety.items() if value} | {k: given[k] for k in ("mix", "fit") if k in given}


def take_stated(stated: Mapping[str, Any], draft: Draft) -> None:
    numbers = {_NUMBERS.get(letters(key)): cell_text(value) for key, value in stated.items() if value is not None}
    try:
        if "cycle_time" in numbers:
            draft.cycle_time = exact(numbers["cycle_time"], "the cycle time")
        if "alpha" in numbers:
            draft.z = z_of(numbers["alpha"])
        if "z" in numbers:
            z = exact(numbers["z"], "z")
            if draft.z is not None and abs(draft.z - z) > 0.01:
                raise InputError("alpha and z disagree. Keep one.")
            draft.z = z
    except InputError as error:
        draft.fault(0, str(error))
    rules = _rules(stated, draft.source)
    _add_rules(rules, draft)
    unused = [key for key, value in stated.items() if value and _key(key) not in rules and key != "rules"]
    if alike := [key for key in unused if _key(key) or rule_suggested(key)]:
        draft.doubts.append(
            f'these keys look like rules, but the plan takes no account of them: {listing(alike)}. Under "rules", '
            f"give any of {', '.join(_FORMS)}."
        )
    if links := [key for key in unused if role_named(key) in LINKS]:
        draft.doubts.append(
            f'these keys look like arcs, but the plan takes no account of them: {listing(links)}. Under "arcs", '
            'give pairs like ["A", "B"], where A comes first.'
        )


def _key(key: str) -> str:
    return _KEYS.get(letters(key)) or (role_named(key) if role_named(key) in ("together", "apart") else "")


def _rules(stated: Mapping[str, Any], source: str) -> dict[str, Any]:
    inner: Any = next((value for key, value in stated.items() if letters(key) == "rules" and value), {})
    if not isinstance(inner, dict):
        raise InputError(f'{source}: "rules" must be an object, like {{"apart": {_FORMS["apart"]}}}.')
    if unknown := [key for key in inner if not _key(key)]:
        hint = did_you_mean(unknown[0], _FORMS)
        raise InputError(f"{source}: there is no rule {unknown[0]!r}.{hint} The rules are: {', '.join(_FORMS)}.")
    outer = [(_key(key), value) for key, value in stated.items() if _key(key)]
    outer = [(key, value) for key, value in outer if key not in _ALSO_FOREIGN or _has_form(key, value)]
    rules = {}
    for key, value in [*outer, *((_key(key), value) for key, value in inner.items())]:
        if key in rules:
            raise InputError(f"{source} gives {key} twice. Keep one.")
        if value is not None and not _has_form(key, value):
            raise InputError(f'{source}: "{key}" is not understood. Write it like {_FORMS[key]}.')
        rules[key] = value
    return {key: value for key, value in rules.items() if value is not None}


def _has_form(key: str, value: Any) -> bool:
    """Numbers are text here, as they were written."""

    def is_limit(limit: Any) -> bool:
        has_values = isinstance(limit, list) and len(limit) == 2 and isinstance(limit[1], dict)
        return isinstance(limit[0] if has_values else limit, str)

    match key, value:
        case "together" | "apart", list():
            return all(isinstance(group, list) and len(group) > 1 for group in value)
        case "fixed_stations", dict():
            return True
        case "machines", dict():
            return all(isinstance(kind, str | None) for kind in value.values())
        case "limits", dict():
            return all(map(is_limit, value.values()))
        case "machines_per_station", str():
            return value.isdecimal() and len(value) < 9
        case "layout", str():
            return value.lower() in ("straight", "u")
    return key == "parallel" and isinstance(value, bool)


def _add_rules(rules: Mapping[str, Any], draft: Draft) -> None:
    def task(word: Any, key: str) -> str:
        draft.is_task(0, known := known_as(cell_text(word), draft.rows), f'"{key}"')
        return str(known)

    draft.check_size(arcs=sum(comb(len(group), 2) for group in rules.get("apart", [])))
    for rule in "together", "apart":
        for group in rules.get(rule, []):
            tasks = [task(word, rule) for word in group]
            for place, first in enumerate(tasks):
                draft.add_pairs(rule, 0, first, tasks[place + 1 : None if rule == "apart" else place + 2])
    for key in "fixed_stations", "machines":
        if rules.get(key) and getattr(draft.rules, key):
            draft.fault(0, f'"{key}" is given, and the tasks have their own as well. Keep one.')
    for word, stations in rules.get("fixed_stations", {}).items():
        draft.fix_station(0, task(word, "fixed_stations"), cell_text(stations))
    draft.rules.machines |= {task(word, "machines"): kind for word, kind in rules.get("machines", {}).items()}
    for name, limit in rules.get("limits", {}).items():
        if isinstance(limit, list):
            draft.rules.bounds[name] = draft.number(0, limit[0], f"the limit on {name}")
            draft.rules.values[name] = {
                task(word, "limits"): draft.number(0, cell_text(value), f"the {name} of task {word}")
                for word, value in limit[1].items()
            }
    draft.rules.parallel = rules.get("parallel", draft.rules.parallel)
    draft.rules.layout = rules.get("layout", draft.rules.layout)
