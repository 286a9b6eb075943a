"""Ratings, allowances, frequencies, three-point estimates, and the readings themselves. The tables are invented."""

import logging
import random
import warnings
from fractions import Fraction
from statistics import fmean, variance

import pandas as pd
import pytest
from typer.testing import CliRunner

from chanceline import InputError, Task, read
from chanceline.cli.app import app

ALL = "rating=pace,allowance=extra,frequency=often"


@pytest.fixture
def study(read_text):
    """The tasks, and the warnings as one text."""

    def tasks_and_warnings(text, **settings):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            line = read_text(text, cycle_time=500, alpha=0.95, **settings)
        return line.tasks, "\n".join(str(each.message) for each in caught)

    return tasks_and_warnings


def across(*rows):
    header = ",".join(f"obs {cycle + 1}" for cycle in range(len(rows[0])))
    return f"task,{header},pred\n" + "".join(f"t{at},{','.join(map(str, row))},\n" for at, row in enumerate(rows))


@pytest.mark.parametrize(
    "text",
    [
        "task,mean,sd,pace,extra,often,pred\na,20,2,110,15,4,",
        "task,mean,variance,pace,extra,often,pred\na,20,4,110%,15%,400%,",
        "task;mean;cv;pace;extra;often;pred\na;20;10%;1,100;0,15;8/2;",
        "task,obs 1,obs 2,obs 3,pace,extra,often,pred\na,18,22,20,1.1,0.15,4,",
        "task,trial,time,pace,extra,often,pred\na,1,18,110,15,4,\na,2,22,,,,\na,3,20,,,,",
        '[{"task": "a", "readings": [18, 22, 20], "pace": 1.1, "extra": 0.15, "often": 4, "pred": []}]',
        "task,mean,sd,pace,extra,often,pred\na,0:20,0:02,110,15,4,",
    ],
)
def test_factors_apply_to_every_shape_of_times(study, text, caplog):
    with caplog.at_level(logging.INFO, "chanceline.read"):
        (task,), _ = study(text, columns=ALL)
    assert (task.mean, task.variance) == (Fraction("101.2"), 4 * Fraction("1.265") ** 2 * 4)
    assert "total work 20 before and 101.2 after" in caplog.text
    if task.readings:
        assert (fmean(task.readings), variance(task.readings)) == pytest.approx((101.2, float(task.variance)))


def test_a_frame_holds_percentages_as_shares(caplog):
    frame = pd.DataFrame({"task": ["a", "b"], "time": 20, "R (%)": [1.1, 0.9], "F (%)": [1, 0.3], "pred": ["", "a"]})
    with caplog.at_level(logging.INFO, "chanceline.read"):
        line = read(frame, cycle_time=50, columns={"rating": "R (%)", "frequency": "F (%)"}, allowance=0.1)
    assert [task.mean for task in line.tasks] == [Fraction("24.2"), Fraction("5.94")]
    assert "averaged over units, though only some units need it: b" in caplog.text


@pytest.mark.parametrize(
    ("role", "title", "cells", "told"),
    [
        ("rating", "x", ("110", ""), "rating of task b is missing"),
        ("rating", "x", ("110", "0.08"), "rating of task b is 0.08"),
        ("rating", "x", ("110", "11"), "rating of task b is 11"),
        ("allowance", "x", ("1.15", "1.2"), "allowance of task a is 1.15"),
        ("allowance", "x", ("15", "0.15"), "allowance of task b is 0.15"),
        ("allowance", "x", ("115%", "15%"), "allowance of task a is 115%"),
        ("allowance", "x (s)", ("3", "4"), "holds times"),
        ("frequency", "x", ("1", "1/0"), "frequency of task b is 1/0"),
        ("frequency", "x (%)", ("1", "2"), "frequency of task b is 2"),
    ],
)
def test_a_doubtful_factor_is_refused(study, role, title, cells, told):
    with pytest.raises(InputError, match=told):
        study(f"task,time,{title},pred\na,20,{cells[0]},\nb,30,{cells[1]},a", columns={role: title})


