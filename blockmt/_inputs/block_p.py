"""The user's own p-value for each block: a column that repeats it, or values by label."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, cast

import numpy as np

from .._blocks.labels import LabelledIndex
from .._common.messages import dialect, doubt, option, setting, warn
from .._common.types import Floats, Integers, Ints
from .._containers.matching import matching_order
from .._containers.template import Template
from .._stats.block_index import Codes
from .._stats.geometry import NO_GEOMETRY
from .._stats.scale import Scale
from .p_values import PValues

if TYPE_CHECKING:
    import pandas as pd

_ENOUGH_TO_TELL = 50


_Naming = Callable[[int], str]  # of a block, for messages


def _naming(blocks: LabelledIndex, spell: Callable[[Hashable], str] = repr) -> _Naming:
    return lambda block: f"the block {spell(blocks.labels(np.array([block])).tolist()[0])}"


def by_label(p: PValues, values: Floats, index: "pd.Index", scale: Scale) -> PValues:
    """The tests with each block's own p-value, from values given by the blocks' labels.

    The values are on the working scale. A label without tests is a block.
    """
    blocks = p.blocks
    assert blocks is not None
    own, (codes, distinct) = blocks.labels().to_flat_index(), index.factorize()
    labels = cast("pd.Index", distinct)
    named = LabelledIndex(Codes(len(labels), codes), labels, p.template)
    values = _one_each(values, codes, len(labels), scale, _naming(named))

    places, used = labels.get_indexer(own), blocks.sizes() > 0
    further = np.setdiff1d(np.flatnonzero(~np.isnan(values)), places[used])
    if p.families is not None and (further.size or own[used].has_duplicates):
        raise ValueError(
            f"with {option('by')}, a label does not say which family a value is for; give "
            f"{option('block_p')} as a column, with an entry for each test"
        )
    block_p = np.append(np.where(used, np.append(values, np.nan)[places], np.nan), values[further])
    if further.size:
        grown = Codes(block_p.size, blocks.block_index.block_of_each())
        blocks = blocks._replace(
            block_index=grown, names=own.append(labels[further]), geometry=NO_GEOMETRY
        )
    return _screened(p._replace(blocks=blocks, block_p=block_p), scale, _naming(blocks))


def _one_each(values: Floats, which: Ints, length: int, scale: Scale, name: _Naming) -> Floats:
    """One checked p-value for each block, from rows that repeat it.

    A block's value may be missing in some of its rows.
    """
    at = np.flatnonzero(~np.isnan(values) & (which >= 0))
    values, which, found = values[at], which[at], np.full(length, np.nan)
    if (outside := (values < scale.zero) | (values > scale.one)).any():
        first = int(np.argmax(outside))
        value = scale.shown(float(values[first]))
        raise ValueError(
            f"{option('block_p')} must {scale.requirement}, as p does, but has {value!r} for "
            f"{name(which[first])}"
        )
    found[which[::-1]] = values[::-1] + 0.0
    if (differs := found[which] != values).any():
        first = int(np.argmax(differs))
        one, other = (scale.spelt(float(value)) for value in (found[which[first]], values[first]))
        raise ValueError(
            f"{option('block_p')} must be the same throughout a block, but "
            f"{name(which[first])} has {one} and {other}"
        )
    return found


def check_labelled(p: PValues, column: Floats, which: Integers) -> None:
    if (lost := ~np.isnan(column) & (which < 0)).any():
        wanted = "its block" if p.families is None else "its block and its family"
        raise ValueError(
            f"{option('block_p')} has a value at {p.position(int(np.argmax(lost)))}, where there "
            f"is no label; give that row {wanted}"
        )


def with_column(
    p: PValues, column: Floats, scale: Scale, spell: Callable[[Hashable], str] = repr
) -> PValues:
    """The tests with each block's own p-value, from a column that repeats it.

    `column` is on the working scale, with an entry for each test.
    """
    assert p.blocks is not None
    which, valued = p.blocks.block_index.block_of_each(), ~np.isnan(column)
    for groups in (p.blocks, p.families):
        if groups is not None and groups.dropped is not None:
            valued &= ~groups.dropped
    column = np.where(valued, column, np.nan)
    check_labelled(p, column, which)
    name, length = _naming(p.blocks, spell), p.blocks.block_index.length
    found = _one_each(column, which, length, scale, name)
    return _screened(p._replace(block_p=found), scale, name)


def _screened(p: PValues, scale: Scale, name: _Naming) -> PValues:
    """The tests, with those left out whose block has no p-value of its own."""
    assert p.blocks is not None
    assert p.block_p is not None
    values, unvalued = p.block_p[~np.isnan(p.block_p)], np.isnan(p.block_p)
    if scale.name == "neglog10" and values.size >= _ENOUGH_TO_TELL and values.min() >= -1:
        doubt(
            f"{option('block_p')} has no value above 1, and looks like plain p-values; with "
            f"{setting('scale', scale.name)} it must be on that scale too"
        )
    if not unvalued.any():
        return p
    which = p.blocks.block_index.block_of_each()
    out = np.append(unvalued, False)[which] & ~np.isnan(p.values)
    if out.any():
        count = np.unique(which[out]).size
        warn(
            f"blocks without a value in {option('block_p')} are left out, with their tests: "
            f"{count:,} of {count + values.size:,}, such as {name(which[out][0])}"
        )
    absent = None if p.absent is None else np.where(unvalued, 0, p.absent)
    return p._replace(values=np.where(out, np.nan, p.values), absent=absent)


def by_place(p: PValues, values: Floats, template: Template, scale: Scale) -> PValues:
    """The tests with each block's own p-value, from values that have no block labels.

    The values are on the working scale: one for each block, or else one for each test.
    """
    blocks = p.blocks
    assert blocks is not None
    index, in_order = blocks.block_index, not blocks.has_labels
    if in_order and template.shape == (index.length,) and not (template.axes and p.template.axes):
        found = _one_each(values, np.arange(index.length), index.length, scale, _naming(blocks))
        return _screened(p._replace(block_p=found), scale, _naming(blocks))
    if p.absent is not None:
        raise ValueError(f"with a sparse p, {option('block_p')} needs one value for each row")
    if len(template.shape) == 1 and values.size != p.template.shape[0] and not template.axes:
        raise ValueError(
            f"{option('block_p')} has {values.size:,} values and no labels; give an entry for "
            f"each test, or {dialect().by_label} that has the blocks' labels"
        )
    return by_entry(p, values, template, scale)


def by_entry(p: PValues, values: Floats, template: Template, scale: Scale) -> PValues:
    """The tests with each block's own p-value, from an entry for each test, row or column.

    `values` are on the working scale. One may stand for several tests, of one family.
    """
    order = matching_order(p.template, template, "block_p")
    if order is not None and p.families is not None:
        family = p.families.block_index.block_of_each()
        entry, family = order[family >= 0], family[family >= 0]
        owner = np.empty(values.size, family.dtype)
        owner[entry] = family
        if (owner[entry] != family).any():
            raise ValueError(
                f"a value of {option('block_p')} is one family's, but would serve several here; "
                "give an entry for each test"
            )
    return with_column(p, values if order is None else values[order], scale)
