"""A new member of `Feature` is refused by everything that has not listed it."""

import json
import subprocess
import sys

from chanceline.methods import METHODS

# In a process of its own, since the member must exist before any module makes its list.
PROGRAM = """
import enum, json
from chanceline.core import features
features.Feature = enum.Enum("Feature", {each.name: each.value for each in features.Feature} | {"NEW": "robots"})

import chanceline as cl
from chanceline.core.line import problem_of
from chanceline.methods import METHODS
from chanceline.planning.polish import polished

line, plan = cl.Line([cl.Task("A", 1, sd=1)], cycle_time=9, z=1), [["A"]]
vars(problem_of(line))["features"] = frozenset([features.Feature.NEW])
able = cl.method(lambda run: plan, name="able", handles="new")
calls = {f"Method {name}": lambda name=name: cl.solve(line, name, polish=False) for name in METHODS} | {
    "Method mine": lambda: cl.solve(line, cl.method(lambda run: plan, name="mine", handles="all")),
    "Polishing": lambda: polished(cl.solve(line, able), 1),
    "--line-alpha": lambda: cl.solve(line, able, line_alpha=0.9),
    "shortest_cycle_time()": lambda: cl.shortest_cycle_time(line, 1, able),
    "certify()": lambda: cl.certify(line),
    "check_certificate()": lambda: cl.check_certificate(line, {}),
    "rebalance()": lambda: cl.rebalance(line, plan),
    "simulate()": lambda: cl.simulate(line, plan),
    "add_variance()": lambda: cl.add_variance(line, "low"),
    "The tagged format": lambda: cl.write(line, "line.alb"),
    "pyomo_model()": lambda: cl.pyomo_model(line, "slack"),
    "build_model()": lambda: cl.build_model(line, "slack"),
    "lp_relaxation()": lambda: cl.lp_relaxation(line, "slack"),
    "tighten()": lambda: cl.tighten(line, None),
    "plan_from_model()": lambda: cl.plan_from_model(line, None),
}
said = dict.fromkeys(calls, "It ran.")
for who, call in calls.items():
    try:
        call()
    except features.UnsupportedError as error:
        said[who] = str(error)
print(json.dumps(said))
"""


def test_every_method_search_model_and_writer_refuses_a_new_feature_by_name(tmp_path):
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    said = json.loads(done.stdout)
    assert len(said) > len(METHODS)
    assert {who: text for who, text in said.items() if not text.startswith(f"{who} cannot handle robots.")} == {}
