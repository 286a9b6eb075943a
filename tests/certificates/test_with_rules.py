"""Certificates for lines with shop-floor rules, parallel stations or a U layout."""

import json

import pytest
import rules_oracle

from chanceline import ContradictionError, Line, Rules, Task, certify, check_certificate
from chanceline.certificates.stored import Certificate, NamedWeights, describe

CHAIN = Line([Task("A", 4), Task("B", 8), Task("C", 4)], [("A", "B"), ("B", "C")], cycle_time=10)
ALONE = (("A",), ("B",), ("C",))


def written(line, plan, stations, weights=None, cap=1):
    """By weights if there are any, and otherwise by CP-SAT."""
    weighings = (NamedWeights(cap, dict(zip("ABC", weights, strict=True))),) if weights else ()
    return Certificate(describe(line), stations, plan, weighings, None if weights else ("cpsat", "")).to_dict()


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_certified_optima_equal_enumeration(layout):
    proofs = set()
    for seed in range(70):
        line = rules_oracle.ruled_line(seed, [rules_oracle.RULES[seed % 6]] if seed < 48 else None, layout, most=7)
        outcome, optimum = certify(line), rules_oracle.optimum(line)
        assert (outcome.stations, outcome.certified) == (optimum, bool(optimum)), seed
        if optimum:
            assert check_certificate(line, json.loads(json.dumps(outcome.certificate))) == [], seed
            proofs.add(outcome.proof)
    assert proofs == {"weights", "solver"}


def test_weights_that_are_true_only_for_the_straight_line_fail_for_the_u():
    straight, u = written(CHAIN, ALONE, 3, [1, 1, 1]), CHAIN.replace(layout="u")
    assert check_certificate(CHAIN, straight) == []
    assert check_certificate(u, straight) == ["The certificate is for the layout straight, but the line has u."]
    relabelled = written(u, ALONE, 3, [1, 1, 1])
    assert check_certificate(u, relabelled) == ["The cap of 1 is false: a station can hold A, C, with a weight of 2."]
    with pytest.raises(ContradictionError, match="valid plan with 2"):
        check_certificate(u, written(u, ALONE, 3))
    assert check_certificate(u, written(u, (("A", "C"), ("B",)), 2, [1, 2, 1], cap=2)) == []


def test_a_certificate_holds_only_for_its_own_rules():
    free = CHAIN.replace(layout="u")
    ruled = free.replace(rules=Rules(apart=[("A", "C")]))
    stored = written(ruled, ALONE, 3, [1, 1, 1])
    assert stored["format"] == 2 and check_certificate(ruled, stored) == []
    assert "differ in these rules: apart" in check_certificate(free, stored)[0]
    stored["line"]["rules"] = {"apart": [["A", "B"]]}
    assert "differ in these rules: apart" in check_certificate(ruled, stored)[0]
    del stored["line"]["rules"]
    assert "another line" in check_certificate(free, stored)[0]


def test_the_conclusion_says_that_a_cap_is_for_each_copy():
    line = Line([Task("A", 19), Task("B", 19)], cycle_time=10, rules=Rules(parallel=True))
    assert "for each of its copies, so 3 stations" in certify(line).message


def test_copies_and_the_empty_stations_before_a_fixed_one_count():
    line = CHAIN.replace(cycle_time=5, rules=Rules(parallel=True, fixed_stations={"A": 2}))
    assert check_certificate(line, written(line, ((), *ALONE), 5)) == []
    assert "says 4 stations, but its plan has 5" in check_certificate(line, written(line, ((), *ALONE), 4))[0]
    assert "no fixed station calls for" in check_certificate(line, written(line, ((), *ALONE, ()), 6))[0]
