"""What blockmt says of a file is right, and every command that it offers gives the answer."""

import json
import os
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import assert_close
from command import ROOT, refusal, succeed

import blockmt
from blockmt._io.read import reader

CASES = ROOT / "tests/data/cases"
pytestmark = pytest.mark.usefixtures("here")
RNG = np.random.default_rng(8)
P = RNG.permutation(np.r_[RNG.random(4700), RNG.random(300) ** 6 / 100])


def corrected(path, flags=""):
    """The counts of rejected and all tests, and the warnings."""
    succeed("adjust", path, "--method", "bh", "--report", "r.json", *shlex.split(flags))
    report = json.loads(Path("r.json").read_text())
    return (report["n_rejected"], report["n_tests"]), report["warnings"]


def offers(path, flags=""):
    lines = refusal("adjust", path, *shlex.split(flags)).splitlines()
    return [line.strip().partition("  (")[0] for line in lines if line.startswith("  --")]


def offered(text):
    (flags,) = re.findall(r"""use (--\w+ (?:'.*'|".*"|[^\s]*[^\s.]))""", text)
    return flags


@pytest.mark.parametrize(
    ("name", "expected", "counts"),
    [
        ("offer_mixes_adjusted.tsv", ["--p we.ep", "--p wi.ep"], (11, 60)),
        ("r_vector.tsv", ["--p x"], (2, 7)),
    ],
)
def test_offers(name, expected, counts):
    assert offers(CASES / name) == expected
    results = [corrected(CASES / name, flags) for flags in expected]
    assert results[0][0] == counts
    assert not any(warnings for _, warnings in results)


def test_nothing_is_offered_in_doubt():
    assert offers(CASES / "offer_without_p.txt") == []
    assert "No column looks like p-values" in refusal("adjust", CASES / "offer_without_p.txt")
    pd.DataFrame({"a": P / 2, "b": 0.9 + P / 10, "c": P.round(), "A1_FREQ": P[::-1]}).to_csv(
        "in.csv"
    )
    assert offers("in.csv") == []


@pytest.mark.parametrize("method", ["bh", "holm", "bonferroni"])
@pytest.mark.parametrize("digits", [None, "%.4g"])
@pytest.mark.parametrize("piece", [20_000, 1 << 23])
def test_an_adjusted_column_is_known_by_its_values(method, digits, piece, monkeypatch):
    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", piece)
    table = pd.DataFrame({"gene": "g", "a": P, "b": blockmt.p_adjust(P, method)})
    table.to_csv("in.csv", index=False, float_format=digits)
    assert offers("in.csv") == ["--p a"]
    assert corrected("in.csv", "--p a")[1] == []
    assert offered(corrected("in.csv", "--p b")[1][0]) == "--p a"


@pytest.mark.parametrize(
    ("name", "flags", "remedy", "counts"),
    [
        ("offer_mixes_adjusted.tsv", "--p we.eBH", "--p we.ep", (11, 60)),
        ("fdr_column_implies_more_tests.csv", "", "--n 80", (1, 80)),
        ("short_hit_list.csv", "", "--n 300", (19, 300)),
        ("pairs_long.tsv", "", "--where var1<var2", (2, 15)),
        ("p_repeated_on_rows.tsv", "--method holm --p 4", "--where contrast=b-a", (4, 8)),
    ],
)
def test_a_warning_has_a_remedy_that_works(name, flags, remedy, counts):
    said = offered(corrected(CASES / name, flags)[1][0])
    assert shlex.split(said) == remedy.split()
    flags = "" if remedy.startswith("--p") else flags
    assert corrected(CASES / name, f"{flags} {said}") == (counts, [])


