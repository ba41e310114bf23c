"""P-values. A test passes above LEVEL, and the same test of a rate that is 3% off falls below."""

import numpy as np
import pytest
from scipy import stats

LEVEL = 1e-4

# The factor on the simulated rate, by which each test shows that it can fail.
each_bias = pytest.mark.parametrize("bias", [1, 1.03, 0.97])


def assert_verdict(p_value, bias=1):
    assert (p_value > LEVEL) == (bias == 1), f"p = {p_value:.2g}"


def fit_of_categories(observed, outcomes, chances):
    """Chi-squared, of whole numbers against the chances of `outcomes`, with rare ones pooled."""
    expected = np.bincount(outcomes, chances, observed.max() + 1) * observed.size
    counts = np.bincount(observed, minlength=expected.size)
    assert not counts[expected < 1e-9].any(), "an impossible outcome occurred"
    common = expected >= 10
    counts, expected = (np.append(x[common], x[~common].sum()) for x in (counts, expected))
    used = expected > 1e-9
    return stats.chi2.sf(((counts - expected)[used] ** 2 / expected[used]).sum(), used.sum() - 1)


def fit_of_share(successes, chance):
    return stats.binomtest(int(np.sum(successes)), np.size(successes), chance).pvalue


def fit_of_mean(values, mean):
    return stats.ttest_1samp(values, mean).pvalue


def combined(p_values):
    """Bonferroni's bound."""
    p_values = list(p_values)
    assert not np.isnan(p_values).any()
    return min(p_values) * len(p_values)
