"""Studies that break a guarantee: each holds its level, or a warning or a sentence says so."""

import json
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from cases import assert_same_bits, quiet
from command import ROOT, column, succeed
from scipy import sparse, stats
from studies import moderated_t_study, three_contrasts

import blockmt
from blockmt import BlockmtWarning

CASES = ROOT / "tests" / "data" / "cases"
DOUBT = "A warning puts this guarantee in doubt."
NAN = np.nan
GAP = np.array([[1e-9, NAN, 0.99], [0.5, 0.6, 0.7]])
LONG = pd.DataFrame({"gene": list("aaabbb"), "p": GAP.ravel(), "own": [1e-9] * 3 + [0.9] * 3})
TWO_STAGE = {
    "stagewise_dtu": (LONG, {}),
    "stagewise": (LONG.drop(index=0), {"block_p": "own"}),
}


@pytest.mark.parametrize("method", TWO_STAGE)
def test_a_missing_test_counts_as_a_p_value_of_one(method, here):
    table, options = TWO_STAGE[method]
    options = {"p": "p", "blocks": "gene", "method": method, **options}
    filled = blockmt.correct(data=table.fillna(1), **options)
    wanted = filled.adjusted.where(table["p"].notna())
    result = blockmt.correct(data=table, **options)
    assert_same_bits(result.adjusted, wanted)
    assert not result.reject[2]
    assert "count in their block's size" in result.guarantee
    restored = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(restored.block_table(), result.block_table())

    table.to_csv("in.csv", index=False)
    for significant_only in (False, True):
        report = blockmt.correct_files(
            "in.csv", "out.csv", significant_only=significant_only, verbose=False, **options
        )
        assert report.n_rejected == filled.n_rejected
    frame = dd.from_pandas(table, npartitions=3)
    report, _ = blockmt.distributed.correct(frame, significant_only=True, **options)
    assert report.n_rejected == filled.n_rejected


def test_missing_tests_count_in_every_shape_of_input():
    def third(p, **options):
        return blockmt.p_adjust(p, "stagewise_dtu", **options)

    assert third(GAP)[0, 2] == 0.99
    assert third(GAP.tolist())[0, 2] == 0.99
    assert third(np.stack([GAP.ravel()] * 2), blocks=LONG["gene"].to_numpy(), axis=1)[1, 2] == 0.99
    assert third(np.tile(GAP, (2, 1)), by=[0, 0, 1, 1])[2, 2] == 0.99
    assert not blockmt.correct(sparse.csr_array(GAP), method="stagewise_dtu").reject[0, 2]


def test_padding_and_a_missing_label_are_no_tests():
    ragged = blockmt.correct([[1e-9, 0.99], [0.5, 0.6, 0.7]], method="stagewise_dtu")
    assert ragged.reject[0].tolist() == [True, True, False]
    labels = ["a", None, "a", "b", "b", "b"]
    assert blockmt.correct(GAP.ravel(), labels, method="stagewise_dtu").reject[2]


def test_where_is_warned_of_if_it_cuts_a_block(here):
    LONG.fillna(1e-5).assign(kept=list("yny" + "yyy"), whole=list("yyynnn")).to_csv("in.csv")
    words = ["adjust", "in.csv", "--block", "gene", "--p", "p", "--method", "stagewise_dtu"]
    said = " ".join(succeed(*words, "--where", "kept=y").stderr.split())
    assert "leaves out some of a block's rows" in said
    assert DOUBT in said
    assert "leaves out some" not in succeed(*words, "--where", "whole=y").stderr


@pytest.mark.parametrize("method", TWO_STAGE)
def test_two_stage_methods_hold_their_level_with_a_fifth_missing(method):
    rng, shares = np.random.default_rng(0), []
    real = np.zeros((1000, 3) if method == "stagewise_dtu" else (1000, 2), bool)
    real[:200, :-1] = True
    for _ in range(40):
        z = rng.normal(size=real.shape) + 5 * real
        p = np.where(rng.random(z.shape) < 0.2, NAN, 2 * stats.norm.sf(abs(z)))
        own = stats.chi2.sf((z**2).sum(axis=1), 2) if method == "stagewise" else None
        result = blockmt.correct(p, method=method, block_p=own)
        shares.append((result.reject & ~real).any(axis=1).sum() / result.n_selected_blocks)
    assert np.mean(shares) < 0.05


