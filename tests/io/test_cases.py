"""Small files in the shape of real programs' output, and others of the same kinds."""

import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from cases import assert_close
from command import ROOT, cells_of, column, refusal, succeed
from systems import as_in_the_shell

import blockmt

CASES = ROOT / "tests/data/cases"
NAN = np.nan
pytestmark = pytest.mark.usefixtures("here")


def run_bh(path, flags=""):
    return succeed("adjust", path, "--method", "bh", "-o", "out.tsv", *shlex.split(flags)).stderr


def written(name="p_adjusted"):
    text = Path("out.tsv").read_text("utf-8")
    cells = column(text, name, "\t") if name in text else text.split()[1::3]  # or with no header
    return [float(cell.replace("NA", "nan")) for cell in cells]


def on_disk(text, name="in.txt"):
    Path(name).write_bytes(text.encode())
    return name


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("qtl_gene_level.tsv", "--p p_beta", [0.5, 0.75, 0.75, 0.0001, 0.88]),
        (
            "covariate_rows.assoc.linear",
            "--where TEST=ADD",
            [0.112, NAN, 0.56, NAN, 0.76, NAN, 0.38, NAN],
        ),
        ("not_tested_rows.tsv", "--where status=OK", [0.04, 0.04, NAN, NAN]),
        ("per_group.tsv", "--by group", [0.003, 0.03, 0.04, 0.09, 0.75, 0.9]),
        ("label_nfd.tsv", "--block gene --method block_bh", [0.004, 0.08, 1, 1]),
        ("p_and_mlogp.tsv", "", [0.003, 0.1, 0.015]),
        ("sumstats.vcf", "", -np.log10([0.003, 0.1, 0.015])),
        ("trailing_comment.txt", "", [0.003, 0.6, 0.03]),
        ("annotation_row.txt", "", -np.log10([0.003, 0.1, 0.015])),
        ("two_row_header.xlsx", "--p 3", [0.003, 0.6, 0.03]),
        ("merged_labels.xlsx", "--block gene --method block_bh", [0.004, 0.08, 1, 1]),
        ("typed_p.tsv", "", [3.6e-5, 0.045, 0.6]),
        ("one_bare_column.txt", "", [1.24 / 3, 0.008, 0.77, 0.04]),
        ("untested_rows.diff", "--where status=OK", [0.04, NAN, 0.04, NAN]),
        ("unnamed_last_column.tsv", "--no-row-names", [0.003, 0.6, 0.03]),
        ("unnamed_last_column.tsv", "--row-names", [0.5, 0.5, 0.5]),
        (
            "position_in_id.tsv",
            "--position variant_id --window 1000 --method block_bh",
            [0.004, 0.04, 0.8, 0.024],
        ),
    ],
)
def test_the_right_result(name, flags, expected):
    assert "Warning" not in run_bh(CASES / name, flags)
    assert_close(written(), expected)


@pytest.mark.parametrize(
    ("name", "flags", "texts"),
    [
        ("qtl_gene_level.tsv", "", ["--p p_nominal: one variant's", "--p p_perm:", "--p p_beta:"]),
        ("position_in_id.tsv", "--window 1000", ["names, use --position variant_id"]),
        ("unnamed_last_column.tsv", "", ["row name (--row-names)", "no name (--no-row-names)"]),
        ("headerless_peaks.narrowPeak", "--p 8", ["there is no header", "--no-header"]),
        ("headerless_peaks.narrowPeak", "", ["there is no header"]),
        ("headerless_qtl.txt", "--p 11", ["there is no header"]),
        ("wide_contrasts.tsv", "", ["\n  --p P.value.BvsA\n  --p P.value.CvsA\n", "Give several"]),
        ("two_row_header.xlsx", "", ["give one by its number, as in --p 3"]),
        ("two_p_columns.tsv", "--p up_p --p 3", ["names a column twice"]),
        ("not_tested_rows.tsv", "--where status=ok", ["no row has 'ok'", "'NOTEST', 'OK'"]),
        ("not_tested_rows.tsv", "--where status", ["must be COLUMN=VALUE"]),
        ("sumstats.vcf", "-o out.vcf", ["cannot write .vcf"]),
    ],
)
def test_a_refusal_that_shows_the_way(name, flags, texts):
    message = refusal("adjust", CASES / name, "--method", "bh", *shlex.split(flags))
    assert [text for text in texts if text not in message] == []
    assert "--skip" not in message


