"""The paper's bounds, as its options choose them: at the root, and as terms for the search to add up."""

import numpy as np

from chanceline.bbr.options import PaperOptions
from chanceline.bbr.paper.binpacking import bin_packing_bound
from chanceline.bbr.paper.bounds import Sizes, new_sizes
from chanceline.bbr.weights.closed_form import dual_feasible
from chanceline.compiled.line import View
from chanceline.core.station_time import Relaxation

_PUBLISHED = PaperOptions()


def paper_root_bounds(view: View, rule: Relaxation, options: PaperOptions = _PUBLISHED) -> dict[str, int]:
    bounds = {"lb1": view.instance.time.fewest_cycles()} if options.lb1 else {}
    for name, k in _functions(options):
        weights, cap = dual_feasible(rule, k)
        bounds[name] = max(bounds.get(name, 0), -(-sum(weights) // cap))
    if options.bin_packing:
        bounds["bin_packing"] = bin_packing_bound(view.tasks.times, view.everything, 1)
    return bounds


def paper_sizes(view: View, rule: Relaxation, options: PaperOptions) -> Sizes:
    functions = (dual_feasible(rule, k) for k in sorted({k for _, k in _functions(options)}))
    return new_sizes(view.tasks.times, options.lb1, [(np.array(row)[view.order], cap) for row, cap in functions])


def _functions(options: PaperOptions) -> list[tuple[str, int]]:
    return [("lb2", 1)] * options.lb2 + [("lb3", 2)] * options.lb3 + [("dff", k) for k in range(1, 101)] * options.dff
