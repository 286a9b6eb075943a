"""When the rules cannot all hold, find a few of them that already conflict."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.rules import Rules, range_text
from chanceline.core.run import Run

_SECONDS = 10.0  # the most that naming may take
_TRIAL_SHARE = 0.1


class _Rule(NamedTuple):
    member: str  # of `Rules`
    entry: Any
    words: str


def name_conflict(run: Run, solver: Callable[[Run], None], target: str = "") -> str:
    """For a run that has proved its line infeasible. Rules are left out while `solver` still finds no plan possible.

    `target` is the flag whose demand the run's line holds beyond the user's own.
    """
    until = run.seconds + min(_SECONDS, run.seconds_left)
    rules = list(_single_rules(run.line.rules))

    def conflict(some: list[_Rule]) -> bool:
        line = _with_rules(run.line, some)
        seconds = max(0, min(until - run.seconds, _SECONDS * _TRIAL_SHARE))
        trial = Run(line, replace(run.limits, seconds=seconds), enough=problem_of(line).most_stations)
        solver(trial)
        return trial.infeasible

    size = len(rules)
    while size > 1:
        size, start = -(-size // 2), 0
        while start < len(rules) and run.seconds < until and not run.interrupted:
            if (rest := rules[:start] + rules[start + size :]) and conflict(rest):
                rules = rest
            else:
                start += size
    which = "this rule cannot hold" if len(rules) == 1 else "these rules cannot all hold"
    beside, remedy = (f" together with the target of {target}", f", or lower {target}") if target else ("", "")
    return (
        f"No plan exists. With the line's times and precedence, {which}{beside}: "
        f"{listing([rule.words for rule in rules], 12, '; ')}. "
        f"Drop or loosen {'it' if len(rules) == 1 else 'one'}{remedy}."
    )


def _single_rules(rules: Rules) -> Iterator[_Rule]:
    yield from (_Rule("together", pair, f"{pair[0]} and {pair[1]} are kept together") for pair in rules.together)
    yield from (_Rule("apart", pair, f"{pair[0]} and {pair[1]} are kept apart") for pair in rules.apart)
    for task, stations in rules.fixed_stations:
        yield _Rule("fixed_stations", (task, stations), f"{task} is fixed to station {range_text(stations)}")
    for task, kind in rules.machines:
        yield _Rule("machines", (task, kind), f"{task} needs machine {kind} ({rules.machines_per_station} a station)")
    for name, (bound, values) in rules.limits:
        for task, value in values:
            words = f"{task} takes {decimal_text(value)} of a station's {name} limit of {decimal_text(bound)}"
            yield _Rule("limits", (name, task, value), words)


def _with_rules(line: Line, rules: list[_Rule]) -> Line:
    members = ("together", "apart", "fixed_stations", "machines", "limits")
    kept: dict[str, Any] = {member: [rule.entry for rule in rules if rule.member == member] for member in members}
    kept["limits"] = {
        name: (limit.bound, {task: value for own, task, value in kept["limits"] if own == name})
        for name, limit in line.rules.limits
    }
    return line.replace(rules=replace(line.rules, **kept))
