import re
import warnings
from itertools import combinations
from xml.etree import ElementTree

import matplotlib.style
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.colors import to_hex

import chanceline
from chanceline import InputError, Line, Task, check_plan, plot_graph, plot_loads
from chanceline.core.line import problem_of
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.drawing import ALARM, NO_STATION, png, svg

LINE = Line(
    [Task("A", 4, sd=3), Task("B", 5, sd=4), Task("C", 12), Task("D", 2)],
    [("A", "B"), ("B", "C"), ("A", "C")],
    cycle_time=20,
    z=2,
)
PLAN = [["B", "A"], ["C", "D"]]


def texts(figure):
    return [node.text for node in ElementTree.fromstring(svg(figure)).iter("{http://www.w3.org/2000/svg}text")]


def spans(collection):
    return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()]


def in_fives(size):
    line = chanceline.add_variance(chanceline.random_line(size, order_strength=0.3)).replace(cycle_time=2500)
    ids = [line.tasks[task].id for task in problem_of(line).graph.order]
    return line, [ids[k : k + 5] for k in range(0, size, 5)]


def test_bars_stack_tasks_in_working_order_and_pool_their_margin():
    axes = plot_loads(LINE, PLAN).axes[0]
    margins, tasks, overloads = map(spans, axes.collections)
    assert tasks == [(0, 4), (4, 9), (0, 12), (12, 14)]
    assert margins == [(9, 19)]
    assert overloads == []
    assert list(axes.lines[0].get_xdata()) == [20, 20]


def test_the_exact_rule_decides_which_station_is_marked():
    assert "Overloaded" not in texts(plot_loads(LINE.replace(cycle_time=19), PLAN))
    assert "Overloaded station: 1" in texts(plot_loads(LINE.replace(cycle_time="18.99999999999999999999"), PLAN))


def test_an_overloaded_bar_is_shown_whole():
    assert plot_loads(LINE, [list("ABCD")]).axes[0].get_xlim()[1] > 33


def test_with_no_plan_tasks_that_cannot_fit_alone_are_named():
    assert "Cannot fit a station alone: B" in texts(plot_loads(LINE.replace(cycle_time=12)))


def test_both_charts_give_a_station_the_same_colour():
    bars = plot_loads(LINE, PLAN).axes[0].collections[1].get_facecolor()
    boxes = plot_graph(LINE, PLAN).axes[0].collections[-1].get_facecolor()
    assert bars.tolist() == boxes.tolist()
    assert len(set(map(to_hex, boxes))) == 2


def test_the_faults_of_a_plan_are_named_and_marked():
    figure = plot_graph(LINE, [["B", "C"], [], ["A", "C"]])
    assert {"Broken precedence: A → B, A → C", "In no station: D", "Assigned more than once: C"} <= set(texts(figure))
    *_, red_heads, boxes = figure.axes[0].collections
    assert (len(red_heads.get_paths()), to_hex(red_heads.get_facecolor()[0])) == (1, ALARM)
    assert to_hex(boxes.get_facecolor()[3]) == NO_STATION


