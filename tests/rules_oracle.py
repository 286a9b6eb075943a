"""Plain enumeration for lines with shop-floor rules or a U layout, and seeded lines that have them.

It uses only a line's public members, never the product's checks.
"""

import heapq
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count, product

from oracle import fits, random_line

from chanceline import Line, Rules, Task

RULES = ("together", "apart", "fixed", "machines", "limits", "parallel")


def copies_of(line, tasks):
    if not line.rules.parallel:
        return 1
    return max((next(k for k in count(1) if fits(line, [task], k)) for task in tasks), default=1)


def is_allowed(line, tasks):
    """By time, tasks apart, machines and limits."""
    rules, ids = line.rules, {task.id for task in tasks}
    return (
        not any(set(pair) <= ids for pair in rules.apart)
        and len({kind for task, kind in rules.machines if task in ids}) <= rules.machines_per_station
        and all(sum(value for task, value in values if task in ids) <= bound for _, (bound, values) in rules.limits)
        and fits(line, tasks, copies_of(line, tasks))
    )


@cache
def allowed_loads(line):
    """The copies of every set that may be a station, as a bit mask over positions. The empty set is one."""
    loads = {0: []}
    for position in sorted(range(len(line.tasks)), key=lambda position: -copies_of(line, [line.tasks[position]])):
        larger = {mask | 1 << position: [*load, line.tasks[position]] for mask, load in loads.items()}
        loads |= {mask: load for mask, load in larger.items() if is_allowed(line, load)}
    return {
        mask: copies_of(line, load)
        for mask, load in loads.items()
        if all(len({task.id for task in load} & set(pair)) != 1 for pair in line.rules.together)
    }


def next_loads(line):
    """A function from the tasks done and the next station's number to the loads that it may take."""
    bit = {task.id: 1 << position for position, task in enumerate(line.tasks)}
    before = {own: sum(bit[a] for a, b in line.precedence if b == task) for task, own in bit.items()}
    after = {own: sum(bit[b] for a, b in line.precedence if a == task) for task, own in bit.items()}

    def can_follow(done, load):
        while load:
            ready = sum(
                own
                for own in bit.values()
                if own & load and (not before[own] & ~done or (line.layout == "u" and not after[own] & ~done))
            )
            if not ready:
                return False
            done, load = done | ready, load ^ ready
        return True

    def loads(done, number):
        barred = done | sum(bit[task] for task, (low, high) in line.rules.fixed_stations if not low <= number <= high)
        return [load for load in allowed_loads(line) if not load & barred and can_follow(done, load)]

    return loads


@cache
def optimum(line):
    """The fewest stations, every copy counted. None when there is no plan."""
    loads, copies = next_loads(line), allowed_loads(line)
    horizon = max((last for _, (_, last) in line.rules.fixed_stations), default=0)
    waiting, seen = [(0, 0, 0)], set()
    while waiting:
        stations, done, filled = heapq.heappop(waiting)
        if done == (1 << len(line.tasks)) - 1:
            return stations
        if (done, filled) not in seen:
            seen.add((done, filled))
            for load in loads(done, filled + 1):
                heapq.heappush(waiting, (stations + copies[load], done | load, min(filled + 1, horizon)))
    return None


def is_valid(line, plan):
    """On a U it tries every choice of legs, so it suits small lines only."""
    tasks = {task.id: task for task in line.tasks}
    number = {task: place for place, load in enumerate(plan, 1) for task in load}
    if sorted(task for load in plan for task in load) != sorted(tasks):
        return False
    legs = [(place, 2 * len(plan) + 1 - place)[: 1 + (line.layout == "u")] for place in number.values()]
    places = (dict(zip(number, choice, strict=True)) for choice in product(*legs))
    return (
        all(is_allowed(line, [tasks[task] for task in load]) for load in plan)
        and all(number[a] == number[b] for a, b in line.rules.together)
        and all(low <= number[task] <= high for task, (low, high) in line.rules.fixed_stations)
        and any(all(place[a] <= place[b] for a, b in line.precedence) for place in places)
    )


