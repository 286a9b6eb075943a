"""How large a model will be, known before it is built."""

from typing import NamedTuple

from chanceline.models.frame import Frame

# A Pyomo model at either limit takes about a gigabyte before the solver has seen it.
MOST_BINARIES = 500_000
MOST_NONZEROS = 5_000_000


class Size(NamedTuple):
    binaries: int
    nonzeros: int  # an estimate

    @property
    def too_large(self) -> bool:
        return self.binaries > MOST_BINARIES or self.nonzeros > MOST_NONZEROS


def size_of(frame: Frame, *, products: bool = False, levels: int = 0) -> Size:
    """`products` adds MLTT's variable for each pair of tasks at a station, and `levels` are slack's at each station."""
    widths = list(map(len, frame.windows))
    others = len(frame.stations) * (1 + levels) + (_products(frame) if products else 0)
    arcs = frame.facts.gaps if frame.facts else frame.problem.graph.arcs
    nonzeros = 3 * sum(widths) + sum(widths[i] + widths[h] for i, h in arcs) + (7 if products else 3) * others
    if frame.facts:
        nonzeros += 4 * sum(widths) + sum(widths[i] for clique in frame.facts.cliques() for i in clique)
    return Size(sum(widths) + others, nonzeros)


def _products(frame: Frame) -> int:
    if frame.facts is None:
        return len(frame.stations) * len(frame.tasks) * (len(frame.tasks) - 1) // 2
    return sum(
        max(0, min(window.stop, other.stop) - max(window.start, other.start))
        for i, window in enumerate(frame.windows)
        for h, other in enumerate(frame.windows[:i])
        if not frame.facts.apart[i] >> h & 1
    )


def refusal(name: str, frame: Frame, size: Size) -> str:
    instead = "bbr" if size_of(frame).too_large else "bbr, or cpsat if it must be a model"
    return (
        f"The {name} model of this line is too large to build: {len(frame.tasks):,} tasks on {len(frame.stations):,} "
        f"stations need {size.binaries:,} binaries and about {size.nonzeros:,} non-zeros, and the limits are "
        f"{MOST_BINARIES:,} and {MOST_NONZEROS:,}. "
        + ("Give a smaller max_stations." if frame.editable else f"Use --method {instead}.")
    )
