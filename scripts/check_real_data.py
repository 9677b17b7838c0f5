"""Rewrites the table and the picture of docs/dependence.md. Run from the project root.

Needs Bioconductor's ALL, bladderbatch and snpStats (Debian: r-bioc-all, r-bioc-bladderbatch,
r-bioc-snpstats).
"""

import re
import subprocess
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import blockmt
from blockmt._api.check import DEFAULT_METHODS
from blockmt._plots import style

PAGE, PICTURE = Path("docs/dependence.md"), Path("docs/dependence.png")
REPETITIONS = 4000
EXPORT = """
suppressMessages({ library(Biobase); library(snpStats) })
data(ALL, package = "ALL"); data(bladderdata, package = "bladderbatch"); data(for.exercise)
save <- function(name, samples, design) {
  writeBin(as.double(t(samples)), name)
  write.csv(design, paste0(name, ".csv"), row.names = FALSE)
}
groups <- c("NEG", "BCR/ABL", "ALL1/AF4", "E2A/PBX1")
b_cells <- ALL[, startsWith(as.character(ALL$BT), "B") & ALL$mol.biol %in% groups]
save("all", exprs(b_cells), data.frame(group = b_cells$mol.biol))
save("bladder", exprs(bladderEset), transform(pData(bladderEset), batch = letters[batch]))
europeans <- subject.support$stratum == "CEU"
save("snps", t(as(snps.10[europeans, ], "numeric")), subject.support[europeans, ])
"""


def exported() -> dict[str, tuple[np.ndarray, pd.DataFrame]]:
    with TemporaryDirectory() as folder:
        subprocess.run(["Rscript", "-e", EXPORT], cwd=folder, check=True)
        designs = {path.with_suffix(""): pd.read_csv(path) for path in Path(folder).glob("*.csv")}
        return {
            path.name: (np.fromfile(path).reshape(-1, len(design)), design)
            for path, design in designs.items()
        }


def check(
    samples: np.ndarray, blocks: object = None, design: object = None, contrasts: object = None
) -> pd.DataFrame:
    if blocks is None and contrasts is None:
        blocks = np.arange(len(samples)) // 3
    return blockmt.check_blocks(
        samples, blocks, design=design, contrasts=contrasts, nulls=(1, 0.9), repetitions=REPETITIONS
    )


def studies() -> Iterator[tuple[str, pd.DataFrame]]:
    data = exported()
    samples, design = data["all"]
    variances = 1 / design["group"].value_counts()
    covariance = np.diag(variances.drop("NEG")) + variances["NEG"]
    spread = np.sqrt(covariance.diagonal())
    yield "ALL", check(samples, None, design, covariance / np.outer(spread, spread))
    samples, design = data["bladder"]
    yield "bladderbatch", check(samples, design=design["cancer"])
    yield "bladderbatch, with batches", check(samples, design=design[["cancer", "batch"]])
    samples, _ = data["snps"]
    yield "snpStats", check(samples, blockmt.Blocks.from_samples(samples))
    rng = np.random.default_rng(0)
    noise, shared = rng.normal(size=(3000, 60)), rng.normal(size=60)
    yield "a made-up batch effect", check(noise + 1.5 * shared / shared.std())


def as_markdown(tables: dict[str, pd.DataFrame]) -> str:
    def cell(fdr: float, power: float, exceeds: bool) -> str:
        rate = f"**{fdr:.3f}**" if exceeds else f"{fdr:.3f}"
        return (rate if np.isnan(power) else f"{rate}, {power:.2f}").replace("0.", ".")

    lines = [["data", "effects", *(f"`{name}`" for name in DEFAULT_METHODS)]]
    lines.append(["---"] * len(lines[0]))
    for name, table in tables.items():
        for rows, effects in zip(table.groupby("nulls", sort=False), ("none", "10%"), strict=True):
            cells = map(cell, *(rows[1][column] for column in ("fdr", "power", "exceeds")))
            lines.append([name * (effects == "none"), effects, *cells])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def draw(tables: dict[str, pd.DataFrame]) -> None:
    figure = style.new_figure(11, 2.9, on_screen=False)
    panels = figure.subplots(1, len(tables), sharex=True, sharey=True)
    for axes, (name, table) in zip(panels, tables.items(), strict=True):
        rows = table[table["nulls"] < 1][::-1]
        colours = np.where(rows["exceeds"], style.VERMILION, style.BLUE).tolist()
        axes.barh(rows["method"], rows["fdr"], xerr=1.96 * rows["fdr_se"], color=colours)
        axes.axvline(0.05, color=style.BLACK, ls="--", lw=1)
        axes.set_title(name, fontsize=10)
        axes.set(xlabel="FDR", xticks=[0, 0.05, 0.1])
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    warnings.simplefilter("ignore", blockmt.BlockmtWarning)
    found = dict(studies())
    old_table = re.compile(r"^\| data \|.*\n(?:\|.*\n)*", re.MULTILINE)
    PAGE.write_text(old_table.sub(as_markdown(found), PAGE.read_text()))
    draw(found)
    print(pd.concat(found).round(4).to_string())
