"""The hits of a family from its block summary and its smallest values alone.

A step-up's adjusted value is a minimum over higher ranks, and for a hit it is reached at another
hit. A step-down looks at lower ranks only. So among any set of candidates that holds all hits,
they keep their ranks and their bits, and no other test gains.
"""

import numpy as np

from .. import _kernels
from .._common.types import Floats, Integers, Ints
from .plan import Plan
from .scale import Scale
from .steps.blocks_first import BlocksFirst

_DROPPED_BITS = 47  # this leaves the exponent and five more bits, so a bin is 3% wide or less
BINS = 48 * 32 + 1  # from 2^-48 to 1
_FIRST = (np.array(1.0).view(np.int64) >> _DROPPED_BITS) - BINS + 1


def _bins(values: Floats, scale: Scale) -> Ints:
    """The histogram bin of each value. NaN of either sign comes last."""
    bits = np.abs(scale.decode(values)).view(np.int64)
    bits >>= _DROPPED_BITS
    bits -= _FIRST
    return bits.clip(0, BINS - 1, out=bits)


def histogram(values: Floats, families: Integers | None, n_families: int, scale: Scale) -> Ints:
    """Counts of the values in each bin, with a row for each family.

    The histograms of a study's parts add up.
    """
    bins = _bins(values, scale)
    if families is not None:
        bins += np.maximum(families, 0) * np.int64(BINS)
    return np.bincount(bins, minlength=n_families * BINS).reshape(n_families, BINS)


def _before_factors(plan: Plan, cut: float) -> float:
    if plan.answer.factors is None:
        return cut
    widest = np.empty(1)
    smallest = plan.answer.factors.min(keepdims=True)
    _kernels.cuts_before_factors(smallest, cut, plan.options.scale.code, widest)
    return float(widest[0])


def candidate_limit(plan: Plan, counts: Ints | None) -> float | Floats:
    """A limit above which no value is rejected; it may differ by block.

    `counts` is a histogram's row.
    """
    options, step = plan.options, plan.answer.step
    if isinstance(step, BlocksFirst):
        return step.limits(plan.summary.size - plan.summary.above, options)
    if (widest_rule := step.widest_rule()) is None:
        found = plan.prepare(adjust=False)
        return _before_factors(plan, found.cut if found.cuts is None else float(found.cuts.max()))
    at_most, rank = None if counts is None else counts.cumsum(), int(plan.summary.n_listed)
    margin = int(options.scale.code > 0)  # a power may round either way
    while True:  # no more can pass than pass at the top rank, so each round lowers the top rank
        limit = min(_before_factors(plan, options.cut(*widest_rule, rank)), options.scale.one)
        last = min(int(_bins(np.array([limit]), options.scale)[0]) + margin, BINS - 1)
        if at_most is None or at_most[last] >= rank:
            return limit
        rank = int(at_most[last])
