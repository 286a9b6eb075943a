"""A CSV table of known bounds and station counts. It is set beside a study's runs, and no solver ever sees it.

A row with a digest matches exactly that problem, whatever its file is called. A row without one matches by file name,
which says nothing of the cycle time or the rules. So such a match always gets a remark.
"""

import csv
import io
import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from chanceline.compare.outcome import KNOWN, Outcome
from chanceline.core.errors import InputError, listing
from chanceline.core.files import PathLike, read_bytes
from chanceline.core.plain_text import csv_text, unguarded
from chanceline.core.wording import counted

DIGITS = 12  # of a digest: a table may give only so many

LineKey = tuple[str, str]  # a line's instance and digest


class Known(NamedTuple):
    file: PurePosixPath
    digest: str
    lower_bound: int | None
    stations: int | None


class BoundsTable:
    """With no path, it matches no line and makes no remark."""

    def __init__(self, path: PathLike | None) -> None:
        if path is not None and not isinstance(path, str | os.PathLike):
            raise InputError(f"bounds is a {type(path).__name__}. Give the path of a CSV file.")
        self.name = "" if path is None else os.path.basename(path)
        self._by_digest: dict[str, list[Known]] = defaultdict(list)
        self._by_stem: dict[str, list[Known]] = defaultdict(list)
        for known in () if path is None else _read(path):
            (self._by_digest[known.digest[:DIGITS]] if known.digest else self._by_stem[known.file.stem]).append(known)

    def match(self, outcomes: Sequence[Outcome]) -> tuple[list[Outcome], list[str]]:
        """The table's entries for these runs' lines, each as if it were a run, and remarks on how they matched."""
        if not self.name:
            return [], []
        lines = list(dict.fromkeys((run.instance, run.digest) for run in outcomes))
        found = {line: listed for line in lines if (listed := self._with_digest(line[1]))}
        # Flags give a line its correlation, curve or products, so a file's name cannot stand for such a line.
        plain = {(run.instance, run.digest) for run in outcomes if not run.has_assumptions} - found.keys()
        named = {line: known for line in lines if line in plain and (known := self._named(line[0]))}
        digests = defaultdict(set)
        for (_, digest), known in named.items():
            digests[known].add(digest)
        # One name may stand for several problems, such as a line straight and as a U. Its entry fits one at most.
        by_name = {line: [known] for line, known in named.items() if len(digests[known]) == 1}
        entries = [
            Outcome(*line, self.name, KNOWN, known.stations, known.lower_bound, 0.0, "finished", "")
            for line, its_entries in (found | by_name).items()
            for known in its_entries
        ]
        return entries, list(self._remarks(lines, entries, len(by_name), outcomes))

    def _with_digest(self, digest: str) -> list[Known]:
        return [known for known in self._by_digest.get(digest[:DIGITS], ()) if digest.startswith(known.digest)]

    def _named(self, instance: str) -> Known | None:
        """The one longest entry that the line's path ends in. A `Line` has no path, so its name must be enough."""
        path = _path(os.path.abspath(instance) if os.path.isfile(instance) else instance)
        fitting = [
            known
            for known in self._by_stem.get(path.stem, ())
            if path.parts[-len(known.file.parts) :] == known.file.parts
        ] or self._by_stem.get(instance, [])
        longest = [known for known in fitting if len(known.file.parts) == max(len(k.file.parts) for k in fitting)]
        return longest[0] if len(longest) == 1 else None

    def _remarks(
        self, lines: list[LineKey], entries: list[Outcome], by_name: int, outcomes: Sequence[Outcome]
    ) -> Iterator[str]:
        counts = {entry.digest: entry.stations or 0 for entry in entries}
        if missing := list(dict.fromkeys(instance for instance, digest in lines if digest not in counts)):
            yield (
                f"{self.name} has no entry that fits {sum(digest not in counts for _, digest in lines):,} of "
                f"{counted(len(lines), 'line')}, which keep the study's own bounds: {listing(missing, 5)}."
            )
        if by_name:
            yield (
                f"{self.name} has no digest for {counted(by_name, 'line')}, and was matched by file name alone. "
                "Make sure that it is for the same cycle times, service levels, rules and layout."
            )
        if better := [run.instance for run in outcomes if 0 < (run.stations or 0) < counts.get(run.digest, 0)]:
            yield f"The study has fewer stations than {self.name} lists for: {listing(list(dict.fromkeys(better)), 5)}."


def bounds_text(outcomes: Iterable[Outcome]) -> str:
    """The best bound and count of each line that has a plan, as a table that `BoundsTable` reads."""
    by_digest = defaultdict(list)
    for run in outcomes:
        by_digest[run.digest].append(run)
    folders = [_path(runs[0].instance).parent.parts for runs in by_digest.values()]
    shared = len(os.path.commonprefix(folders))  # noqa: RUF071 (whole parts, not letters)
    rows = []
    for digest, runs in by_digest.items():
        if counts := [run.stations for run in runs if run.stations]:
            file = "/".join(_path(runs[0].instance).parts[shared:])
            rows.append((file, max(run.lower_bound or 1 for run in runs), min(counts), digest[:DIGITS]))
    return csv_text([("file", "lower_bound", "stations", "digest"), *sorted(rows)])


def _path(text: str) -> PurePosixPath:
    parts = PurePosixPath(posixpath.normpath(text.replace("\\", "/"))).parts
    return PurePosixPath(*(part for part in parts if part != ".."))


def _read(path: PathLike) -> Iterator[Known]:
    text = read_bytes(os.path.expanduser(path)).decode("utf-8-sig", errors="replace")
    reader = csv.DictReader(io.StringIO(text, newline=""))
    try:
        reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or ()]
        if "lower_bound" not in reader.fieldnames or not {"file", "digest"} & set(reader.fieldnames):
            raise csv.Error("its header must name lower_bound, and file or digest, with commas between")
        named = set()
        for cells in reader:
            known = _known({name: str(cell or "").strip() for name, cell in cells.items()})
            if not known.digest and known.file in named:
                raise ValueError(f"{known.file} is listed twice. Keep one row, or add a digest column")
            named.add(known.file)
            yield known
    except csv.Error as error:
        raise InputError(f"{path} is not a table of bounds (--bounds): {error}.") from None
    except ValueError as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}.") from None


def _known(cells: dict[str, str]) -> Known:
    file, digest = unguarded(cells.get("file", "")), cells.get("digest", "").lower()
    if not (re.fullmatch(f"[0-9a-f]{{{DIGITS},64}}", digest) if digest else file):
        raise ValueError(f"the line is not named. Give its file, or at least {DIGITS} digits of its digest")
    bound, stations = (_count(name, cells.get(name, "")) for name in ("lower_bound", "stations"))
    if bound and stations and bound > stations:
        raise ValueError(f"lower_bound is {bound}, above the {stations} stations reached. Correct one of them")
    return Known(_path(file), digest, bound, stations)


def _count(name: str, cell: str) -> int | None:
    if cell and not re.fullmatch(r"[1-9][0-9]{0,8}(\.0*)?", cell):
        raise ValueError(f"{name} is {cell!r}. Give a whole number above 0, or leave it empty")
    return int(float(cell)) if cell else None
