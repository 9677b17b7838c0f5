"""Runs the command line in this process."""

import csv
import io
import sys
from pathlib import Path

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
