"""From file to file: whole processes, imports included."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import blockmt

from .measuring import TESTS, check, draw, duration, run_measured, table, times, verdict

ADJUST = [sys.executable, "-m", "blockmt", "adjust", "-q", "--block", "gene"]
_BH = "import sys; from scipy.stats import false_discovery_control as bh\n"
WITH_PANDAS = f"""{_BH}import pandas as pd
t = pd.read_csv(sys.argv[1], sep="\\t"); q = bh(t["pvalue"].to_numpy())
t.assign(p_adjusted=q, reject=q <= 0.05).to_csv(sys.argv[2], sep="\\t", index=False)"""
WITH_POLARS = f"""{_BH}import polars as pl
t = pl.read_csv(sys.argv[1], separator="\\t"); q = bh(t["pvalue"].to_numpy())
t.with_columns(p_adjusted=q, reject=q <= 0.05).write_csv(sys.argv[2], separator="\\t")"""


def eqtl_table(signals: float = 0.05) -> pl.DataFrame:
    row, rng = pl.int_range(TESTS), np.random.default_rng(1)
    return pl.select(
        gene=pl.format("ENSG{}", (row // 100).cast(pl.String).str.zfill(11)),
        variant=pl.format("rs{}", row),
        beta=rng.standard_normal(TESTS).round(4),
        pvalue=draw(signals=signals).ravel(),
    )


def against_peers() -> None:
    study, methods = eqtl_table(), ("adaptive_block_bh", "bh")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.tsv"), Path(folder, "out.tsv")
        study.write_csv(source, separator="\t")
        commands: dict[str, list[object]] = {
            method: [*ADJUST, source, "--method", method, "-o", target] for method in methods
        }
        for name, code in (("Polars and SciPy", WITH_POLARS), ("pandas and SciPy", WITH_PANDAS)):
            commands[name] = [sys.executable, "-c", code, source, target]
        runs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
        for turn in range(3):
            for name, command in commands.items():
                if turn and name.startswith("pandas"):  # it takes minutes
                    continue
                runs[name].append(run_measured(*command))
                if turn == 0 and name in methods:
                    written = pl.read_csv(target, separator="\t", columns=["p_adjusted"])
                    blocks = "gene" if blockmt.METHODS[name].needs_blocks else None
                    check(written, blockmt.p_adjust("pvalue", name, blocks=blocks, data=study))
                target.unlink()
        print(f"A TSV of 1e7 rows and 4 columns, {source.stat().st_size / 1e6:.0f} MB.\n")
    took = {name: np.median(measured, axis=0) for name, measured in runs.items()}

    def lines() -> Iterator[list[str]]:
        for name, (seconds, peak) in took.items():
            line = [
                f"`--method {name}`" if name in methods else name,
                duration(seconds),
                f"{peak:,.0f} MB",
            ]
            for peer, aim in (("pandas and SciPy", 15), ("Polars and SciPy", 1.5)):
                ratio = took[peer][0] / seconds
                target = f" ({verdict(ratio, aim)})" if name == methods[0] else ""
                line.append(times(ratio) + target if name in methods else "")
            yield line

    table("work | time | peak memory | faster than pandas by | than Polars by", lines())


def three_rows() -> None:
    """What every run pays before it reads a row."""
    study = pl.DataFrame({"gene": ["a", "a", "b"], "p": [0.01, 0.2, 0.5]})
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.tsv"), Path(folder, "out.tsv")
        study.write_csv(source, separator="\t")
        commands = [*ADJUST, source, "-o", target], [sys.executable, "-c", "import numpy, polars"]
        runs = []
        for _ in range(21):
            target.unlink(missing_ok=True)
            runs.append([run_measured(*command)[0] for command in commands])
        written = pl.read_csv(target, separator="\t")["p_adjusted"]
    check(written, blockmt.correct("p", "gene", data=study).adjusted)
    ours, imports = np.median(runs, axis=0)
    ratio = ours / imports
    line = [duration(ours), duration(imports), times(ratio), verdict(ratio, most=1.2)]
    table("`blockmt adjust` on three rows | importing NumPy and Polars | ratio | target", [line])
