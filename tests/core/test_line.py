import dataclasses
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from oracle import random_line

from chanceline import InputError, Line, Task
from chanceline.core.graph import Graph, members
from chanceline.core.line import problem_of
from chanceline.core.numbers import decimal_text, exact


def line_of(ids="ABC", arcs=(), **settings):
    return Line([Task(task, 5, sd=1) for task in ids], arcs, **({"cycle_time": 20, "alpha": 0.95} | settings))


@pytest.mark.parametrize(
    "value", [0.1, "0.1", " 0.10 ", ".1", "1e-1", Decimal("0.1"), Fraction(1, 10), np.float64(0.1), np.float32(0.1)]
)
def test_a_number_is_the_decimal_as_written(value):
    assert Task("A", value).mean == Fraction(1, 10)


def test_a_value_with_no_finite_decimal_is_rounded_once():
    third = Task("A", Fraction(1, 3)).mean
    assert decimal_text(third) == "0.333333333333333"
    assert Task("A", third).mean == third


@pytest.mark.parametrize("text", ["7", "7.", "007.250", "0." + "0" * 40 + "1", "9" * 45, "1." + "3" * 70, "1E+3"])
def test_short_and_long_decimals_survive_as_text_and_as_fractions(text):
    number = exact(text, "x")
    assert number == Fraction(Decimal(text)) == exact(number, "x") == exact(decimal_text(number), "x")


def test_sd_is_squared_exactly():
    assert Task(1, 5, sd=0.1) == Task("1", 5, variance="0.01")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mean": -1}, "mean of task A is -1"),
        ({"mean": "soon"}, "not a number"),
        ({"mean": float("nan")}, "not a number"),
        ({"mean": float("inf")}, "not a number"),
        ({"mean": None}, "not a number"),
        ({"mean": True}, "not a number"),
        ({"mean": "1e999999"}, "out of range"),
        ({"sd": -1}, "sd of task A is -1"),
        ({"variance": -1}, "variance of task A is -1"),
        ({"sd": 1, "variance": 1}, "both sd and variance"),
        ({"id": " "}, "empty id"),
    ],
)
def test_a_bad_task_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Task(**({"id": "A", "mean": 5} | arguments))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ids": ""}, "no tasks"),
        ({"ids": [1, "1"]}, "more than once: 1"),
        ({"arcs": [("A", "Q")]}, "names Q, which is not a task"),
        ({"arcs": [("B", "B")]}, "B precedes itself"),
        ({"arcs": ["AB"]}, "not a pair"),
        ({"ids": "DABC", "arcs": [("C", "D"), ("B", "C"), ("C", "A"), ("A", "B")]}, "A -> B -> C -> A"),
        ({"cycle_time": None}, "--cycle-time"),
        ({"cycle_time": 0}, "--cycle-time.*above 0"),
        ({"alpha": None}, "no service level.*--alpha"),
        ({"alpha": 0.49}, "--alpha.*at least 0.5"),
        ({"alpha": 1}, "--alpha.*below 1"),
        ({"alpha": 95}, "For 95%, write 0.95"),
        ({"z": 2}, "Both --alpha and --z"),
        ({"alpha": None, "z": -1}, "--z.*negative"),
    ],
)
def test_a_bad_line_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        line_of(**arguments)


def test_alpha_becomes_its_quantile_and_z_stays_as_written():
    assert line_of().z == Fraction("1.644853626951")
    assert line_of().alpha == 0.95
    assert line_of(alpha=0.5).z == 0
    assert line_of(alpha=None, z="1.280").z == Fraction("1.28")


def test_fixed_times_need_no_service_level():
    assert Line([Task("A", 5)], cycle_time=5).fits(["A"])


def test_a_line_is_an_immutable_value():
    line = line_of(arcs=[("A", "B"), ("A", "B")])
    with pytest.raises(dataclasses.FrozenInstanceError):
        line.cycle_time = 1
    assert line.precedence == (("A", "B"),)
    assert len({line, pickle.loads(pickle.dumps(line)), line_of(arcs=[("A", "B")])}) == 1


def test_replace_changes_only_what_it_is_given():
    line = line_of(arcs=[("A", "B")])
    assert line.fits(list("ABC"))
    assert not line.replace(cycle_time=17).fits(list("ABC"))
    assert line.replace(cycle_time=17) == line_of(arcs=[("A", "B")], cycle_time=17)
    assert line.replace(alpha=0.9) == line_of(arcs=[("A", "B")], alpha=0.9)
    assert line.replace(z=0).z == 0


def test_the_digest_follows_the_problem_and_not_its_order():
    arcs = [("A", "B"), ("A", "C")]
    line = line_of("ABC", arcs)
    assert problem_of(line).digest == problem_of(line_of("CBA", arcs[::-1], name="other", cycle_time="20.0")).digest
    others = [line.replace(cycle_time=21), line.replace(z=1), line_of("ABC", arcs[:1]), line_of("ABCD", arcs)]
    assert len({problem_of(other).digest for other in [line, *others]}) == 5


def test_the_graph_agrees_with_a_plain_closure():
    for seed in range(60):
        graph = problem_of(random_line(seed)).graph
        pairs = set(graph.arcs)
        for _ in range(graph.size):
            pairs |= {(a, d) for a, b in pairs for c, d in graph.arcs if b == c}
        assert {(a, b) for b in range(graph.size) for a in members(graph.ancestors[b])} == pairs
        assert graph.reversed().ancestors == graph.descendants
        assert all(graph.order.index(a) < graph.order.index(b) for a, b in pairs)


def test_a_long_chain_needs_no_recursion():
    chain = [(task + 1, task) for task in range(4999)]
    assert Graph(5000, chain).order == list(range(4999, -1, -1))
    assert len(Graph(5000, [*chain, (0, 4999)]).cycle()) == 5000


def test_the_time_unit_survives_replace_and_leaves_the_digest_alone():
    bare, labelled = (Line([Task("A", 1)], cycle_time=2, time_unit=unit) for unit in ("", "min"))
    assert labelled.replace(cycle_time=3).time_unit == "min"
    assert problem_of(labelled).digest == problem_of(bare).digest
