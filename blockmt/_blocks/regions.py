"""Regions of a genome as blocks.

A region's key is the coordinate of its first position, so one search serves all chromosomes. Keys
do not depend on the other tests, so the same regions serve whole arrays and chunks of a file.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import get_args

import numpy as np

from .._common.checks import check_count
from .._common.messages import listing, option, setting, unknown, warn
from .._common.types import Floats, Ints, Outside
from .._stats.geometry import Geometry, along_a_line
from .sites import (
    NOWHERE,
    POSITION_BITS,
    POSITION_MASK,
    Where,
    chromosome_name,
    whole_positions,
)

UNLABELLED, DROPPED = NOWHERE, -2  # keys of tests without a place, and of those left out on request


class Regions(ABC):
    """A division of the genome into regions, which gives each test its region's key."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    @property
    def chromosomes(self) -> list[str]:
        """The names of the chromosomes that have come up, by their numbers."""
        return list(self._numbers)

    def coordinates(self, chromosomes: Iterable[object], which: Ints, positions: Ints) -> Ints:
        """Each test's chromosome and position as one integer, or UNLABELLED.

        Test i is at positions[i] on chromosomes[which[i]]; either is negative if missing.
        """
        numbers = self._numbers
        found = [numbers.setdefault(chromosome_name(label), len(numbers)) for label in chromosomes]
        origins = np.array([*found, 0], np.int64) << POSITION_BITS
        return np.where((which < 0) | (positions < 0), UNLABELLED, origins[which] + positions)

    def keys(self, coordinates: Ints, where: Where) -> Ints:
        placed = np.flatnonzero(coordinates >= 0)
        keys = np.full(coordinates.size, UNLABELLED)
        keys[placed] = self._keys(coordinates[placed], lambda index: where(int(placed[index])))
        return keys

    def check_coverage(self) -> None:  # noqa: B027 - only intervals can miss a chromosome
        """Warn or raise if tests lie on chromosomes that no region covers.

        Call once all keys were asked for.
        """

    def geometry(self, keys: Ints) -> Geometry | str:
        """Which regions of the genome touch each other, or a text on why that is not known."""
        return "are parted by gaps, and are meant to be independent"

    def spell(self, coordinate: int) -> str:
        return f"{self.chromosomes[coordinate >> POSITION_BITS]}:{coordinate & POSITION_MASK}"

    @abstractmethod
    def _keys(self, coordinates: Ints, where: Where) -> Ints: ...


