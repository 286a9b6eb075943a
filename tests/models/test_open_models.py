import random
from itertools import product

import oracle
import pyomo.environ as pyo
import pytest

from chanceline import InputError, Line, Task, build_model, lp_relaxation, solve

METHODS = [f"{name}{tight}" for name in ("nonlinear", "mltt", "slack", "cpsat") for tight in ("", ":tight")]
SMALL = Line([Task(name, 2, sd=0.5) for name in "ABCD"], [("A", "B")], cycle_time=20, z=1)  # fits one station


def every_plan(line):
    """Each task's station in every valid plan that leaves no station empty, the fewest stations first."""
    ids = [task.id for task in line.tasks]
    for count in range(1, len(ids) + 1):
        for places in product(range(1, count + 1), repeat=len(ids)):
            at = dict(zip(ids, places, strict=True))
            kept = len(set(places)) == count and all(at[a] <= at[b] for a, b in line.precedence)
            if kept and all(oracle.fits(line, [t for t in line.tasks if at[t.id] == j]) for j in set(places)):
                yield at


def fewest_stations(line, wanted):
    return next((max(at.values()) for at in every_plan(line) if wanted(at)), None)


def stations_in(result):
    return {task: number for number, load in enumerate(result.plan, 1) for task in load}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_added_constraints_give_the_optimum_of_enumeration(method, seed):
    line, rng = oracle.random_line(seed, most=5, least=5), random.Random(seed)
    (a, b, c), station = rng.sample([task.id for task in line.tasks], 3), rng.randint(1, 5)
    model = build_model(line, method)
    model.keep_apart(a, b)
    model.pin(c, station)
    result = model.solve()

    def wanted(at):
        return at[a] != at[b] and at[c] == station

    stations = fewest_stations(line, wanted)
    assert (result.status, result.stations, result.lower_bound) == (
        "optimal" if stations else "infeasible",
        *[stations] * 2,
    )
    assert stations is None or wanted(stations_in(result))


@pytest.mark.parametrize("method", [*METHODS, "la", "la:tight"])
def test_constraints_may_need_more_stations_than_the_line_and_a_model_may_be_solved_again(method):
    model = build_model(SMALL, method)
    assert model.solve().stations == solve(SMALL, method).stations == 1
    model.add(model.station_of("A") >= 3)
    assert stations_in(model.solve())["A"] == 3
    model.keep_apart("A", "B")
    assert model.solve().stations == 4


def test_every_solver_keeps_the_constraints_and_knows_when_none_can(solver):
    model = build_model(SMALL, f"nonlinear:tight:solver={solver}")
    model.x("C", 3).fix(1)
    assert stations_in(model.solve())["C"] == 3
    model.pin("A", 4)
    result = model.solve()
    assert (result.status, result.plan, result.lower_bound) == ("infeasible", None, None)
    assert "added constraints" in result.message


@pytest.mark.parametrize("method", ["slack:tight", "cpsat"])
def test_too_few_stations_on_offer_is_not_called_infeasible(method):
    model = build_model(SMALL, method, max_stations=2)
    for pair in "AB", "BC", "AC":
        model.keep_apart(*pair)
    result = model.solve()
    assert (result.status, result.lower_bound) == ("unknown", 3) and "max_stations" in result.message


def test_la_does_not_call_constraints_infeasible_that_only_its_padding_breaks():
    line = Line([Task(name, 3, sd=2.5) for name in "AB"], cycle_time=10, z=1)
    statuses = []
    for method in "la", "slack":
        model = build_model(line, method)
        model.add(model.station_of("A") == model.station_of("B"))
        statuses.append(model.solve().status)
    assert statuses == ["unknown", "optimal"]


def test_a_variable_fixed_outside_its_window_is_not_ignored():
    model = build_model(Line([Task(i, 6) for i in range(2)], [(0, 1)], cycle_time=10), "slack:tight")
    model.x(1, 1).fix(1)
    assert model.solve().status == "infeasible"


