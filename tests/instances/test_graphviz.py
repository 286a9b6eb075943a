import random
import shutil
import subprocess

import pytest
from oracle import CASES

from chanceline import InputError, read

FOLDER = CASES / "graphviz"
EXPECTED = dict(row.split("\t") for row in (FOLDER / "expected.tsv").read_text().splitlines()[1:])


def arcs_in(path):
    return {">".join(arc) for arc in read(FOLDER / "tasks.csv", arcs=path, cycle_time=99).precedence}


@pytest.fixture
def arcs_of(tmp_path):
    def through_a_file(text):
        (tmp_path / "arcs").write_text(text)
        return arcs_in(tmp_path / "arcs")

    return through_a_file


@pytest.mark.parametrize("name", [name for name, arcs in EXPECTED.items() if arcs != "refused"])
def test_each_case_gives_its_arcs(name):
    assert arcs_in(FOLDER / name) == set(EXPECTED[name].removesuffix(", or refused").split())


@pytest.mark.parametrize(
    "text",
    [
        'STRICT /* x */ DiGraph "one, two" // {\n{ "" + "a" -> <b>:p:n }',
        'digraph{c[label=<<b>c -&gt; d</b>>][width=-.5; x="\\\\"] "\\\na" -> b}',
        "digraph{subgraph x{subgraph s{c}} subgraph s{a} subgraph s{} -> b}",
    ],
)
def test_rarer_forms_of_the_language(text, arcs_of):
    assert arcs_of(text) == {"a>b"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((FOLDER / "cut-short.dot").read_text(), "line 3: the graph stops before"),
        ("digraph{a->b}\ndigraph{b->c}", "line 2: 'digraph{b->c}' is not understood"),
        ("digraph{a->b;\nb--c}", "line 2: the edges have no direction"),
        ("graph{a->b}", "no direction"),
        ('digraph{a->b [label="x]; b->c}', "not understood"),
        ("digraph{a->b /* b->c}", "not understood"),
        ("digraph{a->b; b=>c}", "not understood"),
        ('digraph{"a b"->c}', "a b, which is not a task"),
        ("digraph{a->none->c}", "none, which is not a task"),
        ("digraph" + "{" * 21 + "}" * 21, "more than 20 levels"),
    ],
)
def test_a_graph_that_is_not_understood_whole_is_refused(text, message, arcs_of):
    with pytest.raises(InputError, match=message):
        arcs_of(text)


@pytest.mark.parametrize("setting", ["dir=back", "style=invis"])
def test_an_arrow_that_is_drawn_otherwise_brings_a_warning(setting, arcs_of):
    with pytest.warns(UserWarning, match=setting):
        assert arcs_of(f"digraph{{a->b[{setting}]}}") == {"a>b"}


def random_graph(rng):
    """Every arrow runs from a or b to c or d, so there is no cycle."""

    def end(nodes):
        one, other = rng.choices(nodes, k=2)
        named = f"subgraph {nodes}{rng.randrange(2)}"
        return rng.choice(
            [one, f'"{one}":n', f"{one},{other}", f"{{{one} {{{other}}}}}", f"{named}{{{one}}}", named + "{}"]
        )

    labels = ["", '[label=<1/2" <b>c</b>>]', f'[label="{"d -> a, " * 30}\\""]', '/* " */', "// d -> a"]
    edges = [f"{end('ab')} -> {end('cd')} {rng.choice(labels)}\n" for _ in range(3)]
    return "digraph {" + "".join(rng.choice(["%s", "{%s}", "subgraph s {%s}"]) % edge for edge in edges) + "}\n"


@pytest.mark.skipif(not (shutil.which("dot") and shutil.which("gvpr")), reason="needs Graphviz")
def test_the_arcs_are_those_that_graphviz_finds_and_writes(arcs_of):
    graphs = [random_graph(random.Random(seed)) for seed in range(60)]

    def run(*command):
        return subprocess.run(command, input="".join(graphs), capture_output=True, text=True, check=True).stdout

    found = run("gvpr", 'E{printf("%s>%s ", tail.name, head.name)} END_G{print("")}').splitlines()
    written = run("dot", "-Tdot").split("digraph")[1:]
    for graph, arcs, again in zip(graphs, found, written, strict=True):
        assert arcs_of(graph) == arcs_of("digraph" + again) == set(arcs.split()), graph
