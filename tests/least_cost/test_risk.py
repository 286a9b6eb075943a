"""Each part of the search for the safest plan, on its own against enumeration."""

import math
from itertools import combinations

import numpy as np
import pytest
import risk_oracle
import rules_oracle

from chanceline import check_plan
from chanceline.compiled.jit import kernel
from chanceline.compiled.line import View
from chanceline.core.line import problem_of
from chanceline.least_cost.annealing import Annealer
from chanceline.least_cost.bounds import least_risks, quick_bounds, share_bounds
from chanceline.least_cost.columns import ColumnGeneration
from chanceline.least_cost.costs import assess, plan_cost
from chanceline.least_cost.cutting import Cuts
from chanceline.least_cost.improving import Improver
from chanceline.least_cost.pricing import Pricer
from chanceline.least_cost.work import spend


@pytest.fixture(scope="module")
def lines():
    """Each with its problem, its arrays, and a plan on the fewest stations."""
    cases = []
    for line in [*risk_oracle.assorted_lines(160), *(risk_oracle.risky_line(seed, 7) for seed in range(20))]:
        problem, plans = problem_of(line), risk_oracle.safest(line)
        cases.append((line, problem, View(problem).arrays, problem.loads(plans[min(plans)][1])))
    return cases


assessed = kernel(assess)


def near(cost):
    return pytest.approx(cost, rel=1e-6, abs=1e-13)


def assert_valid(line, loads, stations):
    assert not check_plan(line, [[line.tasks[task].id for task in load] for load in loads])
    assert problem_of(line).count(loads) <= stations


def test_a_load_is_allowed_exactly_when_the_rules_say_so(lines):
    for line, _, arrays, _ in lines[:80]:
        for size in range(1, 5):
            for load in combinations(range(len(line.tasks)), size):
                tasks = [line.tasks[task] for task in load]
                cost, overload, copies = assessed(arrays, np.array(load), 0.0)
                assert (cost < math.inf and not overload) == rules_oracle.is_allowed(line, tasks)
                assert copies == rules_oracle.copies_of(line, tasks)


def test_the_exact_search_finds_the_least_cost_on_each_number_of_stations(lines):
    for line, problem, arrays, plan in lines:
        for stations in range(problem.count(plan), problem.count(plan) + 3):
            best = Improver(problem, arrays, plan, stations)
            best.cost = 1e3  # so that the search gets no help from the start
            sum(best.prove(10_000))
            assert best.proven and best.cost == near(risk_oracle.least_cost(line, stations))
            assert_valid(line, best.plan, stations)


def test_a_beam_that_drops_nodes_proves_nothing():
    line = risk_oracle.risky_line(0, 9)
    best = Improver(problem_of(line), View(problem_of(line)).arrays, [[task] for task in range(9)], 9)
    best.cost = 1e3
    sum(best.prove(2))
    assert not best.proven


def test_the_heuristics_keep_every_rule_and_nearly_always_find_the_best(lines):
    missed = 0
    for line, problem, arrays, plan in lines:
        stations = problem.count(plan) + 1
        cuts = Cuts(problem, arrays, plan, stations)
        sum(cuts)
        assert_valid(line, cuts.best(stations), stations)
        assert cuts.costs.min() == near(plan_cost(arrays, cuts.best(stations)))
        annealer = Annealer(problem, arrays, cuts.best(stations), stations)
        sum(annealer.cool(8_000, 1.0))
        assert_valid(line, annealer.plan, stations)
        best = Improver(problem, arrays, plan, stations)
        spend(best.improve(), 60_000, lambda: False)
        assert_valid(line, best.plan, stations)
        missed += best.cost != near(risk_oracle.least_cost(line, stations))
    assert missed <= len(lines) // 20


def test_no_load_outweighs_the_cap_of_any_bound(lines):
    for line, problem, arrays, plan in lines[::5]:
        bounds = quick_bounds(arrays, len(plan), math.inf)
        if arrays.moments.varies:
            bounds += share_bounds(arrays, 0.1)
        for load, copies in rules_oracle.allowed_loads(line).items():
            tasks = risk_oracle.tasks_in(line, load)
            positions, cost = problem.loads([[task.id for task in tasks]])[0], risk_oracle.cost_of(line, tasks)
            assert all(bound.weights[positions].sum() <= cost + bound.cap * copies + 1e-12 for bound in bounds)


def test_pricing_finds_the_greatest_excess_even_on_a_coarse_grid(lines):
    rng = np.random.default_rng(0)
    for line, problem, arrays, _ in lines:
        if arrays.moments.varies and not problem.together:
            weights, pricer = (
                arrays.moments.mean * rng.uniform(0.1, 0.5, len(arrays.moments.mean)),
                Pricer(problem, arrays, 8, 4),
            )
            sum(pricer.price(weights, 0.1))
            excess = 0
            for load, copies in rules_oracle.allowed_loads(line).items():
                held = [task for task in range(len(weights)) if load >> task & 1]
                between = [
                    any(sets[task] >> other & 1 for task in held)
                    for other in range(len(weights))
                    for sets in (problem.graph.ancestors, problem.graph.descendants)
                ]
                if problem.u_shaped or all(
                    other in held or not all(between[2 * other : 2 * other + 2]) for other in range(len(weights))
                ):
                    cost = risk_oracle.cost_of(line, risk_oracle.tasks_in(line, load))
                    excess = max(excess, weights[held].sum() - cost - 0.1 * copies)
            assert pricer.exhaustive and pricer.excess == near(excess)


def test_the_weights_of_the_lp_are_a_bound_and_usually_a_close_one(lines):
    ratios = []
    for line, problem, arrays, plan in lines[-20:]:
        least = risk_oracle.least_cost(line, len(plan))
        bounds = [least_risks(arrays)]
        sum(ColumnGeneration(problem, arrays, 2 * least, 100).improve(bounds, len(plan)))
        ratios.append(bounds[0].least_cost(len(plan)) / least)
    assert max(ratios) <= 1 + 1e-9 and np.median(ratios) > 0.8
