"""A wide table in each format, against the fastest scripts that a user could write."""

import gzip
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from blockmt import correct
from blockmt._io.disk.compression import compressing

from .files import ADJUST
from .measuring import check, draw, duration, run_measured, table, times, verdict

ROWS, ROUNDS = 5 * 10**6, 3
METHODS = ("adaptive_block_bh", "bh")
POLARS = """import sys, numpy as np, polars as pl
source, target, hits_only = sys.argv[1], sys.argv[2], len(sys.argv) > 3
t = pl.read_parquet(source) if "parquet" in source else pl.read_csv(source, separator="\\t")
p = t["pval_nominal"].to_numpy(); order = p.argsort(); q = np.empty_like(p)
q[order] = np.minimum.accumulate((p[order] * p.size / np.arange(1, p.size + 1))[::-1])[::-1]
t = t.with_columns(p_adjusted=q, reject=q <= 0.05)
t = t.filter("reject") if hits_only else t
if "parquet" in target: t.write_parquet(target)
elif ".gz" in target: t.write_csv(target, separator="\\t", compression="gzip")
else: t.write_csv(target, separator="\\t")"""
# It is spared putting the rows back in their order.
DUCKDB = """import sys, duckdb
source, target, hits_only = sys.argv[1], sys.argv[2], len(sys.argv) > 3
offline = dict(autoinstall_known_extensions=False, autoload_known_extensions=False)
db = duckdb.connect(config=offline)
db.execute("SET enable_progress_bar = false")
t = db.read_parquet(source) if "parquet" in source else db.read_csv(source, sep="\\t")
t = db.sql('''
    WITH ranked AS (
        SELECT *, pval_nominal * count(*) OVER () / row_number() OVER (ORDER BY pval_nominal) AS q
        FROM t)
    SELECT * EXCLUDE q, min(q) OVER (ORDER BY pval_nominal DESC) AS p_adjusted,
        p_adjusted <= 0.05 AS reject
    FROM ranked''')
t = t.filter("reject") if hits_only else t
if "parquet" in target: t.write_parquet(target, compression="zstd")
else: t.write_csv(target, sep="\\t")"""
DATA_TABLE = """library(data.table); setDTthreads(0); given <- commandArgs(TRUE)
t <- fread(given[1], showProgress = FALSE)
t[, p_adjusted := p.adjust(pval_nominal, "BH")][, reject := p_adjusted <= 0.05]
if (length(given) > 2) t <- t[(reject)]
fwrite(t, given[2], sep = intToUtf8(9), showProgress = FALSE)"""
PEERS = {
    "Polars": [sys.executable, "-c", POLARS],
    "DuckDB": [sys.executable, "-c", DUCKDB],
    "data.table": ["Rscript", "-e", DATA_TABLE.replace("\n", "; ")],
}


class Job(NamedTuple):
    title: str
    source: str
    target: str
    aim: float
    flags: tuple[str, ...] = ()
    peers: tuple[str, ...] = tuple(PEERS)


HITS = ("--significant-only",)
PARQUET_PEERS = ("Polars", "DuckDB")  # data.table does not read it
JOBS = [
    Job("gzip in, hits only", "in.tsv.gz", "out.tsv", 1.5, HITS),
    Job("bgzip in, hits only", "blocked.tsv.gz", "out.tsv", 2, HITS),
    # The other two would add a minute to the run.
    Job("gzip in, gzip out", "in.tsv.gz", "out.tsv.gz", 5, (), ("Polars",)),
    Job("TSV to TSV", "in.tsv", "out.tsv", 2),
    Job("Parquet to Parquet", "in.parquet", "out.parquet", 1.2, (), PARQUET_PEERS),
    Job("Parquet in, hits only", "in.parquet", "out.parquet", 2, HITS, PARQUET_PEERS),
]


