"""Blocks for tests in order: cut wherever no correlated pair spans the cut.

Each test's furthest partner is all that is needed, and a running maximum of those finds the cuts.
"""

from collections.abc import Callable, Sized
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.checks import check_count, check_fraction
from .._common.messages import option, position, setting, warn
from .._common.types import Bools, Floats, Ints
from .._containers.from_scipy import is_sparse
from .._containers.matching import matching_order
from .._containers.numbers import read_numbers
from .._containers.template import Template
from .._stats.block_index import runs_of_sizes
from .._stats.geometry import along_a_line
from .design import design_basis
from .labels import LabelledIndex, group_by_labels
from .samples import Matrix, Samples
from .sites import POSITION_BITS, Sites, chromosome_name, whole_positions

_TILE = 256  # rows of one product: with fewer it runs slowly, with more it wastes pairs
_VALUES_HELD = 1 << 21
_LARGE_STUDY = 1000
_ROUNDING = 1e-4  # files of correlations have few digits
_TIE = 1e-12  # genotypes can meet the limit exactly, and rounding must not decide then


class _Order(NamedTuple):
    """Tests in order: where each chromosome begins and ends among them, and any positions."""

    edges: Ints
    sites: Sites | None


def _chromosomes(chromosome: object, tests: Template, partner: str) -> tuple[list[str], Ints]:
    """The names of the chromosomes, and the number of each test's."""
    if chromosome is None or isinstance(chromosome, str | int | np.integer):
        name = "" if chromosome is None else chromosome_name(chromosome)
        return [name], np.zeros(tests.shape, np.int64)
    named = group_by_labels(chromosome, None, name="chromosome", cells=True)
    order = matching_order(tests, named.template, "chromosome", f"a column of {partner}")
    which = named.block_index.block_of_each()[slice(None) if order is None else order]
    if (which < 0).any():
        raise ValueError(f"{option('chromosome')} is missing at {position(int(np.argmin(which)))}")
    names, numbers = np.unique([*map(chromosome_name, named.labels())], return_inverse=True)
    return names.tolist(), numbers[which]


def _positions(given: object, which: Ints, tests: Template, partner: str) -> Ints:
    numbers, template = read_numbers(given, "position")
    order = matching_order(tests, template, "position", f"a column of {partner}")
    positions = whole_positions(
        numbers if order is None else numbers[order], "a position", position
    )
    if (positions < 0).any():
        raise ValueError(f"{option('position')} is missing at {position(int(positions.argmin()))}")
    if (falls := (np.diff(positions) < 0) & (np.diff(which) == 0)).any():
        raise ValueError(
            f"the tests must be in order, but {option('position')} falls at "
            f"{position(int(falls.argmax()) + 1)}; give each test's {option('chromosome')}, and "
            "sort the rows by both"
        )
    return positions


def _order_of(chromosome: object, positions: object, tests: Template, partner: str) -> _Order:
    names, which = _chromosomes(chromosome, tests, partner)
    starts = np.flatnonzero(np.diff(which, prepend=-1))
    firsts = starts[np.unique(which[starts], return_index=True)[1]]
    if (again := np.setdiff1d(starts, firsts)).size:
        raise ValueError(
            f"the tests must be in order, but chromosome {names[which[again[0]]]} begins again at "
            f"{position(int(again[0]))}; sort the rows by chromosome and position"
        )
    sites = None
    if positions is not None:
        sites = Sites(
            (which << POSITION_BITS) + _positions(positions, which, tests, partner), names
        )
    return _Order(np.append(starts, which.size), sites)


