"""Certificates for correlated times, and under a curve."""

import json
import math
import random

import oracle
import pytest
import rules_oracle

from chanceline import ContradictionError, InputError, Line, Task, certify, check_certificate
from chanceline.certificates.cap import heavier_load
from chanceline.certificates.cpsat import CpSatModel
from chanceline.certificates.question import Question
from chanceline.certificates.solvers import plan_within
from chanceline.certificates.stored import Certificate, NamedWeights, describe
from chanceline.core.line import problem_of

# Two tasks need 10 + 2 * sqrt(8 + 8 * R), which is 17 at R = 17/32.
PAIR = Line([Task("A", 5, sd=2), Task("B", 5, sd=2)], cycle_time=17, z=2, correlation="0.6")


def written(line, by_weights=True):
    """That each task needs a station of its own."""
    ids = [task.id for task in line.tasks]
    proof = ((NamedWeights(1, dict.fromkeys(ids, 1)),), None) if by_weights else ((), ("cpsat", ""))
    return Certificate(describe(line), len(ids), tuple((task,) for task in ids), *proof).to_dict()


def lines(count):
    for seed in range(count):
        layout, kinds = ["straight", "u"][seed % 2], [rules_oracle.RULES[seed // 2 % 6]] if seed % 3 else None
        line = rules_oracle.ruled_line(seed, kinds, layout, most=7) if seed % 5 else oracle.random_line(seed, most=8)
        if (line := oracle.correlated(line, seed)).correlation:
            yield line


def test_a_cap_is_true_exactly_from_the_heaviest_load_on():
    for seed, line in enumerate(lines(150)):
        line, rng = line.replace(layout="u"), random.Random(seed)  # on a U, every allowed load counts
        weights = [rng.randint(0, 30) for _ in line.tasks]
        loads = rules_oracle.allowed_loads(line)
        cap = max(-(-oracle.heaviest(weights, [load]) // copies) for load, copies in loads.items())
        assert heavier_load(line, weights, cap, math.inf) is None, seed
        if cap and not line.rules.fixed_stations:
            assert sum(1 << task for task in heavier_load(line, weights, cap - 1, math.inf)) in loads, seed


@pytest.mark.parametrize(("solver", "count"), [("cpsat", 120), ("highs", 36)])
def test_a_plan_is_found_at_the_optimum_and_none_below(solver, count):
    for line in lines(count):
        if optimum := rules_oracle.optimum(line):
            assert plan_within(line, optimum - 1, [], solver, math.inf) is None, line.name
            loads = plan_within(line, optimum, [], solver, math.inf)
            assert rules_oracle.is_valid(line, [[line.tasks[i].id for i in load] for load in loads]), line.name


def test_certified_optima_equal_enumeration():
    proofs = set()
    for line in lines(60):
        outcome, optimum = certify(line), rules_oracle.optimum(line)
        assert (outcome.stations, outcome.certified) == (optimum, bool(optimum)), line.name
        proofs.add(outcome.proof)
    assert proofs >= {"weights", "solver"}


def test_one_overload_at_an_odd_angle_bars_its_like():
    """The many small tasks set the first angle, at which any two large ones pass."""
    large, small = [Task(i, 1, sd=10) for i in range(5)], [Task(i, 0, sd="0.5") for i in range(5, 45)]
    line = Line([*large, *small], cycle_time="17.4", z=1, correlation="0.2")
    assert not line.fits([0, 1])
    model = CpSatModel(Question(problem_of(line), 4, [], math.inf))
    assert model.find_plan() is None and len(model.relaxations) > 1
    assert plan_within(line, 4, [], "highs", math.inf) is None


def test_a_certificate_for_a_higher_correlation_is_refused():
    lower = PAIR.replace(correlation="0.53125")
    assert check_certificate(PAIR, written(PAIR)) == check_certificate(PAIR, written(PAIR, False)) == []
    assert "for --correlation 0.6, but the line has --correlation 0.53125" in check_certificate(lower, written(PAIR))[0]
    assert "The cap of 1 is false" in check_certificate(lower, written(lower))[0]
    with pytest.raises(ContradictionError, match="valid plan with 1"):
        check_certificate(lower, written(lower, False))


def test_shares_straight_from_three_sums_are_refused():
    """A task's share is then its part of a station full of its like. A mix of unlike tasks holds more than 1."""
    tasks = [Task("wide", 0, sd=7), *(Task(i, 0, sd="0.25") for i in range(42))]
    line = Line(tasks, cycle_time=10, z=1, correlation="0.2")

    def share(sd):
        own, common = 0.8 * sd**2 / 100, 0.2 * sd**2 / 100
        return int(10**4 * (own + math.sqrt(own**2 + 4 * common)) / 2)

    load = heavier_load(line, [share(task.sd) for task in tasks], 10**4, math.inf)
    assert oracle.fits(line, [tasks[i] for i in load])


@pytest.mark.parametrize("curve", [{"skewness": "1", "timed_cycles": 9}, {"any_distribution": True}])
def test_every_edit_of_what_was_assumed_is_refused(curve):
    line = Line(PAIR.tasks, cycle_time=15, alpha="0.9", correlation="0.6", **curve)
    stored = written(line)
    assert stored["format"] == 3 and check_certificate(line, json.loads(json.dumps(stored))) == []
    edits = {"correlation": "0.7", "skewness": "2", "timed_cycles": 8, "any_distribution": False, "normal_z": "2"}
    for key, value in edits.items():
        assert check_certificate(line, stored | {"line": stored["line"] | {key: value}}), key
        if key in stored["line"]:
            without = {name: each for name, each in stored["line"].items() if name != key}
            assert check_certificate(line, stored | {"line": without}), key
    with pytest.raises(InputError, match='"format" must be 3'):
        check_certificate(line, stored | {"format": 2})
