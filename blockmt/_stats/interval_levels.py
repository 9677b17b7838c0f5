"""The level t of each hit's interval, at which the false coverage rate is at most alpha.

docs/theory.md has the proofs. A level never rests on an estimate of the true nulls alone, since
the intervals of real effects can miss too.
"""

import numpy as np

from .._common.types import Floats, Ints
from .methods import Intervals
from .plan import Plan
from .rules import harmonic
from .steps.stepping import RATIO, Decisions, count_passed


def _own_thresholds(plan: Plan, decisions: Decisions) -> float | Floats:
    scale = plan.options.scale
    cuts = scale.decode(decisions.cut if decisions.cuts is None else decisions.cuts)
    return cuts if decisions.factors is None else cuts / decisions.factors


def _adaptive_count(plan: Plan) -> int:
    """The blocks that pass with an estimate that no one block can lower."""
    summary, options = plan.summary, plan.options
    estimate = options.n0 or (summary.n_above + 2 * summary.largest_size) / (1 - options.lam)
    return count_passed(summary.minimum, int(summary.n_blocks), RATIO, float(estimate), options)


def family_levels(plan: Plan, decisions: Decisions) -> float | Floats:
    """One family's t before any weights: one number, or one for each block."""
    summary, alpha, kind = plan.summary, plan.options.alpha, plan.options.method.intervals
    n = max(int(summary.n), 1)
    if kind is Intervals.OWN_THRESHOLD:
        return _own_thresholds(plan, decisions)
    if kind is Intervals.ADAPTIVE:
        return alpha * max(_adaptive_count(plan), 1) / n
    if kind is Intervals.SIMULTANEOUS:
        return alpha / n
    if not plan.blocked:
        return alpha * decisions.n_rejected / (n * harmonic(n))
    most_blocks = int(summary.n_blocks + summary.n - summary.n_tests)  # as for block_by
    return alpha * plan.rejected_blocks(decisions) / (n * harmonic(max(most_blocks, 1)))


def levels_of_hits(
    levels: float | Floats, n_hits: int, blocks: Ints | None, weights: Floats | None
) -> Floats:
    """Each hit's t, from its family's levels, its block and its rescaled weight."""
    own = levels[blocks] if isinstance(levels, np.ndarray) else np.broadcast_to(levels, n_hits)
    return own if weights is None else np.minimum(own * weights, 1)
