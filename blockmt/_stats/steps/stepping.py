"""What every stepwise rule shares: the decisions, and deciding without adjusting."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from ... import _kernels
from ..._common.threads import run_split
from ..._common.types import Bools, Floats, PerFamily
from ..block_index import BlockIndex
from ..effects import EffectCounts
from ..outputs import NO_OUTPUTS, Outputs
from ..scale import Scale
from ..settings import Settings
from ..small_values import at_most, at_most_in_shares

RATIO, QUOTIENT, HOCHBERG, HOLM = range(4)  # as in csrc/stats/arithmetic.pxi

CACHE_SIZED = 1 << 16  # up to here a plain sort beats building an index


class Decisions(NamedTuple):
    """What a step finds: flat adjusted values, rejections and the cut."""

    adjusted: Floats | None
    reject: Bools
    n_rejected: int
    cut: float  # a value was rejected exactly if it is at most this
    n_rejected_blocks: int | None = None  # these two, where the step finds them along the way
    n0: float | None = None
    cuts: Floats | None = None  # by block, where they differ; `cut` is then the lowest
    factors: Floats | None = None  # by block: the cut applies to the values times these
    weighted: Floats | None = None  # the values over their weights, to which the cut applies
    simes: Floats | None = None  # these three are by block, if blocks are selected first
    block_p: Floats | None = None  # what they are selected by
    q_values: Floats | None = None
    families: dict[str, Sequence[object]] | None = None  # with several, a column for each figure
    outputs: Outputs = NO_OUTPUTS
    effect_counts: EffectCounts | None = None

    def block_cuts(self, length: int, scale: Scale) -> Floats:
        """The cut on each block's own values; NaN where there is none."""
        if self.weighted is not None:
            return np.full(length, np.nan)
        cuts = np.full(length, self.cut) if self.cuts is None else self.cuts
        if self.factors is not None:
            _kernels.cuts_before_factors(self.factors, self.cut, scale.code, cuts)
            cuts[self.factors == np.inf] = np.nan
        return cuts


class Step(ABC):
    """The last stage of a procedure: from values to adjusted values and decisions."""

    streams: ClassVar[bool] = False  # any part of the family can be run alone
    streams_hits: ClassVar[bool] = False  # the hits can be found among the smallest values alone
    ranks_blocks: ClassVar[bool] = False  # it steps up over blocks, not tests
    selects_blocks: ClassVar[bool] = False  # by p-values of their own, before any test
    linear: ClassVar[bool] = False  # its critical values are proportional to the rank
    estimates_nulls: ClassVar[bool] = False  # from a first look at the values
    any_level: ClassVar[bool] = True  # its adjusted values hold at other levels than alpha too

    @abstractmethod
    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        """Run on one family; with `overwrite`, values may serve as the output buffer."""

    @abstractmethod
    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        """A lower bound on what a value of 1 would adjust to, before the cap at 1."""

    def widest_rule(self) -> tuple[int, float] | None:
        """A rule and its c whose step-up passes all that this step does, or None.

        Only a step that streams just its hits needs one.
        """
        return None

    def for_part(self, index: BlockIndex | None) -> "Step":
        """The step for tests other than those of its summary, which lie in these blocks."""
        return self


class BatchStep(Step):
    """A step that can also take many small families at once."""

    @abstractmethod
    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        """Adjusted values, with one family to a row."""


def per_row(c: PerFamily, rows: int) -> Floats:
    column = np.empty((rows, 1))
    column[:] = c
    return column.reshape(-1)


def flag(values: Floats, cut: float, threads: int | None) -> tuple[Bools, int]:
    """Flags for the values at most cut, and their count."""
    flags = np.empty(values.size, np.bool_)
    if values.size <= CACHE_SIZED:
        return flags, _kernels.flag_at_most(values, cut, flags)

    def work(start: int, stop: int) -> int:
        return _kernels.flag_at_most(values[start:stop], cut, flags[start:stop])

    return flags, sum(run_split(work, values.size, threads))


def decide(values: Floats, cut: float, settings: Settings) -> Decisions:
    return Decisions(None, *flag(values, cut, settings.threads), cut)


def adjust_in_parts(
    kernel: Callable[..., int], values: Floats, cut: float, settings: Settings, overwrite: bool
) -> Decisions:
    """Run a kernel that treats each value alone on each thread's share."""
    adjusted = values if overwrite else np.empty(values.size)
    reject, scale, alpha = np.empty(values.size, np.bool_), settings.scale.code, settings.bound

    def work(start: int, stop: int) -> int:
        part = slice(start, stop)
        return kernel(
            values[part], scale=scale, alpha=alpha, out=adjusted[part], reject=reject[part]
        )

    return Decisions(adjusted, reject, sum(run_split(work, values.size, settings.threads)), cut)


def select(values: Floats, cut: float, threads: int | None, padding: int = 0) -> Floats:
    """A new array of the values at most cut, followed by `padding` NaNs."""
    if values.size <= CACHE_SIZED and not padding:
        return at_most(values, cut)
    return np.concatenate([*at_most_in_shares(values, cut, threads), np.full(padding, np.nan)])


def candidates(values: Floats, present: int, rule: int, c: float, settings: Settings) -> Floats:
    """The smallest of the `present` values: all that the stepwise rule passes, and some more."""
    # No more can pass than pass at the top rank, so each round lowers the top rank.
    kept = select(values, settings.cut(rule, c, present), settings.threads)
    while kept.size > 1024:
        count = kept.size
        kept = kept[: _kernels.select_at_most(kept, settings.cut(rule, c, count), kept)]
        if kept.size > 0.9 * count:
            break
    return kept


def count_passed(values: Floats, present: int, rule: int, c: float, settings: Settings) -> int:
    """How many of the `present` values the stepwise rule passes, in linear time."""
    kept = candidates(values, present, rule, c, settings)
    entering = np.zeros(kept.size + 1, np.int64)
    return _kernels.count_passed(kept, rule, c, settings.bound, settings.scale.code, entering)
