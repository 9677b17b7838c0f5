"""Error rates in studies that break a condition of the guarantee which no data can reveal."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import stats

import blockmt

from .measuring import table

_ALPHA, _RUNS = 0.05, 4000
Study = Callable[[np.random.Generator], float]  # gives one run's share of errors


def _best_k(rng: np.random.Generator, k: int = 20, n: int = 100_000) -> float:
    """The smaller one block's least null p-value is, the more blocks its signals push out."""
    step = _ALPHA / n
    null = rng.random() / (n - 2 * k)  # the least of so many, on disjoint events
    own = np.zeros(max(k - int(null / step) - 1, 0))
    p = np.concatenate([[null], own, step * (np.arange(1, k) + 1e-9)])
    blocks = np.concatenate([np.zeros(own.size + 1), np.arange(1, k)])
    kept = np.argsort(p)[:k]
    result = blockmt.block_bh(p[kept], blocks[kept], n=n)
    return float(result.reject[kept == 0].sum() / max(result.n_rejected_blocks or 0, 1))


def _cauchy(rng: np.random.Generator) -> float:
    """Two uniform p-values that are small together, and then move in opposite directions."""
    u, edge = rng.random(), 0.098
    p = np.array([[u, edge - u if u < edge else u]])
    return float(blockmt.correct(p, method="stagewise", combine="cauchy").n_selected_blocks or 0)


def _no_signals(rng: np.random.Generator) -> float:
    return float(blockmt.correct(rng.random((10, 1000)), method="group_bh").n_rejected > 0)


def _residual_sd(rng: np.random.Generator, genes: int = 2000, size: int = 3) -> float:
    values = rng.normal(size=(genes, 4, size))
    values[: genes // 10, -1] += 2
    means, sd = values.mean(axis=2), np.sqrt(values.var(axis=2, ddof=1).mean(axis=1))
    t = (means[:, 1:] - means[:, :1]) / (sd[:, None] * np.sqrt(2 / size))
    result = blockmt.block_bh(2 * stats.t.sf(np.abs(t), 4 * size - 4), covariate=sd)
    false = result.n_rejected - result.reject[: genes // 10, -1].sum()
    return float(false / max(result.n_rejected, 1))


_STUDIES: list[tuple[str, Study, str]] = [
    ("`block_bh` with `n`, on the best 20", _best_k, "a cut-off that was fixed in advance"),
    ("Cauchy's combination, worst case for 2", _cauchy, "jointly normal statistics"),
    ("`group_bh` on noise", _no_signals, "nor without real signals"),
    ("`block_bh` with the residual SD", _residual_sd, "independent of the covariate"),
]


def excluded_in_words() -> None:
    def row(title: str, study: Study, words: str) -> list[str]:
        rng = np.random.default_rng(0)
        shares = [study(rng) for _ in range(_RUNS)]
        return [title, f"{np.mean(shares):.3f}", f"{stats.sem(shares):.3f}", words]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", blockmt.BlockmtWarning)
        titles = "study | error rate | standard error | the guarantee says"
        table(titles, (row(*study) for study in _STUDIES))
