import math
from itertools import product

import numpy as np
import pytest
import reference
import scipy.sparse as sp
from cases import METHODS, assert_close, assert_same_bits, code_path, mixed_study, quiet

import blockmt

pytestmark = quiet
P, LABELS = mixed_study(300, 8)


@pytest.mark.parametrize("method", METHODS)
def test_log_scales_agree_with_the_plain_one(method):
    plain = blockmt.correct(P, LABELS, method=method)
    logs = blockmt.correct(np.log(P), LABELS, method=method, scale="log")
    tens = blockmt.correct(-np.log10(P), LABELS, method=method, scale="neglog10")
    assert_close(np.exp(logs.adjusted), plain.adjusted)
    assert_close(10**-tens.adjusted, plain.adjusted)
    np.testing.assert_array_equal(logs.reject, plain.reject)
    np.testing.assert_array_equal(tens.reject, tens.adjusted >= -math.log10(0.05))
    np.testing.assert_array_equal(tens.reject, plain.reject)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "group_bh"])
def test_far_below_the_smallest_float(method):
    """Tiny p-values adjust in proportion, so 1e-5000 must behave as 1e-50 does."""
    near, far = (np.r_[-np.log10(P), depth + np.array([0, 0.1, 3])] for depth in (150, 5000))
    labels = np.r_[LABELS, 0, 0, 1]
    shallow, deep = (
        blockmt.p_adjust(x, method, blocks=labels, scale="neglog10") for x in (near, far)
    )
    assert_close(deep[-3:], shallow[-3:] + 4850)


def test_the_documented_log_example():
    assert_close(blockmt.p_adjust([400, 2], "BH", scale="neglog10"), [400 - math.log10(2), 2])
    assert_same_bits(blockmt.p_adjust([np.inf, 0], "BH", scale="neglog10"), [np.inf, 0.0])


@pytest.mark.parametrize("method", ["bh", "by", "bonferroni", "block_bh"])
def test_weights(method):
    p, weights = P.copy(), np.random.default_rng(1).gamma(2, 3, P.size)
    p[:5], weights[:3] = np.nan, [np.nan, 1e9, -1]
    result = blockmt.correct(p, LABELS, method=method, weights=weights)
    weighted = p / (weights / weights[5:].mean())
    assert result.reject.tolist() == reference.decisions(method, weighted, LABELS, 0.05)
    assert_close(result.adjusted, blockmt.p_adjust(np.minimum(weighted, 1), method, blocks=LABELS))
    assert result.n_rejected_blocks == len(set(LABELS[result.reject]))
    assert result.threshold is None
    logs = blockmt.p_adjust(np.log(p), method, blocks=LABELS, weights=weights, scale="log")
    assert_close(np.exp(logs), result.adjusted)
    equal = blockmt.p_adjust(P, method, blocks=LABELS, weights=np.full(P.size, 0.1))
    assert_same_bits(equal, blockmt.p_adjust(P, method, blocks=LABELS))


def test_a_zero_weight_never_rejects():
    assert blockmt.p_adjust([0, 0.01], "bonferroni", weights=[0, 1]).tolist() == [1, 0.01]


def test_weights_along_an_axis():
    adjusted = blockmt.p_adjust([[0.03, 0.01], [0.3, 0.1]], "bonferroni", axis=1, weights=[3, 1])
    assert_close(adjusted, [[0.04, 0.04], [0.4, 0.4]])


def screen(density, power):
    rng = np.random.default_rng(2)
    stored = rng.random((30, 20)) < density
    stored[4], stored[0, 0] = False, True
    values = rng.random(stored.sum()) ** power
    values[0] = 0
    dense = np.ones(stored.shape)
    dense[stored] = values
    return sp.coo_array((values, np.nonzero(stored)), shape=stored.shape), dense


def filled(matrix):
    entries, dense = matrix.tocoo(), np.ones(matrix.shape)
    dense[entries.row, entries.col] = entries.data
    return dense


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("density", "power"), [(0.03, 9), (0.4, 9), (0.9, 2), (0.99, 300)])
def test_sparse_equals_dense_with_ones(method, density, power):
    matrix, dense = screen(density, power)
    result, expected = blockmt.correct(matrix, method=method), blockmt.correct(dense, method=method)
    assert_close(filled(result.adjusted), expected.adjusted, rtol=1e-15)
    assert result.to_dict() == expected.to_dict()
    for found in (result, blockmt.correct(matrix, method=method, adjusted=False)):
        np.testing.assert_array_equal(found.reject.toarray(), expected.reject)
    columns = ["block", "size", "p_min", "p_adjusted", "n_rejected"]
    assert_close(result.block_table()[columns], expected.block_table()[columns], rtol=1e-15)