def _cut(furthest: Ints, tests: Template, sites: Sites | None, remedy: str) -> LabelledIndex:
    count = furthest.size
    ends_block = np.maximum.accumulate(furthest) == np.arange(count)
    if sites is not None:  # a block is named by its first position, so no two may share one
        ends_block[:-1] &= np.diff(sites.coordinates) != 0
    ends = np.flatnonzero(ends_block) + 1
    sizes = np.diff(ends, prepend=0)
    if count >= _LARGE_STUDY and sizes.max() > count / 10:
        warn(
            f"one block holds {sizes.max():,} of the {count:,} tests, which costs discoveries. "
            f"Mixed ancestries or batches correlate distant tests: {remedy}, and allow for the "
            f"dependence that is then left between blocks, by {setting('neighbors', True)} or "
            "by block_by"
        )
    geometry = along_a_line(np.arange(sizes.size), None, "", "all other blocks")
    labels = sites and sites.labels(sites.coordinates[ends - sizes])
    return LabelledIndex(runs_of_sizes(sizes), labels, tests, None, geometry, sites)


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


def blocks_of_correlation(
    given: object, max_r2: object, chromosome: object, positions: object
) -> LabelledIndex:
    limit, matrix = check_fraction("max_r2", max_r2), Matrix(given, "matrix")
    _check_square(matrix)
    shape, tests = matrix.template.shape, matrix.template.along([0])
    edges, sites = _order_of(chromosome, positions, tests, "matrix")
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
    return _cut(
        furthest,
        tests,
        sites,
        f"correlate what is left after regressing them out. Or raise {option('max_r2')}",
    )


class _Band:
    """Finds each test's furthest correlated partner among the rows within reach of it.

    It finds them by products in float32, and settles the close calls in float64.
    """

    def __init__(self, samples: Samples, basis: Floats | None, limit: float, reach: int) -> None:
        self.samples, self.limit, self.reach = samples, limit, reach
        self.rows = partial(samples.standardized, basis=basis)
        error = 1e-5 + samples.width * float(np.finfo(np.float32).eps) / 2
        self.perhaps, self.surely = limit**0.5 - error, limit**0.5 + error
        ahead = np.arange(_TILE + reach) - np.arange(_TILE)[:, None]
        self.in_reach = (ahead > 0) & (ahead <= reach)
        slab = max(_VALUES_HELD // samples.width // _TILE, 1) * _TILE
        self.held = np.empty((min(slab + reach, samples.height), samples.width), np.float32)
        self.slab = slab

    def _exactly(self, row: int, candidates: Ints) -> int:
        (own,) = self.rows(row, row + 1)
        for other in candidates[::-1].tolist():
            if (self.rows(other, other + 1)[0] @ own) ** 2 > self.limit + _TIE:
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
                held[begin - start : end - start] = self.rows(begin, end)
            read = stop
            for origin in range(start, min(start + self.slab, last), _TILE):
                window = held[origin - start : min(origin + _TILE + self.reach, stop) - start]
                furthest[origin : min(origin + _TILE, last)] = self._tile(window, origin)


def _length(given: object) -> int:
    return len(given) if isinstance(given, Sized) and not isinstance(given, str | dict) else 0


def blocks_of_samples(
    given: object,
    max_r2: object,
    reach: object,
    chromosome: object,
    design: object,
    positions: object,
) -> LabelledIndex:
    limit, distance = check_fraction("max_r2", max_r2), check_count("reach", reach, 1)
    by_test = {"chromosome": _length(chromosome), "position": _length(positions)}
    samples = Samples(given, by_test, {"design": _length(design)})
    if samples.width < 3:
        raise ValueError(
            f"{option('samples')} needs at least 3 columns, one for each sample, to show any "
            f"correlation, but has {samples.width}"
        )
    tests = samples.template.along([0])
    edges, sites = _order_of(chromosome, positions, tests, "samples")
    basis = None if design is None else design_basis(design, samples.template.along([1]))
    band = _Band(samples, basis, limit, min(distance, int(np.diff(edges).max())))
    furthest = np.empty(samples.height, np.int64)
    for first, last in pairwise(edges.tolist()):
        band.fill(first, last, furthest)
    samples.note_missing()
    remedy = (
        f"give them as {option('design')}. Or raise {option('max_r2')} or lower {option('reach')}"
    )
    return _cut(furthest, tests, sites, remedy)
