"""Which columns of numbers from 0 to 1 could be raw p-values, by their values alone."""

from itertools import permutations

import numpy as np

from .._common.types import Floats
from .prior_adjustment import adjustment_of, rises_with

MOST_COMPARED, _ENOUGH_ROWS, _CHANCE = 40, 100, 1e-4


def spread_as_p(values: Floats) -> bool:
    """Whether numbers from 0 to 1 reach both ends of that range as p-values would, and no flags."""
    values = values[~np.isnan(values)]
    if not (values % 1).any():
        return False
    low, high = (1 - values.min()) ** values.size, values.max() ** values.size
    return bool(low > _CHANCE and (values.max() > 0.5 or high > _CHANCE))


def adjusted_among(values: Floats, inside: list[int]) -> dict[int, int | None]:
    """The columns that are another one made larger, each with that one if it adjusts to them."""
    found = dict[int, int | None]()
    for raw, other in permutations(inside, 2) if len(inside) <= MOST_COMPARED else ():
        if rises_with(values[raw, :2000], values[other, :2000]):
            if adjustment_of(values[raw], values[other]):
                found[other] = raw
            elif values.shape[1] >= _ENOUGH_ROWS:  # these may not be all rows
                found.setdefault(other, None)
    return {at: raw for at, raw in found.items() if raw is not None or at not in found.values()}
