"""The shop-floor rules and the U in every model, against plain enumeration."""

from fractions import Fraction
from functools import cache
from itertools import islice

import highspy
import pytest
from rules_oracle import RULES, allowed_loads, binding_lines, is_valid, long_line, next_loads, optimum, ruled_line

from chanceline import Line, Rules, Task, build_model, lp_relaxation, solve
from chanceline.core.graph import members
from chanceline.core.line import problem_of
from chanceline.modelling import export_model
from chanceline.models.cpsat.solver import CpSat
from chanceline.models.data import ModelData, no_poll
from chanceline.models.exact import method as method_module
from chanceline.models.exact import rounded
from chanceline.models.exact.rounded import cover_cuts, submodular_cuts
from chanceline.models.options import ModelOptions
from chanceline.models.tightening.deductions import Deductions, extra_copies, smallest_overload
from chanceline.models.tightening.warm_start import priority_plan, varied_plans

EXACT = ["nonlinear", "mltt", "slack", "cpsat"]
KINDS = [*((rule,) for rule in RULES), None]  # None is a random mix
FEATURES = [*((kinds, "straight") for kinds in KINDS), *((kinds, "u") for kinds in [(), *KINDS])]
MANY = [ruled_line(seed, kinds, layout, most=7) for kinds, layout in FEATURES for seed in range(30)]
HAIR = Fraction(1, 10**20)

each_feature = pytest.mark.parametrize(("kinds", "layout"), FEATURES, ids=str)


@cache
def lines(kinds, layout, number):
    return binding_lines(kinds, layout, number=number, most=6)


@pytest.fixture
def no_start(monkeypatch):
    """The priority rule finds nothing, so the solver must find every plan and widen the model if need be."""
    monkeypatch.setattr(method_module, "priority_plan", lambda line, padded: None)
    monkeypatch.setattr(method_module, "varied_plans", lambda line, padded: ())


def assert_equals_enumeration(result):
    stations = optimum(result.line)
    assert (result.status, result.stations) == ("optimal" if stations else "infeasible", stations), result.line
    assert stations is None or is_valid(result.line, result.plan)


@each_feature
@pytest.mark.parametrize("method", EXACT)
def test_plain_models_equal_enumeration(method, kinds, layout):
    for line in lines(kinds, layout, 5)[: 5 if method == "cpsat" else 1]:
        assert_equals_enumeration(solve(line, method))


@each_feature
@pytest.mark.parametrize("method", EXACT)
def test_tight_models_equal_enumeration_without_a_warm_start(method, kinds, layout, no_start):
    for line in lines(kinds, layout, 5)[0 if method == "cpsat" else 3 :]:
        assert_equals_enumeration(solve(line, f"{method}:tight"))


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_la_keeps_the_rules_and_never_crosses_the_optimum(layout):
    for line in filter(optimum, lines(None, layout, 5)):
        for result in solve(line, "la"), solve(line, "la:tight"):
            assert result.lower_bound <= optimum(line) and result.status != "infeasible"
            assert result.plan is None or is_valid(line, result.plan)


def test_la_does_not_call_rules_infeasible_that_only_its_padding_breaks():
    line = Line([Task(name, 3, sd=2.5) for name in "AB"], cycle_time=10, z=1, rules=Rules(together=[("A", "B")]))
    result = solve(line, "la")
    assert (result.status, solve(line, "slack").stations) == ("unknown", 1) and "padded" in result.message


def test_tight_models_equal_enumeration_with_many_long_tasks_and_many_copies(no_start):
    for seed in range(16):
        assert_equals_enumeration(solve(long_line(seed), f"{EXACT[seed % len(EXACT)]}:tight"))


def plans_of(line):
    """Each load that some plan has, with its station and the tasks done before it, on a line just long enough."""
    loads, everything = next_loads(line), (1 << len(line.tasks)) - 1
    longest = optimum(line) + 1

    @cache
    def rest(done, number):
        """The fewest stations that finish the line."""
        if done == everything or number > longest:
            return 0 if done == everything else longest + 1
        return 1 + min(rest(done | load, number + 1) for load in loads(done, number))

    reached = {0}
    for number in range(1, longest + 1):
        steps = [(done, load) for done in reached for load in loads(done, number)]
        steps = [(done, load) for done, load in steps if number + rest(done | load, number + 1) <= longest]
        yield from ((number, load, 1 + rest(done | load, number + 1)) for done, load in steps)
        reached = {done | load for done, load in steps}


def test_the_deductions_hold_in_every_plan():
    for line in filter(optimum, MANY):
        deduced, copies = Deductions(line, no_poll), allowed_loads(line)
        assert deduced.length + extra_copies(problem_of(line)) <= deduced.bound <= optimum(line), line
        for number, load, stations_left in plans_of(line):
            tasks = list(members(load))
            assert all(deduced.heads[i] <= number and deduced.tails[i] <= stations_left for i in tasks), line
            assert not any(deduced.apart[i] & load for i in tasks), line
            assert all(sum(each[i] for i in tasks) <= deduced.capacity * copies[load] for each in deduced.weights), line


