"""Chooses the driver for p-values in memory."""

from ..._inputs.p_values import PValues
from ..._stats.options import Options
from ..._stats.plan import Plan
from ..._stats.steps.stepping import Decisions
from ..._stats.warning_signs import warn_if_contrasts
from .families import correct_families
from .learned_weights import with_learned_weights
from .single import correct_in_memory, learned_weights
from .sparse import correct_sparse


def run(p: PValues, options: Options, detailed: bool = False) -> tuple[PValues, Plan, Decisions]:
    """Correct p-values in memory by the driver that fits, giving tests, plan and decisions.

    p comes back, as it may grow or gain weights. `detailed` asks for each family's figures.
    """
    if p.blocks is not None and p.blocks.template.row_lengths is not None:
        warn_if_contrasts(p.blocks.template.row_lengths, options.method)
    if options.counts_missing:
        p = p.with_missing_counted()
    if "covariate" in p.columns and p.weights is None:
        p, options = with_learned_weights(p, options)
    if p.absent is not None:
        p, plan, decisions = correct_sparse(p, options)
    elif p.families is not None:
        plan, decisions = correct_families(p, options, detailed)
    else:
        plan, decisions = correct_in_memory(p, options)
    if "covariate" in p.columns and decisions.effect_counts is None:
        decisions = decisions._replace(outputs=learned_weights(p))
    return p, plan, decisions
