"""The options of the BBR methods."""

from dataclasses import dataclass

from chanceline.core.errors import InputError
from chanceline.core.options import option

SEARCHES = ("modified-cyclic", "cyclic", "best-first", "depth-first", "breadth-first")
SAMPLED_BOUNDS = ("lb1", "lb2", "lb3", "lb6", "dff")


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class _Shared:
    lb2: bool = option(True, "the bound LB2S")
    lb3: bool = option(True, "the bound LB3S")
    maximal_load: bool = option(True, "the maximal load rule")
    jackson: bool = option(True, "the extended Jackson rule")
    memory: bool = option(True, "the memory rule")


@dataclass(frozen=True)
class PaperOptions(_Shared):
    no_successor: bool = option(True, "the no-successor rule")
    lb1: bool = option(True, "the bound LB1S")
    bin_packing: bool = option(True, "the bin-packing bound")
    dff: bool = option(False, "add the dual feasible functions of Fekete and Schepers, k = 1 to 100")
    search: str = option(SEARCHES[0], "the order of phase II", choices=SEARCHES)
    sampling: str = option("off", "also prune by this bound, estimated by sampling", choices=("off", *SAMPLED_BOUNDS))
    seed: int = option(0, "of the sampling", most=2**32 - 1)

    def __post_init__(self) -> None:
        if self.sampling == "off":
            if self.seed:
                raise InputError("Option seed of method bbr-paper is for sampling. Add sampling=lb1, or drop the seed.")
            object.__setattr__(self, "seed", None)  # a study repeats only a method that has a seed


@dataclass(frozen=True)
class FastOptions(_Shared):
    shares: bool = option(True, "weigh each task by its share of a station, rather than by its mean")
    linear: bool = option(True, "weights that are linear in mean and variance")
    lp: bool = option(True, "weights from the set-covering LP")
    deep_lp: bool = option(True, "solve the LP again for nodes of the search")
    outlook: bool = option(True, "prune inside the enumeration of loads")
    meet: bool = option(True, "let each end prune by the waste that the other end has proven")
    learning: bool = option(True, "narrow beams that learn which tasks are hard to place")
    ends: str = option("both", "where the search starts", choices=("both", "front", "back"))
