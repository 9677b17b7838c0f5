"""Code pages, GWAS-VCF, Arrow, folders and workbooks."""

import gzip
import os
import subprocess
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from cases import assert_close
from command import column, refusal, succeed

import blockmt

pytestmark = pytest.mark.usefixtures("here")
FRAME = pl.DataFrame({"gene": list("aabbcc"), "p": [0.001, 0.02, 0.9, 0.012, 0.6, 0.04]})
EXPECTED = blockmt.p_adjust("p", "block_bh", blocks="gene", data=FRAME)


def adjusted(*words):
    succeed("adjust", *words, "--block", "gene", "--method", "block_bh", "-o", "out.parquet")
    return pl.read_parquet("out.parquet")


@pytest.mark.parametrize("piece_bytes", [7, 16, 1 << 22])
@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "shift_jis", "utf-8"])
def test_text_output_keeps_the_bytes(encoding, piece_bytes, monkeypatch):
    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", piece_bytes)
    word = {"cp1251": "\u0433\u0435\u043d", "shift_jis": "\u907a\u4f1d"}.get(
        encoding, "\u00e9\u20ac"
    )
    lines = [f"gene,p,{word}", "a,0.01,x", f"{word},0.02,{word}", f"{word},0.9,x"]
    raw = [line.encode(encoding) for line in lines] + ["\U0010ffff,0.5,x".encode()] * (
        encoding == "utf-8"
    )
    Path("in.csv").write_bytes(b"\n".join(raw))
    for output, separator in [("out.csv", b","), ("out.tsv", b"\t")]:
        said = succeed("adjust", "in.csv", "--block", "gene", "-o", output).stderr
        rows = [row.split(separator)[:3] for row in Path(output).read_bytes().splitlines()]
        assert rows == [line.split(b",") for line in raw]
        assert f"of {len(raw) - 2} blocks" in said
        assert "Warning" not in said


def test_where_text_is_decoded_cp1252_is_assumed():
    Path("in.csv").write_bytes("g\u00e8ne,p\n\u00e9\u20ac,1\u00d710-3\n".encode("cp1252"))
    with pytest.warns(blockmt.BlockmtWarning, match="was read as cp1252"):
        assert blockmt.read_table("in.csv").to_dict("list") == {
            "g\u00e8ne": ["\u00e9\u20ac"],
            "p": [1e-3],
        }
    said = succeed("adjust", "in.csv", "--block", "g\u00e8ne", "-o", "out.parquet").stderr
    assert "was read as cp1252" in said
    assert pl.read_parquet("out.parquet")["g\u00e8ne"][0] == "\u00e9\u20ac"
    assert "0xe8 is not valid UTF-8" in refusal("compare", "in.csv", "--encoding", "utf-8")


VCF = """##fileformat=VCFv4.2
##FORMAT=<ID=ID,Number=1,Type=String,Description="">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a{}
1 100 v1 A G . PASS . ES:LP:ID 0.2:3:v1{}
1 200 v2 C T . PASS . LP:ES 1:0.1{}
2 100 v3 A C . PASS . ES:SE:LP 0.3:0.1{}
2 300 v4 A C . PASS . ES 0.3{}
""".replace(" ", "\t")


def test_gwas_vcf():
    Path("in.vcf.gz").write_bytes(gzip.compress(VCF.format(*[""] * 5).encode()))
    output = succeed("adjust", "in.vcf.gz", "--window", "1000", "--method", "bh").stdout
    assert column(output, "LP", "\t") == ["3", "1", "", ""]
    assert column(output, "ES", "\t") == ["0.2", "0.1", "0.3", "0.3"]
    assert_close([10 ** -float(x) for x in column(output, "p_adjusted", "\t")[:2]], [0.002, 0.1])
    assert blockmt.read_table("in.vcf.gz")["POS"].tolist() == [100, 200, 100, 300]


