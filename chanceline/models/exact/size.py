"""How large a model will be, known before it is built."""

from typing import NamedTuple

from chanceline.models.data import ModelData

# A Pyomo model at either limit takes about a gigabyte before the solver has seen it.
MOST_BINARIES = 500_000
MOST_NONZEROS = 5_000_000


class Size(NamedTuple):
    binaries: int
    nonzeros: int  # an estimate

    @property
    def too_large(self) -> bool:
        return self.binaries > MOST_BINARIES or self.nonzeros > MOST_NONZEROS


def size_of(data: ModelData, *, products: bool = False, levels: int = 0) -> Size:
    """`products` adds MLTT's variable for each pair of tasks at a station, and `levels` are slack's at each station."""
    widths = list(map(len, data.windows))
    others = len(data.stations) * (1 + levels) + (_products(data) if products else 0)
    arcs = data.deduced.gaps if data.deduced else data.problem.graph.arcs
    nonzeros = 3 * sum(widths) + sum(widths[i] + widths[h] for i, h in arcs) + (7 if products else 3) * others
    rules = data.line.rules
    nonzeros += 3 * len(data.stations) * (len(rules.apart) + len(rules.together) + len(rules.machines))
    nonzeros += sum(widths) * len(rules.limits)
    if data.deduced:
        nonzeros += 4 * sum(widths) + sum(widths[i] for clique in data.deduced.cliques() for i in clique)
    return Size(sum(widths) + others, nonzeros)


def _products(data: ModelData) -> int:
    if data.deduced is None:
        return len(data.stations) * len(data.tasks) * (len(data.tasks) - 1) // 2
    return sum(
        max(0, min(window.stop, other.stop) - max(window.start, other.start))
        for i, window in enumerate(data.windows)
        for h, other in enumerate(data.windows[:i])
        if not data.deduced.apart[i] >> h & 1
    )


def refusal(name: str, data: ModelData, size: Size) -> str:
    instead = "bbr" if size_of(data).too_large else "bbr, or cpsat if it must be a model"
    return (
        f"The {name} model of this line is too large to build: {len(data.tasks):,} tasks on {len(data.stations):,} "
        f"stations need {size.binaries:,} binaries and about {size.nonzeros:,} non-zeros, and the limits are "
        f"{MOST_BINARIES:,} and {MOST_NONZEROS:,}. "
        + ("Give a smaller max_stations." if data.editable else f"Use --method {instead}.")
    )
