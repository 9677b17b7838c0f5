"""The hits of a family from its block summary and its smallest values alone.

A step-up's adjusted value is a minimum over higher ranks, and for a hit it is reached at another
hit. A step-down looks at lower ranks only. So among any set of candidates that holds all hits,
they keep their ranks and their bits, and no other test gains.
"""

import numpy as np

from .. import _kernels
from .._common.types import Floats, Ints
from .plan import Plan
from .scale import Scale

_DROPPED_BITS = 47  # this leaves the exponent and five more bits, so a cell is 3% wide or less
_CELLS = 1 << (63 - _DROPPED_BITS)


def _cells(values: Floats) -> Ints:
    """They rise with the magnitude, and NaN comes after infinity."""
    return (values.view(np.int64) >> _DROPPED_BITS) & (_CELLS - 1)


def histogram(values: Floats) -> Ints:
    """Of a fixed size. Those of a family's parts add up."""
    return np.bincount(_cells(values), minlength=_CELLS)


def _before_factors(plan: Plan, cut: float) -> float:
    if plan.answer.factors is None:
        return cut
    widest = np.empty(1)
    smallest = plan.answer.factors.min(keepdims=True)
    _kernels.cuts_before_factors(smallest, cut, plan.options.scale.code, widest)
    return float(widest[0])


def _at_most_by_cell(counts: Ints, scale: Scale) -> Ints:
    present = counts[: _cells(np.array([np.inf]))[0] + 1]
    return present.cumsum() if scale.zero == 0 else present[::-1].cumsum()[::-1]


def candidate_limit(plan: Plan, counts: Ints) -> float:
    """No value above this is rejected. `counts` is the family's histogram."""
    options, widest_rule = plan.options, plan.answer.step.widest_rule()
    if widest_rule is None:
        return _before_factors(plan, plan.prepare().cut)
    at_most, rank = _at_most_by_cell(counts, options.scale), int(plan.summary.n_listed)
    while True:  # no more can pass than pass at the top rank, so each round lowers the top rank
        limit = min(_before_factors(plan, options.cut(*widest_rule, rank)), options.scale.one)
        count = int(at_most[_cells(np.array([limit]))[0]])
        if count >= rank:
            return limit
        rank = count
