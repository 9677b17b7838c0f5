"""Prior weights."""

import math
from collections.abc import Callable

import numpy as np

from .. import _kernels
from .._common.messages import option
from .._common.threads import run_split
from .._common.types import Floats
from .scale import Scale


def _largest(values: Floats, weights: Floats, threads: int | None) -> float:
    def work(start: int, stop: int) -> float:
        return _kernels.largest_weight(values[start:stop], weights[start:stop])

    return max(run_split(work, values.size, threads))


def check_weights(
    values: Floats, weights: Floats, where: Callable[[int], str], threads: int | None = 1
) -> None:
    if _largest(np.ascontiguousarray(values), np.ascontiguousarray(weights), threads) == np.inf:
        index = int(np.argmax(~np.isnan(values) & ~((weights >= 0) & (weights < np.inf))))
        raise ValueError(
            f"{option('weights')} must be finite and not negative, but has "
            f"{float(weights[index])!r} at {where(index)}"
        )


def over_weights(
    values: Floats, weights: Floats, present: int, scale: Scale, threads: int | None
) -> Floats:
    """p over its checked weight, with the weights rescaled to mean 1 over the tests present."""
    if not present:
        return values
    # Relative to the largest, the sum cannot overflow and equal weights are exactly 1.
    largest = _largest(values, weights, threads)
    if not largest:
        raise ValueError(f"{option('weights')} are all zero; at least one must be positive")

    def add(start: int, stop: int) -> int:
        return _kernels.sum_weights(values[start:stop], weights[start:stop], largest)

    total = math.ldexp(sum(run_split(add, values.size, threads)), -_kernels.WEIGHT_SUM_BITS)
    mean, out = total / present, np.empty(values.size)

    def divide(start: int, stop: int) -> None:
        part = slice(start, stop)
        _kernels.divide_by_weights(
            values[part], weights[part], largest, mean, scale.code, out[part]
        )

    run_split(divide, values.size, threads)
    return out
