"""Plain enumeration and seeded small lines. It uses only a line's public numbers, never the product's rule."""

import csv
import random
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from functools import cache
from pathlib import Path

from chanceline import Line, Task

CASES = Path(__file__).parent / "cases"


def expected(folder):
    """The rows of a case folder's expected.tsv."""
    with open(CASES / folder / "expected.tsv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@cache
def deviation(variance):
    """The root, rounded up to 15 digits unless a decimal spells it."""
    root = Context(prec=300).sqrt(Context(prec=300).divide(variance.numerator, variance.denominator))
    return Fraction(root if Fraction(root) ** 2 == variance else Context(15, ROUND_CEILING).plus(root))


def variance_of(line, tasks):
    pooled = line.correlation and line.correlation * sum(deviation(task.variance) for task in tasks) ** 2
    return (1 - line.correlation) * sum(task.variance for task in tasks) + pooled


def fits(line, tasks, copies=1):
    slacks = ((copies * line.cycle_time - sum(task.mean for task in own), own) for _, own in by_product(line, tasks))
    return all(slack >= 0 and line.z**2 * variance_of(line, own) <= slack**2 for slack, own in slacks)


def by_product(line, tasks):
    """Each product's share of the mix, and the tasks as it has them."""
    if not line.products or line.fit == "average":
        return [(1, tasks)]
    return [
        (share, [own for task in tasks if (own := dict(task.by_product).get(name) if task.by_product else task)])
        for name, share in zip(line.products, line.mix, strict=True)
    ]


def mixed(line, seed):
    """The line with two to four products, which skip tasks or take another task's time. Some are covered by others."""
    rng = random.Random(f"products {seed}")
    names = ["Basic", "Plus", "Pro", "Max"][: rng.choice([2, 2, 3, 4])]

    def varied(task, is_first):
        each = {
            name: rng.choice([task, task, rng.choice(line.tasks)]) for name in names if is_first or rng.random() < 0.8
        }
        means, variances = ({name: getattr(own, key) for name, own in each.items()} for key in ("mean", "variance"))
        return Task(task.id, means, variance=variances) if is_first or rng.random() < 0.85 else task

    return Line(
        [varied(task, task is line.tasks[0]) for task in line.tasks],
        line.precedence,
        cycle_time=line.cycle_time,
        z=line.normal_z,
        **{key: getattr(line, key) for key in ("name", "rules", "layout", "correlation", "skewness")},
        **{key: getattr(line, key) for key in ("any_distribution", "timed_cycles")},
        mix=[rng.randint(1, 9) for _ in names],
    )


def correlated(line, seed):
    """The line with some correlation. A task on the boundary may then not fit alone, and the line is left as it is."""
    other = line.replace(correlation=random.Random(f"correlation {seed}").choice(["0.05", "0.3", "0.5", "0.9", "1"]))
    return other if line.rules.parallel or all(fits(other, [task]) for task in line.tasks) else line


@cache
def feasible_loads(line):
    """Every set of tasks that fits a station, precedence aside, as a bit mask over positions."""
    loads = {0: []}
    for position, task in enumerate(line.tasks):
        loads |= {mask | 1 << position: [*load, task] for mask, load in loads.items() if fits(line, [*load, task])}
    return [mask for mask in loads if mask]


@cache
def convex_loads(line):
    """The feasible loads that hold every task lying between two of theirs."""
    position = {task.id: place for place, task in enumerate(line.tasks)}
    paths = {(position[before], position[after]) for before, after in line.precedence}
    for via in position.values():
        paths |= {(a, d) for a, b in paths if b == via for c, d in paths if c == via}
    gaps = {(1 << a | 1 << d, 1 << b) for a, b in paths for c, d in paths if b == c}
    return [load for load in feasible_loads(line) if all(load & ends != ends or load & via for ends, via in gaps)]


def heaviest(weights, loads):
    return max(sum(int(weight) for i, weight in enumerate(weights) if load >> i & 1) for load in loads)


def stations_to_reach(line, loads=None):
    """The fewest stations for each set of tasks that can come first, by trying every load after every such set."""
    position = {task.id: place for place, task in enumerate(line.tasks)}
    arcs = [(1 << position[before], 1 << position[after]) for before, after in line.precedence]
    needs = {}
    for load in feasible_loads(line) if loads is None else loads:
        needs[load] = sum({before for before, after in arcs if after & load}) & ~load
    reached, fewest, stations = {0}, {}, 0
    while reached:
        fewest |= dict.fromkeys(reached, stations)
        reached = {done | load for done in reached for load, need in needs.items() if not (done & load or need & ~done)}
        reached -= fewest.keys()
        stations += 1
    return fewest


def optimum(line, loads=None):
    """None when there is no plan."""
    return stations_to_reach(line, loads).get((1 << len(line.tasks)) - 1)


def reversed_line(line):
    return Line(
        line.tasks,
        [arc[::-1] for arc in line.precedence],
        cycle_time=line.cycle_time,
        z=line.z,
        correlation=line.correlation,
    )


def assert_valid(line, plan):
    tasks = {task.id: task for task in line.tasks}
    order = [task for load in plan for task in load]
    assert sorted(order) == sorted(tasks)
    assert all(load and fits(line, [tasks[task] for task in load]) for load in plan)
    assert all(order.index(before) < order.index(after) for before, after in line.precedence)


def random_line(seed, most=9, least=1):
    """A feasible line in shuffled order, rich in twins, zero times and loads on or just past the boundary."""
    rng = random.Random(seed)
    size, cycle = rng.randint(least, most), rng.choice([6, 10, 12, 12, 30, 60, 97])
    kind = rng.choice(["fixed", "ties", "ties", "hair", "decimals", "decimals"])
    z = Fraction(rng.choice(["1", "2"] if kind in ("ties", "hair") else ["1.28", "1.645", "1.96"]))
    longest = max(2, int(cycle * rng.choice([0.35, 0.5, 0.7, 1])))
    numbers = []
    while len(numbers) < size:
        mean, variance = Fraction(rng.randint(0, longest)), Fraction(0)
        if kind in ("ties", "hair"):
            variance = Fraction(rng.choice([0, 0, 1, 1, 2, 3, 4, 8, 9]), rng.choice([1, 4]))
        if kind == "hair":
            mean += Fraction(rng.choice([0, 0, 0, 1]), 10**20)
            variance += Fraction(rng.choice([0, 0, 0, 1]), 10**20)
        if kind == "decimals":
            mean += Fraction(rng.choice([0, rng.randint(0, 99)]), 100)
            variance = Fraction(rng.randint(0, int(mean**2 * 2500)), 10**4)
        if numbers and rng.random() < 0.2:
            mean, variance = rng.choice(numbers)
        if mean <= cycle and z**2 * variance <= (cycle - mean) ** 2:
            numbers.append((mean, variance))
    unit = Fraction(rng.choice(["1", "1", "1", "0.1", "100003"]))
    tasks = [Task(f"t{i}", mean * unit, variance=variance * unit**2) for i, (mean, variance) in enumerate(numbers)]
    density = rng.choice([0, 0.1, 0.2, 0.4])
    arcs = [(f"t{i}", f"t{j}") for j in range(size) for i in range(j) if rng.random() < density]
    rng.shuffle(tasks)
    return Line(tasks, arcs, cycle_time=cycle * unit, z=z, name=f"random-{seed}")
