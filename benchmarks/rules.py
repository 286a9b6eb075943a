"""`bbr` under shop-floor rules, and on U-lines."""

import sys
from collections.abc import Callable

import invented
from runs import Bench, Rows, stations, summary

import chanceline
from chanceline import Line


def apart(bench: Bench) -> Rows:
    """scholl-95 with invented tasks kept apart, or --lines, at 5 s beside cpsat:tight."""
    given = bench.given_lines()
    name = bench.options.lines.name if given else "scholl-95, apart"
    sources = given or _with_rule(bench, invented.apart)
    for method in "bbr", "cpsat:tight":
        yield summary(name, bench.runs(sources, method, 5))


def awkward(bench: Bench) -> Rows:
    """60 invented lines under many rules, each built round a valid plan, at 3 s."""
    yield summary("awkward", bench.runs([invented.awkward(seed)[0] for seed in bench.thinned(range(60))], "bbr", 3))


def one_rule(rule: Callable[[Line], Line], bench: Bench) -> Rows:
    yield summary(f"scholl-95, {rule.__name__}", bench.runs(_with_rule(bench, rule), "bbr", 5))


def _with_rule(bench: Bench, rule: Callable[[Line], Line]) -> list[Line]:
    return [rule(chanceline.read(path)) for path in bench.sample("scholl-95")]


def u_lines(name: str, bench: Bench) -> Rows:
    """The U surely saves a station if its plan is below the straight line's bound, and may if its bound is below."""
    paths = bench.sample(name)
    bent = bench.runs([chanceline.read(path, layout="u") for path in paths], "bbr", 10)
    pairs = list(zip(bent, bench.runs(paths, "bbr", 10), strict=True))
    if crossed := [u["instance"] for u, straight in pairs if u["lower_bound"] > stations(straight)]:
        sys.exit(f"CROSSED: the bound for the U is above a straight plan on {', '.join(crossed)}")
    surely = sum(stations(u) < straight["lower_bound"] for u, straight in pairs)
    possibly = sum(u["lower_bound"] < stations(straight) for u, straight in pairs)
    yield summary(f"{name}, as a U", bent) | {"the U saves a station": surely, "undecided": possibly - surely}
