"""Weights, covariates and block_p are read by one set of rules, wherever they come from."""

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, assert_same_bits, quiet
from command import ROOT, cells_of, column, refusal, succeed

import blockmt
from blockmt import BlockmtWarning, correct
from blockmt._inputs.table import INPUTS

CASES = ROOT / "tests" / "data" / "cases"
BOTH = r"two ways.*to_numpy.*to_dict"


def make_table():
    rng = np.random.default_rng(0)
    gene = np.repeat(np.arange(500), 3)
    mean, gene_p = rng.random(500), rng.random(500) ** 6
    p = rng.random(1500) ** (1 + 9 * (rng.random(1500) < mean[gene] ** 4))
    columns = {"gene": gene, "p": p, "gene_p": gene_p[gene], "mean": mean[gene]}
    return pd.DataFrame(columns).assign(own=rng.random(1500)).sort_values("p")


TABLE = make_table()
P, GENE = TABLE["p"].to_numpy(), TABLE["gene"].to_numpy()
BY_BLOCK = [("block_p", "gene_p", "stagewise"), ("covariate", "mean", "block_bh")]


def adjusted(p, blocks, method, **options):
    return np.asarray(correct(p, blocks, method=method, **options).adjusted)


@pytest.mark.parametrize(("name", "title", "method"), BY_BLOCK)
def test_a_column_goes_by_rows_beside_integer_labels(name, title, method):
    wanted = adjusted(P, GENE, method, **{name: TABLE[title].to_numpy()})
    for p, blocks in [(P, TABLE["gene"]), (TABLE["p"], GENE), (P, GENE)]:
        assert_same_bits(adjusted(p, blocks, method, **{name: TABLE[title]}), wanted)
    assert_same_bits(
        adjusted("p", "gene", method, data=TABLE, **{name: TABLE[title][::-1]}), wanted
    )


@quiet
@pytest.mark.parametrize(("name", "title", "method"), BY_BLOCK)
def test_a_column_without_its_missing_rows_goes_by_rows(name, title, method):
    gaps = TABLE[title].where(TABLE["gene"] % 7 > 0)
    wanted = adjusted(P, GENE, method, **{name: gaps.to_numpy()})
    for p in (P, TABLE["p"]):
        assert_same_bits(adjusted(p, TABLE["gene"], method, **{name: gaps.dropna()}), wanted)


def test_a_column_that_no_index_vouches_for_is_warned_of():
    with pytest.warns(BlockmtWarning, match="values repeat as a column's do"):
        correct(P, GENE, method="stagewise", block_p=TABLE["gene_p"][:-1])


@quiet
@pytest.mark.parametrize(("name", "title", "method"), BY_BLOCK)
@pytest.mark.parametrize("rows", [1500, 1200, 150])
def test_values_by_integer_label_stay_by_label(name, title, method, rows):
    """In the shortest table, the labels of all genes include the whole index of p."""
    by_gene, table = TABLE.groupby("gene")[title].first(), TABLE[:rows].reset_index(drop=True)
    wanted = adjusted(table["p"], table["gene"], method, **{name: by_gene.to_dict()})
    assert_same_bits(adjusted(table["p"], table["gene"], method, **{name: by_gene}), wanted)
    if rows > 150 or name == "block_p":
        unnamed = {name: by_gene.rename_axis(None)}
        assert_same_bits(adjusted(table["p"], table["gene"], method, **unnamed), wanted)


def test_where_both_readings_remain_it_stops_and_shows_how_to_choose():
    with pytest.raises(ValueError, match=BOTH):
        correct(P, GENE, method="bh", covariate=TABLE["own"])
    with pytest.raises(ValueError, match=BOTH):
        correct(TABLE["p"], TABLE["gene"], method="bh", covariate=TABLE["own"][:-9])
    with pytest.raises(ValueError, match=BOTH):
        correct(
            [[0.1, 0.2], [0.3, 0.4]], method="stagewise", block_p=pd.Series([0.5, 0.01], [1, 0])
        )
    wanted = adjusted(P, GENE, "bh", covariate=TABLE["own"].to_numpy())
    assert_same_bits(adjusted(P, GENE, "bh", covariate=TABLE["own"], data=TABLE), wanted)


def test_block_p_is_read_on_the_scale_of_its_own_name(here):
    words = ["--method", "stagewise", "--block", "gene", "--block-p"]
    path = CASES / "block_p_beside_logarithm.csv"
    logs, plain = (
        succeed("adjust", path, *words, "gene_p", *p).stdout for p in ([], ["--p", "pval"])
    )
    assert (
        column(logs, "reject") == column(plain, "reject") == ["TRUE", "FALSE"] * 2 + ["FALSE"] * 2
    )

    (here / "in.csv").write_text("gene,p,LOG10P,score\na,1e-500,400,0.9\nb,0.5,0.1,0.2\n")
    done = succeed("adjust", "in.csv", "--p", "p", *words, "LOG10P")
    assert column(done.stdout, "p_adjusted")[0] == "2e-400"
    assert "two ways" in refusal("adjust", "in.csv", "--p", "LOG10P", *words, "score")


