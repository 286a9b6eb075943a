"""Tables of known bounds, which no run may cross."""

import sys
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import lines

import chanceline
from chanceline.compare.bounds import DIGITS, bounds_text
from chanceline.compare.outcome import KNOWN, Outcome, contradictions
from chanceline.compare.run_spec import Record
from chanceline.core.line import problem_of


class Known:
    """Our own table, and further ones for straight lines and for U-lines.

    A row without a digest is about the file that it names beside its table, or else the public line of that name.
    """

    def __init__(self, straight: Iterable[Path] = (), u_shaped: Iterable[Path] = ()) -> None:
        tables = [(path, "straight") for path in [*filter(Path.exists, [lines.BEST_KNOWN]), *straight]]
        self._rows = defaultdict(list)  # by digest, or else by the line's name
        for path, layout in tables + [(path, "u") for path in u_shaped]:
            for row in lines.table(path):
                if not {"file", "lower_bound", "stations"} <= set(row):
                    sys.exit(f"{path} is not a table of bounds. It needs the columns file, lower_bound and stations.")
                self._rows[row.get("digest", "")[:DIGITS] or Path(row["file"]).stem].append((path, layout, row))

    def entries(self, run: Record) -> list[Outcome]:
        """What the tables say of this run's line, each as if it were another run."""
        line = run["line"]
        digest = line["digest"][:DIGITS]
        named = [
            (path, layout, row)
            for path, layout, row in self._rows.get(line["name"], [])
            if layout == line.get("layout", "straight") and _digest(path.parent, row["file"], layout) == digest
        ]
        return [_entry(path, row, digest) for path, _, row in self._rows.get(digest, []) + named]

    def check(self, runs: list[Record]) -> None:
        """End the program if the runs contradict a table or each other."""
        entries = [entry for run in runs for entry in self.entries(run)]
        if found := contradictions([*map(_outcome, runs), *entries]):
            sys.exit("\n".join(f"CROSSED: {sentence}" for sentence in dict.fromkeys(found)))

    def save(self, runs: Iterable[Record]) -> int:
        """Add the runs on public lines, straight or as a U, to our own table. Return its number of lines."""
        public = []
        for run in runs:
            file, layout = f"{run['line']['name']}.txt", run["line"].get("layout", "straight")
            if run["instance"].endswith(".txt"):
                public.append(run | {"instance": file})
            elif layout == "u" and _digest(lines.folder(), file, layout) == run["line"]["digest"][:DIGITS]:
                public.append(run | {"instance": f"u/{file}"})
        self.check(public)
        earlier = lines.table(lines.BEST_KNOWN) if lines.BEST_KNOWN.exists() else []
        text = bounds_text([*map(_outcome, public), *(_entry(lines.BEST_KNOWN, row, row["digest"]) for row in earlier)])
        lines.BEST_KNOWN.write_text(text)
        return text.count("\n") - 1


def _outcome(run: Record) -> Outcome:
    return Outcome.of(run)._replace(digest=run["line"]["digest"][:DIGITS])


def _entry(table: Path, row: dict[str, str], digest: str) -> Outcome:
    stations, bound = (int(row[name]) if row[name] else None for name in ("stations", "lower_bound"))
    return Outcome(row["file"], digest, str(table), KNOWN, stations, bound, 0.0, "finished", "")


@cache
def _digest(folder: Path, file: str, layout: str) -> str:
    path = folder / file if (folder / file).is_file() else lines.public(file)
    return problem_of(chanceline.read(path, layout=layout)).digest[:DIGITS] if path else ""
