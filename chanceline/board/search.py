"""A question to the solvers, answered in the background."""

import time
from collections.abc import Callable
from threading import Thread

from chanceline.board.opened import heard
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.interrupts import StopButton
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, check_plan
from chanceline.core.result import Progress, Result
from chanceline.core.run import Limits
from chanceline.core.wording import counted
from chanceline.planning.rebalancing.rebalance import rebalance
from chanceline.planning.solve import safest_plan, solve

QUESTIONS = {"stations": "Fewest stations", "safest": "Safest plan", "moves": "Fewest moves"}


class Search:
    """`done` is called from the search's own thread, with the result if there is one, and with any remarks."""

    def __init__(
        self, question: str, line: Line, plan: Plan, seconds: float, done: Callable[[Result | None, list[str]], None]
    ) -> None:
        Limits(seconds)
        if question not in QUESTIONS:
            raise InputError(f"There is no question {question!r}. Ask one of: {', '.join(QUESTIONS)}.")
        if question != "stations" and not any(plan):
            raise InputError(f"“{QUESTIONS[question]}” starts from a plan. Ask for the fewest stations first.")
        self.question, self.progress = question, "Getting ready. The first search on a machine may take a minute."
        self.started, self.stop = time.monotonic(), StopButton()
        self._line, self._plan, self._seconds, self._done = line, plan, seconds, done
        self.thread = Thread(target=self._run, daemon=True)

    def _run(self) -> None:
        self.stop.wire()
        result, said = None, []
        try:
            with heard() as said:
                result = self._answer()
        except (InputError, ContradictionError) as error:
            said = [str(error)]
        except Exception as error:  # the board lives on
            said = [f"The search failed with {type(error).__name__}: {error}. Please report this."]
        finally:
            self._done(result, said)

    def _answer(self) -> Result:
        line, plan, problem = self._line, self._plan, problem_of(self._line)
        count = problem.count(problem.loads(plan))
        if self.question == "moves":  # an empty station is on offer
            stations = None if all(plan) else count
            return rebalance(line, plan, stations, time_limit=self._seconds, progress=self._note_moves)
        if self.question == "safest":
            return safest_plan(line, count, time_limit=self._seconds, progress=self._note_stations)
        start = None if check_plan(line, plan) else plan
        return solve(line, time_limit=self._seconds, initial_plan=start, progress=self._note_stations)

    def _note_stations(self, now: Progress) -> None:
        best = "No plan yet" if now.stations is None else f"Best plan so far: {counted(now.stations, 'station')}"
        self.progress = f"{best}. Lower bound: {now.lower_bound}."

    def _note_moves(self, moves: int, bound: int) -> None:
        self.progress = f"Best plan so far: {counted(moves, 'move')}. Lower bound: {bound}."