def test_native_variables_and_constraints_count():
    model = build_model(SMALL, "cpsat:tight")
    model.native.add_at_most_one(model.x(task, 1) for task in "ABCD")
    assert [len(load) for load in model.solve().plan] == [1, 3]
    model = build_model(SMALL, "mltt")
    model.native.most = pyo.Var(bounds=(0, 2))
    for j in model.stations:
        model.add(sum(model.x(task, j) for task in "ABCD") <= model.native.most)
    assert model.solve().stations == 2


def test_a_model_that_ran_out_of_time_can_be_solved_later():
    model = build_model(SMALL, "slack")
    assert (model.solve(time_limit=0).status, model.solve().status) == ("unknown", "optimal")


@pytest.mark.parametrize(
    ("method", "misuse", "words"),
    [
        ("slack", lambda m: m.pin("E", 1), "not a task"),
        ("slack", lambda m: m.pin("A", 0), "from 1 to 4"),
        ("slack", lambda m: m.add(True), "not a constraint"),
        ("cpsat", lambda m: m.add(m.x("A", 1)), "not a constraint"),
        ("slack", lambda m: m.add(m.x("A", 1) * m.x("B", 1) == 0), "not linear"),
        ("bbr", None, "has no model"),
        ("la", lambda m: build_model(SMALL, "la", max_stations=0), "at least 1"),
        ("la", lambda m: build_model(SMALL.replace(cycle_time=1), "la"), "No plan exists"),
        ("la", lambda m: lp_relaxation(SMALL, "cpsat"), "not linear"),
    ],
)
def test_misuse_is_explained(method, misuse, words):
    with pytest.raises(InputError, match=words):
        model = build_model(SMALL, method)
        misuse(model)
        model.solve()


@pytest.mark.parametrize("method", METHODS)
def test_another_objective_gives_the_best_plan_by_enumeration(method):
    line = oracle.random_line(3, most=5, least=5)
    costs = {task.id: cost for task, cost in zip(line.tasks, [3, -2, 1, -1, 2], strict=True)}
    values = {7 + sum(costs[task] * at[task] for task in at) for at in every_plan(line)}
    model = build_model(line, method)
    for choose, best in (model.minimize, min(values)), (model.maximize, max(values)):
        choose(7 + sum(cost * model.station_of(task) for task, cost in costs.items()))
        result = model.solve()
        assert 7 + sum(costs[task] * j for task, j in stations_in(result).items()) == best
        assert [result.stats[f"objective{end}"] for end in ("", "_bound", "_proven")] == [best, best, True]
        assert result.lower_bound <= oracle.optimum(line)
        assert (result.status == "optimal") == (result.stations == result.lower_bound)


def test_an_objective_set_on_the_native_model_counts():
    mip, cp = build_model(SMALL, "slack"), build_model(SMALL, "cpsat")
    mip.native.station_count.set_value(-mip.station_of("A"))
    cp.native.minimize(-cp.station_of("A"))
    for model in mip, cp:
        assert stations_in(model.solve())["A"] == 3
        model.pin("A", 4)
        assert model.solve().status == "infeasible"


@pytest.mark.parametrize(
    ("line", "method", "words"),
    [
        (SMALL, "nonlinear", "cuts of the square root"),
        (Line([Task(1, 5.001, sd=1)], cycle_time=10, z=1), "slack", "coarser"),
        (Line([Task(1, 5.000001)], cycle_time=10), "cpsat", "rounded down"),
    ],
)
def test_a_native_model_that_is_only_a_relaxation_says_so(line, method, words):
    with pytest.warns(UserWarning, match=words):
        assert build_model(line, method).native is not None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["la", "mltt", "slack", "cpsat"])
def test_other_native_models_bring_no_warning(method):
    assert build_model(SMALL, method).native is not None
