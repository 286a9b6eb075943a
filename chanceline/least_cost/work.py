"""Running a search for a given amount of work. A unit takes about 50 ns."""

from collections.abc import Callable, Generator

Steps = Generator[int, None, None]


def spend(steps: Steps, work: float, should_stop: Callable[[], bool]) -> int:
    """Run a search until it ends, has done so much work, or must stop. Gives the work done."""
    done = 0
    while done < work and not should_stop() and (more := next(steps, None)) is not None:
        done += more
    steps.close()
    return done
