"""`bbr-paper`: the three phases of section 3, and the variants of section 4.2."""

from functools import cache

import numpy as np

from chanceline.bbr.loads.relations import dominance_in
from chanceline.bbr.loads.station import Station, new_station, statistics
from chanceline.bbr.options import SEARCHES, NoOptions, PaperOptions
from chanceline.bbr.paper import tree as trees
from chanceline.bbr.paper.binpacking import new_packing
from chanceline.bbr.paper.bounds import Sizes, paper_root_bounds, paper_sizes
from chanceline.bbr.paper.hoffmann import hoffmann
from chanceline.bbr.paper.sampling import Sampler
from chanceline.compiled.jit import announcing_compilation
from chanceline.compiled.line import View
from chanceline.compiled.memory import USABLE, bytes_per_set, index_rows, new_memory
from chanceline.core.line import Line
from chanceline.core.run import Limits, Run
from chanceline.core.task import Task
from chanceline.core.wording import counted

LOAD_CAP = 10_000
_FIRST_CAPACITY = 4096
_ROWS_AT_ONCE = 500_000


def solve(run: Run, options: PaperOptions) -> None:
    view = _first_phase(run, options)
    names = "maximal_load", "jackson", "no_successor", "memory"
    rules = dominance_in(view, **{name: getattr(options, name) for name in names})
    station, sizes = new_station(view.arrays, rules), paper_sizes(view, options)
    unit = float(run.line.cycle_time) / view.times.cycle
    run.stats.update(hoffmann_stations=run.stations, phase=1, capped_nodes=0)
    sampler = None if options.sampling == "off" else Sampler(run, view, options.sampling, options.seed)
    if sampler:
        run.stats.update(estimates=0, pruned_by_estimate=0)
    # Phase III starts with an empty memory, since a node that was cut at the cap has not been explored.
    for phase, strategy, cap in (2, SEARCHES.index(options.search), LOAD_CAP), (3, trees.BREADTH_FIRST, 0):
        if not run.should_stop() and (phase == 2 or run.stats["capped_nodes"]):
            run.stats["phase"] = phase
            settings = trees.Settings(strategy, cap, options.bin_packing, unit, sampler is not None)
            _search(run, view, station, sizes, settings, sampler)
    run.stats.update(statistics(station.counts))
    if pruned := run.stats.get("pruned_by_estimate"):
        doubt = "" if run.proven else ", so a better plan may have been missed"
        run.message = (
            f"A sampled estimate pruned {counted(pruned, 'partial plan')}{doubt}. The lower bound does not rest on it."
        )


def solve_first_phase(run: Run, options: NoOptions) -> None:
    """`mhh`."""
    _first_phase(run, PaperOptions())


def _first_phase(run: Run, options: PaperOptions) -> View:
    run.offer(run.problem.time.next_fit(run.problem.graph.order))
    view = View(run.problem).in_order()
    run.stats["root_bounds"] = bounds = paper_root_bounds(view, options)
    run.prove(max(bounds.values(), default=1))
    hoffmann(run, view)
    return view


def _search(
    run: Run, view: View, station: Station, sizes: Sizes, settings: trees.Settings, sampler: Sampler | None
) -> None:
    assert run.stations is not None
    words = len(view.everything)
    # Capacities double up to the limit, so that the old and the new copy together stay within it too.
    room = run.limits.megabytes * 2**20 - (sampler.times.nbytes if sampler else 0)
    fitting = room * USABLE / (bytes_per_set(words) + trees.new_nodes(0).itemsize)
    capacities = [int(min(max(fitting, 2), 2**30))]
    while capacities[-1] > _FIRST_CAPACITY:
        capacities.append(capacities[-1] // 2)
    tree = trees.new_tree(new_memory(capacities.pop(), words), sizes, view.everything, run.lower_bound, run.stations)
    packing = new_packing(view.times)
    outcome = trees.WORKING
    while outcome != trees.FINISHED and not run.should_stop():
        outcome = trees.grow(view.arrays, station, sizes, packing, settings, tree)
        if outcome == trees.IMPROVED:
            run.offer(view.plan(tree.memory.sets[_path_to_last(tree)]))
        elif outcome == trees.FULL and capacities:
            tree = _enlarged(run, tree, capacities.pop())
        elif outcome == trees.FULL:
            run.stop("memory")
        run.prove(tree.unexplored.nonzero()[0].min(initial=run.stations))
        if sampler:
            _estimate_new_nodes(run, tree, sampler)
    run.stats["capped_nodes"] += int(tree.state["cut"][0])
    if sampler:
        run.stats["pruned_by_estimate"] += int(tree.state["doubted"][0])


def _estimate_new_nodes(run: Run, tree: trees.Tree, sampler: Sampler) -> None:
    state = tree.state[0]
    while state["estimated"] < state["count"] and not run.should_stop():
        node, left = tree.nodes[state["estimated"]], tree.memory.sets[state["estimated"]]
        if node["bound"] < state["upper"]:
            node["estimate"] = min(node["depth"] + sampler.estimate(left), np.iinfo(np.int16).max)
            run.stats["estimates"] += 1
        state["estimated"] += 1


def _path_to_last(tree: trees.Tree) -> list[int]:
    path = [int(tree.state["count"][0]) - 1]
    while parent := int(tree.nodes["parent"][path[-1]]):
        path.append(parent)
    return path[::-1]


def _enlarged(run: Run, tree: trees.Tree, capacity: int) -> trees.Tree:
    """A copy with more room, made piece by piece so that it can be given up when the time is over."""
    count, words = tree.memory.sets.shape
    larger = tree._replace(nodes=trees.new_nodes(capacity), memory=new_memory(capacity, words))
    for first in range(0, count, _ROWS_AT_ONCE):
        if run.should_stop():
            return tree
        rows = slice(first, min(count, first + _ROWS_AT_ONCE))
        larger.nodes[rows].view(np.uint8)[:] = tree.nodes[rows].view(np.uint8)
        larger.memory.sets[rows] = tree.memory.sets[rows]
        index_rows(larger.memory, rows.start, rows.stop)
    return larger


@cache
def prepare(options: PaperOptions | NoOptions) -> None:
    """Compile or load the kernels, on a line that no root bound closes."""
    chain = Line([Task(i, mean) for i, mean in enumerate([2, 9, 2])], [(0, 1), (1, 2)], cycle_time=10)
    with announcing_compilation():
        solve(Run(chain, Limits(None)), PaperOptions())
        index_rows(new_memory(1, 1), 0, 0)