class Windows(Regions):
    """Regions of one fixed width, laid end to end along each chromosome."""

    def __init__(self, width: object) -> None:
        super().__init__()
        self._width = check_count("width", width, 1)

    def _keys(self, coordinates: Ints, where: Where) -> Ints:
        return coordinates - (coordinates & POSITION_MASK) % self._width

    def geometry(self, keys: Ints) -> Geometry:
        return along_a_line((keys & POSITION_MASK) // self._width, self._width, "bases", "")


class Clusters(Regions):
    """Regions that are stretches of tests without a wide gap.

    Every test must be observed before keys are asked for.
    """

    def __init__(self, gap: object) -> None:
        super().__init__()
        self._gap = check_count("gap", gap, 0)
        self._first = self._last = np.empty(0, np.int64)

    def observe(self, coordinates: Ints) -> None:
        points = np.sort(coordinates[coordinates >= 0])
        # Starts and ends may be sorted apart: where they show a gap, no stretch spans it.
        first = np.sort(np.concatenate([self._first, points]), kind="stable")
        last = np.sort(np.concatenate([self._last, points]), kind="stable")
        if first.size:
            apart = first[1:] - last[:-1] > self._gap
            apart |= first[1:] >> POSITION_BITS != last[:-1] >> POSITION_BITS
            self._first, self._last = first[np.r_[True, apart]], last[np.r_[apart, True]]

    def _keys(self, coordinates: Ints, where: Where) -> Ints:
        return self._first[np.searchsorted(self._first, coordinates, side="right") - 1]


class Intervals(Regions):
    """Regions given as BED intervals: one holds the 1-based positions start + 1 to end.

    If they are `inclusive`, it holds its start too, unless the interval before ends there.
    """

    def __init__(
        self,
        chromosomes: list[object],
        starts: Floats,
        ends: Floats,
        outside: object,
        where: Where,
        inclusive: bool,
    ) -> None:
        super().__init__()
        if outside is not None and outside not in get_args(Outside):
            raise unknown(option("outside"), outside, get_args(Outside))
        if not chromosomes:
            raise ValueError(f"{option('intervals')} holds no interval")
        self._outside = outside
        each = np.arange(len(chromosomes))
        before, last = (
            self.coordinates(chromosomes, each, whole_positions(bounds, what, where))
            for bounds, what in [(starts, "an interval's start"), (ends, "an interval's end")]
        )
        empty = (before < 0) | (last + inclusive <= before)
        if empty.any():
            raise ValueError(
                f"the interval at {where(int(np.argmax(empty)))} needs a start, and an end above it"
            )
        order = np.lexsort([last, before])
        self._first, self._last = before[order] + (not inclusive), last[order]
        if inclusive:
            self._first[1:] += self._first[1:] == self._last[:-1]
        self._covered, self._met = self.chromosomes, set[int]()
        overlaps = np.flatnonzero(self._first[1:] <= self._last[:-1])
        if overlaps.size:
            earlier, later = (int(order[overlaps[0] + step]) for step in (0, 1))
            raise ValueError(
                f"the intervals at {where(earlier)} and {where(later)} overlap at "
                f"{self.spell(int(self._first[overlaps[0] + 1]))}; a test can be in one block "
                "only, so merge or trim them"
            )

    def _keys(self, coordinates: Ints, where: Where) -> Ints:
        self._met.update(np.flatnonzero(np.bincount(coordinates >> POSITION_BITS)).tolist())
        following = np.searchsorted(self._first, coordinates, side="right")
        left, right = np.maximum(following - 1, 0), np.minimum(following, self._first.size - 1)
        origin = coordinates & ~POSITION_MASK
        has_left = (following > 0) & (self._first[left] >= origin)
        inside = has_left & (coordinates <= self._last[left])
        if self._outside == "drop":
            return np.where(inside, self._first[left], DROPPED)
        if self._outside == "between":
            stretch = np.where(has_left, self._last[left] + 1, origin)
            return np.where(inside, self._first[left], stretch)
        if self._outside == "nearest":
            has_right = (right == following) & (self._first[right] <= origin + POSITION_MASK)
            closer = coordinates - self._last[left] <= self._first[right] - coordinates
            otherwise = np.where(has_right, self._first[right], origin)
            return np.where(has_left & (closer | ~has_right), self._first[left], otherwise)
        if not inside.all():
            index = int(np.argmin(inside))
            raise self._outside_error(int(coordinates[index]), where(index))
        return self._first[left]

    def geometry(self, keys: Ints) -> Geometry:
        """Which of the regions with these keys touch.

        Each interval has a place on its chromosome, whether or not it holds a test.
        """
        first, last = self._first, self._last
        inner = last[:-1] >> POSITION_BITS == first[1:] >> POSITION_BITS
        lengths = (last + 1 - first)[1:-1][inner[1:] & inner[:-1]]
        if self._outside == "between":  # the stretches are blocks too, those at both ends included
            stretches = (first[1:] - last[:-1] - 1)[inner]
            lengths = np.concatenate([last + 1 - first, stretches[stretches > 0]])
            first = np.union1d(np.union1d(first, last + 1), first & ~POSITION_MASK)
        places = np.searchsorted(first, keys) - np.searchsorted(first, keys & ~POSITION_MASK)
        distance = int(lengths.min()) if lengths.size else None
        return along_a_line(places, distance, "bases", "tests on different chromosomes")

    def check_coverage(self) -> None:
        names = self.chromosomes
        bare = [names[number] for number in sorted(self._met) if number >= len(self._covered)]
        message = (
            f"no interval lies on the chromosomes {listing(bare)}, so all their tests are outside; "
            f"the intervals name {listing(self._covered)}"
        )
        if bare and len(bare) == len(self._met):
            raise ValueError(message)
        if bare:
            warn(message)

    def _outside_error(self, coordinate: int, place: str) -> ValueError:
        known = coordinate >> POSITION_BITS < len(self._covered)
        cover = "" if known else f" (they cover the chromosomes {listing(self._covered)})"
        return ValueError(
            f"{self.spell(coordinate)} at {place} lies outside every interval{cover}; say what "
            f"becomes of such tests: {setting('outside', 'nearest')} joins the nearest interval, "
            f"{setting('outside', 'between')} makes each uncovered stretch a block, and "
            f"{setting('outside', 'drop')} leaves them out"
        )
