"""Have a solver show that no plan has one station fewer. A solver's library is imported only when it is asked."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from chanceline.certificates.question import Question
from chanceline.certificates.solvers import CP_SAT
from chanceline.certificates.weighing import Weighing
from chanceline.core.line import Line, problem_of

if TYPE_CHECKING:
    from chanceline.certificates.mip import MipModel

Export = Callable[["MipModel"], None]


def plan_within(
    line: Line, count: int, weighings: Sequence[Weighing], solver: str, deadline: float, export: Export | None = None
) -> list[list[int]] | None:
    """A plan of at most `count` stations, or None if `solver` finds that there is none.

    A MIP solver's model goes to `export`, even if the time runs out while it is solved. Raises TimeoutError once
    `time.monotonic()` passes `deadline`, and MemoryError if the model is too large.
    """
    question = Question(problem_of(line), count, weighings, deadline)
    if solver == CP_SAT:
        from chanceline.certificates.cpsat import CpSatModel

        return CpSatModel(question).find_plan()
    from chanceline.certificates.mip import MipModel

    model = MipModel(question, solver)
    try:
        return model.find_plan()
    finally:
        if export is not None:
            export(model)
