"""Files, read in many chunks, give the in-memory results bit for bit."""

import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from cases import METHODS, assert_close, assert_same_bits, code_path, mixed_study, quiet
from command import EXAMPLE, column, refusal, succeed

import blockmt
from blockmt import Blocks
from blockmt._drivers.files import passes
from blockmt._io.disk import text as chunks
from blockmt._io.formats import columnar

pytestmark = quiet
P, LABELS = mixed_study(3000, 40)
P[::50] = np.nan
RNG = np.random.default_rng(3)
STUDY = pl.DataFrame(
    {
        "chr": RNG.choice(["chr1", "1", "X"], P.size),
        "pos": RNG.integers(1, 20_000, P.size),
        "a": LABELS // 12,
        "b": LABELS % 12,
        "w": RNG.random(P.size),
        "p": P,
    }
)


@pytest.fixture(autouse=True)
def _small_chunks(here, monkeypatch):
    monkeypatch.setattr(chunks, "PIECE_BYTES", 9000)
    monkeypatch.setattr(columnar, "ROWS_AT_A_TIME", 700)
    monkeypatch.setattr(passes, "CACHE_BYTES", 10_000)
    STUDY[:1000].write_csv("1.tsv", separator="\t")
    STUDY[1000:].write_parquet("2.parquet")


def assert_files_give(expected, **options):
    report = blockmt.correct_files(["1.tsv", "2.parquet"], "out.tsv", verbose=False, **options)
    written = pl.read_csv("out.tsv", separator="\t", null_values="NA", infer_schema_length=None)
    assert_same_bits(written["p_adjusted"].to_numpy(), expected.adjusted)
    assert written["reject"].to_list() == expected.reject.tolist()
    assert report.to_dict() == expected.to_dict()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("lam", "size"), [(0.3, "small"), ("paper", "large")])
def test_every_method(method, lam, size):
    expected = blockmt.correct(P, LABELS, method=method, lam=lam)
    with code_path(size, "portable"):
        assert_files_give(expected, blocks=["a", "b"], method=method, lam=lam)


@pytest.mark.parametrize("method", ["storey_bonferroni", "holm"])
def test_without_blocks(method):
    assert_files_give(blockmt.correct(P, method=method), method=method)


def test_weights():
    expected = blockmt.block_bh(P, STUDY["b"], weights=STUDY["w"])
    assert_files_give(expected, blocks="b", weights="w", method="block_bh")


def test_windows_and_gaps():
    site = STUDY["chr"], STUDY["pos"]
    assert_files_give(blockmt.correct(P, Blocks.from_windows(*site, 1000)), window=1000)
    assert_files_give(blockmt.correct(P, Blocks.from_gaps(*site, 40)), gap=40)


@pytest.mark.parametrize("outside", ["drop", "nearest", "between"])
def test_intervals(outside):
    Path("ld.bed").write_text("track x\nchr \t start \t stop\nchr1 \t 0 \t 9000\nX\t500\t7000\n")
    rows = [(1, 0, 9000), ("X", 500, 7000)]
    blocks = Blocks.from_intervals(STUDY["chr"], STUDY["pos"], rows, outside=outside)
    assert_files_give(blockmt.correct(P, blocks), intervals="ld.bed", outside=outside)
    assert "--outside nearest" in refusal("adjust", "1.tsv", "--intervals", "ld.bed")


@pytest.mark.parametrize("method", ["block_bh", "bh"])
def test_values_below_the_smallest_float(method):
    Path("in.csv").write_text("g,p\na,1e-400\nb,5.0E-324\nc,0\nd,0.03\n")
    output = succeed("adjust", "in.csv", "--block", "g", "--method", method).stdout
    assert column(output, "p_adjusted") == ["2e-400", "6.666666667e-324", "0.0", "0.03"]


