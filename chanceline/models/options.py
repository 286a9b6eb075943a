"""The options of the model-based methods."""

from contextlib import suppress
from dataclasses import dataclass

from chanceline.core.errors import InputError
from chanceline.core.options import option

Native = dict[str, bool | int | float | str]

# Under these a solver says "infeasible" of a model that has solutions, which would pass for a proof.
_UNSOUND = ("cutoff", "objective_bound", "objlimit")
_CLOCKS = ("sec", "seconds", "tmlim", "timelimit", "time_limit", "limits/time", "max_time_in_seconds")


@dataclass(frozen=True)
class ModelOptions:
    tight: bool = option(False, "add station windows, stronger rows and a warm start")
    solver_options: str = option("", "the solver's own options, as NAME=VALUE;NAME=VALUE")

    def __post_init__(self) -> None:
        for name in self.native:
            if name.lower() in _CLOCKS:
                raise InputError(f"The solver option {name} would compete with the time limit. Use --time-limit.")
            if name.lower().endswith(_UNSOUND):
                raise InputError(f"The solver option {name} hides plans, so it would void the proof. Leave it out.")

    @property
    def native(self) -> Native:
        """A name alone, such as a flag of GLPK's, has the empty text as its value."""
        pairs = (part.partition("=") for part in self.solver_options.split(";") if part.strip())
        return {name.strip(): _typed(value.strip()) for name, _, value in pairs}


@dataclass(frozen=True)
class MipOptions(ModelOptions):
    solver: str = option("highs", "highs, scip, glpk, cbc, gurobi, cplex or another Pyomo solver")


def _typed(text: str) -> bool | int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