def ruled_line(seed, kinds=None, layout="straight", most=8, least=4):
    """A line with the named kinds of rule, or a random mix. It may have no plan."""
    rng, plain = random.Random(f"rules {seed}"), random_line(seed, most, least)
    kinds = rng.sample(RULES, rng.randint(2, 4)) if kinds is None else kinds
    tasks, ids, rules = list(plain.tasks), sorted(task.id for task in plain.tasks), {}
    arcs = list(plain.precedence)
    if layout == "u":  # a U gains only where precedence binds
        arcs += [(f"t{i}", f"t{i + 1}") for i in range(len(ids) - 1) if rng.random() < 0.6]
    if "together" in kinds:
        rules["together"] = [rng.sample(ids, 2) for _ in range(rng.randint(1, 2))]
    if "apart" in kinds:
        rules["apart"] = [rng.sample(ids, 2) for _ in range(rng.randint(2, 2 * len(ids)))]
    if "fixed" in kinds:
        firsts = {task: rng.randint(1, 4) for task in rng.sample(ids, rng.randint(1, 2))}
        rules["fixed_stations"] = {task: (low, low + rng.choice([0, 0, 1, 2])) for task, low in firsts.items()}
    if "machines" in kinds:
        rules["machines_per_station"] = allowed = rng.choice([1, 1, 2])
        rules["machines"] = {task: f"m{rng.randint(0, 2 * allowed)}" for task in ids if rng.random() < 0.85}
    if "limits" in kinds:
        hair = Fraction(rng.choice([0, 0, 1]), 10**20)
        rules["limits"] = {
            name: (rng.randint(5, 7), {task: rng.randint(0, 4) + hair * rng.randint(0, 1) for task in ids})
            for name in ("space", "strain")[: rng.randint(1, 2)]
        }
    if "parallel" in kinds:
        rules["parallel"] = True
        for place in rng.sample(range(len(tasks)), rng.randint(1, 2)):
            task, longer = tasks[place], plain.cycle_time * Fraction(rng.choice([2, 4, 4, 5, 8]), 4)
            tasks[place] = Task(task.id, task.mean + longer, variance=task.variance)
    return Line(
        tasks, arcs, cycle_time=plain.cycle_time, z=plain.z, name=plain.name, rules=Rules(**rules), layout=layout
    )


def long_line(seed):
    """A line with parallel stations, on which most tasks are long. Some need hundreds of copies, or vary widely."""
    rng = random.Random(f"long {seed}")
    kinds, layout = rng.sample(RULES[:-1], rng.choice([0, 0, 1, 2])), rng.choice(["straight", "u"])
    line, most = ruled_line(seed, kinds, layout, most=6), rng.choice([2, 3, 9, 14, 40, 300])

    def longer(task):
        cycles = rng.randint(0, most) + Fraction(rng.choice([0, 1, 2, 3, 7]), rng.choice([8, 8, 97]))
        deviation = Fraction(rng.choice([0, 1, 3, 8, 8 * most]), rng.choice([8, 13]))
        return Task(task.id, line.cycle_time * cycles, sd=line.cycle_time * deviation)

    tasks = [longer(task) if rng.random() < 0.65 else task for task in line.tasks]
    rules = replace(line.rules, parallel=True)
    return Line(tasks, line.precedence, cycle_time=line.cycle_time, z=line.z or 1, rules=rules, layout=layout)


def binding_lines(kinds=None, layout="straight", *, number, start=0, **sizes):
    """So many lines whose optimum the rules or the layout change. At most one in five has no plan."""
    lines = []
    for seed in count(start):
        line = ruled_line(seed, kinds, layout, **sizes)
        plain = line.replace(layout="straight") if layout == "u" else line.replace(rules=Rules())
        if optimum(line) != optimum(plain) and (optimum(line) or len(lines) % 5 == 4):
            lines.append(line)
        if len(lines) == number:
            return lines
