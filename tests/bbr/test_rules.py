"""`bbr` under shop-floor rules and on a U, against plain enumeration."""

from functools import cache

import oracle
import pytest
import rules_oracle
from rules_oracle import RULES

from chanceline.bbr.beam import search
from chanceline.core.line import problem_of
from chanceline.core.run import Limits, Run
from chanceline.methods import run_method

CASES = [
    pytest.param(kinds, layout, id=f"{layout}-{'mixed' if kinds is None else ''.join(kinds)}")
    for layout in ("straight", "u")
    for kinds in [(), *((kind,) for kind in RULES), None]
    if kinds != () or layout == "u"
]


@cache
def lines_of(kinds, layout):
    binding = rules_oracle.binding_lines(kinds, layout, number=25 if kinds is None else 10)
    return binding + [rules_oracle.ruled_line(seed, kinds, layout) for seed in range(1000, 1015)]


def solved(line, method):
    result = run_method(line, method, lambda: Run(line, Limits(20)))
    expected = rules_oracle.optimum(line)
    assert (result.status, result.stations) == ("optimal" if expected else "infeasible", expected), line
    assert not expected or rules_oracle.is_valid(line, result.plan)
    return result


@pytest.mark.parametrize(("kinds", "layout"), CASES)
def test_it_equals_enumeration(kinds, layout):
    for line in lines_of(kinds, layout):
        solved(line, "bbr")


@pytest.mark.parametrize(
    "options", ["lp=off", "lp=off:jackson=off", "lp=off:maximal-load=off", "lp=off:memory=off:meet=off:outlook=off"]
)
@pytest.mark.parametrize(("kinds", "layout"), CASES)
def test_the_beams_alone_equal_enumeration_with_each_dominance_rule_off(eager, kinds, layout, options):
    for line in lines_of(kinds, layout):
        solved(line, f"bbr:{options}")


@pytest.mark.parametrize(("kinds", "layout"), CASES)
def test_no_load_of_any_plan_outweighs_its_copies_and_the_lp_is_reached(eager, monkeypatch, kinds, layout):
    reported, report = [], search.Search.report
    monkeypatch.setattr(search.Search, "report", lambda own, w: (reported.append((own, w)), report(own, w)))
    for line in lines_of(kinds, layout):
        solved(line, "bbr")
    for own, weights in reported:
        line, values = own.run.line, [0] * len(own.run.line.tasks)
        for part, value in zip(own.instance.parts, weights.values, strict=True):
            values[part[0]] = value
        graph = problem_of(line).graph
        for load, copies in rules_oracle.allowed_loads(line).items():
            between = (i for i in range(graph.size) if graph.ancestors[i] & load and graph.descendants[i] & load)
            splits = any(len({load >> task & 1 for task in part}) > 1 for part in own.instance.parts)
            if line.layout == "u" or (all(load >> task & 1 for task in between) and not splits):
                assert oracle.heaviest(values, [load]) <= copies * weights.cap, (line, weights.name)
    assert "lp" in {weights.name for _, weights in reported}
