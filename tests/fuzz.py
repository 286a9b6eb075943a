"""Damage small files at random, and read them under a cap on memory and processor time.

Each must give a line, a plan or an InputError. `python tests/fuzz.py 0 20000` tries those seeds, and prints failures.
"""

import io
import random
import re
import resource
import signal
import sys
import tempfile
import traceback
import warnings
import zipfile
from pathlib import Path

import psutil

from chanceline import InputError, read, read_plan

CASES = Path(__file__).parent / "cases"
MEMORY, SECONDS = 500 * 2**20, 10  # for one file, which has at most a few hundred KB
RULED = [
    b"task,mean,sd,pred,together,apart,fixed station,machine (max 2 per station),space (max 4 per station)\n"
    b'a,0:14,2 s,,,b,1,,3\nb,0:18,3 s,a,,,2-3,"[""saw""]",2\nc,0:11,3 s,"a, b",b,,,saw,1\n',
    b'{"alpha": 0.9, "layout": "u", "tasks": [{"id": "a", "readings": [1, 2]}, {"id": "b", "readings": [2, 3]}], '
    b'"arcs": [["a", "b"]], "rules": {"apart": [["a", "b"]], "fixed_stations": {"a": [1, 2]}, '
    b'"machines": {"a": "saw"}, "limits": {"space": [5, {"a": 2}]}}}',
    b'<task times>\n1 4 1\n"b c" 5 2\n<precedence relations>\n1,"b c"\n<task names>\n1 base\n<task attribute values>\n'
    b"1,space:2\n<attribute bounds per station>\nspace:5\n<fixed stations>\n1 1-2\n<task machines>\n1 saw\n<end>",
]
PLANS = [b"task,station\na,WS1\nb,WS2\nc,WS2\nd,WS10\n", b'station;tasks\n1;"a, b"\n2;c d\n', b'{"plan": [["a", "b"]]}']
PIECES = [
    *(bytes([sign]) for sign in b" \t\n\"'\\,;:|[]{}()<>=+-./#%01a\xff"),
    *b'-> /* .. 1e999 -1 nan null [] {} "" \\ud800 \xc2\xb2 \xd9\xa3 999999999999 _xD800_'.split(),
]


def samples():
    """Each with the part that it plays."""
    lines = [path for folder in ("files", "misread", "shop", "workbooks") for path in sorted(CASES.glob(f"{folder}/*"))]
    lines = [path for path in lines if path.is_file() and path.stat().st_size < 12_000 and path.suffix != ".xls"]
    return [
        [("line", path.read_bytes()) for path in lines],
        [("line", text) for text in RULED],
        [("line", (CASES / "faults" / name).read_bytes()) for name in ("duration.ods", "spaces.ods")],
        [("arcs", path.read_bytes()) for path in sorted(CASES.glob("graphviz/*.dot"))],
        [("plan", text) for text in PLANS],
    ]


def damaged(content, rng):
    if content.startswith(b"PK"):
        packed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(packed, "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                copy.writestr(name, damaged_xml(part, rng) if re.search(r"content\.|sheet1\.|Strings", name) else part)
        return packed.getvalue()
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice([0, 0, 1, 2, 8])
        piece = rng.choice([b"", content[start:end], rng.choice(PIECES), rng.choice(PIECES)])
        times = rng.choice([1] * 8 + [2, 30, 60_000 // max(1, len(piece))])
        content = content[:start] + piece * times + content[end:]
    return content


def damaged_xml(xml, rng):
    """It stays well formed, or the XML parser would be all that is tried."""
    counts = [b' table:number-%s="%%d"' % kind for kind in (b"columns-repeated", b"rows-repeated", b"rows-spanned")]
    if rng.random() < 0.3 and (tags := list(re.finditer(rb"<table:table-(cell|row)", xml))):
        end = rng.choice(tags).end()
        return xml[:end] + rng.choice(counts) % rng.choice([-1, 0, 2, 999, 10**12]) + xml[end:]
    value = rng.choice(list(re.finditer(rb'(?<=>)[^<>]+(?=</)|(?:(?<= r=")|(?<=value=")|(?<=:c="))[^"]*', xml)))
    return xml[: value.start()] + re.sub(rb'[<"\xff]', b"9", damaged(value[0], rng)) + xml[value.end() :]


def out_of_time(*_):
    raise KeyboardInterrupt("out of time")  # which no reader catches


def failures(seeds, path):
    kinds, tasks = samples(), CASES / "graphviz" / "tasks.csv"
    line = read(tasks, cycle_time=99, columns="predecessors=")
    readers = {
        "line": lambda: read(path, cycle_time=1000, z=1),
        "arcs": lambda: read(tasks, arcs=path, cycle_time=99),
        "plan": lambda: read_plan(path, line),
    }
    read(CASES / "files" / "time-cells.xlsx", cycle_time=1000, z=1)  # loads the libraries before the cap is set
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + MEMORY,) * 2)
    signal.signal(signal.SIGPROF, out_of_time)
    for seed in seeds:
        rng = random.Random(seed)
        part, content = rng.choice(rng.choice(kinds))
        path.write_bytes(damaged(content, rng))
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            readers[part]()
        except (Exception, KeyboardInterrupt) as error:
            if not isinstance(error, InputError) or isinstance(error.__context__, MemoryError):
                yield f"seed {seed}: {traceback.format_exc(-3)[-900:]}"
    signal.setitimer(signal.ITIMER_PROF, 0)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        count = 0
        for failure in failures(range(*map(int, sys.argv[1:])), Path(folder) / "file"):
            print(failure, flush=True)
            count += 1
    sys.exit(f"{count} failed" if count else 0)
