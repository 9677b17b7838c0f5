"""Where a block's p-value comes from: a combination of its tests, or the user."""

import pickle
from decimal import Decimal

import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import assert_close, assert_same_bits, mixed_study, quiet
from command import ROOT, column, refusal, succeed
from scipy import sparse, stats

import blockmt
from blockmt import BlockmtWarning, Blocks, correct, p_adjust

COMBINATIONS = ["simes", "bonferroni", "cauchy", "fisher", "stouffer"]
TWO_STAGE = ["tree_bh", "stagewise", "stagewise_dtu"]
DRIMSEQ = ROOT.parent / "shared/data/drimseq_two_stage.csv.gz"
P, GENES = np.array([0.001, 0.02, 0.03, 0.04, 0.5, 0.6, 0.002]), list("aaabbcd")
OWN = {"a": 0.004, "b": 0.02, "c": 0.03, "d": 0.9}


def combined(values, combine, scale="p"):
    result = correct([values, values], method="stagewise", combine=combine, scale=scale)
    return result.block_table()["block_p"][0]


def exact_log(logs, combine):
    p, size = [mpmath.exp(x) for x in logs], len(logs)
    if combine == "cauchy":
        total = sum(mpmath.cot(mpmath.pi * x) for x in p) / size
        return mpmath.log(mpmath.atan2(1, total) / mpmath.pi)
    if combine == "fisher":
        return mpmath.log(mpmath.gammainc(size, -mpmath.fsum(logs), regularized=True))

    def score(log):
        start = -float(stats.norm.ppf(np.exp(log))) if -700 < log < -1e-15 else None
        start = start or (np.sqrt(-2 * log) if log < -1 else -np.sqrt(-2 * np.log(-log)))
        side, tail = (1, log) if start > 0 else (-1, mpmath.log(-mpmath.expm1(log)))
        return mpmath.findroot(lambda z: mpmath.log(mpmath.ncdf(-side * z)) / tail - 1, start)

    return mpmath.log(mpmath.ncdf(-sum(map(score, logs)) / mpmath.sqrt(size)))


@quiet
@pytest.mark.parametrize("combine", COMBINATIONS[2:])
@pytest.mark.parametrize(
    "logs",
    [
        [-0.3, -2.0], [-0.01, -1e-9, -0.2], [-30.0, -40.0, -0.5], [-229.0, -231.0, -1.0],
        [-690.0, -3.0], [-720.0, -740.0, -2.0], [-5000.0, -5001.0, -1e-3], [-1e7, -0.7],
        [-1e-12, -2e-12], list(-np.linspace(0.01, 2.2, 60)), list(-np.linspace(0.01, 1.5, 60)),
    ],
)  # fmt: skip
def test_against_high_precision(logs, combine):
    with mpmath.workdps(60):
        expected = float(exact_log(logs, combine))
    assert_close(combined(logs, combine, "log"), expected, rtol=1e-11)
    minus = -np.array(logs) / np.log(10)
    assert_close(combined(minus, combine, "neglog10"), -expected / np.log(10), rtol=1e-11)
    if min(*logs, expected) > -700 and max(logs) < -1e-3:
        assert_close(combined(np.exp(logs), combine), np.exp(expected), rtol=1e-11)


@quiet
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 1], [0, 0, 0, 0, 0.5]),
        ([1, 1], [1, 1, 1, 1, 1]),
        ([1e-300, 1], [2e-300, 2e-300, 2e-300, 1e-300 * (1 + 300 * np.log(10)), 1]),
        ([5e-324, 5e-324], [5e-324, 1e-323, 5e-324, 0, 0]),
        ([0.3, np.nan], [0.3] * 5),
    ],
)
def test_edges(values, expected):
    assert_close([combined(values, combine) for combine in COMBINATIONS], expected)


