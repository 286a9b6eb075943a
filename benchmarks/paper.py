"""The paper's tables, from our own runs."""

from collections.abc import Iterable

from runs import Bench, Rows

import chanceline
from chanceline.methods import expand_group


def table_3(bench: Bench) -> Rows:
    """The exact methods and LA on small-30, at 10 s."""
    methods = ["bbr", "bbr-paper", "nonlinear", "la", "mltt", "cpsat"]
    return _comparison(bench, "small-30", methods, 10, "Feasible,OPT,Proven,ARPD,Time,Worse,Equal,Better")


def variants(bench: Bench) -> Rows:
    """The variants of the paper's Table 2 on scholl-32, at 2 s."""
    return _comparison(bench, "scholl-32", ["bbr", *expand_group("variants")], 2, "OPT,Proven,ARPD,Time")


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
