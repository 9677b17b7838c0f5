"""Steps whose multiplier depends on a first look at the data at the same level."""

import numpy as np

from ... import _kernels
from ..._common.threads import run_split, sort_inplace
from ..._common.types import Floats, Ints, PerFamily
from ..options import Options
from .ranked import Ranked
from .single_step import SingleStep
from .stepping import HOLM, RATIO, BatchStep, Decisions, Step, flag, select


class _TwoStage(Step):
    def __init__(self, present: PerFamily, n: PerFamily) -> None:
        self.present, self.n = present, n

    def _adjusted_by(self, rule: int, values: Floats, options: Options) -> Floats:
        step = Ranked(rule, self.n, self.present, self.n)
        adjusted = step.apply(values, options._replace(adjust=True)).adjusted
        assert adjusted is not None
        return adjusted

    def _crossing(self, values: Floats, levels: Floats, divisor: int, options: Options) -> Floats:
        """min over d of max(levels[d], (n - d) / divisor * value)."""
        out = np.empty(values.size)

        def work(start: int, stop: int) -> None:
            part = slice(start, stop)
            _kernels.adjust_by_levels(
                values[part], levels, self.n, divisor, options.scale.code, out[part]
            )

        run_split(work, values.size, options.threads)
        return out

    @staticmethod
    def _conclude(
        values: Floats, adjusted: Floats, options: Options, c: float, ranked: bool, n0: float | None
    ) -> Decisions:
        """Decide, and find the cut: alpha / c, times the rejections if the step is `ranked`."""
        reject, count = flag(adjusted, options.bound, options.threads)
        cut = options.cut(RATIO, c, count if ranked else 1)
        # The adjusted values have the last word where rounding puts the cut a hair off.
        cut = max(cut, values[reject].max(initial=options.scale.zero))
        within, n_within = flag(values, cut, options.threads)
        if n_within > count:
            cut = np.nextafter(values[within & ~reject].min(), -np.inf)
        return Decisions(adjusted if options.adjust else None, reject, count, float(cut), n0=n0)


class Hommel(_TwoStage):
    def apply(self, values: Floats, options: Options, overwrite: bool = False) -> Decisions:
        ascending = select(values, options.scale.one, options.threads)
        sort_inplace(ascending, options.threads)
        levels = np.empty(ascending.size + 1)
        _kernels.hommel_levels(ascending, self.n, options.scale.code, levels)
        unrejected = self.n - (int(np.searchsorted(levels, options.bound, side="right")) - 1)
        adjusted = self._crossing(values, levels, 1, options)
        return self._conclude(values, adjusted, options, max(unrejected, 1), False, None)

    def smallest_multiplier(self, decisions: Decisions, options: Options) -> float:
        return 1.0


class TwoStageBH(_TwoStage, BatchStep):
    """BH at alpha / inflation, then again with its rejections taken off n."""

    def __init__(self, present: PerFamily, n: PerFamily, inflation: float) -> None:
        super().__init__(present, n)
        self.inflation = inflation

    def apply(self, values: Floats, options: Options, overwrite: bool = False) -> Decisions:
        rows, estimates = self._second_stage(
            self._adjusted_by(RATIO, values, options)[None], options
        )
        n0 = float(estimates[0, 0])
        return self._conclude(values, rows[0], options, (n0 or self.n) * self.inflation, True, n0)

    def adjust_rows(self, values: Floats, options: Options) -> Floats:
        bh = Ranked(RATIO, self.n, self.present, self.n).adjust_rows(values, options)
        return self._second_stage(bh, options)[0]

    def _second_stage(self, bh: Floats, options: Options) -> tuple[Floats, Ints]:
        first_stage = bh <= options.scale.encode(options.alpha / self.inflation)
        n0 = self.n - first_stage.sum(axis=1, keepdims=True)
        # If the first stage rejects all, there is no second.
        share = np.where(n0 > 0, n0 / np.maximum(self.n, 1), 1.0)
        second = SingleStep(share).adjust_rows(bh, options)
        return SingleStep(self.inflation).adjust_rows(second, options), n0

    def smallest_multiplier(self, decisions: Decisions, options: Options) -> float:
        assert decisions.n0 is not None
        return decisions.n0 / int(self.n) * self.inflation


class BlanchardRoquain(_TwoStage):
    """Holm at alpha / 2, then BH at alpha / 2 with Holm's rejections taken off n.

    Holm has rejected d tests from its d-th smallest adjusted value on, so the smallest
    alpha / 2 that rejects a test is min over d of max(that value, (n - d) / n * its BH value).
    """

    def apply(self, values: Floats, options: Options, overwrite: bool = False) -> Decisions:
        scale, in_full = options.scale, options._replace(adjust=True)
        holm = select(self._adjusted_by(HOLM, values, options), scale.one, options.threads)
        sort_inplace(holm, options.threads)
        bh = self._adjusted_by(RATIO, values, options)
        adjusted = self._crossing(bh, np.concatenate([[scale.zero], holm]), self.n, options)
        SingleStep(2.0).apply(adjusted, in_full, overwrite=True)
        n0 = self.n - int(np.searchsorted(holm, scale.encode(options.alpha / 2), side="right"))
        return self._conclude(values, adjusted, options, 2.0 * max(n0, 1), True, float(n0))

    def smallest_multiplier(self, decisions: Decisions, options: Options) -> float:
        return min(1.0, 2 * (self.n - self.present) / self.n)
