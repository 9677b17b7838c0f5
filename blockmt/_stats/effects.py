"""The directions of the hits, and their intervals."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from operator import add
from typing import NamedTuple

import numpy as np

from .._common.messages import option
from .._common.types import Floats, Ints
from .outputs import NO_OUTPUTS, Output, Outputs
from .quantiles import quantiles
from .scale import SCALES, Scale

WRITTEN = ("direction", "lower", "upper")  # the outputs that tables gain
_COMPARED, _TOLERANCE = 2000, 0.03  # hits whose p is held against effect / se; as a share of it


class Estimates(NamedTuple):
    """What is known of some hits."""

    places: Ints
    p: Callable[[], Floats]  # gathers them, on the working scale and not weighted
    level: Floats
    effect: Floats
    se: Floats | None
    df: Floats | None
    below_level: bool  # every p is known to be at most its level


class EffectCounts(NamedTuple):
    """Counts over the hits, which add up over any parts of a study."""

    up: int = 0
    down: int = 0
    holding_zero: int = 0
    compared: int = 0  # hits whose p-value was held against effect / se
    mismatched: int = 0

    def plus(self, other: "EffectCounts") -> "EffectCounts":
        return EffectCounts(*map(add, self, other))

    @property
    def errors_fit(self) -> bool:
        """Whether the p-values are those of effect / se, but for rounding."""
        return 3 * self.mismatched <= self.compared


def _mismatches(hits: Estimates, effect: Floats, scale: Scale) -> tuple[int, int]:
    assert hits.se is not None
    some = slice(None, None, max(effect.size // _COMPARED, 1))
    implied = quantiles(hits.p()[some], None if hits.df is None else hits.df[some], scale)
    ratios = np.abs(effect[some]) / hits.se[some] / implied
    ratios = ratios[np.isfinite(ratios) & np.isfinite(implied)]
    return ratios.size, int(np.count_nonzero(np.abs(ratios - 1) > _TOLERANCE))


class HitOutputs(Mapping[str, Output]):
    """Each hit's effect, direction and interval, which are worked out when first asked for.

    A `ratio` is treated on the log scale. `before` has any other outputs, which come first.
    """

    def __init__(
        self, hits: Estimates, scale: Scale, ratio: bool, before: Outputs = NO_OUTPUTS
    ) -> None:
        self._hits, self._scale, self._ratio, self._before = hits, scale, ratio, before
        with np.errstate(divide="ignore", invalid="ignore"):
            self._effect = np.log(hits.effect) if ratio else hits.effect

    @cached_property
    def _reach(self) -> Floats:
        """Half of each interval's length, or NaN where it has none."""
        hits, se = self._hits, self._hits.se
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if se is None:
                se = np.abs(self._effect) / quantiles(hits.p(), hits.df, self._scale)
            reach = se * quantiles(hits.level, hits.df, SCALES["p"])
        return np.where((se > 0) & (se < np.inf) & np.isfinite(self._effect), reach, np.nan)

    @cached_property
    def _outputs(self) -> dict[str, Output]:
        effect, direction = self._effect, np.sign(self._effect)
        direction[direction == 0] = np.nan
        with np.errstate(over="ignore"):
            ends = [effect - self._reach, effect + self._reach]
            lower, upper = map(np.exp, ends) if self._ratio else ends
        found = {
            "effect": self._hits.effect,
            "direction": direction,
            "lower": lower,
            "upper": upper,
        }
        return {
            **self._before,
            **{name: Output(own, self._hits.places) for name, own in found.items()},
        }

    def __getitem__(self, name: str) -> Output:
        return self._outputs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs)

    def __len__(self) -> int:
        return len(self._outputs)

    def counts(self) -> EffectCounts:
        hits, effect = self._hits, self._effect
        up, down = int(np.count_nonzero(effect > 0)), int(np.count_nonzero(effect < 0))
        # A hit right on its threshold has an interval that ends at 0, but for rounding.
        if hits.se is None and (
            hits.below_level or (self._scale.decode(hits.p()) <= hits.level).all()
        ):
            return EffectCounts(up, down)
        holding_zero = int(np.count_nonzero(self._reach * (1 - 1e-12) > np.abs(effect)))
        if hits.se is None:
            return EffectCounts(up, down, holding_zero)
        with np.errstate(divide="ignore", invalid="ignore"):
            return EffectCounts(up, down, holding_zero, *_mismatches(hits, effect, self._scale))


def _check_sign(
    name: str, column: Floats, p: Floats, where: Callable[[int], str], least: float
) -> None:
    constant = column.strides == (0,)
    if np.fmin.reduce(column[:1] if constant else column, initial=np.inf) >= least:
        return
    if (wrong := (column < least) & ~np.isnan(p)).any():
        at = int(np.argmax(wrong))
        wanted = "must be positive" if least else "must not be negative"
        place = "" if constant else f" at {where(at)}"
        raise ValueError(f"{option(name)} {wanted}, but has {float(column[at])!r}{place}")


def check_errors(p: Floats, se: Floats, where: Callable[[int], str], threads: int | None) -> None:
    _check_sign("se", se, p, where, 0)


def check_df(p: Floats, df: Floats, where: Callable[[int], str], threads: int | None) -> None:
    _check_sign("df", df, p, where, np.nextafter(0, 1))


def check_ratios(p: Floats, ratios: Floats, where: Callable[[int], str]) -> None:
    """Raise at an effect that is said to be a ratio, and is negative."""
    try:
        _check_sign("effect", ratios, p, where, 0)
    except ValueError as error:
        raise ValueError(
            f"{error}; leave out {option('ratio')} if it is a difference or a logarithm"
        ) from None
