"""The tight models."""

from runs import Bench, Rows, proven

TIGHT = "cpsat:tight", "nonlinear:tight", "slack:tight", "mltt:tight"


def tight_models(bench: Bench) -> Rows:
    """The tight models on small-30, at 10 s."""
    paths = bench.sample("small-30")
    exact = bench.runs(paths, "bbr", 10)
    for method in TIGHT:
        runs = bench.runs(paths, method, 10)
        yield {
            "method": f"`{method}`",
            "proven": proven(runs),
            "without the solver": proven([run for run in runs if not run["stats"].get("rounds")]),
            "at the optimum": sum(a["stations"] == b["lower_bound"] for a, b in zip(runs, exact, strict=True)),
            "total time": f"{sum(run['seconds'] for run in runs):.0f} s",
        }
