"""What the table of loci and its Manhattan plot add to a job on files."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from .measuring import TESTS, duration, run_measured, table, times, verdict


def _write_study(path: Path) -> None:
    """As plink2 writes it, with 60 loci among 23 chromosomes."""
    rng, lengths = np.random.default_rng(0), np.linspace(250e6, 50e6, 23)
    which = np.sort(rng.choice(23, TESTS, p=lengths / lengths.sum()))
    p = rng.random(TESTS)
    for start in rng.integers(0, TESTS - 80, 60):
        p[start : start + 80] = 10 ** -(rng.random(80) ** 3 * rng.exponential(12))
    positions = (rng.random(TESTS) * lengths[which]).astype(np.int64) + 1
    pl.DataFrame({"#CHROM": which + 1, "POS": positions}).sort("#CHROM", "POS").with_columns(
        ID=pl.format("rs{}", pl.int_range(TESTS)), REF=pl.lit("A"), ALT=pl.lit("G"),
        OR=np.exp(rng.normal(size=TESTS) / 20).round(5), P=pl.Series(p).round_sig_figs(6),
    ).write_csv(path, separator="\t")  # fmt: skip


def cost() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_study(folder / "in.tsv")
        plain = [sys.executable, "-m", "blockmt", "adjust", folder / "in.tsv", "-q"]
        plain += ["--method", "block_bh", "--window", "1000000", "-o", folder / "out.tsv"]
        more = ["--block-table", folder / "loci.tsv", "--lead", "ID..OR"]
        more += ["--plot", folder / "loci.png", "--plot-kind", "manhattan"]

        def row(work: str, *flags: str) -> list[str]:
            runs = [[run_measured(*plain, *flags, *own) for own in ([], more)] for _ in range(3)]
            (without, _), (seconds, peak) = np.median(runs, axis=0)
            return [
                work, duration(without), duration(seconds), times(seconds / without),
                verdict(seconds / without, most=1.5), f"{peak:.0f} MB",
                verdict(peak, most=600, unit=" MB"),
            ]  # fmt: skip

        table(
            "1e7 variants | plain | with table and plot | ratio | target | peak | target",
            [row("every row"), row("hits only", "--significant-only")],
        )
