"""Picks out the small values, in their order."""

import numpy as np

from .. import _kernels
from .._common.threads import run_split
from .._common.types import Floats


def at_most(values: Floats, cut: float) -> Floats:
    kept = np.empty(values.size)  # only the pages that are filled take up memory
    return kept[: _kernels.select_at_most(values, cut, kept)]


def at_most_in_shares(values: Floats, cut: float, threads: int | None) -> list[Floats]:
    return run_split(lambda start, stop: at_most(values[start:stop], cut), values.size, threads)
