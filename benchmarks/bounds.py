"""true_discoveries for 1,000 sets, against Hommel's adjusted values."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from blockmt import p_adjust, true_discoveries

from .measuring import TESTS, Floats, draw, duration, race, table, times, verdict

SETS, ALPHA = 1000, 0.05
DISTINCT_MASKS = 50  # taken in turn: 500 MB is beyond the cache, and all 1,000 would need 10 GB


def _formula(p: Floats) -> Callable[[NDArray[np.int64]], int]:
    ascending, h, high = np.sort(p), 0, p.size
    while h < high:
        size = (h + high + 1) // 2
        kept = (size * ascending[-size:] > ALPHA * np.arange(1, size + 1)).all()
        h, high = (size, high) if kept else (h, size - 1)

    def bound(members: NDArray[np.int64]) -> int:
        steps = np.arange(1, members.size + 1)
        counts = np.searchsorted(np.sort(h * p[members]), steps * ALPHA, side="right")
        return int((1 - steps + counts).max(initial=0))

    return bound


def against_hommel() -> None:
    rows = draw()
    p, runs = rows.ravel(), np.arange(TESTS) // (TESTS // SETS)
    shuffled = np.random.default_rng(1).permutation(runs)
    members = dict(enumerate(np.split(np.argsort(shuffled, kind="stable"), SETS)))
    masks = [shuffled == label for label in range(DISTINCT_MASKS)]
    forms: dict[str, tuple[Floats, object]] = {
        "labels in runs": (p, runs),
        "labels, shuffled": (p, shuffled),
        "a dict of positions": (p, members),
        "a dict of masks": (p, {label: masks[label % DISTINCT_MASKS] for label in range(SETS)}),
        "labels in runs, with blocks of 100": (rows, runs.reshape(rows.shape)),
        "labels, shuffled, with blocks of 100": (rows, shuffled.reshape(rows.shape)),
    }
    of_tests, of_blocks = _formula(p), _formula(np.minimum(100 * rows.min(axis=1), 1))
    lines = []
    for name, (values, chosen) in forms.items():
        job = partial(true_discoveries, values, chosen)
        for label, found in enumerate(job()["true_at_least"][:10]):
            own = np.flatnonzero((runs if "runs" in name else shuffled) == label)
            assert found == (of_tests(own) if values is p else of_blocks(np.unique(own // 100)))
        took = race({"bounds": job, "hommel": partial(p_adjust, p, "hommel")})
        ratio = took["bounds"] / took["hommel"]
        lines.append([name, *map(duration, took.values()), times(ratio), verdict(ratio, most=2)])
    table('1,000 sets, as | time | `p_adjust(p, "hommel")` | ratio | target', lines)
