"""Columns that could be the p-values, by their names and first rows."""

import re
from contextlib import suppress
from itertools import groupby

import numpy as np
import polars as pl

from ..._common.messages import setting
from ..._common.types import Floats
from ..._inputs.column_names import is_adjusted, squeezed
from ..._stats.scale import SCALES
from ..cells.p_values import to_p_values
from ..cells.values import is_missing, to_numbers
from ..columns import column_sets, names, programs
from ..formats.fields import NOT_SIGNIFICANT, TYPED
from ..sources import Sources

P_LIKE = re.compile(r"(^|[\W_])p([\W_]|$)|p[\W_]?val|pv$", re.IGNORECASE)
_MOST_CELLS, _MOST_LINES = 1 << 20, 20


def _first_rows(sources: Sources) -> tuple[Floats, list[bool]]:
    """The first values of each column as numbers, and whether each column has any.

    The array has a row for each column, with 2 for text that is no p-value.
    """
    width = len(sources.first.columns)
    columns = sources.head(range(width))
    rows = min(len(columns[0]), max(_MOST_CELLS // width, 1))
    texts = pl.concat(
        column.head(rows).cast(pl.String)
        if column.dtype == pl.String or column.dtype.is_numeric()
        else pl.Series(["x"] * rows, dtype=pl.String)
        for column in columns
    )
    typed = texts.str.extract(TYPED, 4).str.replace(",", ".").str.strip_chars(" *")
    numbers = typed.cast(pl.Float64, strict=False).fill_null(2)
    numbers = numbers.set(texts.str.contains(NOT_SIGNIFICANT).fill_null(False), 1)
    values = numbers.set(is_missing(texts), None).to_numpy().reshape(width, rows)
    return values, (~np.isnan(values).all(axis=1)).tolist()


def _runs(sources: Sources) -> list[list[int]]:
    """Neighbouring columns whose values all lie in [0, 1], the longest run first."""
    columns, (values, filled) = sources.first.columns, _first_rows(sources)
    fits = ~np.logical_or.reduce((values < 0) | (values > 1), axis=1)
    runs = []
    for fitting, places in groupby(range(len(columns)), fits.__getitem__):
        run = list(places)
        raw = [at for at in run if columns[at] and not is_adjusted(columns[at])]
        if fitting and 2 * len(raw) > len(run) and any(filled[at] for at in raw):
            runs.append(list(range(raw[0], raw[-1] + 1)))
    return sorted(runs, key=len, reverse=True)


def _as_p(cells: pl.Series) -> Floats | None:
    try:
        return to_p_values(cells, SCALES["p"], str).values
    except ValueError:
        return None


def candidates(sources: Sources) -> list[int]:
    """The columns that have a usual name for p-values.

    Sig. may also head stars, or a flag of 0 and 1, so such a name needs cells that fit.
    """
    columns = sources.first.columns
    found = names.p_candidates(columns)
    doubtful = [at for at in found if names.is_doubtful(columns[at])]
    for at, cells in zip(doubtful, sources.head(doubtful), strict=True):
        flags = (
            cells.dtype == pl.Boolean or cells.cast(pl.String, strict=False).is_in(["0", "1"]).all()
        )
        if len(cells) and (flags or _as_p(cells) is None):
            found.remove(at)
    return found


def _by_name(sources: Sources) -> dict[int, str]:
    columns, offers = sources.first.columns, dict[int, str]()
    alike = [at for at, name in enumerate(columns) if P_LIKE.search(name) and not is_adjusted(name)]
    for at, cells in zip(alike, sources.head(alike), strict=True):
        choice, values = setting("p", columns[at]), None
        if "log" in columns[at].lower():
            with suppress(ValueError):
                values = to_numbers(cells, str)
        if values is not None and not np.isnan(values).all():
            low, high = np.nanmin(values), np.nanmax(values)
            if low >= 0 or high <= 0:
                offers[at] = f"{choice} {setting('scale', 'neglog10' if low >= 0 else 'log')}"
        elif (values := _as_p(cells)) is not None and not np.isnan(values).all():
            offers[at] = choice
    return offers


def advice(sources: Sources) -> str:
    """Text that suggests p-value columns, to end the error that none has a usual name.

    Nothing here is taken unasked.
    """
    columns, named = sources.first.columns, _by_name(sources)
    lookup, offers = names.Lookup(columns), list(named.values())[:_MOST_LINES]
    offers += [
        f"{setting('p', name)} {setting('scale', 'z')}"
        for name in columns
        if re.fullmatch(programs.Z_NAME, squeezed(name))
    ][:_MOST_LINES]
    plain = [at for at in named if "log" not in columns[at].lower()]
    sets = [plain] if named else _runs(sources)[:3]
    for chosen in sets:
        if len(chosen) > 1 and (text := column_sets.spelling(chosen, lookup)):
            offers.append(f"{setting('p', text)}  (these {len(chosen):,} columns)")
    if len(columns) == 1 and not offers:
        offers = [setting("p", columns[0])] if sets else []
        if columns == ["0"]:
            offers = [f"{setting('p', '0')}  (if the first line, 0, is a name)"]
            offers.append(f"{setting('header', False)}  (if it is a p-value)")
    if not offers:
        return ""
    text = f". By {'their names and' if named else 'the'} values, it could be:\n  " + "\n  ".join(
        offers
    )
    if len(named) > 1 or any(len(chosen) > 1 for chosen in sets):
        text += "\nGive several to correct them as one family, with each row a block"
    return text
