"""`bbr`: a beam search from each end of the line, and a search for the weights that prune and guide them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from chanceline.bbr.beam.bounding import Bounding
from chanceline.bbr.beam.filling import with_filling
from chanceline.bbr.beam.first_plans import offer_first_plans
from chanceline.bbr.beam.learning import Learning
from chanceline.bbr.beam.passes import Beam
from chanceline.bbr.beam.residuals import BACK, FRONT
from chanceline.bbr.beam.scheduler import Activity, interleave
from chanceline.bbr.beam.search import Search
from chanceline.bbr.loads.station import statistics
from chanceline.bbr.options import FastOptions
from chanceline.bbr.weights.closed_form import Weights, blended, counting_weights, limit_weights, share_weights
from chanceline.bbr.weights.placement import length_bound
from chanceline.bbr.weights.pricing import Pricer, can_price
from chanceline.compiled.jit import warm_up
from chanceline.compiled.line import View
from chanceline.compiled.memory import index_rows, new_memory
from chanceline.core.line import Line, problem_of
from chanceline.core.run import Limits, Run
from chanceline.core.task import Task
from chanceline.least_cost.squeezing import squeeze

HEAD_START = 200_000  # steps for each beam before anything is spent on better weights
_MOST_TASKS_TO_WEIGH = 2_000
_ENDS = {"both": (FRONT, BACK), "front": (FRONT,), "back": (BACK,)}
_EVEN_SIZE, _LEAST_PRICE, _MOST_PRICE = 130, 0.25, 4  # of learning
_TIGHT_PRICE = 5
_SQUEEZING_PATIENCE, _PRICE_WITHOUT_PLAN = 4_000, 0.1
_HOPE = 20_000  # work for each pair of tasks. If that finds no plan, there may be none, which only a beam can prove.
_STRAIGHT_PRICE = 4  # how much dearer a step of the straight search is while it helps a U


def solve(run: Run, options: FastOptions) -> None:
    problem = run.problem
    if problem.graph.size > _MOST_TASKS_TO_WEIGH and not problem.rules:  # setting up takes a while, so first an answer
        run.offer(problem.time.next_fit(problem.graph.order))
        run.prove(problem.time.fewest_cycles())
        if run.should_stop():
            return
    straight = start(_StraightRun(run), options) if problem.u_shaped else None
    if (search := start(run, options)) is None:
        return
    beams, bounding = [] if run.should_stop() else _beams(search), Bounding(search)
    activities = [Activity(iter(beam)) for beam in beams]
    if options.learning and search.base.most_copies == 1:
        activities.append(Activity(with_filling(search, _learning(search, bounding)), HEAD_START, essential=False))
    if beams and replace(problem.rules, parallel=False):  # copies alone never make a plan hard to find
        activities.append(Activity(_squeezing(search), HEAD_START, essential=False))
    if straight is not None and beams:
        activities += [Activity(_helping(beam), essential=False) for beam in _beams(straight)]
    if problem.graph.size <= _MOST_TASKS_TO_WEIGH and can_price(search.base, run.limits.megabytes):
        activities.append(Activity(iter(bounding), HEAD_START, essential=False))
    interleave(activities, run.limits.threads, run.should_stop)
    if not run.should_stop():
        run.stop("memory")
    run.carried.update(prices=search.prices, weights=bounding.best_values)
    run.stats.update(
        root_bounds=search.root_bounds,
        **statistics(*(beam.expander.station.counts for beam in beams)),
        beam_width=max((beam.width for beam in beams), default=1),
        lp_rounds=bounding.rounds,
        lp_nodes=bounding.nodes_tried,
    )


def start(run: Run, options: FastOptions) -> Search | None:
    """The first plans, and the bounds that cost nothing. None if the rules leave some task no station."""
    view = View.merged(run.problem)
    if view.is_hopeless:
        run.prove(run.problem.most_stations + 1)
        return None
    search = Search(run, view, options)
    search.root_bounds["lb1"] = view.time.fewest_cycles()
    main = search.shares if options.shares else Weights("means", view.times.mean, view.times.cycle)
    search.report(main)
    run.prove(max(search.root_bounds["lb1"], length_bound(view)))
    if not view.u_shaped:
        offer_first_plans(search)
    limits = limit_weights(view)
    search.add(blended([main, *limits]) if limits else main)
    for times in view.relaxed_times[1:] if options.shares else ():
        (search.add_beside if view.time.binding[1:] else search.add)(share_weights(view, times))
    for weights in [main, *limits] if limits else ():
        search.add_beside(weights)
    for weights in counting_weights(view, options.lb2, options.lb3):
        search.add(weights)
    return search


def _beams(search: Search) -> list[Beam]:
    return [Beam(search, end) for end in (_ENDS[search.options.ends] if search.views[1:] else [FRONT])]


def _learning(search: Search, bounding: Bounding) -> Iterator[int]:
    """Short lines mostly wait for a proof, and long ones for a plan. So the longer the line, the cheaper is a step."""
    price = min(max((_EVEN_SIZE / search.base.size) ** 2, _LEAST_PRICE), _MOST_PRICE)
    for steps in Learning(search):
        yield int(steps * price * (_TIGHT_PRICE if bounding.is_tight else 1))


def _squeezing(search: Search) -> Iterator[int]:
    """Cheap while it may yet find a first plan. After that, it gets dearer for as long as the plan stays the same."""
    run, price, plan, hope = search.run, 0.0, None, _HOPE * search.base.size**2
    for work in squeeze(run, search.base):
        price = price + work / (_SQUEEZING_PATIENCE * search.base.size) if run.plan is plan else 1
        plan, hope = run.plan, hope - work
        yield int(work * (_PRICE_WITHOUT_PLAN if plan is None and hope > 0 else price))


class _StraightRun(Run):
    """A U searched as a straight line. Its plans are plans for the U, but its bounds are its own."""

    def __init__(self, parent: Run) -> None:
        super().__init__(
            parent.line.replace(layout="straight"),
            replace(parent.limits, megabytes=parent.limits.megabytes / 8),
            enough=parent.enough,
        )
        self.parent = parent

    def offer(self, loads: Iterable[Iterable[int]]) -> bool:
        if better := super().offer(loads):
            self.parent.offer(self.plan or [])
        return better


def _helping(beam: Beam) -> Iterator[int]:
    """Ends once no straight plan can beat the best one for the U."""
    run = beam.search.run
    assert isinstance(run, _StraightRun)
    for steps in beam:
        if run.proven or run.lower_bound >= (run.parent.stations or np.inf):
            return
        yield _STRAIGHT_PRICE * steps


@warm_up
def prepare(options: FastOptions) -> None:
    """Compile or load everything, on a line that no root bound closes."""
    chain = Line([Task(i, mean) for i, mean in enumerate([2, 9, 2])], [(0, 1), (1, 2)], cycle_time=10)
    solve(Run(chain, Limits(None)), FastOptions())
    next(squeeze(Run(chain, Limits(None)), View(problem_of(chain))))
    index_rows(new_memory(1, 1), 0, 0)
    pricer = Pricer(View(problem_of(chain)))
    pricer.set_weights(np.ones(3, np.int64))
    list(pricer.cap(1, 0, 1))
    pricer.harvest(1, 1, 1)
