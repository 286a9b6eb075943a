"""How the commands, charts, pages and notebooks put a line's figures and names, and a run's outcome."""

import math

from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plain_text import one_line
from chanceline.core.result import Result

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


def chance_text(chance: float, certain: bool) -> str:
    """0% and 100% are kept for times that do not vary."""
    if certain:
        return f"{chance:.0%}"
    return ">99.99%" if chance >= 0.9999 else "<0.01%" if chance < 0.0001 else f"{chance:.2%}"


def conditions(line: Line, *, with_z: bool = False) -> str:
    level = "fixed task times"
    if problem_of(line).varies:
        level = f"alpha {line.alpha:.{4 if line.alpha < 0.999 else 8}g}" + f" (z = {float(line.z):.5g})" * with_z
    return f"{counted(len(line.tasks), 'task')}, cycle time {decimal_text(line.cycle_time)}, {level}"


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
    sentences = [f"{counted(result.stations, 'station')}: "]
    if result.lower_bound == result.stations:
        sentences[0] += "proven to be the fewest at this cycle time."
    else:
        sentences[0] += f"not proven to be the fewest. The lower bound is {result.lower_bound}."
    if result.max_stations is not None:
        proof = "proven" if result.cycle_time_proven else "not proven"
        sentences.append(f"The cycle time is {proof} the shortest for {counted(result.max_stations, 'station')}.")
    if result.stopped_by in _STOPS:
        sentences.append(f"The search was stopped by {_STOPS[result.stopped_by][0]}.")
    return " ".join(sentences)
