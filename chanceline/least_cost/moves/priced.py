"""The Lagrangian bound at a node of the beam, and at each load on the way, in compiled code."""

from chanceline.compiled.bits import has
from chanceline.compiled.jit import Array, inline
from chanceline.least_cost.moves.counting import NEW, Today, stations_used
from chanceline.least_cost.moves.knapsack import list_items
from chanceline.least_cost.moves.lagrangian import MARGIN
from chanceline.least_cost.walk import Walk


@inline
def is_too_dear(walk: Walk, moves: float) -> bool:
    """Whether a node with this bound breaks the limit, or lies outside the beam."""
    return moves > min(walk.state[0]["limit"] - 1, walk.state[0]["cutoff"]) + MARGIN


@inline
def price_origin(walk: Walk, today: Today, key: Array, so_far: float) -> bool:
    """Set up the bound for the station that has been chosen. Says whether any load there may be of use."""
    own, prices = today.state[0], today.prices
    if not len(prices.best):
        return True
    own["slot"] = slot = 2 * own["passed"] - (own["origin"] != NEW)
    stations_left = max(walk.state[0]["stations"] - stations_used(key) - 1, 0)
    own["before"] = own["after"] = so_far - own["waiting"] - prices.caps[own["passed"], stations_left]
    for task in range(len(today.home)):
        if not has(key, task):
            own["before"] += prices.worth[slot, task]
            own["after"] += prices.worth[2 * own["passed"], task]
    if is_too_dear(walk, own["before"] - prices.best[slot]):
        return False
    own["items"] = list_items(today.knapsack, prices.profit[slot])
    return True


@inline
def price_task(today: Today, task: int, size: int) -> None:
    """Bring the sums up to date with the last task of the load."""
    own, prices, before, step = today.state[0], today.prices, today.steps[size - 1], today.steps[size]
    if len(prices.best):
        profit, worth = prices.profit[own["slot"], task], prices.worth[own["slot"], task]
        step["profit"], step["share"] = before["profit"] + profit, before["share"] + today.knapsack.share[task]
        step["relief"] = before["relief"] + profit - worth + prices.worth[2 * own["passed"], task]


@inline
def priced_child(today: Today, size: int) -> float:
    """For any plan in which this station has the load."""
    return today.state[0]["after"] - today.steps[size]["relief"]


@inline
def is_priced_out(walk: Walk, today: Today) -> bool:
    """Whether no load that is still to come from this one has profit enough."""
    size, own, share = walk.state[0]["size"], today.state[0], today.knapsack.share
    counts, tried = today.steps[size], walk.steps[size]["next"]
    least, room = own["before"] - counts["profit"], today.knapsack.longest - counts["share"]
    for task in today.knapsack.items[: own["items"]]:
        if room <= 0 or not is_too_dear(walk, least):
            break
        # See `beam._is_in_turn` for the two passes.
        behind = max(tried, counts["turned_at"])
        if today.home[task] >= own["passed"]:
            behind = tried if counts["turned_at"] >= 0 else 0
        if not has(walk.key, task) and not 0 < walk.listed_as[task] <= behind:
            least -= today.prices.profit[own["slot"], task] * (room / share[task] if share[task] > room else 1.0)
            room -= share[task]
    return is_too_dear(walk, least)
