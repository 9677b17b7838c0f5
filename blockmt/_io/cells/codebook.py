"""Gives equal labels equal codes, across chunks, files and passes."""

import numpy as np
import polars as pl

from ..._blocks.texts import number_texts
from ..._common.messages import warn
from ..._common.types import Floats, Integers, Ints
from ..._kernels import Texts, renumber
from ..columns.programs import PLACEHOLDER_LABELS
from .values import Where, as_spelt, is_missing, to_labels


def _at(cells: pl.Series, rows: Ints) -> pl.Series:
    """The cells at these rows, which ascend.

    Unlike gather, a filter does not first join the column's chunks.
    """
    wanted = np.zeros(len(cells), np.bool_)
    wanted[rows] = True
    return cells.filter(pl.Series(wanted))


def _numbered(texts: pl.Series) -> tuple[Integers, Ints]:
    found = number_texts(Texts.of_arrow(texts, null_is_empty=True), 1)
    assert found is not None
    return found.numbers, found.first_rows()


def _distinct(cells: pl.Series, where: Where) -> tuple[Integers, Ints]:
    """A number for each row's label, and the first row with each number.

    Only those first rows need looking up.
    """
    if cells.dtype == pl.String:
        return _numbered(cells)
    # Labels tend to come in runs, and only the first of each run needs spelling.
    starts_run = cells.ne_missing(cells.shift()).to_numpy(writable=True)
    starts_run[:1] = True
    heads = np.flatnonzero(starts_run)
    numbers, firsts = _numbered(as_spelt(cells.filter(pl.Series(starts_run)), where))
    return np.repeat(numbers, np.diff(heads, append=len(cells))), heads[firsts]


class _Book:
    """Polars' mapping from text to codes, which lives as long as a Series of its type."""

    def __init__(self) -> None:
        self._empty = pl.Series(dtype=pl.Categorical(pl.Categories.random()))
        self._sizes = [0]  # a list, since threads add at once

    def codes(self, labels: pl.Series) -> pl.Series:
        found = labels.cast(self._empty.dtype).to_physical().cast(pl.Int32).fill_null(-1)
        self._sizes.append(int(found.to_numpy().max(initial=-1)) + 1)
        return found

    def labels(self) -> pl.Series:
        codes, kind = pl.int_range(max(self._sizes), dtype=pl.UInt32, eager=True), self._empty.dtype
        found = codes.cat.to(kind) if hasattr(codes.cat, "to") else codes.cast(kind)  # by version
        return found.cast(pl.String)


class Codebook:
    """Gives equal labels equal codes, across chunks, files and passes.

    With `remember`, `labels` keeps the text of each code.
    """

    def __init__(self, what: str, remember: bool = False) -> None:
        self._what, self._odd_labels = what, set[str]()
        self.labels: dict[int, tuple[str, ...]] | None = {} if remember else None
        self._book, self._key_books = _Book(), dict[int, _Book]()  # if there are several

    def codes(self, keys: list[tuple[pl.Series, Where]], values: Floats) -> Integers:
        """The code of each row's label, which may have several keys.

        It is -1 for no label, which only a row without a p-value may have.
        """
        numbers, firsts = _distinct(*keys[0])
        for cells, where in keys[1:]:
            pairs = _distinct(cells, where)[0].astype(np.int64) * firsts.size + numbers
            numbers, firsts = _distinct(pl.Series(pairs), where)

        def at_first(where: Where) -> Where:
            return lambda number: where(int(firsts[number]))

        labels = [to_labels(_at(cells, firsts), at_first(where)) for cells, where in keys]
        for label in labels:
            short = label.filter(label.str.len_bytes() <= 4)
            if len(short):
                self._odd_labels.update(
                    short.filter(is_missing(short) | short.is_in(PLACEHOLDER_LABELS)).unique()
                )

        for at, label in enumerate(labels if len(labels) > 1 else ()):
            self._key_books.setdefault(at, _Book()).codes(label)
        joined = labels[0]
        for label in labels[1:]:  # the length keeps ("ab", "c") and ("a", "bc") apart
            joined = label.str.len_bytes().cast(pl.String) + ":" + label + joined
        found = self._book.codes(joined)
        if self.labels is not None:
            first = found.arg_unique()
            texts = zip(*(label.gather(first) for label in labels), strict=True)
            self.labels.update(list(zip(found.gather(first), texts, strict=True)))
        codes = found.to_numpy()
        if joined.has_nulls() and (lost := (codes < 0)[numbers] & ~np.isnan(values)).any():
            row = int(np.argmax(lost))
            own = int(numbers[row])
            where = next(keys[at][1] for at, label in enumerate(labels) if label[own] is None)
            raise ValueError(
                f"{where(row)}: the row has a p-value but no {self._what}; "
                "fill in its label or place"
            )
        renumber(numbers, codes)
        return numbers

    def warn_of_odd_labels(self) -> None:
        for label in sorted(self._odd_labels):
            warn(
                f"some {self._what} labels are the text {label}; labels are text, "
                f"so those rows form one {self._what}"
            )
        for book in list(self._key_books.values()) or [self._book]:
            labels = book.labels()
            lower = labels.str.to_lowercase()
            if lower.hash().n_unique() < len(labels) and lower.is_duplicated().any():
                alike = labels.filter(lower == lower.filter(lower.is_duplicated()).min()).sort()
                warn(
                    f"some {self._what} labels differ only in letter case, such as {alike[0]!r} "
                    f"and {alike[1]!r}, and are kept apart; if they are one, spell them alike"
                )
