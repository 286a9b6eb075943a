import json
import signal

import pytest

from chanceline import ContradictionError, InputError, Line, Task
from chanceline.core.run import Limits, Run

LINE = Line([Task("B", 4), Task("A", 4), Task("C", 4)], [("A", "B")], cycle_time=8)
TWO, THREE = [[0, 1], [2]], [[1], [0], [2]]


def test_the_status_follows_the_plan_and_the_bound():
    run = Run(LINE, Limits())
    run.prove(2)
    result = run.result("m")
    assert (result.status, result.stations, result.lower_bound, result.gap) == ("unknown", None, 2, None)
    run.offer(THREE)
    assert (run.result("m").status, run.result("m").gap, run.should_stop()) == ("feasible", 0.5, False)
    run.offer(TWO)
    assert (run.result("m").status, run.result("m").gap, run.should_stop()) == ("optimal", 0, True)


def test_only_improvements_are_kept_and_reported():
    seen = []
    run = Run(LINE, Limits(), seen.append)
    assert [run.offer(plan) for plan in (THREE, TWO, THREE)] == [True, True, False]
    run.prove(2)
    run.prove(1)
    assert [(step.stations, step.lower_bound) for step in seen] == [(3, 1), (2, 1), (2, 2)]
    assert run.result("m").history == tuple(seen)


def test_a_plan_comes_out_in_workable_order_without_empty_stations():
    run = Run(LINE, Limits())
    run.offer([[], [0, 1], [], [2]])
    assert json.loads(json.dumps(run.result("m").to_dict()))["plan"] == [["A", "B"], ["C"]]


@pytest.mark.parametrize("plan", [[[0, 1, 2]], [[0], [1, 2]], [[0, 1]], [[0, 1], [1, 2]]])
def test_an_invalid_plan_is_never_kept(plan):
    run = Run(LINE, Limits())
    with pytest.raises(ContradictionError, match="invalid plan"):
        run.offer(plan)
    assert run.plan is None


def test_a_bound_above_a_plan_is_a_contradiction_in_either_order():
    first, second = Run(LINE, Limits()), Run(LINE, Limits())
    first.offer(TWO)
    second.prove(3)
    with pytest.raises(ContradictionError):
        first.prove(3)
    with pytest.raises(ContradictionError):
        second.offer(TWO)


def test_the_first_reason_to_stop_stands():
    run = Run(LINE, Limits(seconds=0))
    assert run.should_stop()
    run.stop("memory")
    assert run.result("m").stopped_by == "time"
    assert not Run(LINE, Limits(seconds=None)).should_stop()


def test_one_interrupt_stops_the_run_and_a_second_one_raises():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = Run(LINE, Limits())
    try:
        with run.interruptible():
            run.offer(THREE)
            signal.raise_signal(signal.SIGINT)
            assert run.should_stop()
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (run.result("m").stopped_by, run.result("m").stations) == ("interrupt", 3)


@pytest.mark.parametrize(
    ("limits", "flag"),
    [
        ({"seconds": -1}, "--time-limit"),
        ({"seconds": float("nan")}, "--time-limit"),
        ({"seconds": "5"}, "--time-limit"),
        ({"threads": 0}, "--threads"),
        ({"threads": 1.5}, "--threads"),
        ({"megabytes": 0}, "--memory-limit"),
    ],
)
def test_a_bad_limit_names_its_flag(limits, flag):
    with pytest.raises(InputError, match=flag):
        Limits(**limits)
