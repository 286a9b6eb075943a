"""Every column against a study small enough to work out on paper."""

from math import sqrt

import pandas as pd
import pytest

import chanceline


def assert_rows(table, expected):
    assert list(table.index) == list(expected)
    for key, row in expected.items():
        assert [None if pd.isna(value) else value for value in table.astype(float).loc[key]] == pytest.approx(row), key


def test_the_comparison_matches_the_worked_study(study):
    table = chanceline.report(study).tables["comparison"]
    assert " ".join(table) == "#Lines #Feasible #OPT #Proven ARPD Time #Worse #Equal #Better"
    assert_rows(
        table,
        {
            "bbr": [3, 3, 1, 1, 10, 4 / 3, None, None, None],
            "la": [3, 3, 0, 0, 65 / 3, 2, 2, 1, 0],
            "mltt": [3, 2, 2, 1, 0, 25 / 3, 1, 1, 1],
        },
    )


def test_chosen_methods_keep_their_order_and_the_bounds_of_the_others(study):
    table = chanceline.report(study, methods="la,bbr", reference="la").tables["comparison"]
    assert_rows(table, {"la": [3, 3, 0, 0, 65 / 3, 2, None, None, None], "bbr": [3, 3, 1, 1, 10, 4 / 3, 0, 1, 2]})


def test_the_spread_matches_the_worked_study(study):
    table = chanceline.report(study).tables["spread"]
    assert " ".join(table) == "#Lines #Feasible #OPT #Proven ARPD MinRPD MaxRPD Time MinTime MaxTime SGMTime"
    assert_rows(
        table,
        {
            "bbr": [3, 3, 1, 1, 10, 0, 20, 4 / 3, 0, 3, 1],  # 1 * 2 * 4 = (1 + 1)^3
            "la": [3, 3, 0, 0, 65 / 3, 20, 25, 2, 2, 2, 2],
            "mltt": [3, 2, 2, 1, 0, 0, 0, 25 / 3, 3, 15, 7],  # 8 * 4 * 16 = (7 + 1)^3
        },
    )
    shifted = chanceline.report(study, shift=10).tables["spread"]
    assert shifted.loc["bbr", "SGMTime"] == pytest.approx((10 * 11 * 13) ** (1 / 3) - 10)


def test_groups_match_the_worked_study(study):
    tables = chanceline.report(study, by=["size", "graph", "variance", "z", "variance,z"], methods="bbr").tables
    p, q, r = [1, 1, 1, 1, *[0] * 7], [1, 1, 0, 0, *[10] * 3, *[1] * 4], [1, 1, 0, 0, *[20] * 3, *[3] * 4]
    p_and_q = [2, 2, 1, 1, 5, 0, 10, 0.5, 0, 1, sqrt(2) - 1]
    q_and_r = [2, 2, 0, 0, 15, 10, 20, 2, 1, 3, sqrt(8) - 1]
    assert_rows(tables["by_size"], {(10, "bbr"): p_and_q, (20, "bbr"): r})
    assert_rows(tables["by_graph"], {("door", "bbr"): p_and_q, ("lamp", "bbr"): r})
    assert_rows(tables["by_variance"], {("low", "bbr"): p, ("high", "bbr"): q_and_r})
    assert_rows(tables["by_z"], {(1.28, "bbr"): [2, 2, 1, 1, 10, 0, 20, 1.5, 0, 3, 1], (1.96, "bbr"): q})
    assert_rows(tables["by_variance_z"], {("low", 1.28, "bbr"): p, ("high", 1.28, "bbr"): r, ("high", 1.96, "bbr"): q})


def test_cutoffs_match_the_worked_study(study):
    tables = chanceline.report(study, cutoffs=[15, 1]).tables
    assert_rows(
        tables["cutoffs"].loc[1],
        {
            "bbr": [3, 3, 1, 1, 50 / 3, 2 / 3, None, None, None],  # 4, 11 and 7 stations
            "la": [3, 2, 0, 0, 35, 1, 2, 0, 1],  # 6, none and 6
            "mltt": [3, 1, 1, 0, 0, 1, 2, 0, 1],  # none, 10 and none
        },
    )
    pd.testing.assert_frame_equal(tables["cutoffs"].loc[15], tables["comparison"])
    assert list(tables["cutoff_arpd"]) == ["1 s", "15 s"]
    assert_rows(tables["cutoff_arpd"], {"bbr": [50 / 3, 10], "la": [35, 65 / 3], "mltt": [0, 0]})


