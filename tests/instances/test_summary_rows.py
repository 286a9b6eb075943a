"""Rows that are no tasks are skipped and told of, and rows that only resemble them are kept. All lines are invented."""

import warnings
from random import Random

import pytest

from chanceline import InputError

NAMED = "task,time,predecessors\nshell,31,\nclip,22,shell\npad,17,shell\nwrap,26,clip pad\n"
NUMBERED = "No,Description,SAM,Predecessors\n1,Shell,0.31,\n2,Clip,0.22,1\n3,Pad,0.17,1\n4,Wrap,0.26,2 3\n"
VARIED = "task,time,sd,predecessors\nshell,31,2,\nclip,22,2,shell\npad,17,1,shell\nwrap,26,4,clip pad\n"
CHAIN = "task,time,predecessors\nshell,31,\nclip,22,shell\n{}pad,17,clip\nwrap,26,pad\n{}"


@pytest.fixture
def told(read_text):
    """The ids of the tasks, and all that was warned of."""

    def read(text, **settings):
        with warnings.catch_warnings(record=True, action="always") as caught:
            line = read_text(text, cycle_time=100, **settings)
        return [task.id for task in line.tasks], " ".join(str(warning.message) for warning in caught)

    return read


@pytest.mark.parametrize(
    ("text", "row"),
    [
        *[(f"{NAMED}{label},96,", 6) for label in ("TOTAL:", "Gesamtzeit", "Итого", "合计", "Jumla", "Cyfanswm", "")],
        (NAMED + "Total,96,0", 6),
        (NAMED.replace("31", "31.4") + "Jumla,96,", 6),
        ("station,task,time,pred\n1,a,3,\n1,b,4,a\n1,c,4,a\n1 Total,,11,\n2,d,5,b\n2 Total,,5,\nGrand Total,,16,", 7),
        (NAMED + "Total (with allowance),110.4,", 6),
        (NAMED + "Total,,", 6),
        (NAMED + "Total,96,\nIn minutes,1.6,\nOperators,2,", 8),
        (NAMED + "Takt time (s),60,", 6),
        (NAMED + "\nTaktzeit,60,\nAverage,24,", 8),
        (NAMED + "\nTahtiaika:,60,", 7),
        (NAMED + "\nPrepared by,J. Doe,signed\nDate,2024-05-01,\nAll times are estimates", 9),
        (NUMBERED + ",Jumla,0.96,", 6),
        (NUMBERED + "Jumla,,0.96,", 6),
        (NUMBERED + "5,Total SAM,0.96,", 6),
        (NUMBERED + "5,Total for style 4711,0.96,", 6),
        (NUMBERED + ",,0.961,", 6),
        (NUMBERED + ",,0.96,\n\nOperators,,12,\n,Efficiency,85%,", 9),
        (NUMBERED + "5,,,\n6,,,\n,Total,0.96,", 7),
        (NUMBERED.replace("1,Shell", ",Whole line,0.96,\n1,Shell"), 2),
        (NUMBERED.replace("3,Pad", ",FINISHING,,\n3,Pad"), 4),
        (NUMBERED.replace("3,Pad", "Finishing,,,\n3,Pad"), 4),
        (NUMBERED.replace("3,Pad", "No,Description,SAM,Predecessors\n3,Pad"), 4),
        (VARIED + "Jumla,96,,", 6),
        (VARIED + "Jumla,96,9,", 6),
        (VARIED + "Jumla,96,5,", 6),
        (CHAIN.format("Subtotal,53,\n", "Subtotal,43,\nGrand total,96,"), 8),
        (CHAIN.format("", "Subtotal 2,43,"), 6),
        (CHAIN.format("Total front,53,\n", "Total back,43,"), 4),
        (CHAIN.format("Mbele,53,\n", "Nyuma,43,\nJumla,96,"), 4),
        (CHAIN.format(",53,\n\n", ",43,"), 4),
        (CHAIN.format("Subtotal,53,\nBACK,,\n", "Subtotal,43,").replace("shell,31", "FRONT,,\nshell,31"), 6),
        ("task;time;pred\na;0:31;\nb;0:52;a\nc;0:17;a\nd;0:26;b\nJumla;2:06;", 6),
        ("task;time;pred\na;1,5;\nb;2,25;a\nc;3;a\nd;1;b\n;7,75;", 6),
        ("id,time,pred\n1,53,\n1.1,31,\n1.2,22,1.1\n2,43,\n2.1,17,1.2\n2.2,26,2.1", 5),
        ("task,obs1,obs2,pred\na,3,4,\nb,5,6,a\nc,7,9,a\nd,2,3,b\nJumla,17,22,", 6),
    ],
)
def test_a_row_that_is_no_task_is_skipped_by_its_number(text, row, told):
    tasks, notice = told(text, z=0)
    assert len(tasks) == 4 and "skipped" in notice and f"row {row} " in notice


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        (NAMED + "inspect,96,wrap", False),
        (NAMED.replace("shell,31,", "shell,31,cure") + "cure,96,", False),
        (NAMED + "Total,96,wrap", True),
        (NAMED + "Total,12,wrap", False),
        (NAMED + "Total torque check,20,", False),
        (NAMED + "Sum up the kit,26,", False),
        (NAMED + "Cycle test,60,", False),
        (NAMED + "label,43,", False),
        (NAMED + "\nlabel,5,-", True),
        (NAMED.replace("\n", "\n\n") + "label,5,", False),
        (CHAIN.format("label,53,\n", ""), False),
        (CHAIN.format("\nlabel,5,\n\n", ""), False),
        (CHAIN.format("Average,5,\n", ""), True),
        (NUMBERED + "5,Burn-in,0.96,", True),
        (NUMBERED + "\n5,Label,0.05,", False),
        (NUMBERED + "\n4a,Label,0.05,", False),
        (NUMBERED + "Wastani,,0.24,", True),
        (NUMBERED + "\nspare,Label,0.05,", True),
        (NUMBERED + "5,Date,0.05,", False),
        (NUMBERED + ",Total,0.96,\n5,Label,0.05,", False),
        (VARIED + "burn-in,96,1.5,", True),
        (VARIED + "\nlabel,5,1,", True),
        (VARIED + "Subtotal,96,,\nlabel,5,1,", True),
        ("task,time,pred\ncut,10,\nsew,10,\nhem,20,\nfold,40,\npack,80,", True),
        ("task,time,pred\nA,10,\nB,20,A\nC,30,B\nD,5,C\nE,65,", True),
        ("task,time,pred\ncut,10,\nsew,20,cut\nSubtotal,30,\nhem,5,\nfold,6,\npack,7,\nSubtotal,18,", False),
    ],
)
def test_a_task_that_resembles_a_summary_is_kept(text, warned, told):
    tasks, notice = told(text, z=0)
    assert len(tasks) == 5 and ("taken as a task" in notice) == warned


