"""Tables with several p-value columns: ranges and patterns, families, pairs and the long form."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import METHODS, assert_close, assert_same_bits, quiet
from command import ROOT, cells_of, refusal, succeed
from systems import as_in_the_shell

import blockmt
from blockmt._io.columns import column_sets, names
from blockmt._io.disk import text as pieces
from blockmt._io.formats import columnar

CASES = ROOT / "tests/data/cases"
NAN = np.nan
pytestmark = [quiet, pytest.mark.usefixtures("here")]
RNG = np.random.default_rng(5)
P = np.where(RNG.random((60, 5)) < 0.1, NAN, RNG.random((60, 5)) ** 6)
TITLES = ["a", "b,c", "d..e", "f[1]", "g"]
GROUPS = RNG.choice(["x", "y", "z"], 60)
MATRIX = pd.DataFrame(P, columns=TITLES).assign(group=GROUPS, gene=np.arange(60) // 4)


def adjust(path, flags):
    return succeed("adjust", path, "-o", "out.csv", *shlex.split(flags)).stderr


def refused(path, flags):
    return refusal("adjust", path, *shlex.split(flags))


def numbers(cells):
    return [float(cell.replace("NA", "nan")) for cell in cells]


def written(kind="adjusted"):
    own = [cells for name, cells in cells_of("out.csv").items() if name.endswith(f"_{kind}")]
    return np.transpose([numbers(c) if kind == "adjusted" else np.equal(c, "TRUE") for c in own])


def on_disk(text):
    Path("in.csv").write_bytes(text.encode())
    return "in.csv"


@pytest.fixture(params=["in.csv", "in.tsv", "in.parquet"])
def matrix(request, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 2000)
    monkeypatch.setattr(columnar, "ROWS_AT_A_TIME", 17)
    MATRIX.to_csv("in.csv", index=False)
    MATRIX.to_csv("in.tsv", index=False, sep="\t")
    MATRIX.to_parquet("in.parquet")
    return request.param


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        (
            "matrix_by_contrast.csv",
            "--p early..late --method block_bh",
            [[0.008, 0.08, 1], [0.048, 1, NAN], [0.8, 1, 0.32 / 3]],
        ),
        (
            "matrix_by_contrast.csv",
            "--p early..late --method bh --by-column",
            [[0.003, 0.06, 0.9], [0.018, 0.7, NAN], [0.3, 0.7, 0.08]],
        ),
        (
            "matrix_after_labels.tsv",
            "--p 4.. --method bh",
            [[1, 0.016, 1, 0.62], [0.016, 1, 1, 0.24]],
        ),
        (
            "matrix_of_pairs.csv",
            "--p 0.. --method bh --pairwise",
            [
                [NAN, 0.018, 0.6, 0.04],
                [0.018, NAN, 0.84, 0.033],
                [0.6, 0.84, NAN, 0.9],
                [0.04, 0.033, 0.9, NAN],
            ],
        ),
    ],
)
def test_the_right_result(name, flags, expected):
    assert "Warning" not in adjust(CASES / name, flags)
    assert_close(written(), expected)


@pytest.mark.parametrize(
    ("table", "offer"),
    [
        (CASES / "matrix_by_contrast.csv", "--p early..late  (these 3 columns)"),
        (CASES / "matrix_after_labels.tsv", "--p 'T|B..B|NK'  (these 4 columns)"),
        (CASES / "matrix_of_pairs.csv", "--p 0..3  (these 4 columns)"),
        ("id,x,x,y,n\nk,0.1,<.001,NA,7\nl,n.s.,1,0.5,8\n", "--p 2..4  (these 3 columns)"),
        ("id,p_a,fc_a,p_b,fc_b\nk,0.1,2,0.3,4\n", "--p 'p_*'  (these 2 columns)"),
        ("id,a,b,padj\nk,0.1,0.3,0.4\n", "--p a..b  (these 2 columns)"),
        ("x\n0.1\n0.2\n", "--p x"),
    ],
)
def test_columns_that_fit_are_offered_and_not_taken(table, offer):
    path = on_disk(table) if isinstance(table, str) else table
    assert as_in_the_shell(offer) in refused(path, "--method bh")
    adjust(path, f"--method bh {offer.split('  ')[0]}")


def test_adjusted_columns_are_not_offered():
    assert "could be" not in refused(on_disk("id,padj_a,padj_b\nk,0.1,0.3\n"), "--method bh")


@pytest.mark.parametrize(
    ("wanted", "chosen"),
    [
        ("a..g", "abdfg"), ("1..5", "abdfg"), ("..b,c", "ab"), ("B,C..3", "bd"), ("d..e..g", "dfg"),
        ("a..d..e", "abd"), ("?", "ag"), ("*[1]", "f"), ("*,*", "b"), (["g", "a..2"], "gab"),
        ("d..e", "d"), ("F*", "f"),
    ],
)  # fmt: skip
def test_ranges_and_patterns(wanted, chosen):
    MATRIX.to_csv("in.csv", index=False)
    found = blockmt.read_table("in.csv", p=wanted).attrs["p"]
    assert "".join(name[0] for name in np.atleast_1d(found)) == chosen


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--p g..a", "'a' lies before 'g'"),
        ("--p a..gg", "unknown --p column 'gg' (closest: 'g')"),
        ("--p 'h*'", "the pattern 'h*' of --p fits no column"),
        ("--p a..g --p 2", "names a column twice"),
        ("--p a.. --block gene", "takes in the column 'gene', which is given as --block"),
        ("--p a..group", "line 2, column 'group': "),
        ("--p a..g --by-column", "adaptive_block_bh needs blocks"),
        ("--p a..g --pairwise", "gives 5 columns, and in.csv has more rows"),
        ("--p a..g --pairwise --by-column", "--pairwise takes no --by-column"),
        ("--p a..g --pairwise --block gene", "--pairwise takes no --block"),
        ("--p 1..4 --by-column --block gene --block-p g --method stagewise", "one family's"),
        ("--p a..g --long -o in.csv", "with --long, writing over the input would lose"),
    ],
)
def test_refusals(flags, text):
    MATRIX.to_csv("in.csv", index=False)
    assert text in refused("in.csv", flags)


def test_a_range_that_reads_in_two_ways():
    assert "several ways" in refused(on_disk("a,a..b,b..c,c\n0.1,0.2,0.3,0.4\n"), "--p a..b..c")


def test_the_limit_on_columns(monkeypatch):
    assert column_sets.MOST_COLUMNS > 50_000
    monkeypatch.setattr(column_sets, "MOST_COLUMNS", 4)
    MATRIX.to_csv("in.csv", index=False)
    assert "more than 4 columns, which is the limit" in refused("in.csv", "--p a..g")
    adjust("in.csv", "--p 1..4")


def test_repeated_names_get_numbers():
    assert names.made_unique(["x", "x", "x_2", "x", "y"]) == ["x", "x_3", "x_2", "x_4", "y"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("by", [None, "group"])
def test_by_column_is_by(method, by):
    MATRIX.to_csv("in.csv", index=False)
    keys = [np.repeat(GROUPS, 5)] * bool(by) + [np.tile(TITLES, 60)]
    genes = np.repeat(MATRIX["gene"].to_numpy(), 5)
    expected = blockmt.correct(P.ravel(), genes, by=keys if by else keys[0], method=method)
    report = blockmt.correct_files(
        "in.csv", "out.csv", p="a..g", blocks="gene", by=by, by_column=True, method=method,
        block_table="blocks.csv", verbose=False,
    )  # fmt: skip
    assert_same_bits(written().ravel(), expected.adjusted)
    ours, theirs = (sorted(r.to_dict()["families"], key=str) for r in (report, expected))
    assert ours == theirs
    cells, table = cells_of("blocks.csv"), expected.block_table()
    labels = (
        zip(cells["family_group"], cells["family_test"], strict=True) if by else cells["family"]
    )
    found = zip(labels, map(int, cells["block"]), numbers(cells["p_adjusted"]), strict=True)
    assert set(found) == set(table[["family", "block", "p_adjusted"]].itertuples(False, None))


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
@pytest.mark.parametrize("hits", [False, True])
@pytest.mark.parametrize("blocks", [None, "gene"])
def test_long_and_wide_forms(matrix, output, hits, blocks):
    labels = blocks and np.repeat(MATRIX[[blocks]].to_numpy(), 5, axis=1)
    expected = blockmt.correct(P, labels)
    read = (
        pl.read_parquet if output == "out.parquet" else lambda f: pl.read_csv(f, null_values="NA")
    )
    given = {"p": "a..g", "blocks": blocks, "significant_only": hits, "verbose": False}

    assert (
        blockmt.correct_files(matrix, output, long=True, **given).n_rejected == expected.n_rejected
    )
    table, (rows, columns) = read(output), np.nonzero(expected.reject if hits else ~np.isnan(P))
    assert table.columns == ["group", "gene", "test", "p", "p_adjusted", "reject"]
    assert table["test"].to_list() == [TITLES[at] for at in columns]
    assert table["group"].to_list() == GROUPS[rows].tolist()
    assert_same_bits(table["p"].cast(float), P[rows, columns])
    assert_same_bits(table["p_adjusted"], expected.adjusted[rows, columns])
    assert table["reject"].to_list() == expected.reject[rows, columns].tolist()

    blockmt.correct_files(matrix, output, **given)
    table, rows = read(output), expected.reject.any(axis=1) | (not hits)
    assert_same_bits(table[:, 7::2].to_numpy(), expected.adjusted[rows])
    np.testing.assert_array_equal(table[:, 8::2].to_numpy(), expected.reject[rows])


def test_the_long_form_keeps_text_as_it_is():
    path = on_disk('test,=a,"b\nc"\n"two\nlines",<.001,1e-400\n=1+1,,0.50\n')
    assert "already has a column 'test'" in refused(path, "--p 2.. --long")
    adjust(path, "--p 2.. --long --suffix _2 --method bonferroni")
    assert cells_of("out.csv") == {
        "test": ["two\nlines", "two\nlines", "=1+1"],
        "test_2": ["=a", "b\nc", "b\nc"],
        "p_2": ["<.001", "1e-400", "0.50"],
        "p_adjusted_2": ["0.003", "3e-400", "1.0"],
        "reject_2": ["TRUE", "TRUE", "FALSE"],
    }


def test_columns_of_several_types():
    columns = {"a": pl.Series([0.1], dtype=pl.Float32), "b": [1], "c": ["<.001"], "d": [None]}
    pl.DataFrame(columns | {"e": [[0.1]]}).write_parquet("in.parquet")
    assert "holds List" in refused("in.parquet", "--p a..e")
    pl.DataFrame(columns).write_parquet("in.parquet")
    adjust("in.parquet", "--p a..d --method none")
    assert_same_bits(written(), [[np.float32(0.1), 1, 0.001, NAN]])


SQUARE = np.triu(RNG.random((6, 6)) ** 5, 1)
ABOVE = SQUARE > 0
FORMS = {
    "symmetric": SQUARE + SQUARE.T + np.eye(6),
    "zeros below": SQUARE,
    "ones above": np.where(ABOVE.T, SQUARE.T, 1),
    "missing above": np.where(ABOVE.T, SQUARE.T, NAN),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("labels", [list("uvwxyz"), None], ids=["names", "numbers"])
def test_pairs(form, labels):
    pd.DataFrame(FORMS[form], labels, labels).to_csv("in.csv")
    flags = f"--p {'u' if labels else 0}.. --method bh"
    assert "to test each pair once, use --pairwise" in adjust("in.csv", flags)
    assert "Warning" not in adjust("in.csv", f"{flags} --pairwise --report report.json")
    expected = blockmt.p_adjust(FORMS[form], "bh", pairwise=True)
    assert_same_bits(written(), expected)
    np.testing.assert_array_equal(written("reject"), expected <= 0.05)
    report, hits = json.loads(Path("report.json").read_text()), int((expected[ABOVE] <= 0.05).sum())
    assert (report["n_tests"], report["n_rejected"]) == (15, hits)
    adjust("in.csv", f"{flags} --pairwise --long")
    assert_same_bits(sorted(numbers(cells_of("out.csv")["p_adjusted"])), np.sort(expected[ABOVE]))
    compared = succeed("compare", "in.csv", *flags.split(), "--pairwise").stdout
    assert pl.read_csv(compared.encode(), separator="\t")["n_rejected"].item() == hits


def test_an_open_range_ends_before_a_last_separator():
    adjust(on_disk(",a,b,\na,,0.1,\nb,,,\n"), "--p a.. --pairwise --method bh")
    assert_close(written(), [[NAN, 0.1], [0.1, NAN]])


def test_a_square_of_plain_columns_is_not_warned_of():
    pd.DataFrame(RNG.random((6, 6)), columns=list("uvwxyz")).to_csv("in.csv")
    assert "Warning" not in adjust("in.csv", "--p u.. --method bh")


def test_pairs_below_the_smallest_float_and_among_rounded_fillers():
    path = on_disk(",a,b,c\na,0.00,1e-400,1e-500\nb,0.00,0.00,1e-600\nc,0.00,0.00,0.00\n")
    assert "rounded" not in adjust(path, "--p a.. --pairwise --method bonferroni")
    assert cells_of("out.csv")["b_adjusted"] == ["3e-400", "NA", "3e-600"]


@pytest.mark.parametrize(
    ("table", "flags", "text"),
    [
        (",a,b\nb,0.1,\nc,0.2,0.3\n", "--method bh", "the row 'b' meets the column 'a'"),
        (",a,b\na,,0.1\nb,0.2,\n", "--method bh", "0.1 at position [1, 2] and 0.2 at"),
        (",a,b\na,,0.1\n", "--method bh", "gives 2 columns, and in.csv has 1 row"),
        (",a,b\na,,0.1\nb,,\n", "", "the rows share their pairs; use --method by"),
    ],
)
def test_what_is_no_matrix_of_pairs(table, flags, text):
    assert text in refused(on_disk(table), f"--p a.. --pairwise {flags}")


def test_only_a_missing_pair_is_missing():
    given = {"p": "a..", "pairwise": True, "method": "bh", "nan_policy": "raise", "verbose": False}
    assert blockmt.correct_files(on_disk(",a,b\na,,0.1\nb,,\n"), **given).n_tests == 1
    with pytest.raises(ValueError, match="missing at position"):
        blockmt.correct_files(on_disk(",a,b,c\na,,0.1,0.2\nb,,,\nc,,,\n"), **given)


@pytest.mark.parametrize("name", ["significant_only", "long", "by_column", "pairwise"])
def test_flags_must_be_true_or_false(name):
    with pytest.raises(TypeError, match=f"{name} must be true or false"):
        blockmt.correct_files(on_disk("p\n0.1\n"), method="bh", **{name: "no"})
