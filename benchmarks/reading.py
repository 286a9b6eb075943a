"""CPU time to read a chain of tasks in each format, to refuse files past the limits, and to solve the longest chain.

Reading is linear if the microseconds a task stay level as the chain grows.
"""

import json
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import openpyxl

import chanceline

HEADER = ["task", "mean", "sd", "predecessors"]
SIZES = (1_000, 3_000, 10_000)


def chain(tasks: int) -> list[list[float | None]]:
    return [[task, 5 + task % 17, task % 7 / 4, task - 1 or None] for task in range(1, tasks + 1)]


def as_csv(path: Path, tasks: int) -> None:
    path.write_text(
        "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in [HEADER, *chain(tasks)])
    )


def as_json(path: Path, tasks: int) -> None:
    path.write_text(json.dumps([dict(zip(HEADER, row, strict=True)) for row in chain(tasks)]))


def as_tagged(path: Path, tasks: int) -> None:
    times = [f"{task} {mean} {variance}" for task, mean, variance, _ in chain(tasks)]
    arcs = [f"{task},{task + 1}" for task in range(1, tasks)]
    path.write_text("\n".join(["<task times>", *times, "<precedence relations>", *arcs, "<end>"]))


def as_xlsx(path: Path, tasks: int, stray: tuple[int, int] | None = None) -> None:
    """Rows past the longest chain are spliced into the XML, since openpyxl would take long to write them."""
    book = openpyxl.Workbook()
    for row in [HEADER, *chain(min(tasks, SIZES[-1]))]:
        book.active.append(row)
    if stray:
        book.active.cell(*stray, "remark")
    book.save(path)
    add_rows(path, b"<row><c><v>1</v></c><c><v>1</v></c></row>" * (tasks - SIZES[-1]))


def add_rows(path: Path, more: bytes) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(b"</sheetData>", more + b"</sheetData>"))


def as_formatted_xlsx(path: Path) -> None:
    """Four tasks, and empty cells with a style down to the last row."""
    as_xlsx(path, 4)
    row = b'<row r="%d"><c r="A%d" s="0"/><c r="B%d" s="0"/><c r="C%d" s="0"/><c r="D%d" s="0"/></row>'
    add_rows(path, b"".join(row % ((number,) * 5) for number in range(6, 2**20 + 1)))


def timed(path: Path) -> tuple[float, str]:
    start = time.process_time()
    try:
        outcome = f"read {len(chanceline.read(path, cycle_time=60, alpha=0.95).tasks):,} tasks"
    except chanceline.InputError as error:
        outcome = str(error).removeprefix(str(path)).split(", which")[0].strip(", ")
    return time.process_time() - start, outcome


def main() -> None:
    writers = {"csv": as_csv, "json": as_json, "tagged": as_tagged, "xlsx": as_xlsx}
    extremes: dict[str, Callable[[Path], None]] = {
        "csv, 500,000 tasks": lambda path: as_csv(path, 500_000),
        "json, 250,000 tasks": lambda path: as_json(path, 250_000),
        "tagged, 500,000 tasks": lambda path: as_tagged(path, 500_000),
        "xlsx, 1,000,000 tasks": lambda path: as_xlsx(path, 1_000_000),
        "xlsx, 2,000,000 tasks": lambda path: as_xlsx(path, 2_000_000),
        "xlsx, formatted to the last row": as_formatted_xlsx,
        "xlsx, a cell in the last row": lambda path: as_xlsx(path, 10, (2**20, 9)),
        "xlsx, a cell in the last corner": lambda path: as_xlsx(path, 10, (2**20, 2**14)),
    }
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "line")
        print(f"{'microseconds a task':<20}", *(f"{size:>8,}" for size in SIZES))
        for name, write in writers.items():
            write(path, 10)
            timed(path)  # imports
            figures = []
            for size in SIZES:
                write(path, size)
                figures.append(timed(path)[0] / size * 1e6)
            print(f"{name:<20}", *(f"{figure:>8.0f}" for figure in figures))
        for name, make in extremes.items():
            make(path)
            seconds, outcome = timed(path)
            print(f"{name:<32}{seconds:6.2f} s  {outcome}")
        as_csv(path, SIZES[-1])
        print(chanceline.solve(chanceline.read(path, cycle_time=60, alpha=0.95), time_limit=30))


if __name__ == "__main__":
    main()
