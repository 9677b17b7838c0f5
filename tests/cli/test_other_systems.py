"""What would go wrong on Windows, as far as it can be shown anywhere."""

import errno
import hashlib
import io
import os
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from command import EXAMPLE, ROOT, refusal, succeed
from systems import needs_linux

from blockmt._cli import main
from blockmt._io.disk import paths

pytestmark = pytest.mark.usefixtures("here")
TABLE = pl.DataFrame({"gene": ["\u03b1", "\u03b2"] * 500, "p": [0.001, 0.9] * 500})


def is_open(path):
    held = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
    return path in held or path in Path("/proc/self/maps").read_text()


@needs_linux
@pytest.mark.parametrize("flags", [["--block", "gene"], ["--method", "bh", "--by", "gene"]])
@pytest.mark.parametrize("kind", ["csv", "parquet", "ipc", "ipc_stream", "excel"])
def test_the_input_is_closed_before_it_is_replaced(kind, flags, monkeypatch):
    replaced, replace = [], os.replace
    monkeypatch.setattr(
        os, "replace", lambda a, b: replaced.append(is_open(a) or is_open(b)) or replace(a, b)
    )
    getattr(TABLE, f"write_{kind}")("in.xlsx" if kind == "excel" else "in")
    if kind == "excel":
        os.rename("in.xlsx", "in")
    succeed(
        "adjust",
        "in",
        *flags,
        "-o",
        "in",
        "--block-table" if "--block" in flags else "--report",
        "more",
    )
    assert replaced == [False, False]


def test_a_target_that_another_program_holds_is_named(monkeypatch):
    def refuse(source, target):
        raise PermissionError(13, "Access is denied", source)

    TABLE.write_csv("in.csv")
    monkeypatch.setattr(os, "replace", refuse)
    message = refusal("adjust", "in.csv", "--block", "gene", "-o", "out.csv")
    assert (
        "out.csv: Access is denied; if it is open in Excel or another program, close it" in message
    )
    assert os.listdir() == ["in.csv"]


@pytest.mark.parametrize(
    "words",
    [
        "adjust in.csv --block gene",
        "compare in.csv --block gene",
        "methods",
        "simulate --sizes 2 --n-blocks 9 --repetitions 2",
    ],
)
def test_tables_are_utf8_with_lf_whatever_the_console(words, monkeypatch):
    TABLE.write_csv("in.csv")
    piped = io.TextIOWrapper(io.BytesIO(), "cp437", newline="\r\n")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", piped)
        main(words.split(), standalone_mode=False)
    assert piped.buffer.getvalue() == succeed(*words.split()).stdout_bytes


@pytest.mark.parametrize("command", ["", *main.commands])
def test_help_needs_no_more_than_ascii(command):
    assert succeed(*command.split(), "--help").stdout.isascii()


def test_flags_are_offered_with_the_quotes_of_the_shell(monkeypatch):
    Path("in.csv").write_text("id,T|B,B|T\nx,0.1,0.2\n")
    monkeypatch.setattr(paths, "WINDOWS", True)
    assert '--p "T|B..B|T"' in refusal("adjust", "in.csv")


def test_no_kernel_counts_in_a_long():
    """It has 32 bits on Windows, and is the type that Cython gives to a plain literal."""
    for file in (ROOT / "csrc").rglob("*.p[xy][ix]"):
        code = re.sub(r'(?s)""".*?"""|#[^\n]*', "", file.read_text())
        assert not re.findall(r"\blong\b|(?<![>\w])\d+ << (?:3[1-9]|[4-6]\d)\b", code), file


def test_only_inputs_that_do_not_exist_are_expanded(monkeypatch):
    for name in ("res1.csv", "part1.csv", "part2.csv", "in[1].csv", "in1.csv"):
        Path(name).write_text("p1,p2\n0.01,0.5\n" + "0.2,0.9\n" * (name == "in[1].csv"))
    words = "adjust", "part?.csv", "in[1].csv", "--p", "p*", "-o", "res[1].csv", "--method", "bh"
    monkeypatch.setattr(paths, "WINDOWS", True)
    monkeypatch.setattr(sys, "argv", ["blockmt", *words])
    monkeypatch.setattr("click.core.os", SimpleNamespace(name="nt", environ={}, path=os.path))
    main(prog_name="blockmt", standalone_mode=False)
    assert Path("res1.csv").read_text() == "p1,p2\n0.01,0.5\n"
    assert len(Path("res[1].csv").read_text().splitlines()) == 5
    assert "res[2].csv" in refusal("adjust", "res[2].csv")


class ClosedOnWindows(io.BytesIO):
    def write(self, data):
        if data:
            raise OSError(errno.EINVAL, "Invalid argument")
        return 0


@pytest.mark.parametrize("words", ["adjust in.csv --block gene --report r.json", "methods"])
def test_a_closed_pipe_is_no_error_and_loses_no_report(words, monkeypatch):
    TABLE.write_csv("in.csv")
    with monkeypatch.context() as patch:
        patch.setattr(paths, "WINDOWS", True)
        patch.setattr(sys, "stdout", io.TextIOWrapper(ClosedOnWindows()))
        with pytest.raises(SystemExit, match=r"^0$"):
            main(words.split(), standalone_mode=False)
    assert Path("r.json").exists() == ("report" in words)


def test_messages_show_a_path_as_it_is():
    folder = "a\\b"
    os.makedirs(folder)
    TABLE.write_parquet(Path(folder, "in.parquet"))
    Path(folder, "notes.txt").touch()
    words = "adjust", folder, "--method", "bh"
    for said in (
        refusal(*words, "-o", folder),
        refusal(*words, "--plot", f"{folder}.jpg"),
        succeed(*words).stderr,
    ):
        assert f"'{folder}" in said


def test_the_example_has_the_same_bytes_everywhere():
    succeed("adjust", EXAMPLE, "--block", "probe", "--method", "block_bh", "-o", "out.csv")
    assert hashlib.sha256(Path("out.csv").read_bytes()).hexdigest()[:16] == "196648bdd40a2439"


@pytest.mark.parametrize("name", ["polars.read_lines", "polars.io.plugins.register_io_source"])
def test_a_function_that_polars_drops_is_named_with_the_remedy(name, monkeypatch):
    Path("in.csv").write_text('gene,p\n"a",0.1\n')
    monkeypatch.delattr(name)
    said = refusal("adjust", "in.csv", "--method", "bh", "-o", "out.parquet")
    assert re.search(f"has no {name.rpartition('.')[2]}.*pip install", said)
