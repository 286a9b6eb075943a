"""What a stored result says about its plan, held against the plan itself. Each fault is a sentence.

We rebuild the result that we would have stored for the plan, and compare the two. So a key that `to_dict` derives
needs no code here. Bounds and limits cannot be derived, and must only leave room for the plan.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from chanceline.checking.result_file import ResultFile
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, as_plan, check_plan, is_whole
from chanceline.core.result import Result, Status
from chanceline.core.rules import Rules, rules_dict
from chanceline.core.stored import KEYS
from chanceline.core.wording import on_average
from chanceline.least_cost.moves.matching import count_moves
from chanceline.planning.metrics import planned_chance, result_dict
from chanceline.planning.rebalancing.moves import Rebalancing

Claims = dict[str, Any]

_TOLERANCE = 1e-9  # the part by which a float may be off, or a plan's chance fall short of its target
_CYCLE_ROUNDING = 1e-4  # the part by which a proven shortest cycle time may have been rounded up
_OF_THE_SEARCH = "format", "method", "seconds", "stopped_by", "message", "stats", "history", "line.name"
_NOT_UNIQUE = "plan", "return_leg", "moved"  # other values than ours may be as true


def false_claims(line: Line, plan: Plan, stored: ResultFile) -> Iterator[str]:
    """Nothing is said of a plan that is not whole, since `check_plan` already fails it."""
    if not is_whole(line, plan):
        return
    claims = stored.claims
    yield from _own_rules(line, plan, stored.rules)
    if claims.get("return_leg") is not None:
        yield from _return_leg(line, plan, claims["return_leg"])
    if (target := claims.get("line_alpha")) is not None:
        yield from short_of_target(line, plan, target)
    try:
        result, solved = _rebuilt(line, plan, claims), stored.solved_line(line)
    except InputError as error:
        yield str(error)
        return
    if isinstance(result, Rebalancing) and "moved" in claims and not _explains(result, claims["moved"]):
        yield "The result's list of moves does not lead from today's plan to its own."
    if faults := [*_bounds(result, claims), *_cycle_time_bound(solved, claims)]:
        yield from faults
    else:
        result = replace(result, lower_bound=claims.get("lower_bound"), status=_status(result, claims))
        yield from _differences(result, solved, claims)


def short_of_target(line: Line, plan: Plan, target: object) -> Iterator[str]:
    if not isinstance(target, int | float) or not 0 < target <= 1:
        yield f"The result's target for the whole line is {_shown(target)}, which is not a chance."
    elif (chance := planned_chance(line, plan)) < target * (1 - _TOLERANCE):
        shown = f"{chance:.10g}{on_average(line)}"
        yield f"All stations finish together with chance {shown}, which is below the target of {target}."


def _own_rules(line: Line, plan: Plan, rules: Rules) -> Iterator[str]:
    """The file or the flags may have dropped or loosened a rule that the result names. It must hold all the same."""
    members = rules_dict(rules)
    members["parallel"] = line.rules.parallel
    try:
        own = line.replace(rules=Rules(**members))
    except InputError as error:
        yield f"The result's rules are for other tasks. {error}"
        return
    known = check_plan(line, plan)
    yield from (f"{fault} The result names that rule." for fault in check_plan(own, plan) if fault not in known)


def _rebuilt(line: Line, plan: Plan, claims: Claims) -> Result:
    """Of the stored kind, and as yet with no bound or proof."""
    if "today" not in claims:
        return Result(line, "", "feasible", plan, None, 0.0)
    try:
        today = as_plan(claims["today"])
    except InputError:
        today = ()
    tasks = [task for load in today for task in load]
    if not tasks or len(tasks) != len(problem_of(line).positions.keys() & tasks):
        raise InputError("The result's \"today\" is not a plan of the line's tasks.")
    return Rebalancing(line, "", "feasible", plan, None, 0.0, today=today)


def _bounds(result: Result, claims: Claims) -> Iterator[str]:
    problem, count = problem_of(result.line), result.stations or 0
    for key in "max_stations", "stations_allowed":
        if (most := claims.get(key)) is not None and not (_is_number(most) and count <= most):
            yield f"The result allows {_shown(most)} stations, but its plan has {count}."
    ranges = [("lower_bound", "lower bound", 1, problem.count(problem.trimmed(problem.loads(result.plan or ()))))]
    if isinstance(result, Rebalancing):
        ranges.append(("moves_lower_bound", "lower bound on moves", 0, len(result.moved)))
    for key, name, least, needed in ranges:
        if (bound := claims.get(key)) is not None and not (_is_number(bound) and bound in range(least, needed + 1)):
            yield f"The result's {name} is {_shown(bound)}, but its own plan needs {needed}."


def _cycle_time_bound(solved: Line, claims: Claims) -> Iterator[str]:
    bound, cycle_time = claims.get("cycle_time_lower_bound", 0), float(solved.cycle_time)
    said = f"lower bound on the cycle time is {_shown(bound)}"
    if not (_is_number(bound) and 0 <= bound <= cycle_time):
        yield f"The result's {said}, but its own plan is for {cycle_time:.12g}."
    elif claims.get("cycle_time_proven") and bound < cycle_time * (1 - _CYCLE_ROUNDING - _TOLERANCE):
        yield f"The result calls {cycle_time:.12g} the shortest cycle time, but its {said}."


def _status(result: Result, claims: Claims) -> Status:
    """The one that follows from the stored bounds."""
    if claims.get("faults"):  # which `check --out` lists
        return "unknown"
    proven = claims.get("lower_bound") == result.stations
    if isinstance(result, Rebalancing):
        proven = claims.get("moves_lower_bound") == result.moves
    elif "max_stations" in claims:  # polishing may reach the bound after the status was set
        proven = proven and claims.get("cycle_time_proven") is True and claims.get("status") != "feasible"
    return "optimal" if proven else "feasible"


def _differences(result: Result, solved: Line, claims: Claims) -> Iterator[str]:
    """The figures are those under the result's own settings. If the tasks have changed since, they cannot be known."""
    ours = _flat(json.loads(json.dumps(result_dict(replace(result, line=solved)))))
    ours = {f"line.{name}": key.absent for name, key in KEYS.items()} | ours
    ours |= {"stations": result.stations, "copies": list(result.copies or ())}
    theirs, skipped = _flat(claims), (*_OF_THE_SEARCH, *_NOT_UNIQUE, "moves_lower_bound")
    if theirs.get("line.digest", ours["line.digest"]) != ours["line.digest"]:
        ours = {
            key: value for key, value in ours.items() if not key.startswith(("figures.", "by_product", "line.digest"))
        }
    for key, value in ours.items():
        if key in theirs and key not in skipped and not _agree(theirs[key], value):
            source = "its bounds and plan give" if key in ("status", "gap") else "its plan and line give"
            yield f'The result\'s "{key}" is {_shown(theirs[key])}, but {source} {_shown(value)}.'