@quiet
@pytest.mark.parametrize("method", TWO_STAGE)
@pytest.mark.parametrize("combine", COMBINATIONS)
def test_any_order_form_and_number_of_threads(method, combine, monkeypatch):
    monkeypatch.setattr(blockmt._common.threads, "VALUES_PER_THREAD", 50)
    p, labels = mixed_study(600, 60)
    p[::17], labels[:40] = np.nan, 0
    options, order = {"method": method, "combine": combine}, np.argsort(labels)
    result = correct(p, labels, **options, threads=1)
    assert_same_bits(correct(p[order], labels[order], **options).adjusted, result.adjusted[order])
    table = result.block_table().set_index("block")
    np.testing.assert_array_equal(result.reject, p <= table["threshold"].reindex(labels))
    assert_same_bits(table["q_value"], p_adjust(table["block_p"], "bh"))
    if method == "stagewise":  # beside block_p, a missing test with a label would count
        labels = np.ma.array(labels, mask=np.isnan(p))
    assert_same_bits(p_adjust(p, method, blocks=labels, block_p=table["block_p"]), result.adjusted)


@quiet
@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("first", [*COMBINATIONS, "own"])
def test_absent_entries_are_ones(width, first):
    dense = mixed_study(40 * width, 1)[0].reshape(-1, width) ** 4
    dense[dense > 0.2] = 1
    own = np.append(dense.min(axis=1)[:-1], np.nan)
    options = {"block_p": own} if first == "own" else {"combine": first}
    stored = sparse.csr_array(np.where(dense < 1, dense, 0))
    found, expected = (correct(p, method="stagewise_dtu", **options) for p in (stored, dense))
    np.testing.assert_array_equal(found.reject.toarray(), expected.reject)
    assert (found.n_tests, found.n_selected_blocks) == (
        expected.n_tests,
        expected.n_selected_blocks,
    )
    assert_close(found.block_table()["q_value"], expected.block_table()["q_value"])


def test_own_values_by_hand():
    """The blocks' q-values are .016, .04, .04 and .9; a lone test has its block's."""
    expected = {
        "tree_bh": [0.016, 0.04, 0.04, 0.32 / 3, 2 / 3, 0.8, 0.9],
        "stagewise": [0.016, 0.16 / 3, 0.16 / 3, 0.16 / 3, 2 / 3, 0.04, 0.9],
        "stagewise_dtu": [0.016, 0.04, 0.04, 0.04, 0.04, 0.04, 0.9],
    }
    for method, adjusted in expected.items():
        result = correct(P, GENES, method=method, block_p=OWN)
        assert_close(result.adjusted, adjusted)
        table = pickle.loads(pickle.dumps(result)).block_table()
        assert_close(table["q_value"], [0.016, 0.04, 0.04, 0.9])
        assert table["block_p"].tolist() == list(OWN.values())
        assert_close(table["simes"], [0.003, 0.08, 0.6, 0.002])
        assert np.isnan(table["threshold"][3])


def test_forms_of_own_values():
    expected = p_adjust(P, "stagewise", blocks=GENES, block_p=OWN)
    repeated = [OWN[gene] for gene in GENES]
    table = pd.DataFrame({"p": P, "gene": GENES, "own": repeated}, index=range(10, 17))
    for given in (pd.Series(OWN)[::-1], repeated, table["own"][::-1], [0.004, None, *repeated[2:]]):
        found = p_adjust(table["p"], "stagewise", blocks=table["gene"], block_p=given)
        assert_same_bits(found, expected)
    named = {"blocks": "gene", "block_p": "own"}
    assert_same_bits(p_adjust("p", "stagewise", **named, data=table), expected)
    frame = pl.DataFrame(table.to_dict("list")).select(p_adjust(pl.col("p"), "stagewise", **named))
    assert_same_bits(frame["p"], expected)
    runs, rows = Blocks.from_sizes([3, 2, 1, 1]), np.split(P, [3, 5, 6])
    assert_same_bits(p_adjust(P, "stagewise", blocks=runs, block_p=[*OWN.values()]), expected)
    padded = p_adjust(rows, "stagewise", block_p=[*OWN.values()])
    assert_same_bits(padded[~np.isnan(padded)], expected)
    codes = np.array([3, 3, 3, 2, 2, 1, 0])  # a default index can hold labels too
    own = pd.Series([*OWN.values()][::-1])
    assert_same_bits(p_adjust(table["p"], "stagewise", blocks=codes, block_p=own), expected)