def test_the_priority_rule_gives_a_valid_plan_and_seldom_fails():
    solvable = found = 0
    for line in MANY:
        plans = [plan for plan in (priority_plan(line), *islice(varied_plans(line), 6)) if plan]
        assert all(is_valid(line, [[line.tasks[i].id for i in load] for load in plan]) for plan in plans), line
        solvable, found = solvable + bool(optimum(line)), found + bool(plans)
    assert found > 0.9 * solvable


def test_cuts_forbid_their_load_and_keep_every_load_that_is_allowed():
    for line in (ruled_line(seed, ["parallel", "limits"], most=6) for seed in range(25)):
        problem, data = problem_of(line), ModelData(line, 1)
        m = rounded.linearised(data)
        forbidden = [mask for mask in range(1 << len(line.tasks)) if mask not in allowed_loads(line)]
        for mask in forbidden[:: len(forbidden) // 6 + 1]:
            tasks = smallest_overload(problem, list(members(mask)))
            (cover,), others = cover_cuts(m, problem, [1], tasks), list(submodular_cuts(m, data, tasks))
            for load in mask, *allowed_loads(line):
                m.x.set_values({(task.id, 1): load >> i & 1 for i, task in enumerate(line.tasks)})
                m.used[1].value, copies = 1, problem.copies(members(load))
                m.has_copies.set_values({(1, k): int(k == copies) for _, k in m.has_copies})
                assert not cover() if load == mask else all(cut() for cut in [cover, *others]), line


def test_a_cut_in_cpsat_spares_a_station_with_more_copies():
    tasks = [Task("long", 1, sd=10), Task("a", 5), Task("b", 3.5, sd=2)]
    line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True))
    relaxation = CpSat(ModelOptions(), ModelData(line, 1))
    relaxation.cut_off([1, 2])
    assert list(relaxation.search(2, 1, 10))[-1].loads is not None


@pytest.mark.parametrize("method", [*EXACT, *(f"{name}:tight" for name in EXACT)])
class TestTraps:
    def test_an_overloaded_pair_may_still_join_a_task_that_brings_copies(self, method, no_start):
        tasks = [Task("long", 1, sd=10), Task("a", 5), Task("b", 3 + HAIR, sd=2)]
        line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True, together=[("a", "b")]))
        assert solve(line, method).stations == 2

    def test_copies_pool_their_deviations(self, method, no_start):
        tasks = [Task("long", 1, sd=12), *(Task(i, 1, sd=8) for i in range(3))]
        line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True))
        assert solve(line, method).stations == 3 == optimum(line)

    def test_a_limit_broken_by_a_hair_is_cut_off(self, method, no_start):
        rules = Rules(limits={"space": (4, dict.fromkeys(range(3), 2 + HAIR))})
        assert solve(Line([Task(i, 1) for i in range(3)], cycle_time=10, rules=rules), method).stations == 3

    def test_the_stations_before_a_fixed_one_count(self, method, no_start):
        line = Line([Task("a", 1), Task("b", 0)], [("a", "b")], cycle_time=10, rules=Rules(fixed_stations={"a": 9}))
        assert solve(line, method).plan == (*[()] * 8, ("a", "b"))

    def test_an_open_model_numbers_its_stations_as_the_plan_does(self, method):
        line = Line([Task(name, 1) for name in "abc"], cycle_time=10, rules=Rules(fixed_stations={"a": (3, 9)}))
        model = build_model(line, method)
        model.pin("b", 4)
        assert ("a" in (plan := model.solve().plan)[2]) and "b" in plan[3]
        model.pin("a", 5)
        assert model.solve().status == "infeasible"


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_open_models_relaxations_and_files_keep_the_rules(layout, tmp_path):
    for line in filter(optimum, lines(None, layout, 5)):
        assert_equals_enumeration(build_model(line, "cpsat:tight").solve())
        assert lp_relaxation(line, "slack") <= optimum(line) + 1e-4 >= lp_relaxation(line, "mltt:tight")
    line = Line(
        [Task(name, mean, sd=1) for name, mean in zip("abcde", [3, 14, 3, 2, 2], strict=True)],
        [("a", "b"), ("b", "c")],
        cycle_time=10,
        z=1,
        rules=Rules(parallel=True, apart=[("d", "e")], machines={"a": "a press", "b": "Öfen"}, fixed_stations={"e": 2}),
        layout=layout,
    )
    export_model(line, "slack:tight", tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert round(highs.getObjectiveValue()) == optimum(line)
    assert "apart(d,e,2)" in (tmp_path / "model.lp").read_text()