@pytest.mark.parametrize("allowance", ["-5%", "1.15", "much", 150])
def test_a_doubtful_allowance_flag_is_refused(study, allowance):
    with pytest.raises(InputError, match="--allowance"):
        study("task,time,pred\na,20,", allowance=allowance)


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_a_written_plan_gets_no_second_allowance(read_text, tmp_path, name):
    settings = {"cycle_time": 60, "alpha": 0.95, "allowance": "15%"}
    line = read_text("task,time,sd,pred\na,20,2,\nb,30,3,a", **settings)
    flags = ["--cycle-time", "60", "--alpha", "0.95", "--allowance", "15%", "--method", "rpw"]
    CliRunner().invoke(app, ["solve", str(tmp_path / "line"), *flags, "--out", str(tmp_path / name)])
    with pytest.warns(UserWarning, match="--allowance was not applied"):
        assert read(tmp_path / name, **settings).tasks == line.tasks


def test_three_points(study):
    text, columns = "task,o,m,p,pred\na,14,20,38,\nb,19,25,43,a\nTotal,33,45,81,", "low=o,likely=m,high=p"
    tasks, _ = study(text, columns=columns)
    assert [(task.mean, task.variance) for task in tasks] == [(22, 16), (27, 16)]
    with pytest.raises(InputError, match="rising order"):
        study(text, columns="low=m,likely=o,high=p")
    for partial in "low=o,high=p", "likely=m", "mean=m,low=o,high=p":
        with pytest.raises(InputError, match="all three columns"):
            study(text, columns=partial)


def test_readings_keep_their_cycles(study):
    tasks, _ = study(across([10, "", 12], [20, 22, "-"]), allowance="50%")
    assert [task.readings for task in tasks] == [(15, None, 18), (30, 33, None)]
    tasks, _ = study("task,cycle,time,pred\na,10,12,\na,1,10,\nb,2,22,a\nb,1,20,\nb,10,21,")
    assert [task.readings for task in tasks] == [(10, None, 12), (20, 22, 21)]


def test_a_counter_that_starts_again_loses_no_reading(study):
    tasks, _ = study("task,cycle,time,pred\na,1,10,\na,2,11,\na,1,12,\nb,1,20,a\nb,2,21,")
    assert [task.readings for task in tasks] == [(10, 11, 12), (20, 21, None)]


def test_each_reading_may_have_its_own_rating(study):
    (task,), _ = study("task,cycle,time,pace,pred\na,1,10,120,\na,2,20,80,", columns="rating=pace")
    assert (task.mean, task.variance, task.readings) == (14, 8, (12, 16))


def test_readings_go_where_the_variation_is_overridden(study):
    assert study(across([10, 12]), cv=0.1)[0][0].readings == ()
    assert study("task,x,y,s,pred\na,10,12,3,", columns="readings=x..y,sd=s")[0][0].readings == ()


def test_readings_are_no_part_of_a_tasks_identity():
    task = Task("a", 2, sd=1, readings=[1, float("nan"), 3])
    assert task.readings == (1, None, 3)
    assert {task} == {Task("a", 2, sd=1)}
    with pytest.raises(InputError, match="readings of task a"):
        Task("a", 2, readings="12")


def test_readings_under_a_title_of_two_rows(study):
    tasks, _ = study("Element,Observations (minutes),,,Pred\n,1,2,3,\nshell,1.1,1.3,1.2,\ngear,0.7,0.8,0.9,shell")
    assert [task.readings for task in tasks] == [(1.1, 1.3, 1.2), (0.7, 0.8, 0.9)]


@pytest.mark.parametrize("slip", [246, 2.4, 0])
def test_a_far_reading_is_named_and_kept(study, slip):
    tasks, told = study(across([30, 31, 29, 30], [24, slip, 25, 24]))
    assert f"were kept: {slip} in row 3, column obs 2, where task t1 usually takes 24." in told
    assert tasks[1].readings[1] == slip


def test_honest_skewed_readings_are_seldom_far(study):
    draw = random.Random(0).lognormvariate
    _, told = study(across(*([round(draw(3, 0.3), 1) for _ in range(10)] for _ in range(300))))
    assert told.count("usually takes") <= 3


@pytest.mark.parametrize(
    "rows",
    [
        [[10, 55, 101], [25, 71, 116], [45, 90, 137]],
        [[510, 555], [525, 571], [545, 590]],
        [[10, 21, 30], [25, 49, 76]],
        [[10 * task + 1, 10 * task] for task in range(1, 7)],
    ],
)
def test_a_running_clock_brings_a_warning(study, rows):
    assert "running clock" in study(across(*rows))[1]


def test_times_that_happen_to_rise_are_no_clock(study):
    assert "running clock" not in study(across([10, 11, 12], [20, 21, 22], [30, 31, 32]))[1]
