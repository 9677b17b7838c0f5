"""Files that are a square matrix, with a test for each pair."""

from functools import partial

import numpy as np

from ..._common.messages import counted, doubt, option, setting
from ..._common.types import Floats
from ..._containers.template import Template
from ..._inputs.column_names import squeezed
from ..._inputs.p_values import PValues
from ..._inputs.pairs import is_filler, is_symmetric, one_of_each_pair
from ..._inputs.table import INPUTS
from ..._stats.scale import SCALES, Scale
from ..cells.values import as_spelt
from ..sources import Part, Sources
from .batch import Batch

_OF_ROWS = ("blocks", "by", "where", *INPUTS, "window", "gap", "intervals")
_CORNER = 1000  # rows and columns, which stand for a larger matrix


def _row_labels(columns: list[int], part: Part) -> list[list[str]]:
    found = zip(columns, part.cells(columns), strict=True)
    return [as_spelt(cells, part.where(at)).fill_null("").to_list() for at, cells in found]


def _are_the_same(rows: list[str], columns: list[str]) -> bool:
    """Whether rows and columns have the same names, allowing for R's spelling.

    R writes the names of columns with dots for signs, and an X before a digit.
    """
    pairs = zip(map(squeezed, rows), map(squeezed, columns), strict=True)
    return all(column in (row, f"x{row}") for row, column in pairs)


def check_square(sources: Sources, p: list[int]) -> None:
    """Raise unless the files and options give a square matrix with a test for each pair.

    As in memory, rows and columns that both have names must have the same.
    """
    table, given, name = sources.first, sources.options, option("pairwise")
    for other in (*_OF_ROWS, "by_column"):
        value = given.value_of(other)
        if value is not None and value is not False and value != () and value != []:
            raise ValueError(
                f"a pair belongs to two rows and two columns, so {name} takes no {option(other)}; "
                f"first write a row for each pair, with {setting('long', True)} and "
                f"{setting('method', 'none')}"
            )
    others = sorted(set(range(len(table.columns))) - set(p))
    labels = [list[str]() for _ in others or p[:1]]
    for found in sources.map(partial(_row_labels, others or p[:1]), "Checking", 1):
        for whole, part in zip(labels, found, strict=True):
            whole.extend(part[: len(p) + 1])
    if (rows := len(labels[0])) != len(p):
        raise ValueError(
            f"{name} needs a square matrix, but {option('p')} gives {counted(len(p), 'column')}, "
            f"and {table.name} has {'more rows' if rows > len(p) else counted(rows, 'row')}"
        )
    titles = [table.columns[at] for at in p]
    counts = [list(map(str, range(start, start + rows))) for start in (0, 1)]
    numbered = all(map(str.isdecimal, titles))
    named = [own for own in labels[: len(others)] if numbered or own not in counts]
    headless = table.shape is not None and table.shape.header is None
    if named and not headless and not any(_are_the_same(own, titles) for own in named):
        row, column = next(
            pair for pair in zip(named[0], titles, strict=True) if pair[0] != pair[1]
        )
        raise ValueError(
            f"{name} needs the same names, in the same order, for rows and columns, but the row "
            f"{row!r} meets the column {column!r}. If the diagonal holds tests, as after R's "
            f"pairwise.t.test, leave {name} out"
        )


def each_pair_once(batch: Batch, side: int, scale: Scale, refuse_missing: bool) -> Batch:
    """A square matrix's batch with each pair's p-value in one cell, and NaN in the others."""
    seen, seen_on = (batch, scale) if batch.tiny is None else (batch.in_logs(), SCALES["neglog10"])
    pairs = one_of_each_pair(PValues(seen.values, Template((side, side))), seen_on)
    if refuse_missing and (missing := np.isnan(pairs.values)).any():
        raise ValueError(f"the p-value is missing at {pairs.position(int(np.argmax(missing)))}")
    places, values = pairs.template.places, np.full(batch.values.size, np.nan)
    assert places is not None
    values[places] = pairs.values if seen is batch else batch.values[places]
    return batch._replace(values=values)


class Corner:
    """The first rows and columns, to tell a matrix of pairs that is read as plain columns."""

    def __init__(self, width: int) -> None:
        self._width, self._height, self._rows = width, 0, list[Floats]()

    def add(self, values: Floats) -> None:
        rows = values.reshape(-1, self._width)
        if (room := min(_CORNER, self._width) - self._height) > 0:
            self._rows.append(rows[:room, :_CORNER].copy())
        self._height += len(rows)

    def warn_if_pairs(self, scale: Scale) -> None:
        if self._height != self._width or self._width < 3:
            return
        square = np.concatenate(self._rows)
        above = ~np.tri(len(square), dtype=np.bool_)
        if is_symmetric(PValues(square.ravel(), Template(square.shape))):
            fault = "symmetric, so each pair counts twice, and the diagonal counts too"
        elif is_filler(square[above], scale) != is_filler(square.T[above], scale):
            fault = (
                "half filled, so it seems to hold pairs, yet every number in it counts as a test"
            )
        else:
            return
        doubt(f"the matrix is {fault}; to test each pair once, use {setting('pairwise', True)}")
