"""The options of the model-based methods."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from chanceline.core.errors import InputError
from chanceline.core.options import option

Native = dict[str, bool | int | float | str]
LOG_SWITCH = "CHANCELINE_SOLVER_LOG"  # in the environment, so that it reaches a study's workers too

# Options are matched in lower case, with a dot between words. CBC and CPLEX accept any unique start of a word.
# Under these a solver says "infeasible" of a model that has solutions, which would pass for a proof.
_HIDES_PLANS = re.compile(
    r".*(cut\.?off|objective\.bound|objlimit|objdifference|countsols\.active)|cutof?|fix(o|on|ond|ondj)?|tighten\w*"
    r"|mip?\.t\w*\.(u\w*|lo\w*|ob\w*|relo\w*)"
)
_SETS_A_CLOCK = re.compile(r"sec(o|on|ond|onds)?|tmlim|time\.?l\w*|limits\.time|max\.time\.in\.seconds")


@dataclass(frozen=True)
class ModelOptions:
    tight: bool = option(False, "add station windows, stronger constraints and a warm start")
    solver_options: str = option("", "the solver's own options, as NAME=VALUE;NAME=VALUE")

    def __post_init__(self) -> None:
        for name in self.native:
            words = ".".join(re.findall(r"[a-z0-9]+", name.lower()))
            if _SETS_A_CLOCK.fullmatch(words):
                raise InputError(f"The solver option {name} would compete with the time limit. Use --time-limit.")
            if _HIDES_PLANS.fullmatch(words):
                raise InputError(f"The solver option {name} hides plans, so it would void the proof. Leave it out.")

    @property
    def native(self) -> Native:
        """A name alone, such as a flag of GLPK's, has the empty text as its value."""
        native: Native = {}
        for name, _, text in (part.partition("=") for part in self.solver_options.split(";") if part.strip()):
            if native.setdefault(name.strip(), value := _typed(text.strip())) != value:
                raise InputError(f"The solver option {name.strip()} is given two values. Keep one.")
        return native


@dataclass(frozen=True)
class MipOptions(ModelOptions):
    solver: str = option("highs", "highs, scip, glpk, cbc, gurobi, cplex or another Pyomo solver")


@dataclass(frozen=True)
class ConeOptions(MipOptions):
    solver: str = option("scip", "scip, gurobi or cplex")


def wants_log() -> bool:
    """Whether every solver is to send its log to stderr."""
    return os.environ.get(LOG_SWITCH, "") not in ("", "0")


@contextmanager
def solver_log(wanted: bool) -> Iterator[None]:
    """Switch the log on for a block."""
    if switches := wanted and not wants_log():
        os.environ[LOG_SWITCH] = "1"
    try:
        yield
    finally:
        if switches:
            del os.environ[LOG_SWITCH]


def _typed(text: str) -> bool | int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
