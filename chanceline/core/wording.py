"""How the commands, charts, pages and notebooks put a line's figures and names, and a run's outcome."""

import math
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plain_text import one_line
from chanceline.core.plan import Station, is_planned_on_averages, needed_text
from chanceline.core.result import Result

_MOST_NAMED = 4  # products in a heading
# For each way to stop early: what ended the search, and what may help.
_STOPS = {
    "time": ("the time limit", "A longer --time-limit may do better."),
    "memory": ("the memory limit", "A larger --memory-limit may do better."),
    "evaluations": ("the evaluation limit", "A larger one may do better."),
    "size": ("the limit on a model's size", "--method bbr has no such limit."),
    "interrupt": ("an interrupt", "This is the best so far."),
}


def shown(name: object) -> str:
    """A user's text on one line, without control characters."""
    return one_line(" ".join(str(name).split()))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def time_text(value: float, line: Line) -> str:
    """With as many decimals as give the cycle time four digits."""
    magnitude = math.floor(math.log10(line.cycle_time))
    return f"{value:.{max(0, 3 - magnitude)}f}" if magnitude > -5 and value < 1e9 else f"{value:.4g}"


def needs_text(load: Station, line: Line) -> str:
    """The time that a load needs, rounded up as `check` does, so that it is a time in which the load fits."""
    needed, usual, problem = Decimal(needed_text(line, load.tasks)), time_text(load.needed, line), problem_of(line)
    if "e" in usual:
        return format(needed, "f")
    rounded = needed.quantize(Decimal(usual), ROUND_CEILING)  # to the decimals of the other times
    if not problem.fits(*problem.loads([load.tasks])):
        return format(rounded if rounded == needed else needed, "f")
    return format(min(rounded, Decimal(decimal_text(load.copies * line.cycle_time))), "f")


def exact_time(value: Fraction, line: Line) -> str:
    """With the line's unit, if it has one."""
    return f"{decimal_text(value)} {shown(line.time_unit)}".rstrip()


def time_title(title: str, line: Line) -> str:
    """For an axis or a column of times."""
    return f"{title} ({shown(line.time_unit)})" if line.time_unit else title


def chance_text(chance: float, certain: bool) -> str:
    """0% and 100% are kept for times that do not vary."""
    if certain and chance in (0, 1):
        return f"{chance:.0%}"
    return ">99.99%" if chance >= 0.9999 else "<0.01%" if chance < 0.0001 else f"{chance:.2%}"


def target_text(line: Line, line_alpha: float) -> str:
    return f"{100 * line_alpha:.10g}%{on_average(line)}"


def on_average(line: Line) -> str:
    """What follows a target for the whole line, if that is not about real units."""
    return " for averaged times" * is_planned_on_averages(line)


def conditions(line: Line, *, with_z: bool = False, line_alpha: float | None = None) -> str:
    parts = [counted(len(line.tasks), "task"), f"cycle time {exact_time(line.cycle_time, line)}"]
    if not problem_of(line).varies:
        parts.append("fixed task times")
    elif line.z or line.normal_z or line_alpha is None:
        parts.append(f"alpha {line.alpha:.{4 if line.alpha < 0.999 else 8}g}" + f" (z = {float(line.z):.5g})" * with_z)
    if line_alpha is not None:
        parts.append(f"whole-line alpha {line_alpha:.12g}")
    return ", ".join(filter(None, [*parts, "U layout" * (line.layout == "u"), _products_text(line)]))


def size_text(line: Line) -> str:
    """What stays the same at every cycle time and service level."""
    return ", ".join(filter(None, [counted(len(line.tasks), "task"), _products_text(line)]))


def _products_text(line: Line) -> str:
    if len(line.products) < 2:
        return "".join(f"product {shown(name)}" for name in line.products)
    mix = [f"{shown(name)} {100 * float(share):.3g}%" for name, share in zip(line.products, line.mix, strict=True)]
    fit = "that must each fit" if line.fit == "each" else "fitted on average"
    return f"{len(mix)} products {fit}" + f" ({listing(mix)})" * (len(mix) <= _MOST_NAMED)


