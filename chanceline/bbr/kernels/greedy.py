"""A first plan at next to no cost, so that even the shortest time limit leaves one."""

from collections.abc import Iterable

from chanceline.core.fit_rule import FitRule


def next_fit(rule: FitRule, order: Iterable[int]) -> list[list[int]]:
    """Cut a precedence order into stations."""
    plan: list[list[int]] = [[]]
    mean = spread = 0
    for task in order:
        mean, spread = mean + rule.means[task], spread + rule.spreads[task]
        if not rule.holds(mean, spread):
            plan.append([])
            mean, spread = rule.means[task], rule.spreads[task]
        plan[-1].append(task)
    return plan
