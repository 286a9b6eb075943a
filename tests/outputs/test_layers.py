from itertools import combinations, pairwise
from random import Random

import pytest

from chanceline.core.graph import Graph
from chanceline.outputs.charts import layers
from chanceline.outputs.charts.layers import arrange, crossings, offsets


def random_graph(seed):
    random = Random(seed)
    tasks = list(range(random.randint(1, 22)))
    random.shuffle(tasks)
    density = random.choice([0, 0.08, 0.15, 0.3])
    return Graph(len(tasks), [pair for pair in combinations(tasks, 2) if random.random() < density])


@pytest.mark.parametrize("seed", range(30))
def test_the_drawing_shows_exactly_the_true_precedence_and_nothing_overlaps(seed):
    graph = random_graph(seed)
    drawn = arrange(graph)
    only_tasks = (1 << graph.size) - 1
    assert [reached & only_tasks for reached in drawn.links.descendants[: graph.size]] == graph.descendants
    assert set(drawn.routes) <= set(graph.arcs)
    assert sorted(node for row in drawn.rows for node in row) == list(range(drawn.links.size))

    offset = offsets(drawn, 10, 2)
    for a, b in (pair for row in drawn.rows for pair in pairwise(row)):
        assert offset[b] - offset[a] > sum(5 if node < graph.size else 1 for node in (a, b)) - 1e-3

    assert crossings(drawn.links, drawn.rows) == sum(
        drawn.layer[a] == drawn.layer[c] and (offset[a] - offset[c]) * (offset[b] - offset[d]) < 0
        for (a, b), (c, d) in combinations(drawn.links.arcs, 2)
    )


def test_shuffled_chains_are_drawn_without_crossings():
    tasks = Random(1).sample(range(24), 24)
    drawn = arrange(Graph(24, [arc for k in range(4) for arc in pairwise(tasks[k::4])]))
    assert crossings(drawn.links, drawn.rows) == 0


def test_unrelated_tasks_form_a_block_rather_than_one_long_row():
    assert max(map(len, arrange(Graph(100, [])).rows)) <= 13


def test_arcs_past_the_budget_of_lanes_are_still_drawn(monkeypatch):
    monkeypatch.setattr(layers, "_MOST_LANES", 0)
    assert arrange(Graph(5, [(0, 1), (1, 2), (2, 3), (0, 4), (4, 3)])).routes[4, 3] == [4, 3]
