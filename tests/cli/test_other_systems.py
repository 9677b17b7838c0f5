"""What would go wrong on Windows, as far as it can be shown anywhere."""

import io
import os
import re
import sys
from pathlib import Path

import polars as pl
import pytest
from command import ROOT, refusal, succeed
from systems import needs_linux

from blockmt._cli import boundary, main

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
    monkeypatch.setattr(boundary, "_WINDOWS", True)
    assert '--p "T|B..B|T"' in refusal("adjust", "in.csv")


def test_no_kernel_counts_in_a_long():
    """It has 32 bits on Windows, and is the type that Cython gives to a plain literal."""
    for file in (ROOT / "csrc").rglob("*.p[xy][ix]"):
        code = re.sub(r'(?s)""".*?"""|#[^\n]*', "", file.read_text())
        assert not re.findall(r"\blong\b|(?<![>\w])\d+ << (?:3[1-9]|[4-6]\d)\b", code), file
