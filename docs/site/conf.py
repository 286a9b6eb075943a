"""Sphinx builds the site from the README, docs/ and the notebooks as they are. Run `make docs`."""

import re
import shutil
import sys
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.util.logging import getLogger

import chanceline

sys.path.insert(0, str(Path(__file__).parent))

project = "chanceline"
release = chanceline.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "reference"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/pictures/*", "notebooks/*"]
exclude_patterns = [".*", "**/.*", "build"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
nb_execution_mode = "off"  # the tests run the notebooks, and the site shows what they stored
nb_merge_streams = True

html_theme = "furo"
html_title = f"chanceline {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_math_renderer = "mathml"

default_role = "py:obj"  # `solve` in a docstring becomes a link
add_module_names = False
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"


def add_contents(app, name, source):
    """Each of the README's tables of pages becomes a section of the sidebar, under the table's first header."""
    if name != root_doc:
        return
    for header, rows in re.findall(r"^\| (.*?) \|.*\n\| ---.*\n((?:\| \[.*\n)+)", source[0], re.MULTILINE):
        pages = re.findall(r"^\| \[.*?\]\((.*?)\)", rows, re.MULTILINE)
        listed = "\n".join(["notebooks/README", *pages] if header == "notebooks" else pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {header.capitalize()}\n\n{listed}\n```\n"


def add_index(app, error):
    if error is None:
        shutil.copyfile(app.outdir / "README.html", app.outdir / "index.html")


def mathml(display):
    """Browsers draw MathML themselves, so mathematics needs no script and no network."""

    def visit(translator, node):
        markup = convert(node.astext().replace("{aligned}", "{align*}"), display=display)
        if unknown := re.search(r"\\[a-zA-Z]+|(?<=<mi>)&(?!#)", markup):
            getLogger(__name__).warning("%s cannot be drawn. Write it another way.", unknown[0], location=node)
        translator.body.append(f'<div class="formula">{markup}</div>' if display == "block" else markup)
        raise nodes.SkipNode

    return visit, None


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", mathml("inline"), mathml("block"))
