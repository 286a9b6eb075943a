"""`bbr` under shop-floor rules and on a U, against plain enumeration."""

from functools import cache

import oracle
import pytest
import rules_oracle
from rules_oracle import RULES

from chanceline import Line, Rules, Task
from chanceline.bbr.beam import search
from chanceline.bbr.beam import solve as fast
from chanceline.bbr.weights.placement import length_bound
from chanceline.compiled.line import View
from chanceline.core.graph import members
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


@pytest.fixture
def beams_alone(eager, monkeypatch):
    """Squeezing could supply a plan that the beams have lost, and it anneals in vain on every line without a plan."""
    monkeypatch.setattr(fast, "_squeezing", lambda search: iter(()))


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
def test_the_beams_alone_equal_enumeration_with_each_dominance_rule_off(beams_alone, kinds, layout, options):
    for line in lines_of(kinds, layout):
        solved(line, f"bbr:learning=off:{options}")


@pytest.mark.parametrize(("kinds", "layout"), CASES)
def test_no_load_of_any_plan_outweighs_its_copies_and_the_lp_is_reached(eager, monkeypatch, kinds, layout):
    reported, report = [], search.Search.report
    monkeypatch.setattr(search.Search, "report", lambda own, w: (reported.append((own, w)), report(own, w)))
    for line in lines_of(kinds, layout):
        solved(line, "bbr")
    for own, weights in reported:
        line, graph, parts = own.run.line, own.base.graph, own.base.parts
        for tasks, copies in rules_oracle.allowed_loads(line).items():
            load = sum(1 << merged for merged, part in enumerate(parts) if all(tasks >> task & 1 for task in part))
            between = (i for i in range(graph.size) if graph.ancestors[i] & load and graph.descendants[i] & load)
            whole = sum(len(parts[merged]) for merged in members(load)) == tasks.bit_count()
            if whole and (line.layout == "u" or all(load >> task & 1 for task in between)):
                assert oracle.heaviest(weights.values, [load]) <= copies * weights.cap, (line, weights.name)
    assert "lp" in {weights.name for _, weights in reported}


@pytest.mark.parametrize("layout", ["straight", "u"])
@pytest.mark.parametrize("kind", [*RULES, "fixed parallel", "together parallel"])
def test_it_equals_enumeration_among_twins(beams_alone, kind, layout):
    """Alike times give the dominance rules the most to do."""
    for seed in range(25):
        line = rules_oracle.ruled_line(seed, kind.split(), layout, least=6)
        sizes = [line.cycle_time * (2 + 2 * ((seed + place) % 3 == 0)) / 7 for place in range(len(line.tasks))]
        tasks = [
            t if t.mean > line.cycle_time else Task(t.id, round(m, 2)) for t, m in zip(line.tasks, sizes, strict=True)
        ]
        alike = Line(tasks, line.precedence, cycle_time=line.cycle_time, z=line.z, rules=line.rules, layout=layout)
        solved(alike, "bbr:learning=off:lp=off")


def test_it_equals_enumeration_where_most_tasks_need_copies():
    for seed in range(150):
        solved(rules_oracle.long_line(seed), "bbr")


def test_the_length_of_a_line_and_its_copies_bound_the_optimum_and_often_meet_it():
    met = 0
    for seed in range(200):
        line = rules_oracle.long_line(seed)
        line = line.replace(rules=Rules(parallel=True, fixed_stations={"t0": 2 + seed % 5}))
        bound, optimum = length_bound(View.merged(problem_of(line))), rules_oracle.optimum(line)
        assert bound <= optimum, seed
        met += bound == optimum
    assert met > 100


def test_two_long_tasks_count_once_if_they_may_meet_in_the_copies_of_a_third():
    """The tasks a and b need two copies each, and fit together only beside c. Only c fits beside d."""
    tasks = [Task("a", 3, sd=15), Task("b", 3, sd=15), Task("c", 0, sd="60.1"), Task("d", 0, sd=998)]
    line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True, fixed_stations={"a": 3}))
    assert length_bound(View.merged(problem_of(line))) == 3 + 99 + 1
    assert solved(line, "bbr").stations == 104


def test_a_group_that_needs_less_time_alone_than_a_task_may_need_more_in_a_correlated_load():
    """Alone, a and b need less than j. But only j fits beside k, so a and b must be at the first station."""
    times = {"p": (85, 0), "a": (5, 1), "b": (5, 1), "j": (10, 1.75), "k": (79, 10), "q": (14, 0), "r": (86, 0)}
    tasks = [Task(name, mean, sd=sd) for name, (mean, sd) in times.items()]
    rules = Rules(together=[("a", "b")], apart=[("r", "a"), ("r", "j")], fixed_stations={"p": 1})
    line = Line(tasks, [("p", "k"), ("k", "r")], cycle_time=100, z=1, correlation=0.5, rules=rules)
    assert solved(line, "bbr").stations == 3


def long_line(layout="straight", extra=(), **rules):
    tasks = [*(Task(i, 3 + i % 11, sd=i % 7 / 3) for i in range(120)), *extra]
    arcs = [(i, i + 30) for i in range(90)]
    return Line(tasks, arcs, cycle_time=60, z=1.645, rules=Rules(**rules), layout=layout)


def first_answer(line):
    return run_method(line, "bbr", lambda: Run(line, Limits(20), enough=200))


@pytest.mark.parametrize(
    "rules", [{"together": [range(20)]}, {"together": [(1, 2)], "apart": [(1, 2)]}], ids=["too long", "apart"]
)
def test_an_impossible_group_on_a_u_needs_no_search(rules):
    result = first_answer(long_line("u", **rules))
    assert (result.status, result.stats) == ("infeasible", {})


def test_groups_across_the_legs_of_a_u_get_a_plan_in_the_first_passes():
    line = long_line("u", together=[(0, 90, 1, 91, 2, 92), (30, 60), (31, 61), (5, 119)])
    assert first_answer(line.replace(layout="straight")).status == "infeasible"
    result = first_answer(line)
    assert result.plan and result.stats["beam_width"] <= 16


def test_a_task_of_exactly_two_cycles_does_not_cost_the_first_plan():
    line = long_line(extra=[Task("long", 120)], parallel=True)
    assert run_method(line, "bbr", lambda: Run(line, Limits(0))).copies.count(2) == 1


def test_rules_may_name_numbers_that_no_line_reaches():
    line = long_line(fixed_stations={0: (1, 10**12)}, machines={0: "press"}, machines_per_station=10**19)
    assert run_method(line, "bbr", lambda: Run(line, Limits(0.1))).plan
