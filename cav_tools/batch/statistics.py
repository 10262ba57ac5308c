"""Means and paired t-tests, with 95% confidence intervals."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05


class Estimate(NamedTuple):
    mean: float
    margin: float
    """Half the confidence interval; NaN for a single value."""

    def text(self, digits: int) -> str:
        if math.isnan(self.mean):
            return "–"
        return f"{self.mean:.{digits}f}" + ("" if math.isnan(self.margin) else f" ± {self.margin:.{digits}f}")


class Comparison(NamedTuple):
    """One series against a baseline, over the seeds that both have."""

    pairs: int
    baseline: float
    difference: Estimate
    p: float
    """Two-tailed; NaN for a single pair."""

    @property
    def ratio(self) -> Estimate:
        """Of the means. The interval is the difference's, scaled by the baseline."""
        scale = self.baseline or math.nan
        return Estimate(1 + self.difference.mean / scale, self.difference.margin / scale)

    @property
    def tested(self) -> bool:
        return not math.isnan(self.p)

    @property
    def lower(self) -> bool:
        return self.p < SIGNIFICANCE and self.difference.mean < 0

    @property
    def higher(self) -> bool:
        return self.p < SIGNIFICANCE and self.difference.mean > 0

    @property
    def p_text(self) -> str:
        if not self.tested:
            return "no test"
        return "p < 0.001" if self.p < 0.001 else f"p = {self.p:.3f}"


def estimate(values: Sequence[float]) -> Estimate:
    if len(values) < 2:
        return Estimate(values[0] if values else math.nan, math.nan)
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return Estimate(float(np.mean(values)), error * float(stats.t.isf(SIGNIFICANCE / 2, len(values) - 1)))


def compare(series: Mapping[int, float], baseline: Mapping[int, float]) -> Comparison:
    """Both are keyed by seed."""
    seeds = sorted(series.keys() & baseline.keys())
    differences = [series[seed] - baseline[seed] for seed in seeds]
    if len(seeds) < 2:
        p = math.nan
    elif np.ptp(differences) < 1e-12:  # the t statistic is 0/0 or infinite
        p = float(abs(differences[0]) < 1e-12)
    else:
        p = float(stats.ttest_1samp(differences, 0.0).pvalue)
    return Comparison(len(seeds), estimate([baseline[seed] for seed in seeds]).mean, estimate(differences), p)
