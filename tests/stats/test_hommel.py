"""Hommel's procedure at sizes where its search skips terms."""

import numpy as np
import pytest
from cases import assert_close, assert_same_bits, code_path, mixed_study, quiet

import blockmt
from blockmt import _kernels

pytestmark = quiet
SIZE = 1500
PLACES = np.arange(1, SIZE + 1) / SIZE

DISTRIBUTIONS = {
    "signals": lambda p: p,
    "all small": lambda p: p / 1000,
    "rounded": lambda p: (p / 10).round(3),
    "zeros and ones": lambda p: np.where(p < 1e-9, 0, np.where(p > 0.5, 1, p)),
    "missing": lambda p: np.where(np.arange(SIZE) % 3, p, np.nan),
    "spread": lambda p: 10 ** (-300 * p),
    "equal": lambda p: np.full(SIZE, 1e-4),
    "on Simes' line": lambda p: 0.05 * PLACES,
    "convex": lambda p: 0.05 * PLACES**2,
    "concave": lambda p: 0.05 * PLACES**0.5,
    "waves": lambda p: 0.05 * PLACES * (1 + np.sin(60 * PLACES) / 70),
}


def by_closure(values, n):
    """The highest Simes value of any set that holds the test: it, and the largest others."""
    p = values[~np.isnan(values)]
    ascending, worst = np.sort(np.r_[p, np.ones(n - p.size)]), p
    for size in range(2, n + 1):
        others = (size * ascending[1 - size :] / np.arange(2, size + 1)).min()
        worst = np.maximum(worst, np.minimum(size * np.minimum(p, ascending[-size]), others))
    out = values.copy()
    out[~np.isnan(values)] = worst
    return out


@pytest.mark.parametrize("left_out", [0, 700])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_it_is_the_closure_of_simes_test(distribution, left_out):
    p = DISTRIBUTIONS[distribution](mixed_study(SIZE, 1)[0])
    n = np.count_nonzero(~np.isnan(p)) + left_out
    expected, result = by_closure(p, n), blockmt.correct(p, method="hommel", n=n)
    assert_close(result.adjusted, expected)
    np.testing.assert_array_equal(result.reject, p <= result.threshold)
    with code_path("large", _kernels.instruction_sets()[-1]):
        assert_same_bits(blockmt.p_adjust(p, "hommel", n, threads=3), result.adjusted)
    with np.errstate(divide="ignore"):
        logs, flipped = np.log(p), -np.log10(p)
    assert_close(np.exp(blockmt.p_adjust(logs, "hommel", n, scale="log")), expected)
    assert_close(10 ** -blockmt.p_adjust(flipped, "hommel", n, scale="neglog10"), expected)
