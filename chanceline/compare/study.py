"""Run every method on every line."""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from chanceline.compare import defaults
from chanceline.compare.executor import Pool, Runner
from chanceline.compare.find import Entry
from chanceline.compare.outcome import Outcome
from chanceline.compare.run_spec import Record, RunSpec, Setting
from chanceline.compare.store import Store
from chanceline.core.errors import InputError, require_count
from chanceline.core.files import PathLike, check_suffix
from chanceline.core.interrupts import on_first_interrupt
from chanceline.core.line import problem_of
from chanceline.core.run import Limits
from chanceline.methods import MethodLike, expand_group, method_name, parse_method
from chanceline.user_methods.declare import UserMethod
from chanceline.user_methods.packing import PackedMethod, fingerprint, pack


def method_list(methods: MethodLike | Iterable[MethodLike]) -> tuple[str | UserMethod, ...]:
    """Checked methods, each once, from a list or text like "bbr,models". A built-in one is given by its name."""
    if isinstance(methods, str):
        methods = methods.split(",")
    chosen: dict[str, str | UserMethod] = {}
    for given in methods if isinstance(methods, Iterable) else [methods]:
        for member in filter(None, expand_group(given.strip())) if isinstance(given, str) else [given]:
            method, name = parse_method(member)[0], method_name(member)
            first = chosen.setdefault(name, method if isinstance(method, UserMethod) else name)
            if isinstance(first, UserMethod) and isinstance(method, UserMethod) and _differ(first, method):
                raise InputError(f"Two methods are called {name}. Rename one: chanceline.method(function, name=...).")
    if not chosen:
        raise InputError("No method was given. Give --methods like bbr,cpsat.")
    return tuple(chosen.values())


def _differ(first: UserMethod, second: UserMethod) -> bool:
    return first is not second and fingerprint(first) != fingerprint(second)


@dataclass
class Findings:
    """What a study has given so far."""

    total: int  # runs, on the files not yet found unreadable
    to_run: int  # those of them that are not known to be stored already
    outcomes: list[Outcome] = field(default_factory=list)
    stored: dict[str, list[Outcome]] = field(default_factory=dict)  # all earlier runs on these lines, by digest
    known: list[Outcome] = field(default_factory=list)  # from a table of bounds, once the study has ended
    reused: int = 0  # outcomes that were stored already
    proofs: int = 0
    unreadable: list[str] = field(default_factory=list)  # the reader's message for each such file
    interrupted: bool = False
    start: float = field(default_factory=time.monotonic)

    def add(self, run: Outcome) -> None:
        self.outcomes.append(run)
        self.proofs += run.status == "optimal"

    @property
    def evidence(self) -> list[Outcome]:
        """All runs whose bounds and plans bear on the table, each once."""
        return list(dict.fromkeys(chain(self.outcomes, *self.stored.values(), self.known)))

    @property
    def seconds_left(self) -> float | None:
        """At the pace so far. Stored runs took no time, so they do not count."""
        ran = len(self.outcomes) - self.reused
        return (time.monotonic() - self.start) / ran * (self.to_run - ran) if ran else None


Watch = Callable[[Findings], None]


@dataclass(frozen=True)
class Study:
    entries: list[Entry]
    methods: tuple[str | UserMethod, ...]
    limits: Limits
    reading: Mapping[str, Any]  # keywords of `read`, which `Settings` has checked
    repeats: int = defaults.REPEATS

    @cached_property
    def names(self) -> list[str]:
        return list(map(method_name, self.methods))

    @cached_property
    def packed(self) -> dict[str, PackedMethod]:
        """The user's methods, as they are when the study starts."""
        return {method.name: pack(method) for method in self.methods if isinstance(method, UserMethod)}

    def run(self, workers: int, out: PathLike | None, watch: Watch = lambda _: None, scheduler: Any = None) -> Findings:
        """Do the runs that `out` lacks. `watch` is called after each run and each line."""
        require_count(workers, "worker count (--workers)")
        require_count(self.repeats, "number of repeats (--repeats)")
        settings = [each for method in self.methods for each in Setting.repeated(method, self.repeats, self.limits)]
        if self.repeats > 1 and len(settings) == len(self.methods):
            warnings.warn("No method of this study has a seed option, so --repeats changes nothing.", stacklevel=3)
        path = None if out is None else Path(out).expanduser()
        if path is not None and not os.path.exists(path):  # the store judges a file that exists by its content
            check_suffix(path, "a study", ".jsonl", ".json")
        fingerprints = {name: method.fingerprint for name, method in self.packed.items()}
        with closing(_runner(workers, scheduler)) as runner, closing(Store(path, fingerprints)) as store:
            findings = _Execution(self, settings, runner, store, watch).run()
        if len(findings.unreadable) == len(self.entries):
            others = f" None of the {len(self.entries)} files can be read." if len(self.entries) > 1 else ""
            raise InputError(findings.unreadable[0] + others)
        return findings


def _runner(workers: int, scheduler: Any) -> Runner:
    if scheduler is None:
        return Pool(workers)
    from chanceline.compare.cluster import Cluster

    if workers != defaults.WORKERS:
        warnings.warn("--workers has no effect with --scheduler: each thread of the cluster takes a run.", stacklevel=4)
    return Cluster(scheduler)


class _Execution:
    """One go at a study, from what is stored to its end or to Ctrl-C."""

    def __init__(self, study: Study, settings: list[Setting], runner: Runner, store: Store, watch: Watch) -> None:
        self._study, self._settings, self._runner, self._store, self._watch = study, settings, runner, store, watch
        self._findings = Findings(len(study.entries) * len(settings), sum(map(self._missing, study.entries)))
        self._unfinished: list[Record] = []

    def run(self) -> Findings:
        """Line by line, so that a study cut short still compares every method."""
        with on_first_interrupt(self._runner.interrupt):
            for entry in self._study.entries:
                if self._runner.order != "go":
                    break
                for spec in self._specs(entry):
                    self._runner.submit(spec)
                    self._keep(self._runner.records())
                self._keep(self._runner.records())
                self._watch(self._findings)
            self._keep(self._runner.records(to_the_last=True))
            for record in self._unfinished:  # They stand last, so that going on need only shorten the file.
                self._store.append(record)
        self._findings.interrupted = self._runner.order != "go"
        return self._findings

    def _missing(self, entry: Entry) -> int:
        return sum((entry.instance, setting) not in self._store.finished for setting in self._settings)

    def _specs(self, entry: Entry) -> Iterator[RunSpec]:
        findings = self._findings
        try:
            line = entry.line(self._study.reading)
        except InputError as error:
            findings.unreadable.append(str(error))
            findings.total -= len(self._settings)
            findings.to_run -= self._missing(entry)
            return
        digest = problem_of(line).digest
        findings.stored[digest] = self._store.by_digest.get(digest, [])
        for setting in self._settings:
            stored = self._store.finished.get((entry.instance, setting), {})
            if digest in stored:
                findings.add(stored[digest])
                findings.reused += 1
            else:
                findings.to_run += bool(stored)  # the line has changed since
                yield RunSpec(entry.instance, line, setting, self._study.packed.get(setting.method))

    def _keep(self, records: Iterator[Record]) -> None:
        for record in records:
            record["order"] = self._study.names.index(record["method"])
            if record["stopped_by"] == "interrupt":
                self._unfinished.append(record)
            else:
                self._store.append(record)
            self._findings.add(Outcome.of(record))
            self._watch(self._findings)
