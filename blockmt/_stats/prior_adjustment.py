"""Whether a table's column is its p-values adjusted, and for how many tests.

The rows must be those with the smallest p-values. With BH, the tests left out can only lower the
last rows, and all to one value: so the rows with the highest adjusted value give a bound alone.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.types import Floats

_MOST_TESTS, _MOST_DIGITS, _FEWEST_ROWS = 10**13, 12, 6
_LOOSEST = 1.25  # of the most to the fewest tests that fit; beyond that, the fit says nothing


class Rounded(NamedTuple):
    """What the values of a column may have been before they were written."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: Floats) -> "Rounded":
        """The rounding is to the fewest decimals, or significant digits, that all values fit."""
        powers = 10 ** np.floor(np.log10(np.maximum(values, 1e-290)))
        slack = values * (1.2e-7 if (values.astype(np.float32) == values).all() else 1e-11)
        for unit in (np.ones(values.size), powers):
            for digits in range(_MOST_DIGITS):
                steps = values / unit * 10**digits
                if (np.abs(steps - steps.round()) <= 1e-14 * steps).all():
                    slack = np.maximum(slack, unit / 10**digits * 0.500001)
                    break
        return cls(np.maximum(values - slack, 0), values + slack)


def _bh(p: Floats, n: int) -> Floats:
    return np.minimum.accumulate((n * p / np.arange(1, p.size + 1))[::-1])[::-1]


def _holm(p: Floats, n: int) -> Floats:
    return np.maximum.accumulate((n - np.arange(p.size)) * p)


_FORMULAS: dict[str, Callable[[Floats, int], Floats]] = {
    "BH": _bh,
    "Bonferroni": np.multiply,
    "Holm": _holm,
}


class Adjustment(NamedTuple):
    """A method that gives a column from the p-values, and the numbers of tests that fit."""

    method: str
    fewest: int
    most: int
    likeliest: int


def rises_with(p: Floats, adjusted: Floats) -> bool:
    """Whether a column lies above p and in its order, as any rows of an adjusted one do."""
    both = ~np.isnan(p + adjusted)
    p, adjusted = p[both], adjusted[both]
    if p.size < 3 or not ((p >= 0) & (p <= adjusted * 1.01) & (adjusted <= 1)).all():
        return False
    ordered = adjusted[np.lexsort([adjusted, p])]
    return bool((np.diff(ordered) >= 0).all() and (adjusted > 1.01 * p).any())


def adjustment_of(p: Floats, adjusted: Floats) -> Adjustment | None:
    both = np.flatnonzero(~np.isnan(p + adjusted))
    both = both[np.lexsort([adjusted[both], p[both]])]
    p, adjusted = p[both], adjusted[both]
    exact = adjusted < adjusted.max(initial=0)
    if p.size < _FEWEST_ROWS or np.unique(p[exact & (adjusted > 0)]).size < 2:
        return None
    raw, wanted, sizes = Rounded.of(p), Rounded.of(adjusted), range(p.size, _MOST_TESTS)

    def fit(method: str) -> Adjustment:
        def reaches(n: int) -> bool:
            return bool((_FORMULAS[method](raw.high, n) >= wanted.low).all())

        def exceeds(n: int) -> bool:
            return bool((_FORMULAS[method](raw.low, n) > wanted.high)[exact].any())

        def passes(n: int) -> bool:  # the values as they are written, halfway to the next n
            halfway = _FORMULAS[method](p, n) + _FORMULAS[method](p, n + 1)
            return bool(halfway[exact].sum() >= 2 * adjusted[exact].sum())

        fewest, beyond = (p.size + bisect_left(sizes, True, key=key) for key in (reaches, exceeds))
        likeliest = fewest + bisect_left(range(fewest, beyond - 1), True, key=passes)
        return Adjustment(method, fewest, beyond - 1, likeliest)

    def misfit(own: Adjustment) -> float:
        return float(np.abs(_FORMULAS[own.method](p, own.likeliest) - adjusted)[exact].sum())

    fits = [own for own in map(fit, _FORMULAS) if own.fewest <= own.most <= _LOOSEST * own.fewest]
    return min(fits, key=lambda own: (own.fewest > p.size, misfit(own)), default=None)
