"""Decides which rows of a table are tests, by the option where."""

import re
import threading
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import polars as pl

from ..._common.messages import doubt, listing, option, setting, warn
from ..._common.types import Bools, Floats
from ..._inputs.column_names import squeezed
from ..cells.values import as_spelt, to_labels
from ..columns import names, programs
from ..formats.fields import NUMBER
from ..options import Conditions, as_list
from ..sources import Part, Sources

_SHOWN = 12


def _pairs(where: Conditions) -> list[tuple[str, object]]:
    if isinstance(where, Mapping):
        return [
            (name, value)
            for name, values in where.items()
            for value in (values if isinstance(values, list | tuple | set) else [values])
        ]
    return [
        (text.partition("=")[0], text.partition("=")[2]) for text in as_list(where) if "=" in text
    ]


def _comparisons(where: Conditions) -> list[list[str]]:
    texts = (
        [] if isinstance(where, Mapping) else [text for text in as_list(where) if "=" not in text]
    )
    for text in texts:
        if text.count("<") != 1 or NUMBER.fullmatch(text.partition("<")[2].strip()):
            raise ValueError(
                f"{option('where')} must be COLUMN=VALUE or COLUMN<COLUMN, not {text!r}"
            )
    return [text.split("<") for text in texts]


class CutBlocks:
    """Looks for a block that has rows both among the tests and outside them."""

    def __init__(self) -> None:
        self._kept, self._left_out = set[int](), set[int]()
        self._lock, self.found = threading.Lock(), False

    def add(self, keys: list[pl.Series], chosen: Bools) -> None:
        """Note which blocks have chosen rows in one part, and which have rows left out.

        `keys` are the rows' labels; without any, as for regions, all rows count as one block.
        """
        if self.found:
            return
        labels = {str(at): as_spelt(key, str) for at, key in enumerate(keys)}
        tags = pl.DataFrame(labels or {"none": np.zeros(chosen.size)}).hash_rows()
        kept, left_out = (set(tags.filter(rows).unique()) for rows in (chosen, ~chosen))
        with self._lock:
            self._kept |= kept
            self._left_out |= left_out
            self.found |= bool(kept & self._left_out or left_out & self._kept)

    def warn(self) -> None:
        if self.found:
            doubt(
                f"{option('where')} leaves out some of a block's rows, and those are no tests, so "
                "they do not count in its size. This method takes an effect in a selected block "
                "for granted, and fails if that may lie in such a row; if so, keep the rows and "
                "empty their p-values"
            )


class RowFilter:
    """Picks the rows that are tests, by the conditions of the option where.

    A row must have one of the values given for each of the columns.
    """

    def __init__(self, sources: Sources, apart: Sequence[int] = ()) -> None:
        """Read the conditions. `apart` has the columns by which the rows are split already."""
        self._sources, table = sources, sources.first
        self.wanted: dict[int, set[str]] = {}
        for name, value in _pairs(sources.options.where):
            column = names.find_column(name, table.columns, "where", table.name)
            label = to_labels(pl.Series([value]), str)[0]
            self.wanted.setdefault(column, set()).add(label or "")
        self._ordered = [
            [names.find_column(name, table.columns, "where", table.name) for name in pair]
            for pair in _comparisons(sources.options.where)
        ]
        self._found = {column: set[str]() for column in self.wanted}
        self._examples = {column: set[str]() for column in self.wanted}
        self._handled, self._statuses = {*self.wanted, *apart}, set[str]()
        self._status = [
            at
            for at, name in enumerate(table.columns)
            if name[-6:].lower() == "status"
            and re.fullmatch(programs.STATUS_COLUMN, squeezed(name))
        ][:1]
        self._status = [at for at in self._status if at not in self._handled]
        self.columns = [*self.wanted, *self._status, *chain.from_iterable(self._ordered)]

    def note_untested(self, cells: Mapping[int, pl.Series], values: Floats) -> None:
        for column in self._status:
            if cells[column].dtype in (pl.String, pl.Categorical, pl.Enum):
                found = cells[column].filter(~np.isnan(values)).unique().drop_nulls()
                self._statuses.update(found.head(_SHOWN).cast(pl.String).str.strip_chars())

    def _warn_of_untested(self) -> None:
        untested = sorted(word for word in self._statuses if re.match(programs.NOT_TESTED, word))
        others = sorted(self._statuses - set(untested))
        if untested and others:
            name = self._sources.first.columns[self._status[0]]
            kept = " ".join(setting("where", f"{name}={word}") for word in others)
            warn(
                f"the column {name!r} marks rows as not tested ({listing(untested)}), yet their "
                f"p-values count as tests; to leave them out, use {kept}"
            )

    def rows(self, part: Part, cells: Mapping[int, pl.Series]) -> Bools | None:
        chosen = None
        for column, values in self.wanted.items():
            labels = to_labels(cells[column], part.where(column)).fill_null("")
            hits = labels.is_in(list(values))
            self._found[column].update(labels.filter(hits).unique().to_list())
            self._examples[column].update(labels.head(1000).unique().head(_SHOWN).to_list())
            chosen = hits.to_numpy() if chosen is None else np.logical_and(chosen, hits.to_numpy())
        for pair in self._ordered:
            first, second = (to_labels(cells[column], part.where(column)) for column in pair)
            before = (first < second).fill_null(False).to_numpy()
            chosen = before if chosen is None else np.logical_and(chosen, before)
        return chosen

    def check_found(self) -> None:
        """Raise if no row had a wanted value, and warn of rows marked as not tested.

        Call it after a pass. A misspelt value would leave tests out in silence.
        """
        self._warn_of_untested()
        for column, values in self.wanted.items():
            if lost := sorted(values - self._found[column]):
                raise ValueError(
                    f"{option('where')}: no row has {lost[0]!r} in the column "
                    f"{self._sources.first.columns[column]!r}, whose values include "
                    f"{listing(sorted(self._examples[column]), _SHOWN)}"
                )

    def warn_of_covariates(self) -> None:
        columns = self._sources.first.columns
        if programs.TERM_COLUMN not in columns:
            return
        column = columns.index(programs.TERM_COLUMN)
        if column in self._handled:
            return
        terms = to_labels(self._sources.head([column])[0], str).drop_nulls()
        found = terms.unique(maintain_order=True).to_list()
        genetic = [term for term in found if re.fullmatch(programs.GENETIC_TERM, term)]
        if genetic and (others := [term for term in found if term not in genetic]):
            doubt(
                f"the column {programs.TERM_COLUMN!r} shows rows for covariates "
                f"({listing(others, 5)}), which are counted as tests; to correct the variants "
                f"alone, use {setting('where', f'{programs.TERM_COLUMN}={genetic[0]}')}"
            )
