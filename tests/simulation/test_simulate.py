import io
import os
import re

import numpy as np
import pandas as pd
import pytest
from cases import assert_close
from command import column, refusal, succeed
from scipy.special import ndtr, ndtri

import blockmt
from blockmt._simulation import study
from blockmt._simulation.design import make_design
from blockmt._simulation.paper import paper_design


@pytest.mark.parametrize("rho", [-0.4, 0, 0.6, 1])
def test_draws_have_the_stated_correlation(rho):
    design = make_design([3, 1, 2], None, 1.0, "spread", 1)
    loadings = -ndtri(design.p_values(np.eye(6), rho, 0))
    labels = np.array([0, 0, 0, 1, 2, 2])
    expected = np.where(np.eye(6), 1, rho * (labels[:, None] == labels))
    assert abs(loadings.T @ loadings - expected).max() < 1e-12


def test_layouts_of_true_nulls():
    assert make_design(2, 4, 0.5, "spread", 2).null.tolist() == [True, False] * 4
    assert make_design(2, 4, 0.5, "clustered", 2).null.tolist() == [True] * 4 + [False] * 4
    assert paper_design(240, 3).null.reshape(80, 3).sum(axis=1).tolist() == [1] * 40 + [2] * 40


def test_rates_and_errors_against_a_loop_over_correct():
    p = 2 * ndtr(-abs(np.random.default_rng(5).standard_normal((50, 6)) + [0, 2] * 3))
    reject = np.array([blockmt.block_bh(row.reshape(3, 2), alpha=0.3).reject.ravel() for row in p])
    shares = reject[:, ::2].sum(axis=1) / np.maximum(reject.sum(axis=1), 1)
    table = blockmt.simulate(
        2, 3, rho=0, effect=2, methods="block_bh", alpha=0.3, repetitions=50, seed=5
    )
    expected = [
        shares.mean(),
        shares.std(ddof=1) / 50**0.5,
        (shares > 0).mean(),
        reject[:, 1::2].mean(),
    ]
    assert_close(table.loc[0, ["fdr", "fdr_se", "fwer", "power"]].astype(float), expected)


def test_a_row_depends_on_the_seed_alone(monkeypatch):
    alone = blockmt.simulate(3, 5, methods="leave_out_bh", repetitions=99)
    monkeypatch.setattr(study, "VALUES_AT_A_TIME", 100)
    grid = blockmt.simulate(3, 5, rho=[0, 0.5], lam=["paper", 0.5], repetitions=99)
    assert len(grid) == 2 * (3 + 2 * 3)
    pd.testing.assert_series_equal(
        grid.iloc[-1], alone.iloc[0], check_names=False, rtol=1e-12, atol=0
    )
    assert not alone.equals(blockmt.simulate(3, 5, methods="leave_out_bh", repetitions=99, seed=1))


def test_the_command_gives_the_same_table():
    words = "simulate --sizes 3,2 --n-blocks 4 --nulls 1,2,0,1 --rho 0,0.5 --repetitions 50"
    table = pd.read_csv(io.StringIO(succeed(*words.split()).stdout), sep="\t")
    expected = blockmt.simulate([3, 2], 4, nulls=[1, 2, 0, 1], rho=[0, 0.5], repetitions=50)
    pd.testing.assert_frame_equal(table, expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("--sizes 6", "or --n-blocks too"),
        ("--sizes 3,3 --rho -0.9", "--rho must lie in [-0.5, 1]"),
        ("--sizes 3,3 --nulls 4,1", "at most its size"),
        ("--paper", "needs -o"),
    ],
)
def test_refusals(words, text):
    assert re.search(re.escape(text), refusal("simulate", *words.split()))


def test_the_paper(here):
    succeed("simulate", "--paper", "--repetitions", 20, "-o", "out")
    assert sorted(os.listdir("out")) == [
        "fdr.csv",
        *(f"figure{i}.png" for i in range(1, 5)),
        "fwer.csv",
    ]
    fdr, fwer = pd.read_csv("out/fdr.csv"), pd.read_csv("out/fwer.csv")
    assert fdr["size"].value_counts().to_dict() == dict.fromkeys([2, 3, 4, 6], 10 * (2 + 3 * 3))
    assert fwer["size"].value_counts().to_dict() == dict.fromkeys([2, 4, 10, 20], 10 * (1 + 3 * 3))


def test_a_flag_set_to_zero_is_not_taken_as_absent():
    design = "--sizes", 3, "--n-blocks", 4, "--method", "bh", "--repetitions", 5
    text = succeed("simulate", *design, "--rho", 0, "--effect", 0).stdout
    assert column(text, "rho", "\t") == column(text, "effect", "\t") == ["0.0"]


def test_one_sided_tests_look_for_positive_means():
    table = blockmt.simulate(4, 5, sides=1, effect=[30, -30], methods="bh", repetitions=10)
    assert table["power"].tolist() == [1, 0]


def test_the_default_span_is_the_smallest_block():
    design = {"noise": "moving_average", "methods": "bh", "repetitions": 50}
    pd.testing.assert_frame_equal(
        blockmt.simulate([2, 9], 6, **design), blockmt.simulate([2, 9], 6, span=2, **design)
    )


def test_overall_fdr_is_a_share_of_blocks():
    # The tests of a block are equal, so the shares of blocks and of tests are too.
    design = {"rho": 1, "layout": "clustered", "alpha": 0.5, "repetitions": 50}
    row = blockmt.simulate(4, 10, methods="bh", **design).iloc[0]
    assert row["fdr"] > 0
    assert_close(row["overall_fdr"], row["fdr"])
