"""With only the hits wanted, files are corrected among candidates, to the same bits."""

import gzip
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from cases import (
    BY_CANDIDATES,
    METHODS,
    TWO_STAGE,
    alphas,
    assert_same_bits,
    lams,
    mixed_study,
    quiet,
    studies,
)
from command import succeed
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import blockmt
from blockmt._drivers.files import candidate_rows, passes
from blockmt._io.disk import text as chunks
from blockmt._io.formats import columnar
from blockmt._io.sources import Sources
from blockmt._stats.plan import Plan

pytestmark = quiet
P, LABELS = mixed_study(3000, 40)
P[::50] = np.nan
STUDY = pl.DataFrame({"row": np.arange(P.size), "gene": LABELS, "p": P})
FILES = ["1.tsv", "2.parquet"]
# Bytes for the shortlist and for the numbers: each size takes another way to the hits.
ROOMS = {"all": (1 << 26, 1 << 27), "narrowed": (17_000, 10_000), "some": (10_000, 10_000)}
ROOMS |= {"numbers": (0, 1 << 27), "none": (0, 0)}


@pytest.fixture(autouse=True)
def _small_chunks(here, monkeypatch):
    monkeypatch.setattr(chunks, "PIECE_BYTES", 9000)
    monkeypatch.setattr(columnar, "ROWS_AT_A_TIME", 700)
    STUDY[:1000].write_csv("1.tsv", separator="\t")
    STUDY[1000:].write_parquet("2.parquet")


@pytest.fixture(params=ROOMS)
def _room(request, monkeypatch):
    monkeypatch.setattr(candidate_rows, "HELD_BYTES", ROOMS[request.param][0])
    monkeypatch.setattr(passes, "CACHE_BYTES", ROOMS[request.param][1])


def hits_of(files, output="hits.tsv", **options):
    return blockmt.correct_files(files, output, significant_only=True, verbose=False, **options)


def assert_hits(files, expected, **options):
    report = hits_of(files, **options)
    hits = pl.read_csv("hits.tsv", separator="\t", schema_overrides={"p_adjusted": pl.Float64})
    assert hits["row"].to_list() == np.flatnonzero(expected.reject).tolist()
    assert_same_bits(hits["p_adjusted"], expected.adjusted[expected.reject])
    assert report.to_dict() | {"warnings": 0} == expected.to_dict() | {"warnings": 0}


@pytest.mark.usefixtures("_room")
@pytest.mark.parametrize("method", METHODS)
def test_every_method_in_any_room(method):
    expected = blockmt.correct(P, LABELS, method=method)
    assert_hits(FILES, expected, blocks="gene", method=method)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    studies(),
    st.sampled_from(BY_CANDIDATES + TWO_STAGE),
    alphas,
    lams,
    st.sampled_from(["p", "neglog10"]),
)
def test_ties_zeros_and_values_on_the_boundary(study, method, alpha, lam, scale):
    p, labels = study
    with np.errstate(divide="ignore"):
        p = p if scale == "p" else -np.log10(p + 0.0)
    pl.DataFrame({"row": np.arange(p.size), "g": labels, "p": p}).write_parquet("in.parquet")
    options = {"method": method, "alpha": alpha, "lam": lam, "scale": scale}
    assert_hits("in.parquet", blockmt.correct(p, labels, **options), p="p", blocks="g", **options)


@pytest.mark.parametrize("method", ["storey_bh", "leave_out_bh", "adaptive_block_bh"])
def test_hits_above_alpha(method):
    p = np.linspace(0, 0.3, P.size)
    STUDY.with_columns(p=p, gene="row").write_csv("in.csv")
    expected = blockmt.correct(p, STUDY["row"].to_numpy(), method=method)
    assert p[expected.reject].max() > 0.05
    assert_hits("in.csv", expected, blocks="gene", method=method)


AWKWARD = {
    "blank lines": lambda row: "\n" * (row % 7 == 0) + "{row},x,{gene},{p}\n",
    "comments": lambda row: "# a note\n" * (row % 400 == 9) + "{row},x,{gene},{p}\n",
    "cells of several lines": lambda row: '{row},"a,\n""b""",{gene},{p}\n',
    "carriage returns": lambda row: "{row},x,{gene},{p}\r\n",
    "a code page": lambda row: "{row},\xe9,{gene},{p}\n",
    "values below the floats": lambda row: (
        "{row},x,{gene}," + ("{p}\n", "3e-4{gene}0\n")[row % 99 < 2]
    ),
}


