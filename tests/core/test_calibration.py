import itertools
import logging
import warnings
from fractions import Fraction

import numpy as np
import pytest

import chanceline
from chanceline import InputError, Line, Rules, Task
from chanceline.core.calibration import Readings, estimate, replay
from chanceline.core.line import calibration_of, problem_of


def study(tasks=12, cycles=20, pace=0.0, delays=0.0, seed=0):
    rng = np.random.default_rng(seed)
    shape = tasks, cycles
    return 10 + rng.standard_normal(shape) + pace * rng.standard_normal(cycles) + 15 * (rng.random(shape) < delays)


def line_of(times, **given):
    tasks = [
        Task(i, round(np.nanmean(row), 2), sd=round(np.nanstd(row, ddof=1), 2), readings=row)
        for i, row in enumerate(times)
    ]
    return Line(tasks, **{"cycle_time": 45, "alpha": 0.95} | given)


def table(path, times, stations=None):
    rows = [["task", *(f"cycle {k + 1}" for k in range(times.shape[1])), "predecessors"]]
    rows += [[f"T{i}", *(f"{time:.2f}" for time in row), f"T{i - 1}" * (i > 0)] for i, row in enumerate(times)]
    if stations:
        rows = [[*row, str(station)] for row, station in zip(rows, ["station", *stations], strict=True)]
    path.write_text("\n".join(map(",".join, rows)))
    return path


def test_the_correlation_gives_the_variance_of_the_totals():
    times = study(pace=1)
    r, sd = Readings(times).correlation(), times.std(axis=1, ddof=1)
    assert (1 - r) * (sd**2).sum() + r * sd.sum() ** 2 == pytest.approx(times.sum(axis=0).var(ddof=1))


def test_the_skewness_is_that_of_all_sums_of_three():
    times = study(tasks=6, pace=3, delays=0.1)
    sums = np.array([times[list(load)].sum(axis=0) for load in itertools.combinations(range(6), 3)])
    third = ((sums - sums.mean(axis=1, keepdims=True)) ** 3).mean() * 20**2 / (19 * 18)
    assert Readings(times).skewness(3) == pytest.approx(third / sums.var(axis=1, ddof=1).mean() ** 1.5)


def test_gaps_and_the_order_of_rows_do_not_mislead():
    times = study(cycles=2000, pace=1)
    times[np.random.default_rng(1).random(times.shape) < 0.4] = np.nan
    times[3], times[4] = np.nan, 7.1
    found = estimate(Readings(times))
    assert found.estimates["correlation"] == pytest.approx(0.5, abs=0.04)
    assert found.estimates["timed_cycles"] == pytest.approx(1200, abs=30)
    assert found.tasks == 10
    assert found == estimate(Readings(times[::-1]))


def test_only_rare_delays_raise_the_correlation():
    assert estimate(Readings(study(tasks=40, pace=1))).rise == 0
    found = estimate(Readings(study(tasks=40, delays=0.03)))
    assert found.estimates["correlation"] >= found.rise > 0.1
    assert "of it for rare delays" in str(found)


def test_what_is_given_is_kept_and_replace_estimates_nothing():
    line = line_of(study(pace=1), calibrate=True, skewness=0, timed_cycles=7)
    assert (line.skewness, line.timed_cycles) == (0, 7)
    assert calibration_of(line).estimates == {"correlation": line.correlation}
    assert line.correlation > Fraction(1, 4)
    assert calibration_of(line.replace(cycle_time=50)) == calibration_of(line)


@pytest.mark.filterwarnings("ignore:.*far from")
def test_todays_stations_decide_the_pairs(tmp_path, caplog):
    times = np.vstack([study(3, 60, pace=2, seed=seed) for seed in range(4)])
    given = {"cycle_time": 60, "alpha": 0.95, "calibrate": True}
    assert chanceline.read(table(tmp_path / "a.csv", times), **given).correlation < 0.3
    with caplog.at_level(logging.INFO, "chanceline.read"):
        assert chanceline.read(table(tmp_path / "b.csv", times, sorted("1234" * 3)), **given).correlation > 0.7
    assert "from 720 readings of 12 tasks, paired only within today's stations" in caplog.text
    apart = table(tmp_path / "c.csv", times, range(1, 13))
    with pytest.raises(InputError, match=r"today's stations.*give --correlation"):
        chanceline.read(apart, **given)
    assert chanceline.read(apart, correlation=0.2, **given).timed_cycles == 60


@pytest.mark.parametrize(
    ("readings", "given", "message"),
    [
        ((), {}, "needs stopwatch readings"),
        ((5, 5, 5), {}, "needs stopwatch readings that vary"),
        ((4, 6), {}, "at least 3 readings"),
        ((4, 5, 6), {"any_distribution": True}, "Keep one"),
        ((4, 5, 6), {"calibrate": "yes"}, "True or False"),
    ],
)
def test_refusals(readings, given, message):
    with pytest.raises(InputError, match=message):
        Line([Task(i, 5, sd=1, readings=readings) for i in "AB"], cycle_time=20, z=1, **{"calibrate": True} | given)


def test_a_replay_knows_gaps_fixed_tasks_and_copies():
    tasks = [Task("A", 5, sd=1, readings=[7, None, 7.1]), Task("B", 3), Task("C", 15, sd=1, readings=[20, 21])]
    line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True))
    replayed = replay(problem_of(line), [[0, 1], [2]])
    assert replayed.timed.tolist() == [[True, False, True], [True, True, False]]
    assert replayed.late.tolist() == [[False, False, True], [False, True, False]]


@pytest.mark.parametrize(("tasks", "cycles", "gaps"), [(2, 5, 0), (5, 10, 0), (30, 20, 0.3)])
def test_normal_readings_seldom_bring_a_warning(tasks, cycles, gaps):
    missing = np.random.default_rng(0).random((tasks, cycles)) < gaps
    studies = [Readings(np.where(missing, np.nan, study(tasks, cycles, seed=seed))) for seed in range(300)]
    assert np.mean([each.move_together() or each.lean_long() for each in studies]) <= 0.05


@pytest.mark.parametrize(("how", "sign"), [({"pace": 1}, "move together"), ({"delays": 0.05}, "are skewed")])
def test_solve_warns_until_the_line_is_calibrated(how, sign):
    times = study(**how)
    with pytest.warns(UserWarning, match=f"{sign}.*--calibrate") as caught:
        plan = chanceline.solve(line_of(times), polish=False).plan
    late = sum((times[list(map(int, load))].sum(axis=0) > 45).sum() for load in plan)
    assert f"overrun {late} of {20 * len(plan)} times" in str(caught[0].message)
    with warnings.catch_warnings(action="error"):
        for line in line_of(times, calibrate=True), line_of(times, correlation=0.1), line_of(study()):
            assert chanceline.solve(line, polish=False).plan