@pytest.mark.parametrize("method", ["bh", "bonferroni"])
@pytest.mark.parametrize(
    ("name", "digits"), [("in.csv", "%.3g"), ("in.csv", "%.6f"), ("in.parquet", None)]
)
@pytest.mark.parametrize("kept", [250, 3000])
def test_the_size_of_the_family_is_found_in_the_one_pass(method, name, digits, kept, monkeypatch):
    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", 3000)
    table = (
        pd.DataFrame({"p": P, "q": blockmt.p_adjust(P, method)}).nsmallest(kept, "p").sort_index()
    )
    table.to_csv(name, float_format=digits) if digits else table.astype("float32").to_parquet(name)
    passes, each = [], reader.Sources.map
    monkeypatch.setattr(
        reader.Sources, "map", lambda *given: passes.append(given[2]) or each(*given)
    )
    said = [text for text in corrected(name)[1] if "part of its family" in text]
    assert int(offered(said[0]).split()[1]) == pytest.approx(P.size, rel=0.02 if digits else 0)
    assert passes == ["Reading", "Correcting"]


@pytest.mark.parametrize("digits", [None, "%.2g", "%.3f"])
def test_whole_tables_draw_no_such_warning(digits):
    for size in (12, 60, 5000):
        p = np.where(np.arange(size) % 9, P[:size], np.nan) if size == 60 else P[:size]
        table = pd.DataFrame({"p": p, "gc": p**0.9, "lfdr": np.sqrt(p), "tied": "a"})
        for method in ("bh", "by", "holm", "sidak", "storey_bh", "hochberg"):
            table[method] = blockmt.p_adjust(p, method)
        table["with_missing"] = blockmt.p_adjust(p, "bh", n=size)
        table.to_csv("in.csv", float_format=digits)
        assert [text for text in corrected("in.csv")[1] if "rounded" not in text] == []


def test_ties_by_right_draw_no_warning():
    overlap = RNG.integers(1, 9, 200)
    table = {"term": [f"t{at}" for at in range(200)], "overlap": [f"{k}/50" for k in overlap]}
    table |= {"ref": RNG.choice(list("ACGT"), 200), "alt": RNG.choice(list("ACGT"), 200)}
    pd.DataFrame(table | {"p": 1 / overlap**2}).to_csv("in.csv")
    assert corrected("in.csv")[1] == []
    assert corrected(CASES / "p_repeated_on_rows.tsv", "--p 4 --by contrast")[1] == []


def test_a_comparison_with_a_number_is_no_pair_of_columns():
    assert "COLUMN<COLUMN" in refusal("adjust", CASES / "pairs_long.tsv", "--where", "r<1")


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
def test_a_header_may_end_in_a_separator(separator):
    Path("in.txt").write_text(
        (CASES / "header_trailing_tab.txt").read_text().replace("\t", separator)
    )
    assert corrected("in.txt", "-o out.txt") == ((3, 6), [])
    assert list(pd.read_csv("out.txt", sep=separator))[-3:] == ["z", "p_adjusted", "reject"]


def test_a_word_for_missing_is_offered():
    path, flags = CASES / "dash_for_missing.tsv", "--no-header --p 5 "
    said = refusal("adjust", path, "--method", "bh", *flags.split())
    assert "--n too" in said
    assert corrected(path, flags + offered(said))[0] == (4, 4)
    assert corrected(path, flags + offered(said) + " --n 10")[0] == (2, 10)


@pytest.mark.parametrize("name", ["in.csv", "in.parquet"])
def test_the_word_counts_in_every_column_of_numbers_and_in_no_label(name):
    table = pl.DataFrame(
        {
            "strand": ["-", "+", "-"],
            "p": [0.01, -9, 0.02],
            "r": ["-", ".5", ".9"],
            "b": ["1", "2", "-"],
        }
    )
    table.write_csv(name) if name == "in.csv" else table.write_parquet(name)
    given = {"missing": ["-", "-9.0"], "method": "bh", "verbose": False}
    with pytest.warns(blockmt.BlockmtWarning, match="labels are the text -"):
        report = blockmt.correct_files(name, p=["p", "r"], blocks="strand", **given)
    assert (report.n_tests, report.n_blocks) == (4, 2)
    assert blockmt.correct_files(name, p="p", effect="b", **given).n_up == 1
    read = blockmt.read_table(name, missing=given["missing"])
    assert read["strand"].tolist() == ["-", "+", "-"]
    assert_close(read["p"], [0.01, np.nan, 0.02])


