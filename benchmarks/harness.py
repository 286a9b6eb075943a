"""What `compare` adds to each run, on small-690 with bbr, one worker and --out.

The overhead is the command's whole wall time less the seconds that its rows record. So it holds starting Python,
loading bbr, reading each line, the trip to the worker and back, storing the row and printing the table.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lines

from chanceline.compare.store import read_study


def timed(sample: Path, out: Path) -> float:
    command = [sys.executable, "-m", "chanceline", "compare", str(sample), "--methods", "bbr", "--time-limit", "2"]
    start = time.perf_counter()
    subprocess.run([*command, "--out", str(out)], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    paths = [lines.folder() / file for file in lines.sample("small-690")]
    with tempfile.TemporaryDirectory() as scratch:
        one, out = Path(scratch, "one.jsonl"), Path(scratch, "study.jsonl")
        sample = Path(scratch, "small-690.txt")
        sample.write_text("\n".join(map(str, paths)))
        timed(paths[0], one)  # compiles, if need be
        whole = timed(sample, out)
        seconds = [row["seconds"] for row in read_study(out)]
        again = timed(sample, out)
    print(lines.machine())
    print(f"{len(seconds)} runs: {whole:.2f} s in all, {sum(seconds):.2f} s of it solving")
    print(f"overhead: {(whole - sum(seconds)) / len(seconds) * 1000:.1f} ms a run, start-up included")
    print(f"the same command again, with every run stored: {again:.2f} s")


if __name__ == "__main__":
    main()