@pytest.mark.parametrize("has_rows", [True, False])
def test_a_block_without_tests_counts_in_the_first_stage(has_rows):
    own = OWN | {"e": 0.001, "f": 0.7}
    p, genes = ([*P, None, None], [*GENES, "e", "f"]) if has_rows else (P, GENES)
    result = correct(p, genes, method="stagewise", block_p=own)
    assert (result.n_tests, result.n_blocks, result.n_selected_blocks) == (7, 6, 4)
    table = result.block_table()
    assert_close(table["q_value"], p_adjust([*own.values()], "bh"))
    assert table["block"].tolist() == [*own]
    assert table[4:][["size", "n_rejected"]].to_numpy().tolist() == [[0, 0], [0, 0]]
    assert table[4:][["lead", "p_min", "p_adjusted", "simes"]].isna().all(axis=None)


def test_a_block_without_a_value_is_left_out():
    with pytest.warns(
        BlockmtWarning, match="left out, with their tests: 1 of 4, such as the block 'b'"
    ):
        result = correct(P, GENES, method="stagewise", block_p=OWN | {"b": None})
    kept = np.array(GENES) != "b"
    alone = correct(P[kept], np.array(GENES)[kept], method="stagewise", block_p=OWN | {"b": None})
    assert_same_bits(result.adjusted[kept], alone.adjusted)
    assert np.isnan(result.adjusted[~kept]).all()
    assert (result.n_tests, result.n_blocks) == (5, 3)


def test_each_family_has_its_own_values():
    first = np.array([OWN[gene] for gene in GENES])
    p, own = np.array([P, np.where(first < 0.01, np.nan, P)]), np.array([first, first / 2])
    alone = [p_adjust(a, "stagewise", blocks=GENES, block_p=b) for a, b in zip(p, own, strict=True)]
    assert_same_bits(p_adjust(p, "stagewise", blocks=GENES, block_p=own, axis=1), alone)
    by = np.repeat(["x", "y"], 7)
    result = correct(p.ravel(), GENES * 2, by=by, method="stagewise", block_p=own.ravel())
    assert_same_bits(result.adjusted, np.ravel(alone))
    assert result.block_table()["family"].tolist() == list("xxxxyyyy")
    with pytest.raises(ValueError, match="a label does not say which family"):
        correct(p.ravel(), GENES * 2, by=by, method="stagewise", block_p=OWN)


