from dataclasses import dataclass

import pytest

from chanceline import InputError
from chanceline.core.options import option, parse_options


@dataclass(frozen=True)
class Options:
    tight: bool = option(False, "a switch")
    load_cap: int = option(10, "a count", least=1, most=100)
    share: float = option(0.5, "a number")
    solver: str = option("highs", "a choice", choices=("highs", "scip"))


@pytest.mark.parametrize(
    ("parts", "options"),
    [
        ([], Options()),
        (["tight"], Options(tight=True)),
        (["tight=OFF"], Options(tight=False)),
        (["load-cap = 100", "share=2"], Options(load_cap=100, share=2.0)),
        (["load_cap=1", "solver=scip"], Options(load_cap=1, solver="scip")),
    ],
)
def test_options_are_filled_from_text(parts, options):
    assert parse_options(Options, "m", parts) == options


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (["tigth"], "Did you mean tight.*tight, load-cap, share, solver"),
        (["tight", "tight=off"], "given twice"),
        (["tight=maybe"], "on or off"),
        (["load-cap"], "load-cap=VALUE"),
        (["load-cap=0"], "whole number of at least 1 and at most 100"),
        (["load-cap=1.5"], "whole number"),
        (["share=nan"], "number of at least 0"),
        (["share=inf"], "number of at least 0"),
        (["solver=cplex"], "one of highs, scip"),
    ],
)
def test_a_bad_option_is_told_what_would_do(parts, message):
    with pytest.raises(InputError, match=message):
        parse_options(Options, "m", parts)
