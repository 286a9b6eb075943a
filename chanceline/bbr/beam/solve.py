"""`bbr`: a beam search from each end of the line, and a search for the weights that prune and guide them."""

from functools import cache

import numpy as np

from chanceline.bbr.beam.bounding import Bounding
from chanceline.bbr.beam.passes import Beam
from chanceline.bbr.beam.residuals import BACK, FRONT
from chanceline.bbr.beam.scheduler import Activity, interleave
from chanceline.bbr.beam.search import Search
from chanceline.bbr.kernels.greedy import next_fit
from chanceline.bbr.kernels.jit import announcing_compilation
from chanceline.bbr.kernels.memory import index_rows, new_memory
from chanceline.bbr.kernels.station import statistics
from chanceline.bbr.options import FastOptions
from chanceline.bbr.weights.closed_form import Weights, dual_feasible
from chanceline.bbr.weights.pricing import Pricer, tables_fit
from chanceline.core.line import Line
from chanceline.core.run import Limits, Run
from chanceline.core.task import Task

HEAD_START = 200_000  # steps for each beam before anything is spent on better weights
_MOST_TASKS_TO_WEIGH = 2_000
_ENDS = {"both": (FRONT, BACK), "front": (FRONT,), "back": (BACK,)}
_FINE = 2**20  # scales coarse weights, to leave room for the beam's tie-breaks


def solve(run: Run, options: FastOptions) -> None:
    rule, graph = run.problem.fit_rule, run.problem.graph
    if graph.size > _MOST_TASKS_TO_WEIGH:  # setting up takes a noticeable time, so first have an answer
        run.offer(next_fit(rule, graph.order))
        run.prove(rule.pooled_bound())
        if run.should_stop():
            return
    search = start(run, options)
    beams = [Beam(search, end) for end in _ENDS[options.ends]]
    bounding = Bounding(search)
    activities = [Activity(iter(beam)) for beam in beams]
    if graph.size <= _MOST_TASKS_TO_WEIGH and tables_fit(graph.size, run.limits.megabytes):
        activities.append(Activity(iter(bounding), HEAD_START, essential=False))
    interleave(activities, run.limits.threads, run.should_stop)
    if not run.should_stop():
        run.stop("memory")
    run.stats.update(
        root_bounds=search.root_bounds,
        **statistics(np.sum([beam.station.counts for beam in beams], axis=0)),
        beam_width=max(beam.width for beam in beams),
        lp_rounds=bounding.columns.rounds if bounding.columns else 0,
        lp_nodes=bounding.nodes_tried,
    )


def start(run: Run, options: FastOptions) -> Search:
    """A first plan, and the bounds that cost nothing."""
    rule = run.problem.fit_rule
    search = Search(run, options)
    run.offer(next_fit(rule, search.views[FRONT].order.tolist()))
    search.root_bounds["lb1"] = rule.pooled_bound()
    run.prove(search.root_bounds["lb1"])
    search.add(search.shares if options.shares else search.means)
    for name, k in [("lb2", 1)] * options.lb2 + [("lb3", 2)] * options.lb3:
        weights, cap = dual_feasible(rule, k)
        search.add(Weights(name, np.array(weights) * _FINE, cap * _FINE))
    return search


@cache
def prepare(options: FastOptions) -> None:
    """Compile or load everything, on a line that no root bound closes."""
    chain = Line([Task(i, mean) for i, mean in enumerate([2, 9, 2])], [(0, 1), (1, 2)], cycle_time=10)
    with announcing_compilation():
        solve(Run(chain, Limits(None)), FastOptions())
        index_rows(new_memory(1, 1), 0, 0)
        pricer = Pricer(Search(Run(chain, Limits(None)), FastOptions()).views[FRONT].tasks)
        pricer.set_weights(np.ones(3, np.int64))
        pricer.cap(1, 0, 1)
        pricer.harvest(1, 1, 1)
