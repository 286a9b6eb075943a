"""Measure the resident memory of a process's descendants."""

import time
from contextlib import suppress

import psutil

from chanceline.processes.supervisor import descendants

_RESCAN_SECONDS = 0.5  # between two searches for new processes


class MemoryGauge:
    def __init__(self, pid: int) -> None:
        self._pid, self._scanned, self._base = pid, 0.0, 0.0
        self._processes: list[psutil.Process] = []

    def tare(self) -> None:
        """Count from what is held now."""
        self._processes = descendants(self._pid)
        self._base += self.gained()

    def gained(self, *, rescan: bool = False) -> float:
        """In megabytes."""
        if rescan and time.monotonic() - self._scanned > _RESCAN_SECONDS:
            self._processes, self._scanned = descendants(self._pid), time.monotonic()
        held = 0
        for process in self._processes:
            with suppress(psutil.Error):
                held += process.memory_info().rss
        return held / 2**20 - self._base
