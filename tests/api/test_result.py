import copy
import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import METHODS, assert_close, assert_same_bits, mixed_study, quiet

import blockmt

P = pd.Series([0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7, None], index=list("rstuvwxyz"))
BLOCKS = list("aaabbcdde")


def test_fields():
    result = blockmt.block_bh(P, BLOCKS)
    fields = result.to_dict()
    assert_close(fields.pop("threshold"), 2 * 0.05 / 8)
    assert fields == dict.fromkeys(["n_up", "n_down", "n_holding_zero", "interval_guarantee"]) | {
        "method": "block_bh",
        "alpha": 0.05,
        "lam": None,
        "scale": "p",
        "n_tests": 8,
        "n_blocks": 4,
        "n_rejected": 2,
        "n_rejected_blocks": 2,
        "n0": None,
        "pi0": None,
        "guarantee": "Controls the FDR at 0.05 under independent blocks with any dependence "
        "inside each. This covers the list of blocks too: the share of them with any false "
        "rejection.",
        "version": blockmt.__version__,
        "n_selected_blocks": None,
        "n_families": None,
        "warnings": [],
        "families": None,
    }
    assert repr(result) == "Result(block_bh, alpha=0.05: 2 of 8 tests rejected)"
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.alpha = 0.1


def test_fields_without_a_single_value_are_none():
    leave_out, plain = blockmt.leave_out_bh(P, BLOCKS), blockmt.correct(P, method="bh")
    assert (leave_out.n0, leave_out.threshold, leave_out.lam) == (None, None, 0.5)
    assert "not peer reviewed" in leave_out.guarantee
    assert (plain.n_blocks, plain.n_rejected_blocks) == (None, None)


def test_block_table():
    expected = pd.DataFrame(
        {
            "block": list("abcd"),
            "size": [3, 2, 1, 2],
            "lead": list("ruwx"),
            "p_min": [0.001, 0.012, 0.04, 0.3],
            "p_adjusted": [0.01, 0.048, 0.08, 0.48],
            "threshold": [0.1 / 10, 0.1 / 8, 0.1 / 8, 0.1 / 8],
            "n_rejected": [1, 1, 0, 0],
        }
    )
    table = blockmt.leave_out_bh(P, BLOCKS).block_table()
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-12, atol=0)


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_block_thresholds_reproduce_the_decisions(method):
    p, labels = mixed_study(600, 12)
    result = blockmt.correct(p.round(4), labels, method=method)
    table = result.block_table().set_index("block")
    np.testing.assert_array_equal(result.reject, p.round(4) <= table["threshold"][labels])
    assert table["n_rejected"].sum() == result.n_rejected > 0


def test_tables_of_a_matrix_name_row_and_column():
    frame = pd.DataFrame([[0.5, 0.001], [0.2, 0.9]], index=["g1", "g2"], columns=["x", "y"])
    result = blockmt.block_bh(frame)
    assert result.block_table()["lead"].tolist() == [("g1", "y"), ("g2", "x")]
    row = result.to_frame().loc["g1", "y"].to_dict()
    assert row == {"block": "g1", "p": 0.001, "p_adjusted": 0.004, "reject": True}


def test_summary_counts_at_several_levels():
    lines = blockmt.block_bh(P, BLOCKS).summary().splitlines()
    assert [line.split() for line in lines[-2:]] == [
        ["tests", "0", "1", "2", "3"],
        ["blocks", "0", "1", "2", "2"],
    ]


@pytest.mark.parametrize(
    "change", [lambda p, b: p.sort(), lambda p, b: p.put(5, 0.999), lambda p, b: b.fill(99)]
)
@pytest.mark.parametrize("size", [50, 50_000])
def test_tables_notice_that_the_input_changed(change, size):
    p, labels = mixed_study(size, 5)
    result = blockmt.block_bh(p, labels)
    change(p, labels)
    for table in (result.block_table, result.to_frame):
        with pytest.raises(ValueError, match="changed in place"):
            table()


