"""Families along an axis, at the widths where one kernel hands over to the next."""

import warnings

import formulas
import numpy as np
import pytest
from cases import assert_close, assert_same_bits, code_path, mixed_study, quiet

import blockmt
from blockmt import _kernels
from blockmt._common import threads
from blockmt._common.messages import Dialect, speaking
from blockmt._stats.steps import stepping

NARROW = _kernels.NARROW_ROW
SHAPES = [(9, 1), (1, 7), (13, 10), (17, NARROW), (3, NARROW + 1), (70, NARROW + 1), (5, 1000)]
AWKWARD = [0.0, -0.0, 1.0, 0.5, 0.01, 5e-324, 1e-300, np.nan]
DISTRIBUTIONS = {
    "signals": lambda p, rng: p,
    "missing": lambda p, rng: np.where(rng.random(p.shape) < rng.random((len(p), 1)), np.nan, p),
    "rounded": lambda p, rng: p.round(1),
    "awkward": lambda p, rng: rng.choice(AWKWARD, p.shape),
    "one cluster": lambda p, rng: 1e-4 + p * 1e-13,
    "unlike rows": lambda p, rng: p * 10 ** (-300 * rng.random((len(p), 1))),
}


def study(shape, distribution="signals"):
    p = mixed_study(np.prod(shape), 1)[0].reshape(shape)
    return DISTRIBUTIONS[distribution](p, np.random.default_rng(1))


def by_formula(method, rows):
    labels = np.arange(rows.shape[1])
    return [row if np.isnan(row).all() else formulas.adjusted(method, row, labels) for row in rows]


@quiet
@pytest.mark.parametrize("instruction_set", _kernels.instruction_sets())
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("method", ["bh", "storey_bh", "hochberg", "holm"])
def test_bits_match_the_formula(method, distribution, instruction_set):
    for shape in SHAPES:
        p = study(shape, distribution)
        p[1:2] = np.nan
        with code_path("as is", instruction_set):
            assert_same_bits(blockmt.p_adjust(p, method, axis=1), by_formula(method, p + 0.0))


@quiet
@pytest.mark.parametrize("method", ["bh", "holm"])
@pytest.mark.parametrize("shape", SHAPES)
def test_log_scales_and_n(shape, method):
    p, n = study(shape, "missing") / 100, 2 * shape[1]
    padded = np.hstack([p, np.ones((len(p), n))])
    padded[np.cumsum(~np.isnan(padded), axis=1) > n] = np.nan
    expected = np.array(by_formula(method, padded))[:, : shape[1]]
    assert_same_bits(blockmt.p_adjust(p, method, n, axis=1), expected)
    assert_close(np.exp(blockmt.p_adjust(np.log(p), method, n, axis=1, scale="log")), expected)
    flipped = blockmt.p_adjust(-np.log10(p), method, n, axis=1, scale="neglog10")
    assert_close(10**-flipped, expected)


@pytest.fixture
def _many_batches(monkeypatch):
    monkeypatch.setattr(stepping, "CACHE_SIZED", 200)
    monkeypatch.setattr(threads, "VALUES_PER_THREAD", 100)


@quiet
@pytest.mark.usefixtures("_many_batches")
@pytest.mark.parametrize("n_threads", [1, 3])
@pytest.mark.parametrize("width", [10, 150, 201])
def test_threads_and_strides(width, n_threads):
    p = study((203, width), "missing")
    expected = np.array(by_formula("bh", p))
    for given in (p, np.asfortranarray(p), np.repeat(p, 2, axis=1)[:, ::2]):
        assert_same_bits(blockmt.p_adjust(given, "bh", axis=1, threads=n_threads), expected)
        columns = blockmt.p_adjust(given.T, "bh", axis=0, threads=n_threads)
        assert_same_bits(columns, expected.T)
        assert columns.flags.c_contiguous


class Flags(Dialect):
    def option(self, name):
        return f"--{name}"


@pytest.mark.usefixtures("_many_batches")
def test_threads_warn_once_and_of_the_first_family():
    p = study((40, 150))
    p[17], p[33] = np.linspace(0, 0.02, 150), np.linspace(0, 0.03, 150)
    with speaking(Flags()), warnings.catch_warnings(record=True, action="always") as seen:
        blockmt.p_adjust(p, "bh", axis=1, threads=3)
    (warning,) = seen
    assert "the largest p-value is 0.02," in str(warning.message)
    assert "--n set to" in str(warning.message)
    assert warning.filename == __file__


@pytest.mark.usefixtures("_many_batches")
def test_threads_raise_the_first_error():
    p = study((40, 150))
    p[:20, 100:] = p[20:30, 120:] = np.nan
    with pytest.raises(ValueError, match="n is 100, but there are 120"):
        blockmt.p_adjust(p, "bh", 100, axis=1, threads=3)
