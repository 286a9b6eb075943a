"""Where each node of a layered drawing stands across its layer."""

import math
from itertools import pairwise

from chanceline.outputs.charts.layers import Layers

_EFFORT = 60_000  # nodes times rounds


def offsets(layers: Layers, task_breadth: float, lane_breadth: float) -> list[float]:
    """Each node's centre across its layer, from 0 up: near its neighbours, and clear of the nodes beside it."""
    links, tasks = layers.links, layers.tasks
    breadth = [task_breadth] * tasks + [lane_breadth] * (links.size - tasks)
    offset = [0.0] * links.size
    pulls = [
        # Lanes pull hardest at each other, which keeps long arcs straight.
        [(other, 4 if min(node, other) >= tasks else 1) for other in links.predecessors[node] + links.successors[node]]
        or [(node, 1)]
        for node in range(links.size)
    ]
    weight = [sum(strength for _, strength in pull) for pull in pulls]
    for _ in range(max(2, min(30, _EFFORT // links.size))):
        for row in layers.rows + layers.rows[::-1]:
            wishes = [sum(offset[other] * strength for other, strength in pulls[n]) / weight[n] for n in row]
            placed = _nearest_apart(wishes, [weight[n] for n in row], [breadth[n] for n in row])
            for node, value in zip(row, placed, strict=True):
                offset[node] = value
    _straighten(layers, offset, breadth)
    edge = min(value - own / 2 for value, own in zip(offset, breadth, strict=True))
    return [value - edge for value in offset]


def _nearest_apart(wishes: list[float], weights: list[int], breadths: list[float]) -> list[float]:
    """The centres nearest to the wishes, by least squares, that keep their order and do not overlap."""
    packed, end = [], 0.0
    blocks: list[tuple[float, int, int]] = []  # nodes that touch: their weighted shift, weight and count
    for wish, weight, breadth in zip(wishes, weights, breadths, strict=True):
        packed.append(end + breadth / 2)
        end += breadth
        shift, count = (wish - packed[-1]) * weight, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > shift / weight:
            last = blocks.pop()
            shift, weight, count = shift + last[0], weight + last[1], count + last[2]
        blocks.append((shift, weight, count))
    shifts = [shift / weight for shift, weight, count in blocks for _ in range(count)]
    return [centre + shift for centre, shift in zip(packed, shifts, strict=True)]


def _straighten(layers: Layers, offset: list[float], breadth: list[float]) -> None:
    """Line up each run of lanes for as far as the nodes beside it allow."""
    beside = [pair for row in layers.rows for pair in pairwise(row)]
    lower, upper = {b: a for a, b in beside}, dict(beside)
    lanes = range(layers.tasks, layers.links.size)
    following = {a: b for a in lanes for b in layers.links.successors[a] if b in lanes}

    def limit(lane: int, neighbours: dict[int, int], side: int) -> float:
        if lane not in neighbours:
            return side * math.inf
        return offset[neighbours[lane]] - side * (breadth[lane] + breadth[neighbours[lane]]) / 2

    for first in sorted(set(lanes) - set(following.values())) * 3:
        lane: int | None = first
        while lane is not None:
            run, low, high = [lane], limit(lane, lower, -1), limit(lane, upper, 1)
            while (lane := following.get(lane)) is not None:
                narrowed = max(low, limit(lane, lower, -1)), min(high, limit(lane, upper, 1))
                if narrowed[0] > narrowed[1] + 1e-6:
                    break
                low, high = narrowed
                run.append(lane)
            common = min(high, max(low, offset[run[len(run) // 2]]))
            for member in run:
                offset[member] = common
