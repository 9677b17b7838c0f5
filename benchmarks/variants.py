"""Beside the main path: families along an axis, Hommel's procedure, and weights."""

from functools import partial

import numpy as np
from scipy.stats import false_discovery_control

from blockmt import block_bh, p_adjust

from .arrays import Job, by_formula
from .measuring import TESTS, Floats, check, draw, duration, race, table, times, verdict


def _check_hommel(p: Floats, adjusted: Floats) -> None:
    """By Hommel's own rule, just below and above some of the adjusted values."""
    ascending = np.sort(p)

    def rejected(alpha: float) -> int:
        low, high = 0, p.size  # bisect for the most of the largest values that Simes' test keeps
        while low < high:
            size = (low + high + 1) // 2
            kept = (size * ascending[-size:] > alpha * np.arange(1, size + 1)).all()
            low, high = (size, high) if kept else (low, size - 1)
        passing = low * p <= alpha
        np.testing.assert_array_equal(adjusted <= alpha, passing)
        return int(passing.sum())

    levels = np.unique(adjusted)
    for level in levels[np.linspace(0, levels.size - 1, 5).astype(int)]:
        assert rejected(level * (1 - 1e-12)) < rejected(level * (1 + 1e-12))


def _against_scipy(name: str, ours: Job, scipy: Job) -> list[str]:
    took = race({"ours": ours, "SciPy": scipy})
    ratio = took["SciPy"] / took["ours"]
    return [name, *map(duration, took.values()), times(ratio), verdict(ratio, 5)]


def _along_axis(p: Floats, size: int) -> list[str]:
    rows = p.reshape(-1, size)
    ours = partial(p_adjust, rows, "BH", axis=1)
    scipy = partial(false_discovery_control, rows, axis=1)
    check(ours(), scipy())
    return _against_scipy(f'`p_adjust(p, "BH", axis=1)`, families of {size:,}', ours, scipy)


def _hommel(p: Floats) -> list[str]:
    ours = partial(p_adjust, p, "hommel")
    _check_hommel(p, ours())
    return _against_scipy('`p_adjust(p, "hommel")`', ours, partial(false_discovery_control, p))


def _weighted(rows: Floats) -> list[str]:
    weights = np.random.default_rng(1).exponential(size=rows.shape)
    weighted, plain = partial(block_bh, rows, weights=weights), partial(block_bh, rows)
    over_weights = np.minimum(rows * weights.mean() / weights, 1).ravel()
    expected = by_formula("block_bh", over_weights, np.arange(TESTS) // rows.shape[1])
    check(weighted().adjusted, expected)
    np.testing.assert_array_equal(weighted().reject.ravel(), expected <= 0.05)
    took = race({"with": weighted, "without": plain}, rounds=11)
    ratio = took["with"] / took["without"]
    return ["`block_bh`", *map(duration, took.values()), times(ratio), verdict(ratio, most=4)]


def against_plain_calls() -> None:
    rows = draw()
    p = rows.ravel()
    table(
        "work | time | SciPy's BH | faster by | target",
        [_along_axis(p, 10), _along_axis(p, 1000), _hommel(p)],
    )
    print()
    table("method | with weights | without | slower by | target", [_weighted(rows)])
