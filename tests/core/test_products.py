import dataclasses
import pickle
from fractions import Fraction
from itertools import product

import oracle
import pytest
import risk_oracle

from chanceline import InputError, Line, Task, check_plan, plan_figures, solve
from chanceline.core.graph import members
from chanceline.core.line import problem_of

TASKS = [Task("a", {"Basic": 6, "Plus": 12}, sd={"Basic": 1, "Plus": 2}), Task("b", {"Plus": 8}), Task("c", 3)]


def mixed_lines(number):
    for seed in range(number):
        line = oracle.random_line(seed, most=6)
        yield oracle.mixed(oracle.correlated(line, seed) if seed % 2 else line, seed)


def test_a_load_fits_if_it_does_for_each_product_and_then_passes_every_relaxation():
    dropped = 0
    for line in mixed_lines(200):
        time, fitting = problem_of(line).time, set(oracle.feasible_loads(line))
        dropped += len(time.products) - len(time.binding)
        for mask in range(1, 2 ** len(line.tasks)):
            assert time.fits(load := list(members(mask))) == (mask in fitting)
            assert mask not in fitting or all(rule.holds(*rule.sums(load)) for rule in time.relaxations)
        assert all(sum(1 << task for task in load) in fitting for load in time.next_fit(range(len(line.tasks))))
    assert dropped > 20


def test_a_task_fits_in_the_place_of_any_that_covers_it_for_every_product():
    swaps = 0
    for line in mixed_lines(200):
        fitting, covering = set(oracle.feasible_loads(line)), problem_of(line).time.covering
        for task, load in product(range(len(line.tasks)), fitting):
            for other in members(covering[task] & load * (not load >> task & 1)):
                assert load ^ 1 << other | 1 << task in fitting, line.name
                swaps += 1
    assert swaps > 300


@pytest.mark.parametrize(("task", "number"), list(product(range(3), ["mean", "variance"])))
def test_a_product_stays_in_the_search_if_just_one_of_its_numbers_is_greater(task, number):
    def binding(greater):
        numbers = [{"mean": {"A": 4, "B": 3}, "variance": {"A": 4, "B": 3}} for _ in range(3)]
        numbers[task][number]["B"] = 5 if greater else 4
        line = Line([Task(at, **own) for at, own in enumerate(numbers)], cycle_time=20, z=1)
        return len(problem_of(line).time.binding)

    assert (binding(greater=True), binding(greater=False)) == (2, 1)


def test_the_chance_is_that_of_a_unit_from_the_mix():
    line = Line(TASKS, cycle_time=25, z=1, mix="75,25")
    late = 0.75 * risk_oracle.late(line, 16) + 0.25 * risk_oracle.late(line, 1)
    assert plan_figures(line, [["a", "b", "c"]]).weakest_chance == pytest.approx(1 - late)


def test_the_average_is_an_ordinary_line_and_so_is_one_product():
    line = Line(TASKS, cycle_time=20, z=1, mix={"Plus": 1, "Basic": 2})
    assert [task.mean for task in line.tasks] == [8, Fraction(8, 3), 3] and check_plan(line, [["a", "b", "c"]])
    assert (
        solve(line.replace(fit="average"), "rpw").stations == solve(line.replace(products="Basic"), "rpw").stations == 1
    )
    assert line.replace(cycle_time=20) == line and line.replace(products="Plus").tasks[0].mean == 12
    with pytest.raises(InputError, match="several products"):
        solve(line, "rpw")


def test_the_digest_tells_which_product_has_which_time():
    def digest(first, second):
        tasks = [Task("a", {"A": 1, "B": 2}), Task("b", {"A": first, "B": second})]
        return problem_of(Line(tasks, cycle_time=9)).digest

    assert digest(3, 4) != digest(4, 3)


def test_the_digest_follows_the_mix_and_not_the_order_of_the_products():
    def digest(products, mix):
        return problem_of(Line(TASKS, cycle_time=25, z=1, products=products, mix=mix)).digest

    assert digest("Basic,Plus", "3,1") == digest("Plus,Basic", "1,3") != digest("Plus,Basic", "3,1")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"products": "Basic,Pluss"}, "Did you mean Plus"),
        ({"products": ["Basic", "BASIC"]}, "differ only in case"),
        ({"products": ["Basic, red"]}, "has a comma"),
        ({"products": "Basic,Task"}, "name of a table's header"),
        ({"mix": {"Basic": 60, "Pluss": 40}}, "names Pluss, which is not a product. Did you mean Plus"),
        ({"mix": {"Basic": 60}}, "each of Basic, Plus"),
        ({"mix": "60"}, "each of Basic, Plus"),
        ({"mix": "60,0"}, "more than 0"),
        ({"fit": "all"}, "each or average"),
        ({"products": [f"P{k}" for k in range(51)]}, "up to 50"),
    ],
)
def test_what_cannot_be_made_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        Line(TASKS, cycle_time=25, z=1, **given)


def test_dataclasses_replace_keeps_products_and_curves():
    line = pickle.loads(pickle.dumps(Line(TASKS, cycle_time=25, alpha=0.9, mix=[1, 2], skewness=1, correlation=0.2)))
    other = dataclasses.replace(line, cycle_time=30, tasks=[dataclasses.replace(task) for task in line.tasks])
    assert other == line.replace(cycle_time=30) and (other.z, other.alpha) == (line.z, 0.9)


def test_averaged_times_are_no_relaxation_and_are_never_offered_as_one():
    line = Line([Task("a", {"Basic": 10, "Plus": 0}, sd={"Plus": 10})], cycle_time=10, z=1, correlation="0.5")
    assert line.fits(["a"]) and not line.replace(fit="average").fits(["a"])
    time = problem_of(line).time
    for ask in (lambda: time.rule, lambda: time.uncorrelated, lambda: time.relaxed(0), lambda: time.padded(100)):
        with pytest.raises(TypeError, match="binding"):
            ask()
