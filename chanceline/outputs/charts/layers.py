"""A layered drawing of a precedence graph, after Sugiyama: choose layers, then orders with few crossings, then places.

An arc that skips layers runs through a lane in each of them, so that it never passes behind a task. Tasks are the
nodes 0..n-1, and lanes are the nodes after them.
"""

import math
from bisect import bisect_right, insort
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from chanceline.core.graph import Graph

Arc = tuple[int, int]
Rows = list[list[int]]  # the nodes of each layer, in order

_MOST_LANES = 40_000  # past this, the longest arcs are drawn straight
_EFFORT = 60_000  # nodes times passes over them
_SWEEPS = 6  # from one start
_MOST_STARTS = 12


@dataclass(frozen=True)
class Layers:
    tasks: int
    layer: list[int]  # of each node
    rows: Rows
    routes: dict[Arc, list[int]]  # the nodes along each arc that no other arcs imply
    links: Graph  # between the nodes of neighbouring layers


def arrange(graph: Graph) -> Layers:
    direct = _without_implied_arcs(graph)
    layer = _layers(direct)
    routes = _route(direct, layer)
    steps = {step for route in routes.values() for step in pairwise(route)}
    links = Graph(len(layer), sorted((a, b) for a, b in steps if layer[b] == layer[a] + 1))
    return Layers(graph.size, layer, _untangle(links, layer), routes, links)


def _without_implied_arcs(graph: Graph) -> Graph:
    arcs = []
    for task, predecessors in enumerate(graph.predecessors):
        implied = 0
        for before in predecessors:
            implied |= graph.ancestors[before]
        arcs += [(before, task) for before in predecessors if not implied >> before & 1]
    return Graph(graph.size, arcs)


def _layers(graph: Graph) -> list[int]:
    """Tasks go to the first layer with room, then slide to the side where more of their arcs get shorter."""
    room = max(6, math.ceil(1.3 * math.sqrt(graph.size)))
    tail = [0] * graph.size
    for task in reversed(graph.order):
        tail[task] = min((tail[after] - 1 for after in graph.successors[task]), default=0)
    layer, held = [0] * graph.size, Counter[int]()
    for task in graph.sorted_by(tail):
        layer[task] = max((layer[before] + 1 for before in graph.predecessors[task]), default=0)
        while held[layer[task]] >= room:
            layer[task] += 1
        held[layer[task]] += 1
    for turn, task in enumerate([*reversed(graph.order), *graph.order] * 2):
        before, after = graph.predecessors[task], graph.successors[task]
        # Ties go late on the first turn, which lets a side branch close up, and early from then on.
        if after and len(after) + (turn < graph.size) > len(before):
            choices = range(min(layer[other] for other in after) - 1, layer[task], -1)
        else:
            choices = range(max((layer[other] + 1 for other in before), default=layer[task]), layer[task])
        held[layer[task]] -= 1
        layer[task] = next((choice for choice in choices if held[choice] < room), layer[task])
        held[layer[task]] += 1
    used = {old: new for new, old in enumerate(sorted(set(layer)))}
    return [used[old] for old in layer]


def _route(graph: Graph, layer: list[int]) -> dict[Arc, list[int]]:
    """Adds lanes to `layer`. Arcs share lanes only if all start, or all end, at one task: so no false path appears."""
    long = [(a, b) for a, b in graph.arcs if layer[b] > layer[a] + 1]
    leaving, arriving = Counter(a for a, _ in long), Counter(b for _, b in long)
    lanes: dict[tuple[str, int, int], int] = {}
    routes = {}
    for a, b in sorted(graph.arcs, key=lambda arc: layer[arc[1]] - layer[arc[0]]):
        owner = ("from", a) if leaving[a] >= arriving[b] else ("to", b)
        routes[a, b] = [a]
        for skipped in range(layer[a] + 1, layer[b]) if len(lanes) < _MOST_LANES else ():
            if (*owner, skipped) not in lanes:
                lanes[*owner, skipped] = len(layer)
                layer.append(skipped)
            routes[a, b].append(lanes[*owner, skipped])
        routes[a, b].append(b)
    return routes


def _untangle(links: Graph, layer: list[int]) -> Rows:
    """The best order seen while sweeping to and fro. Small graphs get several starts, always the same ones."""
    rows: Rows = [[] for _ in range(max(layer) + 1)]
    for node, own in enumerate(layer):
        rows[own].append(node)
    best, fewest = [row[:] for row in rows], crossings(links, rows)
    random = Random(0)
    starts = min(_MOST_STARTS, _EFFORT // (_SWEEPS * links.size))
    for start in range(max(1, starts)):
        for sweep in range(_SWEEPS):
            if not fewest:
                return best
            _sweep(*((rows, links.predecessors) if (start + sweep) % 2 else (rows[::-1], links.successors)))
            if starts:
                _swap_neighbours(links, rows)
            if (count := crossings(links, rows)) < fewest:
                best, fewest = [row[:] for row in rows], count
        for row in rows:
            random.shuffle(row)
    return best


def _places(rows: Rows) -> dict[int, int]:
    return {node: place for row in rows for place, node in enumerate(row)}


def _sweep(rows: Rows, neighbours: list[list[int]]) -> None:
    """Sort each row by the mean place of its neighbours in the row before. A node with none stays put."""
    for fixed, row in pairwise(rows):
        place = _places([fixed])
        pull = {n: sum(place[other] for other in neighbours[n]) / len(neighbours[n]) for n in row if neighbours[n]}
        moved = iter(sorted(pull, key=pull.__getitem__))
        row[:] = [next(moved) if node in pull else node for node in row]


def _swap_neighbours(links: Graph, rows: Rows) -> None:
    place = _places(rows)
    for row in rows * 2:
        for k in range(len(row) - 1):
            first, second = row[k : k + 2]
            saved = sum(
                (place[a] > place[b]) - (place[a] < place[b])
                for side in (links.predecessors, links.successors)
                for a in side[first]
                for b in side[second]
            )
            if saved > 0:
                row[k : k + 2] = second, first
                place[first], place[second] = k + 1, k


def crossings(links: Graph, rows: Rows) -> int:
    place, count = _places(rows), 0
    for row in rows:
        seen: list[int] = []
        for node in row:
            for end in sorted(place[after] for after in links.successors[node]):
                count += len(seen) - bisect_right(seen, end)
                insort(seen, end)
    return count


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
