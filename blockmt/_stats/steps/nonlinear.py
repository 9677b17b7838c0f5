"""Steps whose levels are not linear in p. csrc/stats/steps/nonlinear.pxi has the arithmetic."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ... import _kernels
from ..._common.types import Count, Floats
from ..settings import Settings
from .sorting import ones_where_present, put_back, sort_at_most
from .stepping import BatchStep, Decisions, adjust_in_parts, decide, per_row

SIDAK, GBS = range(2)  # as in csrc/stats/steps/nonlinear.pxi


class Sidak(BatchStep):
    """Sidak's single step, which adjusts x to 1 - (1 - x)^n."""

    streams = True

    def __init__(self, n: Count) -> None:
        self.n = n

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        cut = _kernels.odds_cut(SIDAK, int(self.n), 1, settings.bound, settings.scale.code)
        if not settings.adjust:
            return decide(values, cut, settings)
        kernel = partial(_kernels.adjust_sidak, n=int(self.n))
        return adjust_in_parts(kernel, values, cut, settings, overwrite)

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        out = np.empty(values.shape)
        _kernels.adjust_sidak_rows(values, per_row(self.n, len(values)), settings.scale.code, out)
        return out

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return 1.0


class StepDown(BatchStep):
    """The step-down through n tests of Holm-Sidak, or of Gavrilov, Benjamini and Sarkar.

    It sorts only as far as it can get.
    """

    def __init__(self, rule: int, n: Count) -> None:
        self.rule, self.n = rule, n

    def _reach(self, count_at_most: Callable[[float], int], settings: Settings) -> float:
        """The limit up to which the values must be sorted.

        Above it, all values adjust to 1; for decisions alone, none is rejected.
        """
        scale, n, rank = settings.scale, int(self.n), 1
        level = math.nextafter(scale.one, -math.inf) if settings.adjust else settings.bound
        while True:
            if self.rule == SIDAK:
                limit = scale.encode(min((_kernels.SIDAK_SATURATED + 1) / (n + 1 - rank), 1))
            else:
                limit = _kernels.odds_cut(GBS, n, rank, level, scale.code)
            count = count_at_most(limit)
            if count < rank or rank == n:
                return float(limit)
            rank = min(count + 1, n)

    def _levels(self, ascending: Floats, settings: Settings) -> Floats:
        out, n = np.empty(ascending.shape), per_row(self.n, len(ascending))
        _kernels.step_down_rows(ascending, self.rule, n, settings.scale.code, out)
        return out

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        scale, narrow = settings.scale, partial(self._reach, settings=settings)
        ascending, places = sort_at_most(values, scale.one, settings.threads, narrow)
        levels = self._levels(ascending[None], settings)[0]
        passed = int(np.searchsorted(levels, settings.bound, side="right"))
        cut = _kernels.odds_cut(self.rule, int(self.n), max(passed, 1), settings.bound, scale.code)
        # Rounding can reverse the cuts of neighbouring ranks; the levels have the last word.
        if passed:
            cut = max(cut, float(ascending[passed - 1]))
        if passed < ascending.size:
            cut = min(cut, math.nextafter(ascending[passed], -math.inf))
        decisions = decide(values, cut, settings)
        if not settings.adjust:
            return decisions
        adjusted = ones_where_present(values, settings)
        put_back(levels, places, adjusted, settings.threads)
        return decisions._replace(adjusted=adjusted)

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        order, out = values.argsort(), np.empty(values.shape)
        levels = self._levels(np.take_along_axis(values, order, 1), settings)
        np.put_along_axis(out, order, levels, 1)
        return out

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return 1.0