def _flat(stored: Claims) -> Claims:
    """An object's members get keys like "figures.efficiency". The object itself then stands for its kind alone."""
    flat = dict(stored)
    for name in "line", "figures":
        if isinstance(members := stored.get(name), dict):
            flat |= {name: "an object"} | {f"{name}.{key}": value for key, value in members.items()}
    return flat | _leaves("by_product", flat["by_product"]) if "by_product" in flat else flat


def _leaves(key: str, value: Any) -> Claims:
    """With keys like "by_product.0.chance". A list or an object stands for its size."""
    if not isinstance(value, list | dict):
        return {key: value}
    members = value.items() if isinstance(value, dict) else enumerate(value)
    below = {name: leaf for at, member in members for name, leaf in _leaves(f"{key}.{at}", member).items()}
    return {key: f"{len(value)} entries"} | below


def _agree(theirs: Any, ours: Any) -> bool:
    if isinstance(ours, float) and _is_number(theirs):
        slack = _TOLERANCE * abs(ours) + 1e-15
        return bool(ours - slack <= theirs <= ours + slack)
    return bool(theirs == ours) and isinstance(theirs, bool) == isinstance(ours, bool)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _return_leg(line: Line, plan: Plan, listed: object) -> Iterator[str]:
    """Any choice of legs will do, if a unit that goes out and comes back meets the tasks in a valid order."""
    station = {task: number for number, load in enumerate(plan, 1) for task in load}
    if not isinstance(listed, list) or not (back := set(map(str, listed))) <= station.keys():
        yield f"The result's return leg is {_shown(listed)}, which is not a list of the line's tasks."
    elif back and line.layout != "u":
        yield "The result has a return leg, but the line is straight."
    elif line.layout == "u":
        place = {task: 2 * len(plan) + 1 - number if task in back else number for task, number in station.items()}
        for before, after in line.precedence:
            if place[before] > place[after]:
                yield f"By the result's return leg, a unit meets task {after} before its predecessor {before}."


def _explains(result: Rebalancing, moved: Any) -> bool:
    """Whether the list is true and complete. Equally short lists may differ, so no particular one is expected."""
    today, plan = result.today, result.plan or ()
    source, target = ({task: j for j, load in enumerate(each, 1) for task in load} for each in (today, plan))
    try:
        listed = {move["task"] for move in moved}
        true = all((move["from"], move["to"]) == (source[move["task"]], target[move["task"]]) for move in moved)
    except (KeyError, TypeError):
        return False
    stayed = tuple(tuple(task for task in load if task not in listed) for load in today)
    return true and len(listed) == len(moved) == result.moves and not count_moves(stayed, plan)


def _shown(value: object) -> str:
    return json.dumps(value)[:80]
