from xml.etree import ElementTree

from chanceline import Line, Result, Task

LINE = Line([Task("<b>", 3, sd=1, name="$x$"), Task("B", 4, name="a\x00")], [("<b>", "B")], cycle_time=9, z=2)


def rows(shown):
    return [["".join(cell.itertext()) for cell in row] for row in ElementTree.fromstring(shown).iter("tr")]


def test_a_line_shows_its_tasks_and_no_name_is_markup_or_mathematics():
    assert rows(LINE._repr_html_())[1:] == [["<b>", "$x$", "3", "1.000", ""], ["B", "a?", "4", "0.000", "<b>"]]
    assert "$x$" not in LINE._repr_html_()


def test_a_result_shows_its_stations_and_what_is_proven():
    shown = Result(LINE, "bbr", "optimal", (("<b>", "B"),), 1, 0.1)._repr_html_()
    assert rows(shown)[1][:5] == ["1", "<b>, B", "7.000", "1.000", "97.72%"]
    assert "1 station: proven" in shown


def test_a_result_with_no_plan_shows_its_bound_and_no_table():
    shown = Result(LINE, "mltt", "unknown", None, 1, 0.1, "time")._repr_html_()
    assert "No plan has fewer than 1 station." in shown
    assert rows(shown) == []


def test_a_long_line_is_cut_short_and_says_so():
    shown = Line([Task(k, 1) for k in range(1000)], cycle_time=5)._repr_html_()
    assert len(rows(shown)) == 41
    assert "960 more tasks" in shown
