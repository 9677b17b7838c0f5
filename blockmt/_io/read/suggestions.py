"""Columns that could be the p-values, by their names and first rows."""

import re
from contextlib import suppress
from itertools import groupby

import numpy as np
import polars as pl

from ..._common.messages import setting
from ..._common.types import Floats
from ..._inputs.column_names import is_adjusted, squeezed
from ..._stats.likely_p import MOST_COMPARED, adjusted_among, spread_as_p
from ..._stats.scale import SCALES
from ..cells.p_values import to_p_values
from ..cells.values import blanked, is_missing, to_numbers
from ..columns import column_sets, names, programs
from ..columns.programs import NO_P, PLACEHOLDER_LABELS
from ..formats.fields import NOT_SIGNIFICANT, TYPED
from ..options import as_list
from ..sources import Sources

P_LIKE = re.compile(r"(^|[\W_])p([\W_]|$)|p[\W_]?val|pv$", re.IGNORECASE)
_MOST_CELLS, _MOST_LINES = 1 << 20, 20


def _first_rows(sources: Sources) -> Floats:
    """The first values of each column, in a row each, with 2 for text that is no p-value."""
    width = len(sources.first.columns)
    columns = sources.head(range(width))
    rows = min(len(columns[0]), max(_MOST_CELLS // width, 1))
    texts = pl.concat(
        column.head(rows).cast(pl.String)
        if column.dtype == pl.String or column.dtype.is_numeric()
        else pl.Series(["x"] * rows, dtype=pl.String)
        for column in columns
    )
    texts = blanked(texts, [*PLACEHOLDER_LABELS, *as_list(sources.options.missing)])
    typed = texts.str.extract(TYPED, 4).str.replace(",", ".").str.strip_chars(" *")
    numbers = typed.cast(pl.Float64, strict=False).fill_null(2)
    numbers = numbers.set(texts.str.contains(NOT_SIGNIFICANT).fill_null(False), 1)
    return numbers.set(is_missing(texts), None).to_numpy().reshape(width, rows)


def _by_values(columns: list[str], values: Floats, inside: list[int]) -> list[list[int]]:
    """Runs of neighbouring columns that could be p-values, the longest first."""
    as_matrix = len(inside) > MOST_COMPARED or values.shape[1] < 20  # too few to judge each
    fitting = {
        at for at in inside
        if columns[at] and not is_adjusted(columns[at]) and not re.search(NO_P, columns[at].lower())
        and (as_matrix or np.isnan(values[at]).all() or spread_as_p(values[at]))
    }  # fmt: skip
    runs = (list(run) for fits, run in groupby(range(len(columns)), fitting.__contains__) if fits)
    return sorted((run for run in runs if spread_as_p(values[run])), key=len, reverse=True)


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
        cells = blanked(cells, as_list(sources.options.missing))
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
    columns, values = sources.first.columns, _first_rows(sources)
    inside = np.flatnonzero(~np.logical_or.reduce((values < 0) | (values > 1), axis=1)).tolist()
    adjusted = adjusted_among(values, inside)
    raw = sorted({at for at in adjusted.values() if at is not None})
    named = {at: offer for at, offer in _by_name(sources).items() if at not in adjusted}
    named |= {at: setting("p", columns[at] or at + 1) for at in raw}
    offers = list(named.values())[:_MOST_LINES]
    offers += [
        f"{setting('p', name)} {setting('scale', 'z')}"
        for name in columns
        if re.fullmatch(programs.Z_NAME, squeezed(name))
    ][:_MOST_LINES]
    # Columns that each have their own adjusted one are other tests of the same hypotheses.
    sets = [[at for at in named if "log" not in columns[at].lower() and at not in raw]]
    if not named:
        sets = _by_values(columns, values, [at for at in inside if at not in adjusted])[:3]
    for chosen in sets:
        if len(chosen) > 1 and (text := column_sets.spelling(chosen, names.Lookup(columns))):
            offers.append(f"{setting('p', text)}  (these {len(chosen):,} columns)")
        elif len(chosen) == 1 and not named:
            offers.append(setting("p", columns[chosen[0]]))
    if columns == ["0"]:
        offers = [f"{setting('p', '0')}  (if the first line, 0, is a name)"]
        offers.append(f"{setting('header', False)}  (if it is a p-value)")
    if not offers:
        return ". No column looks like p-values by its values either"
    text = f". By {'their names and' if named and not raw else 'the'} values, it could be:\n  "
    text += "\n  ".join(offers)
    if any(len(chosen) > 1 for chosen in sets):
        text += "\nGive several to correct them as one family, with each row a block"
    return text
