import os
import subprocess
import sys

import pytest

from chanceline.user_methods.declare import as_method
from chanceline.user_methods.packing import fingerprint

CELL = """
import dataclasses, functools, random
import chanceline
from random import shuffle

WIDTH = 3
KINDS = {"left", "right", "both"}
line = "a global that shares its name with an attribute"

@dataclasses.dataclass
class Rule:
    weight: int = 10

    @staticmethod
    def key(task):
        return -task.mean

    @property
    def twice(self):
        return 2 * self.weight

@functools.cache
def depth(count):
    return 0 if count < 4 else 1 + depth(count - 1)

def make(offset):
    def inner(run, seed=7):
        return [Rule().key(task) for task in run.line.tasks], depth(WIDTH), KINDS, offset, shuffle, random.Random(seed)
    return inner

mine = chanceline.method(functools.partial(make(100), seed=8), exact=False)
"""


def of(code, file="cell"):
    names = {"__name__": "__main__"}
    exec(compile(code, file, "exec"), names)
    return fingerprint(as_method(names["mine"]))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("WIDTH = 3", "WIDTH = 4"),
        ('"both"', '"all"'),
        ("int = 10", "int = 11"),
        ("-task.mean", "task.mean"),
        ("2 * self", "3 * self"),
        ("count < 4", "count < 5"),
        ("make(100)", "make(101)"),
        ("seed=8", "seed=9"),
        ("task in run.line.tasks", "task in run.line.tasks[::-1]"),
        ("exact=False", "exact=True"),
        ("exact=False", "handles='u'"),
    ],
)
def test_a_change_to_anything_that_the_function_uses_changes_it(old, new):
    assert old in CELL and of(CELL.replace(old, new)) != of(CELL)


def test_comments_places_caches_and_unused_names_do_not_change_it():
    edited = "# A note.\n" + CELL.replace("a global", "another global").replace("seed=7):", "seed=7):  # why\n")
    assert of(edited + "depth(9)\nother = 1", "another cell") == of(CELL)


def test_it_is_the_same_in_another_process():
    code = f"{CELL}\nfrom chanceline.user_methods.packing import fingerprint\nprint(fingerprint(mine))"
    printed = {
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(printed) == 1


def test_a_module_that_is_imported_inside_the_function_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    found = set()
    for width in 1, 2:
        (tmp_path / "late_helper.py").write_text(f"WIDTH = {width}")
        found.add(of("def mine(run):\n    import late_helper"))
    assert len(found) == 2