def test_significant_only_and_the_report():
    done = succeed(
        "adjust", EXAMPLE, "--block", "probe", "--significant-only", "--report", "r.json"
    )
    assert column(done.stdout, "reject") == ["TRUE"] * 811
    expected = blockmt.correct("pvalue", "probe", data=blockmt.datasets.load_leukemia())
    assert json.loads(Path("r.json").read_text()) == expected.to_dict()
    assert "811 of 37,875 tests rejected" in done.stderr


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
def test_a_header_alone(output):
    Path("in.csv").write_text("g,p\n")
    assert blockmt.correct_files("in.csv", output, blocks="g").n_tests == 0
    assert list(blockmt.read_table(output)) == ["g", "p", "p_adjusted", "reject"]


def test_compare_counts_blocks_not_label_values():
    assert "group_bh" in blockmt.compare(P, np.tile([10, 500], 1500))["method"].tolist()
    assert "group_bh" not in blockmt.compare(P.reshape(-1, 3))["method"].tolist()


def test_compare_and_methods():
    done = succeed("compare", "1.tsv", "2.parquet", "--block", "a", "--block", "b")
    expected = blockmt.compare(P, LABELS)
    assert column(done.stdout, "method", "\t") == [name for name in METHODS if name != "none"]
    assert column(done.stdout, "n_rejected", "\t") == expected["n_rejected"].astype(str).tolist()
    for row in expected.itertuples():
        assert row.n_rejected == blockmt.correct(P, LABELS, method=row.method).n_rejected
    assert "before looking" in done.stderr
    assert "before looking" in repr(expected)
    assert column(succeed("methods").stdout, "method", "\t") == METHODS


@pytest.mark.parametrize("method", ["bonferroni", "holm"])
def test_a_tiny_value_in_the_second_file(here, method):
    Path("1.csv").write_text("id,p\na,0.5\n")
    Path("2.csv").write_text("id,p\nb,2e-400\nc,0.1\nd,0.9\n")
    text = succeed("adjust", "1.csv", "2.csv", "--method", method).stdout
    assert_close(float(Decimal(column(text, "p_adjusted")[1]).scaleb(400)), 8, rtol=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "hommel"},
        {"method": "tree_bh", "blocks": "g"},
        {"method": "bh", "weights": "w"},
        {"method": "block_bh", "blocks": "g", "by": "t"},
    ],
    ids=" ".join,
)
def test_a_header_alone_with_options_that_hold_all_rows(options):
    Path("in.csv").write_text("t,g,w,p\n")
    report = blockmt.correct_files("in.csv", "out.csv", p="p", verbose=False, **options)
    assert (report.n_tests, report.n_rejected) == (0, 0)
    assert report.n_blocks == (0 if "blocks" in options else None)
    assert report.n_families == (0 if "by" in options else None)
    assert Path("out.csv").read_text() == "t,g,w,p,p_adjusted,reject\n"


def test_many_families_of_two_keys_are_reported_in_the_order_of_the_file():
    keys = [(f"t{k % 2}", f"g{k * 37 % 211}") for k in range(211)]
    Path("in.csv").write_text("t,g,p\n,,\n" + "".join(f"{t},{g},0.01\n" for t, g in keys))
    report = blockmt.correct_files("in.csv", method="bh", by=["t", "g"], verbose=False)
    figures = [(tuple(row["family"]), row["n_tests"]) for row in report.to_dict()["families"]]
    assert figures == [(key, 1) for key in keys]


@pytest.mark.parametrize("method", ["block_bh", "bh"])
def test_zeros_are_not_warned_of_beside_a_value_below_the_floats_in_another_file(method):
    Path("1.csv").write_text("g,p\na,1e-400\nb,0.9\n")
    Path("2.csv").write_text("g,p\n" + "a,0\nb,0.9\n" * 3)
    options = {"blocks": "g", "method": method, "verbose": False}
    assert not blockmt.correct_files(["1.csv", "2.csv"], **options).warnings
    assert "exactly 0" in blockmt.correct_files("2.csv", **options).warnings[0]
