import pytest

from chanceline.bbr.beam import expansion, passes, scheduler
from chanceline.bbr.beam import solve as fast
from chanceline.bbr.options import FastOptions


@pytest.fixture
def eager(monkeypatch):
    """Start the LP and the threads at once, and cut levels short, so that small lines reach everything."""
    fast.prepare(FastOptions())
    monkeypatch.setattr(fast, "HEAD_START", 0)
    monkeypatch.setattr(fast, "offer_first_plans", lambda search: None)
    monkeypatch.setattr(scheduler, "_ALONE", -1)
    monkeypatch.setattr(expansion, "_SPARE_ROWS", 1)
    monkeypatch.setattr(passes, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(passes, "_NARROW", 1)
    monkeypatch.setattr(passes, "_SAMPLES_PER_LEVEL", 1)
    monkeypatch.setattr(expansion, "_STEPS_PER_NODE", 1)
    monkeypatch.setattr(expansion, "STEPS_PER_CALL", 30_000)
