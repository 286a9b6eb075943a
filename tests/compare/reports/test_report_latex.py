import re
import shutil
import subprocess
from pathlib import Path

import pytest

import chanceline

LONG = "bbr-paper:search=breadth-first:maximal-load=off:" + "W" * 30


@pytest.fixture
def large(run):
    """Long names, wide numbers, fractions from repeats, and more groups than a page holds."""
    return [
        run(f"p{n}", method, 40 + n % 3 * 50, 20, 499.0 + n, line=about, repeat=repeat, time_limit=500.0)
        for n in range(60)
        for about in [{"name": f"graph_{n}_" + "long" * (n % 9), "graph_digest": str(n), "tasks": 1000}]
        for method, repeat in (("bbr", 0), (LONG, 0), (r"<b>$\x_{$&|%#[*~^", 0), ("aco", 0), ("aco", 1))
    ]


def test_a_table_is_a_captioned_booktabs_float(study):
    columns = "OPT,ARPD,MinRPD,MaxRPD,Time"
    text = re.sub(" +", " ", chanceline.report(study, by="size", methods="bbr", columns=columns).render("latex"))
    table = text[text.index(r"\caption{By size, for bbr.}") :]
    assert r"\label{tab:by-size}" in table and r"\hline" not in text
    assert (
        "\\toprule\n & & \\multicolumn{3}{c}{RPD} & \\\\\n\\cmidrule(l){3-5}\n"
        "Size & \\#OPT & Avg & Min & Max & Time \\\\\n\\midrule\n10 & 1 & 5.00 & 0.00 & 10.00 & 0.500 \\\\\n"
    ) in table


def test_splitting_a_table_loses_no_number(large):
    made = chanceline.report(large, by="graph,variance")

    def numbers(text):
        return sorted(re.findall(r"\d+\.\d{2,3}\b", "\n".join(re.findall(r".*(?:\\\\|\|)$", text, re.MULTILINE))))

    assert "(continued)" in made.render("latex")
    assert numbers(made.render("latex")) == numbers(made.render("markdown")) != []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_every_table_fits_the_page_of_a_default_article(study, large, store):
    choices = {"by": ["size", "graph", "variance,alpha", "graph,variance,z"], "cutoffs": range(1, 12)}
    tables = "\\clearpage\n".join(chanceline.report(rows, **choices).render("latex") for rows in (study, large))
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{tables}\end{{document}}"
    )
    log = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"], capture_output=True, text=True
    )
    assert log.returncode == 0, log.stdout
    assert not re.findall("Overfull.*|Float too large.*", log.stdout)
