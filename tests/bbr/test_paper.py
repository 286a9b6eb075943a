import csv
import random
from functools import cache

import oracle
import pytest

import chanceline
from chanceline import Line, Task
from chanceline.bbr.paper import bounds as paper_bounds
from chanceline.bbr.paper import solve as paper
from chanceline.core.station_time import StationTime
from chanceline.methods import GROUPS


@pytest.fixture
def search_alone(monkeypatch):
    """Without the heuristic and the root's packing bound, small lines reach the search."""
    paper.prepare(paper.PaperOptions())
    monkeypatch.setattr(paper, "hoffmann", lambda run, view: None)
    monkeypatch.setattr(StationTime, "next_fit", lambda time, order: [[task] for task in order])
    monkeypatch.setattr(paper_bounds, "bin_packing_bound", lambda times, left, start: start)


@cache
def line_and_optimum(seed):
    """Negative seeds give packing problems, on which the packing bounds matter."""
    rng = random.Random(seed)
    packing = Line([Task(i, rng.randint(5, 16)) for i in range(9)], cycle_time=24)
    line = packing if seed < 0 else oracle.random_line(seed, most=10)
    return line, oracle.optimum(line)


def solve_and_compare(seeds, method="bbr-paper"):
    results = []
    for seed in seeds:
        line, optimum = line_and_optimum(seed)
        result = chanceline.solve(line, method)
        assert (result.status, result.stations) == ("optimal", optimum), seed
        oracle.assert_valid(line, result.plan)
        results.append(result)
    return results


def test_it_equals_enumeration():
    solve_and_compare(range(300))


def test_the_search_alone_equals_enumeration_and_every_rule_prunes(search_alone):
    results = solve_and_compare(range(600))
    for rule in "maximal_load", "jackson", "no_successor", "memory", "bound", "bin_packing":
        assert sum(result.stats["prunes"][rule] for result in results) > 0, rule


@pytest.mark.parametrize("variant", [name for name in GROUPS["variants"] if ":" in name and "sampling" not in name])
def test_each_variant_equals_enumeration_by_a_search_of_its_own(search_alone, variant):
    def totals(method):
        results = solve_and_compare(range(-40, 120), method)
        return [(result.stats["nodes"], result.stats["loads"], result.stats["prunes"]) for result in results]

    switch = variant.removeprefix("bbr-paper:").removesuffix("=off").replace("-", "_")
    counts = totals(variant)
    assert counts != totals("bbr-paper") or switch == "search=cyclic"  # which differs only on crowded levels
    assert not any(prunes.get(switch) for *_, prunes in counts)


def test_with_everything_off_it_still_equals_enumeration(search_alone):
    switches = [name.removeprefix("bbr-paper") for name in GROUPS["variants"] if name.endswith("=off")]
    small = [seed for seed in range(100) if len(line_and_optimum(seed)[0].tasks) <= 7]
    solve_and_compare(small, "bbr-paper" + "".join(switches))


def test_the_heuristic_alone_is_optimal_only_where_the_root_bound_says_so():
    statuses = set()
    for seed in range(150):
        line, optimum = line_and_optimum(seed)
        result = chanceline.solve(line, "mhh")
        assert result.lower_bound <= optimum <= result.stations
        assert result.stations == chanceline.solve(line, "bbr-paper").stats["hoffmann_stations"]
        statuses.add(result.status)
    assert statuses == {"optimal", "feasible"}


def test_a_node_cut_at_the_load_cap_is_searched_again_in_phase_three(search_alone, monkeypatch):
    monkeypatch.setattr(paper, "LOAD_CAP", 1)
    monkeypatch.setattr(paper, "_FIRST_CAPACITY", 2)
    assert sum(result.stats["phase"] == 3 for result in solve_and_compare(range(400))) > 50


@pytest.mark.parametrize("case", oracle.expected("exact"), ids=lambda case: case["file"])
@pytest.mark.parametrize("method", ["bbr", "bbr-paper"])
def test_boundary_cases_get_their_known_answers(case, method):
    result = chanceline.solve(chanceline.read(oracle.CASES / "exact" / case["file"]), method)
    assert (result.status, result.stations) == ("optimal", int(case["stations"]))


@pytest.mark.parametrize("method", ["bbr", "bbr-paper"])
@pytest.mark.parametrize("size", [63, 64, 65, 128, 129])
def test_task_sets_may_span_several_words(method, size):
    """In a chain of alternating 2s and 9s no neighbours fit together, which no packing bound sees."""
    tasks = [Task(i, 9 if i % 2 else 2) for i in range(size)]
    result = chanceline.solve(Line(tasks, [(i, i + 1) for i in range(size - 1)], cycle_time=10), method)
    assert (result.status, result.stations) == ("optimal", size)


def test_small_public_lines_agree_with_their_known_optima(instances):
    with open(instances / "best-known.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(("scholl/P21_", "scholl/P29_"))]
    assert rows
    for row in rows:
        result = chanceline.solve(chanceline.read(instances / row["file"]), "bbr-paper")
        assert result.lower_bound == result.stations == int(row["stations"]), row["file"]
