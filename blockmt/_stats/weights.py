"""Prior weights."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._common.messages import option
from .._common.threads import run_split
from .._common.types import Floats
from .scale import Scale


def largest_weight(values: Floats, weights: Floats, threads: int | None) -> float:
    def work(start: int, stop: int) -> float:
        return _kernels.largest_weight(values[start:stop], weights[start:stop])

    return max(run_split(work, values.size, threads))


def check_weights(
    values: Floats, weights: Floats, where: Callable[[int], str], threads: int | None = 1
) -> None:
    if (
        largest_weight(np.ascontiguousarray(values), np.ascontiguousarray(weights), threads)
        == np.inf
    ):
        index = int(np.argmax(~np.isnan(values) & ~((weights >= 0) & (weights < np.inf))))
        raise ValueError(
            f"{option('weights')} must be finite and not negative, but has "
            f"{float(weights[index])!r} at {where(index)}"
        )


def all_zero(family: object = None) -> ValueError:
    among = "" if family is None else f" in the family {family!r}"
    return ValueError(
        f"{option('weights')} are all zero{among}; at least one must be positive, in each family "
        "if there are several"
    )


def _check_any(largest: float) -> float:
    if not largest:
        raise all_zero()
    return largest


def exact_sum(values: Floats, weights: Floats, largest: float, threads: int | None) -> int:
    """The sum of the weights as a fixed-point integer, which is the same in any order.

    It is relative to the largest, so that it cannot overflow and equal weights are exactly 1.
    """

    def add(start: int, stop: int) -> int:
        return _kernels.sum_weights(values[start:stop], weights[start:stop], _check_any(largest))

    return sum(run_split(add, values.size, threads))


class Rescaling(NamedTuple):
    """Takes a family's weights to mean 1 over the tests present."""

    largest: float
    mean: float

    @classmethod
    def of(cls, largest: float, total: int, present: int) -> "Rescaling":
        return cls(largest, math.ldexp(total, -_kernels.WEIGHT_SUM_BITS) / present)

    def weights(self, given: Floats) -> Floats:
        """Some of the family's weights, rescaled."""
        return given / self.largest / self.mean

    def divide(self, values: Floats, weights: Floats, scale: Scale, threads: int | None) -> Floats:
        """Each value over its rescaled weight. There must be at least one value."""
        out = np.empty(values.size)

        def work(start: int, stop: int) -> None:
            part = slice(start, stop)
            _kernels.divide_by_weights(
                values[part], weights[part], self.largest, self.mean, scale.code, out[part]
            )

        run_split(work, values.size, threads)
        return out


def rescaling_of(values: Floats, weights: Floats, present: int, threads: int | None) -> Rescaling:
    """The rescaling of a whole family's checked weights. It must have a test."""
    largest = largest_weight(values, weights, threads)
    return Rescaling.of(largest, exact_sum(values, weights, largest, threads), present)