@pytest.mark.usefixtures("_room")
@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize(
    "method", ["adaptive_block_bh", "adaptive_trimmed_bh", "holm", "stagewise"]
)
def test_hits_are_the_rejected_rows_of_the_whole_output(kind, method):
    lines = (AWKWARD[kind](row["row"]).format(**row) for row in STUDY[:900].iter_rows(named=True))
    Path("in.csv").write_bytes(("row,note,gene,p\n" + "".join(lines)).encode("cp1252"))
    options = {"blocks": "gene", "method": method}
    blockmt.correct_files("in.csv", "all.csv", verbose=False, **options)
    hits_of("in.csv", "hits.csv", **options)
    whole, hits = (
        pl.read_csv(Path(name).read_bytes().decode("cp1252").encode(), infer_schema=False)
        for name in ("all.csv", "hits.csv")
    )
    assert hits.height > 20
    assert hits.equals(whole.filter(reject="TRUE"))


@pytest.mark.usefixtures("_room")
def test_parquet_output_and_a_report_alone():
    expected = blockmt.correct(P, method="bh")
    hits_of("2.parquet", "hits.parquet", method="bh")
    blockmt.correct_files("2.parquet", "all.parquet", method="bh", verbose=False)
    assert pl.read_parquet("hits.parquet").equals(pl.read_parquet("all.parquet").filter("reject"))
    assert hits_of(FILES, None, method="bh").to_dict() == expected.to_dict()


@pytest.mark.parametrize("method", BY_CANDIDATES + TWO_STAGE)
@pytest.mark.parametrize("rows", ["", "a,NA\n", "a,0.9\n"])
def test_no_hits_leave_the_header(method, rows):
    Path("in.csv").write_text("g,p\n" + rows)
    done = succeed("adjust", "in.csv", "--block", "g", "--method", method, "--significant-only")
    assert done.stdout == "g,p,p_adjusted,reject\n"


@pytest.mark.parametrize("method", ["adaptive_block_bh", *BY_CANDIDATES, "stagewise"])
def test_a_compressed_file_is_read_once(method, monkeypatch):
    Path("in.tsv.gz").write_bytes(gzip.compress(Path("1.tsv").read_bytes()))
    reads, parts = [], Sources._parts
    monkeypatch.setattr(Sources, "_parts", lambda *given: reads.append(1) or parts(*given))
    assert hits_of("in.tsv.gz", blocks="gene", method=method).n_rejected > 0
    assert len(reads) == 1


@pytest.mark.parametrize("method", BY_CANDIDATES)
def test_only_candidates_are_ranked(method, monkeypatch):
    ranked, decide = [], Plan.apply_to_part

    def counting(plan, values, *rest, **options):
        ranked.append(values.size)
        return decide(plan, values, *rest, **options)

    monkeypatch.setattr(Plan, "apply_to_part", counting)
    report = hits_of(FILES, blocks="gene", method=method)
    assert report.n_rejected <= sum(ranked) < 1.2 * report.n_rejected


@pytest.mark.parametrize("scale", ["p", "log", "neglog10"])
@pytest.mark.parametrize("method", ["bh", "trimmed_bh"])
def test_hits_that_lie_on_the_limit_or_are_spread_over_many_decades(method, scale):
    for p in (np.full(64, 0.0625), np.r_[np.geomspace(1e-30, 0.03, 50), np.linspace(0.1, 1, 14)]):
        p = {"p": p, "log": np.log(p), "neglog10": -np.log10(p)}[scale]
        pl.DataFrame({"row": range(64), "g": range(64), "p": p}).write_parquet("in.parquet")
        options = {"method": method, "alpha": 0.0625, "scale": scale}
        expected = blockmt.correct(p, range(64), **options)
        assert expected.n_rejected >= 50
        assert_hits("in.parquet", expected, p="p", blocks="g", **options)
