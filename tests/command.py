"""Runs the command line in this process."""

import csv
import io
import sys
from pathlib import Path

import numpy as np
from cases import assert_same_bits
from click.testing import CliRunner

from blockmt._cli import main

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "blockmt" / "datasets" / "leukemia.csv.gz"
BLOCKMT = [sys.executable, "-m", "blockmt"]


def run(*words, stdin=None):
    return CliRunner().invoke(main, list(map(str, words)), input=stdin, catch_exceptions=False)


def succeed(*words, stdin=None):
    result = run(*words, stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return result


def refusal(*words):
    """The message of a run that must fail cleanly."""
    result = run(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr


def column(text, name, separator=","):
    return [row[name] for row in csv.DictReader(io.StringIO(text, newline=""), delimiter=separator)]


def cells_of(path):
    """The columns of a CSV file, as text."""
    with open(path, newline="", encoding="utf-8") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def assert_block_table(cells, wanted, significant_only=False):
    """The cells of a file against `Result.block_table()`, whose leads count from 0."""
    if significant_only:
        wanted = wanted[(wanted["n_rejected"] > 0) | wanted.get("selected", False)]
    names = [name.partition("_")[0] if name not in wanted else name for name in cells]
    assert list(dict.fromkeys(names)) == list(wanted)
    for name, values in wanted.items():
        own = [column for column, kind in zip(cells.values(), names, strict=True) if kind == name]
        if name in ("family", "block"):
            labels = [label if isinstance(label, tuple) else [label] for label in values]
            assert list(zip(*own, strict=True)) == [tuple(map(str, label)) for label in labels]
            continue
        words = {"NA": "nan", "TRUE": "1", "FALSE": "0"}
        found = np.array([float(words.get(cell, cell)) for cell in own[0]]) - (name == "lead")
        assert_same_bits(found, values.to_numpy(float, na_value=np.nan))
