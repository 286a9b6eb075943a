"""The README and docs/ are run as a reader would run them: page by page, in an empty folder.

- Every `sh` and `python` block runs, each Python block in a namespace of its own.
- A block after a sentence like "Save this as `line.csv`:" is saved instead.
- A block after `<!-- not run: REASON -->` only has its commands, flags, methods and public names checked, and so has
  every block of docs/benchmarks.md.
- A command must succeed without a warning, unless its comment says `# exits with 1` or `# warns`.
- An `output` block is what the last example before it prints, with or without stderr. `...` stands for any text, and
  spacing and a run's seconds, like `0.031 s` or the `Time` of a study's table, are not compared.
- A saved Python file can be imported by the page's later examples.
- A picture, like `![...](pictures/plan.svg)`, must be drawn under that file name by an example on its page, and hold
  the same lettering. After `<!-- varies: REASON -->`, as for a chart of run times, it only has to be drawn.
  After `<!-- screenshot: COMMAND -->` it only has to exist, and that command remakes it.

`UPDATE_DOCS=1 pytest tests/test_docs.py -k "pasted and PAGE"` stores the page's pictures anew, and rewrites its
`output` blocks that are empty or out of date. Those with `...` are left for you to correct.
"""

import ast
import inspect
import json
import re
import sys
from functools import cache
from itertools import pairwise

import pytest
from manual import DOCS, PAGES, README, ROOT, blocks, commands, prose, run_command, run_page, save, shows, text
from typer.main import get_command

import chanceline
from chanceline import methods
from chanceline.cli.app import app

COMMANDS = list(get_command(app).commands)


