"""Seeded lines of our own: shapes that the public lines lack, and public lines with invented rules."""

import math
import random
from fractions import Fraction
from itertools import combinations
from operator import mul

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


def awkward(seed: int) -> tuple[Line, list[list[str]]]:
    """A line of 80 to 300 tasks under many rules, and the valid plan that it was built round."""
    rng, size, cycle = random.Random(seed), (80, 150, 300)[seed % 3], 1000
    layout, per_station, kinds = ("straight", "u")[seed // 3 % 2], rng.choice([3, 4, 6]), rng.choice([1, 2])
    tasks, plan, machines, space = [], [], {}, {}
    while len(tasks) < size:
        parts = [rng.uniform(0.2, 1) for _ in range(min(rng.randint(2, 2 * per_station - 2), size - len(tasks)))]
        cvs, fill, own = [rng.uniform(0.02, 0.15) for _ in parts], rng.uniform(0.9, 0.99), rng.sample("ABCDEF", kinds)
        scale = fill * cycle / (sum(parts) + 1.645 * math.hypot(*map(mul, parts, cvs)))
        plan.append([f"t{len(tasks) + k}" for k in range(len(parts))])
        for task, part, cv in zip(plan[-1], parts, cvs, strict=True):
            tasks.append(Task(task, int(scale * part), sd=int(scale * part * cv)))
            space[task] = rng.randint(0, 20 // len(parts))
            machines |= {task: rng.choice(own)} if rng.random() < 0.6 else {}
    station = {task: number for number, load in enumerate(plan, 1) for task in load}
    flow = sorted(station, key=lambda t: 2 * size - station[t] if layout == "u" and rng.random() < 0.5 else station[t])
    ends = rng.choices(range(1, size), k=round(1.2 * size))
    arcs = [(flow[rng.randrange(max(0, after - 15), after)], flow[after]) for after in ends]
    count = size // rng.choice([5, 10, 30])
    pairs = [rng.sample(flow, 2) for _ in range(6 * count)]
    rules = Rules(
        together=[rng.sample(load, 2) for load in rng.choices(plan, k=count) if len(load) > 1],
        apart=[(a, b) for a, b in pairs if station[a] != station[b]],
        fixed_stations={
            task: (max(1, station[task] - rng.randrange(2)), station[task] + rng.randrange(3))
            for task in rng.sample(flow, count)
        },
        machines=machines,
        machines_per_station=kinds,
        limits={"space": (20, space)},
    )
    rng.shuffle(tasks)
    return Line(tasks, arcs, cycle_time=cycle, z="1.645", rules=rules, layout=layout, name=f"awkward-{seed}"), plan
