"""Task weights with a cap, and making their numbers small."""

from typing import NamedTuple


class Weighing(NamedTuple):
    """The claim that no station weighs more than `cap` times its copies. Weights go by position in the line."""

    weights: list[int]
    cap: int

    def rules_out(self, stations: int) -> bool:
        return sum(self.weights) > stations * self.cap

    def scaled_to(self, cap: int, copies: int = 1) -> "Weighing":
        """Still true for stations of up to so many copies: a load that was below the least excess stays below it."""
        if cap >= self.cap:
            return self
        return Weighing([weight * (cap * copies + 1) // (self.cap * copies + 1) for weight in self.weights], cap)

    def smallest(self, stations: int, copies: int = 1) -> "Weighing":
        """About the smallest numbers that still rule out so many stations."""
        cap = 1
        while cap < self.cap and not self.scaled_to(cap, copies).rules_out(stations):
            cap += 1 + cap // 50
        return self.scaled_to(cap, copies)

    def loosest(self, stations: int) -> "Weighing":
        """The largest cap that still rules out so many stations, which is the easiest one to prove."""
        return Weighing(self.weights, (sum(self.weights) - 1) // stations) if stations else self
