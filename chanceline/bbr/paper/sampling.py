"""The sampling bounds of the paper's Table 2, after Diefenbach and Stolletz (2022).

Draw many scenarios of task times, bound the stations of each as if its times were fixed, and take the alpha quantile.
That asks all stations to finish together with chance alpha, which is more than a plan must do. So the result is an
estimate, and can exceed the optimum. It is written in NumPy, so that it adds nothing to the time to compile.
"""

import math

import numpy as np

from chanceline.compiled.bits import as_flags
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View
from chanceline.core.run import Run

SCENARIOS = 10_000
_FUNCTIONS = {"lb2": [1], "lb3": [2], "dff": range(1, 101)}  # the k of each dual feasible function
_TIMES_AT_ONCE = 500_000


class Sampler:
    """Once the run should stop, every estimate is 0, which prunes nothing."""

    def __init__(self, run: Run, view: View, bound: str, seed: int) -> None:
        self._run, self._bound, self._cycle = run, bound, view.times.cycle
        self._rank = max(1, math.ceil(round(run.line.alpha * SCENARIOS, 6))) - 1
        self._k = np.array(_FUNCTIONS.get(bound, [0]), float)[:, None]
        self._caps = self._cycle if bound == "lb1" else self._k * (self._k + 1)
        self._summed = np.zeros(view.size, np.uint8)  # the tasks whose weights are in `_sums`
        self._sums = np.zeros((len(self._k), SCENARIOS))
        self.times = np.zeros((view.size, SCENARIOS), np.int32)
        if self.times.nbytes > run.limits.megabytes * 2**20:
            run.stop("memory")
        rng, scale = np.random.default_rng(seed), self._cycle / float(run.line.cycle_time)
        for task, position in enumerate(view.order):
            if not run.should_stop():
                drawn = rng.normal(view.times.mean[task], float(run.line.tasks[position].sd) * scale, SCENARIOS)
                self.times[task] = drawn.clip(0, self._cycle)

    def estimate(self, left: Array) -> int:
        """The stations that this set of tasks seems to need."""
        flags = as_flags(left, len(self.times))
        bounds = self._packed(flags.nonzero()[0]) if self._bound == "lb6" else self._weighed(flags)
        return 0 if self._run.should_stop() else int(np.partition(bounds, self._rank)[self._rank])

    def _weighed(self, flags: Array) -> Array:
        """Sets that follow each other differ little, so only their difference is added up."""
        for task in (flags != self._summed).nonzero()[0]:
            if self._run.should_stop():
                break
            self._sums += self._weights(task) if flags[task] else -self._weights(task)
            self._summed[task] = flags[task]
        return np.ceil((self._sums / self._caps).max(axis=0))

    def _weights(self, task: int) -> Array:
        """As `dual_feasible` for fixed times. Whole numbers, so that floats add them exactly."""
        if self._bound == "lb1":
            return self.times[task]
        parts = (self._k + 1) * self.times[task] / self._cycle
        whole = np.floor(parts)
        return whole * (self._k + (parts > whole))

    def _packed(self, tasks: Array) -> Array:
        bounds = np.zeros(SCENARIOS, np.int64)
        step = max(1, _TIMES_AT_ONCE // max(1, len(tasks)))
        for first in range(0, SCENARIOS, step):
            if not self._run.should_stop():
                bounds[first : first + step] = packing_bound(self.times[tasks, first : first + step].T, self._cycle)
        return bounds


def packing_bound(times: Array, cycle: int) -> Array:
    """LB6 for each row of fixed times. It is the greater of two counts.

    A large task, above half a cycle, needs a station of its own, and leaves some room there. Medium tasks, above a
    third, go one to a room or two to a further station. And room that no smaller task can fill adds to the total time.
    """
    is_large = 2 * times > cycle
    # Rooms and other tasks in one rising order, with a room after the tasks that fit it exactly.
    keys = np.sort(np.where(is_large, 2 * (cycle - times) + 1, 2 * times), axis=1)
    sizes, signs = keys >> 1, 2 * (keys & 1) - 1
    waste = np.cumsum(signs * sizes, axis=1, dtype=np.int64).max(axis=1, initial=0)
    without_room = np.cumsum((-signs * (3 * sizes > cycle))[:, ::-1], axis=1).max(axis=1, initial=0)
    by_time = -(-(times.sum(axis=1, dtype=np.int64) + waste) // cycle)
    return np.maximum(is_large.sum(axis=1) + (without_room + 1) // 2, by_time)
