"""Matrices in files: the time must follow the number of cells, however they are laid out."""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from blockmt import p_adjust

from .measuring import check, draw, duration, race, run_measured, table, times, verdict

ROWS, NARROW, WIDE = 2000, 500, 5000


def _write(values: pl.DataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        values.write_parquet(path)
    else:
        values.write_csv(path, separator="," if path.suffix == ".csv" else "\t")


def _layouts(folder: Path, source: str, target: str) -> list[object]:
    p, jobs = draw(ROWS * WIDE, WIDE), {}
    for width, values in [(NARROW, p[:, :NARROW]), (WIDE, p), (1, p.reshape(-1, 1))]:
        _write(pl.DataFrame(values, orient="row"), path := folder / f"{width}{source}")
        words = ["adjust", path, "--p", "column_0..", "--method", "bh", "-q"]
        words += ["-o", folder / f"out{width}{target}"]
        jobs[width] = partial(run_measured, sys.executable, "-m", "blockmt", *words)
    took, out = race(jobs, rounds=3), folder / f"out{WIDE}{target}"
    read = partial(pl.read_csv, separator="," if target == ".csv" else "\t")
    found = (pl.read_parquet if target == ".parquet" else read)(out)
    check(found[:, WIDE::2].to_numpy(), p_adjust(np.ravel(p), "bh"))
    row: list[object] = [f"{source[1:]} to {target[1:]}", duration(took[WIDE])]
    for other, most in [(NARROW, 12), (1, 3)]:
        ratio = took[WIDE] / took[other]
        row.append(f"{times(ratio)} ({verdict(ratio, most=most)})")
    return row


def against_one_column() -> None:
    formats = [(".tsv", ".tsv"), (".csv", ".tsv"), (".parquet", ".parquet"), (".tsv", ".parquet")]
    with TemporaryDirectory() as folder:
        titles = f"{ROWS:,} rows | {WIDE:,} columns | against {NARROW} | against all in one column"
        table(titles, (_layouts(Path(folder), *pair) for pair in formats))