def test_a_variance_with_moderated_tests_on_few_samples_is_warned_of():
    p, variance, mean = moderated_t_study(np.random.default_rng(0), 3)
    with pytest.warns(BlockmtWarning, match="above 0.5.*moderated t-tests.*One-sided tests"):
        result = blockmt.correct(p, method="bh", covariate=variance)
    assert result.summary().count(DOUBT) == 1
    assert DOUBT not in blockmt.correct(p, method="bh", covariate=mean).summary()


@pytest.mark.parametrize("name", ["F", "largest effect"])
def test_a_statistic_of_the_block_is_warned_of(name):
    p, covariates = three_contrasts(np.random.default_rng(0))
    with pytest.warns(BlockmtWarning, match="an F statistic or a largest effect|test statistic"):
        assert DOUBT in blockmt.block_bh(p, covariate=covariates[name]).guarantee


def test_folds_from_tied_p_values_are_warned_of():
    rng = np.random.default_rng(0)
    p, kind = rng.integers(1, 201, 4000) / 200, rng.choice(["a", "b"], 4000)
    with pytest.warns(BlockmtWarning, match="folds come from the digits"):
        blockmt.correct(p, method="bonferroni", covariate=kind)
    assert not blockmt.correct(p, np.arange(4000), method="bonferroni", covariate=kind).warnings


@pytest.mark.parametrize("covariate", ["mean", "sd"])
def test_the_example_study_draws_no_warning(covariate):
    study = blockmt.datasets.load_leukemia(sd=True, mean=True)
    values = study[covariate].to_numpy()
    assert not blockmt.block_bh("pvalue", "probe", data=study, covariate=values).warnings


def test_sound_studies_draw_no_warning():
    rng = np.random.default_rng(1)
    for _ in range(60):
        shape = rng.integers(5, 1500), rng.integers(2, 6)
        z = rng.normal(size=shape) * 0.6 + rng.normal(size=(shape[0], 1)) * 0.8
        p = 2 * stats.norm.sf(abs(z + 3 * (rng.random(shape) < rng.random() / 3)))
        simes = (np.sort(p) * shape[1] / np.arange(1, shape[1] + 1)).min(axis=1)
        assert not blockmt.correct(p, method="stagewise", block_p=simes).warnings
        if p.size > 1000:
            assert not blockmt.block_bh(p, covariate=rng.random(shape[0])).warnings


@quiet
@pytest.mark.parametrize(
    ("method", "options", "words", "without"),
    [
        ("block_bh", {"n": 99}, "cut-off that was fixed in advance", {}),
        ("trimmed_bh", {"n": 99}, "cut-off that was fixed in advance", {}),
        ("stagewise", {"combine": "cauchy"}, "jointly normal statistics", {}),
        ("group_bh", {}, "nor without real signals", None),
        ("trimmed_bh", {"neighbors": True}, "independent of all those together", {}),
        ("adaptive_block_bh", {}, "not peer reviewed", {"lam": "paper"}),
        ("adaptive_block_bonferroni", {}, "not peer reviewed", {"lam": "paper"}),
    ],
)
def test_the_sentence_names_what_the_data_cannot_show(method, options, words, without):
    p, blocks = np.linspace(0.001, 1, 24), blockmt.Blocks.from_sizes([3] * 8)
    assert words in blockmt.correct(p, blocks, method=method, **options).guarantee
    if without is not None:
        assert words not in blockmt.correct(p, blocks, method=method, **without).guarantee


def test_the_summary_of_stagewise_leads_with_the_selected_blocks():
    lines = blockmt.correct(GAP, method="stagewise").summary().splitlines()
    assert lines[1].startswith("1 block selected; 1 of 5 tests rejected")


def test_a_tail_picked_by_the_sign_is_named(here):
    path = CASES / "tail_picked_by_sign.csv"
    done = succeed("adjust", path, "--p", "p", "--method", "bh", "--report", "report.json")
    assert column(done.stdout, "reject").count("TRUE") == 19
    assert "one-sided tests take the tail" in " ".join(done.stderr.split())
    assert json.loads((here / "report.json").read_text())["guarantee"].endswith(DOUBT)
    doubled = blockmt.correct(2 * pd.read_csv(path)["p"], method="bh")
    assert (doubled.n_rejected, doubled.warnings) == (18, ())
    frame = dd.from_pandas(pd.read_csv(path), npartitions=3)
    with pytest.warns(BlockmtWarning, match="one-sided tests take the tail"):
        blockmt.distributed.correct(frame, p="p", method="bonferroni")


