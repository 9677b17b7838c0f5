"""Bad files and options: a message with the place and the fix, and nothing lost."""

import errno
import gzip
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from command import BLOCKMT, EXAMPLE, column, refusal, succeed
from systems import needs_posix

from blockmt._io.disk import text as chunks
from blockmt._io.disk.compression import zstd
from blockmt._io.write import writing

GOOD = "gene,p,x\n" + "a,0.5,1\nb,0.9,2\n" * 150
LONG = "gene,p\n" + "".join(f"g{i},0.{i * 7919}\n" for i in range(20_000))


@pytest.mark.parametrize("piece_bytes", [100, 1 << 22])
@pytest.mark.parametrize(
    ("last", "text"),
    [
        ("c,~0.001,1", "in.csv, line 303, column 'p': '~0.001' is not a number; write it"),
        ("c,1.5,1", "in.csv, line 303, column 'p': a p-value must lie in [0, 1], but this is 1.5"),
        ("c,-1e-400,1", "line 303, column 'p': a p-value cannot be negative"),
        ("c,0.1x,1", "line 303, column 'p': '0.1x' is not a number"),
        ("c,0.1 2,1", "line 303, column 'p': '0.1 2' is not a number"),
        ("c,1e,1", "line 303, column 'p': '1e' is not a number"),
        ("c,inf,1", "line 303, column 'p': a p-value must lie in [0, 1]"),
        ("c,0.1", "in.csv, line 303, column 'x': the row ends early"),
        ("c,0.1\nd,0.1,1,1", "line 303, column 'x': the row ends early"),
        ("d,0.1,1,1\nc,0.1", "line 303, after column 'x': the row is too long"),
        (",0.1,1", "in.csv, line 303, column 'gene': the row has a p-value but no block"),
        ('"c,0.1,1', "line 303: a quote opens here and is never closed"),
        ('"c\nc",0.1,1\nc,oops,1', "line 305, column 'p': 'oops' is not a number"),
        ("c,0\0.1,1", "line 303: found a zero byte"),
    ],
)
@pytest.mark.parametrize("gap", ["\n", "b,0.5,1\n"])
def test_a_bad_row(last, text, gap, piece_bytes, here, monkeypatch):
    monkeypatch.setattr(chunks, "PIECE_BYTES", piece_bytes)
    Path("in.csv").write_text(GOOD + gap + last + "\n")
    assert text in refusal("adjust", "in.csv", "--block", "gene")


@pytest.mark.parametrize(
    ("content", "words", "text"),
    [
        ("", [], "in.csv: found no header and no rows"),
        ("gene,P,pval\na,1,1\n", [], "could be the p-value: 'P', 'pval'; choose one with --p"),
        ("gene,padj\na,1\n", [], "('padj' looks adjusted already); name it with --p"),
        ("gene,p,p\na,1,1\n", [], "columns 2 and 3 are all named 'p'"),
        ("gene,logP\na,1\n", ["--p", "logP"], "--scale neglog10 or --scale log"),
        ("a,0.1\nb,0.2\ngene,p\nh,0.3\n", [], "line 1 looks like data, but lies above the header"),
        (GOOD + GOOD, ["--method", "bh"], "if this repeats the header"),
        ("g,p\n" + "a,1,\n" * 300 + "a,1,0.1\n", ["--method", "bh"], "line 302, after column 'p'"),
        (
            'p,w\n0.1,"1,200"\n',
            ["--method", "bh", "--weights", "w"],
            "'1,200' can be read in two ways",
        ),
        (GOOD, [], "(likely block columns: 'gene')"),
        (GOOD, ["--block", "gen"], "unknown --block column 'gen' (closest: 'gene')"),
        (GOOD, ["--block", "gene", "--alpha", "5"], "--alpha must lie strictly between"),
        (GOOD, ["--method", "bh", "--n", "7"], "--n is 7, but there are 300 p-values"),
        (GOOD, ["--method", "bh", "-o", "out.xlsx"], "cannot write .xlsx"),
        (GOOD, ["--method", "bh", "-o", "no/out.csv"], "no/out.csv: No such file"),
        (GOOD, ["--method", "bh", "--report", "in.csv"], "--report needs a file of its own"),
        (GOOD, ["--method", "bh", "--plot", "x.gif"], "--plot must end in"),
        (GOOD, ["--significant-only", "-o", "./in.csv"], "would lose its other rows"),
        (GOOD, ["./in.csv"], "given twice"),
        (GOOD, ["absent.csv"], "absent.csv: No such file"),
        (GOOD, [EXAMPLE], "files of one family need the same columns"),
        (GOOD, ["--window", "5", "--gap", "5"], "give only one of --window, --gap or --intervals"),
        (GOOD, ["--window", "5"], "found no chromosome column"),
        ("chr\tpos\tp\n1\t1,000\t0.5\n", ["--window", "5"], "'1,000' is not a number"),
        ("p,p_adjusted\n1,1\n", ["--method", "bh"], "already has a column 'p_adjusted'"),
    ],
)
def test_a_bad_request(content, words, text, here):
    Path("in.csv").write_text(content)
    assert text in refusal("adjust", "in.csv", *words)
    assert os.listdir() == ["in.csv"]
    assert Path("in.csv").read_text() == content


