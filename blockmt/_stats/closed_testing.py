"""Lower bounds on the real effects in any set, by closed testing with Simes' test.

After Goeman, Meijer, Krebs and Solari (2019). A value enters at the first step u with
h p / u <= alpha, and a set's bound is the most by which its count so far exceeds u - 1.
"""

from typing import NamedTuple

import numpy as np

from .._common.types import Bools, Floats, Ints
from .scale import Scale
from .settings import Settings
from .steps.two_stage import Hommel
from .summary import BlockSummary


def bonferroni_by_block(summary: BlockSummary, scale: Scale) -> Floats:
    """Each block's Bonferroni p-value, or NaN for a block with no tests."""
    products = scale.times(np.maximum(summary.size, 1.0), summary.minimum)
    return np.where(summary.size > 0, np.minimum(products, scale.one), np.nan)


class Closure(NamedTuple):
    """Closed testing of one family, which bounds the real effects in any set of its tests."""

    h: int  # the size of the largest set that Simes' test keeps
    settings: Settings

    @classmethod
    def of(cls, values: Floats, present: int, settings: Settings) -> "Closure":
        hommel = Hommel(present, present)
        return cls(hommel.unrejected(hommel.levels(values, settings), settings), settings)

    def can_count(self, values: Floats) -> Bools:
        """Which values can add to a bound: those at most alpha.

        A value above alpha enters after step h, and no later step improves a bound.
        """
        return values <= self.settings.bound

    def _entering(self, values: Floats) -> Ints:
        scale, alpha = self.settings.scale, self.settings.bound
        if self.h == 0:
            return np.ones(values.size, np.int64)
        over = np.divide if scale.code == 0 else np.subtract
        h = scale.encode_all(np.array([float(self.h)]))
        products = h * values if scale.code == 0 else h + values
        # Start below the step, and climb by the arithmetic of Hommel's kernel, which settles ties.
        with np.errstate(under="ignore"):
            steps = np.maximum(np.ceil(scale.decode(over(products, alpha))) - 1, 1)
            for _ in range(2):
                steps += over(products, scale.encode_all(steps)) > alpha
        return np.asarray(steps, np.int64)

    def bound(self, values: Floats) -> int:
        """A lower bound on the real effects in the set that has these values."""
        steps = np.sort(self._entering(values[self.can_count(values)]))
        return int((np.arange(2, steps.size + 2) - steps).max(initial=0))

    def bounds(self, values: Floats, sets: Ints, n_sets: int) -> Ints:
        """The lower bounds of many sets at once.

        values[i] is in sets[i], and all of them must pass `can_count`.
        """
        steps = self._entering(values)
        width = int(steps.max(initial=0)) + 1
        sets, steps = np.divmod(np.sort(sets * width + steps), width)
        sizes = np.bincount(sets, minlength=n_sets)
        ranks = np.arange(1, sets.size + 1) - (sizes.cumsum() - sizes)[sets]
        bounds = np.zeros(n_sets, np.int64)
        np.maximum.at(bounds, sets, ranks + 1 - steps)
        return bounds
