import numpy as np
import pytest

from cav_traffic_sim.results.cycles import CycleTimes


def test_percentiles_are_within_a_bin_of_the_exact_ones():
    samples, times = np.random.default_rng(0).lognormal(0, 1, 20_000), CycleTimes()
    for sample in [*samples, np.nan]:
        times.add(sample)
    exact = dict(zip(("p50", "p99", "max"), np.percentile(samples, (50, 99, 100)), strict=True))
    assert times.percentiles() == pytest.approx(exact, rel=0.012)


def test_no_cycle_at_all():
    assert CycleTimes().percentiles() == {"p50": 0, "p99": 0, "max": 0}
