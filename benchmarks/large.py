"""More tests than memory should have to hold: in files, and on a Dask cluster."""

import gzip
import json
import os
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
import polars as pl

import blockmt

from .files import ADJUST, eqtl_table
from .measuring import TESTS, check, duration, run_measured, table, times, verdict

FOR_HITS = ("bh", "by", "storey_bh", "holm", "leave_out_bh", "trimmed_bh", "adaptive_trimmed_bh")
_PARTITIONS, _ROWS, _BLOCK = 200, 5 * 10**6, 1000


def _write_copies(study: pl.DataFrame, copies: int, path: Path) -> None:
    body = study.select("gene", "pvalue").write_csv(separator="\t", include_header=False)
    member = gzip.compress(body.encode(), 1)
    with path.open("wb") as stream:
        stream.writelines([gzip.compress(b"gene\tpvalue\n"), *[member] * copies])


def _peak_target(peak: float) -> str:
    return "at most 600 MB" + ": **missed**" * (peak > 600)


def every_row() -> None:
    study = eqtl_table()

    def lines(folder: str) -> Iterator[list[str]]:
        source, report = Path(folder, "in.tsv.gz"), Path(folder, "report.json")
        runs = [("adaptive_block_bh", 5), ("adaptive_block_bh", 20), ("bh", 5), ("leave_out_bh", 5)]
        for method, copies in runs:
            _write_copies(study, copies, source)
            options = "--method", method, "--report", report, "-o", os.devnull
            seconds, peak = run_measured(*ADJUST, source, *options)
            rows = copies * TESTS
            check(json.loads(report.read_text())["n_tests"], rows)
            target = _peak_target(peak) if blockmt.METHODS[method].streams else ""
            yield [f"`{method}`", f"{rows:,}", duration(seconds), f"{peak:,.0f} MB", target]

    with tempfile.TemporaryDirectory() as folder:
        table("gzip TSV, 100,000 blocks | rows | time | peak memory | target", lines(folder))


