"""Blocks for tests in order: cut wherever no correlated pair spans the cut.

Each test's furthest partner is all that is needed, and a running maximum of those finds the cuts.
"""

from collections.abc import Callable, Sized
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._common.checks import check_count, check_fraction
from .._common.messages import option, position, setting, warn
from .._common.types import Bools, Floats, Ints
from .._containers.from_scipy import is_sparse
from .._containers.matching import matching_order
from .._containers.template import Template
from .._stats.block_index import runs_of_sizes
from .._stats.geometry import along_a_line
from .labels import LabelledIndex, group_by_labels
from .regions import chromosome_name
from .samples import Matrix, Samples

_TILE = 256  # rows of one product: with fewer it runs slowly, with more it wastes pairs
_VALUES_HELD = 1 << 21
_LARGE_STUDY = 1000
_ROUNDING = 1e-4  # files of correlations have few digits
_TIE = 1e-12  # genotypes can meet the limit exactly, and rounding must not decide then


def _chromosome_edges(chromosome: object, tests: Template, partner: str) -> Ints:
    (count,) = tests.shape
    if chromosome is None or isinstance(chromosome, str | int | np.integer):
        return np.array([0, count])
    named = group_by_labels(chromosome, None, name="chromosome", cells=True)
    order = matching_order(tests, named.template, "chromosome", f"a column of {partner}")
    which = named.block_index.block_of_each()[slice(None) if order is None else order]
    if (which < 0).any():
        raise ValueError(f"{option('chromosome')} is missing at {position(int(np.argmin(which)))}")
    names, numbers = np.unique([*map(chromosome_name, named.labels())], return_inverse=True)
    which = numbers[which]
    starts = np.flatnonzero(np.diff(which, prepend=-1))
    firsts = starts[np.unique(which[starts], return_index=True)[1]]
    if (again := np.setdiff1d(starts, firsts)).size:
        raise ValueError(
            f"the tests must be in order, but chromosome {names[which[again[0]]]} begins again at "
            f"{position(int(again[0]))}; sort the rows by chromosome and position"
        )
    return np.append(starts, count)


def _cut(furthest: Ints, tests: Template, remedy: str) -> LabelledIndex:
    count = furthest.size
    ends = np.flatnonzero(np.maximum.accumulate(furthest) == np.arange(count)) + 1
    sizes = np.diff(ends, prepend=0)
    if count >= _LARGE_STUDY and sizes.max() > count / 10:
        warn(
            f"one block holds {sizes.max():,} of the {count:,} tests, which costs discoveries; "
            f"{remedy}, and allow for the dependence that is then left between blocks, by "
            f"trimmed_bh with {setting('neighbors', True)} or by block_by"
        )
    geometry = along_a_line(np.arange(sizes.size), None, "", "all other blocks")
    return LabelledIndex(runs_of_sizes(sizes), None, tests, geometry=geometry)


def _last_true(linked: Bools) -> Ints:
    """The column of the last True in each row, or -1 if the row has none."""
    last = linked.shape[1] - 1 - linked[:, ::-1].argmax(axis=1)
    return np.where(linked[np.arange(len(linked)), last], last, -1)


def _check_correlations(values: Floats, place_of: Callable[[int], str]) -> None:
    if (beyond := np.abs(values) > 1 + _ROUNDING).any():
        first = int(np.argmax(beyond))
        raise ValueError(
            f"{option('matrix')} must hold correlations, from -1 to 1, but has "
            f"{values.flat[first]:g} at {place_of(first)}; scale a covariance matrix first"
        )


def _check_square(matrix: Matrix) -> None:
    if matrix.height != matrix.width:
        raise ValueError(
            f"{option('matrix')} must be square, not of shape {matrix.template.shape}; blocks can "
            "also be made from samples, with a row for each test"
        )
    axes = matrix.template.axes
    if axes and not axes[0].equals(axes[1]) and set(axes[0]) == set(axes[1]):
        raise ValueError(f"{option('matrix')} needs its rows and columns in the same order")


