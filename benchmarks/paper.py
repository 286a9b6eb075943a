"""The paper's tables, from our own runs."""

from collections.abc import Iterable
from statistics import geometric_mean

from runs import Bench, Rows, proven, stations

import chanceline
from chanceline.methods import expand_group


def table_3(bench: Bench) -> Rows:
    """The exact methods and LA on small-30, at 10 s."""
    methods = ["bbr", "bbr-paper", "nonlinear", "la", "mltt", "cpsat"]
    return _comparison(bench, "small-30", methods, 10, "Feasible,OPT,Proven,ARPD,Time,Worse,Equal,Better")


def variants(bench: Bench) -> Rows:
    """The variants of the paper's Table 2 on scholl-32, at 2 s."""
    return _comparison(bench, "scholl-32", ["bbr", *expand_group("variants")], 2, "OPT,Proven,ARPD,Time")


def sampling(bench: Bench) -> Rows:
    """What each sampling bound costs bbr-paper, from the same runs as variants."""
    paths = bench.sample("scholl-32")
    plain = bench.runs(paths, "bbr-paper", 2)
    for method in ["bbr-paper", *(name for name in expand_group("variants") if "sampling" in name)]:
        runs = bench.runs(paths, method, 2)
        pairs = list(zip(runs, plain, strict=True))
        # Only runs that both used all their time show a pace. A run that opened no node counts as one.
        timed_out = [pair for pair in pairs if all(run["stopped_by"] == "time" for run in pair)]
        ratios = [b["stats"]["nodes"] / max(1, a["stats"]["nodes"]) for a, b in timed_out if b["stats"]["nodes"]]
        yield {
            "method, at 2 s": f"`{method}`",
            "proven": f"{proven(runs)} of {len(runs)}",
            "total time": f"{sum(run['seconds'] for run in runs):.0f} s",
            "pruned by an estimate": sum(bool(run["stats"].get("pruned_by_estimate")) for run in runs),
            "more stations": sum(stations(a) > stations(b) for a, b in pairs),
            "fewer stations": sum(stations(a) < stations(b) for a, b in pairs),
            "slowdown in nodes": f"{geometric_mean(ratios):,.0f} times, on {len(ratios)} lines" if ratios else "",
        }


def baselines(bench: Bench) -> Rows:
    """The heuristics of the paper's Table 5 on scholl-32, at 1 s."""
    methods = ["bbr", "bbr-paper", *expand_group("baselines")]
    return _comparison(bench, "scholl-32", methods, 1, "OPT,Proven,ARPD,Better")


def tables_6_and_7(bench: Bench) -> Rows:
    """bbr by size, and by variance and alpha: all lines of up to 297 tasks at 10 s, and thousand-60 at 20 s."""
    runs = bench.runs(bench.sample("up-to-297"), "bbr", 10)
    parts = {
        "Scholl": [run for run in runs if run["line"]["name"].startswith("P")],
        "Otto": [run for run in runs if not run["line"]["name"].startswith("P")],
        "thousand-60": bench.runs(bench.sample("thousand-60"), "bbr", 20),
    }
    columns = "Lines,OPT,ARPD,MinRPD,MaxRPD,Time,MinTime,MaxTime"
    for groups in "size", "variance,alpha":
        for name in filter(parts.get, parts):
            table = chanceline.report(parts[name], by=groups, columns=columns).tables[f"by_{groups.replace(',', '_')}"]
            yield from ({"lines": name} | row for row in _rounded(table.droplevel(-1).reset_index().to_dict("records")))


def _comparison(bench: Bench, sample: str, methods: list[str], limit: float, columns: str) -> Rows:
    runs = [run for method in methods for run in bench.runs(bench.sample(sample), method, limit)]
    table = chanceline.report(runs, methods=methods, columns=columns).tables["comparison"]
    for method, row in zip(table.index, _rounded(table.to_dict("records")), strict=True):
        yield {f"method, at {limit:g} s": f"`{method}`"} | row


def _rounded(rows: Iterable[dict[str, object]]) -> Rows:
    return ({name: _cell(name, value) for name, value in row.items()} for row in rows)


def _cell(name: str, value: object) -> object:
    if value is None or str(value) in ("nan", "<NA>"):
        return ""
    if name.startswith("#"):
        return f"{value:,.0f}"
    return f"{value:.2f}" if name.lower().endswith(("rpd", "time")) else value
