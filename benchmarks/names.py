"""block_bh with genes' names as labels, against statsmodels' plain BH and R's p.adjust."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from numpy.typing import NDArray
from statsmodels.stats.multitest import fdrcorrection

import blockmt
from blockmt._blocks.labels import group_by_labels

from .measuring import Floats, check, draw, duration, race, table, times, verdict

_ORDERS = ("in runs", "stacked", "shuffled")
_BY_P = "sorted by p"  # as shuffled for us, but the peers' own sort then has nothing to do
_TARGETS = {(20_000, 3): (1.5, 1.5, 1), (60_000, 100): (10, 7, 7), (2_000_000, 4): (4, 3, 1.5)}
_R_TARGETS = {(20_000, 3): 2, (60_000, 100): 5}


def _study(genes: int, size: int, order: str) -> tuple[Floats, NDArray[np.int64]]:
    """The p-values and each one's gene. The genes are in no order of their names."""
    p = draw(genes * size, size)
    ids = np.random.default_rng(0).permutation(5 * genes)[:genes, None].repeat(size, axis=1)
    if order == "stacked":
        return p.T.ravel(), ids.T.ravel()
    places = np.arange(p.size)
    if order != "in runs":
        places = (
            np.argsort(p, axis=None)
            if order == _BY_P
            else np.random.default_rng(1).permutation(p.size)
        )
    return p.ravel()[places], ids.ravel()[places]


def _names(ids: NDArray[np.int64], pattern: str = "ENSG{}") -> pl.Series:
    digits = pl.Series(ids).cast(pl.String).str.zfill(11)
    return pl.select(pl.format(pattern, digits)).to_series()


def _forms(names: pl.Series) -> dict[str, object]:
    """As they come from a file, where pandas' reader makes one object for each distinct text."""
    text = pd.Series(names.to_arrow(), dtype="string[pyarrow]")
    codes, distinct = text.factorize()
    objects = pd.Series(np.asarray(distinct, dtype=object)[codes], dtype=object)
    return {"pandas' text": text, "Polars": names, "Python objects": objects}


def _speeds(genes: int, size: int, order: str, least: float) -> list[str]:
    p, ids = _study(genes, size, order)
    forms, expected = _forms(_names(ids)), blockmt.block_bh(p, ids).adjusted
    jobs: dict[str, Callable[[], object]] = {"peer": lambda: fdrcorrection(p)}
    for name, labels in forms.items():
        check(blockmt.block_bh(p, labels).adjusted, expected)
        jobs[name] = lambda labels=labels: blockmt.block_bh(p, labels)  # type: ignore[misc]
    took = race(jobs, rounds=7, calls=20 if p.size < 10**6 else 1)
    cells = [f"{genes:,} x {size}", order, duration(took["peer"])]
    for name in forms:
        ratio, target = took["peer"] / took[name], least / 2 if "objects" in name else least
        cells.append(
            f"{duration(took[name])}, {times(ratio)}"
            + (f", {verdict(ratio, target)}" if least else "")
        )
    return cells


def against_statsmodels() -> None:
    table(
        "genes x tests | order | statsmodels | pandas' text | Polars | Python objects",
        (
            _speeds(*shape, order, least)
            for shape, targets in _TARGETS.items()
            for order, least in zip((*_ORDERS, _BY_P), (*targets, 0), strict=True)
        ),
    )


def _awkward() -> Iterator[list[str]]:
    def seconds_a_byte(ids: NDArray[np.int64], pattern: str) -> float:
        names = _names(ids, pattern)
        took = race({0: lambda: blockmt.Blocks.from_labels(names)})[0]
        return took / float(names.str.len_bytes().sum())

    ids = _study(60_000, 30, "shuffled")[1]
    usual = seconds_a_byte(ids, "ENSG{}")
    for title, own, pattern in [
        ("a shared start of 60 bytes", ids, "x" * 60 + "{}"),
        ("a shared end of 60 bytes", ids, "{}" + "x" * 60),
        ("2,000 bytes, different in the middle", ids[:200_000], "x" * 994 + "{}" + "x" * 995),
        ("5,000,000 distinct labels", np.random.default_rng(0).permutation(5 * 10**6), "ENSG{}"),
    ]:
        ratio = seconds_a_byte(own, pattern) / usual
        yield [title, times(ratio), verdict(ratio, most=3)]


def _memory(genes: int, size: int) -> list[str]:
    names = _names(_study(genes, size, "shuffled")[1])
    tracemalloc.start()
    blockmt.estimate_n0(np.empty(0), names[:0])  # loads what is imported late
    tracemalloc.reset_peak()
    group_by_labels(names, None)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return [
        f"{genes:,} x {size}",
        f"{peak:.0f} MB",
        verdict(peak, most=genes * (8 * size + 64) / 1e6, unit=" MB"),
    ]


def _sets_on_a_repeated_index(tests: int) -> float:
    p, ids = _study(tests // 5, 5, "shuffled")
    named = pd.Series(p, pd.Index(_names(ids).to_list()))
    rng = np.random.default_rng(0)
    sets = {k: list(named.index[rng.integers(tests, size=100)]) for k in range(500)}
    return race({0: lambda: blockmt.true_discoveries(named, sets)}, rounds=3)[0]


def awkward_labels() -> None:
    table("labels, shuffled | time for each byte, against the usual | target", _awkward())
    print()
    table(
        "genes x tests, shuffled | memory for the labels | target",
        (_memory(*shape) for shape in _TARGETS),
    )
    took = duration(_sets_on_a_repeated_index(500_000))
    print(f"\n500 sets on a repeated index of 500,000 tests: {took}")


def against_r() -> None:
    def rows(folder: str) -> Iterator[list[str]]:
        for (genes, size), least in _R_TARGETS.items():
            for order in _ORDERS:
                p, ids = _study(genes, size, order)
                p.tofile(f"{folder}/p")
                ids.astype(np.int32).tofile(f"{folder}/ids")
                script = ["Rscript", str(Path(__file__).with_name("names.R")), str(p.size)]
                env = os.environ | {"RETICULATE_PYTHON": sys.executable}
                peer, *ours = map(
                    float, subprocess.check_output(script, cwd=folder, env=env).split()
                )
                cells = [
                    f"{duration(own)}, {times(peer / own)}, {verdict(peer / own, least)}"
                    for own in ours
                ]
                yield [f"{genes:,} x {size}", order, duration(peer), *cells]

    with tempfile.TemporaryDirectory() as folder:
        install = ["R", "CMD", "INSTALL", "-l", folder, str(Path(__file__).parents[1] / "r_bridge")]
        subprocess.run(install, check=True, capture_output=True)
        table("genes x tests | order | `p.adjust` | a character vector | a formula", rows(folder))
