import warnings
from itertools import combinations
from xml.etree import ElementTree

import matplotlib.style
import pytest
from matplotlib.colors import to_hex

import chanceline
from chanceline import InputError, Line, Task, plot_graph, plot_loads
from chanceline.core.line import problem_of
from chanceline.outputs.charts.drawing import ALARM, NO_STATION
from chanceline.outputs.charts.pictures import png, svg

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
    assert {"Broken precedence: A → B", "In no station: D", "Assigned more than once: C"} <= set(texts(figure))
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