@pytest.mark.parametrize(
    ("name", "flags", "text"),
    [
        ("covariate_rows.assoc.linear", "", "use --where TEST=ADD"),
        ("placeholder_label.tsv", "--block gene", "labels are the text -"),
        ("hits_only.csv", "", "--n set to the number of tests"),
        ("rounded_and_log.tsv", "", "use --p 'Log P-value' --scale log"),
    ],
)
def test_a_warning_that_names_the_remedy(name, flags, text):
    said = run_bh(CASES / name, flags).partition("Warning: ")[2]
    assert text in said or as_in_the_shell(text) in said


def test_the_log_column_that_is_pointed_to():
    run_bh(CASES / "rounded_and_log.tsv", "--p 'Log P-value' --scale log")
    assert_close(np.exp(written()), [1.6e-5, 0.02, 0.02, 0.497], rtol=0.03)


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("headerless_peaks.narrowPeak", "--p 8", [0.321, 2.623, 0.524, 0.2, 0.599, 4.722]),
        ("headerless_peaks.narrowPeak", "--window 2000", [0.321, 2.623, 0.524, 0.2, 0.599, 4.722]),
        ("headerless_qtl.txt", "--p 11 --block 1", [0.3, 6e-5, 0.6]),
    ],
)
def test_without_a_header(name, flags, expected):
    done = succeed("adjust", CASES / name, "--method", "bh", "--no-header", *flags.split())
    lines, rows = done.stdout.splitlines(), (CASES / name).read_text().splitlines()
    assert [line.rsplit(maxsplit=2)[0] for line in lines] == rows
    assert_close([float(line.split()[-2]) for line in lines], expected, rtol=2e-3)
    assert len(blockmt.read_table(CASES / name, header=False)) == len(rows)
    with pytest.raises(ValueError, match="header=False"):
        blockmt.read_table(CASES / name)


def test_numbers_may_be_names():
    on_disk("id,2019,3\na,0.01,0.2\nb,0.04,0.5\n")
    run_bh("in.txt", "--p 2019")
    assert_close(written(), [0.02, 0.04])
    assert list(blockmt.read_table("in.txt")) == ["id", "2019", "3"]
    assert "no header" in refusal("adjust", on_disk("a,1\nb,0.04\nc,0.3\n"), "--p", "2")
    run_bh(on_disk("dose,0.5\na,0.01\nb,0.04\n"), "--p 0.5 --header")
    assert_close(written(), [0.02, 0.04])


def test_several_p_value_columns():
    said = run_bh(CASES / "two_p_columns.tsv", "--p down_p --p up_p")
    assert_close(
        written("down_p_adjusted") + written("up_p_adjusted"), [0.006, 0.99, 0.8, 0.99, 0.006, 0.9]
    )
    assert "2 of 6 tests rejected, in 2 of 3 blocks" in said
    run_bh(CASES / "wide_contrasts.tsv", "--p 4 --p 5 --significant-only --suffix _2")
    assert_close(
        written("P.value.BvsA_adjusted_2") + written("P.value.CvsA_adjusted_2"),
        [0.006, 0.02, 0.8, 0.012],
    )


@pytest.mark.parametrize("output", ["out.csv", "out.tsv", "out.parquet"])
@pytest.mark.parametrize("blocks", [None, "g"])
def test_several_columns_equal_a_matrix_in_memory(output, blocks, monkeypatch):
    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", 500)
    p = np.random.default_rng(0).random((90, 2)) ** 5
    p[3, 1] = NAN
    rows = [f"{row % 9},{a},{b}" for row, (a, b) in enumerate(p.tolist())]
    on_disk("\n".join(["g,a,b", *rows]))
    report = blockmt.correct_files("in.txt", output, p=["a", "b"], blocks=blocks)
    expected = blockmt.correct(p, blocks and np.repeat(np.arange(90) % 9, 2).reshape(-1, 2))
    assert report.to_dict() == expected.to_dict()
    table = blockmt.read_table(output, p=["a", "b"])
    assert_close(table[["a_adjusted", "b_adjusted"]], expected.adjusted)