@cache
def flags(command):
    usage, _ = run_command(["chanceline", command, "--help"])
    return set(re.findall(r"(?:^  (?:-\w, )?| / )(--[\w-]+)", usage, re.MULTILINE))


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@each_page([page for page in PAGES if any(block.runs for block in blocks(page))])
def test_the_examples_work_when_pasted(page, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    try:
        run_page(page)
    finally:
        for saved in tmp_path.glob("*.py"):
            sys.modules.pop(saved.stem, None)


@each_page(PAGES)
def test_every_command_shown_has_its_flags_and_methods(page):
    for block in blocks(page):
        if block.saved_as:  # it may hold a method
            save(block)
    shown = [words for block in blocks(page) if block.language == "sh" for words, _ in commands(block.code)]
    for _, name, *words in (words for words in shown if words[0] == "chanceline"):
        assert {word for word in words if word.startswith("--")} <= flags(name)
        for flag, value in pairwise(words):
            if flag == "--methods":
                for method in (each for each in value.split(",") if ".py:" not in each):  # a reader's own file
                    assert all(map(methods.parse_method, methods.expand_group(method)))
    known = {"--version", *(word for words in shown for word in words)}.union(*map(flags, COMMANDS))
    spans = [span for span in re.findall(r"`([^`]+)`", prose(page)) if not span.startswith("python ")]
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", " ".join(spans))) <= known


@each_page([page for page in PAGES if any(block.language == "python" and not block.runs for block in blocks(page))])
def test_python_that_is_not_run_calls_public_names_with_their_keywords(page):
    for block in blocks(page):
        for node in ast.walk(ast.parse(block.code if block.language == "python" else "")):
            if isinstance(node, ast.Call) and re.fullmatch(r"chanceline\.\w+", ast.unparse(node.func)):
                signature = inspect.signature(getattr(chanceline, node.func.attr))
                signature.bind(*node.args, **{keyword.arg: None for keyword in node.keywords})


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page(PAGES)
def test_links_and_named_source_files_exist(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
    named = re.findall(r"[` ]((?:chanceline|tests|benchmarks)/[\w/.]*)[` ]", prose(page))
    saved = {block.saved_as for block in blocks(page)}
    assert [path for path in named if path not in saved and not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page_and_notebook():
    listed = set(re.findall(r"^\| \[.*?\]\((.*?)\)", text(README), re.MULTILINE))
    assert listed == {path.relative_to(ROOT).as_posix() for path in [*PAGES[1:], *ROOT.glob("notebooks/*.ipynb")]}


@each_page(PAGES)
def test_output_is_shown_only_for_an_example_that_runs(page):
    examples = [block for block in blocks(page) if block.language in ("sh", "python", "output")]
    assert all(before.runs for before, block in pairwise(examples) if block.language == "output")


@pytest.mark.parametrize(
    ("shown", "is_true"),
    [
        ("Stations 4\nTime 0.5 s", True),
        ("Stations 4\n...", True),
        ("Stations 3\n...", False),
        ("Stations 4", False),
    ],
)
def test_shown_output_may_differ_only_in_spacing_seconds_and_what_it_leaves_out(shown, is_true):
    assert shows(shown, "Stations     4\nTime         0.031 s\n") == is_true


def test_a_study_table_may_differ_in_its_times_but_not_in_its_gaps():
    table = "Method #OPT ARPD Time #Worse\nla 1 {} {} 1\n"
    assert shows(table.format("12.50", "0.135"), table.format("12.50", "2.004"))
    assert not shows(table.format("12.50", "0.135"), table.format("12.51", "0.135"))


def test_a_table_of_formulations_may_differ_in_its_search_but_not_in_its_bounds():
    table = "Method LP bound LP gap Stations Nodes Cuts Time Test\nla {} 6% 5? {} too strict\n"
    assert shows(table.format("4.12", "1 0 0.014"), table.format("4.12", "1,702 3 2.004"))
    assert not shows(table.format("4.12", "1 0 0.014"), table.format("4.13", "1 0 0.014"))


def test_the_headline_figures_are_those_of_the_benchmarks():
    def figures(passage):
        return set(re.findall(r"\d+(?:[.,]\d+)*", passage))

    table = re.search(r"^\| on the paper's lines.*?\n\n", text(README), re.DOTALL | re.MULTILINE)[0]
    assert figures(table) <= figures(text(DOCS / "benchmarks.md"))


def code_words(*pages):
    return set(re.findall(r"\w+", " ".join(span for page in pages for span in re.findall(r"`([^`]+)`", prose(page)))))


def test_the_api_page_names_every_command_and_json_key():
    printed = json.loads(run_command(["chanceline", "solve", "heat-pump", "--layout", "u", "--json"])[0])
    assert {*COMMANDS, *printed, *printed["line"]} <= code_words(DOCS / "api.md")


@pytest.mark.parametrize("name", sorted(set(chanceline.__all__) - {"__version__"}))
def test_the_reference_has_words_for_each_public_name_and_its_members(name):
    """A member has a docstring, a comment at the end of its line, or a mention in its class's docstring."""
    thing = getattr(chanceline, name)
    assert thing.__doc__ and not thing.__doc__.startswith(f"{name}(")  # which is what a dataclass makes up
    if inspect.isclass(thing):
        fields = set(vars(thing).get("__annotations__", ()))
        described = {member for member in vars(thing).keys() - fields if getattr(thing, member).__doc__}
        described |= set(re.findall(r"`(\w+)", thing.__doc__))
        described |= set(re.findall(r"^    (\w+): .*  # ", inspect.getsource(thing), re.MULTILINE))
        assert {member for member in {*vars(thing), *fields} if not member.startswith("_")} - described == set()


def test_every_method_is_described():
    assert {*methods.METHODS, *methods.GROUPS} <= set(
        re.findall(r"`([\w-]+)`", prose(DOCS / "methods.md") + prose(DOCS / "baselines.md"))
    )


def test_the_table_of_built_in_lines_is_true():
    rows = re.findall(r"^\| `([\w-]+)` \| (\d+) \| (\d+) \| (\d+) \| (\d+) \|$", text(DOCS / "examples.md"), re.M)
    assert [row[0] for row in rows] == chanceline.example_names()
    for name, *figures in rows:
        line = chanceline.example(name)
        tasks = [chanceline.Task(task.id, task.mean + line.z * task.sd) for task in line.tasks]
        padded = chanceline.Line(tasks, line.precedence, cycle_time=line.cycle_time)
        stations = [chanceline.solve(each).stations for each in (line, padded)]
        assert list(map(int, figures)) == [len(line.tasks), line.cycle_time, *stations]


def test_the_citation_has_this_version():
    assert f"\nversion: {chanceline.__version__}\n" in text(ROOT / "CITATION.cff")
