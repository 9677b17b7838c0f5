"""Points for the plots that show every test, of which only so many can be told apart."""

import numpy as np

from .._common.types import Floats, Ints
from .._stats.scale import Scale

_GRID = 600  # squares along each side; a point is about as wide as three


def heights_of(values: Floats, scale: Scale) -> Floats:
    """The heights to draw, where a p-value of 0 is a little above all others."""
    heights = -scale.log10(values)
    infinite = heights == np.inf
    heights[infinite] = 1.05 * np.fmax.reduce(heights[~infinite], initial=1.0)
    return np.asarray(heights)


def thinned(x: Floats, y: Floats) -> Ints:
    """The places of the points to draw: one for each square of a fine grid that holds any."""
    places = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not places.size:
        return places
    across, up = (
        ((own - own.min()) / (np.ptp(own) or 1) * (_GRID - 1)).astype(np.int64)
        for own in (x[places], y[places])
    )
    chosen = np.full(_GRID * _GRID, -1)
    chosen[across * _GRID + up] = places
    return chosen[chosen >= 0]
