"""Weights from a covariate: speed and discoveries against IHW, and error rates by simulation."""

import subprocess
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr

import blockmt

from .measuring import Floats, draw, duration, race, table, times, verdict

_IN_R = """
suppressMessages({ library(IHW); library(limma); library(bladderbatch) })
setwd(commandArgs(TRUE))
study <- read.csv("study.csv")
took <- system.time(found <- ihw(pvalue ~ sd, data = study, alpha = 0.05))[["elapsed"]]
cat(took, rejections(found))
data(bladderdata)
fit <- eBayes(lmFit(bladderEset, model.matrix(~ relevel(factor(bladderEset$cancer), "Normal"))))
spread <- apply(exprs(bladderEset), 1, sd)
bladder <- data.frame(probe = rownames(fit), pvalue = c(fit$p.value[, -1]), sd = unname(spread))
write.csv(bladder, "bladder.csv")
"""
METHODS = ("bonferroni", "by", "block_by", "bh", "block_bh", "trimmed_bh")
_BLOCKS, _SIZE, _REPETITIONS, _ALPHA = 1000, 4, 2000, 0.05


def _gain(study: pd.DataFrame) -> tuple[int, int]:
    run = partial(blockmt.correct, "pvalue", "probe", data=study, method="bh")
    return run(covariate="sd").n_rejected, run().n_rejected


def against_peers() -> None:
    study = blockmt.datasets.load_leukemia(sd=True)
    with TemporaryDirectory() as folder:
        study.to_csv(Path(folder, "study.csv"))
        took, found = subprocess.check_output(["Rscript", "-e", _IN_R, folder], text=True).split()
        bladder = pd.read_csv(Path(folder, "bladder.csv"))
    rng = np.random.default_rng(0)
    shuffled = [study.assign(sd=np.repeat(rng.permutation(study["sd"][::3]), 3)) for _ in range(20)]
    gains = {"example study": _gain(study), "bladderbatch": _gain(bladder)}
    gains["example study, the worst of 20 shuffles"] = min(map(_gain, shuffled))
    table("discoveries | with the covariate | plain BH", ([k, *v] for k, v in gains.items()))
    print(f"\nIHW finds {found} in the example study.\n")

    job = partial(blockmt.correct, "pvalue", "probe", data=study, method="bh", covariate="sd")
    races = {"example study, against IHW": (race({"": job})[""], float(took), 100)}
    p = draw().ravel()
    hint, genes = rng.normal(size=p.size) + (p < 1e-3), np.arange(p.size) // 100
    jobs = {
        "1e7 tests": partial(blockmt.correct, p, method="bh", covariate=hint),
        "1e7 tests in blocks": partial(blockmt.correct, p, genes, method="bh", covariate=hint),
        "SciPy": partial(stats.false_discovery_control, p),
    }
    ours = race(jobs, rounds=3)
    scipy = ours.pop("SciPy")
    races |= {f"{name}, against SciPy's plain BH": (own, scipy, 1) for name, own in ours.items()}
    table(
        "work | time | peer | faster by | target",
        (
            [name, duration(own), duration(peer), times(peer / own), verdict(peer / own, least)]
            for name, (own, peer, least) in races.items()
        ),
    )


def _study(rng: np.random.Generator, design: str) -> tuple[Floats, Floats, Floats]:
    """P-values with correlation 0.8 inside blocks, which of them are null, and the covariate."""
    hint = rng.random((_BLOCKS, 1 if "block" in design else _SIZE))
    chance = 0 if "null" in design else 0.1 if "useless" in design else 0.4 * hint**3
    signal = np.broadcast_to(rng.random(hint.shape) < chance, (_BLOCKS, _SIZE))
    z = 0.8**0.5 * rng.normal(size=(_BLOCKS, 1)) + 0.2**0.5 * rng.normal(size=signal.shape)
    return ndtr(-z - 3 * signal), np.where(signal, 0.0, 1.0), np.broadcast_to(hint, signal.shape)


def error_rates() -> None:
    """The FWER of bonferroni and the FDR of the others, each with its standard error."""
    rng, rows = np.random.default_rng(0), []
    for design in ("useful", "useless", "useful, by block", "global null", "global null, by block"):
        errors = np.empty((_REPETITIONS, len(METHODS)))
        for found in errors:
            p, null, hint = _study(rng, design)
            with warnings.catch_warnings(action="error"):
                weights = blockmt.block_bh(p, covariate=hint).weights
            for at, method in enumerate(METHODS):
                reject = blockmt.correct(p, method=method, weights=weights, adjusted=False).reject
                false = null[reject].sum()
                found[at] = false > 0 if method == "bonferroni" else false / max(reject.sum(), 1)
        rates, spreads = errors.mean(0), errors.std(0) / _REPETITIONS**0.5
        assert (rates <= _ALPHA + 3 * spreads).all()
        rows.append([design, *(f"{rate:.3f}" for rate in rates), f"{spreads.max():.4f}"])
    table(f"covariate | {' | '.join(f'`{name}`' for name in METHODS)} | largest s.e.", rows)
