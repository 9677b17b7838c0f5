"""Sizes that reach the threaded kernels unaided, on distributions that stress the indexes."""

import multiprocessing
import subprocess
import sys
import tracemalloc

import formulas
import numpy as np
import pytest
from cases import assert_close, assert_same_bits, code_path, mixed_study, quiet
from systems import needs_posix

import blockmt
from blockmt import _kernels
from blockmt._common.threads import default_threads
from blockmt._stats.steps import ranked

pytestmark = quiet
SIZE = 540_001

DISTRIBUTIONS = {
    "signals": lambda p, rng: p,
    "missing": lambda p, rng: np.where(rng.random(SIZE) < 0.3, np.nan, p),
    "spread": lambda p, rng: 10 ** (-324 * rng.random(SIZE)),
    "rounded": lambda p, rng: p.round(2),
    "equal": lambda p, rng: np.full(SIZE, 1e-7),
    "sorted": lambda p, rng: np.sort(p),
    "near ties": lambda p, rng: p.round(2) * (1 - rng.integers(0, 40, SIZE) * 2.0**-52),
    "one cluster": lambda p, rng: np.where(p < 1e-6, p, 1e-4 + p * 1e-13),
    "mostly ones": lambda p, rng: np.where(p < 0.01, p, 1.0),
}


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("method", formulas.METHODS)
def test_bits_match_the_formula(method, distribution):
    p, labels = mixed_study(SIZE, 5000 if method == "block_bh" else 150_000)
    p = DISTRIBUTIONS[distribution](p, np.random.default_rng(1))
    expected = formulas.adjusted(method, p, labels)
    for threads, name in zip([3, 1], _kernels.instruction_sets() * 2, strict=False):
        with code_path("as is", name):
            full = blockmt.correct(p, labels, method=method, threads=threads)
            quick = blockmt.correct(p, labels, method=method, threads=threads, adjusted=False)
        assert_same_bits(full.adjusted, expected)
        np.testing.assert_array_equal(full.reject, expected <= 0.05)
        np.testing.assert_array_equal(quick.reject, full.reject)
        assert quick.to_dict() == full.to_dict()


@pytest.mark.parametrize("instruction_set", _kernels.instruction_sets())
@pytest.mark.parametrize("layout", ["rows of 101", "rows of 3", "ragged", "one giant"])
def test_contiguous_blocks(layout, instruction_set):
    p, labels = mixed_study(101 * 3 * 1800, 20_000)
    p[::1001] = np.nan
    labels = {
        "rows of 101": np.arange(p.size) // 101,
        "rows of 3": np.arange(p.size) // 3,
        "ragged": np.sort(labels),
        "one giant": np.minimum(np.arange(p.size), 1000),
    }[layout]
    for method in ("adaptive_block_bh", "leave_out_bonferroni"):
        expected = formulas.adjusted(method, p, labels)
        with code_path("as is", instruction_set):
            assert_same_bits(blockmt.p_adjust(p, method, blocks=labels, threads=2), expected)
            if layout.startswith("rows"):
                matrix = p.reshape(labels[-1] + 1, -1)
                assert_same_bits(blockmt.p_adjust(matrix, method, threads=2).ravel(), expected)


@pytest.mark.parametrize("method", ["bh", "holm", "block_bh", "hommel"])
def test_log_scale(method):
    p, labels = mixed_study(SIZE, 100_000)
    logs = blockmt.p_adjust(np.log(p), method, blocks=labels, scale="log")
    assert_close(np.exp(logs), blockmt.p_adjust(p, method, blocks=labels))


@pytest.mark.parametrize("layout", ["rows", "runs", "shuffled"])
@pytest.mark.parametrize(
    "method", ["leave_out_bh", "leave_out_bonferroni", "benjamini_bogomolov", "group_bh"]
)
def test_decisions_with_factors_hold_no_copy_of_the_values(method, layout):
    rng = np.random.default_rng(0)
    p = rng.random(10**6) ** rng.choice([1, 30], 10**6, p=[0.99, 0.01])
    p[::1001] = np.nan
    labels = rng.integers(0, 100, p.size)
    blocks = blockmt.Blocks.from_labels(np.sort(labels) if layout == "runs" else labels)
    given = (p.reshape(100, -1),) if layout == "rows" else (p, blocks)
    tracemalloc.start()
    quick = blockmt.correct(*given, method=method, adjusted=False, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    whole = blockmt.correct(*given, method=method)
    np.testing.assert_array_equal(quick.reject, whole.reject)
    assert quick.n_rejected > 0
    assert quick.to_dict() == whole.to_dict()
    assert peak < p.nbytes / 2 or method == "group_bh"  # its estimates sort each block


def test_a_piece_too_large_for_32_bit_ranks_is_sorted_instead(monkeypatch):
    monkeypatch.setattr(ranked, "_LARGEST_PIECE", 100)
    p, labels = mixed_study(100_000, 100)
    expected = formulas.adjusted("leave_out_bh", p, labels)
    assert_same_bits(blockmt.leave_out_bh(p, labels).adjusted, expected)


@pytest.mark.parametrize("bad", [-1e-300, np.nextafter(1, 2), np.inf])
@pytest.mark.parametrize("index", [0, 4099, SIZE - 1])
def test_one_bad_value_is_found_anywhere(bad, index):
    p, labels = mixed_study(SIZE, 100)
    p[index] = bad
    for blocks in (None, labels, np.sort(labels)):
        with pytest.raises(ValueError, match=f"at position {index};"):
            blockmt.p_adjust(p, "bh", blocks=blocks, threads=2)


def _rejections():
    return blockmt.correct(*mixed_study(2 * SIZE, 1000), threads=2).n_rejected


@needs_posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_returns_after_a_threaded_call():
    expected, context = _rejections(), multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(_rejections()), daemon=True)
    child.start()
    assert answers.get(timeout=120) == expected
    child.join()


def test_import_and_a_numpy_call_load_no_other_library():
    code = (
        "import sys, blockmt; blockmt.block_bh([.1, .2], [1, 0]);"
        "print({'pandas', 'polars', 'scipy', 'matplotlib', 'click', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_omp_num_threads_is_an_upper_limit(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    available = default_threads()
    for asked, expected in [(1, 1), (available + 1, available)]:
        monkeypatch.setenv("OMP_NUM_THREADS", str(asked))
        assert default_threads() == expected
