"""Which blocks touch, for the methods that let touching blocks depend on each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._common.messages import dialect, option
from .._common.types import Integers, Ints


class Geometry(NamedTuple):
    """Which blocks touch: each has a colour, and blocks of one colour never do."""

    colours: Integers  # int32, by block; two blocks that touch never share one
    n_colours: int
    q: int  # the most blocks in a neighbourhood, its own included
    far_apart: str  # tests that are sure to lie in blocks that do not touch
    fixed: bool = True  # the colours would be the same with any tests left out


APART = Geometry(np.zeros(0, np.int32), n_colours=1, q=1, far_apart="")
NO_GEOMETRY = "are labels or rows, which do not say where a block lies"


def no_geometry(reason: str) -> ValueError:
    return ValueError(
        f"{option('neighbors')} needs to know which blocks touch, but these blocks {reason}; "
        f"make them with {dialect().touching_blocks}"
    )


def of_blocks(geometry: Geometry | str, blocks: Ints) -> Geometry | str:
    """The geometry of new blocks, each of which lies where one of the old ones does."""
    if isinstance(geometry, str):
        return geometry
    return geometry._replace(colours=geometry.colours[blocks])


def along_a_line(places: Ints, distance: int | None, unit: str, otherwise: str) -> Geometry:
    """The geometry of blocks in a line, where each touches the one before and the one after.

    `distance` is the length of the shortest block that lies between two others.
    """
    far_apart = otherwise if distance is None else f"tests more than {distance:,} {unit} apart"
    return Geometry((places % 2).astype(np.int32), n_colours=2, q=3, far_apart=far_apart)


def of_runs(sizes: Ints) -> Geometry:
    """The geometry of consecutive runs of these sizes.

    The runs on either side of an empty one touch.
    """
    inner = sizes[sizes > 0][1:-1]
    distance = int(inner.min()) if inner.size else None
    line = along_a_line(np.cumsum(sizes > 0), distance, "positions", "")
    return line._replace(fixed=bool(sizes.all()))


def of_tiles(counts: Sequence[int], sides: Sequence[int]) -> Geometry:
    colours, cut_axes = np.zeros((), np.int32), sum(count > 1 for count in counts)
    for count in counts:
        colours = colours[..., None] * min(count, 2) + np.arange(count, dtype=np.int32) % 2
    spelt = [f"{side:,}" for side in sides]
    distance = f"{spelt[0]} apart along any axis"
    if len(set(sides)) > 1:
        distance = f"{', '.join(spelt[:-1])} or {spelt[-1]} apart along the respective axis"
    return Geometry(colours.ravel(), 2**cut_axes, 3**cut_axes, f"tests more than {distance}")
