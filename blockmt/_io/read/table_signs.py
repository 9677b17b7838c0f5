"""What a table's other columns tell of its p-values, as seen during the first pass."""

from itertools import combinations

import numpy as np
import polars as pl

from ..._common.messages import doubt, setting, warn
from ..._common.types import Floats
from ..._inputs.column_names import is_adjusted
from ..._stats.prior_adjustment import adjustment_of, rises_with
from ..._stats.rules import harmonic
from ..cells.values import numbers_among
from ..sources import Part, Sources
from .batch import Batch

_MOST_COLUMNS, _FIRST_CELLS, _SMALLEST = 100, 100_000, 2000
_NEARLY_ALL = 0.9


def _pairs_in_both_orders(rows: pl.DataFrame, one: str, other: str) -> bool:
    """Whether nearly every row whose mirror could be among these has it, with its p-value."""
    a, b = pl.col(one), pl.col(other)
    if not rows[other].is_in(rows[one].head(5).implode()).any():
        return False
    inner = rows.filter(a != b, a.is_in(b.implode()), b.is_in(a.implode()))
    if inner.height < 6 or inner.select(a, b, "family").is_duplicated().any():
        return False
    keys = ["family", "p"]
    mirrored = inner.join(
        inner, left_on=[*keys, one, other], right_on=[*keys, other, one], how="semi"
    )
    return mirrored.height >= _NEARLY_ALL * inner.height


def _repeats_on(rows: pl.DataFrame, feature: str) -> bool:
    """Whether a column of names has several rows for each name, and each name its own p-value."""
    names = rows[feature]
    if names.dtype != pl.String or not names.head(50).str.contains(r"^\s*\p{L}|[_:]").all():
        return False  # numbers, and counts such as 3/120, may give equal p-values by right
    count, with_p, values = (
        rows.n_unique(["family", *own]) for own in ([feature], [feature, "p"], ["p"])
    )
    return 5 <= count == with_p <= rows.height / 1.5 and values >= _NEARLY_ALL * count


class TableSigns:
    """Looks for p-values that are adjusted, only part of their family, or no separate tests.

    The first rows show which columns matter, and of those it keeps the rows with the least p.
    """

    def __init__(self, sources: Sources, p: int, plain: bool, n: int | None) -> None:
        self._sources, self._titles, self._p, self._plain = sources, sources.first.columns, p, plain
        self._related, self._kept, self._n_rows = list[int](), np.empty((0, 1)), 0
        self._n, self._n_missing = n, 0

    def add(self, part: Part, batch: Batch) -> None:
        if not self._n_rows and len(self._titles) <= _MOST_COLUMNS:
            self._look_at_first_rows(part, batch)
        self._n_rows += batch.values.size
        if self._related:
            self._n_missing += int(np.isnan(batch.values).sum())
            limit = self._kept[-1, 0] if len(self._kept) == _SMALLEST else 1
            places = np.flatnonzero(batch.values <= limit)
            wanted = np.zeros(batch.values.size, np.bool_)
            wanted[places[np.argsort(batch.values[places])[:_SMALLEST]]] = True
            if places.size:
                cells = part.only(wanted).cells(self._related)
                rows = np.column_stack([batch.values[wanted], *map(numbers_among, cells)])
                rows = np.concatenate([self._kept.reshape(-1, rows.shape[1]), rows])
                self._kept = rows[np.argsort(rows[:, 0], kind="stable")[:_SMALLEST]]

    def _look_at_first_rows(self, part: Part, batch: Batch) -> None:
        wanted = ~np.isnan(batch.values)
        wanted[_FIRST_CELLS // len(self._titles) :] = False
        p, others = batch.values[wanted], [at for at in range(len(self._titles)) if at != self._p]
        if p.size < 3 or not others:
            return
        cells = dict(zip(others, part.only(wanted).cells(others), strict=True))
        if self._plain:
            numbers = {at: numbers_among(own.head(2000)) for at, own in cells.items()}
            first = p[:2000]
            self._related = [
                at
                for at, own in numbers.items()
                if rises_with(first, own) or rises_with(own, first)
            ]
        if np.unique(p).size <= p.size - 3:
            labels = {
                str(at): own.cast(pl.String)
                for at, own in cells.items()
                if own.dtype in (pl.String, pl.Categorical, pl.Enum) or own.dtype.is_integer()
            }
            families = np.zeros(p.size) if batch.families is None else batch.families[wanted]
            self._warn_of_rows(pl.DataFrame(labels | {"p": p, "family": families}), list(labels))

    def _warn_of_rows(self, rows: pl.DataFrame, labels: list[str]) -> None:
        title = {key: self._titles[int(key)] or str(int(key) + 1) for key in labels}
        labels = [key for key in labels if 1 < rows[key].n_unique() < rows.height][:12]
        for one, other in combinations(labels, 2):
            if _pairs_in_both_orders(rows, one, other):
                doubt(
                    f"{title[one]!r} and {title[other]!r} list each pair in both orders, so it "
                    "counts twice, and any pair of a thing with itself counts too; to test each "
                    f"pair once, use {setting('where', f'{title[one]}<{title[other]}')}"
                )
                return
        for feature in filter(lambda key: _repeats_on(rows, key), labels):
            features, remedy = rows.n_unique(["family", feature]), ""
            for key in labels:
                own = rows.filter(rows[key] == rows[key][0])
                if own.height == own.n_unique(["family", feature]) == features:
                    where = setting("where", f"{title[key]}={rows[key][0]}")
                    remedy = remedy or f". If each has such a row, use {where}"
            warn(
                f"all rows of a {title[feature]!r} have the same p-value, so one test seems to "
                f"count several times; keep one row for each{remedy}"
            )
            return

    def _warn_if_part(self, title: str, adjusted: Floats) -> bool:
        found, counted = adjustment_of(self._kept[:, 0], adjusted), self._n or self._n_rows
        if found is None or found.fewest <= counted:
            return False
        with_by = (n * harmonic(n) for n in (counted, counted - self._n_missing))
        if found.method == "BH" and any(found.fewest - 1 < n < found.most + 1 for n in with_by):
            return False  # that is BY on these very rows
        about, n = "about " * (found.fewest < found.most), found.likeliest
        doubt(
            f"the column {title!r} is what {found.method} gives with {about}{n:,} tests, but only "
            f"{counted:,} are counted here, so the table seems to be part of its family. Give all "
            f"p-values, or use {setting('n', n)} with a method such as bh or block_bh"
        )
        return True

    def warn(self) -> None:
        """Call it after the pass."""
        given, own = self._sources.options, self._titles[self._p]
        for at, values in zip(self._related, self._kept.T[1:], strict=False):
            source = self._titles[at] or at + 1
            if not is_adjusted(own) and (found := adjustment_of(values, self._kept[:, 0])):
                doubt(
                    f"the column {own!r} is adjusted already: {found.method} gives it from "
                    f"{source!r}. Correction needs the raw p-values, so use {setting('p', source)}"
                )
                return
            if not (given.by or given.where) and self._warn_if_part(self._titles[at], values):
                return
