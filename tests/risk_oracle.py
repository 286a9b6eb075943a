"""The safest plan, the whole-line target and the fewest moves by plain enumeration, under any rules and layout."""

import math
import random
from functools import cache

import rules_oracle
from oracle import by_product, random_line, variance_of
from scipy import stats

from chanceline import Line, Task


def cost_of(line, tasks):
    """A station's risk, or its squared load for each copy if no task of the line varies."""
    copies = rules_oracle.copies_of(line, tasks)
    loads = [(share, sum(task.mean for task in own), variance_of(line, own)) for share, own in by_product(line, tasks)]
    if not any(task.variance for task in line.tasks):
        return float(sum(share * (mean / line.cycle_time) ** 2 / copies for share, mean, _ in loads))
    time = copies * line.cycle_time
    return -math.log1p(-sum(share * late(line, (time - mean) / math.sqrt(v)) for share, mean, v in loads if v))


def late(line, slack):
    """The chance of running late with so many deviations of slack."""
    if line.any_distribution:
        return 1 / (1 + slack**2)
    chance = math.erfc(slack / math.sqrt(2)) / 2
    if line.skewness:
        chance = stats.pearson3.sf(slack, float(line.skewness))
        slack = min(stats.norm.isf(chance), 37)
    if cycles := line.timed_cycles:
        chance = stats.t.sf(slack / math.sqrt(1 + 1 / cycles), cycles - 1)
    return chance


def plan_cost(line, plan):
    tasks = {task.id: task for task in line.tasks}
    return sum(cost_of(line, [tasks[task] for task in load]) for load in plan)


def tasks_in(line, load):
    return [task for position, task in enumerate(line.tasks) if load >> position & 1]


@cache
def safest(line):
    """For each count of stations that a plan can have, the least cost and such a plan."""
    loads, copies = cache(rules_oracle.next_loads(line)), rules_oracle.allowed_loads(line)
    costs = {load: cost_of(line, tasks_in(line, load)) for load in copies}
    last_fixed = max((first for _, (first, _) in line.rules.fixed_stations), default=0)
    horizon = max((last for _, (_, last) in line.rules.fixed_stations), default=0) + 1
    reached, best, number = {(0, 0): (0, ())}, {}, 1
    while reached:
        following = {}
        for (done, count), (cost, plan) in reached.items():
            if done == (1 << len(line.tasks)) - 1:
                ids = [[task.id for task in tasks_in(line, load)] for load in plan]
                best[count] = min(best.get(count, (math.inf,)), (cost, ids))
            for load in loads(done, min(number, horizon)):
                if load or number < last_fixed:
                    key, value = (done | load, count + copies[load]), (cost + costs[load], (*plan, load))
                    following[key] = min(following.get(key, value), value)
        reached, number = following, number + 1
    return best


def least_cost(line, stations):
    return min(cost for count, (cost, _) in safest(line).items() if count <= stations)


def fewest_stations(line, chance):
    """None if no plan reaches the chance."""
    return min((count for count, (cost, _) in safest(line).items() if math.exp(-cost) >= chance), default=None)


def fewest_moves(line, today, stations):
    """Each new station is one of today's that come after the last one used, or is opened. None if there is no plan."""
    loads, copies = cache(rules_oracle.next_loads(line)), rules_oracle.allowed_loads(line)
    held = [sum(1 << k for k, task in enumerate(line.tasks) if task.id in load) for load in today]

    @cache
    def most_kept(done, number, count, passed):
        if count > stations or done == (1 << len(line.tasks)) - 1:
            return 0 if count <= stations else -math.inf
        choices = [(0, passed), *((own, k + 1) for k, own in enumerate(held) if k >= passed)]
        return max(
            (
                (load & own).bit_count() + most_kept(done | load, number + 1, count + copies[load], after)
                for load in loads(done, number)
                for own, after in choices
            ),
            default=-math.inf,
        )

    kept = most_kept(0, 1, 0, 0)
    return None if kept < 0 else sum(map(len, today)) - kept


def some_plan(line, rng):
    """Any plan at all, or a valid one with a few tasks displaced. Either may lack a task."""
    plans = safest(line)
    plan = [list(load) for load in plans[min(plans)][1]] + [[] for _ in range(rng.randint(0, 1))]
    for task in rng.sample(line.tasks, min(rng.choice([1, 2, 3, 9]), len(line.tasks))):
        plan = [[other for other in load if other != task.id] for load in plan]
        if rng.random() < 0.9 or not any(plan):
            rng.choice(plan).append(task.id)
    return plan, min(plans)


def assorted_lines(number, most=7):
    """Plain lines, U-lines, and both with random mixes of rules. All have a plan."""
    for seed in range(number):
        layout = "u" if seed % 4 > 1 else "straight"
        plain = seed % 8 == 0
        line = (
            random_line(seed, most)
            if plain
            else rules_oracle.ruled_line(seed, None if seed % 4 != 2 else (), layout, most)
        )
        if safest(line):
            yield line


def risky_line(seed, size):
    """Every task varies, and a station holds two to four of them."""
    rng = random.Random(seed)
    tasks = [Task(i, mean := rng.randint(8, 50), sd=round(mean * rng.uniform(0.02, 0.4), 2)) for i in range(size)]
    arcs = [(i, j) for j in range(size) for i in range(j) if rng.random() < 0.25]
    return Line(tasks, arcs, cycle_time=100, z=rng.choice([0, 1.28]))
