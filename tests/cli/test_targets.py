"""Outputs, descriptors, pipes and terminals: no file is lost, and 0 means whole."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from command import BLOCKMT, EXAMPLE, refusal, succeed
from systems import needs_linux

import blockmt

pytestmark = needs_linux
TABLE = "gene\tchr\tpos\tp\n" + "".join(
    f"g{i // 5}\t1\t{i + 1}\t{(i + 1) / 1e3:.4}\n" for i in range(1000)
)
BED = "1\t0\t500\n1\t500\t1000\n"
ADJUST = "blockmt adjust s.tsv --block gene"


@pytest.fixture(autouse=True)
def _inputs(here):
    Path("s.tsv").write_text(TABLE)
    Path("iv.bed").write_text(BED)
    yield
    assert not [name for name in os.listdir() if name.startswith(".blockmt")]


@pytest.fixture
def whole():
    return succeed("adjust", "s.tsv", "--block", "gene").stdout


def shell(line, **options):
    script = f'set -o pipefail; blockmt() {{ {shlex.join(BLOCKMT)} "$@"; }}; {line}'
    return subprocess.run(["bash", "-c", script], capture_output=True, text=True, **options)


@pytest.fixture
def closed_pipe():
    """A pipe whose reader has gone, without a race."""
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    "words",
    [
        "-o /dev/stdout >> log",
        "-q -o /dev/stderr 2>> log",
        "-o /dev/fd/7 7>> log",
        "-o link >> log",
        "-o /proc/self/fd/1 >> log",
    ],
)
def test_a_descriptor_is_written_through(words, whole):
    os.symlink("/dev/stdout", "link")
    assert shell(f"echo OLD > log; {ADJUST} {words}").returncode == 0
    assert Path("log").read_text() == "OLD\n" + whole


def test_a_descriptor_keeps_its_place(whole):
    assert shell(f"(echo A; {ADJUST} -o /dev/stdout; echo Z) > log").returncode == 0
    assert Path("log").read_text() == f"A\n{whole}Z\n"


def test_the_report_follows_the_table_on_one_descriptor(whole):
    assert shell(f"{ADJUST} --report /dev/stdout > o").returncode == 0
    text = Path("o").read_text()
    assert text.startswith(whole)
    assert json.loads(text.removeprefix(whole))["n_tests"] == 1000


@pytest.mark.parametrize("redirection", ["2>&{}", "2>&-", "2>/dev/full"])
def test_a_lost_standard_error_stops_nothing(redirection, closed_pipe, whole):
    lost = redirection.format(closed_pipe)
    warns = "blockmt adjust s.tsv --method group_bh --block gene"
    line = f"{ADJUST} -o out.tsv {lost} && {ADJUST} {lost} && {warns} -o warned.tsv {lost}"
    done = shell(line, pass_fds=[closed_pipe])
    assert (done.returncode, done.stdout, Path("out.tsv").read_text()) == (0, whole, whole)
    assert len(blockmt.read_table("warned.tsv")) == 1000
    assert shell(f"blockmt adjust absent {lost}", pass_fds=[closed_pipe]).returncode == 2


def test_a_closed_report_pipe_leaves_the_table_whole(closed_pipe, whole):
    done = shell(f"{ADJUST} -o out.tsv --report /dev/fd/{closed_pipe}", pass_fds=[closed_pipe])
    assert (done.returncode, Path("out.tsv").read_text()) == (0, whole)


def test_a_closed_table_pipe_leaves_the_report_whole(closed_pipe):
    line = f"blockmt adjust {shlex.quote(str(EXAMPLE))} --block probe --report r >&{closed_pipe}"
    assert shell(line, pass_fds=[closed_pipe]).returncode == 0
    assert json.loads(Path("r").read_text())["n_rejected"] == 811


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("blockmt adjust - --block gene --significant-only -o s.tsv < s.tsv", "its other rows"),
        ("blockmt adjust s.tsv - --block gene < s.tsv", "given twice, also as s.tsv"),
        (f"{ADJUST} >> s.tsv", "standard output is an input"),
        (f"{ADJUST} -o /dev/stdin < s.tsv", "/dev/stdin is an input"),
        (f"{ADJUST} --report o > o", "--report needs a file of its own"),
        ("blockmt adjust - --block gene --report s.tsv < s.tsv", "s.tsv is an input"),
        (f"{ADJUST} -o /dev/fd/3", "/dev/fd/3: Bad file descriptor"),
        (f"{ADJUST} >&-", "standard output: Bad file descriptor"),
        ("blockmt compare s.tsv >&-", "standard output: Bad file descriptor"),
        ("blockmt adjust - <&-", "standard input: Bad file descriptor"),
        (f"{ADJUST} --report r > /dev/full", "standard output: No space left"),
    ],
)
def test_refused_redirections(line, text):
    done = shell(line)
    assert (done.returncode, Path("s.tsv").read_text()) == (2, TABLE)
    assert text in done.stderr.splitlines()[-1]


def test_hard_links_are_one_input():
    os.link("s.tsv", "t.tsv")
    assert "t.tsv is given twice" in refusal("adjust", "s.tsv", "t.tsv", "--block", "gene")


def test_the_intervals_are_not_written_over():
    os.symlink("iv.bed", "link")
    assert "the --intervals file" in refusal(
        "adjust", "s.tsv", "--intervals", "iv.bed", "-o", "link"
    )
    with pytest.raises(ValueError, match="the intervals file"):
        blockmt.correct_files("s.tsv", "iv.bed", intervals=Path("iv.bed"))
    assert Path("iv.bed").read_text() == BED


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["adjust", "s.tsv", "--block", "gene", "-o"], "old.tsv"),
        (["adjust", "s.tsv", "--block", "gene", "--report"], "old.json"),
        (["adjust", "s.tsv", "--block", "gene", "--plot"], "old.png"),
        (["simulate", "--sizes", "2,2", "-o"], "old.csv"),
    ],
)
def test_a_read_only_target_and_a_folder(words, name):
    assert "names a folder" in refusal(*words, f"{name}/")
    assert not Path(name).exists()
    Path(name).write_text("OLD")
    Path(name).chmod(0o444)
    assert f"{name}: the file is read-only" in refusal(*words, name)
    assert Path(name).read_text() == "OLD"


def test_intervals_from_a_pipe():
    expected = succeed("adjust", "s.tsv", "--intervals", "iv.bed").stdout
    assert shell("blockmt adjust s.tsv --intervals <(gzip < iv.bed)").stdout == expected


def test_a_full_temporary_folder_is_named(here):
    os.mkdir("scratch")
    done = shell("ulimit -f 4; TMPDIR=scratch blockmt adjust - --block gene < s.tsv")
    assert f"the temporary folder {here / 'scratch'}: File too large; set TMPDIR" in done.stderr
    assert (done.returncode, os.listdir("scratch")) == (2, [])


def test_help_has_the_common_options_first():
    text = succeed("adjust", "--help").stdout
    assert re.findall(r"^(\w[\w ]+):$", text, re.M)[:2] == [
        "Options",
        "Blocks by genomic region",
    ]
    common = text[: text.index("Blocks by genomic")]
    assert all(f"{flag} " in common for flag in ("--p", "--block", "--method", "--output"))


def test_compare_fits_80_columns():
    terminal, attached = pytest.importorskip("pty").openpty()
    words = [*BLOCKMT, "compare", EXAMPLE, "--block", "probe"]
    subprocess.run(words, stdout=attached, stderr=subprocess.DEVNULL, check=True)
    lines = re.sub(r"\x1b\[\d*m", "", os.read(terminal, 1 << 16).decode()).splitlines()
    for descriptor in (terminal, attached):
        os.close(descriptor)
    assert max(map(len, lines)) < 80
    assert ["trimmed_bh", "803", "743", "no"] in map(str.split, lines)
