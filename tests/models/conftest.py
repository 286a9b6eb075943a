import os

import pytest

from chanceline.core.line import problem_of
from chanceline.models.exact import method
from chanceline.models.solvers import SOLVERS


@pytest.fixture
def require():
    """Skips a test whose solver is absent, or fails it if CHANCELINE_REQUIRED_SOLVERS names that solver."""

    def check(name):
        if not SOLVERS[name].found:
            required = name in os.environ.get("CHANCELINE_REQUIRED_SOLVERS", "").split()
            (pytest.fail if required else pytest.skip)(f"{name} is not installed: {SOLVERS[name].install}")

    return check


@pytest.fixture(params=list(SOLVERS))
def solver(request, require):
    require(request.param)
    return request.param


@pytest.fixture
def poor_start(monkeypatch):
    """A station for each task. On small lines the real warm start would leave a solver nothing to find."""
    monkeypatch.setattr(method, "priority_plan", lambda line, padded: [[task] for task in problem_of(line).graph.order])
    monkeypatch.setattr(method, "varied_plans", lambda line, padded: ())
