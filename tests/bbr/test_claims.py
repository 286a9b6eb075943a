"""Every claim that one beam hands the other holds, under any valid weights and however short the beams' steps run."""

import random

import numpy as np
import oracle
import pytest

from chanceline import Line, Task
from chanceline.bbr.beam import expansion, level, passes, solve
from chanceline.bbr.beam.passes import Beam
from chanceline.bbr.beam.search import Search
from chanceline.bbr.options import FastOptions
from chanceline.bbr.weights.closed_form import Weights
from chanceline.compiled.line import View
from chanceline.core.run import Limits, Run


def seeded_line(seed):
    """Few distinct times, so that many tasks dominate each other."""
    rng = random.Random(seed)
    times = [(rng.randint(4, 24), rng.choice([0, 0, 2, 9])) for _ in range(rng.choice([2, 4, 10]))]
    tasks = [Task(i, mean, variance=variance) for i, (mean, variance) in enumerate(rng.choices(times, k=10))]
    return Line(tasks, [(i, j) for j in range(10) for i in range(j) if rng.random() < 0.15], cycle_time=50, z=1.645)


def claims_of(line, seed, spare):
    """What a few passes from each end claim about arbitrary weights, for plans of `spare` stations over the optimum."""
    run = Run(line, Limits(), enough=oracle.optimum(line) + spare)
    run.offer = lambda plan: False  # so that the target stays
    search, claims = Search(run, View.merged(run.problem), FastOptions()), []
    values = np.random.default_rng(seed).integers(0, 10**6, len(line.tasks))
    search.add(Weights("arbitrary", values, oracle.heaviest(values, oracle.convex_loads(line))))
    note = search.note
    search.note = lambda *claim: (claims.append(claim[1:]), note(*claim))
    beams = Beam(search, 0), Beam(search, 1)
    mains = [beam._follow(search.residuals[0]) for beam in beams]
    for width in 1, 3, 1000:
        for beam, main in zip(beams, mains, strict=True):
            beam.width = width
            list(beam._pass([main]))
    assert run.lower_bound <= oracle.optimum(line), seed
    return values, search.target, claims


@pytest.mark.parametrize("starved", [False, True])
def test_a_plan_within_the_target_leaves_at_least_the_weight_that_is_claimed(monkeypatch, starved):
    solve.prepare(FastOptions())
    monkeypatch.setattr(passes, "_NARROW", 1000 if starved else 0)  # so that narrow levels stretch too
    if starved:
        monkeypatch.setattr(expansion, "_STEPS_PER_NODE", 0)
        monkeypatch.setattr(level, "_LEAST_STEPS", 2)
    checked = 0
    for seed in range(60):
        line = seeded_line(seed)
        values, target, claims = claims_of(line, seed, seed % 2)
        reached = [oracle.stations_to_reach(side) for side in (line, oracle.reversed_line(line))]
        everything = (1 << len(line.tasks)) - 1
        for end, depth, left in set(claims):
            for done, stations in reached[end].items():
                if stations <= depth and reached[1 - end][everything ^ done] <= target - depth:
                    assert oracle.heaviest(values, [everything ^ done]) >= left, seed
                    checked += 1
    assert checked > 1000
