"""The few facts of a run that tables need, and sentences on what went wrong among runs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from chanceline.core.errors import listing
from chanceline.core.stored import has_plain_times
from chanceline.core.wording import counted

KNOWN = "known"  # the status of an entry in a table of bounds, which stands beside the runs as one more


class Outcome(NamedTuple):
    instance: str
    digest: str
    method: str
    status: str
    stations: int | None
    lower_bound: int | None
    seconds: float
    stopped_by: str
    message: str
    repeat: int = 0
    fingerprint: str = ""  # of a user's function
    has_assumptions: bool = False  # the line has a correlation, a curve or products
    repairs: int = 0  # how often a user's model offered an overloaded station

    @classmethod
    def of(cls, record: dict[str, Any]) -> "Outcome":
        fields = {"repeat": 0} | record | {"digest": record["line"]["digest"]}
        fields["fingerprint"] = str(record.get("fingerprint") or "")
        fields["has_assumptions"] = not has_plain_times(record["line"])
        stats = record["stats"] if fields["fingerprint"] and has_model(record) else {}
        fields["repairs"] = int(stats.get("model_repairs", stats.get("cuts", 0)))  # older runs have only the cuts
        return cls._make(fields[name] for name in cls._fields)


def has_model(record: dict[str, Any]) -> bool:
    """Whether a run solved a Pyomo or CP-SAT model, and so has a model's counts in its stats."""
    return isinstance(stats := record.get("stats"), dict) and {"rounds", "cuts", "nonzeros"} <= stats.keys()


def superseded(outcomes: Sequence[Outcome], newer: Mapping[str, str] = {}) -> set[int]:
    """The places of the runs that a study stored before the last change to their method's function.

    `newer` gives the fingerprints of the methods that are about to run.
    """
    latest, changed, places = dict(newer), set(), set()
    for place, run in reversed(list(enumerate(outcomes))):
        if latest.setdefault(run.method, run.fingerprint) != run.fingerprint:
            changed.add(run.method)
        if run.method in changed:
            places.add(place)
    return places


def contradictions(outcomes: Iterable[Outcome]) -> list[str]:
    """A sentence for each claim that a checked plan of the same problem refutes."""
    found = []
    by_problem = defaultdict(list)
    for run in outcomes:
        by_problem[run.digest].append(run)
        if run.stopped_by == "contradiction":
            found.append(f"{run.instance}: {run.method} failed the check. {run.message}")
    for runs in by_problem.values():
        if plans := [(run.stations, run.status == KNOWN, run.method) for run in runs if run.stations is not None]:
            stations, listed, method = min(plans)
            plan = f"{method} {'lists a' if listed else 'has a checked'} plan with {stations}."
            doubt = " The table of bounds may be for other lines."
            found += [
                f"{run.instance}: {run.method} claims that {claim}, but {plan}{doubt * (listed or run.status == KNOWN)}"
                for run in runs
                if (claim := _refuted_claim(run, stations))
            ]
    return found


def distrust(found: Sequence[str]) -> str:
    text = listing(found, separator=" ")
    return text and f"The methods contradict each other, so do not trust these tables. {text}"


def _refuted_claim(run: Outcome, stations: int) -> str:
    if run.status == "infeasible":
        return "no plan exists"
    return f"{run.lower_bound} stations are needed" if (run.lower_bound or 0) > stations else ""


def crashes(outcomes: Iterable[Outcome]) -> list[str]:
    return [f"{run.instance}: {run.method} crashed. {run.message}" for run in outcomes if run.stopped_by == "crash"]


def overruns(outcomes: Iterable[Outcome]) -> list[str]:
    words = {"killed": "overran the time limit and was killed", "memory": "ran out of memory"}
    return [
        f"{run.instance}: {run.method} {words[run.stopped_by]}. {run.message}".rstrip()
        for run in outcomes
        if run.stopped_by in words
    ]


def infeasible_lines(outcomes: Iterable[Outcome]) -> list[str]:
    reasons = {(run.instance, run.digest): run.message for run in outcomes if run.status == "infeasible"}
    return list(dict.fromkeys(f"{instance}: {reason}" for (instance, _), reason in reasons.items()))


def repairs(outcomes: Iterable[Outcome]) -> list[str]:
    """A sentence for each user's model that only our cuts kept from overloading stations."""
    by_method = defaultdict(list)
    for run in outcomes:
        if run.repairs:
            by_method[run.method].append(run)
    return [
        f"The model of {method} offered overloaded stations on {counted(len({run.digest for run in runs}), 'line')}, "
        f"and was repaired {counted(sum(run.repairs for run in runs), 'time')}. Its results include those repairs."
        for method, runs in by_method.items()
    ]


def refusals(outcomes: Iterable[Outcome]) -> list[str]:
    """A sentence for each method whose model was too large on some lines, and for each feature that one refused."""
    lines = defaultdict(set)
    for run in outcomes:
        if run.stopped_by == "size":
            lines[f"The model of {run.method} was too large to build on"].add((run.instance, run.digest))
        elif run.stopped_by == "unsupported":
            lines[f"{run.message.partition('. ')[0]}, so it has no plan for"].add((run.instance, run.digest))
    return [f"{opening} {len(each):,} of the lines." for opening, each in sorted(lines.items())]
