import random
from itertools import combinations

import numpy as np
import oracle
import pytest
import risk_oracle

from chanceline.compiled.line import View, backwards
from chanceline.core.line import problem_of
from chanceline.least_cost.moves import knapsack
from chanceline.least_cost.moves.beam import MovesBeam
from chanceline.least_cost.moves.lagrangian import MARGIN, Lagrangian


def with_other_times(lines):
    """Correlated, with several products, or both. All have a plan."""
    for seed, line in enumerate(lines):
        line = oracle.correlated(line, seed) if seed % 3 else line
        line = oracle.mixed(line, seed) if seed % 3 != 1 else line
        if risk_oracle.safest(line):
            yield line


def test_the_bound_and_the_search_under_its_prices_agree_with_enumeration():
    rng, reached = random.Random(2), []
    lines = [*risk_oracle.assorted_lines(80), *(risk_oracle.risky_line(seed, 8) for seed in range(60))]
    for line in [*lines, *with_other_times(lines[:50] + lines[-10:])]:
        today, stations = risk_oracle.some_plan(line, rng)
        stations += rng.choice([0, 0, 1, 2])
        fewest, problem = risk_oracle.fewest_moves(line, today, stations), problem_of(line)
        arrays, loads = View(problem).arrays, problem.loads(today)
        lagrangian = Lagrangian(arrays, loads, stations)
        sum(lagrangian.improve(100, 0.25))
        assert lagrangian.bound <= fewest + MARGIN
        reached += [lagrangian.bound > fewest - 1] * (fewest > 1)
        ends = [(arrays, loads, lagrangian.prices)]
        if lagrangian.bound and not (problem.u_shaped or problem.fixed):
            ends.append((backwards(arrays), loads[::-1], lagrangian.prices.backwards()))
        for end, order, prices in ends:
            for limit in fewest, fewest + 1:
                sum(beam := MovesBeam(end, order, stations, limit, 10**4, prices=prices))
                assert beam.complete and (beam.plan is not None) == (limit > fewest)
    assert sum(reached) > 0.6 * len(reached) > 10


@pytest.mark.parametrize("patience", [10**6, 2])
def test_no_load_has_more_profit_than_the_knapsack_says(monkeypatch, patience):
    monkeypatch.setattr(knapsack, "_PATIENCE", patience)
    rng = np.random.default_rng(0)
    for line in risk_oracle.assorted_lines(60):
        problem, size = problem_of(line), len(line.tasks)
        arrays, profit = View(problem).arrays, rng.uniform(-0.3, 1, size)
        loads = (list(load) for count in range(size + 1) for load in combinations(range(size), count))
        most = max(profit[load].sum() for load in loads if problem.allows(load))
        found, _ = knapsack.best_load(arrays, knapsack.new_knapsack(arrays), profit, np.zeros(size))
        assert found >= most - MARGIN
        assert found <= most + MARGIN or patience == 2 or line.rules.parallel