@pytest.mark.parametrize("significant_only", [False, True])
def test_a_bare_minimum_as_block_p_is_named(here, significant_only):
    options = {"blocks": "compound", "p": "p", "method": "tree_bh", "verbose": False}
    path, options["significant_only"] = CASES / "block_p_is_minimum.csv", significant_only
    with pytest.warns(BlockmtWarning, match="a bare minimum is no p-value"):
        report = blockmt.correct_files(path, "out.csv", block_p="p_min", **options)
    assert (report.n_selected_blocks, report.guarantee.endswith(DOUBT)) == (5, True)
    assert blockmt.correct_files(path, "out.csv", **options).n_selected_blocks == 0


def test_a_list_of_contrasts_is_not_taken_for_blocks_unsaid():
    contrasts = list(np.random.default_rng(0).random((3, 500)))
    with pytest.warns(BlockmtWarning, match="list of 3 vectors.*column_stack"):
        blockmt.block_bh(contrasts)
    assert not blockmt.block_bh(np.column_stack(contrasts)).warnings
    assert not blockmt.correct(contrasts, method="bh").warnings


def test_a_contrast_of_noise_is_not_credited_with_the_others_effects():
    z = np.random.default_rng(0).normal(size=(300, 2))
    z[:120, 0] += 6
    p, chosen = 2 * stats.norm.sf(abs(z)), np.tile(["A", "B"], (300, 1))
    with pytest.warns(BlockmtWarning, match="in the set 'B'.*chosen_true_at_least"):
        table = blockmt.true_discoveries(p, chosen)
    assert table["true_at_least"].min() > 100
    assert table["chosen_true_at_least"].gt(100).tolist() == [True, False]
    assert table["chosen_true_at_least"][1] == 0


@quiet
@pytest.mark.parametrize("seed", range(10))
def test_chosen_true_at_least_follows_its_definition(seed):
    rng = np.random.default_rng(seed)
    p, blocks, sets = rng.random(90) ** 9, rng.integers(0, 25, 90), rng.integers(0, 3, 90)
    p[::11] = NAN
    tests = pd.DataFrame({"p": p, "block": blocks, "set": sets}).dropna()
    tests["q"] = tests["p"] * tests.groupby("block")["p"].transform("size")
    b, wanted = tests["block"].nunique(), []
    for _, own in tests.groupby("set"):
        q = own.groupby("block")["q"].min()
        wanted.append(max(1 - u + (b * q <= u * 0.05).sum() for u in range(1, b + 1)))
    for chosen in (sets, {k: sets == k for k in range(3)}):
        table = blockmt.true_discoveries(p, chosen, blocks).sort_values("set")
        assert table["chosen_true_at_least"].tolist() == wanted


def test_chosen_true_at_least_on_the_example_study():
    study = blockmt.datasets.load_leukemia()
    hits = blockmt.correct("pvalue", data=study, method="bh").reject
    large, e2a = study["log_fold_change"].abs() > 1, study["contrast"] == "E2A/PBX1"
    sets = {"hits": hits, "large": hits & large, "E2A": hits & e2a}
    table = blockmt.true_discoveries("pvalue", sets, "probe", data=study)
    assert table["true_at_least"].tolist() == [344, 150, 77]
    assert table["chosen_true_at_least"].tolist() == [340, 149, 65]


def batch_effect():
    rng = np.random.default_rng(0)
    return rng.normal(size=(600, 30)) + 1.5 * rng.normal(size=30), np.arange(600) // 3


def test_check_blocks_tries_one_side_and_another_lam():
    options = {"methods": "adaptive_block_bh", "nulls": 1, "lam": [0.5, 0.05]}
    two, one = (blockmt.check_blocks(*batch_effect(), sides=k, **options) for k in (2, 1))
    assert two["lam"].tolist() == [0.5, 0.05]
    assert two["exceeds"].tolist() == [True, False]
    assert one["fdr"][0] > two["fdr"][0] + 0.03
    with pytest.raises(ValueError, match="sides must be 1 or 2"):
        blockmt.check_blocks(*batch_effect(), sides=3)


def test_check_blocks_warns_of_raw_counts():
    counts = np.random.default_rng(0).poisson(40, (200, 12))
    with pytest.warns(BlockmtWarning, match="raw counts"):
        blockmt.check_blocks(counts, repetitions=2)
    blockmt.check_blocks(np.log(counts), repetitions=2)
    blockmt.check_blocks(counts % 3, repetitions=2)
