"""Rank tests on final costs. A trial with no feasible point has an infinite cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import stats

from pymoo_fapso.arrays import FloatArray

SIGNIFICANCE = 0.05
ROUNDING_NOISE = 1e-12  # relative


class RankTest(NamedTuple):
    p_value: float
    a12: float


def without_noise(samples: list[FloatArray]) -> list[FloatArray]:
    """Make costs equal that differ only by rounding, which a rank test would take seriously."""
    values = np.unique(np.concatenate(samples))
    distinct = np.ones(values.size, dtype=bool)
    distinct[1:] = ~np.isclose(values[1:], values[:-1], rtol=ROUNDING_NOISE, atol=0)
    levels = values[distinct]
    return [levels[np.searchsorted(levels, sample, side="right") - 1] for sample in samples]


def rank_test(first: FloatArray, second: FloatArray) -> RankTest:
    """The two-sided Mann-Whitney test, and the chance that ``first`` is lower, ties at half.

    That chance is the A12 of Vargha and Delaney (2000).
    """
    if np.unique(np.append(first, second)).size == 1:
        return RankTest(1.0, 0.5)
    test = stats.mannwhitneyu(second, first)
    return RankTest(float(test.pvalue), float(test.statistic) / (first.size * second.size))


def holm(p_values: FloatArray) -> FloatArray:
    """Adjust a family of p-values by Holm's step-down method, which SciPy does not have."""
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(order.size, 0, -1))
    return np.minimum(adjusted, 1.0)


def ranks_on_problem(samples: list[FloatArray]) -> FloatArray:
    """Rank algorithms by their share of feasible trials, and then by the mean cost of those."""
    feasible = [sample[np.isfinite(sample)] for sample in samples]
    share = np.array(
        [part.size / whole.size for part, whole in zip(feasible, samples, strict=True)]
    )
    (mean,) = without_noise([np.array([part.mean() if part.size else 0.0 for part in feasible])])
    ranks: FloatArray = stats.rankdata(
        stats.rankdata(-share) * 2 * share.size + stats.rankdata(mean)
    )
    return ranks


def friedman_p_value(ranks: FloatArray) -> float:
    """Friedman's test on a table with a row a problem. For two algorithms it is the sign test."""
    decided = ranks[np.ptp(ranks, axis=1) > 0]
    if len(decided) == 0:
        return 1.0
    if ranks.shape[1] == 2:
        return float(stats.binomtest(int((decided[:, 0] == 1).sum()), len(decided)).pvalue)
    return float(stats.friedmanchisquare(*ranks.T).pvalue)
