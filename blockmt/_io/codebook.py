"""Gives equal labels equal codes, across chunks, files and passes."""

import numpy as np
import polars as pl

from .._common.messages import warn
from .._common.types import Floats, Integers
from .cells import Where, is_missing, to_labels
from .programs import PLACEHOLDER_LABELS


class Codebook:
    def __init__(self, what: str, remember: bool = False) -> None:
        self._what, self._odd_labels = what, set[str]()
        self.labels: dict[int, tuple[str, ...]] | None = {} if remember else None
        # Polars keeps a mapping from text to codes for as long as a Series of its type lives.
        self._book = pl.Series(dtype=pl.Categorical(pl.Categories.random()))

    def codes(self, keys: list[tuple[pl.Series, Where]], values: Floats) -> Integers:
        """With -1 for no label, which only a row without a p-value may have."""
        # Labels tend to come in runs, and only the first of each run needs looking up.
        starts_run = np.zeros(values.size, np.bool_)
        for cells, _ in keys:
            starts_run |= cells.ne_missing(cells.shift()).to_numpy()
        starts_run[:1] = True
        heads, mask = np.flatnonzero(starts_run), pl.Series(starts_run)

        def at_head(where: Where) -> Where:
            return lambda run: where(int(heads[run]))

        labels = [to_labels(cells.filter(mask), at_head(where)) for cells, where in keys]
        for label in labels:
            short = label.filter(label.str.len_bytes() <= 4)
            if len(short):
                self._odd_labels.update(
                    short.filter(is_missing(short) | short.is_in(PLACEHOLDER_LABELS)).unique()
                )

        joined = labels[0]
        for label in labels[1:]:  # the length keeps ("ab", "c") and ("a", "bc") apart
            joined = label.str.len_bytes().cast(pl.String) + ":" + label + joined
        found = joined.cast(self._book.dtype).to_physical().cast(pl.Int32).fill_null(-1)
        if self.labels is not None:
            first = found.arg_unique()
            texts = zip(*(label.gather(first) for label in labels), strict=True)
            self.labels.update(list(zip(found.gather(first), texts, strict=True)))
        codes = np.repeat(found.to_numpy(), np.diff(heads, append=values.size))
        if joined.has_nulls() and (lost := (codes < 0) & ~np.isnan(values)).any():
            row = int(np.argmax(lost))
            run = int(np.count_nonzero(starts_run[: row + 1])) - 1
            where = next(keys[at][1] for at, label in enumerate(labels) if label[run] is None)
            raise ValueError(
                f"{where(row)}: the row has a p-value but no {self._what}; "
                "fill in its label or place"
            )
        return codes

    def warn_of_odd_labels(self) -> None:
        for label in sorted(self._odd_labels):
            warn(
                f"some {self._what} labels are the text {label}; labels are text, "
                f"so those rows form one {self._what}"
            )
