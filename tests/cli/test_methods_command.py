import json

from chanceline.methods import METHODS
from chanceline.models.solvers import Solver


def test_methods_lists_every_method_with_its_options_and_the_solvers(cli):
    text, listed = cli("methods").stdout, json.loads(cli("methods --json").stdout)
    assert all(f"\n{name}: " in text for name in METHODS) and "tight=off" in text and "highs   found" in text
    assert list(listed["methods"]) == list(METHODS) and listed["solvers"]["highs"]
    assert listed["methods"]["slack"]["options"]["solver"]["default"] == "highs"
    assert "u" in listed["methods"]["bbr"]["handles"] and "apart" not in listed["methods"]["bbr-paper"]["handles"]


def test_methods_says_how_to_get_an_absent_solver(cli, monkeypatch):
    monkeypatch.setattr(Solver, "found", False)
    assert "not found: pip install pyscipopt" in cli("methods").stdout
