import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from functools import cache

import oracle
import pytest

import chanceline
from chanceline import Line, Task
from chanceline.bbr.beam import scheduler, search
from chanceline.bbr.options import FastOptions
from chanceline.methods import solve

SWITCHES = [field.name for field in fields(FastOptions) if field.default is True]
optimum = cache(oracle.optimum)


@cache
def medium_line(seed, size=22):
    """Two or three tasks a station and some precedence: root bounds often fall short."""
    rng = random.Random(seed)
    means = [rng.randint(5, 30) for _ in range(size)]
    tasks = [Task(i, mean, variance=rng.randint(0, mean * mean // 8) * (seed % 4 > 0)) for i, mean in enumerate(means)]
    arcs = [(i, j) for j in range(size) for i in range(j) if rng.random() < 3 / size]
    return Line(tasks, arcs, cycle_time=50, z=1.645)


def solved(line, method="bbr", expected=None, **limits):
    result = solve(line, method, **limits)
    assert (result.status, result.stations) == ("optimal", expected or optimum(line)), line
    oracle.assert_valid(line, result.plan)
    return result


def test_it_equals_enumeration():
    for seed in range(400):
        solved(oracle.random_line(seed, most=10))


@pytest.mark.parametrize(
    "options",
    [
        *(f"{switch}=off" for switch in SWITCHES),
        ":".join(f"{switch}=off" for switch in SWITCHES),
        *(":".join(f"{other}=off" for other in SWITCHES if other != switch) for switch in SWITCHES),
        "ends=front",
        "ends=back",
    ],
)
def test_it_equals_enumeration_with_each_part_off_and_each_part_alone(eager, options):
    for seed in range(40):
        solved(oracle.random_line(seed, most=10, least=6), f"bbr:{options}")
    for seed in range(15):
        solved(medium_line(seed, 13), f"bbr:{options}")


@pytest.mark.parametrize("threads", [1, 2])
def test_the_lp_the_deep_lp_and_wide_beams_agree_with_the_published_search(eager, monkeypatch, threads):
    seen, deep, add_deep = Counter(), [], search.Search.add_deep
    monkeypatch.setattr(search.Search, "add_deep", lambda self, w: (deep.append((self.run.line, w)), add_deep(self, w)))
    for seed in range(50):
        line = medium_line(seed, 22 + seed % 2 * 4)
        stats = solved(line, expected=solve(line, "bbr-paper").stations, threads=threads).stats
        seen.update(stats["prunes"], lp=stats["lp_rounds"], wide=stats["beam_width"] >= 8)
    assert {name for name in seen if seen[name]} >= {"lp", "wide", "bound", "outlook", "jackson", "memory"}
    assert deep or threads > 1
    for line, weights in deep:
        assert oracle.heaviest(weights.values, oracle.convex_loads(line)) <= weights.cap


@pytest.mark.parametrize("ends", ["both", "front", "back"])
def test_the_beams_alone_reach_the_optimum_of_each_exact_case(eager, ends):
    for case in oracle.expected("exact"):
        line = chanceline.read(oracle.CASES / "exact" / case["file"])
        solved(line, f"bbr:ends={ends}:learning=off:lp=off:linear=off", int(case["stations"]))


def test_one_thread_repeats_its_plan_and_its_counts():
    line = medium_line(3, 70)
    first, second = solve(line), solve(line)
    assert first.status == "optimal" and first.stats["lp_rounds"] > 0
    assert (first.plan, first.stats) == (second.plan, second.stats)


def test_names_order_and_units_do_not_change_the_search():
    line = chanceline.add_variance(chanceline.random_line(40, seed=2), "high", alpha=0.95)
    tasks = [Task(f"x{task.id}", task.mean * 1001 / 8, variance=task.variance * 1001**2 / 64) for task in line.tasks]
    arcs = [(f"x{before}", f"x{after}") for before, after in line.precedence]
    other = Line(tasks[::-1], arcs[::-1], cycle_time=line.cycle_time * 1001 / 8, z=line.z)
    first, second = solve(line), solve(other)
    assert [{f"x{task}" for task in load} for load in first.plan] == [set(load) for load in second.plan]


def test_an_initial_plan_is_kept_and_progress_only_improves():
    line, steps = medium_line(1, 40), []
    best = solve(line, progress=steps.append)
    assert [step.lower_bound for step in steps] == sorted(step.lower_bound for step in steps)
    assert (steps[-1].stations, steps[-1].lower_bound) == (best.stations, best.stations)
    assert solve(line, initial_plan=best.plan, time_limit=0).plan == best.plan


def test_lines_can_be_solved_side_by_side_in_threads(eager):
    with ThreadPoolExecutor(3) as pool:
        assert len(list(pool.map(solved, [medium_line(seed, 13) for seed in range(12)]))) == 12


def test_the_users_own_highs_threads_neither_break_the_lp_nor_are_fixed_by_it(eager):
    import highspy

    def users_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.addVar(0, 1)
        return highs.run()

    before = solve(medium_line(3, 30))
    try:
        assert users_solve() == highspy.HighsStatus.kOk
        assert solve(medium_line(3, 30)).stats == before.stats and before.stats["lp_rounds"] > 0
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_a_fault_in_a_helper_thread_reaches_the_caller():
    def faulty():
        yield 10**6
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        scheduler.interleave(
            [scheduler.Activity(iter(lambda: 10**6, None)), scheduler.Activity(faulty())], 2, lambda: False
        )


def test_hard_public_lines_are_proven(instances):
    """The first needs the LP at nodes of the search, and the others a good guide."""
    for file, stations in ("P75_47_WEE-MAG", 33), ("P148B_85_BARTHOL2", 50), ("P297_1483_SCHOLL", 47):
        solved(chanceline.read(instances / "deterministic" / f"{file}.txt"), expected=stations)
