"""The kernels that check weights, add them up and divide by them."""

import math

import formulas
import numpy as np
import pytest
from cases import PATHS, assert_close, assert_same_bits, code_path, mixed_study, quiet

import blockmt

pytestmark = quiet
SIZE = 9001  # several tiles, and a part of one
P, LABELS = mixed_study(SIZE, 500)
P[::13], P[1::500], P[2::500] = np.nan, 0, 1
PRESENT = ~np.isnan(P)

WEIGHTS = {
    "exponential": lambda rng: rng.exponential(size=SIZE),
    "tied": lambda rng: rng.choice([0.1, 0.3, 0.7], SIZE),
    "zeros": lambda rng: rng.choice([0.0, -0.0, 3.0], SIZE),
    "spread": lambda rng: 10 ** (-30 * rng.random(SIZE)),
    "one dominates": lambda rng: np.where(np.arange(SIZE) == 3, 1, 1e-17 * rng.random(SIZE)),
    "huge": lambda rng: 1.7e308 * rng.random(SIZE),
    "subnormal": lambda rng: 5e-324 * rng.integers(1, 99, SIZE),
}


def by_formula(weights):
    relative = np.where(PRESENT, weights, 0) / weights[PRESENT].max()
    mean = math.fsum(relative) / PRESENT.sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        weighted = np.where(relative > 0, np.minimum(mean / relative * P, 1), 1)
    return formulas.adjusted("block_bh", np.where(PRESENT, weighted, np.nan), LABELS)


@pytest.mark.parametrize("path", PATHS, ids=" ".join)
@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_mean_is_that_of_the_exact_sum_in_any_order(kind, path):
    rng = np.random.default_rng(1)
    weights = WEIGHTS[kind](rng)
    weights[~PRESENT] = rng.choice([np.nan, np.inf, -1, 1e308], SIZE)[~PRESENT]
    expected = by_formula(weights)
    with code_path(*path):
        for order in (slice(None), slice(None, None, -1), rng.permutation(SIZE)):
            found = blockmt.block_bh(P[order], LABELS[order], weights=weights[order], threads=3)
            assert_same_bits(found.adjusted, expected[order])


@pytest.mark.parametrize("kind", WEIGHTS)
def test_log_scales(kind):
    weights = WEIGHTS[kind](np.random.default_rng(1))
    with np.errstate(divide="ignore"):
        logs, flipped = np.log(P), -np.log10(P)
    found = blockmt.block_bh(logs, LABELS, weights=weights, scale="log")
    assert_close(np.exp(found.adjusted), by_formula(weights))
    found = blockmt.block_bh(flipped, LABELS, weights=weights, scale="neglog10")
    assert_close(10**-found.adjusted, by_formula(weights))


@pytest.mark.parametrize("path", PATHS, ids=" ".join)
@pytest.mark.parametrize("bad", [-5e-324, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("index", [1, 2048, SIZE - 1])
def test_one_bad_weight_is_found_anywhere(index, bad, path):
    weights = np.ones(SIZE)
    weights[index] = bad
    with code_path(*path), pytest.raises(ValueError, match=f"at position {index}$"):
        blockmt.block_bh(P, LABELS, weights=weights, threads=3)