def test_a_record_array_is_a_table():
    p = np.rec.fromarrays([[0.001, 0.02, 0.7], [0.004, 0.3, 0.9]], names="a,b")
    names = np.rec.fromarrays([list("xyz"), list("zxy")], names="a,b")
    expected = blockmt.block_bh(pd.DataFrame(p), pd.DataFrame(names)).adjusted
    for form in (p, np.asarray(p)):
        pd.testing.assert_frame_equal(blockmt.block_bh(form, names).adjusted, expected)
        assert_close(blockmt.p_adjust(form, "bh"), blockmt.p_adjust(pd.DataFrame(p), "bh"))
        assert_close(blockmt.p_adjust("a", "bonferroni", data=form), [0.003, 0.06, 1])
        with pytest.warns(blockmt.BlockmtWarning, match="scanpy sorts"):
            blockmt.block_bh(form)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ((CASES / "results.dta").read_bytes(), "Stata file .* export delimited"),
        (b"<stata_dta><header>", "Stata file"),
        (bytes(12) + b"\xc2\xea\x81\x60\xb3\x14", "SAS file.* proc export"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS file"),
        (b"$FL2@(#) IBM SPSS STATISTICS", "SPSS file .* Export"),
        (b"RDX3\nX\n\0\0", "R workspace .* write.csv"),
    ],
    ids=["dta", "new dta", "sas7bdat", "xpt", "sav", "RData"],
)
def test_other_programs_files_are_named(start, words):
    Path("in").write_bytes(start)
    assert re.search(words, refusal("adjust", "in"))


@pytest.mark.parametrize(
    ("mark", "kind"),
    [
        ("_delta_log/0.json", "Delta Lake"),
        (".hoodie/x", "Hudi"),
        ("metadata/1.metadata.json", "Iceberg"),
    ],
)
def test_tables_with_a_log_of_versions_are_refused(mark, kind):
    for path in (Path("lake/t[1]", mark), Path("lake/t[1]/data/chr=1/0.parquet")):
        path.parent.mkdir(parents=True)
        pl.DataFrame({"p": [0.1]}).write_parquet(path)
    for folder in ("lake", "lake/t[1]", "lake/t[1]/data/chr=1"):
        assert f"is a table of {kind}" in refusal("adjust", folder)


def test_a_sound_parquet_file_is_not_called_damaged(monkeypatch):
    times = pa.array([1, 2], pa.timestamp("s", "+05:30"))
    pq.write_table(pa.table({"p": [0.01, 0.5], "t": times}), "zone.parquet")
    assert "time zone +05:30" in refusal("adjust", "zone.parquet")

    def replace(*_):
        pl.DataFrame({"other": ["a"]}).write_parquet("new")
        os.replace("new", "in.parquet")

    pl.DataFrame({"p": P}).write_parquet("in.parquet")
    monkeypatch.setattr(reader.BatchReader, "prepare", replace)
    assert "changed while it was being read" in refusal("adjust", "in.parquet", "--method", "bh")


def test_huge_unsigned_integers_beside_a_null():
    pl.DataFrame({"id": pl.Series([2**63 + 1, None], dtype=pl.UInt64), "p": 0.5}).write_parquet("a")
    assert blockmt.read_table("a")["id"][0] == 2**63 + 1


@pytest.mark.parametrize("flags", [[], ["--significant-only"]])
def test_errors_quote_what_the_file_has(flags):
    Path("in.csv").write_text("g,f,p,own,w\na,x,.1,1e-500,1\na,x,.2,2.5e-400,1\nb,y,.3,.5,0\n")
    words = "adjust", "in.csv", *flags, "--method"
    assert "has 1e-500 and 2.5e-400" in refusal(
        *words, "stagewise", "--block", "g", "--block-p", "own"
    )
    assert "all zero in the family 'y'" in refusal(*words, "bh", "--by", "f", "--weights", "w")


@pytest.mark.parametrize("flags", ["--block g", "--by g", "--block t --block g"])
def test_labels_that_differ_in_case_alone(flags):
    Path("in.csv").write_text("g,t,p\nLung,1,.1\nlung,2,.6\nliver,1,.9\n")
    (warning,) = corrected("in.csv", flags)[1]
    assert "differ only in letter case, such as 'Lung' and 'lung'" in warning
