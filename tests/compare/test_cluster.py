"""A real Dask scheduler and workers on loopback. The workers' folder holds no lines."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest
from studies import compare, living, noted, started, stored, wait_for

from chanceline import InputError, Line, Rules, Task, compare_methods, method

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.usefixtures("folder")

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
FAKES = Path(__file__).parent / "fakes"


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.workers = []

    def add_worker(self):
        self.workers.append(self._start("worker", self.address, "--nthreads", "1", "--no-nanny"))

    def children(self):
        alive = [psutil.Process(worker.pid) for worker in self.workers if worker.poll() is None]
        return living(child.pid for worker in alive for child in worker.children(recursive=True))

    def stalled(self):
        return int(wait_for(lambda: noted(self.folder / "stalled"))[0])

    def _start(self, *arguments):
        path = os.pathsep.join(filter(None, [str(FAKES), os.environ.get("PYTHONPATH")]))
        env = os.environ | {"PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = self._stack.enter_context(subprocess.Popen(command, cwd=self.folder, env=env))
        self._stack.callback(process.kill)
        return process


@contextmanager
def running_cluster(folder, workers):
    with ExitStack() as stack:
        cluster = Cluster(folder, stack)
        for _ in range(workers):
            cluster.add_worker()
        with distributed.Client(cluster.address, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == workers)
        yield cluster


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), 2) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    for name in ("stalled", "go", "pids"):
        (shared_cluster.folder / name).unlink(missing_ok=True)
    return shared_cluster


def test_a_client_from_python_gives_the_local_table_and_stays_open(cluster):
    with distributed.Client(cluster.address, set_as_default=False) as client:
        with pytest.warns(UserWarning, match="signal 9"):
            table = compare_methods("lines", "spread,dies", cycle_time=11, z=1, scheduler=client, out="study.jsonl")
        assert client.submit(abs, -1).result() == 1
    assert table["#Feasible"].tolist() == [2, 2] and table["ARPD"].tolist() == [50, 50]
    assert sorted(row["stopped_by"] for row in stored()) == ["crash", "crash", "finished", "finished"]
    assert not noted("begun") and not cluster.children() and not living(noted(cluster.folder / "pids"))


def test_a_users_file_and_the_module_beside_it_travel_to_workers_that_lack_them(cluster, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("beside.py").write_text("def plan(line):\n    return [[task.id] for task in line.tasks]")
    gone_once_loaded = "import beside, os\nos.remove(__file__)\nos.remove(beside.__file__)\n"
    Path("mine.py").write_text(f"{gone_once_loaded}def alone(run):\n    run.offer(beside.plan(run.line))")
    result = compare("--methods", "mine.py:alone", "--scheduler", cluster.address)
    del sys.modules["beside"]
    assert result.exit_code == 0 and [row["stations"] for row in stored()] == [3, 3]


def test_rules_and_the_layout_travel_with_their_line(cluster):
    line = Line(
        [Task("A", 4), Task("B", 25)], cycle_time=10, rules=Rules(parallel=True, apart=[("A", "B")]), layout="u"
    )
    with pytest.warns(UserWarning, match="spread cannot handle"):
        keeps = method(lambda run: [["A"], ["B"]], name="keeps", handles="all")
        compare_methods(line, [keeps, "spread"], scheduler=cluster.address, out="study.jsonl")
    assert {row["stopped_by"]: row["stations"] for row in stored()} == {"finished": 4, "unsupported": None}


def test_ctrl_c_stores_the_best_plan_and_the_study_goes_on_without_the_cluster(cluster):
    flags = "--methods", "stalls", "--time-limit", "100"
    with started(*flags, "--scheduler", cluster.address) as process:
        cluster.stalled()
        wait_for(lambda: Path("study.jsonl").read_text())
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in err and not cluster.children()
    assert [(row["stopped_by"], row["stations"]) for row in stored()] == [("finished", 3), ("interrupt", 3)]
    Path("go").touch()
    assert compare(*flags).exit_code == 0 and noted("begun") == ["slow"]


def test_killing_the_command_ends_its_processes_on_the_cluster(cluster):
    with started("--methods", "hangs", "--time-limit", "inf", "--scheduler", cluster.address) as process:
        cluster.stalled()
        process.kill()
    wait_for(lambda: not cluster.children())
    assert noted(cluster.folder / "pids") and not living(noted(cluster.folder / "pids"))


def test_a_worker_killed_part_way_loses_no_run_and_doubles_none(cluster):
    for number in range(20):
        Path(f"lines/u{number}.csv").write_text(Path("lines/fast.csv").read_text())
    with started("--methods", "stalls,spread", "--time-limit", "100", "--scheduler", cluster.address) as process:
        stalled = psutil.Process(cluster.stalled())
        victim = next(worker for worker in cluster.workers if worker.pid == stalled.parent().ppid())
        victim.kill()
        wait_for(lambda: not living([stalled.pid]))
        (cluster.folder / "go").touch()
        out, err = process.communicate(timeout=60)
    cluster.add_worker()
    assert process.returncode == 0 and out.startswith("22 lines"), err
    assert len({(row["instance"], row["method"]) for row in stored()}) == len(stored()) == 44
    assert {row["stopped_by"] for row in stored()} == {"finished"}


def test_a_scheduler_that_dies_is_a_clear_error_and_the_rows_stay(tmp_path_factory):
    with (
        running_cluster(tmp_path_factory.mktemp("doomed"), 1) as cluster,
        started("--methods", "stalls", "--time-limit", "100", "--scheduler", cluster.address) as process,
    ):
        stalled = cluster.stalled()
        wait_for(lambda: Path("study.jsonl").read_text())
        cluster.scheduler.kill()
        _, err = process.communicate(timeout=60)
        wait_for(lambda: not living([stalled]))
    assert process.returncode == 2 and "scheduler has gone" in err and "Traceback" not in err, err
    assert len(stored()) == 1


def test_no_scheduler_at_the_address_is_a_clear_error(monkeypatch):
    monkeypatch.setattr("chanceline.compare.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = compare("--methods", "spread", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.exit_code == 2 and "Cannot reach" in result.stderr and not Path("study.jsonl").exists()


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "chanceline.compare.cluster", raising=False)
    with pytest.raises(InputError, match=r"\[dask\]"):
        compare_methods("lines", "spread", cycle_time=11, z=1, scheduler=object())