def test_a_cutoff_at_the_time_limit_keeps_a_plan_that_came_just_after_it(run):
    made = chanceline.report([run("p", "bbr", 5, 4, 15.2, stopped_by="time")], cutoffs=[14, 15, 60])
    assert made.tables["cutoffs"]["#Feasible"].tolist() == [0, 1, 1]
    assert "Some runs were stopped at 15 s" in made.render()


@pytest.fixture
def repeated(run):
    return [
        *(run("p", "bbr", 4, 4), run("q", "bbr", 11, 10)),
        *(run("p", "aco", stations, 1, 2 * n, repeat=n) for n, stations in enumerate([4, 5, 6, None])),
        *(run("q", "aco", stations, 1, 5, repeat=n) for n, stations in enumerate([10, 11])),
    ]


def test_repeats_are_averaged_on_each_line_first(repeated):
    table = chanceline.report(repeated).tables["comparison"]
    assert table.loc["aco"].tolist() == [2, 0.75 + 1, 0.25 + 0.5, 0, (25 + 5) / 2, (3 + 5) / 2, 0.75, 0.25 + 0.5, 0.5]
    turned = chanceline.report(repeated, reference="aco").tables["comparison"]
    assert turned.loc["bbr", ["#Worse", "#Equal", "#Better"]].tolist() == [0.5, 0.75, 0.75]


def test_repeats_can_be_limited_to_the_first_few(repeated):
    table = chanceline.report(repeated, repeats=1).tables["comparison"]
    assert table.loc["aco"].tolist() == [2, 2, 2, 0, 0, 2.5, 0, 1, 1]


def test_a_quick_crash_gains_nothing_in_the_geometric_mean(run):
    rows = [run("p", "bbr", 4, 4, 0), run("q", "bbr", None, None, 0.5, stopped_by="crash", message="Boom.")]
    with pytest.warns(UserWarning, match="q: bbr crashed. Boom"):
        table = chanceline.report(rows).tables["spread"]
    assert_rows(table, {"bbr": [2, 1, 1, 1, 0, 0, 0, 0.25, 0, 0.5, 3]})  # 1 * 16 = (3 + 1)^2


def test_a_line_has_high_variance_if_some_sd_exceeds_a_quarter_of_its_mean(run):
    rows = [run(str(most), "bbr", 4, 4, line={"max_variation": most}) for most in (0, 1e-9, 1 / 16, 0.0626)]
    assert chanceline.report(rows).runs["variance"].tolist() == ["none", "low", "low", "high"]
    rows = [run("p", "bbr", 4, 4), run("p", "la", 4, 4, line={"max_variation": 0.1})]
    assert chanceline.report(rows).runs["variance"].tolist() == ["high", "high"]


def test_lines_can_be_grouped_by_alpha_and_by_layout(run):
    rows = [run(z, "bbr", 4, 4, line={"z": z}) for z in ("0", "1.28", "1.281551565545", "1.645", "1.96", "3.719")]
    tables = chanceline.report([*rows, run("u", "bbr", 4, 4, line={"layout": "u"})], by=["alpha", "layout"]).tables
    assert tables["by_alpha"]["#Lines"].droplevel(1).to_dict() == {0.5: 1, 0.9: 3, 0.95: 1, 0.975: 1, 0.9999: 1}
    assert tables["by_layout"]["#Lines"].droplevel(1).to_dict() == {"straight": 6, "u": 1}


def test_records_with_only_the_mean_variation_part_at_zero_and_a_twentieth(run):
    rows = [run(str(value), "bbr", 4, 4, line={"variation": value}) for value in (0, 1e-9, 0.05, 0.0501, 9)]
    assert chanceline.report(rows).runs["variance"].tolist() == ["none", "low", "low", "high", "high"]


def test_graphs_are_named_by_what_their_lines_share_and_never_alike(run):
    graphs = ["door_60_left door_75_left", "P9_1 P9_2", "P9_3 P9_4", "A7_1 A7B_2", "same", "same", "x y"]
    rows = [
        run(f"{graph}/{name}", "bbr", 4, 4, line={"name": name, "graph_digest": str(graph)})
        for graph, names in enumerate(graphs)
        for name in names.split()
    ]
    labels = chanceline.report(rows).runs["graph"].unique().tolist()
    assert labels == ["door_left", "P9 (like P9_1)", "P9 (like P9_3)", "A7", "same [4]", "same [5]", "x"]