@pytest.mark.parametrize("kind", [sp.csr_array, sp.csc_array, sp.coo_matrix, sp.csr_matrix])
def test_sparse_class_and_stored_zeros_are_kept(kind):
    matrix, dense = screen(0.1, 9)
    result = blockmt.block_bh(kind(matrix))
    assert type(result.adjusted) is type(result.reject) is kind
    assert (result.adjusted.nnz, result.reject.nnz) == (matrix.nnz, result.n_rejected)
    assert_same_bits(filled(result.adjusted), blockmt.block_bh(dense).adjusted)
    assert result.to_frame().loc[0, 0].tolist() == [0, 0, 0, True]


def test_a_sparse_matrix_of_ten_billion_tests():
    matrix = sp.csr_array(([1e-13, 1e-3], ([5, 99_999], [7, 99_999])), shape=(10**5, 10**5))
    result = blockmt.block_bh(matrix)
    assert (result.n_tests, result.n_blocks) == (10**10, 10**5)
    assert_close(result.adjusted.data, [1e-3, 1])
    assert blockmt.leave_out_bh(matrix).n_rejected == 1


def test_sparse_refusals():
    with pytest.raises(ValueError, match=r"two values at position \[0, 1\]"):
        blockmt.block_bh(sp.coo_array(([0.1, 0.2], ([0, 0], [1, 1]))))
    with pytest.raises(ValueError, match=r"2.0 at position \[1, 2\]"):
        blockmt.block_bh(sp.coo_array(([0.1, 2], ([0, 1], [1, 2]))))
    with pytest.raises(TypeError, match="pads with zeros"):
        blockmt.block_bh(sp.dia_array(np.eye(2)))
    with pytest.raises(ValueError, match="each row is a block"):
        blockmt.block_bh(sp.csr_array(np.eye(2)), [0, 1])


@pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in ("bky", "tsbh", "blanchard_roquain", "leave_out_bh")),
        *({"method": method, "n0": 3} for method in ("adaptive_block_bh", "adaptive_trimmed_bh")),
    ],
    ids=lambda options: options["method"],
)
def test_an_absent_test_is_stored_exactly_if_it_adjusts_below_one(options):
    for signals, absent in product([0, 1, 6, 13, 22], [1, 7, 11, 13]):
        dense = np.where(np.arange(24) < signals, 1e-6, 0.45)
        dense[np.arange(absent) * 5 % 24] = 1
        dense = dense.reshape(6, 4)
        matrix = sp.coo_array((dense[dense < 1], np.nonzero(dense < 1)), shape=dense.shape)
        adjusted, expected = (blockmt.correct(p, **options).adjusted for p in (matrix, dense))
        assert_close(filled(adjusted), expected)
        assert adjusted.nnz == ((dense < 1) | (expected < 1)).sum()
        assert blockmt.correct(matrix, adjusted=False, **options).adjusted is None


@pytest.mark.parametrize("method", ["bky", "blanchard_roquain", "hommel"])
def test_sparse_decisions_alone_are_those_of_the_dense_matrix(method):
    matrix, dense = screen(0.4, 9)
    result, expected = (blockmt.correct(p, method=method, adjusted=False) for p in (matrix, dense))
    assert (result.adjusted, result.to_dict()) == (None, expected.to_dict())


def test_a_sparse_matrix_too_large_to_run_in_full():
    matrix = sp.csr_array(([1e-9], ([0], [0])), shape=(4000, 4000))
    with pytest.raises(ValueError, match="too large to hold them all"):
        blockmt.correct(matrix, method="storey_bh", n0=2)


@pytest.mark.parametrize("blocks", [LABELS, np.sort(LABELS), None], ids=["any", "runs", "rows"])
def test_the_threads_summaries_add_up(blocks):
    p = np.where(np.arange(P.size) % 50, P, 0).reshape((-1, 3) if blocks is None else -1)
    expected = blockmt.correct(p, blocks)
    with code_path("large", "portable"):
        result = blockmt.correct(p, blocks, threads=3)
    assert "6 p-values are exactly 0" in result.warnings[0]
    assert result.to_dict() == expected.to_dict()
    assert result.block_table().equals(expected.block_table())


@pytest.mark.parametrize("method", ["bh", "holm", "hommel", "blanchard_roquain"])
def test_a_large_sparse_matrix_is_not_run_in_full_without_need(method):
    matrix = sp.csr_array(([1e-12], ([0], [0])), shape=(4000, 4000))
    assert blockmt.correct(matrix, method=method).n_rejected == 1
