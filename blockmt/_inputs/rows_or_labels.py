"""Decides whether a Series has a value for each row of p, or for each block by its label.

With integer labels one index can look like both. Where the values cannot tell either, it stops.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._blocks.labels import LabelledIndex
from .._common.messages import dialect, doubt, option
from .._common.types import Floats, Ints
from .p_values import PValues
from .readers import GivenColumn
from .table import Input, Kind

if TYPE_CHECKING:
    import pandas as pd

_MOST_LABELS, _FEW = 0.9, 0.5  # shares of the blocks, or of the rows, that an index has


def _index_of_rows(p: PValues, blocks: LabelledIndex) -> "pd.Index | None":
    return next((own.axes[0] for own in (p.template, blocks.template) if own.axes), None)


def _places_by_row(index: "pd.Index", p: PValues, rows: "pd.Index | None") -> Ints | None:
    """Each row's place in the index, or -1 where it has none. None if they cannot be matched."""
    height = p.template.shape[0]
    if len(index) == height and (not p.template.axes or index.equals(rows)):
        return np.arange(height)
    if rows is None or not (index.is_unique and rows.is_unique):
        return None
    places: Ints = index.to_flat_index().get_indexer(rows.to_flat_index())
    return places if np.count_nonzero(places >= 0) in (height, len(index)) else None


def _could_be_row_numbers(index: "pd.Index") -> bool:
    """Whether it holds whole numbers, or their text as R's row names do."""
    return index.dtype.kind in "iu" or all(str(label).isdecimal() for label in index[:100])


class _ByRows(NamedTuple):
    """What the values look like inside the blocks, if they are read by rows."""

    values: Floats  # for each test
    varies: bool  # within some block
    repeats: bool  # they differ between blocks, and repeat within them

    @classmethod
    def of(cls, by_row: Floats, p: PValues) -> "_ByRows":
        assert p.block_index is not None
        values = np.repeat(by_row, p.values.size // max(by_row.size, 1))
        blocks = p.block_index.block_of_each()
        known = ~np.isnan(values) & (blocks >= 0)
        one_each = np.full(p.block_index.length, np.nan)
        one_each[blocks[known]] = values[known]
        varies = bool((one_each[blocks[known]] != values[known]).any())
        one_each = one_each[~np.isnan(one_each)]
        several = one_each.size < np.count_nonzero(~np.isnan(by_row)) and np.ptp(one_each) > 0
        return cls(values, varies, bool(several and not varies))


def _both_readings(name: str) -> ValueError:
    return ValueError(
        f"{option(name)} can be read in two ways: its {dialect().index} may name the rows of p, or "
        f"the blocks. For a value for each row, pass {dialect().without_index}; for one for each "
        f"block, pass {dialect().as_mapping}"
    )


def _warn_if_a_column(name: str, values: Floats, strangers: int, n_blocks: int) -> None:
    """Warn of values by label that look like a column, although no index of rows says so."""
    if strangers > n_blocks >= np.unique(values[~np.isnan(values)]).size:
        doubt(
            f"{option(name)} is read by the blocks' labels, but {strangers:,} of its labels name "
            "no block, and its values repeat as a column's do; if it is one, give an entry for "
            f"each row, missing ones included, as {dialect().without_index}"
        )


def values_by_row(
    row: Input, given: GivenColumn, p: PValues, blocks: LabelledIndex
) -> Floats | None:
    """A value for each row of p, or None if the Series goes by label.

    `blocks` are those of p before any families split them.
    """
    import pandas as pd

    index, values, rows = given.template.axes[0], given.column.values, _index_of_rows(p, blocks)
    places = _places_by_row(index, p, rows)
    complete = places is not None and bool((places >= 0).all())
    if p.template.axes and blocks.names is rows:  # the rows are the blocks
        return values[places] if complete and p.families is not None else None
    if places is not None and index.equals(rows) and index.name == getattr(rows, "name", None):
        return values

    index, labels = index.to_flat_index(), blocks.labels().to_flat_index()
    used = labels[blocks.sizes() > 0]
    covered = float(used.isin(index).mean()) if len(used) else 0.0
    strangers = int(np.count_nonzero(~index.isin(labels)))
    if covered and index.is_unique and blocks.template.name == index.name is not None:
        return None  # as groupby names it
    if covered and blocks.names_rows:
        return None
    if places is None:
        if covered and len(index) < p.template.shape[0] and _could_be_row_numbers(index):
            _warn_if_a_column(row.name, values, strangers, len(used))
        return None
    by_row: Floats = np.append(values, np.nan)[places]
    if not covered or index.equals(rows):
        return by_row

    found, numbered = _ByRows.of(by_row, p), _could_be_row_numbers(index)
    same_rows = len(index) == len(places)
    matched = same_rows and (bool(p.template.axes) or isinstance(index, pd.RangeIndex))
    if found.repeats and (complete or strangers):
        return by_row
    if row.kind is Kind.P_VALUE and found.varies:  # by rows, that is an error which names the block
        return by_row if same_rows and strangers and numbered else None
    if not index.is_unique or (matched and strangers):
        return by_row
    if not numbered:
        return by_row if complete and p.template.axes else None
    if complete and strangers and covered < _FEW:
        return by_row
    few_rows = len(index) <= _FEW * len(places)
    if not complete and (not strangers or (covered >= _MOST_LABELS and few_rows)):
        return None
    by_label = np.append(values, np.nan)[np.append(index.get_indexer(labels), -1)]
    by_label = by_label[blocks.block_index.block_of_each()]
    if not strangers and np.array_equal(by_label, found.values, equal_nan=True):
        return None
    raise _both_readings(row.name)