def test_warnings_and_notes(here):
    Path("in.csv").write_text("gene,FDR,pvalue\nNA,0.5,NA\nNA,0.9,0.7\n")
    said = succeed("adjust", "in.csv", "--block", "gene").stderr
    assert "from the column 'pvalue'" in said
    assert "1 of 2 rows are left out" in said
    assert "Warning: some block labels are the text NA" in said
    assert succeed("adjust", "in.csv", "--p", "fdr", "--method", "bh", "-q").stderr == (
        "Warning: the column 'FDR' looks adjusted already; correction needs the raw p-values\n"
    )


def test_stray_quotes_that_join_rows_are_pointed_out(here):
    Path("in").write_text('g\tnote\tp\na\t"\t0.001\nb\tx\t0.002\nc\t"\t0.9\n')
    assert "quotes join lines 2 to 4" in succeed("adjust", "in", "--method", "bh").stderr


@pytest.mark.parametrize("pack", [gzip.compress, zstd.compress])
@pytest.mark.parametrize("lost", [3, 5000])
def test_a_cut_off_archive(pack, lost, here):
    Path("in").write_bytes(pack(LONG.encode())[:-lost])
    message = refusal("adjust", "in", "--block", "gene")
    assert "in, line " in message
    assert "cut off or damaged" in message


def test_bgzip_cut_between_blocks(here):
    Path("in.csv").write_text(GOOD)
    succeed("adjust", "in.csv", "--block", "gene", "-o", "whole.gz")
    Path("cut.gz").write_bytes(Path("whole.gz").read_bytes()[:-28])
    assert "end marker is missing" in refusal("compare", "cut.gz")


@pytest.mark.parametrize("start", [b"PAR1\x15\x00\x15\x04", b"PK\x03\x04"])
def test_a_broken_binary_file(start, here):
    Path("in").write_bytes(start + bytes(100))
    assert refusal("adjust", "in").startswith("Error: in")


@pytest.mark.parametrize("start", ["", GOOD, GOOD + '"'])
def test_an_endless_line(start, here):
    filler = "x" * 99 + ("\n" if start.endswith('"') else "x")
    Path("in").write_text(start + filler * 250_000)
    assert "no line end within 16 MiB" in refusal("adjust", "in", "--block", "gene")


def test_writing_over_the_input(here):
    Path("in.csv").write_text(GOOD)
    Path("in.csv").chmod(0o640)
    mode = Path("in.csv").stat().st_mode
    succeed("adjust", "in.csv", "--block", "gene", "-o", "in.csv")
    succeed("adjust", "in.csv", "--method", "bh", "--suffix", "_bh", "-o", "in.csv")
    assert column(Path("in.csv").read_text(), "p_adjusted_bh") == ["0.9"] * 300
    assert Path("in.csv").stat().st_mode == mode


@pytest.mark.parametrize("output", ["in.csv", "out.csv.gz", "out.parquet"])
def test_a_full_disk_leaves_nothing(output, here):
    resource = pytest.importorskip("resource")
    Path("in.csv").write_text(LONG)
    done = subprocess.run(
        [*BLOCKMT, "adjust", "in.csv", "-q", "--block", "gene", "-o", output, "--report", "r.json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr.endswith(f"Error: {output}: {os.strerror(errno.EFBIG)}\n")
    assert os.listdir() == ["in.csv"]
    assert Path("in.csv").read_text() == LONG


def test_a_full_disk_under_unbuffered_standard_output(here):
    resource = pytest.importorskip("resource")
    with open("out", "wb") as stream:
        done = subprocess.run(
            [sys.executable, "-u", "-m", "blockmt", "adjust", EXAMPLE, "--block", "probe"],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
            stdout=stream,
            stderr=subprocess.PIPE,
        )
    assert done.returncode == 2


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@needs_posix
def test_an_interrupt_leaves_nothing(number, code, here):
    content = GOOD + "a,0.25,1\n" * 6_000_000
    Path("in.csv").write_text(content)
    with subprocess.Popen(
        [*BLOCKMT, "adjust", "in.csv", "--block", "gene", "-o", "in.csv"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while len(os.listdir()) == 1 and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert (process.returncode, os.listdir()) == (code, ["in.csv"])
    assert Path("in.csv").read_text() == content


def test_a_closed_pipe_ends_quietly():
    words = [*BLOCKMT, "adjust", EXAMPLE, "--block", "probe", "-q"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"probe,")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


def test_an_input_that_changes_between_passes(here, monkeypatch):
    Path("in.csv").write_text(GOOD)
    original = writing.number_cells

    def meddle(*arguments):
        os.utime("in.csv", ns=(0, 0))
        return original(*arguments)

    monkeypatch.setattr(writing, "number_cells", meddle)
    assert "changed while it was being read" in refusal(
        "adjust", "in.csv", "--method", "bh", "-o", "o"
    )
    assert os.listdir() == ["in.csv"]


def test_nan_in_a_column_of_floats_is_a_missing_label(here):
    pl.DataFrame({"g": [1.0, np.nan], "p": [0.01, 0.5]}).write_parquet("in.parquet")
    message = refusal("adjust", "in.parquet", "--block", "g")
    assert "row 2" in message
    assert "'g'" in message
