"""A wide table in each format, against the fastest script that a user could write."""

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

ROWS = 5 * 10**6
METHODS = ("adaptive_block_bh", "bh")
SCRIPT = """import sys, numpy as np, polars as pl
source, target, hits_only = sys.argv[1], sys.argv[2], len(sys.argv) > 3
t = pl.read_parquet(source) if "parquet" in source else pl.read_csv(source, separator="\\t")
p = t["pval_nominal"].to_numpy(); order = p.argsort(); q = np.empty_like(p)
q[order] = np.minimum.accumulate((p[order] * p.size / np.arange(1, p.size + 1))[::-1])[::-1]
t = t.with_columns(p_adjusted=q, reject=q <= 0.05)
t = t.filter("reject") if hits_only else t
if "parquet" in target: t.write_parquet(target)
elif ".gz" in target: t.write_csv(target, separator="\\t", compression="gzip")
else: t.write_csv(target, separator="\\t")"""


class Job(NamedTuple):
    title: str
    source: str
    target: str
    aim: float
    flags: tuple[str, ...] = ()


HITS = ("--significant-only",)
JOBS = [
    Job("gzip in, hits only", "in.tsv.gz", "out.tsv", 1.5, HITS),
    Job("bgzip in, hits only", "blocked.tsv.gz", "out.tsv", 1.5, HITS),
    Job("gzip in, gzip out", "in.tsv.gz", "out.tsv.gz", 5),
    Job("TSV to TSV", "in.tsv", "out.tsv", 2),
    Job("Parquet to Parquet", "in.parquet", "out.parquet", 1.2),
    Job("Parquet in, hits only", "in.parquet", "out.parquet", 2.5, HITS),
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


def check_output(target: Path, study: pl.DataFrame, method: str, hits_only: bool) -> None:
    parquet = target.suffix == ".parquet"
    written = pl.read_parquet(target) if parquet else pl.read_csv(target, separator="\t")
    result = correct("pval_nominal", "gene", data=study, method=method)
    expected = study.with_columns(p_adjusted=result.adjusted, reject=result.reject)
    expected = expected.filter("reject") if hits_only else expected
    check(written["p_adjusted"], expected["p_adjusted"])
    assert written.drop("p_adjusted").equals(expected.drop("p_adjusted"))


def against_polars() -> None:
    study = wide_table()

    def lines(folder: Path) -> Iterator[list[str]]:
        for title, source_name, target_name, aim, flags in JOBS:
            source, target = folder / source_name, folder / target_name
            commands = {
                method: [*ADJUST, source, "--method", method, "-o", target, *flags]
                for method in METHODS
            }
            commands["script"] = [sys.executable, "-c", SCRIPT, source, target, *flags]
            runs, sizes = {name: list[float]() for name in commands}, dict[str, int]()
            for turn in range(5):
                for name, command in commands.items():
                    if turn and runs[name][0] > 10:
                        continue
                    runs[name].append(run_measured(*command)[0])
                    if not turn:
                        check_output(target, study, name.replace("script", "bh"), bool(flags))
                    sizes[name] = target.stat().st_size
                    target.unlink()
            peer, *ours = (float(np.median(runs[name])) for name in ("script", *METHODS))
            cells = [f"{duration(took)}, {times(peer / took)}" for took in ours]
            size = f"{sizes['bh'] / sizes['script']:.0%}"
            yield [title, duration(peer), *cells, verdict(peer / max(ours), aim), size]

    with tempfile.TemporaryDirectory() as name:
        write_inputs(study, Path(name))
        print(f"{Path(name, 'in.tsv').stat().st_size / ROWS:.0f} bytes a row as text.\n")
        titles = (
            "work | the script | `adaptive_block_bh` | `bh` | target, for both | our file's size"
        )
        table(titles, lines(Path(name)))
