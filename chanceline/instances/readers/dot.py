"""The arcs of a Graphviz digraph, parsed by the grammar at https://graphviz.org/doc/info/lang.html.

pydot would need no grammar, but it takes `--` for an arrow, passes over whatever follows the graph, and doubles its
time with each level of braces.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, product
from typing import Any

from chanceline.core.errors import InputError
from chanceline.instances.readers.cells import known_as
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import cell_text
from chanceline.instances.readers.sizes import DEEPEST, MOST_VALUES, too_many

_SKIPPED = r"(?:[ \t\n\f\v]|\/\/[^\n]*|#[^\n]*|\/\*[\s\S]*?\*\/)"
_QUOTED = r'"(?:[^"\\]|\\[\s\S])*+"'
_OPENING = re.compile(
    rf"(?:\s|{_SKIPPED})*+(strict{_SKIPPED}++)?(di)?graph\b(?:{_SKIPPED}|{_QUOTED}|[^\s,;{{\"\/])*+\{{", re.IGNORECASE
)
# A bare word may be op-1 or 10a, which Graphviz would cut in two.
_GRAMMAR = rf"""
    start: "strict"i? "digraph"i id? body
    body: "{{" (_statement ";"?)* "}}"
    _statement: chain | setting | defaults
    defaults: ("graph"i | "node"i | "edge"i) _attributes
    chain: _end (ARROW _end)* _attributes?
    _end: nodes | subgraph
    nodes: node ("," node)*
    node: id (":" id)~0..2
    subgraph: ("subgraph"i id?)? body
    _attributes: ("[" (setting (";" | ",")?)* "]")+
    setting: id "=" id
    id: WORD | HTML | QUOTED ("+" QUOTED)*

    ARROW: "->"
    WORD: /(?:[\w.]|[^\x00-\x7f]|-(?![->]))++/
    QUOTED: /{_QUOTED}/
    HTML: /<(?:[^<>]|<(?:[^<>]|<[^<>]*+>)*+>)*+>/
    %ignore /{_SKIPPED}++/
"""
_ESCAPES = {'\\"': '"', "\\\n": ""}
_DRAWN_OTHERWISE = re.compile(r"dir=(back|both|none)|style=.*invis.*")


@dataclass
class _Graph:
    """A subgraph that is opened again under its name still has its nodes."""

    nodes: dict[str, None] = field(default_factory=dict)
    subgraphs: dict[str, "_Graph"] = field(default_factory=dict)


def is_dot(text: str) -> bool:
    return _OPENING.match(text) is not None


def add_dot_arcs(text: str, source: str, draft: Draft) -> None:
    tree = _parse(text, source)
    for line, *ends in _arcs(tree.children[-1], [_Graph()]):
        before, after = (known_as(cell_text(end), draft.rows) for end in ends)
        draft.add_arc(line, before, after, source=source)
    draft.how.append(f"arcs from the Graphviz graph {source}")
    settings = ("=".join(map(_text, setting.children)) for setting in tree.find_data("setting"))
    if odd := next(filter(_DRAWN_OTHERWISE.fullmatch, settings), None):
        draft.doubts.append(
            f"{source} has {odd[:60]}, which changes only the picture. Every A -> B was read as A before B, so remove "
            "or turn any that means something else."
        )


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def _parse(text: str, source: str) -> Any:
    from lark import UnexpectedCharacters, UnexpectedToken

    parser, depth, token = _parser().parse_interactive(text), 0, None
    try:
        for count, token in enumerate(parser.iter_parse(), 1):
            depth += (token == "{") - (token == "}")
            if depth > DEEPEST:
                raise too_many(source, DEEPEST, "levels of nesting")
            if count > MOST_VALUES:
                raise too_many(source, MOST_VALUES, "words and signs")
        return parser.feed_eof(token)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        rest = text[error.pos_in_stream :][:30].partition("\n")[0]
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            fault = "the graph stops before its closing brace. Check that the file is whole."
        elif rest.startswith("--") or (depth == 0 and rest.lower().startswith("graph")):
            fault = "the edges have no direction. Write a digraph, with A -> B."
        else:
            fault = f"{rest!r} is not understood. Give one digraph, close every quote and comment, and quote odd ids."
        raise InputError(f"{source}, line {error.line}: {fault}") from None


def _arcs(body: Any, within: list[_Graph]) -> Iterator[tuple[int, str, str]]:
    """Each with its line. An arrow joins every node of one end to every node of the next."""
    for chain in (statement for statement in body.children if statement.data == "chain"):
        lines, ends = [], []
        for part in chain.children:
            if isinstance(part, str):
                lines.append(part.line)  # type: ignore[attr-defined]
            elif part.data == "nodes":
                ends.append(dict.fromkeys(_text(node.children[0]) for node in part.children))
                for graph in within:
                    graph.nodes |= ends[-1]
            elif part.data == "subgraph":
                *name, inner = part.children
                graph = within[-1].subgraphs.setdefault(_text(name[0]), _Graph()) if name else _Graph()
                yield from _arcs(inner, [*within, graph])
                ends.append(graph.nodes)
        for line, (tails, heads) in zip(lines, pairwise(ends), strict=True):
            if tails and heads:
                yield from ((line, tail, head) for tail, head in product(tails, heads))


def _text(name: Any) -> str:
    first = name.children[0]
    if first.type != "QUOTED":
        return str(first[1:-1] if first.type == "HTML" else first)
    joined = "".join(piece[1:-1] for piece in name.children)
    return re.sub(r"\\[\s\S]", lambda escape: _ESCAPES.get(escape[0], escape[0]), joined)