@quiet
def test_one_value_does_not_serve_several_families():
    p, own = np.array([[0.001, 0.9], [0.5, 0.6]]), [0.001, 0.5]
    with pytest.raises(ValueError, match="one family's"):
        correct(p, by=[[0, 1]], method="stagewise", block_p=own)
    with pytest.raises(ValueError, match="one family's"):
        p_adjust(p, "stagewise", blocks=[0, 1], block_p=own, axis=0)
    by_row = correct(p, by=[0, 1], method="stagewise", block_p=own).adjusted
    assert_same_bits(p_adjust(p, "stagewise", blocks=[0, 0], block_p=own, axis=1), by_row)
    assert_close(by_row, [[0.001, 0.9], [0.5, 0.6]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block_p": P}, "same throughout a block, but the block 'a' has 0.001 and 0.02"),
        ({"block_p": OWN | {"c": 3}}, r"lie in \[0, 1\], as p does, but has 3.0 for the block 'c'"),
        ({"block_p": [0.1] * 4}, "4 values and no labels"),
        ({"block_p": {"A": 0.1}}, r"none of the blocks' labels: it has \['A'\]"),
        ({"block_p": OWN, "combine": "fisher"}, "give block_p or combine, not both"),
        ({"block_p": OWN, "method": "block_bh"}, "does not take block_p; .* 'stagewise_dtu'"),
        ({"combine": "fisher", "method": "bh"}, "bh does not take combine"),
        ({"combine": "fischer"}, r"unknown combine 'fischer' \(closest: 'fisher'\)"),
        ({"block_p": P, "blocks": None}, "stagewise needs blocks"),
        (
            {"block_p": P, "blocks": [None, *"abcdef"]},
            "value at position 0, where there is no label",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        correct(P, **{"blocks": GENES, "method": "stagewise"} | options)


@pytest.mark.parametrize(
    ("own", "scale", "message"),
    [
        (
            pd.Series(np.linspace(0, 1, 200), name="gene_qvalue"),
            "p",
            "'gene_qvalue' looks adjusted",
        ),
        (np.linspace(0, 0.05, 200), "p", "is 0.05, so the blocks look filtered"),
        (np.linspace(0, 1, 200), "neglog10", "looks like plain p-values"),
    ],
)
def test_warnings(own, scale, message):
    p = np.random.default_rng(0).random((200, 3))
    with pytest.warns(BlockmtWarning, match=message):
        correct(p, method="stagewise", block_p=own, scale=scale)


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("stagewise", {"combine": "bonferroni"}, "blocks with any dependence inside each. This"),
        (
            "stagewise",
            {"combine": "cauchy"},
            "jointly normal statistics inside each (approximately",
        ),
        ("stagewise", {"combine": "fisher"}, "with independent tests inside each. This"),
        ("stagewise", {"block_p": OWN}, "any dependence inside each, if a block's own p-value is"),
        ("tree_bh", {"combine": "bonferroni"}, "with positive dependence inside each. This"),
        ("tree_bh", {"combine": "stouffer"}, "with independent tests inside each. This"),
        ("stagewise_dtu", {}, "Simes' inequality inside each, provided that no block has just one"),
    ],
)
def test_the_guarantee_names_what_is_needed(method, options, words):
    assert words in correct(P, GENES, method=method, **options).guarantee
    (row,) = blockmt.compare(P, GENES, methods=method, **options).itertuples()
    assert row.assumption in correct(P, GENES, method=method, **options).guarantee


@quiet
@pytest.mark.parametrize(
    ("method", "combine", "rho", "effects"),
    [
        *(("stagewise", combine, 0, 1) for combine in COMBINATIONS[2:]),
        ("stagewise", "bonferroni", -0.3, 1),
        ("stagewise_dtu", "bonferroni", -0.3, 2),
    ],
)
def test_the_overall_fdr_by_simulation(method, combine, rho, effects):
    rng, null = np.random.default_rng(0), np.ones((10, 4), bool)
    null[:3, :effects] = False
    z = rng.multivariate_normal(np.zeros(4), rho + (1 - rho) * np.eye(4), (10_000, 10)) + 5 * ~null
    p, labels = stats.norm.sf(z).reshape(-1, 40), np.arange(40) // 4
    reject = (p_adjust(p, method, blocks=labels, combine=combine, axis=1) <= 0.05).reshape(z.shape)
    shares = (reject & null).any(2).sum(1) / np.maximum(reject.any(2).sum(1), 1)
    assert 0.02 < shares.mean() <= 0.05 + 3 * shares.std() / 100


@quiet
@pytest.mark.skipif(not DRIMSEQ.exists(), reason="the public files are not beside the project")
@pytest.mark.parametrize(
    ("method", "own", "counts"),
    [
        ("stagewise", None, (1621, 3345)),
        ("stagewise", "gene_p", (1607, 3321)),
        ("stagewise_dtu", "gene_p", (1607, 3358)),
    ],
)
def test_the_counts_of_stager(method, own, counts):
    options = {"blocks": "gene_id", "method": method, "block_p": own}
    for found in (
        correct("pvalue", data=blockmt.read_table(DRIMSEQ, p="pvalue"), **options),
        blockmt.correct_files(DRIMSEQ, p="pvalue", **options),
    ):
        assert (found.n_selected_blocks, found.n_rejected) == counts


def test_block_p_in_files(here):
    rows = ["gene,p,own", "a,0.5,1e-400", "a,0.2,1e-400", "b,0.01,NA", "c,NA,0.04", "d,0.3,0.6"]
    (here / "in.csv").write_text("\n".join(rows))
    flags = ["in.csv", "--block", "gene", "--method", "stagewise", "--block-p"]
    done = succeed("adjust", *flags, "own", "--block-table", "genes.csv")
    assert "left out, with their tests: 1 of 4, such as the block 'b'" in done.stderr
    # Two of three blocks are selected from 0.06 on, and all from 0.6.
    adjusted = [float(cell.replace("NA", "nan")) for cell in column(done.stdout, "p_adjusted")]
    np.testing.assert_allclose(adjusted, [0.6, 0.2 * 3 / 2, np.nan, np.nan, 0.6], 1e-12, atol=0)
    genes = (here / "genes.csv").read_text()
    assert column(genes, "block") == ["a", "c", "d"]
    assert column(genes, "lead_row") == ["2", "NA", "5"]
    assert Decimal(column(genes, "q_value")[0]) / Decimal("3e-400") == pytest.approx(1)
    assert "the block 'a' has 0.5 and 0.2" in refusal("adjust", *flags, "p")
