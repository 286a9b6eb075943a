"""Reading the manual's pages, and running them as a reader would. test_docs.py states the conventions."""

import io
import os
import re
import shlex
import shutil
import subprocess
import textwrap
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from matplotlib import rc_context
from typer.testing import CliRunner

from chanceline.cli.app import app
from chanceline.models.solvers import SOLVERS

ROOT = Path(__file__).parents[1]
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]

FENCE = re.compile(r"(?P<lead>[^\n]*)\n+ *```(?P<language>\w+)\n(?P<code>.*?)^ *```$", re.DOTALL | re.MULTILINE)
PICTURE = re.compile(r"(?:<!-- (?P<mark>varies|screenshot): .+ -->\n+)?!\[[^\]]*\]\((?P<path>[^)]+)\)")
SECONDS = re.compile(r"\b\d+\.\d+ s\b")
TIME_COLUMN = re.compile(r"(?<= )\d+\.\d{3}(?= +[-\d])")  # of a study's table, where only times have three decimals
SEARCH_COLUMNS = re.compile(r"(?: +(?:[\d,]+|-)){2} +\d+\.\d{3}(?= +[a-z-])")  # a formulation's Nodes, Cuts and Time
REPAIRS = re.compile(r"repaired\s+\d+\s+times?")
SVG_WITH_TEXT = {"svg.fonttype": "none", "svg.hashsalt": "chanceline"}  # so that its lettering can be compared


class Block(NamedTuple):
    language: str
    code: str
    saved_as: str | None
    runs: bool


def text(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub(r"\g<lead>", text(page))


def blocks(page):
    for found in FENCE.finditer(text(page)):
        saved = re.search(r"Save .*as `(\S+)`:$", found["lead"])
        marked = page.name == "benchmarks.md" or re.fullmatch(r"<!-- not run: .+ -->", found["lead"])
        runs = found["language"] in ("sh", "python") and not (saved or marked)
        yield Block(found["language"], textwrap.dedent(found["code"]), saved and saved[1], runs)


def commands(code):
    """The words of each command, and its comment. An unquoted `;` or `>` is a word of its own, as in a shell."""
    for row in code.replace("\\\n", " ").splitlines():
        lexer = shlex.shlex(row, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        if words := list(lexer):
            yield words, row.partition(" #")[2]


def run_command(words, comment=""):
    """Its stdout, and that mixed with stderr. chanceline runs in this process, which saves loading it each time."""
    if words[0] != "chanceline":
        return (subprocess.run(words, check=True, capture_output=True, text=True).stdout,) * 2
    if words[-2] == ">":
        Path(words[-1]).write_text(run_command(words[:-2], comment)[0], encoding="utf-8")
        return "", ""
    outcome = CliRunner().invoke(app, words[1:], catch_exceptions=False)
    exits = re.search(r"exits with (\d+)", comment)
    assert outcome.exit_code == (int(exits[1]) if exits else 0), f"{shlex.join(words)}\n{outcome.output}"
    assert ("Warning" in outcome.output) == ("warns" in comment), f"{shlex.join(words)}\n{outcome.output}"
    return outcome.stdout, outcome.output


def run_block(block, page):
    """What it printed, without and with stderr. None if it needs a solver that is absent."""
    if block.language == "python":
        with redirect_stdout(io.StringIO()) as printed, rc_context(SVG_WITH_TEXT):
            exec(compile(block.code, page.name, "exec"), {"__name__": "__main__"})
        return (printed.getvalue(),) * 2
    shown = list(commands(block.code))
    printed = [
        run_command(words, comment)
        for words, comment in shown
        if all(SOLVERS[name].found for name in re.findall(r"solver=(\w+)", " ".join(words)))
    ]
    return tuple(map("".join, zip(*printed, strict=True))) if len(printed) == len(shown) else None


def save(block):
    Path(block.saved_as).parent.mkdir(parents=True, exist_ok=True)
    Path(block.saved_as).write_text(block.code, encoding="utf-8")


def run_page(page):
    last = printed = None
    for block in blocks(page):
        if block.saved_as:
            save(block)
        elif block.runs:
            last, printed = block, run_block(block, page)
        elif block.language == "output" and printed is not None:
            check_output(page, last, block.code, printed)
    for picture in PICTURE.finditer(prose(page)):
        if picture["mark"] != "screenshot":
            check_picture(page.parent / picture["path"], varies=bool(picture["mark"]))


def shows(shown, printed):
    """Spacing, the length of a table's rule and a run's seconds do not count, and `...` stands for any text.

    Nor do a formulation's nodes, cuts and repairs, which follow the path that its solver happens to take.
    """

    def plain(passage):
        if "#OPT" in shown:
            passage = TIME_COLUMN.sub("0", passage)
        passage = REPAIRS.sub("repaired", SEARCH_COLUMNS.sub(" 0", passage))
        return " ".join(re.sub(r"([─━-])\1{3,}", r"\1", SECONDS.sub("0 s", passage)).split())

    pattern = ".*".join(re.escape(plain(part)) for part in shown.split("..."))
    return re.fullmatch(pattern, plain(printed)) is not None


def check_output(page, source, shown, printed):
    if any(shows(shown, each) for each in printed):
        return
    actual = printed[0] or printed[1]
    if not os.environ.get("UPDATE_DOCS") or "..." in shown:
        raise AssertionError(f"{page.name} shows:\n{shown}\nBut this:\n{source.code}\nprints:\n{actual}")
    before, command, after = text(page).partition(source.code)
    after = after.replace(f"```output\n{shown}```", f"```output\n{actual.rstrip()}\n```", 1)
    page.write_text(before + command + after, encoding="utf-8")


def lettering(picture):
    return [node.text for node in ElementTree.parse(picture).iterfind(".//{*}text")]


def check_picture(stored, varies):
    drawn = Path(stored.name)
    assert drawn.exists(), f"No example on the page draws {drawn}."
    is_true = stored.exists() and (varies or lettering(stored) == lettering(drawn) != [])
    if os.environ.get("UPDATE_DOCS"):
        if not (varies and is_true):
            stored.parent.mkdir(exist_ok=True)
            shutil.copyfile(drawn, stored)
    else:
        assert is_true, f"{stored.name} is out of date. Run this test with UPDATE_DOCS=1."