def test_a_tiny_value_in_the_second_column():
    run_bh(on_disk("a,b\n0.5,0.2\n0.9,1e-400\n"), "--p a --p b")
    assert column(Path("out.tsv").read_text(), "b_adjusted", "\t") == ["0.4", "4e-400"]


def test_where_joins_values_by_or_and_columns_by_and():
    on_disk("s,t,g,p\nOK,1,a,0.01\nLOW,1,a,0.02\nOK,2,b,0.03\nFAIL,1,,oops\n")
    run_bh("in.txt", "--where s=OK --where s=LOW --where t=1 --block g")
    assert_close(written(), [0.02, 0.02, NAN, NAN])
    where = {"s": ["OK", "LOW"], "t": 1}
    assert blockmt.read_table("in.txt", where=where)["p"].tolist() == [0.01, 0.02]
    report = blockmt.correct_files("in.txt", where=where, method="bh", nan_policy="raise")
    assert report.n_tests == 2


@pytest.mark.parametrize(
    ("text", "taken"),
    [
        ("pval,mlogp\n0.00123456,2.90849\n0.5,0.30103\n", "pval"),
        ("pval,mlogp\n0.001,2.90849\n0.5,0.30103\n", "mlogp"),
        ("pval,mlogp\n" + "0.512345,0.290438\n" * 300 + "0,412.5\n", "mlogp"),
        ("pval,mlogp\n0.512345,0.290438\n3.1623e-413,412.5\n", "pval"),
    ],
)
def test_of_two_scales_the_more_exact_is_taken(text, taken, monkeypatch):
    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", 500)
    assert f"one quantity; taking {taken!r}" in run_bh(on_disk(text))


def test_two_scales_of_different_quantities():
    assert "several columns" in refusal("adjust", on_disk("pval,mlogp\n0.5,7\n0.001,0.2\n"))


def test_offers_can_be_pasted():
    on_disk(
        "id\tneg|p-value\tneg|fdr\tn_p\thealthy_p_val\tlogp_x\tlog10_p_b\na\t0.1\t1\t7\t0.2\tx\t4\n"
    )
    offers = refusal("adjust", "in.txt").split("\n  ")[1:]
    flags = [offer.splitlines()[0] for offer in offers]
    assert flags == [
        as_in_the_shell("--p 'neg|p-value'"),
        "--p healthy_p_val",
        "--p log10_p_b --scale neglog10",
    ]
    for pasted in flags:
        assert "of 1 tests" in run_bh("in.txt", pasted)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("3 \u00d7 10\u207b\u2074", 3e-4),
        ("1.5x10^-12", 1.5e-12),
        ("2\u00b710\u22123", 2e-3),
        ("4e\u22122**", 0.04),
        ("10\u207b\u00b9\u2070", 1e-10),
        ("0\u00b703 \u2020", 0.03),
        ("5,1\u00a0\u00d7\u00a010\u20138", 5.1e-8),
    ],
)
def test_typeset_numbers(cell, value):
    assert blockmt.read_table(on_disk(f"g\tp\na\t{cell}\nb\t0.5\n"))["p"].tolist() == [value, 0.5]


@pytest.mark.parametrize("cell", ["10-5", "1.2\u00d7105", "0.03a", "<1\u00d7105"])
def test_what_cannot_be_read_is_not_advised_away(cell):
    message = refusal("adjust", on_disk(f"g\tp\na\t{cell}\nb\t0.5\n"), "--method", "bh")
    assert "line 2" in message
    assert "NA" not in message


def test_a_typed_p_value_shows_that_a_line_is_no_comment():
    text = "g,p\na,0.02\n# of kids,n.s.\n# of visits,<.001\n# end, at last, p < 1\ne,>0.4\n"
    assert "leaving out 1 line of comment" in run_bh(on_disk(text))
    assert_close(written(), [0.04, 1, 0.004, 1])


