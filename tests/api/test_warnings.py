"""Data that plainly breaks the guarantee is warned of in every driver, and other data is not."""

import json
import warnings
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from cases import METHODS, mixed_study
from command import ROOT, succeed

import blockmt
from blockmt._simulation.design import make_design

P, GENES = mixed_study(1200, 300)
SIGNS = {
    "hits": ("a list of hits is corrected", {"p": P * 0.01}, {}),
    "zeros": ("3 p-values are exactly 0", {"p": np.where(np.arange(1200) % 400, P, 0)}, {}),
    "singletons": ("every block has one test", {"gene": np.arange(1200)}, {}),
    "one block": ("has a single block", {"gene": 7}, {}),
    "n0": ("n0 is 1, but the large", {}, {"method": "adaptive_block_bh", "n0": 1}),
}


def said(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", blockmt.BlockmtWarning)
        call(*arguments, **options)
    return [str(w.message) for w in caught if w.category is blockmt.BlockmtWarning]


def in_files(frame, column="p", **options):
    frame.to_csv("in.csv", index=False)
    return blockmt.correct_files("in.csv", p=column, blocks="gene", report="r.json", **options)


def on_dask(frame, column="p", **options):
    with dask.config.set(scheduler="synchronous"):
        ddf = dd.from_pandas(frame, npartitions=3)
        report, lazy = blockmt.distributed.correct(ddf, p=column, blocks="gene", **options)
        lazy.compute()
    return report


def along_an_axis(frame, column="p", **options):
    blockmt.p_adjust(frame[[column]], blocks=frame["gene"], axis=0, **options)


DRIVERS = {
    "memory": lambda f, column="p", **options: blockmt.correct(column, "gene", data=f, **options),
    "by": lambda f, column="p", **options: blockmt.correct(
        f[column], f["gene"], by=f.index % 2, **options
    ),
    "stream": in_files,
    "files in memory": lambda f, column="p", **options: in_files(
        f.assign(t=1), column, by="t", **options
    ),
    "dask": on_dask,
    "axis": along_an_axis,
}


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("sign", SIGNS)
def test_each_sign_is_warned_of_once_in_each_driver(sign, driver):
    words, columns, options = SIGNS[sign]
    frame, reports = pd.DataFrame({"p": P, "gene": GENES}), []
    options = {"method": "block_bh"} | options
    (message,) = said(lambda: reports.append(DRIVERS[driver](frame.assign(**columns), **options)))
    assert words in message
    assert reports[0] is None or reports[0].to_dict()["warnings"] == [message]
    if Path("r.json").exists():
        assert json.loads(Path("r.json").read_text())["warnings"] == [message]
    assert said(DRIVERS[driver], frame, method=options["method"]) == []


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize("driver", [name for name in DRIVERS if name != "axis"])
@pytest.mark.parametrize("name", ["pvals_adj", "p_val_adj", "adj.P.Val", "qvalue", "FDR"])
def test_a_column_that_is_adjusted_already(name, driver):
    frame = pd.DataFrame({name: P, "gene": GENES, "p_unadjusted": P})
    (message,) = said(DRIVERS[driver], frame, name)
    assert f"{name!r} looks adjusted already" in message
    assert said(DRIVERS[driver], frame, "p_unadjusted") == []


def test_a_list_of_hits_on_the_command_line():
    words = "adjust", ROOT / "tests/data/cases/hits_only.csv", "--method", "bh"
    assert "--n set to the number of tests" in succeed(*words).stderr
    done = succeed(*words, "--n", "10000")
    assert ("Warning" in done.stderr, done.stdout.count("TRUE")) == (False, 5)


def test_one_filtered_family_among_complete_ones():
    family = np.arange(1200) % 4
    (message,) = said(blockmt.p_adjust, np.where(family == 2, P * 0.01, P), "bh", by=family)
    assert "looks filtered" in message


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize("method", ["block_bh", "bh"])
def test_zeros_that_are_underflow(method):
    assert said(blockmt.p_adjust, np.r_[P, 0, 0, 0, 1e-290], "bh") == []
    Path("in.csv").write_text("g,p\n" + "a,1e-400\nb,0\nc,0.9\n" * 5)
    assert said(blockmt.correct_files, "in.csv", blocks="g", method=method) == []


@pytest.mark.parametrize("kind", [np.asarray, pd.DataFrame, sp.csr_array])
def test_a_symmetric_matrix(kind):
    matrix = P[:100].reshape(10, 10)
    (message,) = said(blockmt.correct, kind(np.minimum(matrix, matrix.T)), method="bh")
    assert "use p_adjust with pairwise=True" in message
    assert said(blockmt.correct, kind(matrix), method="bh") == []


def test_blocks_that_p_adjust_ignores():
    for options in ({}, {"axis": 0}):
        (message,) = said(blockmt.p_adjust, P, blocks=GENES, **options)
        assert "holm ignores blocks" in message
        assert "pass them as by" in message
    assert said(blockmt.p_adjust, P.reshape(-1, 4)) == []


def test_sparse_adjusted_values():
    matrix = sp.csr_array(np.triu(P[:12].reshape(3, 4)))
    (message,) = said(blockmt.p_adjust, matrix, "bh")
    assert "an absent entry means 1" in message
    assert said(blockmt.block_bh, matrix) == []


@pytest.mark.parametrize("method", [name for name in METHODS if name != "group_bh"])
def test_no_false_alarm_on_the_example_study(method):
    study = blockmt.datasets.load_leukemia()
    assert said(blockmt.correct, "pvalue", "probe", data=study, method=method) == []


def test_no_false_alarm_on_a_few_dozen_small_p_values():
    assert said(blockmt.p_adjust, P[:96] * 1e-3, "bh") == []


def test_false_alarms_on_complete_families_are_rare():
    rng, alarms, runs = np.random.default_rng(0), 0, 0
    for size, count, nulls, rho in [(2, 10, 1, 0), (6, 40, 0.5, 0.9), (20, 25, 0.1, 0.5)]:
        design, labels = make_design(size, count, nulls, "spread", 2), np.arange(size * count)
        for p in design.p_values(design.draw(rng, 1000), rho, 3):
            for method in ("bh", "adaptive_block_bh"):
                alarms += bool(said(blockmt.correct, p, labels // size, method=method))
                runs += 1
    assert alarms < runs / 1000
    many = rng.random(400_000)
    for method in ("bh", "storey_bh"):
        assert said(blockmt.p_adjust, many, method, by=np.arange(many.size) // 4) == []


PUBLIC = ROOT.parent / "shared" / "data"


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public files are not beside the project")
@pytest.mark.parametrize("method", ["bh", "block_bh", "adaptive_block_bh"])
def test_public_files(method):
    for name, block in [
        ("dexseq_dtu_write_table.tsv.gz", "groupID"),
        ("plink2_qmplot.glm.tsv", "CHROM"),
    ]:
        assert said(blockmt.correct_files, PUBLIC / name, blocks=block, method=method) == []
    hits = said(blockmt.correct_files, PUBLIC / "matrixeqtl_cis.txt", blocks="gene", method=method)
    assert "use n=4863929" in hits[0]
    assert "looks filtered" in hits[1]


@pytest.mark.parametrize("method", ["bh", "trimmed_bh"])
def test_a_list_of_hits_in_a_few_blocks(method):
    study = blockmt.datasets.load_leukemia().query("pvalue < 0.05")
    (message,) = said(blockmt.correct, "pvalue", "contrast", data=study, method=method)
    assert "looks filtered" in message


def test_small_families_of_signals_do_not_look_filtered():
    study = blockmt.datasets.load_leukemia()
    assert said(blockmt.correct, "pvalue", by="probe", data=study, method="storey_bh") == []


def test_n0_is_held_against_each_family():
    (message,) = said(blockmt.p_adjust, P, "storey_bh", by=np.arange(1200) < 20, n0=120)
    assert "n0 is 120" in message


def test_adjusted_columns_of_a_frame():
    (message,) = said(blockmt.p_adjust, pd.DataFrame({"p": P, "padj": P}), axis=0)
    assert "'padj' looks adjusted" in message


def test_compare_gives_a_shared_warning_once():
    with pytest.warns(blockmt.BlockmtWarning) as caught:
        blockmt.compare(np.linspace(0.001, 0.1, 40), methods=["storey_bh", "storey_bonferroni"])
    assert sum("looks filtered" in str(warning.message) for warning in caught) == 1


def up_to(top, size):
    return np.linspace(top / size, top, size)


def with_large(count, top):
    """With lam at 0.5, count * (1 - top) / 0.5 true nulls are expected above the top."""
    return np.r_[np.full(200, 0.1), np.full(count, top)]


def in_blocks(p, size):
    return {"p": p, "blocks": np.arange(len(p)) // size}


def beside_a_whole_family(p):
    return {"p": np.r_[p, up_to(1, 300)], "by": np.arange(len(p) + 300) < len(p)}


HITS, NULLS = "a list of hits is corrected", "adaptive methods estimate the true nulls"
BH, STOREY, BLOCK_BH = {"method": "bh"}, {"method": "storey_bh"}, {"method": "block_bh"}
GROUP_BH, ZEROS = {"method": "group_bh"}, np.r_[0, 0, 0, P[:50]]
# The words, the options, data that just shows the sign, and data that just does not.
LIMITS = [
    (HITS, BH, {"p": up_to(0.1, 101)}, {"p": up_to(0.1, 100)}),
    (HITS, BH, {"p": up_to(0.1, 101)}, {"p": up_to(0.11, 101)}),
    (HITS, BH, {"p": up_to(0.2, 300)}, {"p": up_to(0.2, 299)}),
    (HITS, BH, {"p": up_to(0.249, 900)}, {"p": up_to(0.25, 900)}),
    (HITS, BH, in_blocks(up_to(0.2, 120), 20), in_blocks(up_to(0.2, 120), 24)),
    (HITS, BH, {"p": up_to(0.01, 200)}, {"p": up_to(0.01, 200), "n": 900}),
    (HITS, {"p": up_to(0.01, 200)}, BH, {"method": "none"}),
    (HITS, BH, *(beside_a_whole_family(up_to(0.1, size)) for size in (101, 100))),
    (HITS, BH, *(beside_a_whole_family(up_to(top, 900)) for top in (0.249, 0.25))),
    (
        HITS,
        BH | {"blocks": np.arange(420) // 20},
        *(beside_a_whole_family(up_to(top, 120)) for top in (0.2, 0.22)),
    ),
    (NULLS, STOREY, {"p": up_to(0.001, 3)}, {"p": up_to(0.001, 2)}),
    (NULLS, STOREY, {"p": with_large(29, 0.75)}, {"p": with_large(28, 0.75)}),
    (NULLS, STOREY, *(in_blocks(with_large(count, 0.75), 5) for count in (29, 28))),
    (NULLS, {}, *(in_blocks(with_large(count, 0.75), 5) for count in (141, 140))),
    (NULLS, {}, *(in_blocks(with_large(count, 0.75), 50) for count in (561, 560))),
    (NULLS, STOREY, *(beside_a_whole_family(with_large(count, 0.75)) for count in (30, 29))),
    ("n0 is 3,", STOREY | {"n0": 3}, {"p": with_large(10, 0.99)}, {"p": with_large(9, 0.99)}),
    ("about 60 true", STOREY | {"p": with_large(30, 0.99)}, {"n0": 9.9}, {"n0": 10}),
    ("n0 is 1,", STOREY | {"n0": 1}, {"p": with_large(10, 0.99)}, {"p": with_large(9, 0.99)}),
    ("3 p-values are exactly 0", BH, {"p": ZEROS}, {"p": ZEROS[1:]}),
    ("3 p-values are exactly 0", BH, {"p": ZEROS}, {"p": np.r_[ZEROS, 1e-100]}),
    ("every block has one test", BLOCK_BH, in_blocks(P[:3], 1), in_blocks(P[:2], 1)),
    ("every block has one test", BLOCK_BH | in_blocks(P[:3], 1), {"n": 3}, {"n": 4}),
    ("every block has one test", BLOCK_BH | in_blocks(P[:3], 1), {}, {"by": [0, 1, 2]}),
    ("only for large blocks", GROUP_BH, in_blocks(P[:119], 30), in_blocks(P[:120], 30)),
]


@pytest.mark.parametrize(("words", "options", "shows", "does_not"), LIMITS)
def test_each_sign_begins_at_its_limit(words, options, shows, does_not):
    (message,) = said(blockmt.correct, **options | shows)
    assert words in message
    assert said(blockmt.correct, **options | does_not) == []


def test_one_filtered_slice_among_complete_ones():
    (message,) = said(blockmt.p_adjust, [up_to(1, 120), up_to(0.05, 120)], "bh", axis=1)
    assert "the largest p-value is 0.05," in message


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize("driver", ["stream", "dask"])
def test_zeros_and_a_value_near_underflow_in_different_parts(driver, monkeypatch):
    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", 9000)
    frame = pd.DataFrame({"p": np.where(np.arange(1200) % 400, P.clip(1e-9), 0), "gene": GENES})
    (message,) = said(DRIVERS[driver], frame)
    assert "3 p-values are exactly 0" in message
    frame.loc[[1, 1199], "p"] = 1e-200
    assert said(DRIVERS[driver], frame) == []


def test_slices_show_a_list_of_hits_at_the_same_limit():
    (message,) = said(blockmt.p_adjust, [up_to(1, 900), up_to(0.249, 900)], "bh", axis=1)
    assert HITS in message
    assert said(blockmt.p_adjust, [up_to(1, 900), up_to(0.25, 900)], "bh", axis=1) == []


@pytest.mark.parametrize(
    ("name", "warned"),
    [
        *((name, False) for name in ("p_age_adjusted", "Age-adjusted P", "pSexAdjusted")),
        *((name, False) for name in ("p_adjusted_for_BMI", "p_GC_corrected", "pval_covariate_adj")),
        *((name, True) for name in ("age_padj", "padj_age", "p_stage_adjusted")),
        *((name, True) for name in ("fdr_age_adjusted", "p adjusted for multiple testing")),
    ],
)
def test_a_model_that_is_adjusted_for_covariates(name, warned):
    assert bool(said(blockmt.p_adjust, pd.Series([0.1, 0.9], name=name), "bh")) == warned


def test_p_values_that_stop_just_short_of_one():
    assert said(blockmt.p_adjust, up_to(0.9996, 200_000), "storey_bh") == []
    (message,) = said(blockmt.p_adjust, up_to(0.9996, 200_000), "storey_bh", lam=0.99)
    assert "the largest p-value is 1 - 0.0004, so" in message
