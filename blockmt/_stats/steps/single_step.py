"""Bonferroni's step: every value has the same multiplier."""

from functools import partial

import numpy as np

from ... import _kernels
from ..._common.types import Floats, PerFamily
from ..settings import Settings
from .stepping import RATIO, BatchStep, Decisions, adjust_in_parts, decide, per_row


class SingleStep(BatchStep):
    """Bonferroni's step, which adjusts x to c * x."""

    streams = True

    def __init__(self, c: PerFamily) -> None:
        self.c = c

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        cut = settings.cut(RATIO, float(self.c), 1)
        if not settings.adjust:
            return decide(values, cut, settings)
        kernel = partial(_kernels.adjust_single_step, c=float(self.c))
        return adjust_in_parts(kernel, values, cut, settings, overwrite)

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        products = settings.scale.times(per_row(self.c, len(values))[:, None], values)
        return np.minimum(products, settings.scale.one) + 0.0

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return float(self.c)
