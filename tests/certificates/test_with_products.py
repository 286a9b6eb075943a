"""Certificates for lines of several products."""

import json
import math
import random

import oracle
import pytest
import rules_oracle

from chanceline import ContradictionError, Line, Rules, Task, certify, check_certificate
from chanceline.certificates.cap import heavier_load
from chanceline.certificates.solvers import plan_within
from chanceline.certificates.stored import describe


def pair(plus=6):
    """Only Plus keeps the two apart."""
    return Line([Task("A", {"Basic": 7, "Plus": plus}), Task("B", {"Basic": 1, "Plus": 6})], cycle_time=10, z=1)


def lines(count):
    for seed in range(count):
        layout, kinds = ["straight", "u"][seed % 2], [rules_oracle.RULES[seed // 2 % 6]] if seed % 3 else None
        line = rules_oracle.ruled_line(seed, kinds, layout, most=7) if seed % 5 else oracle.random_line(seed, most=8)
        yield oracle.mixed(oracle.correlated(line, seed) if seed % 7 < 3 else line, seed)


def test_a_cap_is_true_exactly_from_the_heaviest_load_on():
    for seed, line in enumerate(lines(100)):
        line, rng = line.replace(layout="u"), random.Random(seed)  # on a U, every allowed load counts
        weights = [rng.randint(0, 30) for _ in line.tasks]
        loads = rules_oracle.allowed_loads(line)
        cap = max(-(-oracle.heaviest(weights, [load]) // copies) for load, copies in loads.items())
        assert heavier_load(line, weights, cap, math.inf) is None, seed
        if cap and not line.rules.fixed_stations:
            assert sum(1 << task for task in heavier_load(line, weights, cap - 1, math.inf)) in loads, seed


def test_every_product_gets_all_the_copies_of_a_parallel_station():
    tasks = [Task("A", {"Basic": 15, "Plus": 12}), Task("B", {"Basic": 2, "Plus": 6})]
    line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True))
    assert heavier_load(line, [2, 1], 1, math.inf) == [0, 1]


@pytest.mark.parametrize(("solver", "count"), [("cpsat", 40), ("highs", 14)])
def test_a_plan_is_found_at_the_optimum_and_none_below(solver, count):
    for line in lines(count):
        if optimum := rules_oracle.optimum(line):
            assert plan_within(line, optimum - 1, [], solver, math.inf) is None, line.name
            loads = plan_within(line, optimum, [], solver, math.inf)
            assert rules_oracle.is_valid(line, [[line.tasks[i].id for i in load] for load in loads]), line.name


def test_certified_optima_equal_enumeration():
    proofs = set()
    for line in lines(36):
        outcome, optimum = certify(line), rules_oracle.optimum(line)
        assert (outcome.stations, outcome.certified) == (optimum, bool(optimum)), line.name
        proofs.add(outcome.proof)
    assert proofs >= {"weights", "solver"}


@pytest.mark.parametrize(
    ("other", "fault"),
    [
        (pair(plus=4), "digest does not match"),
        (pair().replace(products="Basic"), "--fit each, but the line has one time for each task"),
        (pair().replace(fit="average"), "--fit each, but the line has one time for each task"),
        (pair().replace(mix="60,40"), "--mix 1,1 --fit each, but the line has --products Basic,Plus --mix 3,2"),
    ],
)
def test_a_certificate_for_other_products_is_refused(other, fault):
    stored = json.loads(json.dumps(certify(pair()).certificate))
    assert stored["format"] == 3 and check_certificate(pair(), stored) == []
    assert fault in check_certificate(other, stored)[0]
    assert check_certificate(pair(), certify(other).certificate)


@pytest.mark.parametrize("products", [{"Basic": 1}, {"Basic": 1, "Plus": 2}, {"Basic": 1, "Pro": 1}, {}, {"Plus": []}])
def test_an_edit_of_the_products_is_refused(products):
    stored = certify(pair()).certificate
    assert (
        "but the line has" in check_certificate(pair(), stored | {"line": stored["line"] | {"products": products}})[0]
    )


def test_a_proof_that_is_passed_off_as_that_of_an_easier_line_is_false():
    easier = pair(plus=4)
    assert "is false" in check_certificate(easier, certify(pair()).certificate | {"line": describe(easier)})[0]
    with pytest.raises(ContradictionError, match="valid plan with 1"):
        check_certificate(easier, certify(pair(), weights=False).certificate | {"line": describe(easier)})