def assumed_text(line: Line, plain: str = "") -> str:
    """What the line's chances assume of its times, in one sentence. `plain` if they are independent and normal."""
    time = problem_of(line).time
    if not time.varies or (time.curve.is_normal and not line.correlation):
        return plain
    shape = f"station times of skewness {float(line.skewness):.6g}" if line.skewness else "normal times"
    parts = [
        f"correlation {float(line.correlation):.6g} within a station" if line.correlation else "independent tasks",
        "the worst distribution" if line.any_distribution else shape,
        *[f"estimates from {line.timed_cycles} timed cycles"] * bool(line.timed_cycles),
    ]
    return f"Chances assume {', '.join(parts[:-1])} and {parts[-1]}."


def rules_text(line: Line) -> str:
    """Every shop-floor rule in one sentence, which counts pairs and fixed tasks. Nothing for a line without rules."""
    rules = line.rules
    parts = [
        rules.together and f"{counted(len(rules.together), 'pair')} kept together",
        rules.apart and f"{counted(len(rules.apart), 'pair')} kept apart",
        rules.fixed_stations and f"{counted(len(rules.fixed_stations), 'task')} with a fixed station",
        rules.machines and f"at most {counted(rules.machines_per_station, 'kind')} of machine per station",
        *(f"{shown(name)} at most {decimal_text(limit.bound)} per station" for name, limit in rules.limits),
        rules.parallel and "parallel stations",
    ]
    return f"Rules: {'; '.join(str(part) for part in parts if part)}." if rules else ""


def stop_advice(reason: str, opening: str = "Stopped") -> str:
    """Why a search ended early, and what to do about it. Nothing for one that finished."""
    if reason not in _STOPS:
        return ""
    cause, advice = _STOPS[reason]
    return f"Interrupted. {advice}" if reason == "interrupt" else f"{opening} at {cause}. {advice}"


def verdict(result: Result) -> str:
    """What was found, and how much of it is proven."""
    if result.stations is None:
        bound = f" No plan has fewer than {counted(result.lower_bound, 'station')}." if result.lower_bound else ""
        return shown(result.message or "No plan was found.") + bound
    sentences = [f"{counted(result.stations, 'station')}{_count_claim(result)}"]
    if result.max_stations is not None:
        proof = "proven" if result.cycle_time_proven else "not proven"
        sentences.append(f"The cycle time is {proof} the shortest for {counted(result.max_stations, 'station')}.")
    if result.safest_proven is not None:
        best = "safest" if problem_of(result.line).varies else "evenest"
        proven = f"The plan is proven the {best} of its size."
        sentences.append(proven if result.safest_proven else f"The plan is the {best} found, but not proven so.")
    return " ".join(filter(None, [*sentences, stop_text(result)]))


def valid_text(stations: int) -> str:
    """For a plan that no method made."""
    return f"The plan is valid, with {counted(stations, 'station')}. Whether fewer would do was not checked."


def stop_text(result: Result) -> str:
    return f"The search was stopped by {_STOPS[result.stopped_by][0]}." if result.stopped_by in _STOPS else ""


def _count_claim(result: Result) -> str:
    copies = ", copies included" * (result.stations != len(result.plan or ()))
    target = "" if result.line_alpha is None else f" for a whole-line alpha of {result.line_alpha:.12g}"
    target += on_average(result.line) * bool(target)
    if result.lower_bound == result.stations:
        return f"{copies}: proven to be the fewest{target} at this cycle time."
    if result.stations_allowed is not None:
        return f"{copies}, of the {result.stations_allowed} allowed. The lower bound{target} is {result.lower_bound}."
    return f"{copies}: not proven to be the fewest{target}. The lower bound is {result.lower_bound}."
