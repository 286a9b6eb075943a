"""`bbr` on whole samples, and beside simpler methods."""

from pathlib import Path

import invented
import lines
from runs import Bench, Rows, SkipError, Source, stations, summary

LIMITS = {
    **dict.fromkeys(["up-to-297", "scholl", "small-690", "scholl-95", "otto-small", "otto-100", "deterministic"], 10),
    "thousand-60": 20,
    "deterministic-1000": 20,
    "thousand-6": 60,
}


def whole_sample(name: str, bench: Bench) -> Rows:
    runs = bench.runs(bench.sample(name), "bbr", LIMITS[name])
    yield summary(name, runs)
    if unproven := [run for run in runs if run["status"] == "feasible"]:
        one_apart = sum(run["stations"] - run["lower_bound"] == 1 for run in unproven)
        known = [(run, bench.known.entries(run)) for run in unproven]
        weaker = sum(any((entry.lower_bound or 0) > run["lower_bound"] for entry in each) for run, each in known)
        longer = sum(any(0 < (entry.stations or 0) < run["stations"] for entry in each) for run, each in known)
        first_plan = max(next((seconds for seconds, count, _ in run["history"] if count), 0) for run in runs)
        yield (
            f"{name}: of {len(unproven)} open lines, {one_apart} are one station apart. The tables have a better bound "
            f"on {weaker} and a better plan on {longer}. Every first plan came within {first_plan:.2f} s."
        )


def listed(bench: Bench) -> Rows:
    """The public lines that the file --list names, at 10 s."""
    if not bench.options.list:
        raise SkipError("it needs --list")
    names = bench.thinned(bench.options.list.read_text().split())
    if unknown := [name for name in names if not lines.public(name)]:
        raise SkipError(f"{unknown[0]} is not a public line")
    yield summary(bench.options.list.stem, bench.runs([lines.public(name) for name in names], "bbr", 10))


def one_second(bench: Bench) -> Rows:
    """All deterministic lines of 1,000 tasks at 1 s, against rpw."""
    return _against(bench, "deterministic-1000-all", bench.sample("deterministic-1000-all"), ["rpw"], 1)


def shapes(bench: Bench) -> Rows:
    """Invented lines unlike the public ones, or --lines, at 5 s against rpw, mhh and bbr-paper."""
    sources = bench.given_lines() or [invented.unlike(seed) for seed in bench.thinned(range(80))]
    return _against(bench, Path(bench.options.lines or "invented").name, sources, ["rpw", "mhh", "bbr-paper"], 5)


def _against(bench: Bench, name: str, sources: list[Source], rivals: list[str], limit: float) -> Rows:
    """No rival can beat a proven optimum, so they run only on the other lines."""
    runs = bench.runs(sources, "bbr", limit)
    unproven = [place for place, run in enumerate(runs) if run["status"] != "optimal"]
    trails = {}
    for rival in rivals:
        others = zip(unproven, bench.runs([sources[place] for place in unproven], rival, limit), strict=True)
        trails[rival] = [run["line"]["name"] for place, run in others if stations(run) < stations(runs[place])]
    yield summary(name, runs) | {"trails": ", ".join(f"`{rival}` on {len(each)}" for rival, each in trails.items())}
    yield from (f"`bbr` trails `{rival}` on {', '.join(each)}." for rival, each in trails.items() if each)
