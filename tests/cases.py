"""Awkward inputs, and the switches that send them down every code path."""

from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
import pytest
from hypothesis import strategies as st

import blockmt
from blockmt import _kernels
from blockmt._common import threads
from blockmt._stats import answer, block_index
from blockmt._stats.steps import ranked, sorting, stepping, trimmed

METHODS = list(blockmt.METHODS)
BLOCK_METHODS = [name for name, method in blockmt.METHODS.items() if method.needs_blocks]
BY_CANDIDATES = [
    *("bh", "by", "storey_bh", "holm", "hochberg"),
    *("leave_out_bh", "trimmed_bh", "adaptive_trimmed_bh"),
]
TWO_STAGE = ["tree_bh", "stagewise", "stagewise_dtu"]  # by candidates too, block by block
PATHS = [(size, name) for size in ("small", "large") for name in _kernels.instruction_sets()]

quiet = pytest.mark.filterwarnings("ignore::blockmt.BlockmtWarning")

p_values = st.one_of(
    st.floats(0, 1),
    st.floats(0, 0.02),
    st.integers(0, 100).map(lambda k: k / 100),
    st.integers(0, 50).map(lambda k: k / 1000),
    st.sampled_from([0.0, -0.0, 1.0, 0.5, 5e-324, 3e-310, 1e-300, np.nan]),
)
alphas = st.sampled_from([0.001, 0.05, 0.1, 0.25, 0.9])
lams = st.sampled_from([0.01, 0.2, 0.5, 0.8, 0.95])


@st.composite
def studies(draw, values=p_values, max_size=40):
    """P-values and integer labels: singletons, one giant block or a mix, sorted or not."""
    size = draw(st.integers(1, max_size))
    p = np.array(draw(st.lists(values, min_size=size, max_size=size)))
    if draw(st.integers(0, 5)) == 0:
        return p, np.arange(size)
    most = draw(st.sampled_from([0, 1, 3, 10]))
    labels = np.array(draw(st.lists(st.integers(0, most), min_size=size, max_size=size)))
    return p, np.sort(labels) if draw(st.booleans()) else labels


@contextmanager
def code_path(size, instruction_set):
    """With "large", even a few values take the threaded, indexed and partitioned kernels."""
    shrunk = [
        (stepping, "CACHE_SIZED", 0),
        (threads, "VALUES_PER_THREAD", 3),
        (block_index, "CODES_AT_A_TIME", 5),
        (ranked, "CHUNK_LENGTH", 8),
        (ranked, "PIECE_LENGTH", 6),
        (sorting, "SLOT_LENGTH", 6),
        (trimmed, "BAND_LENGTH", 2),
        (answer, "PART_LENGTH", 5),
    ]
    with ExitStack() as stack:
        for patch in shrunk if size == "large" else []:
            stack.enter_context(mock.patch.object(*patch))
        stack.callback(_kernels.use_instruction_set, _kernels.instruction_sets()[-1])
        _kernels.use_instruction_set(instruction_set)
        yield


def assert_same_bits(actual, expected):
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    np.testing.assert_array_equal(actual, expected, strict=True)
    present = ~np.isnan(expected)
    np.testing.assert_array_equal(np.signbit(actual[present]), np.signbit(expected[present]))


def assert_close(actual, expected, rtol=1e-12):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=0)


def mixed_study(size, n_blocks, seed=0):
    """Nulls with a fifth of signals, in shuffled blocks."""
    rng = np.random.default_rng(seed)
    p = rng.random(size) ** np.where(rng.random(size) < 0.2, 12, 1)
    return p, rng.integers(0, n_blocks, size)
