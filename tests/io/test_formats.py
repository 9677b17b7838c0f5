"""Every form of the same table gives the same answer, and cells pass through."""

import bz2
import csv
import gzip
import io
import json
import lzma
import re
import subprocess
import sys
import unicodedata
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from cases import assert_close, assert_same_bits, quiet
from command import ROOT, column, refusal, succeed
from hypothesis import given
from hypothesis import strategies as st

import blockmt
from blockmt._io.cells.codebook import Codebook
from blockmt._io.disk import text as chunks
from blockmt._io.disk.compression import zstd

P = [0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7]
GENES = ["01", "01", "01", "1", "1", "é", "1.0", "1.0"]
EXPECTED = [0.008, 0.08, 1, 0.048, 1, 0.32 / 3, 0.6, 1]


def table(header, row):
    cells = (
        {"i": i, "g": gene, "p": p, "comma": str(p).replace(".", ","), "log": -np.log10(p)}
        for i, (gene, p) in enumerate(zip(GENES, P, strict=True), start=1)
    )
    return "\n".join([header, *(row.format(**values) for values in cells)]) + "\n"


CLEAN = table("gene,pvalue", "{g},{p}")
TEXTS = {
    "csv": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r", 2).replace("\n", "\r\n", 3),
    "no last line end": CLEAN.rstrip(),
    "title": "Table 1: p values, by gene\n\n" + CLEAN,
    "padded title": "Results,\n,\n" + CLEAN + ",\n,\n",
    "empty rows": CLEAN.replace("\n", "\n\n", 4).replace("0.6\n", "0.6\n , \n"),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces and case": table(" Gene , P Value ", "{g} , {p} "),
    "trailing separators": table("gene,pvalue", "{g},{p},"),
    "row names and a blank last column": table("gene\tn\tpvalue\tnote", "{i}\t{g}\t7\t{p}\t"),
    "row names and an empty text": table('"gene" "maf" "pvalue" "note"', '"{i}" "{g}" 0.3 {p} ""'),
    "pandas with spaces": table(" gene maf pvalue note", "{i} {g} 0.3 {p} "),
    "a title that mentions p": "# raw p\n" + table("gene x pvalue", "{g} 1 {p}"),
    "lists in cells": table("gene,pvalue,aliases", "{g},{p},a;b"),
    "stray quotes": table("gene\tnote\tpvalue", '{g}\t5" end\t{p}'),
    "quoted separators and lines": table('gene,"a\nnote",pvalue', '{g},"x, ""y""\nz",{p}'),
    "write.csv": table('"","gene","pvalue"', '"{i}","{g}",{p}'),
    "write.csv2": table('"";"gene";"pvalue"', '"{i}";"{g}";{comma}'),
    "write.table": table('"gene" "note" "pvalue"', '"{i}" "{g}" "a b" {p}'),
    "PLINK 1.9": table(" gene   SNP      P  OR ", " {g:>4}  rs{i} {p:>6}  NA "),
    "PLINK 2": table("#gene\tID\tP", "{g}\t.\t{p}"),
    "REGENIE": table('##MASKS=<M1="a,b">\ngene N LOG10P EXTRA', "{g} 5 {log} NA"),
    "GWAS-SSF": table("beta\tgene\tp_value", "#NA\t{g}\t{p}") + "1\t1\t#NA\n",
    "SAIGE": table("gene\tp.value\tp.value.NA", "{g}\t{p}\t0.5"),
    "BOLT": table("gene\tP_BOLT_LMM_INF", "{g}\t{p:.1E}"),
    "GTEx": table("gene\tpval_nominal\tslope", "{g}\t{p}\t"),
    "MatrixEQTL": table("SNP\tgene\tp-value\tFDR", "rs{i}\t{g}\t{p}\t1"),
    "limma": table("gene\tP.Value\tadj.P.Val\tB", "r{i}\t{g}\t{p}\t1\t2"),
    "tensorQTL": table("gene\tvariant_id\tpval_nominal\tslope", "{g}\tv{i}\t{p}\t1"),
    "closing comments": CLEAN + "# done, and all is well\n#\n#elapsed\n",
    "edgeR": table("gene,PValue,FDR", "{g},{p},1"),
    "DESeq2": table('"","gene","pvalue","padj"', '"r{i}","{g}",{p},NA'),
}
FORMS = {name: text.encode() for name, text in TEXTS.items()} | {
    "cp1252": CLEAN.encode("cp1252"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "gzip in two members": gzip.compress(CLEAN.encode()[:30]) + gzip.compress(CLEAN.encode()[30:]),
    "zstd": zstd.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


def adjusted(*words, stdin=None):
    succeed(
        "adjust",
        *words,
        "--block",
        "gene",
        "--method",
        "block_bh",
        "-o",
        "out.parquet",
        stdin=stdin,
    )
    frame = pl.read_parquet("out.parquet")
    values = frame["p_adjusted"].drop_nulls().to_numpy()
    return 10**-values if "LOG10P" in frame.columns else values


@quiet
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("piece_bytes", [16, 1 << 22])
def test_form(form, piece_bytes, here, monkeypatch):
    monkeypatch.setattr(chunks, "PIECE_BYTES", piece_bytes)
    Path("in").write_bytes(FORMS[form])
    assert_close(adjusted("in"), EXPECTED)
    for output in ("out", "out.tsv", "out.csv"):
        succeed("adjust", "in", "--block", "gene", "--method", "block_bh", "-o", output)
        written = blockmt.read_table(output, text="gene")
        assert [label.strip() for label in written.filter(regex="(?i)gene").iloc[:8, 0]] == GENES
        values = written["p_adjusted"].to_numpy()[:8]
        assert_close(10**-values if form == "REGENIE" else values, EXPECTED)


@pytest.mark.parametrize("form", ["write.table", "write.csv2", "PLINK 1.9", "stray quotes"])
def test_rows_are_written_as_they_came(form, here):
    Path("in").write_bytes(FORMS[form])
    lines = succeed("adjust", "in", "--block", "gene").stdout.splitlines()
    for line, original in zip(lines, TEXTS[form].splitlines(), strict=True):
        assert re.fullmatch(re.escape(original) + r"[ ;\t]\S+[ ;\t](reject|TRUE|FALSE)", line)
    assert lines[1].endswith(";0,012;TRUE") == (form == "write.csv2")


def test_standard_input(here):
    assert_close(adjusted("-", stdin=gzip.compress(CLEAN.encode())), EXPECTED)


@pytest.mark.parametrize(
    "text", ["p\n0.01\n0.02\n", "p\n0,01\n0,02\n", '"p"\n"a" 0.01\n"b" 0.02\n']
)
def test_a_single_column(text, here):
    Path("in").write_text(text)
    assert blockmt.read_table("in")["p"].tolist() == [0.01, 0.02]


def test_a_single_column_keeps_its_missing_rows(here):
    Path("in").write_text('p\n0.01\n""\n\n0.04\n')
    output = succeed("adjust", "in", "--method", "bh").stdout
    assert column(output, "p_adjusted", "\t") == ["0.02", "NA", "NA", "0.04"]


def test_row_names_are_not_guessed(here):
    Path("in").write_text(table("gene\tmaf\tpvalue\tnote", "{i}\t{g}\t0.3\t{p}\t"))
    assert "(--row-names) or end with a separator (--no-row-names)" in refusal("adjust", "in")
    assert_close(adjusted("in", "--row-names"), EXPECTED)


def test_a_cell_called_p_is_not_a_header(here):
    Path("in").write_text("id\tcall\tbeta\n1\tA\t0.000\n2\tA\t-0.000\n3\tP\t0.3\n")
    assert blockmt.read_table("in")["beta"].tolist() == [0, 0, 0.3]


def test_labels_match_across_column_types_and_encodings(here):
    pl.DataFrame({"g": [1, 2], "p": 0.6}).write_parquet("a.parquet")
    pl.DataFrame({"g": [1.0, 2.0], "p": 0.6}).write_parquet("b.parquet")
    Path("c.csv").write_bytes("g,p\né,0.9\n".encode("cp1252"))
    Path("d.csv").write_bytes("g,p\né,0.9\n".encode())
    files = sorted(Path().iterdir())
    assert blockmt.correct_files(files, blocks="g", encoding="cp1252").n_blocks == 3


def test_parquet_keeps_its_types(here):
    frame = pl.DataFrame({"gene": GENES, "p": P, "n": pl.Series(range(8), dtype=pl.Int8)})
    frame.write_parquet("in[1].parquet")
    assert_close(adjusted("in[1].parquet"), EXPECTED)
    assert pl.read_parquet("out.parquet").drop("p_adjusted", "reject").equals(frame)


def test_excel_keeps_small_numbers_and_text(here):
    with xlsxwriter.Workbook("in.xlsx") as book:
        sheet = book.add_worksheet("results")
        rows = [["My study"], [], ["gene", "P"], *zip(GENES, np.array(P) * 1e-12, strict=True)]
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        book.add_worksheet("notes").write(0, 0, "hello")
    expected = blockmt.p_adjust(np.array(P) * 1e-12, "block_bh", blocks=GENES)
    assert_close(adjusted("in.xlsx"), expected)


@pytest.mark.parametrize("extension", [".gz", ".bgz", ".zst", ".bz2", ".xz"])
def test_compressed_output(extension, here):
    Path("in.csv").write_bytes(CLEAN.encode())
    plain = succeed("adjust", "in.csv", "--block", "gene").stdout_bytes
    succeed("adjust", "in.csv", "--block", "gene", "-o", f"out.csv{extension}")
    unpack = {".zst": zstd, ".bz2": bz2, ".xz": lzma}.get(extension, gzip).decompress
    assert unpack(Path(f"out.csv{extension}").read_bytes()) == plain
    assert len(blockmt.read_table(f"out.csv{extension}")) == 8


def test_files_of_one_family_may_differ_in_form(here):
    lines = CLEAN.splitlines()
    Path("a.csv").write_text("\n".join(lines[:3]), "utf-8")
    Path("b.tsv").write_text(
        "".join("\t".join(x.split(",")[::-1]) + "\n" for x in lines[:1] + lines[3:]), "utf-8"
    )
    Path("c.csv").write_text(lines[0])
    output = succeed(
        "adjust", "a.csv", "c.csv", "b.tsv", "--block", "gene", "--method", "block_bh"
    ).stdout
    assert column(output, "gene") == GENES
    assert_close(list(map(float, column(output, "p_adjusted"))), EXPECTED)


@quiet
@given(
    notes=st.lists(st.text('ab ,;\t"\r\n#=é', max_size=5), min_size=1, max_size=12),
    separator=st.sampled_from(",\t;"),
    ending=st.sampled_from(["\n", "\r\n"]),
    piece_bytes=st.sampled_from([8, 40, 1000]),
)
def test_any_cell_survives(tmp_path_factory, notes, separator, ending, piece_bytes):
    folder, text = tmp_path_factory.mktemp("cells"), io.StringIO()
    p = np.linspace(0.001, 0.9, len(notes)).tolist()
    for row in [("note", "p", "again"), *zip(notes, p, notes, strict=True)]:
        csv.writer(text, delimiter=separator).writerow(row)
        text.seek(text.tell() - 2)
        text.write(ending)
    (folder / "in").write_text(text.getvalue()[: text.tell()], "utf-8", newline="")
    for name, written_with in [("out", separator), ("out.tsv", "\t")]:
        with mock.patch.object(chunks, "PIECE_BYTES", piece_bytes):
            blockmt.correct_files(folder / "in", folder / name, method="bh", verbose=False)
        output = (folder / name).read_bytes().decode()
        assert (
            column(output, "note", written_with) == column(output, "again", written_with) == notes
        )
        assert_same_bits(column(output, "p_adjusted", written_with), blockmt.p_adjust(p, "bh"))


def test_read_table_makes_numbers_only_where_nothing_is_lost(here):
    Path("in.csv").write_text("id,version,n,beta,p,n\n01,1.1,5,1e-2,1e-400,a\n1,1.10,NA,2,NA,\n")
    frame = blockmt.read_table("in.csv")
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == {
        "id": ["01", "1"],
        "version": ["1.1", "1.10"],
        "n": [5, None],
        "beta": [0.01, 2],
        "p": [0, None],
        "n_2": ["a", None],
    }
    assert frame.attrs == {"p": "p", "scale": "p"}


PUBLIC = ROOT.parent / "shared" / "data"


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public files are not beside the project")
@pytest.mark.parametrize(
    ("name", "options", "size", "rejected"),
    [
        (
            "dexseq_dtu_write_table.tsv.gz",
            ["groupID"],
            (20711, 7764),
            [3156, 2974, 3014, 2231, 3198],
        ),
        ("plink2_qmplot.glm.tsv", ["#CHROM"], (9217, 23), [4, 3, 3, 3, 4]),
        ("gwas_ssf_GCST90293086.h.tsv.gz", ["chromosome"], (999, 1), [246, 2, 0, 0, 77]),
        ("regenie_firth_Y1.regenie", ["CHROM"], (1000, 1), [0] * 5),
        ("plink19_tiny.assoc", ["CHR"], (1, 1), [0] * 5),
        ("matrixeqtl_cis.txt", ["gene", "--n", 4863929], (4863929, 98), [786, 786]),
    ],
)
def test_public_file(name, options, size, rejected, here):
    methods = ["bh", "block_bh", "adaptive_block_bh", "adaptive_block_bonferroni", "leave_out_bh"]
    words = ["adjust", PUBLIC / name, "--block", *options, "--report", "r.json", "--method"]
    for method, count in zip(methods, rejected, strict=False):
        output, report = succeed(*words, method).stdout, json.loads(Path("r.json").read_text())
        assert (report["n_tests"], report["n_blocks"], report["n_rejected"]) == (*size, count)
        assert output.count("TRUE\n") == count
    for method in methods[len(rejected) :]:
        assert "does not take --n" in refusal(*words, method)


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public files are not beside the project")
@pytest.mark.parametrize(("method", "count"), [("trimmed_bh", 3156), ("adaptive_trimmed_bh", 3195)])
def test_trimmed_methods_on_a_public_file(method, count):
    path = PUBLIC / "dexseq_dtu_write_table.tsv.gz"
    assert blockmt.correct_files(path, blocks="groupID", method=method).n_rejected == count


# Texts that differ in one byte at each place, at the lengths where Arrow's layout changes.
LOOKALIKES = [
    "x" * at + letter + "x" * (length - at - 1)
    for length in (1, 4, 5, 12, 13, 16, 17, 24, 25, 41)
    for at in range(length)
    for letter in "xy"
]
LABEL_COLUMNS = {
    "lookalikes": pl.Series([*LOOKALIKES, None, "", " x ", "\u00e9", "e\u0301"]),
    "many": pl.Series([f"transcript_{number}" for number in range(6000)]),
    "integers": pl.Series([3, -3, 10**15, None]),
    "categories": pl.Series(["a", "b ", "b", None], dtype=pl.Categorical),
}


@pytest.mark.parametrize("run", [1, 3])
@pytest.mark.parametrize("kinds", [*zip(LABEL_COLUMNS), ("lookalikes", "integers", "categories")])
def test_labels_share_a_code_exactly_if_they_are_equal(kinds, run):
    rng, book, seen = np.random.default_rng(0), Codebook("block", remember=True), set()

    def drawn(pool):
        parts = [pool.gather(rng.integers(len(pool), size=3000).repeat(run))[3:] for _ in "ab"]
        return pl.concat(parts, rechunk=False)

    def spelt(cell):
        return "" if cell is None else unicodedata.normalize("NFC", str(cell).strip())

    for _ in range(2):
        columns = [drawn(LABEL_COLUMNS[kind]) for kind in kinds]
        codes = book.codes([(cells, str) for cells in columns], np.full(len(columns[0]), np.nan))
        for code, *cells in zip(codes.tolist(), *columns, strict=True):
            label = tuple(map(spelt, cells))
            assert book.labels[code] == label if all(label) else code == -1
            seen |= {(code, label)} if all(label) else set()
    assert len(seen) == len({label for _, label in seen})


@pytest.mark.parametrize("byte", b'\n\x80\0\r"#')
def test_the_scan_finds_a_byte_anywhere(byte):
    for at in range(500):
        found = chunks.Piece.of(b"a" * at + bytes([byte]) + b"b" * (499 - at))
        assert found[1:] == (byte == 10, byte < 128, *(byte == mark for mark in b'\0\r"#'))
    assert chunks.Piece.of(b"\n" * 1000).newlines == 1000


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_piece_may_end_anywhere(pack, monkeypatch):
    text = "a\n\n\nbb\r\nc\rlonger than a piece\n\u00e9\n\n1\n2\nlast".encode()
    for size in range(1, len(text) + 2):
        monkeypatch.setattr(chunks, "PIECE_BYTES", size)
        monkeypatch.setattr("blockmt._io.disk.decompression._STEP_BYTES", size)
        found = [piece.text for piece in chunks.pieces(io.BytesIO(pack(text)), None)]
        assert all(piece.startswith(b"\n") for piece in found)
        assert [line for piece in found for line in piece[1:].splitlines()] == text.splitlines()


def test_a_plain_job_loads_only_what_it_needs(here):
    Path("in.csv").write_text("gene,p\na,0.1\nb,0.2\n")
    code = (
        "import gc, sys; from blockmt._cli import main;"
        "main('adjust in.csv --block gene -o out.csv'.split(), standalone_mode=False);"
        "slow = {'rich', 'pandas', 'scipy', 'xml.etree', 'blockmt._api.result'};"
        "print(slow & set(sys.modules), gc.isenabled())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set() True\n"
