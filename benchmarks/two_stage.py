"""stagewise with each combination against metapod's combination alone, and Cauchy's level."""

import subprocess
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.special import ndtr

from blockmt import correct
from blockmt._common.types import CombineName

from .measuring import draw, duration, race, table, times, verdict

_METAPOD = """
given <- commandArgs(TRUE)
p <- readBin(given[1], "double", 1e7)
blocks <- rep(seq_len(length(p) / as.integer(given[2])), each = as.integer(given[2]))
for (name in c("Simes", "Fisher", "Stouffer")) {
  combine <- getExportedValue("metapod", paste0("grouped", name))
  cat(system.time(found <- combine(p, blocks)$p.value)[["elapsed"]], "")
  writeBin(unname(found), paste0(given[1], name))
}
"""
# metapod has neither Bonferroni's nor Cauchy's, which meet its quickest.
_PEERS: dict[CombineName, str] = {
    "simes": "Simes", "bonferroni": "Simes", "cauchy": "Simes",
    "fisher": "Fisher", "stouffer": "Stouffer",
}  # fmt: skip


def _against_metapod(size: int) -> list[list[str]]:
    p = draw(size=size).ravel()
    labels = np.arange(p.size) // size
    jobs = {name: partial(correct, p, labels, method="stagewise", combine=name) for name in _PEERS}
    with TemporaryDirectory() as folder:
        p.tofile(path := Path(folder, "p"))
        printed = subprocess.check_output(["Rscript", "-e", _METAPOD, path, str(size)])
        theirs = dict(
            zip(("Simes", "Fisher", "Stouffer"), map(float, printed.split()), strict=True)
        )
        for name in (name for name, peer in _PEERS.items() if name == peer.lower()):
            ours = jobs[name]().block_table()["block_p"]
            np.testing.assert_allclose(
                ours, np.fromfile(f"{path}{_PEERS[name]}"), rtol=1e-10, atol=0
            )
    rows = []
    for name, took in race(jobs, rounds=3).items():
        peer = theirs[_PEERS[name]]
        ratio = peer / took
        rows.append(
            [name, str(size), duration(took), duration(peer), times(ratio), verdict(ratio, 3)]
        )
    return rows


def against_metapod() -> None:
    titles = "`combine` | block size | `stagewise` | metapod | faster by | target"
    table(titles, (row for size in (4, 100) for row in _against_metapod(size)))


def cauchy_level() -> None:
    """The share of 1e6 null blocks of two-sided tests whose p-value is at most the level."""
    rng, levels, rows = np.random.default_rng(0), (0.05, 0.001), []
    for size, rho in product((3, 20), (0, 0.3, 0.5, 0.7, 0.9)):
        z = rng.normal(size=(10**6, size)) * (1 - rho) ** 0.5
        z += rng.normal(size=(10**6, 1)) * rho**0.5
        result = correct(2 * ndtr(-abs(z)), method="stagewise", combine="cauchy", adjusted=False)
        own = result.block_table()["block_p"]
        rows.append([size, rho, *(f"{(own <= level).mean():.5f}" for level in levels)])
    table("block size | correlation | at 0.05 | at 0.001", rows)
