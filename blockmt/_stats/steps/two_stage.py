"""Steps whose multiplier depends on a first look at the data at the same level."""

from dataclasses import replace

import numpy as np

from ... import _kernels
from ..._common.threads import run_split, sort_inplace
from ..._common.types import Count, Floats, Ints
from ..settings import Settings
from .ranked import Ranked
from .single_step import SingleStep
from .stepping import HOLM, RATIO, BatchStep, Decisions, Step, flag, select


class _TwoStage(Step):
    """The base of the steps whose multiplier depends on a first look at the values."""

    def __init__(self, present: Count, n: Count) -> None:
        self.present, self.n = present, n

    def _adjusted_by(self, rule: int, values: Floats, settings: Settings) -> Floats:
        step = Ranked(rule, self.n, self.present)
        adjusted = step.apply(values, replace(settings, adjust=True)).adjusted
        assert adjusted is not None
        return adjusted

    def _crossing(self, values: Floats, levels: Floats, divisor: int, settings: Settings) -> Floats:
        """Adjust each value to min over d of max(levels[d], (n - d) / divisor * value)."""
        out = np.empty(values.size)

        def work(start: int, stop: int) -> None:
            part = slice(start, stop)
            _kernels.adjust_by_levels(
                values[part], levels, int(self.n), divisor, settings.scale.code, out[part]
            )

        run_split(work, values.size, settings.threads)
        return out

    @staticmethod
    def _conclude(
        values: Floats,
        adjusted: Floats,
        settings: Settings,
        c: float,
        ranked: bool,
        n0: float | None,
    ) -> Decisions:
        """Decide, and find the cut: alpha / c, times the rejections if the step is `ranked`."""
        reject, count = flag(adjusted, settings.bound, settings.threads)
        cut = settings.cut(RATIO, c, count if ranked else 1)
        # The adjusted values have the last word where rounding puts the cut a hair off.
        cut = max(cut, values[reject].max(initial=settings.scale.zero))
        within, n_within = flag(values, cut, settings.threads)
        if n_within > count:
            cut = np.nextafter(values[within & ~reject].min(), -np.inf)
        return Decisions(adjusted if settings.adjust else None, reject, count, float(cut), n0=n0)


class Hommel(_TwoStage):
    """The step of Hommel's procedure: closed testing with Simes' test."""

    def levels(self, values: Floats, settings: Settings) -> Floats:
        """For each d, the smallest alpha at which h is at most n - d."""
        ascending = select(values, settings.scale.one, settings.threads)
        sort_inplace(ascending, settings.threads)
        levels = np.empty(ascending.size + 1)
        _kernels.hommel_levels(ascending, int(self.n), settings.scale.code, levels)
        return levels

    def unrejected(self, levels: Floats, settings: Settings) -> int:
        """Hommel's h: the size of the largest set that Simes' test keeps."""
        return int(self.n) - (int(np.searchsorted(levels, settings.bound, side="right")) - 1)

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        levels = self.levels(values, settings)
        unrejected = self.unrejected(levels, settings)
        adjusted = self._crossing(values, levels, 1, settings)
        return self._conclude(values, adjusted, settings, max(unrejected, 1), False, None)

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return 1.0


class TwoStageBH(_TwoStage, BatchStep):
    """BH at alpha / inflation, then again with its rejections taken off n."""

    linear = estimates_nulls = True
    any_level = False

    def __init__(self, present: Count, n: Count, inflation: float) -> None:
        super().__init__(present, n)
        self.inflation = inflation

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        rows, estimates = self._second_stage(
            self._adjusted_by(RATIO, values, settings)[None], settings
        )
        n0 = float(estimates[0, 0])
        return self._conclude(
            values, rows[0], settings, (n0 or int(self.n)) * self.inflation, True, n0
        )

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        bh = Ranked(RATIO, self.n, self.present).adjust_rows(values, settings)
        return self._second_stage(bh, settings)[0]

    def _second_stage(self, bh: Floats, settings: Settings) -> tuple[Floats, Ints]:
        first_stage = bh <= settings.scale.encode(settings.alpha / self.inflation)
        n0 = self.n - first_stage.sum(axis=1, keepdims=True)
        # If the first stage rejects all, there is no second.
        share = np.where(n0 > 0, n0 / np.maximum(self.n, 1), 1.0)
        second = SingleStep(share).adjust_rows(bh, settings)
        return SingleStep(self.inflation).adjust_rows(second, settings), n0

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        assert decisions.n0 is not None
        return decisions.n0 / int(self.n) * self.inflation


class BlanchardRoquain(_TwoStage):
    """Holm at alpha / 2, then BH at alpha / 2 with Holm's rejections taken off n.

    Holm has rejected d tests from its d-th smallest adjusted value on, so the smallest
    alpha / 2 that rejects a test is min over d of max(that value, (n - d) / n * its BH value).
    """

    linear = estimates_nulls = True

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        n, scale, in_full = int(self.n), settings.scale, replace(settings, adjust=True)
        holm = select(self._adjusted_by(HOLM, values, settings), scale.one, settings.threads)
        sort_inplace(holm, settings.threads)
        bh = self._adjusted_by(RATIO, values, settings)
        adjusted = self._crossing(bh, np.concatenate([[scale.zero], holm]), n, settings)
        SingleStep(2.0).apply(adjusted, in_full, overwrite=True)
        n0 = n - int(np.searchsorted(holm, scale.encode(settings.alpha / 2), side="right"))
        return self._conclude(values, adjusted, settings, 2.0 * max(n0, 1), True, float(n0))

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return min(1.0, float(2 * (self.n - self.present) / self.n))
