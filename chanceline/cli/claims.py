"""What a stored result says about its plan, held against the plan itself. Each fault is a sentence."""

import json
from collections.abc import Iterator
from typing import Any

from chanceline.cli.result_file import ResultFile
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, as_plan, check_plan
from chanceline.core.rules import Rules, rules_dict
from chanceline.planning.metrics import plan_figures
from chanceline.planning.rebalancing.moves import count_moves

Claims = dict[str, Any]

_CHANCE_TOLERANCE = 1e-9  # the part of a whole-line target by which a plan's chance may fall short


def is_whole(line: Line, plan: Plan) -> bool:
    """Whether a plan holds each task of the line once, and nothing else."""
    return sorted(task for load in plan for task in load) == sorted(task.id for task in line.tasks)


def false_claims(line: Line, plan: Plan, stored: ResultFile) -> Iterator[str]:
    """Those about a plan that is not whole are left alone, since `check_plan` already fails it."""
    if not is_whole(line, plan):
        return
    claims = stored.claims
    yield from _own_rules(line, plan, stored.rules)
    yield from _counts(line, plan, claims)
    if claims.get("return_leg") is not None:
        yield from _return_leg(line, plan, claims["return_leg"])
    if (target := claims.get("line_alpha")) is not None:
        yield from short_of_target(line, plan, target)
    if "today" in claims:
        yield from _moves(plan, claims)


def short_of_target(line: Line, plan: Plan, target: object) -> Iterator[str]:
    if not isinstance(target, int | float) or not 0 < target <= 1:
        yield f"The result's target for the whole line is {_shown(target)}, which is not a chance."
    elif (chance := plan_figures(line, plan).all_stations_chance) < target * (1 - _CHANCE_TOLERANCE):
        yield f"All stations finish together with chance {chance:.10g}, which is below the target of {target}."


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


def _counts(line: Line, plan: Plan, claims: Claims) -> Iterator[str]:
    problem = problem_of(line)
    loads = problem.loads(plan)
    count, needed, copies = problem.count(loads), problem.count(problem.trimmed(loads)), [*map(problem.copies, loads)]
    if claims.get("stations") not in (None, count):
        yield f"The result says {_shown(claims['stations'])} stations, but its plan has {count}."
    if claims.get("copies") not in (None, copies):
        yield f"The result says that its stations have {_shown(claims['copies'])} copies, but they need {copies}."
    for key in "max_stations", "stations_allowed":
        if (most := claims.get(key)) is not None and not (isinstance(most, int | float) and count <= most):
            yield f"The result allows {_shown(most)} stations, but its plan has {count}."
    bound = claims.get("lower_bound")
    if bound is not None and not (isinstance(bound, int | float) and bound <= needed):
        yield f"The result's lower bound is {_shown(bound)}, but its own plan needs only {needed}."
    elif claims.get("status") == "optimal" and bound != count and "today" not in claims:
        yield f"The result says optimal, but its lower bound, {_shown(bound)}, is not its station count."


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


def _moves(plan: Plan, claims: Claims) -> Iterator[str]:
    """Of a rebalanced plan, whose status speaks of its moves."""
    try:
        today = as_plan(claims["today"])
    except InputError:
        yield 'The result\'s "today" is not a plan.'
        return
    moves, bound = count_moves(today, plan), claims.get("moves_lower_bound")
    if claims.get("moves") != moves:
        yield f"The result says {_shown(claims.get('moves'))} moves, but its plan has {moves}."
    if bound is not None and not (isinstance(bound, int | float) and bound <= moves):
        yield f"The result's lower bound on moves is {_shown(bound)}, but its own plan needs only {moves}."
    elif claims.get("status") == "optimal" and bound != moves:
        yield f"The result says optimal, but its lower bound on moves, {_shown(bound)}, is not its count of moves."
    if "moved" in claims and not _explains(today, plan, claims["moved"], moves):
        yield "The result's list of moves does not lead from today's plan to its own."


def _explains(today: Plan, plan: Plan, moved: Any, moves: int) -> bool:
    """Whether the list is true and complete. Equally short lists may differ, so no particular one is expected."""
    source, target = ({task: j for j, load in enumerate(each, 1) for task in load} for each in (today, plan))
    try:
        listed = {move["task"] for move in moved}
        true = all((move["from"], move["to"]) == (source[move["task"]], target[move["task"]]) for move in moved)
    except (KeyError, TypeError):
        return False
    stayed = tuple(tuple(task for task in load if task not in listed) for load in today)
    return true and len(listed) == len(moved) == moves and not count_moves(stayed, plan)


def _shown(value: object) -> str:
    return json.dumps(value)[:80]