@pytest.mark.parametrize("size", [50, 50_000])
def test_tables_notice_a_sort_that_keeps_every_block_minimum(size):
    p = mixed_study(size, 1)[0].reshape(-1, 10)
    result = blockmt.block_bh(p)
    p.sort(axis=1)
    with pytest.raises(ValueError, match="changed in place"):
        result.to_frame()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_copies_are_whole(duplicate):
    result = blockmt.leave_out_bh(P, BLOCKS)
    again = duplicate(result)
    assert again.to_dict() == result.to_dict()
    pd.testing.assert_series_equal(again.adjusted, result.adjusted)
    pd.testing.assert_frame_equal(again.block_table(), result.block_table())


def test_pickles_name_nothing_private():
    stored = pickle.dumps([blockmt.block_bh(P, BLOCKS), blockmt.Blocks.from_labels(BLOCKS)])
    assert b"blockmt._" not in stored


def test_format_1_opens():
    """The file holds blocks = Blocks.from_labels([3, 1, 3]), leave_out_bh(p, blocks)."""
    blocks, result = pickle.loads((Path(__file__).parents[1] / "data/format1.pickle").read_bytes())
    fresh = blockmt.leave_out_bh([0.001, 0.02, 0.9], blocks)
    assert_same_bits(result.adjusted, fresh.adjusted)
    assert result.summary() == fresh.summary()
    pd.testing.assert_frame_equal(result.block_table(), fresh.block_table())
    assert result.block_table()["block"].tolist() == [1, 3]


@pytest.mark.parametrize("adjusted", [True, False])
@pytest.mark.parametrize("weights", [None, np.arange(300.0)], ids=["plain", "weighted"])
@pytest.mark.parametrize("stored", [False, True])
def test_changing_the_outputs_in_place_leaves_the_tables_alone(adjusted, weights, stored):
    p, labels = mixed_study(300, 30)
    expected, result = (
        blockmt.block_bh(p, labels, adjusted=adjusted, weights=weights) for _ in range(2)
    )
    result = pickle.loads(pickle.dumps(result)) if stored else result
    result.reject[:] = result.reject[::-1]
    if adjusted:
        result.adjusted[:] = 1
    for found in (pickle.loads(pickle.dumps(result)), result):
        assert found.summary() == expected.summary()
        pd.testing.assert_frame_equal(found.block_table(), expected.block_table())
        pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())


@pytest.mark.parametrize("named", [True, False])
def test_editing_a_frame_after_the_call_leaves_the_result_alone(named):
    frame = pd.DataFrame(dict(zip(["p", "gene"], mixed_study(300, 30), strict=True)))
    expected = blockmt.block_bh(frame["p"].copy(), frame["gene"].copy()).to_frame()
    if named:
        result = blockmt.block_bh("p", ["gene"], data=frame)
    else:
        result = blockmt.block_bh(frame["p"], frame["gene"])
    frame.loc[3, "p"], frame.loc[4, "gene"] = 0.123, 29
    pd.testing.assert_frame_equal(result.to_frame(), expected)


@pytest.mark.parametrize(
    ("scale", "p", "text"),
    [
        ("p", [0.001, 0.9], "p <= 0.025"),
        ("log", np.log([0.001, 0.9]), "log p <= -3.689"),
        ("neglog10", -np.log10([0.001, 0.9]), "-log10 p >= 1.602"),
    ],
)
def test_the_summary_says_which_side_of_the_threshold_is_rejected(scale, p, text):
    assert (
        f"Threshold: {text}"
        in blockmt.correct(p, method="bonferroni", scale=scale).summary().splitlines()
    )


@quiet
@pytest.mark.parametrize("scale", ["p", "log", "neglog10"])
def test_the_same_blocks_are_selected_on_every_scale(scale):
    p = np.array([[0.001, 0.02], [0.3, 0.6], [0.004, 0.9]])
    given = {"p": p, "log": np.log(p), "neglog10": -np.log10(p)}[scale]
    result = blockmt.correct(given, method="tree_bh", scale=scale)
    assert result.block_table()["selected"].tolist() == [True, False, True]
