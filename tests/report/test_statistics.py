import math

import pytest

from lpcompare.study.statistics import performance_ratios, share, shifted_geometric_mean


def test_shifted_geometric_mean_follows_its_definition():
    assert shifted_geometric_mean([0, 3, 15], 1) == pytest.approx((1 * 4 * 16) ** (1 / 3) - 1)


def test_the_mean_of_nothing_is_not_a_number():
    assert math.isnan(shifted_geometric_mean([], 1))


def test_ratios_are_to_the_fastest_solver_and_infinite_where_unsolved():
    times = {"a": [1, 8, math.inf, math.inf], "b": [3, 2, 5, math.inf]}
    assert performance_ratios(times) == {"a": [1, 4, math.inf, math.inf], "b": [1, 1, 3, math.inf]}


def test_times_below_the_clock_noise_tie():
    assert performance_ratios({"a": [0.0], "b": [5e-5]}) == {"a": [1], "b": [1]}


def test_a_share_of_zero_is_zero_only_without_a_difference():
    assert share(0, 0) == 0
    assert math.isnan(share(1, 0))
    assert math.isnan(share(1, math.inf))
