"""Adds every public name, with its docstring, to the end of docs/api.md."""

import inspect
import re
from collections import defaultdict

import chanceline

# By the package that defines a name.
TOPICS = {
    "core": "Lines, plans and results",
    "instances": "Reading and making lines",
    "planning": "Solving and planning",
    "outputs": "Charts and files",
    "certificates": "Certificates",
    "modelling": "Models",
    "models": "Models",
    "methods": "Solving and planning",
    "user_methods": "Methods and studies",
    "compare": "Methods and studies",
}


def add_reference(app, name, source):
    if name != "docs/api":
        return
    directives = defaultdict(list)
    for public in sorted(set(chanceline.__all__) - {"__version__"}, key=str.lower):
        thing = getattr(chanceline, public)
        directive = f".. autofunction:: chanceline.{public}"
        if inspect.isclass(thing):
            directive = f".. autoclass:: chanceline.{public}\n   :members:\n   :undoc-members:"
        directives[TOPICS.get(thing.__module__.split(".")[1], "Other names")].append(directive)
    for topic in filter(directives.get, dict.fromkeys([*TOPICS.values(), *directives])):
        source[0] += f"\n### {topic}\n\n```{{eval-rst}}\n" + "\n\n".join(directives[topic]) + "\n```\n"


def describe_field(app, kind, name, thing, options, lines):
    """A field is described by the comment at the end of its line."""
    *_, owner, field = name.split(".")
    if kind == "attribute" and owner in chanceline.__all__:
        comment = re.search(rf"^    {field}: .*?  # (.*)$", inspect.getsource(getattr(chanceline, owner)), re.MULTILINE)
        lines[:] = [f"{comment[1][0].upper()}{comment[1][1:].rstrip('.')}.", ""] if comment else []


def shorten_types(app, kind, name, thing, options, signature, returns):
    """Types go by their public names, since the modules that define them are private."""
    private = re.compile(r"~?chanceline(\.\w+)+\.(?=\w)")
    return tuple(text and private.sub("~chanceline.", text) for text in (signature, returns))


def setup(app):
    app.connect("source-read", add_reference)
    app.connect("autodoc-process-docstring", describe_field)
    app.connect("autodoc-process-signature", shorten_types)