def test_zero_is_one_label_with_either_sign():
    pl.DataFrame({"dose": [-0.0, 1, 0, 1], "p": [0.04, 0.5, 0.9, 0.5]}).write_parquet("in.parquet")
    report = blockmt.correct_files("in.parquet", by="dose", method="bh", verbose=False)
    assert (report.family_table()["family"].tolist(), report.n_rejected) == (["0", "1"], 0)


@pytest.mark.parametrize("hits", [[], ["--significant-only"]])
def test_a_tiny_block_p_shows_in_the_rows(hits):
    path = on_disk("g,p,own\na,0.9,1e-500\nb,0.5,0.5\nb,0.4,0.5\n")
    flags = ["--p", "p", "--block", "g", "--block-p", "own", "--method", "stagewise", *hits]
    assert "a,0.9,1e-500,2e-500,TRUE" in succeed("adjust", path, *flags).stdout


def test_rows_that_start_with_a_hash_are_kept():
    assert "leaving out 2 lines of comment" in run_bh(
        on_disk("g\tp\n#1\t0.1\n# x\n#N/A\tNA\n# 2\t0.2\n#end\n")
    )
    assert_close(written(), [0.2, NAN, 0.2])


@pytest.mark.parametrize(
    ("program", "header", "row"),
    [
        ("GEMMA", "chr rs ps p_wald", "1 v {} 0.5"),
        ("EPACTS", "#CHROM BEGIN END MARKER_ID PVALUE", "1 {} 9999 v 0.5"),
        ("MAGMA", "GENE CHR START STOP NSNPS ZSTAT P", "g 1 {} 9999 4 1.2 0.5"),
        ("BED", "#chrom chromStart chromEnd pvalue", "1 {} 9999 0.5"),
        ("BOLT-LMM", "SNP CHR BP GENPOS P_BOLT_LMM_INF", "v 1 {} 0.001 0.5"),
        ("REGENIE", "CHROM GENPOS TEST LOG10P", "1 {} ADD 0.5"),
        ("GWAS Catalog", "CHR_ID CHR_POS P-VALUE PVALUE_MLOG", "1 {} 5E-1 0.30103"),
    ],
)
def test_coordinates(program, header, row):
    on_disk("\n".join([header, *map(row.format, (10, 20, 1500))]).replace(" ", "\t"))
    said = run_bh("in.txt", "--window 1000")
    assert "of 2 blocks" in said
    assert "Warning" not in said


def test_the_cases_with_coordinates():
    assert "of 3 blocks" in run_bh(CASES / "position_ps.tsv", "--window 1000")
    assert "from the column 'BP'" in run_bh(
        CASES / "genpos_and_bp.tsv", "--window 9 --p P_BOLT_LMM"
    )


def test_a_bed_start_counts_from_zero():
    on_disk("1\t0\t10\n1\t10\t20\n", "iv.bed")
    on_disk("chrom\tchromStart\tp\n1\t0\t0.5\n1\t10\t0.5\n")
    assert "of 2 blocks" in run_bh("in.txt", "--intervals iv.bed")


@pytest.mark.parametrize(
    "text", ["g1 A 0.01\n", "g1 P 0.01\ng2 A 0.3\n", "g1 A 0.01\ng2 P 0.3\ng3 A 0.4\n"]
)
def test_a_row_of_data_is_not_taken_for_the_header(text):
    assert "--no-header" in refusal("adjust", on_disk(text), "--p", "3", "--method", "bh")


def test_a_name_that_is_a_number_comes_before_the_place():
    run_bh(on_disk("2\t0.5\n0.01\tx\n0.5\ty\n"), "--p 2")
    assert_close(written(), [0.02, 0.5])


@pytest.mark.parametrize("separator", ["\t", ","])
def test_bars_in_the_names_are_no_separator(separator):
    text = "id neg|score neg|p-value pos|p-value\na 0.1 0.01 0.9\nb 0.2 0.5 0.5\n"
    path = on_disk(text.replace(" ", separator))
    assert as_in_the_shell("--p 'neg|p-value'") in refusal("adjust", path, "--method", "bh")