def test_an_arc_in_another_file_makes_a_row_a_task(told, tmp_path):
    (tmp_path / "arcs").write_text("from,to\nwrap,Jumla")
    assert len(told(NAMED + "Jumla,96,", arcs=tmp_path / "arcs")[0]) == 5


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (NAMED + "\nTahtiaika,60,", 7),
        (NAMED + "Sum,40,", 6),
        ("task,time,pred\nA,1,\nB,2,A\nC,2,A\nD,2,C\n\nCT,60,", 7),
        (NUMBERED + "\nOperators,,12,", 7),
    ],
)
def test_a_row_in_doubt_is_refused_and_last_row_settles_it_either_way(text, row, told):
    with pytest.raises(InputError, match=f"row {row}: .*--last-row 5 leaves it out, and --last-row {row} takes it"):
        told(text)
    assert [len(told(text, last_row=last)[0]) for last in (5, row)] == [4, 5]


def test_last_row_keeps_a_task_that_is_the_sum_and_still_skips_subtotals(told):
    assert told(NAMED + "burn-in,96,", last_row=6)[0][-1] == "burn-in"
    assert len(told(CHAIN.format("Subtotal,53,\n", "x,y,z"), last_row=6)[0]) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NAMED + "label,,", "time of task label is missing"),
        (NAMED + "\nlabel,2O,", "not a number.*\n.*--last-row"),
        (NUMBERED + "\nStation,Operator,Load,Idle\nS1,Kim,21,9", "--last-row"),
        (NUMBERED + "5,Label,,", "time of task 5 is missing"),
        (NUMBERED + ",Label,0.05,", "has no id"),
        (NUMBERED + ",Burn-in,0.96,4", "has no id"),
    ],
)
def test_a_task_with_a_fault_is_not_passed_off_as_a_remark(text, message, told):
    with pytest.raises(InputError, match=message):
        told(text)


@pytest.mark.parametrize("numbered", [True, False])
def test_seeded_lines_lose_their_total_and_no_task(numbered, told):
    """Times are small and many tasks have no arc, so that chance sums abound."""
    for seed in range(150):
        random = Random(seed)
        ids = [str(task) if numbered else f"fit-{chr(97 + task) * 3}" for task in range(1, random.randint(7, 20))]
        times = [random.randint(2, 12) for _ in ids]
        before = ["", ids[0], *(random.choice(ids[:at]) * (random.random() < 0.6) for at in range(2, len(ids)))]
        text = "task,time,pred\n" + "".join(f"{i},{t},{b}\n" for i, t, b in zip(ids, times, before, strict=True))
        assert told(text)[0] == ids, seed
        assert told(f"{text}Jumla,{sum(times)},")[0] == ids, seed
