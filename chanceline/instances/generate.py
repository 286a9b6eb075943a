"""Seeded test lines: random graphs, and the paper's random variances.

Only `random()` is drawn from, since Python keeps its sequence the same from one release to the next.
"""

import math
from dataclasses import replace
from decimal import ROUND_FLOOR
from fractions import Fraction
from numbers import Integral
from random import Random

from chanceline.core.errors import InputError, listing
from chanceline.core.features import features_named
from chanceline.core.graph import members
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.numbers import Number, decimal_text, exact, significant
from chanceline.core.products import MOST_PRODUCTS, GivenMix, GivenProducts, product_names
from chanceline.core.task import Task, with_variance
from chanceline.instances.readers.sizes import MOST_TASKS

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
_LARGEST_SD = {"low": Fraction(1, 4), "high": Fraction(1, 2)}  # as a share of the mean
_CAP_Z = Fraction("1.96")  # alpha 0.975
_SKIPPED = 0.15  # the chance that a product skips a task
_DRAWS = 8  # of a predecessor, for each task


def add_variance(
    line: Line, level: str = "low", *, alpha: Number | None = None, z: Number | None = None, seed: int = 0
) -> Line:
    """The line with each task's variance drawn anew, as in section 4.1 of the paper.

    A variance is uniform between 0 and (mean / 4)^2 for "low", or (mean / 2)^2 for "high". The range is cut short
    where needed, so that each task fits a station alone at alpha 0.975, or at the line's own alpha if that is higher.
    So every alpha up to 0.975 gives the same variances. They are rounded down to six digits.
    With neither `alpha` nor `z`, the line keeps its service level, or gets alpha 0.95 if it has none.
    All else is kept. With parallel stations, a long task still fits the copies that its mean needs.
    """
    require_line(line, "add_variance", _HANDLES)
    if level not in _LARGEST_SD:
        raise InputError(f"The variance level (--variance) is {level!r}. Give low or high.")
    times = problem_of(line).time.binding
    longest = {task.id: max(time.means[at] for time in times) for at, task in enumerate(line.tasks)}
    if too_long := [task for task, mean in longest.items() if mean > line.cycle_time and not line.rules.parallel]:
        raise InputError(
            f"These tasks take longer than the cycle time: {listing(too_long)}. Give a --cycle-time of at least "
            f"{decimal_text(max(longest.values()))}, or --parallel."
        )
    line = line.replace(alpha="0.95" if alpha is None and z is None and not line.normal_z else alpha, z=z)
    random = Random(f"variances {seed}")

    def drawn(mean: Fraction) -> Fraction:
        slack = max(1, math.ceil(mean / line.cycle_time)) * line.cycle_time - mean
        largest_sd = min(mean * _LARGEST_SD[level], slack / max(_CAP_Z, line.z))
        return significant(largest_sd**2 * Fraction(random.random()), 6, ROUND_FLOOR)

    return replace(line, tasks=tuple(with_variance(task, drawn) for task in line.tasks))


def random_line(
    tasks: int,
    *,
    order_strength: Number = 0.5,
    cycle_time: Number = 1000,
    seed: int = 0,
    products: GivenProducts | int = (),
    mix: GivenMix | None = None,
    fit: str = "each",
) -> Line:
    """A line with fixed times, uniform between 5% and 50% of the cycle time. `add_variance` makes them vary.

    `order_strength` is the share of task pairs whose order is fixed, directly or not. It is met to the nearest pair.
    No arc is implied by others.

    One seed gives lines of different sizes the same first times, so give each line of a study its own.

    `products` is their names or their number. A product skips 15% of the tasks, and takes from 70% to 130% of the time
    of each other one. `mix` and `fit` are as for `Line`.
    """
    if not (isinstance(tasks, Integral) and 1 <= tasks <= MOST_TASKS):
        raise InputError(f"The number of tasks (--tasks) is {tasks!r}. Give a whole number from 1 to {MOST_TASKS}.")
    strength = exact(order_strength, "The order strength (--order-strength)", "0.5")
    if not 0 <= strength <= 1:
        raise InputError(f"The order strength (--order-strength) is {order_strength}. Give a number from 0 to 1.")
    step = abs(exact(cycle_time, "The cycle time (--cycle-time)")) / 1000  # Line refuses one below 0
    random = Random(f"line {seed}")
    times, names = [50 + int(451 * random.random()) for _ in range(tasks)], _named(products)
    means = _by_product(times, names, step, Random(f"products {seed}")) if names else [step * time for time in times]
    return Line(
        [Task(task, mean) for task, mean in enumerate(means, 1)],
        [(before + 1, after + 1) for before, after in _random_arcs(int(tasks), strength, random)],
        cycle_time=cycle_time,
        name=f"random-{tasks}-{seed}",
        products=names,
        mix=mix,
        fit=fit,
    )


def _named(products: GivenProducts | int) -> tuple[str, ...]:
    names = product_names([str(products)] if isinstance(products, int) else products)
    if len(names) != 1 or not names[0].isdecimal():
        return names
    if len(names[0]) > 9 or int(names[0]) > MOST_PRODUCTS:
        raise InputError(f"The number of products (--products) is {names[0]}. Give up to {MOST_PRODUCTS}.")
    return tuple(f"P{number + 1}" for number in range(int(names[0])))


def _by_product(times: list[int], names: tuple[str, ...], step: Fraction, random: Random) -> list[dict[str, Fraction]]:
    """Every product has the first task, and every task has a product."""
    means = []
    for task, time in enumerate(times):
        kept = [name for name in names if not task or random.random() >= _SKIPPED] or names
        means.append({name: step * round(time * (0.7 + 0.6 * random.random())) for name in kept})
    return means


def _pairs(tasks: int) -> int:
    return tasks * (tasks - 1) // 2


def _random_arcs(size: int, strength: Fraction, random: Random) -> list[tuple[int, int]]:
    """Each task draws predecessors, nearby ones most often, so that the tasks so far keep to the order strength."""
    ancestors: list[int] = []
    arcs = []
    ordered, goal = 0, round(strength * _pairs(size))
    for task in range(size):
        most = round(strength * _pairs(task + 1)) - ordered
        least = goal - ordered - (_pairs(size) - _pairs(task + 1))  # what later tasks could not make up for
        reached = implied = 0
        for before in [task - 1 - int(task * random.random() ** 3) for _ in range(_DRAWS if task else 0)]:
            if (reached | ancestors[before] | 1 << before).bit_count() <= most:
                reached |= ancestors[before] | 1 << before
                implied |= ancestors[before]
        while reached.bit_count() < least:
            before = next(members(reached + 1))  # the first task not reached, so all its ancestors are
            reached |= 1 << before
            implied |= ancestors[before]
        ancestors.append(reached)
        ordered += reached.bit_count()
        arcs += [(before, task) for before in members(reached & ~implied)]
    return sorted(arcs)
