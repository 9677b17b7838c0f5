"""Where tests lie on a genome. A chromosome and a position make one integer: a coordinate."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

POSITION_BITS = 40
POSITION_MASK = (1 << POSITION_BITS) - 1
NOWHERE = -1
# Of a block table. Its figures hold coordinates there, of which a table shows the positions.
POSITION_COLUMNS = ("first_position", "last_position", "lead_position")
_AFTER_AUTOSOMES = ("X", "Y", "XY", "MT")

Where = Callable[[int], str]  # names the test at an index, for messages


class Sites(NamedTuple):
    """The place of each test on a genome."""

    coordinates: Ints  # NOWHERE for a test without a place
    chromosomes: list[str]  # the names of those that the coordinates number

    def taken(self, places: Ints) -> "Sites":
        return self._replace(coordinates=self.coordinates[places])

    def labels(self, starts: Ints) -> "pd.MultiIndex":
        """The labels of the blocks that start at these coordinates."""
        import pandas as pd

        numbers, positions = split_coordinates(starts)
        names = np.array(self.chromosomes, dtype=object)[numbers]
        return pd.MultiIndex.from_arrays([names, positions], names=["chromosome", "start"])


def split_coordinates(coordinates: Ints) -> tuple[Ints, Ints]:
    """The number of each one's chromosome, and its position."""
    return coordinates >> POSITION_BITS, coordinates & POSITION_MASK


def natural_order(chromosomes: list[str]) -> list[int]:
    """The chromosomes' numbers as a genome lists them: 1, 2, 10, X, Y, MT, and then the rest."""

    def rank(number: int) -> tuple[int, list[str]]:
        name = chromosomes[number]
        group = 1 + (*_AFTER_AUTOSOMES, name).index(name) if not name[:1].isdecimal() else 0
        return group, [part.zfill(20) for part in re.split(r"(\d+)", name)]

    return sorted(range(len(chromosomes)), key=rank)


def chromosome_name(label: object) -> str:
    """A chromosome's name in one spelling: the same for chr1, Chr01, 1 and 1.0, or chrM and MT."""
    if isinstance(label, float | np.floating) and float(label).is_integer():
        label = int(label)
    text = (label.decode() if isinstance(label, bytes) else str(label)).strip().upper()
    name = text.removeprefix("CHR") or text
    return "MT" if name == "M" else str(int(name)) if name.isdecimal() else name


def whole_positions(positions: Floats, what: str, where: Where) -> Ints:
    """Positions as integers, with -1 for a missing one."""
    missing = np.isnan(positions)
    good = (positions >= 0) & (positions < POSITION_MASK) & (positions == np.floor(positions))
    if not (good | missing).all():
        index = int(np.argmin(good | missing))
        raise ValueError(
            f"{what} must be a whole number from 0 to 10^12, but is {float(positions[index]):g} "
            f"at {where(index)}"
        )
    return np.where(missing, -1, positions).astype(np.int64)
