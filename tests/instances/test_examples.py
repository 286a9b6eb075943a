import pytest
import rules_oracle
from oracle import fits, optimum

import chanceline
from chanceline import InputError, Line, Rules, Task, example, example_names
from chanceline.core.rules import rules_dict
from chanceline.instances.examples import example_path


def test_the_names_are_the_shipped_files_smallest_first():
    assert sorted(example_names(with_rules=True, with_products=True)) == sorted(
        path.stem for path in example_path().parent.iterdir()
    )
    sizes = [len(example(name).tasks) for name in example_names()]
    assert sizes == sorted(sizes)
    assert (sizes[0], sizes[-1]) == (7, 30)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", example_names())
def test_an_example_needs_no_flags_and_has_a_plan(name):
    line = example(name)
    assert line.name == name
    assert all(task.variance and fits(line, [task]) for task in line.tasks)


def test_the_heat_pump_pays_for_its_machines_and_needs_parallel_stations():
    line = example("heat-pump")
    stored = rules_dict(line.rules)
    assert rules_oracle.optimum(line) == 7
    for left_out, stations in {"machines": 6, "parallel": None}.items():
        rules = Rules(**{name: value for name, value in stored.items() if name != left_out})
        assert rules_oracle.optimum(line.replace(rules=rules)) == stations


def test_padding_each_task_alone_costs_a_station_on_the_default_example():
    line = example()
    padded = [Task(task.id, float(task.mean) + float(line.z) * task.sd) for task in line.tasks]
    assert optimum(Line(padded, line.precedence, cycle_time=line.cycle_time)) == optimum(line) + 1


def test_a_wrong_name_lists_the_right_ones():
    with pytest.raises(InputError, match=r"Did you mean gearbox.*desk-lamp"):
        example("gear-box")


def test_every_public_name_can_be_imported():
    assert all(getattr(chanceline, name) for name in chanceline.__all__)
