"""Each procedure, written once: from a block summary to the step that finishes it."""

import math

import numpy as np

from .. import _kernels
from .._common.types import Count, Floats, PerFamily
from .answer import AllValues, Answer, Counts, Minima, Totals
from .geometry import APART
from .settings import Settings
from .steps.block_step_up import BlockStepUp
from .steps.blocks_first import BlocksFirst
from .steps.by_colour import StepUpByColour
from .steps.nonlinear import GBS, SIDAK, Sidak, StepDown
from .steps.ranked import LinearStepUp, Ranked
from .steps.single_step import SingleStep
from .steps.sorting import group
from .steps.stepping import HOCHBERG, HOLM, QUOTIENT, RATIO
from .steps.trimmed import ROUNDS, Trimmed
from .steps.two_stage import BlanchardRoquain, Hommel, TwoStageBH
from .summary import BlockSummary


def block_n0(summary: BlockSummary, settings: Settings) -> PerFamily:
    """The number of true nulls: as given, or estimated by the paper's Result 2.

    It is never capped at n: with a cap, Property 1 fails.
    """
    return settings.n0 or (summary.n_above + summary.largest_size) / (1 - settings.lam)


def storey_n0(summary: BlockSummary, settings: Settings) -> PerFamily:
    return settings.n0 or (summary.n_above + 1) / (1 - settings.lam)


def leave_out_n0(summary: BlockSummary, settings: Settings) -> Floats:
    """For each block, the estimate of n0 with that block's own tests all counted as above lam."""
    if settings.n0:
        return np.full(summary.size.shape, settings.n0)
    counts = summary.n_above - summary.above + np.maximum(summary.size, 1)
    return np.asarray(counts / (1 - settings.lam))


def trimmed_n0(summary: BlockSummary, settings: Settings) -> Floats:
    """For each round j, n0 estimated with the q j blocks that add most counted as above lam."""
    below, q = summary.size - summary.above, (summary.geometry or APART).q
    needed = min(q * ROUNDS, below.shape[-1])
    most = -np.sort(np.partition(-below, needed - 1)[..., :needed])
    added = most.cumsum(-1)[..., np.minimum(q * np.arange(1, ROUNDS + 1), needed) - 1]
    return np.asarray(np.maximum(summary.n_above + added, 1) / (1 - settings.lam))


def harmonic(n: int) -> float:
    if n < 100:
        return math.fsum(1 / k for k in range(1, n + 1))
    # Euler-Maclaurin; from n = 100 the next term is below 1e-18.
    tail = 1 / (2 * n) - 1 / (12 * n**2) + 1 / (120 * n**4) - 1 / (252 * n**6)
    return math.log(n) + float(np.euler_gamma) + tail


def _harmonic_of_each(counts: Count) -> PerFamily:
    if isinstance(counts, int):
        return harmonic(counts)
    distinct, which = np.unique(counts, return_inverse=True)
    return np.array([harmonic(count) for count in distinct.tolist()])[which].reshape(-1, 1)


def _over_minima(summary: BlockSummary, c: PerFamily) -> BlockStepUp:
    return BlockStepUp(c, summary.minimum, summary.n_blocks)


def _over_tests(summary: BlockSummary, c: PerFamily, rule: int = RATIO) -> LinearStepUp:
    return LinearStepUp(rule, c, summary.n_listed, summary.n)


def block_bh(summary: Minima, settings: Settings) -> Answer[BlockStepUp]:
    if summary.geometry is not None:
        return Answer(StepUpByColour(summary))
    return Answer(_over_minima(summary, summary.n))


def block_by(summary: Minima, settings: Settings) -> Answer[BlockStepUp]:
    """Block BH with BY's harmonic factor over the number of blocks, for any dependence.

    A test that was not given may be a block of its own.
    """
    most_blocks = summary.n_blocks + (summary.n - summary.n_tests)
    return Answer(_over_minima(summary, _harmonic_of_each(most_blocks) * summary.n))


def adaptive_block_bh(summary: Minima, settings: Settings) -> Answer[BlockStepUp]:
    n0 = block_n0(summary, settings)
    return Answer(_over_minima(summary, n0), n0)


def adaptive_block_bonferroni(summary: Minima, settings: Settings) -> Answer[SingleStep]:
    n0 = block_n0(summary, settings)
    return Answer(SingleStep(n0), n0)


def leave_out_bh(summary: Counts, settings: Settings) -> Answer[LinearStepUp]:
    return Answer(_over_tests(summary, 1, QUOTIENT), settings.n0, leave_out_n0(summary, settings))


def leave_out_bonferroni(summary: Counts, settings: Settings) -> Answer[SingleStep]:
    return Answer(SingleStep(1), settings.n0, leave_out_n0(summary, settings))


def trimmed_bh(summary: Minima, settings: Settings) -> Answer[Trimmed]:
    return Answer(Trimmed(summary, summary.n, summary.n))


