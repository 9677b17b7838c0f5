"""Methods that select blocks first, and which methods cover the list of blocks."""

import numpy as np
import pytest
import reference
from cases import assert_close, quiet, studies
from hypothesis import given

import blockmt

pytestmark = quiet
P = [[0.001, 0.004, 0.012], [0.006, 0.015, 0.6], [0.02, 0.024, 0.9], [0.3, 0.5, 0.8]]
COVERING = {"block_bh", "adaptive_block_bh", "block_by", "benjamini_bogomolov"}
COVERING |= {"stagewise", "stagewise_dtu"}


@pytest.mark.parametrize(
    ("method", "adjusted"),
    [
        ("tree_bh", [0.012, 0.024, 0.036, 0.036, 0.045, 0.75, 0.048, 0.048, 0.9, 0.75, 0.75, 0.8]),
        ("stagewise", [0.012, 0.032, 0.036, 0.036, 0.048, 0.75, 0.16 / 3, 0.064, 0.9, 0.75, 1, 1]),
    ],
)
def test_known_values(method, adjusted):
    result = blockmt.correct(P, method=method)
    assert_close(result.adjusted.ravel(), adjusted)
    table = result.block_table()
    assert_close(table["simes"], [0.003, 0.018, 0.036, 0.75])
    assert_close(table["q_value"], [0.012, 0.036, 0.048, 0.75])
    assert table["selected"].tolist() == [True, True, True, False]
    assert (result.n_selected_blocks, result.n_rejected_blocks) == (3, 2 + (method == "tree_bh"))
    assert "3 blocks selected" in result.summary()


@pytest.mark.parametrize("method", ["tree_bh", "stagewise"])
@given(study=studies())
def test_the_block_table_without_adjusted_values(method, study):
    p, labels = study
    result = blockmt.correct(p, labels, method=method, alpha=0.25, adjusted=False)
    table = result.block_table().set_index("block")
    present = ~np.isnan(p)
    simes = [reference.simes(p[present & (labels == label)].tolist()) for label in table.index]
    np.testing.assert_allclose(table["simes"], simes, rtol=1e-12, atol=1e-320)
    assert table["q_value"].tolist() == blockmt.p_adjust(table["simes"], "bh").tolist()
    assert table["selected"].tolist() == (table["q_value"] <= 0.25).tolist()
    np.testing.assert_array_equal(result.reject, p <= table["threshold"].reindex(labels))


@pytest.mark.parametrize("name", [name for name in blockmt.METHODS if name != "none"])
def test_each_method_says_whether_it_covers_the_list_of_blocks(name):
    method = blockmt.METHODS[name]
    assert method.covers_blocks == (name in COVERING or method.error_rate == "FWER")
    words = "This covers the list of" if method.covers_blocks else "This does not cover the list of"
    words = "with any false rejection can be several times higher" if name == "tree_bh" else words
    assert words in method.guarantee(0.05)
    assert words in blockmt.correct(P, method=name).summary()


def test_the_list_of_blocks_by_simulation():
    methods = ["block_bh", "adaptive_block_bh", "stagewise", "leave_out_bh", "trimmed_bh"]
    design = {"nulls": 0.95, "layout": "clustered", "effect": 5, "rho": 0}
    table = blockmt.simulate(20, 200, **design, methods=methods, repetitions=300)
    assert (table["overall_fdr"] < 0.05 + 4 * table["overall_fdr_se"])[:3].all()
    assert (table["overall_fdr"][3:] > 0.35).all()
    assert (table["fdr"] < 0.05 + 4 * table["fdr_se"]).all()


@pytest.mark.parametrize("method", ["tree_bh", "stagewise"])
@pytest.mark.parametrize("p", [[], [np.nan, np.nan]])
@pytest.mark.parametrize("adjusted", [True, False])
def test_a_family_without_tests_has_the_same_columns(method, p, adjusted):
    result = blockmt.correct(p, [0] * len(p), method=method, adjusted=adjusted)
    assert list(result.block_table()) == list(blockmt.correct(P, method=method).block_table())
    assert (len(result.block_table()), result.n_selected_blocks) == (0, 0)


def test_the_methods_advised_for_a_list_of_blocks_hold_the_overall_fdr():
    advised = blockmt.correct(P, method="bh").guarantee.rpartition("use ")[2][:-1].split(" or ")
    table = blockmt.simulate(20, 100, nulls=0.5, effect=5, rho=0, methods=advised, repetitions=200)
    assert (table["overall_fdr"] <= 0.05 + 3 * table["overall_fdr_se"]).all()


def test_a_saved_guarantee_in_other_words_is_not_said_twice():
    state = blockmt.correct(P, method="bh").__getstate__()
    saved = state["fields"]["guarantee"].replace("stagewise", "tree_bh")
    state["fields"]["guarantee"] = saved
    report = object.__new__(blockmt.Report)
    report.__setstate__(state)
    assert report.summary().splitlines()[-1] == saved


@pytest.mark.parametrize(
    ("method", "divisors"), [("tree_bh", [1, 4, 4 / 3, 1, 3]), ("stagewise", [1, 3, 2, 1, 3])]
)
def test_a_blocks_threshold_is_that_of_its_last_rejection_or_else_its_first(method, divisors):
    p = [0.001, 0.001, 0.9, 0.9, 0.9, 0.001, 0.002, 0.003, 0.9, 0.9, 0.7, 0.8, 0.9]
    table = blockmt.correct(p, list("abbbbccccdeee"), method=method).block_table()
    assert table["n_rejected"].tolist() == [1, 1, 3, 0, 0]
    assert_close(table["threshold"], 0.05 * 3 / 5 / np.array(divisors))


def test_a_block_is_selected_on_its_boundary():
    assert blockmt.correct([[0.025], [0.9]], method="tree_bh").n_selected_blocks == 1
