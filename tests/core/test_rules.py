"""Rules belong to a line, and `check_plan` holds every plan to them."""

import json
import random
from dataclasses import replace

import pytest
from rules_oracle import RULES, copies_of, is_valid, ruled_line

from chanceline import InputError, Line, Result, Rules, Task, check_plan, solve
from chanceline.core.line import problem_of
from chanceline.core.rules import rules_dict

TASKS = [Task("A", 4), Task("B", 9), Task("C", 5)]
CHAIN = Line(TASKS, [("A", "B"), ("B", "C")], cycle_time=10)


def random_plans(line, rng):
    """Tasks in their order of invention, cut at random, and on a U folded."""
    for _ in range(30):
        stations = rng.randint(3, len(line.tasks) + 1)
        places = sorted(rng.randrange(stations * (1 + (line.layout == "u"))) for _ in line.tasks)
        places[rng.randrange(len(places))] = rng.choice(places)
        folded = [min(place, 2 * stations - 1 - place) for place in places]
        yield [[f"t{i}" for i, place in enumerate(folded) if place == station] for station in range(stations)]


@pytest.mark.parametrize("layout", ["straight", "u"])
@pytest.mark.parametrize("kinds", [(), *((kind,) for kind in RULES), None], ids=str)
def test_check_plan_agrees_with_the_definitions(kinds, layout):
    verdicts = set()
    for seed in range(25):
        line = ruled_line(seed, kinds, layout, most=6)
        for plan in random_plans(line, random.Random(seed)):
            verdicts.add(valid := is_valid(line, plan))
            assert valid == (not check_plan(line, plan))
            if valid:
                problem = problem_of(line)
                trimmed = [[line.tasks[task] for task in load] for load in problem.trimmed(problem.loads(plan))]
                assert is_valid(line, [[task.id for task in load] for load in trimmed])
                assert sum(copies_of(line, load) for load in trimmed) <= problem.most_stations
    assert verdicts == {True, False}


def test_rules_survive_their_stored_form():
    for seed in range(30):
        rules = ruled_line(seed).rules
        assert Rules(**json.loads(json.dumps(rules_dict(rules)))) == rules == replace(rules)


def test_rules_and_layout_change_the_digest_and_the_format():
    lines = [CHAIN, CHAIN.replace(layout="u"), CHAIN.replace(rules=Rules(apart=[("B", "A")]))]
    assert len({problem_of(line).digest for line in lines}) == 3
    assert [Result(line, "", "unknown", None, 1, 0).to_dict()["format"] for line in lines] == [1, 2, 2]
    assert lines[2].replace(cycle_time=12).rules == lines[2].rules


def test_a_result_counts_copies_and_names_the_return_leg():
    line = CHAIN.replace(cycle_time=8, rules=Rules(parallel=True), layout="u")
    stored = Result(line, "", "feasible", (("C",), ("A", "B")), 1, 0).to_dict()
    assert (stored["stations"], stored["copies"], stored["return_leg"]) == (3, [1, 2], ["C"])


@pytest.mark.parametrize("method", ["bbr-paper", "mhh", "rpw", "sa"])
def test_a_method_refuses_a_rule_that_it_cannot_keep(method):
    with pytest.raises(InputError, match=f"Method {method} cannot handle tasks kept together or the U layout"):
        solve(CHAIN.replace(rules=Rules(together=[("A", "C")]), layout="u"), method)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"apart": ["AB"]}, "groups of two or more"),
        ({"apart": [("A", "A")]}, "names it twice"),
        ({"together": [("A", "D")]}, "names D, which is not a task"),
        ({"fixed_stations": {"A": 0}}, "1 or more"),
        ({"fixed_stations": {"A": (3, 2)}}, "lower end first"),
        ({"machines": ["press"]}, "needs a mapping"),
        ({"machines": {"A": ["press", "oven"]}}, "one kind"),
        ({"limits": {"space": 5}}, "a bound and each task's value"),
        ({"limits": {"space": (5, {"A": -1})}}, "cannot be negative"),
        ({"parallel": "no"}, "True or False"),
    ],
)
def test_a_malformed_rule_is_refused(rules, message):
    with pytest.raises(InputError, match=message):
        CHAIN.replace(rules=Rules(**rules))
