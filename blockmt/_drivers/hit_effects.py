"""Gathers what is known of the hits, for their directions and intervals, in any driver."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._common.types import Bools, Floats
from .._inputs.columns import Column, Columns, Tiny
from .._stats.effects import Estimates, HitOutputs
from .._stats.methods import Intervals
from .._stats.options import Options
from .._stats.outputs import NO_OUTPUTS, Outputs
from .._stats.scale import SCALES
from .._stats.small_values import flagged


class HitValues:
    """The rejected ones among some tests, with their inputs. `p` is from before any weights."""

    def __init__(
        self, p: Floats, columns: Columns, reject: Bools, n_rejected: int, threads: int | None
    ) -> None:
        names = [name for name in ("effect", "se", "df", "weights") if name in columns]
        wanted = [columns[name].values for name in names if columns[name].values.strides != (0,)]
        self._p, (self.places, taken) = p, flagged(reject, n_rejected, wanted, threads)
        self.inputs = {
            name: own[: self.places.size]
            if (own := columns[name].values).strides == (0,)
            else taken.pop(0)
            for name in names
        }

    def _p_of_hits(self) -> Floats:
        return self._p[self.places]

    def outputs(
        self,
        levels: Floats,
        options: Options,
        tiny: Tiny | None = None,
        before: Outputs = NO_OUTPUTS,
    ) -> HitOutputs:
        """Their directions and intervals, at each one's level t."""
        assert options.effects is not None
        p: Callable[[], Floats] = self._p_of_hits
        scale = options.scale
        if tiny is not None:
            exact = Column(p(), tiny=tiny.only(self.places)).in_logs().values
            p, scale = partial(np.copy, exact), SCALES["neglog10"]
        effect, se, df = self.inputs["effect"], self.inputs.get("se"), self.inputs.get("df")
        return HitOutputs(
            Estimates(
                self.places,
                p,
                levels,
                effect,
                se,
                df,
                options.method.intervals is Intervals.OWN_THRESHOLD,
            ),
            scale,
            options.effects.ratio,
            before,
        )
