import base64
import re
from html import unescape

import openpyxl
import pytest

from chanceline import write_plan
from chanceline.outputs.write import write_plot


@pytest.fixture
def written(tmp_path):
    """Writes a plan as .svg, .html or .xlsx. Gives the text that a reader sees, or the workbook."""

    def visible(markup):
        markup = re.sub(r"base64,([^\"]+)\">", lambda found: f'">{base64.b64decode(found[1]).decode()}', markup)
        return " ".join(unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", markup, flags=re.DOTALL)).split())

    def write(source, suffix):
        path = tmp_path / f"plan.{suffix}"
        (write_plot if suffix == "svg" else write_plan)(source, path)
        return openpyxl.load_workbook(path) if suffix == "xlsx" else visible(path.read_text("utf-8"))

    return write
