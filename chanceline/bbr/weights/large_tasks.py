"""Shares, raised for each task of more than half a station by what its station must waste.

Shares add up to a full station only if its tasks are alike. A large task often has room only for tasks unlike it.
"""

import numpy as np

from chanceline.bbr.weights.closed_form import Weights
from chanceline.compiled.line import View
from chanceline.compiled.station_time import may_fit, share


def lifted_shares(view: View, shares: Weights) -> Weights:
    """No two large tasks share a station, so each may weigh all that its companions cannot."""
    times, values = view.times, shares.values.copy()
    if view.most_copies > 1:
        return shares
    mean, spread = times.mean / times.cycle, times.spread / times.cycle**2
    # Of a station filled with copies of the task. That of a mix lies between the least and the greatest of its tasks'.
    deviation = np.sqrt(spread / np.maximum(share(1, mean, spread), 1e-300))
    for task in np.flatnonzero(2 * values > times.cycle):
        fitting = may_fit(times, times.mean + times.mean[task], times.spread + times.spread[task], 1)
        companions = deviation[fitting & (mean + spread > 0)]
        room = 0.0
        if len(companions):
            room = _room(mean[task], spread[task], np.clip(deviation[task], companions.min(), companions.max()))
        values[task] = max(values[task], int((1 - room) * times.cycle) - 1)  # the 1 outweighs floating point's error
    return Weights("lifted", values, shares.cap)


def _room(mean: float, spread: float, deviation: float) -> float:
    """The most shares that fit beside a task, of a mix with this deviation. All is in cycles.

    Shares t of that mix have the mean t * (1 - deviation) and the spread t * deviation². The room is greatest at the
    task's own deviation, and falls on both sides of it.
    """
    own_mean, own_spread = 1 - deviation, deviation**2
    # The full station's deviation y solves own_mean * y² + own_spread * y = constant.
    constant = own_spread * (1 - mean) + own_mean * spread
    full = constant and 2 * constant / (own_spread + (own_spread**2 + 4 * own_mean * constant) ** 0.5)
    return ((1 - mean - full) + (full**2 - spread)) / (own_mean + own_spread)
