"""Blocks: which block each test is in, worked out once and reused."""

import copy
from collections.abc import Sequence
from typing import Any, Self, overload

import numpy as np

from .._blocks.correlated import blocks_of_correlation, blocks_of_samples
from .._blocks.encoding import group_by_integers
from .._blocks.images import chosen_tests
from .._blocks.labels import LabelledIndex, group_by_labels
from .._blocks.regions import DROPPED, Clusters, Regions, Windows
from .._blocks.sites import Sites, whole_positions
from .._common import messages
from .._common.checks import check_count
from .._common.types import Integers, Outside
from .._containers.matching import matching_order
from .._containers.numbers import read_numbers
from .._containers.template import Template
from .._stats.block_index import Codes, runs_of_sizes
from .._stats.geometry import of_runs, of_tiles
from . import pickling


class Blocks:
    """Which block each test is in. Make one with a ``from_`` method; pass it as ``blocks``.

    The guarantees need independence *between* blocks. Cutting a correlated stretch into
    pieces only approximates that, and `check_blocks` shows how well. With ``neighbors=True``,
    `block_bh` and the trimmed methods let blocks along a line, and tiles, depend on those that they
    touch. ``blocks[mask]`` gives the blocks of some tests, which still know which ones touch.

    Examples
    --------
    >>> Blocks.from_windows(["chr1", "chr1", "chr2"], [10, 20, 10], width=1000)
    Blocks(2 blocks, shape (3,))
    """

    __module__ = "blockmt"
    __iter__ = None  # or Python would iterate by __getitem__
    _blocks: LabelledIndex

    def __init__(self) -> None:
        raise TypeError("make Blocks with Blocks.from_labels or another of its from_ methods")

    @classmethod
    def _of(cls, blocks: LabelledIndex) -> Self:
        made = cls.__new__(cls)
        made._blocks = blocks  # noqa: SLF001
        return made

    @classmethod
    def from_labels(cls, labels: object) -> Self:
        """Tests with equal labels form a block.

        ``labels`` has one label of any hashable type for each test, in any order and shape,
        or is several key columns (a DataFrame, a dict or a list of arrays).
        """
        blocks = group_by_labels(labels, None)
        return cls._of(blocks._replace(block_index=copy.deepcopy(blocks.block_index)))

    @classmethod
    def from_sizes(cls, sizes: object) -> Self:
        """The first ``sizes[0]`` tests form a block, the next ``sizes[1]`` another, and so on.

        For ``neighbors``, the runs on either side of an empty one touch, so ``n`` refuses those.
        """
        counts, template = read_numbers(sizes, "sizes")
        if len(template.shape) != 1:
            raise ValueError(f"sizes must be a flat list of counts, not of shape {template.shape}")
        whole = whole_positions(counts, "a size", messages.position)
        if (whole < 0).any():
            raise ValueError(f"sizes is missing at {messages.position(int(np.argmin(whole)))}")
        names = template.axes[0] if template.axes else None
        index, template = runs_of_sizes(whole), Template((int(whole.sum()),))
        return cls._of(LabelledIndex(index, names, template, geometry=of_runs(whole)))

    @classmethod
    def from_windows(cls, chromosome: object, position: object, width: int) -> Self:
        """One block for each chromosome and ``position // width``."""
        return cls._from_regions(Windows(width), chromosome, position)

    @classmethod
    def from_gaps(cls, chromosome: object, position: object, gap: int) -> Self:
        """A new block wherever neighbours on a chromosome lie more than ``gap`` apart.

        The tests need not be sorted.
        """
        return cls._from_regions(Clusters(gap), chromosome, position)

    @classmethod
    def from_intervals(
        cls,
        chromosome: object,
        position: object,
        intervals: object,
        *,
        outside: Outside | None = None,
    ) -> Self:
        """One block for each interval, such as published LD blocks.

        Parameters
        ----------
        chromosome, position
            Positions count from 1, as in VCF and association results. ``chr1`` matches ``1``.
        intervals
            A BED file, a table or a list of rows: chromosome, start, end. As in BED, an
            interval holds ``start < position <= end``. The lists of PLINK (``.blocks.det``), LAVA
            and gpart include their start, and are known by their header. Intervals must not
            overlap.
        outside : {"nearest", "between", "drop"}, optional
            Needed if a position is in no interval: join the nearest interval, make each
            uncovered stretch a block, or leave the test out as if its p-value were missing.
        """
        from .._io.read.bed import read_intervals

        return cls._from_regions(read_intervals(intervals, outside), chromosome, position)

    @classmethod
    def from_tiles(
        cls, shape: Sequence[int] | Integers, tile: int | Sequence[int] | Integers
    ) -> Self:
        """Cut an image or volume into tiles; those at the far edges may be smaller."""
        import pandas as pd

        lengths = tuple(check_count("shape", length, 0) for length in np.ravel(shape))
        sides = [check_count("tile", side, 1) for side in np.ravel(tile)]
        sides = sides * len(lengths) if np.ndim(tile) == 0 else sides
        if len(sides) != len(lengths) or not lengths:
            raise ValueError(
                f"tile must be one number, or one for each of the {len(lengths)} axes, not {tile!r}"
            )
        counts = [-(-length // side) for length, side in zip(lengths, sides, strict=True)]
        names = pd.MultiIndex.from_product([range(count) for count in counts])
        codes = np.zeros((), np.int32 if len(names) < 2**31 else np.int64)
        for length, side, count in zip(lengths, sides, counts, strict=True):
            codes = codes[..., None] * count + (np.arange(length) // side).astype(codes.dtype)
        index, geometry = Codes(len(names), codes.reshape(-1)), of_tiles(counts, sides)
        return cls._of(LabelledIndex(index, names, Template(lengths), geometry=geometry))

    @classmethod
    def from_correlation(
        cls,
        matrix: object,
        max_r2: float = 0.2,
        chromosome: object = None,
        *,
        position: object = None,
    ) -> Self:
        """Cut tests that lie in order, such as variants, wherever no correlated pair spans the cut.

        Parameters
        ----------
        matrix
            The correlations r of the tests, dense or sparse; one triangle is enough. Give the
            square root of a matrix of r². A missing or absent entry counts as 0.
        max_r2
            Two tests whose r² is above this share a block, with all tests between them.
        chromosome
            A label for each test. No block spans two chromosomes.
        position
            Each test's position, for the table of loci and the Manhattan plot. A block is then
            labelled by its chromosome and first position, and tests at one position share a block.
        """
        return cls._of(blocks_of_correlation(matrix, max_r2, chromosome, position))

    @classmethod
    def from_samples(
        cls,
        samples: object,
        max_r2: float = 0.2,
        reach: int = 500,
        chromosome: object = None,
        *,
        design: object = None,
        position: object = None,
    ) -> Self:
        """As `from_correlation`, from measurements or genotypes.

        Parameters
        ----------
        samples
            A row for each test and a column for each sample. It is read a few rows at a time, so it
            may be int8, memory-mapped or sparse. Missing values take their row's mean.
        max_r2, chromosome, position
            As in `from_correlation`. With m samples, r² is about 1 / m by chance alone, and the
            largest of many pairs is far above that: too low a limit gives giant blocks.
        reach
            Only tests at most this many rows apart are compared.
        design
            What to regress out first, such as ancestry or batches: a label for each sample, a
            model matrix, or a table of labels and numbers. The tests must allow for the same.

        Examples
        --------
        >>> Blocks.from_samples([[0, 1, 2, 1], [0, 1, 2, 2], [1, 0, 1, 0]]).sizes.tolist()
        [2, 1]
        """
        return cls._of(blocks_of_samples(samples, max_r2, reach, chromosome, design, position))

    @classmethod
    def _from_regions(cls, regions: Regions, chromosome: object, position: object) -> Self:
        numbers, template = read_numbers(position, "position")

        def where(index: int) -> str:
            return messages.position(index, template.shape)

        if isinstance(chromosome, str | int | np.integer):
            chromosome = np.full(template.shape, chromosome)
        named = group_by_labels(chromosome, None, name="chromosome", cells=True)
        order = matching_order(template, named.template, "chromosome", "position")
        which = named.block_index.block_of_each()[slice(None) if order is None else order]
        positions = whole_positions(numbers, "a position", where)
        coordinates = regions.coordinates(named.labels(), which, positions)
        if isinstance(regions, Clusters):
            regions.observe(coordinates)
        keys = regions.keys(coordinates, where)
        regions.check_coverage()
        index, block_keys = group_by_integers(keys, None)
        template = (
            named.template if named.template.named_axes and not template.named_axes else template
        )
        dropped = keys == DROPPED if (keys == DROPPED).any() else None
        sites, geometry = Sites(coordinates, regions.chromosomes), regions.geometry(block_keys)
        labels = sites.labels(block_keys)
        return cls._of(LabelledIndex(index, labels, template, dropped, geometry, sites))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that the p-values must have."""
        return self._blocks.template.shape

    @property
    def n_blocks(self) -> int:
        """The number of blocks that hold a test."""
        return int(np.count_nonzero(self._blocks.sizes()))

    @property
    def sizes(self) -> Any:  # noqa: ANN401
        """A pandas Series with the number of tests in each block, indexed by label."""
        import pandas as pd

        sizes = self._blocks.sizes()
        return pd.Series(sizes, index=self._blocks.labels(), name="size")[sizes > 0]

    @property
    def labels(self) -> Any:  # noqa: ANN401
        """Each test's block, in the shape of the tests and with their pandas index, if any.

        The labels are those of `sizes`. A test without a block has a missing one.
        """
        import pandas as pd

        labels, template = pd.Series(self._blocks.label_of_each()), self._blocks.template
        if len(template.axes) == 1:
            return labels.set_axis(template.axes[0]).rename("block")
        exact = object if labels.hasnans else None
        return template.restore(labels.to_numpy(exact, copy=True))

    def __getitem__(self, key: object) -> Self:
        return self._of(chosen_tests(self._blocks, key))

    def __repr__(self) -> str:
        return f"Blocks({self.n_blocks:,} blocks, shape {self.shape})"

    def __getstate__(self) -> pickling.State:
        packed = pickling.pack_blocks(self._blocks)
        return {"format": pickling.FORMAT, "grouping": packed, "dropped": self._blocks.dropped}

    def __setstate__(self, state: pickling.State) -> None:
        pickling.check_format(state)
        self._blocks = pickling.unpack_blocks(state["grouping"])._replace(dropped=state["dropped"])


@overload
def unwrapped(blocks: Blocks) -> LabelledIndex: ...
@overload
def unwrapped(blocks: object) -> object: ...
def unwrapped(blocks: object) -> object:
    """What a Blocks holds; anything else as it is."""
    return blocks._blocks if isinstance(blocks, Blocks) else blocks  # noqa: SLF001
