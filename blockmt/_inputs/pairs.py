"""Square matrices with a test for each pair."""

from collections.abc import Callable

import numpy as np

from .._common.messages import doubt, option, position, setting
from .._common.types import Bools, Floats, Ints
from .._containers.numbers import quiet_nans
from .._stats.scale import Scale
from .p_values import PValues

_ROUNDING = 1e-6  # the two halves of a symmetric matrix are often computed apart, or in float32


def _agree(one: Floats, other: Floats) -> Bools:
    return np.isclose(one, other, rtol=_ROUNDING, atol=0, equal_nan=True)


def _mirrored(places: Ints, side: int) -> Ints:
    return places % side * side + places // side


def is_symmetric(p: PValues) -> bool:
    """Whether a square matrix is symmetric, and not constant off its diagonal."""
    side, places, values = p.template.shape[0], p.template.places, p.values
    if places is None:
        square = values.reshape(side, side)
        if not (_agree(square[0], square[:, 0]).all() and _agree(square, square.T).all()):
            return False
        pairs = square[~np.eye(side, dtype=np.bool_)]
    else:
        for part in (slice(100), slice(None)):  # the first few nearly always settle it
            mirrored = _mirrored(places[part], side)
            at = np.minimum(np.searchsorted(places, mirrored), places.size - 1)
            if (places[at] != mirrored).any() or not _agree(values[at], values[part]).all():
                return False
        pairs = values[places != mirrored]
    pairs = quiet_nans(pairs)
    return bool(np.fmin.reduce(pairs, initial=np.inf) < np.fmax.reduce(pairs, initial=-np.inf))


def warn_if_symmetric(p: PValues) -> None:
    if is_symmetric(p):
        doubt(
            "p is a symmetric matrix, so each pair counts twice and the diagonal counts too; "
            f"to test each pair once, use p_adjust with {setting('pairwise', True)}"
        )


def _check_square(p: PValues) -> int:
    shape, axes = p.template.shape, p.template.axes
    if p.absent is not None:
        raise ValueError(f"{option('pairwise')} needs a dense p, with missing values for no test")
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{option('pairwise')} needs a square matrix, but p has the shape {shape}")
    # Beside names, a default index is no name. Beside other integers it is, as for groups 0 to k.
    numbered = all(axis.dtype.kind in "iu" for axis in axes)
    named = [axis for axis in axes if numbered or list(axis) != list(range(shape[0]))]
    if len(named) == 2 and not named[0].equals(named[1]):
        raise ValueError(
            f"{option('pairwise')} needs the same names, in the same order, for rows and columns"
        )
    return shape[0]


def is_filler(triangle: Floats, scale: Scale) -> bool:
    present = triangle[~np.isnan(triangle)]
    return bool((present == scale.zero).all() or (present == scale.one).all())


def one_of_each_pair(p: PValues, scale: Scale) -> PValues:
    """The tests of a square matrix, with one for each pair.

    The template's places say where the tests are.
    """
    side = _check_square(p)
    above = np.flatnonzero(~np.tri(side, dtype=np.bool_))
    below = _mirrored(above, side)
    upper, lower = quiet_nans(p.values[above]), quiet_nans(p.values[below])
    fillers = is_filler(upper, scale), is_filler(lower, scale)
    clash = ~(_agree(upper, lower) | np.isnan(upper) | np.isnan(lower))
    if clash.any() and not any(fillers):
        first, second = (int(places[np.argmax(clash)]) for places in (above, below))
        raise ValueError(
            f"{option('pairwise')} needs a symmetric matrix or one filled triangle, but p has "
            f"{scale.flip(float(p.values[first]))!r} at {position(first, (side, side))} and "
            f"{scale.flip(float(p.values[second]))!r} at {position(second, (side, side))}"
        )
    from_below = np.isnan(upper)
    if fillers[0] != fillers[1] and clash.any():
        return p.taken(below if fillers[0] else above)
    twice = ~(from_below | np.isnan(lower))
    _check_mirrored(p, above[twice], below[twice])
    pairs = p.taken(np.where(from_below, below, above))
    return pairs._replace(values=np.fmax(upper, lower))  # of two roundings, the safer


def _check_mirrored(p: PValues, above: Ints, below: Ints) -> None:
    """Raise if an input or a label differs between the two cells of a pair.

    Where both halves hold the test, either could be the one that counts.
    """
    given: dict[str, Floats | Ints | None] = {name: own.values for name, own in p.columns.items()}
    for name, groups in [("by", p.families), ("blocks", p.blocks)]:
        given[name] = None if groups is None else groups.block_index.block_of_each()
    for name, cells in given.items():
        if cells is not None:
            same: Callable[..., Bools] = _agree if cells.dtype.kind == "f" else np.equal
            if not (mirrored := same(cells[above], cells[below])).all():
                raise ValueError(
                    f"p is symmetric, so {option(name)} must be too, but differs from its mirror "
                    f"image at {p.position(int(above[np.argmin(mirrored)]))}"
                )


def as_symmetric(flat: Floats, pairs: PValues) -> Floats:
    side, places = pairs.template.shape[0], pairs.template.places
    assert places is not None
    out = np.full(side * side, np.nan)
    out[places] = out[_mirrored(places, side)] = flat
    return out
