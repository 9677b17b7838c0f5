"""Corrects one family that is held in memory."""

import numpy as np

from ..._common.types import Floats
from ..._inputs.p_values import PValues
from ..._stats.effect_sentences import EffectSigns
from ..._stats.interval_levels import family_levels, levels_of_hits
from ..._stats.options import Options
from ..._stats.outputs import NO_OUTPUTS, Output, Outputs
from ..._stats.plan import Plan
from ..._stats.planner import make_plan
from ..._stats.steps.stepping import Decisions
from ..._stats.summary import BlockSummary, summarize
from ..._stats.weights import Rescaling, rescaling_of
from ..hit_effects import HitValues


def correct_in_memory(p: PValues, options: Options) -> tuple[Plan, Decisions]:
    """The plan and the decisions. One of several families gives its hits' t as an output."""
    index = p.block_index
    weighted: Floats | None = None
    rescaling: Rescaling | None = None

    def summarize_weighted(options: Options) -> BlockSummary:
        nonlocal weighted, rescaling
        assert p.weights is not None
        raw, weighted = p.checked_summary(options), p.values
        if raw.scan.present:
            rescaling = rescaling_of(p.values, p.weights, raw.scan.present, options.threads)
            weighted = rescaling.divide(p.values, p.weights, options.scale, options.threads)
        counted = options.method.reads_counts
        found = summarize(weighted, index, counted=counted, threads=options.threads)
        return found._replace(unweighted=raw)

    has_weights = "weights" in p.columns
    plan = make_plan(
        summarize_weighted if has_weights else p.checked_summary, options,
        blocked=index is not None, weighted=has_weights, geometry=p.geometry,
    )  # fmt: skip
    if weighted is None:
        decisions = plan.apply(p.values, index)
    else:
        decisions = plan.apply(weighted, index)._replace(weighted=weighted)
    if options.effects is None or "effect" not in p.columns:
        return plan, decisions
    hits = HitValues(p.values, p.columns, decisions.reject, decisions.n_rejected, options.threads)
    levels = _levels(p, plan, decisions, hits, rescaling)
    if options.n_siblings > 1:  # the intervals of all families are made together
        return plan, decisions._replace(outputs={"level": Output(levels, hits.places)})
    return plan, with_intervals(decisions, hits, levels, p, options)


def learned_weights(p: PValues) -> Outputs:
    return (
        {"weight": Output(p.columns["weights"].values)} if "covariate" in p.columns else NO_OUTPUTS
    )


def with_intervals(
    decisions: Decisions, hits: HitValues, levels: Floats, p: PValues, options: Options
) -> Decisions:
    """The decisions with their hits' directions and intervals."""
    if options.effects is not None and not options.effects.ratio:
        EffectSigns.of(p.values, p.columns["effect"].values, options.scale).warn()
    outputs = hits.outputs(levels, options, before=learned_weights(p))
    return decisions._replace(outputs=outputs, effect_counts=outputs.counts())


def _levels(
    p: PValues, plan: Plan, decisions: Decisions, hits: HitValues, rescaling: Rescaling | None
) -> Floats:
    if not hits.places.size:
        return np.empty(0)
    levels, blocks = family_levels(plan, decisions), None
    if p.block_index is not None and isinstance(levels, np.ndarray):
        blocks = p.block_index.block_at(hits.places, plan.options.threads)
    weights = rescaling and rescaling.weights(hits.inputs["weights"])
    return levels_of_hits(levels, hits.places.size, blocks, weights)
