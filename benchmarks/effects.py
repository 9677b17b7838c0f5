"""The error rates of directions and intervals, and what they cost."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.special import ndtr, ndtri

import blockmt

from .measuring import Floats, draw, duration, race, run_measured, table, times, verdict

_RUNS, _BLOCKS, _SIZE, _ALPHA = 1500, 200, 3, 0.05
# One method for each row of the table of levels in docs/theory.md, and then some.
_METHODS = (
    *("block_bh", "trimmed_bh", "block_by", "benjamini_bogomolov", "by", "bonferroni", "bh"),
    *("adaptive_block_bh", "holm", "stagewise", "leave_out_bh"),
)


def _truth(rng: np.random.Generator, kind: str) -> Floats:
    values = rng.normal(size=(_BLOCKS, _SIZE))
    if kind == "mixed":
        return 3 * values * (rng.random((_BLOCKS, 1)) < 0.1)
    return {"tiny": 0.05 * values, "weak": values, "large": 6 + values}[kind]


def _noise(rng: np.random.Generator, kind: str) -> Floats:
    values = rng.normal(size=(_BLOCKS, _SIZE))
    if kind == "positive":
        return (values + rng.normal(size=(_BLOCKS, 1))) * float(np.sqrt(0.5))
    if kind == "negative":  # a correlation of -1/2
        return np.asarray((values - values.mean(axis=1, keepdims=True)) * np.sqrt(1.5))
    if kind == "disjoint":  # no two tests of a block miss together, so the union bound is tight
        shifted = (rng.random((_BLOCKS, 1)) + np.arange(_SIZE) / _SIZE) % 1
        return np.asarray(ndtri(shifted / 2) * np.sign(values))
    return values


def _errors(method: str, z: Floats, truth: Floats) -> tuple[float, float, float]:
    """The shares of intervals that miss, of claimed signs that are wrong, and of plain misses."""
    result = blockmt.correct(z, method=method, scale="z")
    if not result.n_rejected:
        return 0, 0, 0
    hits, own = result.effects(), truth[result.reject]
    lower, upper = hits["lower"].to_numpy(), hits["upper"].to_numpy()
    wrong = ((lower > 0) & (own <= 0)) | ((upper < 0) & (own >= 0))
    plain = np.abs(z[result.reject] - own) > 1.959964
    return ((lower > own) | (upper < own)).mean(), wrong.mean(), plain.mean()


def error_rates() -> None:
    def row(effects: str, noise: str) -> list[str]:
        rng, shares = np.random.default_rng(0), np.empty((_RUNS, len(_METHODS), 3))
        for run in shares:
            truth = _truth(rng, effects)
            z = truth + _noise(rng, noise)
            run[:] = [_errors(method, z, truth) for method in _METHODS]
        mean, se = shares.mean(axis=0), shares.std(axis=0) / np.sqrt(_RUNS)
        cells = [
            f"{fcr:.3f}, {signs:.3f}" + (": **missed**" if (own > _ALPHA + 3 * error).any() else "")
            for (fcr, signs), own, error in zip(mean[:, :2], mean[:, :2], se[:, :2], strict=True)
        ]
        return [effects, noise, f"{mean[0, 2]:.3f}", *cells]

    noises = ("independent", "positive", "negative", "disjoint")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", blockmt.BlockmtWarning)
        print("Each cell has the false coverage rate, and then the rate of wrong signs.\n")
        table(
            "effects | noise in a block | plain 95% intervals | " + " | ".join(_METHODS),
            (row(kind, noise) for kind in ("tiny", "weak", "mixed", "large") for noise in noises),
        )


def _in_memory() -> list[str]:
    rng = np.random.default_rng(1)
    p = draw(signals=0)
    p[rng.random(p.shape) < 0.01] *= 1e-9
    effect = rng.normal(size=p.shape)
    jobs = {
        "plain": lambda: blockmt.block_bh(p),
        "effect": lambda: blockmt.block_bh(p, effect=effect),
    }
    took = race(jobs, rounds=21)
    ratio = took["effect"] / took["plain"]
    return [
        "1e7 in memory",
        *map(duration, took.values()),
        times(ratio),
        verdict(ratio, most=1.25),
        "",
    ]


def _in_a_file(rows: int = 5 * 10**7) -> list[str]:
    import polars as pl

    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.tsv")
        with path.open("wb") as file:
            for start in range(0, rows, 10**6):
                z = rng.normal(size=10**6) + 7 * (rng.random(10**6) < 0.01)
                genes = pl.int_range(start, start + 10**6, eager=True) // 1000
                part = pl.DataFrame({"gene": genes, "beta": z / 10, "p": 2 * ndtr(-np.abs(z))})
                part = part.with_columns(
                    ("G" + pl.col("gene").cast(pl.String)).alias("gene"),
                    pl.col("beta").round(5),
                    pl.col("p").round_sig_figs(6),
                )
                part.write_csv(file, separator="\t", include_header=not start)
        words = [sys.executable, "-m", "blockmt", "adjust", path, "--block", "gene", "-q"]
        words += ["--method", "block_bh", "--significant-only", "-o", Path(folder, "hits.tsv")]
        runs = [
            [run_measured(*words, *more) for more in ([], ["--effect", "beta"])] for _ in range(3)
        ]
    (plain, _), (took, peak) = np.median(runs, axis=0)
    memory = f"{peak:.0f} MB, " + verdict(peak, most=600, unit=" MB")
    ratio = took / plain
    return [
        "hits of 5e7 rows",
        duration(plain),
        duration(took),
        times(ratio),
        verdict(ratio, most=1.3),
        memory,
    ]


def cost() -> None:
    table(
        "job | plain | with `effect` | ratio | target | memory",
        (job() for job in (_in_memory, _in_a_file)),
    )