@pytest.mark.parametrize("flag", ["--weights", "--covariate"])
def test_marks_in_numbers_follow_one_rule(here, flag):
    words = ["--method", "bh", "--p", "p", flag, "reads"]
    said = refusal("adjust", CASES / "thousands_in_weights.csv", *words)
    assert "line 2, column 'reads': '2.552' can be read in two ways, as 2552 or" in said
    for text, fault in [
        ("p;reads\n0.02;1,5\n0.5;3\n", None),
        ("p;reads\n0,02;2.552\n0,5;0.25\n", None),
        ("p;reads\n0.02;1,500\n0.5;3\n", "two ways"),
        ("p\treads\n0.02\t1,5\n0.5\t3\n", "not a number"),
    ]:
        (here / "in.txt").write_text(text)
        if fault:
            assert fault in refusal("adjust", "in.txt", *words)
        else:
            succeed("adjust", "in.txt", *words)


def test_positions_with_marks_for_thousands_are_refused(here):
    (here / "in.csv").write_text("chr;pos;p\n1;2.000;0,01\n1;5;0,5\n")
    assert "two ways" in refusal("adjust", "in.csv", "--window", "100")


def test_a_word_among_numbers_has_no_effect_if_excluded_and_is_named_if_not(here):
    table = TABLE.assign(count=(TABLE["mean"] * 900).astype(int).astype(object), status="OK")
    wanted = correct(P[1:], method="bh", covariate=table["count"].to_numpy(float)[1:]).adjusted
    table.iloc[0, -2:] = "-", "failed"
    table.to_csv("in.csv", index=False)
    words = ["adjust", "in.csv", "--method", "bh", "--p", "p", "--covariate", "count"]
    done = succeed(*words, "--where", "status=OK")
    assert_same_bits([float(cell) for cell in column(done.stdout, "p_adjusted")[1:]], wanted)
    assert "mostly numbers, but is taken as categories, since '-'" in succeed(*words).stderr
    with pytest.warns(BlockmtWarning) as caught:
        correct(P, method="bh", covariate=table["count"].tolist())
    assert "since '-' is no number" in str(caught[0].message)


def test_learned_weights_do_not_depend_on_the_spelling_of_labels():
    kind, ids = TABLE["mean"].to_numpy() > 0.6, GENE * 100_000
    spellings = [ids, ids.astype(float), [f"{one:.2e}" for one in ids], [f"{one}.0" for one in ids]]
    for other in ([], [["x"] * ids.size]):
        first, *rest = (
            correct(P, [list(own), *other], method="bh", covariate=kind).weights
            for own in spellings
        )
        for weights in rest:
            assert_same_bits(weights, first)


@pytest.mark.parametrize("form", [np.float32, np.float64, np.int16, pd.DataFrame])
def test_the_code_for_no_call_is_missing_in_any_container(form):
    rng = np.random.default_rng(0)
    calls = np.repeat(rng.integers(0, 3, (20, 300)), 10, axis=0).astype(np.int8)
    calls[rng.random(calls.shape) < 0.05] = -9
    with pytest.warns(BlockmtWarning, match="coded as -9"):
        assert blockmt.Blocks.from_samples(form(calls)).n_blocks == 20


def test_compare_names_the_real_cause():
    with pytest.raises(ValueError, match="needs blocks"):
        blockmt.compare(P, combine="fisher")
    with pytest.raises(ValueError, match=r"does not take (combine|weights)"):
        blockmt.compare(P, GENE, combine="fisher", weights=P)


def test_learned_weights_reach_the_tables(here):
    result = correct("p", "gene", data=TABLE, method="bh", covariate="mean")
    assert list(result.to_frame())[-2:] == ["reject", "weight"]
    assert_same_bits(result.to_frame()["weight"], result.weights)
    TABLE.assign(r=TABLE["own"]).to_csv("in.csv", index=False)
    options = {"blocks": "gene", "method": "bh", "covariate": "mean", "with_weights": True}
    blockmt.correct_files("in.csv", "out.csv", p="p", **options)
    assert_same_bits(list(map(float, cells_of("out.csv")["weight"])), result.weights)
    blockmt.correct_files("in.csv", "hits.parquet", p="p", significant_only=True, **options)
    assert_same_bits(pd.read_parquet("hits.parquet")["weight"], result.weights[result.reject])
    blockmt.correct_files("in.csv", "two.csv", p=["p", "r"], **options)
    both = correct(["p", "own"], "gene", data=TABLE, method="bh", covariate="mean").weights
    assert_close(pd.read_csv("two.csv").iloc[:, -2:][["p_weight", "r_weight"]], both)
    assert "--covariate" in refusal("adjust", "in.csv", "--p", "p", "--with-weights")


def test_r_has_the_same_table_of_inputs():
    source = " ".join((ROOT / "r_bridge" / "R" / "columns.R").read_text().split())
    kinds = ", ".join(f'{name} = "{row.kind.value}"' for name, row in INPUTS.items())
    assert kinds in source