@pytest.mark.parametrize(
    "name",
    [
        "1:1200:A:G",
        "chr1_1200_A_G_b38",
        "1-1200-A-G",
        "CHR01:1200",
        "1:1200_A/G",
        "chr1:1200[b37]A,G",
    ],
)
def test_a_position_in_a_name(name):
    rows = f"CHR\tID\tP\n9\t{name}\t0.01\n8\t1:1999:C:T\t0.02\n8\tX:1200:C:T\t0.5\n8\t.\tNA\n"
    run_bh(on_disk(rows), "--position ID --window 1000 --block-table blocks.csv")
    blocks = cells_of("blocks.csv")
    assert (blocks["block_start"], blocks["size"]) == (["1000", "1000"], ["2", "1"])
    assert blocks["block_chromosome"][1] == "X"
    run_bh("in.txt", "--chromosome CHR --position ID --gap 1000 --block-table blocks.csv")
    assert cells_of("blocks.csv")["size"] == ["1", "2"]


@pytest.mark.parametrize("name", ["rs12", "rs12:1200:A:G", "1:1200.5"])
def test_a_name_without_a_position(name):
    path = on_disk(f"ID\tP\n1:5:A:G\t0.1\n{name}\t0.2\n")
    message = refusal("adjust", path, "--position", "ID", "--window", 9)
    assert f"line 3, column 'ID': {name!r} does not start with a chromosome" in message


def test_rows_that_are_marked_as_not_tested():
    said = run_bh(CASES / "untested_rows.diff")
    assert "as not tested ('NOTEST')" in said
    assert said.count("use --where status=OK") == 1
    assert "as not tested ('LOWDATA', 'not tested')" in run_bh(
        on_disk("Status,p\nOK,0.1\nLOWDATA,1\nnot tested,1\n")
    )
    assert "Warning" not in run_bh(on_disk("status,p\nOK,0.1\nNOTEST,NA\nOK,1\n"))
    assert "Warning" not in run_bh(CASES / "untested_rows.diff", "--by status")


@pytest.mark.parametrize(
    ("text", "count"),
    [("0.03\n", 1), ("1\n0.5\n", 2), ("NA\n0.5\n\n1e-3\n", 2), ("p = .01\np <.001\nn.s.\n", 3)],
)
def test_one_bare_column(text, count):
    said = run_bh(on_disk(text))
    assert "the only column, which has no header" in said
    assert f"of {count} tests" in said
    assert len(Path("out.tsv").read_text().splitlines()) == text.count("\n")


def test_a_bare_column_that_may_have_a_header():
    message = refusal("adjust", on_disk("0\n0.5\n0.25\n"), "--method", "bh")
    assert "--p 0  (if the first line, 0, is a name)\n  --no-header" in message
    assert "of 2 tests" in run_bh("in.txt", "--p 0")
    assert "of 3 tests" in run_bh("in.txt", "--no-header")


@pytest.mark.parametrize(
    "name",
    [
        *("ProbF", "Probt", "ProbChiSq", "Prob > F", "Prob>|t|", "Pr > ChiSq", "Sig.", "P>|t|"),
        *("P>|z|", "Sig. (2-tailed)", "Asymp. Sig. (2-sided)", "Sig...2.tailed."),
    ],
)
def test_the_names_of_other_programs(name):
    assert f"from the column {name!r}" in run_bh(on_disk(f"term\t{name}\na\t0.01\nb\t0.5\n"))


@pytest.mark.parametrize(
    "table", ["pt,x\n0.1,7\n", "sig,x\n0.1,7\n", "Sig.,x\n0,7\n1,8\n", "Sig.,x\n**,7\nns,8\n"]
)
def test_names_that_only_look_like_those(table):
    assert "found no p-value column" in refusal("adjust", on_disk(table), "--method", "bh")
    assert "p" not in blockmt.read_table("in.txt").attrs


def test_a_usual_name_comes_before_those():
    assert "from the column 'p'" in run_bh(on_disk("Sig.,p,ProbF\n0.5,0.01,0.2\n"))


def test_one_is_singular():
    summary = blockmt.correct([0.01, 0.9], [1, 2], by=[1, 1], method="stagewise").summary()
    assert "in 1 family\n1 block selected; 1 of 2 tests rejected, in 1 of 2 blocks" in summary
    assert "leaving out 1 line of comment" in run_bh(on_disk("a,p\nx,0.1\n# end\n"))
