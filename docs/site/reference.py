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
    "checking": "Certificates",
    "modelling": "Models",
    "models": "Models",
    "methods": "Solving and planning",
    "user_methods": "Methods and studies",
    "compare": "Methods and studies",
}
FIELD = re.compile(r"^    ([a-z]\w*): (.+?)(?: = .*?)?(?:  # (.*))?$", re.MULTILINE)


def add_reference(app, name, source):
    if name != "docs/api":
        return
    directives = defaultdict(list)
    for public in sorted(set(chanceline.__all__) - {"__version__"}, key=str.lower):
        thing = getattr(chanceline, public)
        directive = class_directive(thing) if inspect.isclass(thing) else f".. autofunction:: chanceline.{public}"
        directives[TOPICS.get(thing.__module__.split(".")[1], "Other names")].append(directive)
    for topic in filter(directives.get, dict.fromkeys([*TOPICS.values(), *directives])):
        source[0] += f"\n### {topic}\n\n```{{eval-rst}}\n" + "\n\n".join(directives[topic]) + "\n```\n"


def class_directive(kind):
    """A field is described by the comment at the end of its line. A class that users never call has no signature."""
    source = inspect.getsource(kind)
    fields = FIELD.findall(source.partition("\n    def ")[0].rpartition('"""')[2])
    is_called = kind.__name__ in ("Line", "Rules", "Task")
    rows = [
        f".. autoclass:: chanceline.{kind.__name__}{'' if is_called else '()'}",
        "   :members:",
        "   :undoc-members:",
    ]
    rows += [f"   :exclude-members: {', '.join(name for name, _, _ in fields)}"] * bool(fields)
    rows += ["   :show-inheritance:"] * (kind.__base__ not in (object, tuple))
    for name, annotation, comment in fields:
        sentence = comment and f"{comment[0].upper()}{comment[1:].rstrip('.')}."
        rows += ["", f"   .. attribute:: {name}", f"      :type: {annotation}", "", f"      {sentence}"]
    return "\n".join(rows)


def shorten_types(app, kind, name, thing, options, signature, returns):
    """Types go by their public names, since the modules that define them are private."""
    private = re.compile(r"~?chanceline(\.\w+)+\.(?=\w)")
    return tuple(text and private.sub("~chanceline.", text) for text in (signature, returns))


def setup(app):
    app.connect("source-read", add_reference)
    app.connect("autodoc-process-signature", shorten_types)