def hits_only() -> None:
    study, copies = eqtl_table(signals=0.026), 20
    p = np.tile(study["pvalue"].to_numpy(), copies)
    genes = np.tile(np.arange(TESTS, dtype=np.int32) // 100, copies)

    def lines(source: Path, target: Path) -> Iterator[list[str]]:
        for method in FOR_HITS:
            options = "--method", method, "--significant-only", "-o", target
            seconds, peak = run_measured(*ADJUST, source, *options)
            written = pl.read_csv(
                target, separator="\t", schema_overrides={"p_adjusted": pl.Float64}
            )
            expected = blockmt.correct(p, genes, method=method)
            assert np.array_equal(written["pvalue"], p[expected.reject])
            assert np.array_equal(written["p_adjusted"], expected.adjusted[expected.reject])
            share = f"{written.height:,} ({written.height / p.size:.2%})"
            yield [f"`{method}`", share, duration(seconds), f"{peak:,.0f} MB", _peak_target(peak)]

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.tsv.gz")
        _write_copies(study, copies, source)
        titles = "`--significant-only`, 2e8 rows | hits | time | peak memory | target"
        table(titles, lines(source, Path(folder, "hits.tsv")))


def _write_tissues(rows: int, folder: Path) -> None:
    """20,000 genes in each of 50 tissues, which take turns row by row; one test in 1e4 is a hit."""
    rng = np.random.default_rng(0)
    genes = pl.Series([f"ENSG{number:011}" for number in range(20_000)])
    tissues = pl.Series([f"tissue_{number}" for number in range(50)])
    for start in range(0, rows, TESTS):
        places, p = np.arange(start, start + TESTS), rng.random(TESTS)
        p[rng.integers(TESTS, size=TESTS // 10**4)] *= 1e-9
        labels = {
            "gene": genes.gather(places // (rows // 20_000)),
            "tissue": tissues.gather(places % 50),
        }
        part = pl.DataFrame({**labels, "pvalue": p, "w": rng.integers(1, 100, TESTS) / 10})
        part.write_parquet(folder / f"{start:012}.parquet")


_JOBS: dict[str, dict[str, str]] = {
    "plain": {"method": "adaptive_block_bh"},
    "`--by`": {"method": "adaptive_block_bh", "by": "tissue"},
    "`--by`, `trimmed_bh`": {"method": "trimmed_bh", "by": "tissue"},
    "`--weights`, `block_bh`": {"method": "block_bh", "weights": "w"},
    "`stagewise`": {"method": "stagewise"},
    "`tree_bh`": {"method": "tree_bh"},
}


def with_options() -> None:
    """The answers are checked at the smaller size."""
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in _JOBS}
    for rows in (5 * TESTS, 20 * TESTS):
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as out:
            _write_tissues(rows, Path(folder))
            target, small = Path(out, "hits.parquet"), rows == 5 * TESTS
            study = pl.read_parquet(folder) if small else None
            for name, options in _JOBS.items():
                flags = [word for key, value in options.items() for word in (f"--{key}", value)]
                command = *ADJUST, folder, *flags, "--significant-only", "-o", target
                found[name].append(
                    sorted(run_measured(*command) for _ in range(1 + 2 * small))[small]
                )
                if study is not None:
                    expected = cast(Any, blockmt.correct)("pvalue", "gene", data=study, **options)
                    written = pl.read_parquet(target)["p_adjusted"]
                    assert np.array_equal(written, expected.adjusted[expected.reject])

    def line(name: str) -> list[str]:
        (seconds, peak), (_, later) = found[name]
        slower, growth = seconds / found["plain"][0][0], later / peak
        took = f"{duration(seconds)}, {times(slower)}"
        took += f" ({verdict(slower, most=1.5)})" * (name == "`--by`")
        return [
            name,
            took,
            f"{peak:,.0f} MB ({_peak_target(peak)})",
            f"{times(growth)} ({verdict(growth, most=1.2)})",
        ]

    table("hits of 5e7 Parquet rows | time | peak memory | at 2e8 rows", map(line, _JOBS))


def _partition(number: int) -> pd.DataFrame:
    """Uniform p-values, of which one in a thousand is made a million times smaller."""
    p = np.random.default_rng(number).random(_ROWS)
    p[::1000] *= 1e-6
    return pd.DataFrame({"gene": (number * _ROWS + np.arange(_ROWS)) // _BLOCK, "p": p})


def _bh_by_sorting() -> int:
    """The count of BH's hits, which all lie far below 1e-3 here."""
    parts = (_partition(number)["p"].to_numpy() for number in range(_PARTITIONS))
    small = np.sort(np.concatenate([p[p < 1e-3] for p in parts]))
    line = 0.05 * np.arange(1, small.size + 1) / (_PARTITIONS * _ROWS)
    return int(np.flatnonzero(small <= line)[-1]) + 1


def _own_peak() -> float:
    """In MB. Linux's other figure would include the peak of the parent process."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def on_dask() -> None:
    frames, distributed = map(import_module, ("dask.dataframe", "distributed"))
    ddf = frames.from_map(_partition, range(_PARTITIONS), meta=_partition(0)[:0])
    cluster = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}

    def lines() -> Iterator[list[str]]:
        for method in ("adaptive_block_bh", "bh", "adaptive_trimmed_bh"):
            with distributed.Client(host="127.0.0.1", **cluster) as client:
                start = time.perf_counter()
                report, lazy = blockmt.distributed.correct(
                    ddf, p="p", blocks="gene", method=method, significant_only=True
                )
                reported = time.perf_counter()
                hits = lazy.compute()
                done, peak = time.perf_counter(), max(client.run(_own_peak).values())
            check([len(hits), report.n_tests], [report.n_rejected, _PARTITIONS * _ROWS])
            if method == "bh":
                check(len(hits), _bh_by_sorting())
            took = map(duration, (reported - start, done - reported))
            yield [f"`{method}`", f"{len(hits):,}", *took, f"{peak:,.0f} MB"]

    table("1e9 tests | hits | time to the report | then to the rows | a worker's peak", lines())
