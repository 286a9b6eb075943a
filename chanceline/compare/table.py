"""The metrics of a study's tables, from runs alone: nothing here solves or knows an optimum.

Runs are rows of a DataFrame with the fields of `Outcome`, and a `line` that is equal for runs on the same line.
A method's repeats on a line are averaged first, so every line weighs the same.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from chanceline.compare.outcome import Outcome

COUNTS = ["#Feasible", "#OPT", "#Proven"]
AGAINST_REFERENCE = ["#Worse", "#Equal", "#Better"]
REPAIRED = "#Repaired"  # shown only if some run was repaired
_PROOF = ["digest", "status", "stopped_by", "lower_bound"]
_GAVE_UP = ["crash", "contradiction", "memory", "size", "unsupported"]


def default_reference(methods: Sequence[str]) -> str:
    """BBR, or else a variant of it, or else the first method."""
    return min(methods, key=lambda method: (method.lower() != "bbr", not method.lower().startswith("bbr")))


def comparison(
    outcomes: Sequence[Outcome], methods: Sequence[str], reference: str, evidence: Sequence[Outcome] = ()
) -> pd.DataFrame:
    """A row for each method, over the lines that have a plan and on which every method ran to its end."""
    runs = as_frame(outcomes)
    return against(comparable(ended(runs.assign(line=runs["instance"]), evidence), methods), reference)


def as_frame(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    runs = pd.DataFrame(outcomes, columns=list(Outcome._fields))
    return runs.astype({"stations": float, "lower_bound": float, "seconds": float})


def ended(runs: pd.DataFrame, evidence: Sequence[Outcome] = ()) -> pd.DataFrame:
    """The runs that were not interrupted, each with the best bound that they or `evidence` have for its problem.

    That bound is infinite if the problem was proven to have no plan.
    """
    known = pd.concat([runs[_PROOF], as_frame(evidence)[_PROOF]], ignore_index=True) if evidence else runs
    known, runs = (each[each["stopped_by"] != "interrupt"] for each in (known, runs))
    best = known["lower_bound"].mask(known["status"] == "infeasible", np.inf).groupby(known["digest"].to_numpy()).max()
    return runs.assign(best_bound=runs["digest"].map(best).astype(float))


def comparable(runs: pd.DataFrame, methods: Sequence[str]) -> pd.DataFrame:
    """The runs of `methods` on the feasible lines that all of them have, with their RPD."""
    runs = runs[runs["method"].isin(methods) & (runs["best_bound"] != np.inf)]
    runs = runs[runs.groupby("line")["method"].transform("nunique") == len(methods)]
    return scored(runs.assign(method=runs["method"].astype(pd.CategoricalDtype(list(methods)))))


def scored(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(
        rpd=100 * (runs["stations"] - runs["best_bound"]) / runs["best_bound"],
        proven=runs["stations"] == runs["lower_bound"],
    )


def against(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """The comparison table of comparable runs."""
    methods = pd.Index(list(runs["method"].cat.categories), name="method")
    summed = [*AGAINST_REFERENCE, REPAIRED] if runs["repairs"].any() else AGAINST_REFERENCE
    runs = runs.join(_shares_against(runs, reference)).assign(**{REPAIRED: runs["repairs"] > 0})
    table = _totals(runs, ["method"], summed).reindex(methods)
    counts = ["#Lines", *COUNTS, *summed]
    table = _whole(table.fillna(dict.fromkeys(counts, 0)), counts)
    for name in AGAINST_REFERENCE:
        column = table[name] if table[name].dtype == float else table[name].astype("Int64")
        table[name] = column.mask(methods == reference)
    return table


def spread(runs: pd.DataFrame, keys: Sequence[str], shift: float) -> pd.DataFrame:
    """Mean, least and greatest RPD and time, for each method in each group of lines that `keys` tell apart."""
    keys = [*keys, "method"]
    gave_up = runs["stopped_by"].isin(_GAVE_UP) & (runs["time_limit"] < np.inf)
    charged = runs["seconds"].mask(gave_up, np.maximum(runs["seconds"], runs["time_limit"]))
    table = _totals(runs.assign(log=np.log(charged + shift)), keys, ["log"])
    groups = runs.groupby(keys, observed=True)
    return _whole(table[["#Lines", *COUNTS]], COUNTS).assign(
        ARPD=table["ARPD"],
        MinRPD=groups["rpd"].min().to_numpy(),
        MaxRPD=groups["rpd"].max().to_numpy(),
        Time=table["Time"],
        MinTime=groups["seconds"].min().to_numpy(),
        MaxTime=groups["seconds"].max().to_numpy(),
        SGMTime=(np.exp(table["log"] / table["#Lines"]) - shift).clip(lower=0),
    )


def _totals(runs: pd.DataFrame, keys: list[str], also_summed: list[str]) -> pd.DataFrame:
    """Average each line's repeats. Then add up the counts over the lines, and average their gaps and times."""
    metrics = {
        "#Feasible": runs["stations"].notna(),
        "#OPT": runs["stations"] == runs["best_bound"],
        "#Proven": runs["proven"],
        "ARPD": runs["rpd"],
        "Time": runs["seconds"],
    }
    by_line = runs.assign(**metrics).groupby([*keys, "line"], observed=True)[[*metrics, *also_summed]].mean()
    groups = by_line.groupby(keys, observed=True)
    parts = [groups[COUNTS].sum(), groups[["ARPD", "Time"]].mean(), groups[also_summed].sum()]
    return pd.concat([groups.size().rename("#Lines"), *parts], axis=1)


def _shares_against(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """For each run, the shares of the reference's runs on its line that it loses to, equals and beats."""
    own = runs[["line"]].assign(own=runs["stations"].fillna(np.inf))
    theirs = own[runs["method"] == reference].rename(columns={"own": "theirs"})
    shares = theirs.groupby("line")["theirs"].value_counts(normalize=True).rename("share").reset_index()
    pairs = own.reset_index(names="run").merge(shares, on="line").set_index("run")
    worse = (pairs["own"] > pairs["theirs"]) | (pairs["own"] == np.inf)
    outcomes = worse, ~worse & (pairs["own"] == pairs["theirs"]), pairs["own"] < pairs["theirs"]
    columns = {name: pairs["share"] * holds for name, holds in zip(AGAINST_REFERENCE, outcomes, strict=True)}
    return pd.DataFrame(columns).groupby("run").sum()


def _whole(table: pd.DataFrame, counts: list[str]) -> pd.DataFrame:
    """Counts as integers, unless a mean over repeats gives one of them a fraction."""
    table = table.astype(dict.fromkeys(counts, float)).round(dict.fromkeys(counts, 9))
    whole = counts if (table[counts] % 1 == 0).all(axis=None) else ["#Lines"]
    return table.astype(dict.fromkeys(whole, int))
