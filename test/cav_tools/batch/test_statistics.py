import math

import pytest

from cav_tools.batch.statistics import compare, estimate

# The extra hours of sleep under two drugs, in Student's "The probable error of a mean" (1908).
FIRST = dict(enumerate([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]))
SECOND = dict(enumerate([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]))


def test_students_own_example():
    """Unpaired, the same figures give p = 0.079."""
    found = compare(SECOND, FIRST)
    assert found.p == pytest.approx(0.002833, abs=1e-6)
    assert found.difference == pytest.approx((1.58, 0.8799), abs=1e-4)
    assert (found.higher, found.lower, compare(FIRST, SECOND).lower) == (True, False, True)


def test_pairs_are_made_by_seed_and_a_seed_without_its_partner_is_left_out():
    shuffled = {**dict(reversed(SECOND.items())), 77: 1000.0}
    assert compare(shuffled, {**FIRST, 88: -1000.0}) == compare(SECOND, FIRST)


def test_the_ratio_is_that_of_the_means():
    assert compare({0: 1.0, 1: 5.0}, {0: 2.0, 1: 6.0}).ratio == (0.75, 0.0)


def test_equal_series_do_not_differ():
    same = compare(FIRST, FIRST)
    assert (same.p, same.lower, same.higher) == (1.0, False, False)


def test_one_pair_is_no_test():
    alone = compare({0: 1.0}, {0: 2.0})
    assert (alone.tested, alone.lower, alone.p_text, alone.ratio.text(1)) == (False, False, "no test", "0.5")


def test_nothing_is_shown_as_a_dash():
    assert math.isnan(estimate([]).mean)
    assert compare({}, FIRST).ratio.text(3) == "–"