def adaptive_trimmed_bh(summary: Counts, settings: Settings) -> Answer[Trimmed]:
    if settings.n0:
        return Answer(Trimmed(summary, settings.n0, settings.n0), settings.n0)
    estimates = trimmed_n0(summary, settings)
    n0 = estimates[0] if estimates.ndim == 1 else estimates[:, :1]
    # A row of a batch may have no tests.
    return Answer(Trimmed(summary, np.maximum(summary.n, 1) / (1 - settings.lam), estimates), n0)


def storey_bh(summary: Totals, settings: Settings) -> Answer[LinearStepUp]:
    n0 = storey_n0(summary, settings)
    return Answer(_over_tests(summary, n0), n0)


def storey_bonferroni(summary: Totals, settings: Settings) -> Answer[SingleStep]:
    n0 = storey_n0(summary, settings)
    return Answer(SingleStep(n0), n0)


def bky(summary: Totals, settings: Settings) -> Answer[TwoStageBH]:
    return Answer(TwoStageBH(summary.n_listed, summary.n, 1 + settings.alpha))


def tsbh(summary: Totals, settings: Settings) -> Answer[TwoStageBH]:
    return Answer(TwoStageBH(summary.n_listed, summary.n, 1.0))


def gbs(summary: Totals, settings: Settings) -> Answer[StepDown]:
    return Answer(StepDown(GBS, summary.n))


def blanchard_roquain(summary: Totals, settings: Settings) -> Answer[BlanchardRoquain]:
    return Answer(BlanchardRoquain(summary.n_listed, summary.n))


def benjamini_bogomolov(summary: Counts, settings: Settings) -> Answer[BlockStepUp]:
    """Block BH (Definition 1) with each block's own size in place of the average size."""
    average = np.maximum(summary.n_tests, 1) / np.maximum(summary.n_blocks, 1)
    factors = np.maximum(summary.size, 1) / average
    minimum = settings.scale.times(factors, summary.minimum)
    return Answer(BlockStepUp(summary.n, minimum, summary.n_blocks), None, factors)


def tree_bh(summary: Counts, settings: Settings) -> Answer[BlocksFirst]:
    return Answer(BlocksFirst(summary, known_false=0))


def stagewise(summary: Counts, settings: Settings) -> Answer[BlocksFirst]:
    return Answer(BlocksFirst(summary, known_false=1))


def stagewise_dtu(summary: Counts, settings: Settings) -> Answer[BlocksFirst]:
    """Stagewise testing that takes two effects for granted in each selected block.

    Of shares that sum to one, none can change alone.
    """
    return Answer(BlocksFirst(summary, known_false=2))


def group_bh(summary: AllValues, settings: Settings) -> Answer[LinearStepUp]:
    """BH on p * pi0 / (1 - pi0) at level alpha / (1 - overall pi0), with pi0 by block."""
    assert summary.held is not None
    values, index = summary.held
    size = np.ascontiguousarray(summary.size)
    grouped, _, offsets = group(values, index.block_of_each(), index.length)
    spare, nulls = np.empty(np.diff(offsets).max() + 1), np.empty(index.length)
    _kernels.lowest_slope_nulls_inplace(grouped, offsets, size, settings.scale.code, spare, nulls)
    signals = size - nulls
    odds = np.divide(nulls, signals, out=np.full(index.length, np.inf), where=signals > 0)
    return Answer(_over_tests(summary, max(signals.sum(), 1.0)), float(nulls.sum()), odds)


def bh(summary: Totals, settings: Settings) -> Answer[LinearStepUp]:
    return Answer(_over_tests(summary, summary.n))


def by(summary: Totals, settings: Settings) -> Answer[LinearStepUp]:
    return Answer(_over_tests(summary, _harmonic_of_each(summary.n) * summary.n))


def bonferroni(summary: Totals, settings: Settings) -> Answer[SingleStep]:
    return Answer(SingleStep(summary.n))


def holm(summary: Totals, settings: Settings) -> Answer[Ranked]:
    return Answer(Ranked(HOLM, summary.n, summary.n_listed))


def sidak(summary: Totals, settings: Settings) -> Answer[Sidak]:
    return Answer(Sidak(summary.n))


def holm_sidak(summary: Totals, settings: Settings) -> Answer[StepDown]:
    return Answer(StepDown(SIDAK, summary.n))


def hochberg(summary: Totals, settings: Settings) -> Answer[Ranked]:
    return Answer(Ranked(HOCHBERG, summary.n, summary.n_listed))


def hommel(summary: Totals, settings: Settings) -> Answer[Hommel]:
    return Answer(Hommel(summary.n_listed, summary.n))


def none(summary: Totals, settings: Settings) -> Answer[SingleStep]:
    return Answer(SingleStep(1))