def test_gwas_vcf_with_several_studies_or_alleles():
    Path("in.vcf").write_text(VCF.format("\tb", "\t0:2", "\t4:0", "\t0:0:5", "\t0"))
    assert "--p a:LP" in refusal("adjust", "in.vcf")
    assert blockmt.read_table("in.vcf", p="b:LP")["b:LP"].tolist()[:3] == [2, 4, 5]
    Path("in.vcf").write_text(VCF.format(*[""] * 5).replace("0.2:3:", "0.2:3,1:"))
    assert "line 4: LP has a value for each of several alleles" in refusal("compare", "in.vcf")


@pytest.mark.parametrize(
    "write",
    [FRAME.write_ipc, FRAME.write_ipc_stream, lambda path: FRAME.to_pandas().to_feather(path)],
    ids=["file", "stream", "feather"],
)
def test_arrow(write):
    write("in")
    assert_close(adjusted("in")["p_adjusted"], EXPECTED)
    Path("in").write_bytes(Path("in").read_bytes()[:-40])
    assert "is cut off or damaged" in refusal("compare", "in")


def test_a_folder_of_parquet_files():
    os.mkdir("data")
    for number, start in [(2, 0), (10, 3)]:
        FRAME[start : start + 3].write_parquet(f"data/part.{number}.parquet")
    Path("data/_SUCCESS").touch()
    assert_close(adjusted("data")["p_adjusted"], EXPECTED)
    assert "given twice" in refusal("compare", "data", "data/part.2.parquet")
    assert "lies in an input folder" in refusal("adjust", "data", "-o", "data/out.parquet")
    Path("data/more.csv").write_text("gene,p\nd,0.1\n")
    assert f"leaving out '{Path('data/more.csv')}'" in succeed("compare", "data").stderr


def test_a_partitioned_folder_gives_its_keys_as_columns():
    FRAME.to_pandas().replace({"c": "c/1"}).to_parquet("data", partition_cols=["gene"])
    found = adjusted("data")
    assert found["gene"].to_list() == ["a", "a", "b", "b", "c/1", "c/1"]
    assert_close(found["p_adjusted"], EXPECTED)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("saveRDS(iris, 'in')", "an R object (.rds); export the table from R, as with write.csv"),
        ("saveRDS(iris, 'in', compress = FALSE)", "an R object (.rds)"),
        ("save(iris, file = 'in', compress = 'xz')", "an R workspace"),
    ],
)
def test_files_of_r_are_named(code, text, request):
    if request.config.getoption("--without-r"):
        pytest.skip("needs R")
    subprocess.run(["Rscript", "-e", code], check=True)
    assert text in refusal("adjust", "in")


def test_an_old_excel_file_is_named():
    Path("in.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600))
    assert "old Excel file (.xls)" in refusal("adjust", "in.xls")


def test_a_workbook_as_published():
    with xlsxwriter.Workbook("in.xlsx") as book:
        book.add_worksheet("legend").write_column(0, 0, ["Column", "P", "the p-value of a test"])
        sheet = book.add_worksheet("S1")
        sheet.write_row(2, 2, ["locus", "snp", "P"])
        sheet.merge_range(3, 2, 5, 2, 17)
        sheet.write_column(3, 3, ["v1", "v2", "v3", "v4"])
        sheet.write(3, 4, 0.01)
        sheet.merge_range(4, 4, 5, 4, 0.02)
        sheet.write(6, 2, 18)
        sheet.write(8, 4, "* Two-sided, by the Wald test")
    table = blockmt.read_table("in.xlsx")
    assert table["locus"].tolist() == [17, 17, 17, 18]
    pd.testing.assert_series_equal(table["P"], pd.Series([0.01, 0.02, None, None], name="P"))


def test_two_sheets_with_p_values_need_a_choice():
    with xlsxwriter.Workbook("in.xlsx") as book:
        for name, p in [("men", 0.1), ("women", 0.2)]:
            book.add_worksheet(name).write_column(0, 0, ["P", p])
    assert "'men', 'women'; choose one with --sheet" in refusal("adjust", "in.xlsx")
    assert blockmt.read_table("in.xlsx", sheet="women")["P"].tolist() == [0.2]
