"""The look-ahead cuts the enumeration short, but never loses a load that reaches the value needed."""

import numpy as np
import oracle

from chanceline.bbr.beam import solve
from chanceline.bbr.beam.expansion import Expander
from chanceline.bbr.beam.guide import WEIGHT, Guides
from chanceline.bbr.options import FastOptions
from chanceline.core.run import Limits, Run


def first_loads(line, outlook, need=0):
    """The weights of the first station's loads that weigh at least `need`."""
    search = solve.start(Run(line, Limits()), FastOptions(outlook=outlook, lb2=False, lb3=False))
    expander, main = Expander(search.views[0], search.dominance[0]), search.residuals[0]
    guides = Guides(search, 0, [main], 0)
    guides.by_copies[1].allowed[WEIGHT] = main.weights.total - need
    steps = expander.next_level(guides, [expander.begin(1000, np.inf)])
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return sorted(main.weights.total - end.value.nodes["weight"])


def test_a_load_that_just_reaches_the_need_is_found():
    for seed in range(60):
        line = oracle.random_line(seed, least=7)
        weights = first_loads(line, outlook=False)
        if oracle.optimum(line) > 1:
            assert first_loads(line, True, weights[-1])[-1:] == weights[-1:], seed
