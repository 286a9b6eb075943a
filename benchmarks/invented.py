"""Seeded lines of our own: shapes that the public lines lack, and public lines with invented rules."""

import random
from fractions import Fraction
from itertools import combinations

import chanceline
from chanceline import Line, Rules, Task


def unlike(seed: int) -> Line:
    """60 to 1,000 tasks with 3 to 12 distinct times and one cv, few arcs, and 4 to 25 tasks a station."""
    rng = random.Random(seed)
    size = (60, 100, 200, 500, 1000)[seed // 16 % 5]
    times = rng.sample(range(3, 61), rng.randint(3, 12))
    cv = Fraction(rng.choice([0, 5, 10, 20]), 100)
    means = rng.choices(times, k=size)
    tasks = [Task(task, mean, variance=(cv * mean) ** 2) for task, mean in enumerate(means)]
    reach = rng.choice([5, 30, size])
    ends = rng.choices(range(1, size), k=round(size * rng.uniform(0.1, 1.2)))
    arcs = sorted({(rng.randrange(max(0, after - reach), after), after) for after in ends})
    cycle_time = max(round(sum(means) / size * rng.uniform(4, 25)), 2 * max(means))
    return Line(tasks, arcs, cycle_time=cycle_time, alpha=rng.choice([0.9, 0.95, 0.99]), name=f"unlike-{seed}")


def apart(line: Line) -> Line:
    """Three kinds of work may not share a station. A task is of each kind with a chance of one in eight."""
    rng = random.Random(line.name)
    kinds = {task.id: kind for task in line.tasks if (kind := rng.randrange(8)) < 3}
    return line.replace(rules=Rules(apart=[(a, b) for a, b in combinations(kinds, 2) if kinds[a] != kinds[b]]))


def machines(line: Line) -> Line:
    """A task needs one of six kinds of machine with a chance of two in three, and a station holds two kinds."""
    rng = random.Random(line.name)
    kinds = {task.id: f"machine {kind}" for task in line.tasks if (kind := rng.randrange(9)) < 6}
    return line.replace(rules=Rules(machines=kinds, machines_per_station=2))


def fixed(line: Line) -> Line:
    """One task in twenty is fixed at the station that `rpw` gives it, so a plan exists."""
    plan = chanceline.solve(line, "rpw", time_limit=None, polish=False).plan
    places = sorted((task, station) for station, load in enumerate(plan, 1) for task in load)
    chosen = random.Random(line.name).sample(places, max(1, len(places) // 20))
    return line.replace(rules=Rules(fixed_stations=chosen))


def parallel(line: Line) -> Line:
    """The cycle time is drawn between 50% and 90% of the longest mean, so some tasks need parallel stations."""
    share = Fraction(random.Random(line.name).randint(50, 90), 100)
    return line.replace(cycle_time=share * max(task.mean for task in line.tasks), rules=Rules(parallel=True))


def correlated(line: Line) -> Line:
    """Any two tasks at a station have a correlation of 0.3."""
    return line.replace(correlation="0.3")


def products(line: Line) -> Line:
    """Three products. The first has the line's times. The others skip 15% of the tasks, and take 70% to 130% of each
    other one, but never so much that it no longer fits a station."""
    rng, tasks = random.Random(line.name), []
    for task in line.tasks:
        alone = float(task.mean) + float(line.z) * task.sd
        most = min(130, max(100, int(100 * float(line.cycle_time) / max(alone, 1e-9)) - 1))
        scales = {"A": 1} | {name: Fraction(rng.randint(70, most), 100) for name in "BC" if rng.random() >= 0.15}
        means = {name: task.mean * scale for name, scale in scales.items()}
        tasks.append(Task(task.id, means, variance={name: task.variance * scale**2 for name, scale in scales.items()}))
    return Line(tasks, line.precedence, cycle_time=line.cycle_time, z=line.z, name=f"products-{line.name}")


def disguised(line: Line) -> Line:
    """Renamed and shuffled, with a cycle time in the millions and means that share no unit."""
    rng, unit = random.Random(line.name), Fraction("123456.789")
    names = {task.id: f"{rng.getrandbits(64):x}" for task in line.tasks}
    tasks = [
        Task(names[task.id], task.mean * unit - Fraction(rng.randrange(99), 10**6), variance=task.variance * unit**2)
        for task in rng.sample(line.tasks, len(line.tasks))
    ]
    arcs = [(names[before], names[after]) for before, after in line.precedence]
    return Line(tasks, arcs, cycle_time=line.cycle_time * unit, z=line.z, name=f"disguised-{line.name}")
