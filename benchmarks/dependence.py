"""check_blocks against the plain loop, and Blocks.from_samples against its bare products."""

import tracemalloc

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import blockmt
from blockmt._api.check import DEFAULT_METHODS

from .measuring import Floats, duration, race, table, times, verdict

_NULLS, _REPETITIONS = (1, 0.9, 0.5), 1000
_TILE, _REACH = 256, 500


def _plain_loop(samples: Floats, labels: NDArray[np.int64]) -> Floats:
    """The FDR of each share of nulls and each method."""
    rng, (_, width), n_blocks = np.random.default_rng(1), samples.shape, labels.max() + 1
    rows = samples - samples.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    shares = np.empty((_REPETITIONS, len(_NULLS), len(DEFAULT_METHODS)))
    for found in shares:
        direction = rng.standard_normal(int(width))
        direction -= direction.mean()
        r = rows @ direction / np.linalg.norm(direction)
        z = stats.norm.ppf(stats.t.cdf(r * np.sqrt((width - 2) / (1 - r * r)), width - 2))
        ranks = rng.permutation(n_blocks)[labels]
        for row, nulls in zip(found, _NULLS, strict=True):
            null = ranks < nulls * n_blocks
            p = 2 * stats.norm.sf(np.abs(z + 3 * ~null))
            for place, method in enumerate(DEFAULT_METHODS):
                result = blockmt.correct(p, labels, method=method)
                row[place] = np.count_nonzero(result.reject & null) / max(result.n_rejected, 1)
    return np.asarray(shares.mean(axis=0).ravel())


def checking() -> None:
    samples, labels = np.random.default_rng(0).normal(size=(20_000, 100)), np.arange(20_000) // 4
    ours, theirs = [], []
    jobs = {
        "ours": lambda: ours.append(blockmt.check_blocks(samples, labels, verbose=False)),
        "loop": lambda: theirs.append(_plain_loop(samples, labels)),
    }
    took = race(jobs, rounds=1)
    assert (abs(ours[0]["fdr"] - theirs[0]) < 6 * ours[0]["fdr_se"] + 0.002).all()
    ratio = took["loop"] / took["ours"]
    row = ["20,000 rows of 100", *map(duration, took.values()), times(ratio), verdict(ratio, 2)]
    table("samples | `check_blocks` | a loop over SciPy and `correct` | faster by | target", [row])


def _genotypes(count: int) -> NDArray[np.int8]:
    """Of 500 people, in runs of 20 variants that agree for three quarters of them."""
    rng, rows = np.random.default_rng(0), np.empty((count, 500), np.int8)
    for part in rows.reshape(-1, 50, 20, 500):
        part[:] = rng.integers(0, 3, (50, 1, 500), np.int8)
        own = rng.integers(0, 12, part.shape, np.int8)
        np.copyto(part, own, where=own < 3)
    return rows


def _bare_products(rows: NDArray[np.float32]) -> None:
    for start in range(0, len(rows), _TILE):
        rows[start : start + _TILE] @ rows[start : start + _TILE + _REACH].T


def _building(count: int) -> list[str]:
    genotypes = _genotypes(count)
    floats = genotypes.astype(np.float32)
    design = np.random.default_rng(1).normal(size=(500, 10))
    tracemalloc.start()
    assert set(blockmt.Blocks.from_samples(genotypes, design=design).sizes) == {20}
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    jobs = {
        "ours": lambda: blockmt.Blocks.from_samples(genotypes),
        "bare": lambda: _bare_products(floats),
        "design": lambda: blockmt.Blocks.from_samples(genotypes, design=design),
    }
    took = race(jobs, rounds=3)
    ratio = took["ours"] / took["bare"]
    memory = f"{peak:.0f} MB" + ": **missed**" * (peak > 500)
    return [
        f"{count:,}",
        duration(took["ours"]),
        duration(took["bare"]),
        times(ratio),
        verdict(ratio, most=2),
        memory,
        times(took["design"] / took["ours"]),
        verdict(took["design"] / took["ours"], most=1.5),
    ]


def building() -> None:
    titles = "variants | `from_samples` | bare float32 products | ratio | target | extra memory"
    titles += " | with a design of ten columns | target"
    table(titles, map(_building, (10**5, 10**6)))
