"""Bonferroni's step: every value has the same multiplier."""

import numpy as np

from .. import _kernels
from .._types import Floats, PerFamily
from .stepping import RATIO, BatchStep, Level, Outcome, decide, per_row
from .threads import run_split


class SingleStep(BatchStep):
    """Adjusts x to c * x. Any part of the family can be run alone."""

    def __init__(self, c: PerFamily) -> None:
        self.c = c

    def apply(self, values: Floats, level: Level, overwrite: bool = False) -> Outcome:
        cut = level.cut(RATIO, self.c, 1)
        if not level.adjust:
            return decide(values, cut, level)
        adjusted = values if overwrite else np.empty(values.size)
        reject = np.empty(values.size, np.bool_)

        def work(start: int, stop: int) -> int:
            part = slice(start, stop)
            outputs = adjusted[part], reject[part]
            return _kernels.adjust_single_step(
                values[part], self.c, level.scale.code, level.bound, *outputs
            )

        return Outcome(adjusted, reject, sum(run_split(work, values.size, level.threads)), cut)

    def adjust_rows(self, values: Floats, level: Level) -> Floats:
        products = level.scale.times(per_row(self.c, len(values))[:, None], values)
        return np.minimum(products, level.scale.one) + 0.0

    def smallest_multiplier(self, outcome: Outcome, level: Level) -> float:
        return float(self.c)