def wide_table() -> pl.DataFrame:
    """The columns of tensorQTL's output, with p-values of six digits."""
    row, rng = pl.int_range(ROWS), np.random.default_rng(1)
    position = pl.lit(np.cumsum(rng.integers(1, 60, ROWS)) + 10**7)
    bases = [pl.lit(pl.Series(list("ACGT")).gather(rng.integers(0, 4, ROWS))) for _ in "ab"]
    return pl.select(
        gene=pl.format("ENSG{}.{}", (row // 100).cast(pl.String).str.zfill(11), row // 100 % 17),
        variant=pl.format("chr{}_{}_{}_{}_b38", 1 + row * 22 // ROWS, position, *bases),
        distance=rng.integers(-(10**6), 10**6, ROWS),
        af=rng.random(ROWS).round(6),
        ma_count=rng.integers(10, 800, ROWS),
        pval_nominal=pl.lit(draw(ROWS, signals=0.01).ravel()).round_sig_figs(6),
        slope=rng.normal(0, 0.2, ROWS).round(6),
        slope_se=(0.05 + rng.random(ROWS) / 5).round(6),
    )


def write_inputs(study: pl.DataFrame, folder: Path) -> None:
    study.write_parquet(folder / "in.parquet")
    study.write_csv(folder / "in.tsv", separator="\t")
    text = (folder / "in.tsv").read_bytes()
    (folder / "in.tsv.gz").write_bytes(gzip.compress(text, 6))
    with (folder / "blocked.tsv.gz").open("wb") as stream, compressing(stream, ".gz") as write:
        write(text)


def check_output(target: Path, expected: pl.DataFrame, in_order: bool) -> None:
    parquet = target.suffix == ".parquet"
    written = pl.read_parquet(target) if parquet else pl.read_csv(target, separator="\t")
    if not in_order:
        written, expected = written.sort("variant"), expected.sort("variant")
    check(written["p_adjusted"], expected["p_adjusted"])
    assert written.drop("p_adjusted").equals(expected.drop("p_adjusted"))


def with_answers(study: pl.DataFrame, method: str) -> pl.DataFrame:
    result = correct("pval_nominal", "gene", data=study, method=method)
    return study.with_columns(p_adjusted=result.adjusted, reject=result.reject)


def commands_for(job: Job, folder: Path) -> dict[str, list[object]]:
    source, target = folder / job.source, folder / job.target
    commands: dict[str, list[object]] = {
        method: [*ADJUST, source, "--method", method, "-o", target, *job.flags]
        for method in METHODS
    }
    for name in job.peers:
        commands[name] = [*PEERS[name], source, target, *["hits"] * bool(job.flags)]
    return commands


def measure(
    job: Job, folder: Path, answers: dict[str, pl.DataFrame]
) -> tuple[dict[str, float], dict[str, int]]:
    """Median seconds and bytes written. A peer that is far behind its target runs once."""
    commands, target = commands_for(job, folder), folder / job.target
    runs, sizes = {name: list[float]() for name in commands}, dict[str, int]()
    for turn in range(ROUNDS):
        for name, command in commands.items():
            if turn and name in PEERS:
                aim = job.aim if name == "Polars" else 1
                if runs[name][0] > min(10, 2 * aim * max(runs[ours][0] for ours in METHODS)):
                    continue
            runs[name].append(run_measured(*command)[0])
            if not turn:
                expected = answers["bh" if name in PEERS else name]
                expected = expected.filter("reject") if job.flags else expected
                check_output(target, expected, in_order=name != "DuckDB")
            sizes[name] = target.stat().st_size
            target.unlink()
    return {name: float(np.median(taken)) for name, taken in runs.items()}, sizes


def against_peers() -> None:
    study = wide_table()
    answers = {method: with_answers(study, method) for method in METHODS}

    def lines(folder: Path) -> Iterator[list[str]]:
        for job in JOBS:
            took, sizes = measure(job, folder, answers)
            line = [job.title, *(duration(took[method]) for method in METHODS)]
            for peer in PEERS:
                if peer not in took:
                    line.append("")
                    continue
                ratio = took[peer] / max(took[method] for method in METHODS)
                aim = verdict(ratio, job.aim if peer == "Polars" else 1)
                line.append(f"{duration(took[peer])}, {times(ratio)} ({aim})")
            yield [*line, f"{sizes['bh'] / sizes['Polars']:.0%}"]

    with tempfile.TemporaryDirectory() as name:
        write_inputs(study, Path(name))
        size = Path(name, "in.tsv").stat().st_size
        print(f"{size / ROWS:.0f} bytes a row as text. Ratios are to our slower method.\n")
        titles = ["work", *(f"`{method}`" for method in METHODS), *PEERS, "our file, to Polars'"]
        table(" | ".join(titles), lines(Path(name)))
