"""The block table of files, read in many chunks, against that of `Result`."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from cases import BY_CANDIDATES, METHODS, mixed_study, quiet
from command import BLOCKMT, assert_block_table, cells_of, refusal, succeed
from systems import needs_linux

import blockmt
from blockmt import Blocks
from blockmt._drivers.files import candidate_rows, passes, solutions
from blockmt._io.disk import text as chunks
from blockmt._io.formats import columnar
from blockmt._io.read.reader import BatchReader
from blockmt._io.write import block_table
from blockmt._stats.methods import find_method

pytestmark = quiet
P, LABELS = mixed_study(1500, 40)
P[::50], P[LABELS[3] == LABELS] = np.nan, np.nan
P[P > 0.01] = P[P > 0.01].round(2)  # tied leads
RNG = np.random.default_rng(4)
STUDY = pl.DataFrame(
    {
        "gene": [f"g{label}" for label in LABELS],
        "tissue": RNG.choice(["lung", "liver"], P.size),
        "chr": np.repeat(["1", "X"], P.size // 2),
        "pos": np.tile(np.cumsum(RNG.integers(1, 100, P.size // 2)), 2),
        "p": P,
        "p2": RNG.permutation(P),
    }
)
STREAMING = [name for name in METHODS if blockmt.METHODS[name].streams]
GENES, FILES, SPLIT = STUDY["gene"].to_numpy(), ["1.tsv", "2.parquet"], 600


@pytest.fixture(autouse=True)
def _small_chunks(here, monkeypatch):
    monkeypatch.setattr(chunks, "PIECE_BYTES", 9000)
    monkeypatch.setattr(columnar, "ROWS_AT_A_TIME", 400)
    monkeypatch.setattr(block_table, "ROWS_AT_A_TIME", 25)
    STUDY[:SPLIT].write_csv("1.tsv", separator="\t")
    STUDY[SPLIT:].write_parquet("2.parquet")


def table_of(files, output=None, name="blocks.csv", **options):
    blockmt.correct_files(files, output, block_table=name, verbose=False, **{"p": "p"} | options)
    return cells_of(name) if name.endswith(".csv") else None


def among_both(**options):
    """With the leads counted through both files."""
    table = table_of(FILES, **options)
    before = [{"1.tsv": 0, "2.parquet": SPLIT}[name] for name in table.pop("lead_file")]
    return table | {"lead_row": np.add(before, np.array(table["lead_row"], int)).astype(str)}


def in_text(text, **options):
    Path("in.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return table_of("in.csv", **{"blocks": "g", "method": "block_bh"} | options)


@pytest.mark.parametrize("method", [*STREAMING, *BY_CANDIDATES])
@pytest.mark.parametrize(("hits", "room"), [(False, 0), (True, 0), (True, 1 << 26)])
def test_methods_that_stream_still_do(method, hits, room, monkeypatch):
    monkeypatch.setattr(candidate_rows, "HELD_BYTES", room)
    monkeypatch.setattr(passes, "CACHE_BYTES", room)
    if hits or method in STREAMING:
        monkeypatch.delattr(solutions, "load")
    table = among_both(blocks="gene", method=method, significant_only=hits)
    assert_block_table(table, blockmt.correct(P, GENES, method=method).block_table(), hits)


@pytest.mark.parametrize("method", ["block_bh", "stagewise"])
@pytest.mark.parametrize("kind", ["window", "gap", "intervals"])
def test_regions(kind, method):
    intervals = [(name, at, at + 3000) for name in "1X" for at in range(0, 40_000, 4000)]
    size = {"window": 2000, "gap": 96, "intervals": intervals}[kind]
    more = {"outside": "drop"} if kind == "intervals" else {}
    regions = getattr(Blocks, f"from_{kind.rstrip('s')}s")(STUDY["chr"], STUDY["pos"], size, **more)
    table = among_both(method=method, **{kind: size}, **more)
    assert list(table)[:2] == ["block_chromosome", "block_start"]
    assert_block_table(table, blockmt.correct(P, regions, method=method).block_table())


@pytest.mark.parametrize("by", [None, "tissue"])
@pytest.mark.parametrize("blocks", [None, "gene"])
def test_several_columns(blocks, by):
    table = among_both(p=["p", "p2"], blocks=blocks, by=by)
    both = STUDY.select("p", "p2").to_numpy().ravel()
    labels = GENES if blocks else np.arange(1, P.size + 1)
    families = by and STUDY[by].to_numpy().repeat(2)
    wanted = blockmt.correct(both, labels.repeat(2), by=families).block_table()
    rows, columns = np.divmod(wanted["lead"], 2)
    assert table.pop("lead_column") == [["p", "p2"][column] for column in columns]
    if not blocks:
        assert table.pop("block_name") == GENES[rows].tolist()
    assert_block_table(table, wanted.assign(lead=rows))


@pytest.mark.parametrize("method", ["block_bh", "bh"])
def test_rows_that_are_not_tests_keep_their_numbers(method):
    chosen = STUDY.with_row_index().filter(tissue="lung").to_pandas().set_index("index")
    wanted = blockmt.correct(chosen["p"], chosen["gene"], method=method).block_table()
    assert_block_table(among_both(blocks="gene", where="tissue=lung", method=method), wanted)


def test_the_order_does_not_follow_the_codes(monkeypatch):
    """Threads hand out the codes in any order: here, from the last row to the first."""
    usual, read = table_of(FILES, blocks=["gene", "chr"], by="tissue"), BatchReader.read

    def prepare(reader, threads):
        for part in reversed(list(reader.sources.map(lambda part: part, "", 1))):
            read(reader, part)

    monkeypatch.setattr(BatchReader, "prepare", prepare)
    assert table_of(FILES, blocks=["gene", "chr"], by="tissue") == usual
    wanted = blockmt.correct(P, GENES).block_table()
    assert_block_table(among_both(blocks="gene"), wanted)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"significant_only": True},
        {"method": "bonferroni", "by": "f"},
        {"method": "holm", "significant_only": True},
        {"method": "stagewise"},
    ],
)
def test_values_below_the_floats(options):
    filler = "c,x,0.9\n" * 1994  # so that the block a spans chunks
    text = f"g,f,p\na,x,1e-400\nb,x,1e-450\nz,x,1e-400\n{filler}a,x,1e-500\nb,x,0.5\nz,x,0\n"
    table = in_text(text, output="out.csv", **options)
    rows = [table["block"].index(label) for label in "abz"]
    assert [table["lead_row"][row] for row in rows] == ["1998", "2", "2000"]
    assert [table["p_min"][row] for row in rows] == ["1e-500", "1e-450", "0.0"]
    tests = cells_of("out.csv")
    leads = [tests["p_adjusted"][tests["p"].index(p)] for p in ("1e-500", "1e-450", "0")]
    assert [table["p_adjusted"][row] for row in rows] == leads
    if "simes" in table:
        assert (table["simes"][0], table["q_value"][0]) == ("2e-500", "4e-500")


def test_labels_stay_the_users_text():
    labels = ["01", "1", "1.0", "NA", "=1+1", 'a "b", c', "two\nlines", "e\u0301", "1-Mar", "#x"]
    quoted = (label.replace('"', '""') for label in [*labels, "\u00e9", " 01 "])
    text = "g,p\n" + "".join(f'"{label}",0.5\n' for label in quoted)
    assert in_text(text)["block"] == labels
    in_text(text, name="blocks.parquet")
    assert pl.read_parquet("blocks.parquet")["block"].to_list() == labels


def test_a_chromosome_has_its_first_spelling():
    table = in_text("chr,pos,p\nchr2,15,0.1\n2,5,0.1\nChr1,5,0.1\n", blocks=None, window=10)
    assert table["block_chromosome"] == ["chr2", "chr2", "Chr1"]
    assert table["block_start"] == ["0", "10", "0"]


def test_a_code_page_and_decimal_commas():
    Path("in.csv").write_bytes(b"g;\xe9;p\n\xe4;x;0,25\n")
    table_of("in.csv", name="blocks.txt", blocks=["g", "2"], method="bonferroni")
    header, row = Path("blocks.txt").read_bytes().splitlines()
    assert header.startswith(b"block_g;block_\xe9;size;")
    assert row == b"\xe4;x;1;1;0,25;0,25;0,05;0"
    done = succeed("adjust", "in.csv", "--block", "g", "-o", "o.pq", "--block-table", "b.pq")
    assert done.stderr.count("read as cp1252") == 1
    assert pl.read_parquet("b.pq")["block"].to_list() == ["\u00e4"]


@pytest.mark.parametrize("name", ["b.parquet", "b.tsv.gz", "b.csv.zst", "b.bz2", "b.txt.xz"])
def test_formats(name):
    options = {"blocks": "gene", "method": "stagewise"}
    table_of(FILES, name=name, **options)
    table_of(FILES, **options)
    found, plain = blockmt.read_table(name), blockmt.read_table("blocks.csv")
    if name == "b.parquet":
        plain["selected"] = plain["selected"] == "TRUE"
    assert found.equals(plain)


@pytest.mark.parametrize("method", ["block_bh", "bh", "stagewise"])
@pytest.mark.parametrize("options", [{}, {"by": "g"}, {"significant_only": True}, {"window": 5}])
@pytest.mark.parametrize("rows", ["", "a,1,1,NA\n", ",,,NA\n"])
def test_no_tests(rows, options, method):
    table = in_text("g,chr,pos,p\n" + rows, method=method, **options)
    assert table["n_rejected"] == []


@pytest.mark.parametrize("method", ["block_bh", "holm", "bh", "none", "tree_bh", "stagewise"])
def test_it_says_when_the_list_is_not_covered(method):
    words = ["--block", "gene", "--p", "p", "--method", method, "--report", "r.json", "-q"]
    said = succeed("adjust", "1.tsv", *words, "--block-table", "b.tsv").stderr
    found = [w for w in json.loads(Path("r.json").read_text())["warnings"] if "--block-table" in w]
    assert len(found) == (not blockmt.METHODS[method].covers_blocks)
    assert all(text in said and find_method(method).lists in text for text in found)


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("--block g --block-table bad.csv", "--block-table needs a file of its own, and bad.csv"),
        ("--block g --block-table out.csv", "out.csv is in use"),
        ("--block g --block-table r --report r", "r is in use"),
        ("--block g --block-table - -o -", "standard output is in use"),
        ("--block g --block-table .", "names a folder"),
        ("--block g --block-table no/b.csv", "no/b.csv: No such file"),
        ("--block g --block-table b.xlsx", "end --block-table in .csv"),
        ("--method bh --block-table b.csv", "--block-table needs blocks"),
        ("--block g --block-table b.csv", "line 3002"),
    ],
)
def test_refusals_come_before_the_rows_and_leave_nothing(words, text):
    Path("bad.csv").write_text("g,p\n" + "a,0.5\n" * 3000 + "a,7\n")
    before = set(os.listdir())
    assert text in refusal("adjust", "bad.csv", "-o", "out.csv", *words.split())
    assert set(os.listdir()) == before


@needs_linux
def test_no_output_appears_if_the_block_table_fails():
    words = ["adjust", "1.tsv", "--block", "gene", "-o", "out.csv", "--report", "r.json"]
    assert "/dev/full: No space" in refusal(*words, "--block-table", "/dev/full")
    assert sorted(os.listdir()) == FILES


def test_it_is_whole_when_the_reader_of_the_rows_leaves():
    pl.concat([STUDY] * 20).write_csv("long.csv")
    words = ["adjust", "long.csv", "--block", "gene", "--p", "p", "--block-table", "blocks.csv"]
    with subprocess.Popen([*BLOCKMT, *words, "-q"], stdout=subprocess.PIPE) as process:
        process.stdout.read(1)
        process.stdout.close()
    wanted = blockmt.correct(np.tile(P, 20), np.tile(GENES, 20)).block_table()
    assert_block_table(cells_of("blocks.csv"), wanted)
