import base64
import csv
import io
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import chanceline
from chanceline.compare.reports.choices import COLUMNS

ODD = r"=<b>$\x_{$&|%#</b>"


def test_report_prints_the_table_that_compare_printed(cli):
    for name, mean in (("a", 4), ("b", 5)):
        Path(f"{name}.csv").write_text(f"task,mean,sd,predecessors\nA,4,1,\nB,4,1,A\nC,{mean},1,B\n")
    compared = cli("compare a.csv b.csv --cycle-time 9.9 --z 1 --methods la,cpsat --out study.jsonl")
    reported = cli("report study.jsonl --by graph,variance")
    assert (compared.exit_code, reported.exit_code, reported.stderr) == (0, 0, "")
    assert reported.stdout.startswith(compared.stdout)
    assert re.search(r"\nla +2 +0 +0 +50.00 ", compared.stdout)


def test_each_format_holds_the_figures(cli, store, study):
    def printed(form):
        return re.sub(" +", " ", cli(f"report {store(study)} --by size --cutoffs 1 --format {form}").stdout)

    assert "\nla 3 0 0 21.67 2.000 2 1 0\n" in printed("text")
    assert "\n| la | 3 | 0 | 0 | 21.67 | 2.000 | 2 | 1 | 0 |\n" in printed("markdown")
    assert "\nla & 3 & 0 & 0 & 21.67 & 2.000 & 2 & 1 & 0 \\\\\n" in printed("latex")
    rows = {(row["table"], row["size"], row["method"]): row for row in csv.DictReader(io.StringIO(printed("csv")))}
    assert [rows["by_size", "10", "la"][name] for name in ("#Lines", "ARPD", "#Worse")] == ["2", "22.5", ""]
    stored = json.loads(printed("json"))
    assert (stored["format"], stored["reference"]) == (1, "bbr")
    assert list(stored["tables"]) == ["comparison", "spread", "by_size", "cutoffs", "cutoff_arpd"]
    assert stored["tables"]["by_size"][-1].items() >= {"size": 20, "method": "mltt", "ARPD": None}.items()


def test_columns_can_be_chosen_and_ordered_in_any_format(cli, store, study):
    stored = json.loads(cli(f"report {store(study)} --cutoffs 1 --columns maxtime,OPT --json").stdout)["tables"]
    assert {name: list(rows[0]) for name, rows in stored.items()} == {
        "comparison": ["method", "#OPT"],
        "spread": ["method", "MaxTime", "#OPT"],
        "cutoffs": ["cutoff", "method", "#OPT"],
    }
    text = cli("report study.jsonl --columns MaxTime --html page.html").stdout
    assert re.search(r"\nla +2.000\n", text) and "greatest of any one run" in text and "SGMTime" not in text


@pytest.mark.parametrize("column", ["#OPT", "MinRPD", "Time", "#Equal"])
def test_no_note_names_a_hidden_column(study, column):
    text = chanceline.report(study, cutoffs=[1], columns=[column]).render()
    assert set(re.findall(r"#?\w+", text)) & set(COLUMNS) == {column} and f"\n{column}: " in text


def test_names_stay_text_in_every_format(run, store):
    made = chanceline.report([run("p", ODD, 4, 4, line={"name": f"{ODD}\x1b\udc80漢"})], by="graph")
    assert "\x1b" not in made.render()
    assert list(csv.reader(io.StringIO(made.render("csv"))))[1][2] == f"'{ODD}"
    assert r"=\textless{}b\textgreater{}\$\textbackslash{}x\_\{\$\&\textbar{}\%\#" in made.render("latex")
    assert r"=\<b\>\$\\x\_{\$\&\|%#\</b\>" in made.render("markdown")
    made.write_html("page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<b>" not in page + made._repr_html_()
    assert "=&lt;b&gt;" in page
    charts = [ElementTree.fromstring(base64.b64decode(text)) for text in re.findall('base64,([^"]*)', page)]
    assert [ODD in "".join(chart.itertext()) for chart in charts] == [True] * 3
    assert not re.search('(src|href)="(?!data:)|<script', page)


def test_the_curves_count_proofs_by_time_and_by_ratio(run):
    rows = [run("p", "a", 4, 4, 1), run("q", "a", 4, 4, 8), run("p", "b", 4, 3, 0.5), run("q", "b", 4, 4, 2)]
    rows += [run("p", "b", 4, 4, 3, repeat=1)]
    figures = chanceline.report(rows).figures()

    def heights(name, places):
        return [np.interp(places, *curve.get_data()).tolist() for curve in figures[name].axes[0].lines]

    assert list(figures) == ["proofs", "profile", "by_size", "by_variance_z"]
    assert heights("proofs", [0.9, 1.1, 2.1, 3.1, 9]) == [[0, 1, 1, 1, 2], [0, 0, 1, 1.5, 1.5]]
    assert heights("profile", [1, 3.1, 4.1]) == [[0.5, 0.5, 1], [0.5, 0.75, 0.75]]
    assert figures["proofs"]._repr_png_().startswith(b"\x89PNG")


def test_the_chart_of_gaps_shows_arpd_and_marks_missing_plans(study):
    axes = chanceline.report(study, by="variance").figures()["by_variance"].axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["low", "high"]
    assert [cell.get_text() for cell in axes.texts] == ["0.00", "15.00", "25.00", "20.00", "0.00", "0.00*"]


@pytest.mark.parametrize(("stopped_by", "lines"), [("interrupt", 0), ("crash", 1)])
def test_a_study_with_nothing_to_show_still_gives_a_page(cli, store, run, stopped_by, lines):
    store([run("p", "bbr", None, None, stopped_by=stopped_by, history=[])])
    result = cli("report study.jsonl --by graph --cutoffs 0.5 --html page.html")
    assert (result.exit_code, result.stdout[:6]) == (0, f"{lines} line")
    assert 'class="remark"' in Path("page.html").read_text(encoding="utf-8")


def test_a_contradiction_exits_with_3_and_is_in_the_json_and_on_the_page(cli, store, run):
    store([run("p", "bbr", 5, 5), run("p", "la", 4, 1)])
    result = cli("report study.jsonl --json --html page.html")
    assert result.exit_code == 3
    for text in (result.stderr, json.loads(result.stdout)["contradictions"][0], Path("page.html").read_text("utf-8")):
        assert "bbr claims that 5 stations are needed, but la has a checked plan with 4" in text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("absent.jsonl", "absent.jsonl"),
        ("--reference mlt", "Did you mean mltt?"),
        ("--methods la --reference bbr", "Choose from: la."),
        ("--by sizes", "Did you mean size?"),
        ("--cutoffs 1,soon", "'soon'. Give seconds"),
        ("--columns OPT,Speed", "no column 'Speed'"),
        ("--save-bounds study.jsonl", "would overwrite"),
        ("--repeats 0", "1 or more"),
        ("--shift nan", "--shift"),
        ("--json --format csv", "Give one of them"),
        ("--html study.jsonl", "would replace it"),
        ("--html nowhere/page.html", "no folder nowhere"),
    ],
)
def test_bad_input_is_a_plain_error(cli, store, study, flags, words):
    result = cli(f"report {store(study)} {flags}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
