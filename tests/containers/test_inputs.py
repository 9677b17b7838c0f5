"""Every container of p-values and labels gives the plain array's answer, in its own form."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import METHODS, assert_close, assert_same_bits, code_path, mixed_study, quiet

import blockmt

pytestmark = quiet
P, LABELS = mixed_study(60, 9)
P[[3, 40]] = np.nan
EXPECTED = blockmt.p_adjust(P, "leave_out_bh", blocks=LABELS)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def with_missing(marker):
    return [marker if np.isnan(value) else value for value in P.tolist()]


P_FORMS = {
    "list": lambda: with_missing(None),
    "tuple with pd.NA": lambda: tuple(with_missing(pd.NA)),
    "decimals": lambda: [Decimal(value) for value in P],
    "strided": lambda: np.repeat(P, 3)[::3],
    "reversed": lambda: P[::-1].copy()[::-1],
    "read-only": lambda: read_only(P),
    "byte-swapped": lambda: P.astype(">f8"),
    "unaligned": lambda: np.frombuffer(b"x" + P.tobytes(), offset=1),
    "long double": lambda: P.astype(np.longdouble),
    "masked": lambda: np.ma.array(np.nan_to_num(P, nan=7), mask=np.isnan(P)),
    "pandas": lambda: pd.Series(P),
    "pandas nullable": lambda: pd.Series(with_missing(None), dtype="Float64"),
    "pandas objects": lambda: pd.Series(with_missing(pd.NA), dtype=object),
    "polars": lambda: pl.Series(with_missing(None)),
}
NAMES = np.array(["01", "1", "NA", "é", "", "nan", "1.0", " 1", "None"])
LABEL_FORMS = {
    "list": lambda: LABELS.tolist(),
    "int8": lambda: (LABELS * 30 - 120).astype(np.int8),
    "big-endian": lambda: LABELS.astype(">i4"),
    "far apart": lambda: (LABELS - 4) * 2**60,
    "uint64": lambda: LABELS.astype(np.uint64) + np.uint64(2**64 - 9),
    "uint64 across the sign": lambda: LABELS.astype(np.uint64) + np.uint64(2**63 - 4),
    "beyond int64": lambda: [2**70 + label for label in LABELS.tolist()],
    "beyond float precision": lambda: pd.Series(LABELS + 2**60, dtype="Int64"),
    "floats": lambda: LABELS / 7,
    "strided": lambda: read_only(np.repeat(LABELS, 2))[::2],
    "text": lambda: NAMES[LABELS],
    "bytes": lambda: LABELS.astype("S"),
    "variable text": lambda: NAMES[LABELS].astype(np.dtypes.StringDType()),
    "mixed": lambda: [[1, "1", 2.5, (1, 2), (1, 3), b"1", "a", -1, (1,)][k] for k in LABELS],
    "dates": lambda: np.datetime64("2020-01-01") + LABELS,
    "pandas text": lambda: pd.Series(NAMES[LABELS]),
    "categorical": lambda: pd.Categorical(NAMES[LABELS], categories=["unused", *NAMES]),
    "multi-index": lambda: pd.MultiIndex.from_arrays([LABELS // 3, LABELS % 3]),
    "polars text": lambda: pl.Series(NAMES[LABELS]),
    "polars categorical": lambda: pl.Series(NAMES[LABELS]).cast(pl.Categorical),
    "two arrays": lambda: [LABELS // 3, NAMES[LABELS % 3]],
    "key frame": lambda: pd.DataFrame({"a": LABELS // 4, "b": LABELS % 2, "c": LABELS // 2 % 2}),
    "polars key frame": lambda: pl.DataFrame({"a": LABELS // 3, "b": LABELS % 3}),
    "Blocks": lambda: blockmt.Blocks.from_labels(LABELS),
}


@pytest.mark.parametrize("form", P_FORMS)
def test_p_forms(form):
    assert_same_bits(blockmt.leave_out_bh(P_FORMS[form](), LABELS).adjusted, EXPECTED)


@pytest.mark.parametrize("form", LABEL_FORMS)
def test_label_forms(form):
    result = blockmt.leave_out_bh(P, LABEL_FORMS[form]())
    assert_same_bits(result.adjusted, EXPECTED)
    assert len(set(result.block_table()["block"])) == result.n_blocks == 9
    assert result.to_frame()["block"].nunique() == 9


@pytest.mark.parametrize("ordered", [True, False])
def test_long_text_columns_in_runs_or_shuffled(ordered):
    p, labels = mixed_study(20_000, 300)
    labels = np.sort(labels) % 170 if ordered else labels
    text = pd.concat([pd.Series(part).map("g{}".format) for part in np.split(labels, 4)])
    text, p[7:9] = text.reset_index(drop=True), np.nan
    text[7:9] = None
    with code_path("large", "portable"):
        result = blockmt.leave_out_bh(p, text, threads=3)
    assert_same_bits(result.adjusted, blockmt.leave_out_bh(p, labels).adjusted)
    assert result.to_frame()["block"].fillna("").tolist() == text.fillna("").tolist()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", ["small", "large"])
def test_input_is_never_modified_or_returned(method, size):
    p, labels = P.copy(), LABELS.copy()
    with code_path(size, "portable"):
        adjusted = blockmt.p_adjust(p, method, blocks=labels)
    assert_same_bits(p, P)
    np.testing.assert_array_equal(labels, LABELS)
    assert not np.shares_memory(adjusted, p)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [np.empty((0, 3)), np.empty((2, 0)), np.full((2, 2), np.nan)])
def test_nothing_to_test(method, p):
    result = blockmt.correct(p, method=method)
    assert (result.n_tests, result.n_blocks, result.n_rejected) == (0, 0, 0)
    assert result.reject.shape == result.adjusted.shape == p.shape
    assert np.isnan(result.adjusted).all()
    assert not result.reject.any()
    assert result.block_table().empty
    assert "0 of 0 tests" in result.summary()
    assert blockmt.correct([], [], method=method).to_frame().empty


def test_rows_are_blocks_in_any_memory_order():
    matrix = P.reshape(12, 5)
    expected = blockmt.block_bh(P, np.arange(60) // 5).adjusted.reshape(12, 5)
    assert_same_bits(blockmt.block_bh(matrix).adjusted, expected)
    assert_same_bits(blockmt.block_bh(np.asfortranarray(matrix)).adjusted, expected)


def test_ragged_rows_are_padded():
    adjusted = blockmt.block_bh([[0.001, 0.02, 0.9], [0.012, 0.6], [0.04], [0.3, 0.7]]).adjusted
    assert_close(adjusted[:, 1], [0.08, 1, np.nan, 1])


def test_pandas_labels_are_kept():
    frame = pd.DataFrame(P.reshape(20, 3), index=[f"g{i}" for i in range(20)], columns=list("xyz"))
    result = blockmt.block_bh(frame)
    expected = pd.DataFrame(blockmt.block_bh(frame.to_numpy()).adjusted, *frame.axes)
    pd.testing.assert_frame_equal(result.adjusted, expected)
    pd.testing.assert_frame_equal(result.reject, expected <= 0.05)
    column = blockmt.p_adjust(frame["y"], "BH")
    assert (column.name, list(column.index)) == ("y", list(frame.index))
    pd.testing.assert_series_equal(blockmt.p_adjust(frame, "BH", axis=0)["y"], column)


def test_pandas_objects_are_matched_by_index():
    p, labels, weights = pd.Series(P), pd.Series(LABELS), pd.Series(np.arange(60.0))
    shuffled = labels.sample(frac=1, random_state=0)
    for blocks in (shuffled, blockmt.Blocks.from_labels(shuffled), [shuffled // 3, labels % 3]):
        assert_same_bits(blockmt.leave_out_bh(p, blocks).adjusted, EXPECTED)
    assert_same_bits(
        blockmt.block_bh(p[5:], shuffled, weights=weights[::-1]).adjusted,
        blockmt.block_bh(P[5:], LABELS[5:], weights=np.arange(5, 60)).adjusted,
    )


def test_frames_of_labels_are_matched_on_both_axes():
    p, labels = pd.DataFrame(P.reshape(12, 5)), pd.DataFrame(LABELS.reshape(12, 5))
    result = blockmt.leave_out_bh(p, labels.iloc[::-1, ::-1])
    assert_same_bits(result.adjusted, EXPECTED.reshape(12, 5))


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, dict])
def test_columns_by_name(table):
    data = table({"p": P, "a": LABELS // 3, "b": LABELS % 3})
    assert_same_bits(blockmt.leave_out_bh("p", ["a", "b"], data=data).adjusted, EXPECTED)


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_a_label_may_be_missing_where_p_is(missing):
    labels = LABELS.astype(object)
    labels[[3, 40]] = missing
    assert_same_bits(blockmt.leave_out_bh(P, labels).adjusted, EXPECTED)
    assert_same_bits(blockmt.leave_out_bh(P, [LABELS, labels]).adjusted, EXPECTED)


def test_each_key_is_matched_to_p_in_its_own_way():
    keys = [LABELS // 3, pd.Series(LABELS % 3)[::-1]]
    assert_same_bits(blockmt.leave_out_bh(pd.Series(P), keys).adjusted, EXPECTED)


def test_rows_keep_their_masks_and_may_have_ragged_labels():
    masked = np.ma.array([[0.01, 0.02], [0.03, 0.04]], mask=[[0, 1], [0, 0]])
    expected = [[0.03, np.nan], [0.09, 0.12]]
    assert_close(blockmt.p_adjust(list(masked), "bonferroni"), expected)
    lists = pd.Series([[0.01], [0.03, 0.04]], ["x", "y"])
    assert_close(blockmt.p_adjust(lists, "bonferroni").loc[["x", "y"]], expected)
    assert blockmt.block_bh(lists.tolist(), [["a"], ["b", "a"]]).block_table()["size"].tolist() == [
        2,
        1,
    ]


def test_results_join_their_table():
    data = pd.DataFrame({"p": P})
    result = blockmt.leave_out_bh("p", LABELS.astype(str).tolist(), data=data)
    assert_same_bits(data.join([result.adjusted, result.reject])["p_adjusted"], EXPECTED)


def test_absent_entries_of_sparse_weights_are_zero():
    weights = pd.Series([2.0, 0.0, 1.0], dtype=pd.SparseDtype(float, 0))
    adjusted = blockmt.p_adjust([0.01, 0.02, 0.03], "bonferroni", weights=weights)
    assert_close(adjusted, [0.015, 1, 0.09])


def test_a_series_labels_the_rows_of_a_frame_with_the_same_names_on_both_axes():
    names = list("abc")
    p = pd.DataFrame([[0.001, 0.02, 0.3], [0.004, 0.5, 0.6], [0.7, 0.8, 0.9]], names, names)
    by_row = np.repeat([0, 0, 1], 3).reshape(3, 3)
    assert_same_bits(
        blockmt.p_adjust(p, "bh", by=pd.Series([0, 0, 1], names)),
        blockmt.p_adjust(p.to_numpy(), "bh", by=by_row),
    )


def with_na(values):
    """R's NA is a signalling NaN, which NumPy's fmin and fmax do not always skip."""
    p = np.array(values, dtype=np.float64)
    p.view(np.uint64)[np.isnan(p)] = 0x7FF00000000007A2
    return p


def test_a_triangle_of_na_loses_no_pair():
    p = with_na(np.full((4, 4), np.nan))
    below = np.tril_indices(4, -1)
    p[below] = [0.001, 0.002, 0.003, 0.004, 0.005, 0.006]
    adjusted = blockmt.p_adjust(p, "bonferroni", pairwise=True)
    assert_close(adjusted[below], 6 * p[below])


def test_a_symmetric_matrix_with_na_still_warns():
    p = with_na([[1, 0.1, 0.2], [0.1, 1, np.nan], [0.2, np.nan, 1]])
    with pytest.warns(blockmt.BlockmtWarning, match="symmetric"):
        blockmt.p_adjust(p, "bh")


def test_na_in_one_slice_does_not_excuse_a_missing_label():
    p = with_na([[np.nan, 0.1, 0.2], [0.01, 0.2, 0.3]])
    with pytest.raises(ValueError, match="blocks is missing"):
        blockmt.p_adjust(p, "block_bh", axis=1, blocks=[None, "a", "b"])


def test_na_in_one_column_of_a_file_leaves_the_rest_of_its_row(tmp_path):
    table = pl.DataFrame({"a": with_na([np.nan, 0.01, 0.2]), "b": with_na([0.01, np.nan, 0.3])})
    table.write_parquet(path := tmp_path / "wide.parquet")
    assert blockmt.correct_files(path, p=["a", "b"], method="bh", verbose=False).n_tests == 4


def test_na_in_a_file_does_not_hide_a_value_out_of_range(tmp_path):
    pl.DataFrame({"p": with_na([7, np.nan, 0.2])}).write_parquet(path := tmp_path / "p.parquet")
    with pytest.raises(ValueError, match="must lie in"):
        blockmt.correct_files(path, method="bonferroni", verbose=False)
