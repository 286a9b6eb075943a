"""Share the cores between activities. Work is counted in steps, never by the clock, so one thread repeats itself."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

_ALONE = 300_000  # steps that are not worth starting a thread for


@dataclass
class Activity:
    slices: Iterator[int]  # does a little work, and yields what to charge for it
    charged: int = 0
    essential: bool = True  # others only help, and end with the last essential activity
    busy: bool = False


def interleave(activities: list[Activity], threads: int, should_stop: Callable[[], bool]) -> None:
    """Always advance the free activity that has been charged least."""
    activities, lock, failed = list(activities), threading.Lock(), threading.Event()

    def work(until: float) -> None:
        try:
            while not (failed.is_set() or should_stop()):
                with lock:
                    activity = min((a for a in activities if not a.busy), key=lambda a: a.charged, default=None)
                    if activity is None or activity.charged > until or not any(a.essential for a in activities):
                        return
                    activity.busy = True
                charge = next(activity.slices, None)
                with lock:
                    activity.charged, activity.busy = activity.charged + (charge or 0), False
                    if charge is None:
                        activities[:] = [other for other in activities if other is not activity]
        except BaseException:
            failed.set()
            raise

    work(_ALONE if threads > 1 else float("inf"))
    if threads > 1 and not should_stop():
        with ThreadPoolExecutor(threads - 1) as pool:
            helpers = [pool.submit(work, float("inf")) for _ in range(min(threads, len(activities)) - 1)]
            work(float("inf"))
            for helper in helpers:
                helper.result()
