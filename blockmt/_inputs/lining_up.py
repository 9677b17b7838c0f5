"""Lines an input up with the tests: entry by entry, by rows, or by the blocks' labels."""

from typing import TYPE_CHECKING

import numpy as np

from .._blocks.labels import LabelledIndex
from .._common.messages import dialect, option
from .._common.types import Floats
from .._containers.matching import matching_order
from .._containers.template import Template
from .._stats.scale import Scale
from . import block_p
from .p_values import PValues
from .readers import GivenColumn
from .rows_or_labels import values_by_row
from .table import Input, Kind

if TYPE_CHECKING:
    import pandas as pd


def _with_values(p: PValues, row: Input, given: GivenColumn, values: Floats) -> PValues:
    return p._replace(columns=p.columns.plus(row.name, given.column._replace(values=values)))


def _with_block_values(
    p: PValues, row: Input, given: GivenColumn, values: Floats, blocks: LabelledIndex
) -> PValues:
    spread = np.append(values, np.nan)[blocks.block_index.block_of_each()]
    return _with_values(p, row, given, spread)


def _check_any_label(name: str, labels: "pd.Index", blocks: LabelledIndex) -> None:
    own = blocks.labels().to_flat_index()[blocks.sizes() > 0]
    if len(own) and not own.isin(labels).any():
        raise ValueError(
            f"{option(name)} has none of the blocks' labels: it has "
            f"{labels[:1].tolist()}, say, and they are {own[:1].tolist()} and so on"
        )


def _by_label(
    p: PValues, row: Input, given: GivenColumn, scale: Scale, blocks: LabelledIndex
) -> PValues:
    labels, values = given.template.axes[0].to_flat_index(), given.column.values
    _check_any_label(row.name, labels, blocks)
    if row.kind is Kind.P_VALUE:
        return block_p.by_label(p, scale.read_block_p(values), labels, scale)
    if labels.has_duplicates:
        raise ValueError(
            f"{option(row.name)} has the label {labels[labels.duplicated()].tolist()[0]!r} "
            "twice; give one value for each block, or an entry for each test"
        )
    places = labels.get_indexer(blocks.labels().to_flat_index())
    return _with_block_values(p, row, given, np.append(values, np.nan)[places], blocks)


def by_entry(p: PValues, row: Input, given: GivenColumn, scale: Scale) -> PValues:
    """The tests with an input that has an entry for each of them, or for each row or column."""
    if row.kind is Kind.P_VALUE:
        return block_p.by_entry(p, scale.read_block_p(given.column.values), given.template, scale)
    if row.constant and given.template.shape in ((), (1,)) and not given.template.axes:
        return _with_values(p, row, given, np.broadcast_to(given.column.values, p.values.shape))
    try:
        order = matching_order(p.template, given.template, row.name)
    except ValueError as error:
        if not row.by_block or p.blocks is None or given.template.named_axes:
            raise
        raise ValueError(f"{error}, or {dialect().by_label} by the blocks' labels") from None
    values = given.column.values
    return _with_values(p, row, given, values if order is None else values[order])


def with_input(
    p: PValues, row: Input, given: GivenColumn, scale: Scale, blocks: LabelledIndex | None
) -> PValues:
    """The tests with one more input. `blocks` are theirs before any families split them."""
    if blocks is None and row.kind is Kind.P_VALUE:
        return p  # the planner asks for the blocks
    if blocks is None and given.by_label:
        raise TypeError(f"{option(row.name)} is given by label, which needs {option('blocks')}")
    if blocks is None or not row.by_block:
        return by_entry(p, row, given, scale)

    if len(given.template.axes) == 1 == len(given.template.shape) and p.absent is None:
        by_row = None if given.by_label else values_by_row(row, given, p, blocks)
        if by_row is None:
            return _by_label(p, row, given, scale, blocks)
        given = GivenColumn(given.column._replace(values=by_row), Template(by_row.shape))
    if row.kind is Kind.P_VALUE:
        if given.by_label:
            raise ValueError(f"with a sparse p, {option(row.name)} needs one value for each row")
        return block_p.by_place(p, scale.read_block_p(given.column.values), given.template, scale)
    if not blocks.has_labels and given.template.shape == (blocks.block_index.length,):
        return _with_block_values(p, row, given, given.column.values, blocks)
    return by_entry(p, row, given, scale)