@pytest.mark.parametrize("plot", [plot_loads, plot_graph])
class TestEitherChart:
    @pytest.mark.parametrize("planned", [False, True])
    def test_names_stay_text(self, plot, planned):
        names = ["=1+1", "<b>", "$x$", r"$\no$", "电机", "a\x00b"]
        line = Line([Task(name, 5) for name in names], cycle_time=10, name="$a^$")
        found = texts(plot(line, [[name] for name in names] if planned else None))
        assert {*names[:-1], "a?b"} <= set(found)
        assert any(text.startswith("$a^$: ") for text in found)

    def test_a_hundred_tasks_all_have_labels_that_do_not_touch(self, plot):
        line, plan = in_fives(100)
        figure = plot(line, plan)
        ids = {task.id for task in line.tasks}
        labels = [text for text in figure.axes[0].texts if text.get_text() in ids]
        assert {text.get_text() for text in labels} == ids
        assert not any(a.overlaps(b) for a, b in combinations([text.get_window_extent() for text in labels], 2))

    def test_a_thousand_tasks_give_a_picture_of_modest_size(self, plot):
        assert max(plot(*in_fives(1000)).get_size_inches()) < 60

    @pytest.mark.parametrize("plan", [None, [], [["A"]]])
    def test_it_shows_in_a_notebook_even_for_one_task_that_takes_no_time(self, plot, plan):
        assert plot(Line([Task("A", 0)], cycle_time=1), plan)._repr_png_().startswith(b"\x89PNG")

    def test_a_dark_style_does_not_hide_the_text(self, plot):
        with matplotlib.style.context("dark_background"):
            assert b"fill: #ffffff" in svg(plot(LINE, PLAN)).split(b'id="patch_1"')[1].split(b"</g>")[0]

    def test_wrong_arguments_are_explained(self, plot):
        with pytest.raises(InputError, match="needs a Result or a Line"):
            plot(PLAN)
        with pytest.raises(InputError, match="Z is not a task"):
            plot(LINE, [["Z"]])


def test_letters_that_no_font_has_give_one_warning_with_the_remedy():
    figure = plot_graph(Line([Task("\U0003fff0\U0003fff1", 1)], cycle_time=1))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        png(figure, 30)
    assert ["write SVG" in str(each.message) for each in caught] == [True]


def test_a_medium_weight_font_that_was_installed_after_matplotlib_draws_its_letters(tmp_path, monkeypatch, caplog):
    letter, pen, font = "\U0003fff2", TTGlyphPen(None), FontBuilder(1000, isTTF=True)
    pen.moveTo((0, 0)), pen.lineTo((0, 700)), pen.lineTo((700, 0)), pen.closePath()
    glyphs = dict.fromkeys([".notdef", "letter"], pen.glyph())
    font.setupGlyphOrder(list(glyphs)), font.setupCharacterMap({ord(letter): "letter"}), font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0))), font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Late Hei", "styleName": "Medium", "psName": "LateHei"})
    font.setupOS2(usWeightClass=500), font.setupPost(), font.save(tmp_path / "late.ttf")
    monkeypatch.setattr(lettering, "findSystemFonts", lambda: [str(tmp_path / "late.ttf")])
    monkeypatch.setattr(lettering.fontManager, "ttflist", list(lettering.fontManager.ttflist))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        png(plot_loads(Line([Task(letter, 1)], cycle_time=1), [[letter]]), 30)
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("mean", "cycle_time"), [("21.231", 20), ("100.001", 100), ("99.991", "99.99"), (1234.1, 1000)]
)
@pytest.mark.parametrize("sd", [0, "0.0001"])
def test_the_chart_and_the_check_give_an_overloaded_station_the_same_time(mean, cycle_time, sd):
    line = Line([Task("A", mean, sd=sd)], cycle_time=cycle_time, z=1)
    needed = re.search(r"needs a cycle time of ([\d.]+),", check_plan(line, [["A"]])[0])[1]
    assert needed in texts(plot_loads(line, [["A"]]))


def test_a_station_that_fits_needs_a_time_that_is_enough_and_no_more_than_the_cycle_time():
    line = Line([Task("A", "90.01", sd=1), Task("B", "99.04", sd=1)], cycle_time="100.05", z=1)
    assert {"91.1", "100.05"} <= set(texts(plot_loads(line, [["A"], ["B"]])))


def test_charts_name_the_unit_of_time():
    line = Line(LINE.tasks, cycle_time="57.1428571", z=1, time_unit="min")
    assert {"Time (min)", "Cycle time 57.1428571 min"} <= set(texts(plot_loads(line, PLAN)))
    assert any("mean time in min" in text for text in texts(plot_graph(line, PLAN)))
