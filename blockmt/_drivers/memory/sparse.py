"""A sparse matrix, corrected on its stored values."""

from dataclasses import replace

import numpy as np

from ..._blocks.labels import LabelledIndex
from ..._common.messages import collected
from ..._containers.template import Template
from ..._inputs.p_values import PValues
from ..._inputs.sparse import stored_values
from ..._stats.block_index import Runs
from ..._stats.options import Options
from ..._stats.plan import Plan
from ..._stats.steps.stepping import Decisions
from .single import correct_in_memory

_DENSE_AT_MOST = 10**7  # cells, or 100 for each stored value if that is more


def correct_sparse(p: PValues, options: Options) -> tuple[PValues, Plan, Decisions]:
    """Correct a sparse matrix on its stored values alone, where that is enough.

    It is not if an absent test would adjust to less than 1. That takes an estimate of n0 well
    below the number of tests, so a matrix that is hardly sparse. It is then run in full, and the
    absent tests concerned become stored ones.
    """
    assert p.absent is not None
    assert p.template.places is not None
    plan, decisions = correct_in_memory(p, options)
    incomplete = p.absent > 0
    if not incomplete.any():
        return p, plan, decisions
    factor = 1.0 if plan.answer.factors is None else float(plan.answer.factors[incomplete].min())
    if factor * plan.answer.step.smallest_multiplier(decisions, options) >= 1:
        return p, plan, decisions

    height, width = p.template.shape
    if height * width > max(_DENSE_AT_MOST, 100 * p.values.size):
        raise ValueError(
            f"with so few true nulls assumed, {options.method.name} could adjust the absent "
            "entries of p to less than 1, and the matrix is too large to hold them all; "
            "use block_bh, or adaptive_block_bh with its own estimate of n0"
        )
    values, dense = np.full(height * width, options.scale.one), Template((height, width))
    values[p.template.places] = p.values
    if p.block_p is not None:
        values.reshape(height, width)[np.isnan(p.block_p)] = np.nan
    rows = LabelledIndex(Runs(height, width), None, dense)
    whole = PValues(values, dense, rows, block_p=p.block_p, missing=p.missing)
    with collected():  # any warning was given on the first run
        plan, decisions = correct_in_memory(whole, replace(options, adjust=True))
    assert decisions.adjusted is not None
    places = np.union1d(p.template.places, np.flatnonzero(decisions.adjusted < options.scale.one))
    decisions = decisions._replace(
        adjusted=decisions.adjusted[places] if options.adjust else None,
        reject=decisions.reject[places],
    )
    grown = stored_values(values[places], p.template._replace(places=places))
    assert grown.absent is not None
    absent = np.where(incomplete, grown.absent, 0)
    return grown._replace(absent=absent, block_p=p.block_p, missing=p.missing), plan, decisions
