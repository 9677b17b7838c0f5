"""P-values as the drivers take them: flat, on the working scale, with their blocks."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._blocks.labels import LabelledIndex
from .._common.messages import option, position, setting
from .._common.types import Bools, Floats, Ints
from .._containers.template import Template
from .._stats.block_index import BlockIndex, Runs
from .._stats.geometry import NO_GEOMETRY, Geometry
from .._stats.options import Options
from .._stats.summary import (
    BlockSummary,
    summarize,
    summary_of,
    with_near_half_counted,
    with_zeros_counted,
)
from .columns import NO_COLUMNS, Columns
from .table import INPUTS


class PValues(NamedTuple):
    """The tests of a call: flat p-values on the working scale, with all that goes with them."""

    values: Floats  # contiguous; may be the caller's own array, and is never written to
    template: Template
    blocks: LabelledIndex | None = None
    columns: Columns = NO_COLUMNS
    absent: Ints | None = None  # for each block, tests with p = 1 that are not listed
    families: LabelledIndex | None = None  # if there are several; no block spans two
    block_p: Floats | None = None  # for each block; one with NaN has no tests
    missing: Ints | None = None  # for each block, if the method counts tests without a p-value
    labelled: bool = False  # the blocks had labels before any families split them
    spelling: list[Hashable] | None = None  # each label's text, where labels are a reader's codes
    underflowed: bool = False  # some zeros stand for values such as 1e-400
    owners: tuple[object, ...] = ()  # pandas copies on write only while a second object is alive

    @property
    def weights(self) -> Floats | None:
        return self.columns.values_of("weights")

    @property
    def block_index(self) -> BlockIndex | None:
        return None if self.blocks is None else self.blocks.block_index

    @property
    def geometry(self) -> Geometry | str:
        return NO_GEOMETRY if self.blocks is None else self.blocks.geometry

    def position(self, index: int) -> str:
        places = self.template.places
        return position(index if places is None else int(places[index]), self.template.shape)

    def taken(self, places: Ints) -> "PValues":
        """Some of the tests, which messages still place in the whole."""
        template = self.template._replace(places=places)
        return PValues(
            self.values[places],
            template,
            self.blocks and self.blocks.reordered(places, template),
            self.columns.taken(places),
            families=self.families and self.families.reordered(places, template),
            block_p=self.block_p,
            labelled=self.labelled,
        )

    def copied(self) -> "PValues":
        """The same tests, with copies of any arrays that may be the caller's own."""

        def private(groups: LabelledIndex | None) -> LabelledIndex | None:
            if groups is None or isinstance(index := groups.block_index, Runs):
                return groups
            return groups._replace(block_index=index._replace(codes=index.codes.copy()))

        blocks, families = private(self.blocks), private(self.families)
        return self._replace(values=self.values.copy(), blocks=blocks, families=families)

    def are_tests(self) -> Bools:
        """Which values stand for a test, missing or not: all but padding and the dropped ones."""
        tests = np.ones(self.values.size, np.bool_)
        dropped = [groups.dropped for groups in (self.blocks, self.families) if groups]
        for no_test in (self.template.padding(), *dropped):
            if no_test is not None:
                tests &= ~no_test
        return tests

    def with_missing_counted(self) -> "PValues":
        """The same tests, with each block's number of missing ones if there are any."""
        lost = np.isnan(self.values)
        if self.blocks is None or self.missing is not None or not lost.any():
            return self
        index = self.blocks.block_index
        blocks = index.block_of_each()[lost & self.are_tests()]
        return self._replace(missing=np.bincount(blocks[blocks >= 0], minlength=index.length))

    def checked_summary(self, options: Options, counted: bool = False) -> BlockSummary:
        """The block summary of the tests, which raises if any of them is not valid.

        One pass summarizes and validates; only a failure looks at the values again.
        """
        scale, absent = options.scale, self.absent
        summary = summarize(
            self.values,
            self.block_index,
            lam=scale.encode(options.lam),
            counted=counted or absent is not None or options.method.reads_counts,
            threads=options.threads,
        )
        self._check(summary, options)
        if summary.scan.lowest <= scale.near_zero and not self.underflowed:
            scan = with_zeros_counted(summary.scan, self.values, scale, options.threads)
            summary = summary._replace(scan=scan)
        if summary.scan.highest <= scale.half:
            summary = summary._replace(
                scan=with_near_half_counted(summary.scan, self.values, scale)
            )
        if absent is not None and absent.any():
            minimum = np.where(absent > 0, np.minimum(summary.minimum, scale.one), summary.minimum)
            whole = summary_of(minimum, summary.size + absent, summary.above + absent, summary.scan)
            summary = whole._replace(
                highest=scale.one, n_listed=summary.n_listed, held=summary.held
            )
        if self.missing is not None:
            summary = summary._replace(missing=self.missing)
        if self.block_p is None:
            return summary
        valued = ~np.isnan(self.block_p)
        block_p = np.where(valued, self.block_p, np.inf)
        return summary._replace(block_p=block_p, n_blocks=int(np.count_nonzero(valued)))

    def _check(self, summary: BlockSummary, options: Options) -> None:
        values, scale, scan, blocks = self.values, options.scale, summary.scan, self.blocks
        if scan.lowest < scale.zero or scan.highest > scale.one:
            index = int(np.argmax((values < scale.zero) | (values > scale.one)))
            value = scale.flip(float(values[index]))
            raise ValueError(
                f"p must {scale.requirement}, but has {value!r} at {self.position(index)}; "
                + scale.hint(value, signed=scan.lowest < 0 < scan.highest)
            )
        if options.refuse_missing and scan.present < values.size:
            missing = np.isnan(values)
            for groups in (blocks, self.families):
                if groups is not None and groups.dropped is not None:
                    missing &= ~groups.dropped
            if missing.any():
                raise ValueError(
                    f"p is missing at {self.position(int(np.argmax(missing)))}; "
                    f"use {setting('nan_policy', 'omit')} to leave missing values out"
                )
        if self.families is not None:
            self._check_labelled(self.families, "by")
        if blocks is not None and summary.n_tests < scan.present:
            self._check_labelled(blocks, "blocks")
        for name, column in self.columns.items():
            if check := INPUTS[name].check:
                check(values, column.values, self.position, options.threads)

    def _check_labelled(self, groups: LabelledIndex, name: str) -> None:
        if isinstance(groups.block_index, Runs):
            return
        lost = (groups.block_index.block_of_each() < 0) & ~np.isnan(self.values)
        if lost.any():
            raise ValueError(
                f"{option(name)} is missing at {self.position(int(np.argmax(lost)))}, where there "
                "is a p-value; give that test a label"
            )
