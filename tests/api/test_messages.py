"""Bad input is refused with its cause, its place and a way out."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from cases import mixed_study

import blockmt
from blockmt import correct, p_adjust

P, BLOCKS = [0.01, 0.2, 0.7], ["a", "a", "b"]
SERIES = pd.Series(P)

VALUE_ERRORS = [
    (lambda: p_adjust([-0.5, 2, 0.01]), "p must lie in [0, 1], but has -0.5 at position 0"),
    (lambda: correct([[0.1, 0.2], [7.3, 1]]), "7.3 at position [1, 0]"),
    (lambda: p_adjust([7.3]), "for -log10 values use scale='neglog10'"),
    (lambda: p_adjust([[0.1, 3]], axis=0), "3.0 at position [0, 1]"),
    (lambda: p_adjust([1, -2], scale="neglog10"), "at least 0 on the -log10 scale, but has -2.0"),
    (lambda: p_adjust([0.2], scale="log"), "for plain p-values use scale='p'"),
    (lambda: p_adjust(P, scale="log10"), "unknown scale 'log10'"),
    (lambda: p_adjust([0.1, None], nan_policy="raise"), "p is missing at position 1"),
    (lambda: p_adjust(P, nan_policy="propagate"), "choose from 'omit', 'raise'"),
    (lambda: p_adjust(P, "hlom"), "unknown method 'hlom' (closest: 'holm')"),
    (lambda: p_adjust(P, n=2), "n is 2, but there are 3 p-values"),
    (lambda: p_adjust([P], n=2, axis=1), "n is 2, but there are 3 p-values"),
    (lambda: p_adjust(P, n=4.5), "n must be a whole number"),
    (lambda: p_adjust(P, axis=1), "axis is 1, but p has the shape (3,)"),
    (lambda: p_adjust([0.1, [0.2]]), "mixes rows with other things: 0.1 at position 0"),
    (lambda: correct(P), "adaptive_block_bh needs blocks"),
    (lambda: correct(P, BLOCKS[:2]), "blocks has shape (2,) but p has shape (3,)"),
    (lambda: correct(P, ["a", None, "b"]), "blocks is missing at position 1"),
    (lambda: correct(P, [1.0, 1.0, np.nan]), "blocks is missing at position 2"),
    (lambda: p_adjust([P], "block_bh", blocks=[1, None, 2], axis=1), "missing at position 1"),
    (lambda: correct(P, BLOCKS, alpha=5), "for 5% give 0.05"),
    (lambda: correct(P, BLOCKS, alpha=np.nan), "alpha must lie strictly between 0 and 1"),
    (lambda: correct(P, BLOCKS, lam=1), "lam must lie strictly between 0 and 1"),
    (lambda: correct(P, BLOCKS, lam="auto"), "or 'paper'"),
    (lambda: correct(P, BLOCKS, n=10), "works out the number of true nulls from all the p-values"),
    (lambda: correct(P, BLOCKS, n0=0.8), "multiply a proportion"),
    (lambda: correct(P, method="bh", n0=2), "bh does not take n0"),
    (lambda: correct(P, BLOCKS, threads=0), "threads must be a whole number from 1"),
    (lambda: correct(P, BLOCKS, weights=[1, 1, 1]), "adaptive_block_bh does not take weights"),
    (lambda: p_adjust(P, "bh", weights=[1, -1, 1]), "has -1.0 at position 1"),
    (lambda: p_adjust(P, "bh", weights=[1, None, 1]), "has nan at position 1"),
    (lambda: p_adjust(P, "bh", weights=[0, 0, 0]), "all zero"),
    (lambda: p_adjust(P, "bh", 9, weights=[1, 1, 1]), "weights cannot be used with n"),
    (lambda: correct(SERIES, pd.Series(BLOCKS, [1, 2, 3])), "blocks has no entry for 0"),
    (lambda: correct(SERIES, pd.Series(BLOCKS, [0, 1, 1])), "repeats 1"),
    (lambda: correct("pval", "g", data={"pvalue": P, "g": BLOCKS}), "(closest: 'pvalue')"),
    (lambda: correct(pd.Series(P, [0, 1, 0]), pd.Series(BLOCKS)), "that of p repeats 0"),
    (lambda: p_adjust([SERIES, SERIES[::-1]]), "same index in different orders"),
    (
        lambda: correct(P, pd.MultiIndex.from_arrays([BLOCKS, [1, None, 1]])),
        "missing at position 1",
    ),
    (lambda: p_adjust([P, P], "bh", axis=0, weights=[[1] * 3, [1, -1, 1]]), "at position [1, 1]"),
    (lambda: p_adjust([1 + 2e-16]), "if that is rounding error"),
    (lambda: correct(P, method="bh").block_table(), "this result has no blocks"),
]
TYPE_ERRORS = [
    (lambda: p_adjust([0.1, "0.2"]), "has '0.2' at position 1; convert text"),
    (lambda: p_adjust(pd.Series(["<0.01"])), "has '<0.01' at position 0"),
    (lambda: p_adjust([True, False]), "has True at position 0"),
    (lambda: p_adjust([0.1j]), "must hold real numbers"),
    (lambda: p_adjust({"a": 0.1}), "not dict"),
    (lambda: p_adjust("pvalue"), "pass the table as data"),
    (lambda: p_adjust(P, "block_bh", BLOCKS), "name them: blocks="),
    (lambda: p_adjust(SERIES.astype(pd.SparseDtype(float, 0))), "would be read as p = 0"),
    (lambda: correct(P, {0: "a", 1: "a", 2: "b"}), "pass pandas.Series(mapping)"),
    (lambda: p_adjust(P, 0.05), "method must be a name"),
    (lambda: correct(P, "gene"), "pass data too"),
    (lambda: correct(P, [{1}, {1}, {2}]), "{1} at position 0, which cannot be a label"),
    (lambda: correct(P, BLOCKS, alpha="0.05"), "alpha must be a single number"),
    (lambda: correct(P, BLOCKS, adjusted="no"), "adjusted must be true or false"),
]


@pytest.mark.parametrize(
    ("kind", "call", "text"),
    [(ValueError, *case) for case in VALUE_ERRORS] + [(TypeError, *case) for case in TYPE_ERRORS],
)
def test_refusal(kind, call, text):
    with pytest.raises(kind, match=re.escape(text)):
        call()


@pytest.mark.parametrize(
    "method", ["adaptive_block_bh", "leave_out_bonferroni", "storey_bh", "bky"]
)
@pytest.mark.parametrize("kept_below", [0.05, 0.7])
def test_filtered_input_warns_at_the_callers_line(method, kept_below):
    p, labels = mixed_study(4000, 1000)
    with pytest.warns(blockmt.BlockmtWarning, match="looks filtered") as caught:
        correct(p[p < kept_below], labels[p < kept_below], method=method)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("p", "blocks"),
    [
        ([0.001, 0.01, 0.02, 0.03], range(4)),
        ([0.001, 0.01, 0.02, 0.03], [1, 2, 3, 3]),
        (np.linspace(0, 0.55, 11_000), np.arange(11_000) % 20),
    ],
)
@pytest.mark.filterwarnings("ignore:every block has one test")
def test_a_few_hits_or_a_few_large_filtered_blocks_warn(p, blocks):
    with pytest.warns(blockmt.BlockmtWarning, match="looks filtered"):
        correct(p, blocks)


def test_a_single_column_warns_that_it_has_no_blocks():
    with pytest.warns(blockmt.BlockmtWarning, match="each test is a block of its own"):
        correct(SERIES.to_frame())


def test_filtered_slices_warn():
    with pytest.warns(blockmt.BlockmtWarning, match="looks filtered"):
        p_adjust(np.full((2, 50), 0.01), "storey_bh", axis=1)


def test_complete_input_does_not_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for seed in range(50):
            assert correct(*mixed_study(30 + 20 * seed, 25, seed), lam="paper").n0 > 0
        assert correct(np.full((50, 2), 0.001), method="block_bh").n_rejected == 100


def test_group_bh_warns_about_small_blocks():
    with pytest.warns(blockmt.BlockmtWarning, match="only for large blocks"):
        correct(P, BLOCKS, method="group_bh")


@pytest.mark.parametrize(
    ("spelt", "name"),
    [
        ("Benjamini-Hochberg", "bh"),
        ("benjamini & hochberg", "bh"),
        ("Benjamini and Yekutieli", "by"),
        ("Benjamini\u2013Krieger\u2013Yekutieli", "bky"),
        ("Holm-Bonferroni", "holm"),
        ("TreeBH", "tree_bh"),
    ],
)
def test_spelt_out_names(spelt, name):
    assert correct(P, BLOCKS, method=spelt).method == name


def test_a_misspelt_long_name_is_not_sent_to_another_method():
    with pytest.raises(ValueError, match="closest: 'bh'"):
        p_adjust(P, "Benjamin-Hochberg")


def test_the_names_left_out_are_counted():
    data = pd.DataFrame({f"c{k}": [0.5] for k in range(100)})
    with pytest.raises(ValueError, match="more") as caught:
        p_adjust("missing", "bh", data=data)
    shown = str(caught.value).partition("choose from")[2].count("'c")
    assert f" and {100 - shown} more" in str(caught.value)
