"""Does the promised chance come true? Overruns in new cycles, with and without --calibrate, on invented studies.

    python benchmarks/calibration.py [MEASURED.csv ...]

A station is tight: it gets just the time that it needs. Its tasks are drawn at random, or chosen by the search for the
shortest cycle time. The cost is that time over the true 95% quantile. A measured file is tried with one cycle left out.
"""

import argparse
import warnings
from dataclasses import dataclass

import numpy as np

import chanceline
from chanceline.core.calibration import Readings, estimate, times_of
from chanceline.core.curve import Curve
from chanceline.core.numbers import z_of

KINDS = ("normal", "skewed", "shared pace", "rare delays")
CYCLES = (10, 20, 200)
TASKS, STATIONS, NEW_CYCLES = 40, 8, 2000


@dataclass
class Process:
    """The true times of an invented line. Each has its own cv, pace, and rate and length of delays."""

    kind: str
    rng: np.random.Generator

    def __post_init__(self) -> None:
        uniform = self.rng.uniform
        self.means = uniform(5, 40, (TASKS, 1))
        cv = {"skewed": (0.2, 0.5), "rare delays": (0.05, 0.15)}.get(self.kind, (0.08, 0.25))
        self.cv = uniform(*cv) * uniform(0.6, 1.4, (TASKS, 1))
        self.pace, self.rate, self.delay = uniform(0.05, 0.2), uniform(0.01, 0.06), uniform(0.5, 2)

    def times(self, cycles: int) -> np.ndarray:
        shape = TASKS, cycles
        if self.kind in ("skewed", "shared pace"):
            factors = self._lognormal(self.cv, shape)
        else:
            factors = np.maximum(1 + self.cv * self.rng.standard_normal(shape), 0)
        if self.kind == "shared pace":
            factors *= self._lognormal(self.pace, (cycles,))
        if self.kind == "rare delays":
            factors += (self.rng.random(shape) < self.rate) * self.delay * self.rng.uniform(0.5, 1.5, shape)
        return self.means * factors

    def _lognormal(self, cv: np.ndarray | float, shape: tuple[int, ...]) -> np.ndarray:
        variance = np.log1p(np.square(cv))
        return self.rng.lognormal(-variance / 2, np.sqrt(variance), shape)


def needed(times: np.ndarray, loads: np.ndarray, alpha: float, calibrate: bool) -> np.ndarray:
    """`loads` has a row of 0 and 1 for each station."""
    found = estimate(Readings(times)).estimates if calibrate else {}
    r = float(found.get("correlation", 0))
    z = float(Curve.of(found.get("skewness"), False, found.get("timed_cycles")).z(z_of(alpha)))
    sd = np.nanstd(times, axis=1, ddof=1)
    return loads @ np.nanmean(times, axis=1) + z * np.sqrt((1 - r) * (loads @ sd**2) + r * (loads @ sd) ** 2)


def random_loads(rng: np.random.Generator, tasks: int, sizes: range, count: int = 40) -> np.ndarray:
    return np.array([rng.permutation(tasks) < rng.choice(sizes) for _ in range(count)], dtype=float)


def chosen_loads(rng: np.random.Generator, times: np.ndarray, alpha: float, seconds: float) -> np.ndarray:
    tasks = [
        chanceline.Task(i, round(row.mean(), 2), sd=round(row.std(ddof=1), 2), readings=row)
        for i, row in enumerate(times)
    ]
    arcs = [(rng.integers(max(0, i - 8), i), i) for i in range(1, TASKS)]
    line = chanceline.Line(tasks, arcs, cycle_time=1, alpha=alpha, calibrate=True)
    plan = chanceline.shortest_cycle_time(line, STATIONS, time_limit=seconds, polish=False).plan or ()
    return np.array([[task.id in load for task in tasks] for load in plan], dtype=float)


def outcome(times: np.ndarray, new: np.ndarray, loads: np.ndarray, alpha: float, calibrate: bool) -> list[float]:
    """The share of overruns, and the cost."""
    allowed, totals = needed(times, loads, alpha, calibrate), loads @ new
    return [(totals > allowed[:, None]).mean(), (allowed / np.quantile(totals, alpha, axis=1)).mean() - 1]


def invented(kind: str, cycles: int, options: argparse.Namespace) -> list[float]:
    rng = np.random.default_rng([options.seed, KINDS.index(kind), cycles])
    random, chosen = [], []
    for study in range(options.studies):
        process = Process(kind, rng)
        times, new, loads = process.times(cycles), process.times(NEW_CYCLES), random_loads(rng, TASKS, range(3, 9), 16)
        readings = Readings(times)
        plain, usual, strict = (outcome(times, new, loads, *how) for how in [(0.95, False), (0.95, True), (0.99, True)])
        random.append([readings.move_together() or readings.lean_long(), plain[0], *usual, strict[0]])
        if study < options.plans:
            usual, strict = (
                outcome(times, new, chosen_loads(rng, times, alpha, options.seconds), alpha, True)
                for alpha in (0.95, 0.99)
            )
            chosen.append([*usual, strict[0]])
    return [*np.mean(random, axis=0), *(np.mean(chosen, axis=0) if chosen else [])]


def one_left_out(times: np.ndarray, alpha: float, calibrate: bool) -> float:
    loads = random_loads(np.random.default_rng(0), len(times), range(2, 6), 400)
    cycles = range(times.shape[1])
    late = [loads @ times[:, out] > needed(np.delete(times, out, axis=1), loads, alpha, calibrate) for out in cycles]
    return float(np.mean(late))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measured", nargs="*", help="tables in which every task has a reading in every cycle")
    parser.add_argument("--studies", type=int, default=200, help="of each kind and length")
    parser.add_argument("--plans", type=int, default=15, help="of those studies, how many are also solved")
    parser.add_argument("--seconds", type=float, default=0.15, help="for each plan")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kind", choices=KINDS, help="only this one")
    parser.add_argument("--cycles", type=int, help="only studies of this length")
    options = parser.parse_args()
    print("| times | cycles | warned | plain | random | cost | at 0.99 | chosen | cost | at 0.99 |")
    for kind in [options.kind] if options.kind else KINDS:
        for cycles in [options.cycles] if options.cycles else CYCLES:
            figures = " | ".join(f"{figure:.1%}" for figure in invented(kind, cycles, options))
            print(f"| {kind} | {cycles} | {figures} |", flush=True)
    for path in options.measured:
        with warnings.catch_warnings(action="ignore"):
            times = times_of(chanceline.read(path, cycle_time=1, alpha=0.95).tasks)
        for alpha in 0.95, 0.99:
            plain, calibrated = (one_left_out(times, alpha, calibrate) for calibrate in (False, True))
            print(f"{path} at {alpha}: plain {plain:.1%}, calibrated {calibrated:.1%}")


if __name__ == "__main__":
    main()
