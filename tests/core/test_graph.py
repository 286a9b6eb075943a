import random

from chanceline.core.graph import Graph


def test_strong_components_are_the_tasks_that_reach_one_another():
    for seed in range(200):
        rng, tasks = random.Random(seed), range(8)
        arcs = [tuple(rng.sample(tasks, 2)) for _ in range(rng.randint(0, 14))]
        reach = {*arcs, *zip(tasks, tasks, strict=True)}
        for via in tasks:
            reach |= {(a, b) for a in tasks for b in tasks if {(a, via), (via, b)} <= reach}
        groups = {tuple(b for b in tasks if {(a, b), (b, a)} <= reach) for a in tasks}
        assert Graph(len(tasks), arcs).strong_components() == sorted(map(list, groups))
