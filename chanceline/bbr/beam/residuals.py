"""What the searches from the two ends of the line have proven about each set of weights."""

import numpy as np

from chanceline.bbr.weights.closed_form import Weights

FRONT, BACK = range(2)


class Residuals:
    """`least_left[end, k]`: no plan that beats the best one leaves less weight after k stations from that end."""

    def __init__(self, weights: Weights, stations: int) -> None:
        self.weights = weights
        full_stations = np.maximum(weights.total - weights.cap * np.arange(stations + 1), 0)
        self.least_left = np.array([full_stations, full_stations])

    def note(self, end: int, depth: int, left: int) -> bool:
        """True if this is news."""
        row = self.least_left[end, depth:]
        if left <= row[0]:
            return False
        np.maximum(row, left - self.weights.cap * np.arange(len(row)), out=row)
        return True

    @property
    def end_waste(self) -> float:
        """What the first and the last station are proven to waste, in stations."""
        total, cap = self.weights.total, self.weights.cap
        return float((self.least_left[:, 1:2] - max(total - cap, 0)).sum() / cap)

    def most_in(self, end: int, stations: int) -> int:
        """The most weight that so many stations at this end can hold."""
        return self.weights.total - int(self.least_left[end, stations])

    def most_ruled_out(self, end: int, depth: int, stations: int) -> int:
        """The greatest count, up to `stations`, at which what `depth` stations leave cannot fit the others, or 0."""
        others = self.least_left[1 - end, : max(stations + 1 - depth, 0)]
        too_few = np.flatnonzero(self.least_left[end, depth] + others > self.weights.total)
        return depth + int(too_few[-1]) if len(too_few) else 0
