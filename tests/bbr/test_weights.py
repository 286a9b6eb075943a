"""No weights that the search uses may let a load that it could build exceed their cap."""

import itertools
import random

import numpy as np
import oracle
import pytest
import rules_oracle
from hypothesis import given, settings
from hypothesis import strategies as st

from chanceline import Line, Rules, Task
from chanceline.bbr.beam import solve as fast
from chanceline.bbr.beam.bounding import Bounding
from chanceline.bbr.loads.knapsack import add_item
from chanceline.bbr.options import FastOptions
from chanceline.bbr.weights.closed_form import blended, limit_weights, share_weights
from chanceline.bbr.weights.pricing import Pricer
from chanceline.bbr.weights.tables import SCALE
from chanceline.compiled import jit
from chanceline.compiled.bits import as_flags
from chanceline.compiled.line import View
from chanceline.core.line import problem_of
from chanceline.core.run import Limits, Run


def started(line):
    return fast.start(Run(line, Limits()), FastOptions())


def finished(generator):
    try:
        while True:
            next(generator)
    except StopIteration as end:
        return end.value


def test_shares_of_a_feasible_load_never_exceed_the_cycle_time():
    for seed in range(400):
        line = oracle.random_line(seed)
        shares = started(line).shares
        assert oracle.heaviest(shares.values, oracle.feasible_loads(line)) <= shares.cap, seed


def test_shares_see_that_every_station_pays_its_own_square_root():
    """Four of these fill a station exactly. Pooling all forty under one root would allow for 8 stations."""
    search = started(Line([Task(i, 3, sd=2) for i in range(40)], cycle_time=20, z=2))
    assert (search.root_bounds["lb1"], search.root_bounds["shares"]) == (8, 10)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.sampled_from([1, 7, 10**6]), st.sampled_from([0, SCALE // 50]), st.data())
def test_the_cap_of_any_weights_covers_every_convex_load_and_is_exact_given_time(seed, steps, tolerance, data):
    line = oracle.random_line(seed)
    search = started(line)
    view, size = search.views[0], len(line.tasks)
    noise = np.array(data.draw(st.lists(st.integers(0, SCALE), min_size=size, max_size=size)))
    values = noise if seed % 2 else search.shares.values // 17 + noise // 1000
    pricer = Pricer(view)
    pricer.set_weights(values[view.order])
    cap, loads = finished(pricer.cap(0, tolerance, steps)), oracle.convex_loads(line)
    heaviest = oracle.heaviest(values, loads)
    assert cap >= heaviest
    # Pricing counts a load as fitting if it misses by less than the kernels' rounding.
    hairline = any(task.mean.denominator > 10**9 or task.variance.denominator > 10**9 for task in line.tasks)
    if steps == 10**6 and not hairline:
        assert cap <= heaviest + tolerance
        found = [sum(1 << int(task) for task in view.order[row == 1]) for row in as_flags(pricer.loads, size)]
        assert set(found) <= set(loads)


@pytest.mark.parametrize("layout", ["straight", "u"])
@pytest.mark.parametrize("kinds", ["parallel", "parallel apart", "machines limits"])
def test_under_rules_the_cap_of_any_weights_covers_every_load_for_each_of_its_copies(kinds, layout):
    for seed in range(60):
        line = rules_oracle.ruled_line(seed, kinds.split(), layout)
        if layout == "straight":  # so that every load is convex
            line = Line(line.tasks, cycle_time=line.cycle_time, z=line.z, rules=line.rules)
        view, random = started(line).views[0], np.random.default_rng(seed)
        values = random.integers(0, SCALE, view.size) * (random.random(view.size) < 0.7)
        pricer = Pricer(view)
        pricer.set_weights(values[view.order])
        cap = finished(pricer.cap(0, 0, [3, 10**6][seed % 2]))
        for load, copies in rules_oracle.allowed_loads(line).items():
            assert oracle.heaviest(values, [load]) <= copies * cap, seed


def test_a_single_station_may_start_with_a_task_that_is_lighter_for_its_size_than_a_long_one():
    view = started(Line([Task("long", 11), Task("short", 10)], cycle_time=10, rules=Rules(parallel=True))).views[0]
    pricer = Pricer(view)
    pricer.set_weights(np.array([2000, 1500])[view.order])
    assert finished(pricer.cap(1, 0, 10**6)) == 1500


def test_shares_hold_for_stations_of_many_copies():
    for seed in range(300):
        rng = random.Random(seed)
        sizes = [(rng.choice([0, 1, 4, 12, 70]), rng.choice([0, 3, 15, 25, 75, 160])) for _ in range(5)]
        tasks = [Task(i, mean, sd=sd) for i, (mean, sd) in enumerate(sizes)]
        line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True))
        shares = started(line).shares
        for load, copies in rules_oracle.allowed_loads(line).items():
            assert oracle.heaviest(shares.values, [load]) <= copies * shares.cap, seed


def test_linear_and_lp_weights_keep_their_caps_and_sometimes_raise_the_bound():
    raised = {"linear": 0, "lp": 0}
    for seed in range(120):
        line = oracle.random_line(seed, most=10, least=6)
        search, reported = started(line), []
        search.options = FastOptions(deep_lp=False)
        search.report = reported.append
        list(Bounding(search))
        for weights in reported:
            assert oracle.heaviest(weights.values, oracle.convex_loads(line)) <= weights.cap, seed
            assert weights.bound <= oracle.optimum(line), seed
            if weights.name in raised:
                raised[weights.name] += weights.bound > search.shares.bound
    assert all(raised.values())


def test_the_lp_ends_when_pricing_admits_a_load_that_exact_weights_forbid():
    """The load misses by a hair, and makes a master whose box is centred on LB2S unbounded."""
    search = started(oracle.random_line(144))
    search.options = FastOptions(deep_lp=False)
    assert len(list(itertools.islice(Bounding(search), 1000))) < 1000


@pytest.mark.parametrize("rate", [0, 90, 1000])
def test_a_knapsack_table_bounds_every_subset_at_any_real_room(rate):
    add = jit.kernel(add_item)
    rng = random.Random(rate)
    for _ in range(60):
        items = [(rng.choice([rng.randint(0, 13), rng.uniform(0, 13)]) * 1.0, rng.randint(0, 900)) for _ in range(6)]
        row = np.zeros(12, np.int32)
        for size, value in items:
            add(row, row.copy(), row.copy(), size, value, rate)
        for subset in itertools.chain(*(itertools.combinations(items, k) for k in range(7))):
            room = sum(size for size, _ in subset) + rng.choice([1e-9, rng.random()])
            assert room >= 12 or row[int(room)] + rate * (room % 1) >= sum(value for _, value in subset) - 1e-6


def test_no_allowed_load_outweighs_the_blend_of_time_and_limits():
    loads = 0
    for seed in range(60):
        problem = problem_of(rules_oracle.ruled_line(seed, ("limits", "parallel")[: 1 + seed % 2]))
        if (view := View(problem)).is_hopeless:
            continue
        blend = blended([share_weights(view, view.times), *limit_weights(view)])
        for size in range(1, view.size + 1):
            for load in filter(problem.allows, itertools.combinations(range(view.size), size)):
                assert blend.values[list(load)].sum() <= blend.cap * problem.copies(load)
                loads += 1
    assert loads > 500
