import math

import pytest
import risk_oracle
from scipy import stats

from chanceline import InputError, Line, Task, plan_figures

CURVES = [{"skewness": 0.8}, {"any_distribution": True}, {"timed_cycles": 10}, {"skewness": 3, "timed_cycles": 20}]


def line_with(alpha=0.95, cycle_time=20, **curve):
    return Line([Task("a", 10, sd=2)], cycle_time=cycle_time, alpha=alpha, **curve)


def test_each_z_is_the_quantile_of_its_distribution():
    assert float(line_with(skewness=0.8).z) == pytest.approx(stats.pearson3.ppf(0.95, 0.8))
    assert line_with(0.9, any_distribution=True).z == 3
    assert float(line_with(timed_cycles=10).z) == pytest.approx(stats.t.ppf(0.95, 9) * math.sqrt(1.1))
    assert line_with(0.5, skewness=2).z == 0  # the median of a skewed time lies below its mean


@pytest.mark.parametrize("curve", CURVES, ids=str)
def test_a_station_that_just_fits_has_alpha_as_its_chance(curve):
    line = line_with(**curve)
    assert plan_figures(line, [["a"]]).weakest_chance == pytest.approx(1 - risk_oracle.late(line, 5))
    tight = line.replace(cycle_time=10 + 2 * line.z)
    assert (tight.z, tight.alpha) == (line.z, 0.95) and tight.fits(["a"])
    assert plan_figures(tight, [["a"]]).weakest_chance == pytest.approx(0.95)


@pytest.mark.parametrize(
    ("given", "flag"),
    [
        ({"skewness": -1}, "--skewness"),
        ({"correlation": 30}, "--correlation"),
        ({"timed_cycles": 1}, "--timed-cycles"),
        ({"skewness": 1, "any_distribution": True}, "Keep one"),
        ({"skewness": 1, "timed_cycles": 2, "alpha": 0.999}, "time more cycles"),
    ],
)
def test_what_cannot_be_assumed_is_refused(given, flag):
    with pytest.raises(InputError, match=flag):
        line_with(**given)
