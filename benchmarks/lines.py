"""The public benchmark lines and their samples. A line is named by its path within the folder of clones."""

import csv
import os
import platform
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from pathlib import Path

import chanceline

REPOSITORIES = "Instances_Stochastic_ALBP1", "Instances_SALBP1"
BEST_KNOWN = Path(__file__).with_name("best-known.csv")

_OTTO_GRAPHS = range(1, 526)
_OTTO_SAMPLED = range(5, 526, 15)
_LONG_SAMPLED = *range(20, 526, 70), 259, 416
_LONG_SIX = "20_1", "230_2", "259_0", "300_3", "416_4", "440_5"
_CLONE = "\n".join(f"  git clone https://github.com/zixiangliwust/{name}" for name in REPOSITORIES)


@cache
def folder() -> Path:
    """CHANCELINE_CLONES. Without it, the tests' folder serves for the samples that it holds."""
    if given := os.environ.get("CHANCELINE_CLONES"):
        clones = Path(given).expanduser().resolve()
        if missing := [name for name in REPOSITORIES if not (clones / name / "Instances").is_dir()]:
            sys.exit(f"{clones} has no clone of {' or '.join(missing)}. It needs both of these:\n{_CLONE}")
        return clones
    if given := os.environ.get("CHANCELINE_INSTANCES"):
        return Path(given).resolve()
    sys.exit(f"Give a folder that holds these clones, as in make benchmarks CLONES=FOLDER:\n{_CLONE}")


@cache
def _files() -> dict[str, str]:
    """By file name, in byte order. No name occurs in both repositories."""
    homes = *(f"{name}/Instances" for name in REPOSITORIES), "scholl", "otto", "deterministic"
    return dict(sorted((path.name, f"{home}/{path.name}") for home in homes for path in (folder() / home).glob("*")))


def _scholl(most_tasks: int = 297) -> list[str]:
    found = (re.fullmatch(r"P(\d+)B?_\d+_.+_[0-5]\.txt", name) for name in _files())
    return [match[0] for match in found if match and int(match[1]) <= most_tasks]


def _otto(sizes: Iterable[int], graphs: Iterable[int], kinds: Iterable[str] = "012345") -> list[str]:
    return [f"instance_n={size}_{graph}_{kind}.txt" for size, graph, kind in product(sizes, graphs, kinds)]


def _fixed_otto(size: int) -> list[str]:
    return [f"instance_n={size}_{graph}.txt" for graph in _OTTO_GRAPHS]


# Each has its count of lines, so that an incomplete clone cannot shift a sample unnoticed.
SAMPLES: dict[str, tuple[int, Callable[[], list[str]]]] = {
    "up-to-297": (11_064, lambda: _scholl() + _otto([20, 50, 100], _OTTO_GRAPHS)),
    "scholl": (1_614, _scholl),
    "scholl-95": (95, lambda: _scholl()[::17]),
    "scholl-32": (32, lambda: _scholl()[::17][1::3]),
    "small-690": (690, lambda: _scholl(70)),
    "small-30": (30, lambda: _scholl(70)[5::23]),
    "otto": (690, lambda: _otto([20, 50, 100], _OTTO_SAMPLED) + _otto([1000], _LONG_SAMPLED)),
    "otto-small": (420, lambda: _otto([20, 50], _OTTO_SAMPLED)),
    "otto-100": (210, lambda: _otto([100], _OTTO_SAMPLED)),
    "thousand-60": (60, lambda: _otto([1000], _LONG_SAMPLED)),
    "thousand-6": (6, lambda: [f"instance_n=1000_{line}.txt" for line in _LONG_SIX]),
    # The repository has four more, which are not among Scholl's 269 and have no stochastic version.
    "deterministic": (269, lambda: [name.replace("_0.txt", ".txt") for name in _scholl() if name.endswith("_0.txt")]),
    "deterministic-100": (525, lambda: _fixed_otto(100)),
    "deterministic-1000": (21, lambda: _fixed_otto(1000)[12::25]),
    "deterministic-1000-all": (525, lambda: _fixed_otto(1000)),
}


def sample(name: str) -> list[str]:
    if name not in SAMPLES:
        sys.exit(f"There is no sample {name}. The samples are: {', '.join(SAMPLES)}.")
    count, choose = SAMPLES[name]
    files = [_files()[file] for file in choose() if file in _files()]
    if len(files) != count:
        sys.exit(f"{folder()} has {len(files)} of the {count} lines of {name}. It needs whole clones:\n{_CLONE}")
    return files


def starting_with(prefix: str) -> list[str]:
    """The lines that a sample and the start of a file name stand for, like scholl/P297."""
    name, _, start = prefix.partition("/")
    return [file for file in sample(name) if Path(file).name.startswith(start)]


def public(file: str) -> Path | None:
    """The public line of this file name, whatever folder is written before it."""
    found = _files().get(Path(file).name)
    return folder() / found if found else None


def table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@cache
def known() -> dict[str, dict[str, str]]:
    """Each line's `lower_bound` and `stations`. A line that no table lists has bounds that nothing can cross."""
    rows = defaultdict(lambda: {"lower_bound": "1", "stations": str(sys.maxsize)})
    for path in filter(Path.exists, [folder() / BEST_KNOWN.name, BEST_KNOWN]):
        straight = (row for row in table(path) if not row["file"].startswith("u/"))
        rows.update((_files()[name], row) for row in straight if (name := Path(row["file"]).name) in _files())
    return rows


def machine() -> str:
    return f"chanceline {chanceline.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores"
