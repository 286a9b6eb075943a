"""The arcs of a Graphviz graph. Attributes and labels are passed over."""

import json
import re
from collections.abc import Iterator

from chanceline.core.errors import InputError
from chanceline.instances.readers.grid import Grid, Row

_COMMENT = r"//[^\n]*|#[^\n]*|/\*(?s:.*?)\*/"
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_OPENING = re.compile(rf"(?>\s|{_COMMENT})*+(strict\s+)?(di)?graph\b[^\n,;{{]*\s*\{{", re.IGNORECASE)
_TOKEN = re.compile(rf'{_COMMENT}|\[(?:{_QUOTED}|[^\]"])*+\]|:\w+|({_QUOTED}|->|--|[{{}};=]|(?:[\w.]|-(?![->]))+)')


def is_dot(text: str) -> bool:
    return _OPENING.match(text) is not None


def dot_grid(text: str, source: str) -> Grid:
    """A table of from and to, in which a cell may list several tasks."""
    rows = [Row(0, ["from", "to"]), *_edges(text, source)]
    return Grid(source, "a Graphviz graph", lambda: iter(rows))


def _edges(text: str, source: str) -> Iterator[Row]:
    """An end of an edge is a node, or all the nodes within braces."""
    groups: list[tuple[list[str] | None, list[str]]] = [(None, [])]  # the tail that waits for each, and its nodes
    last: list[str] = []
    tail: list[str] | None = None
    tokens = [(match[1], match.start()) for match in _TOKEN.finditer(text) if match[1]]
    words, number, counted = ["", *(token for token, _ in tokens), ""], 1, 0
    for before, (token, start), after in zip(words, tokens, words[2:], strict=False):
        number, counted = number + text.count("\n", counted, start), start
        if token == "--":
            raise InputError(f"{source}, line {number}: this edge has no direction. Write a digraph, with A -> B.")
        if token == "->":
            tail = last
        elif token == "{":
            groups.append((tail, []))
            tail = None
        elif _is_end(before, token, after):
            last = [token[1:-1].replace('\\"', '"') if token.startswith('"') else token]
            if token == "}" and len(groups) > 1:
                tail, last = groups.pop()
            groups[-1][1].extend(last)
            if tail is not None:
                yield Row(number, [json.dumps(tail), json.dumps(last)])
            tail = None


def _is_end(before: str, token: str, after: str) -> bool:
    """Not a setting, a keyword or the name of a subgraph."""
    is_keyword = token.lower() in (";", "node", "edge", "graph", "subgraph")
    return not is_keyword and "=" not in (before, token, after) and (before.lower() != "subgraph" or token == "}")
