from typing import get_args

import pytest

from chanceline import Line, Result, Task
from chanceline.core.result import StopReason
from chanceline.core.wording import stop_advice, verdict

LINE = Line([Task("A", 1), Task("B", 1)], cycle_time=2)


@pytest.mark.parametrize("reason", get_args(StopReason))
def test_every_early_stop_is_put_into_words(reason):
    result = Result(LINE, "m", "feasible", (("A",), ("B",)), 1, 0.0, reason)
    assert bool(stop_advice(reason)) == ("stopped by" in verdict(result)) == (reason != "finished")