def blocks_of_correlation(given: object, max_r2: object, chromosome: object) -> LabelledIndex:
    limit, matrix = check_fraction("max_r2", max_r2), Matrix(given, "matrix")
    _check_square(matrix)
    shape, tests = matrix.template.shape, matrix.template.along([0])
    edges = _chromosome_edges(chromosome, tests, "matrix")
    own, furthest = np.repeat(edges[:-1], np.diff(edges)), np.arange(matrix.height)

    def link(rows: Ints, columns: Ints, r: Floats) -> None:
        _check_correlations(r, lambda at: position(int(rows[at]) * shape[1] + columns[at], shape))
        kept = (r * r > limit) & (own[rows] == own[columns])
        rows, columns = rows[kept], columns[kept]
        np.maximum.at(furthest, np.minimum(rows, columns), np.maximum(rows, columns))

    if is_sparse(given):
        entries = given.tocsr().tocoo()  # by way of rows, which adds up repeated entries
        for start in range(0, entries.nnz, _VALUES_HELD):
            part = slice(start, start + _VALUES_HELD)
            link(entries.row[part], entries.col[part], entries.data[part].astype(np.float64))
    else:
        for start, stop in matrix.spans():
            r = matrix.rows(start, stop)
            rows, columns = np.nonzero(r * r > limit)
            link(rows + start, columns, r[rows, columns])
    return _cut(furthest, tests, f"raise {option('max_r2')}")


class _Band:
    """Finds each test's furthest correlated partner among the rows within reach of it.

    It finds them by products in float32, and settles the close calls in float64.
    """

    def __init__(self, samples: Samples, limit: float, reach: int) -> None:
        self.samples, self.limit, self.reach = samples, limit, reach
        error = 1e-5 + samples.width * float(np.finfo(np.float32).eps) / 2
        self.perhaps, self.surely = limit**0.5 - error, limit**0.5 + error
        ahead = np.arange(_TILE + reach) - np.arange(_TILE)[:, None]
        self.in_reach = (ahead > 0) & (ahead <= reach)
        slab = max(_VALUES_HELD // samples.width // _TILE, 1) * _TILE
        self.held = np.empty((min(slab + reach, samples.height), samples.width), np.float32)
        self.slab = slab

    def _exactly(self, row: int, candidates: Ints) -> int:
        (own,) = self.samples.standardized(row, row + 1)
        for other in candidates[::-1].tolist():
            if (self.samples.standardized(other, other + 1)[0] @ own) ** 2 > self.limit + _TIE:
                return int(other)
        return row

    def _tile(self, window: NDArray[np.float32], origin: int) -> Ints:
        """The furthest partners of the first rows of a window that starts at row `origin`."""
        r = window[:_TILE] @ window.T
        np.abs(r, out=r)
        linked = (r > self.perhaps) & self.in_reach[: len(r), : len(window)]
        own, last = np.arange(len(r)), _last_true(linked)
        furthest = origin + np.maximum(last, own)
        for row in np.flatnonzero((last >= 0) & (r[own, last] <= self.surely)).tolist():
            furthest[row] = self._exactly(origin + row, origin + np.flatnonzero(linked[row]))
        return furthest

    def fill(self, first: int, last: int, furthest: Ints) -> None:
        """Write the furthest partner of each row of one chromosome into `furthest`."""
        held, read = self.held, first
        for start in range(first, last, self.slab):
            stop = min(start + self.slab + self.reach, last)
            held[: read - start] = held[self.slab : self.slab + read - start]
            for begin, end in self.samples.spans(read, stop):
                held[begin - start : end - start] = self.samples.standardized(begin, end)
            read = stop
            for origin in range(start, min(start + self.slab, last), _TILE):
                window = held[origin - start : min(origin + _TILE + self.reach, stop) - start]
                furthest[origin : min(origin + _TILE, last)] = self._tile(window, origin)


def blocks_of_samples(
    given: object, max_r2: object, reach: object, chromosome: object
) -> LabelledIndex:
    limit, distance = check_fraction("max_r2", max_r2), check_count("reach", reach, 1)
    count = len(chromosome) if isinstance(chromosome, Sized) and not np.isscalar(chromosome) else 0
    samples = Samples(given, {"chromosome": count}, {})
    if samples.width < 3:
        raise ValueError(
            f"{option('samples')} needs at least 3 columns, one for each sample, to show any "
            f"correlation, but has {samples.width}"
        )
    tests = samples.template.along([0])
    edges = _chromosome_edges(chromosome, tests, "samples")
    band = _Band(samples, limit, min(distance, int(np.diff(edges).max())))
    furthest = np.empty(samples.height, np.int64)
    for first, last in pairwise(edges.tolist()):
        band.fill(first, last, furthest)
    samples.note_missing()
    return _cut(furthest, tests, f"raise {option('max_r2')} or lower {option('reach')}")
