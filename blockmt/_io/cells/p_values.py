"""Cells as p-values: plain numbers, those below 1e-308, and bounds such as <.0001."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ..._common.messages import doubt, warn
from ..._common.types import Floats, Ints
from ..._inputs.columns import Tiny
from ..._stats.scale import Scale
from ..formats.fields import ABOVE, NOT_SIGNIFICANT, TYPED
from .values import SMALLEST_NORMAL, Where, as_text, in_usual_spelling, to_numbers

_FIXED_ZERO = r"^[\spP=]*0?[.,](0{2,})[\s*]*$"  # 0.0 is just how Python writes a zero
_MOST_DECIMALS, _LEAST_DISTINCT = 6, 10  # to tell by its numbers alone that a column is rounded


class Remarks(NamedTuple):
    """Notes on cells that are bounds or rounded zeros, of which the user must be warned.

    Those of a table's parts add up.
    """

    n_bounds: int = 0
    bound: str = ""  # the first
    zero: str = ""  # as written, if it is rounded
    decimals: int = 0

    def plus(self, later: "Remarks") -> "Remarks":
        rounded = self if self.zero else later
        count, bound = self.n_bounds + later.n_bounds, self.bound or later.bound
        return Remarks(count, bound, rounded.zero, rounded.decimals)

    def warn(self) -> None:
        if self.n_bounds:
            which = (
                "1 p-value is a bound"
                if self.n_bounds == 1
                else f"{self.n_bounds:,} p-values are bounds"
            )
            warn(
                f"{which}, such as {self.bound!r}. Each counts as the largest p-value that it "
                "allows, which is valid but may lose discoveries; export exact values if you can"
            )
        if self.zero:
            doubt(
                f"the p-values are rounded, so {self.zero} may be up to "
                f"0.{'0' * self.decimals}5, yet as 0 it is rejected at any level; export more "
                f"digits, or write it as <0.{'0' * self.decimals}5"
            )


class Parsed(NamedTuple):
    """The p-values read from some cells, with the tiny ones and any remarks for the user."""

    values: Floats  # checked, and on the working scale
    tiny: Tiny | None
    remarks: Remarks


class _Typed(NamedTuple):
    """The numbers in cells as people type them, and which are bounds such as <.0001."""

    numbers: Floats  # as they stand in the cells
    bounds: Ints
    no_limit: Ints  # those of the bounds that allow a p-value of 1


def _bare(cells: pl.Series, scale: Scale) -> tuple[pl.Series, pl.Series]:
    """The text of each number, and its sign if it is a bound."""
    letter, sign, equals, number = cells.str.extract_groups(TYPED).struct.unnest()
    if scale.name == "p":  # P0 and p53 are names
        readable = letter.is_null() | sign.is_not_null() | equals.is_not_null()
        readable |= number.str.contains(r"^\d?[.,]\d|[eE]-")
    else:  # p < 0.01 does not speak of a logarithm
        readable = letter.is_null()
    readable = (readable & number.is_not_null()).fill_null(False)
    return number.zip_with(readable, cells), sign.set(~readable, None)


def _typed(cells: pl.Series, scale: Scale, where: Where) -> _Typed:
    none = np.empty(0, np.int64)
    if cells.dtype != pl.String:
        return _Typed(to_numbers(cells, where), none, none)
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() == cells.null_count():
        return _Typed(numbers.to_numpy(), none, none)
    rows = numbers.is_null().arg_true().to_numpy().astype(np.int64)
    odd, values = cells.gather(rows), numbers.to_numpy(writable=True)
    marked = odd.str.contains(r"[^\w.#/ ]|[pPsS]").fill_null(False).to_numpy()  # unlike NA
    places = rows[marked]
    texts, signs = _bare(odd.filter(marked), scale)
    vague = texts.str.contains(NOT_SIGNIFICANT)
    odd = odd.scatter(np.flatnonzero(marked), texts.set(vague, str(scale.one)))
    values[rows] = to_numbers(odd, lambda row: where(int(rows[row])))
    upward = signs.is_in(list(ABOVE)) != (scale.name == "neglog10")
    no_limit = (upward & signs.is_not_null()).fill_null(False) | vague
    return _Typed(
        values, places[(signs.is_not_null() | vague).to_numpy()], places[no_limit.to_numpy()]
    )


def _tiny(cells: pl.Series, rows: Ints, scale: Scale, where: Where) -> Tiny | None:
    texts = cells.gather(rows)
    if texts.cast(pl.Float64, strict=False).has_nulls():
        texts = in_usual_spelling(_bare(texts, scale)[0], True)
    parts = texts.str.to_lowercase().str.split_exact("e", 1).struct
    mantissa, exponent = (parts[i].cast(pl.Float64).fill_null(0).to_numpy() for i in (0, 1))
    if (mantissa < 0).any():
        row = int(rows[np.argmax(mantissa < 0)])
        raise ValueError(f"{where(row)}: a p-value cannot be negative, but this is {cells[row]}")
    tiny = mantissa > 0
    return Tiny(rows[tiny], np.log10(mantissa[tiny]) + exponent[tiny]) if tiny.any() else None


def _rounding(cells: pl.Series, values: Floats, zeros: Ints) -> Remarks:
    if cells.dtype == pl.String:
        texts = cells.gather(zeros)
        decimals = texts.str.extract(_FIXED_ZERO).str.len_bytes()
        if len(fixed := decimals.is_not_null().arg_true()):
            return Remarks(zero=texts[fixed[0]].strip(), decimals=decimals[fixed[0]])
    distinct = np.unique(values[:5000][values[:5000] > 0])
    for digits in range(2, _MOST_DECIMALS + 1) if distinct.size >= _LEAST_DISTINCT else ():
        if np.allclose(distinct.round(digits), distinct, rtol=1e-12, atol=0):
            return Remarks(zero="0", decimals=digits)
    return Remarks()


def to_p_values(cells: pl.Series, scale: Scale, where: Where) -> Parsed:
    if not (cells.dtype.is_numeric() or cells.dtype == pl.Null):
        cells = as_text(cells, where)
    if scale.name == "z":
        return Parsed(scale.read(to_numbers(cells, where)), None, Remarks())
    numbers, bounds, no_limit = _typed(cells, scale, where)
    values, remarks, tiny = scale.flip(numbers), Remarks(), None
    lowest, highest = (f.reduce(values, initial=scale.one) for f in (np.fmin, np.fmax))
    if lowest < scale.zero or highest > scale.one:
        row = int(np.argmax((values < scale.zero) | (values > scale.one)))
        raise ValueError(
            f"{where(row)}: a p-value must {scale.requirement}, but this is {cells[row]}; "
            + scale.hint(scale.flip(float(values[row])), bool(lowest < 0 < np.nanmax(values)))
        )
    if bounds.size:
        values[no_limit], remarks = scale.one, Remarks(bounds.size, cells[int(bounds[0])].strip())
    if scale.name == "p" and lowest < SMALLEST_NORMAL:
        rows = np.flatnonzero(values < SMALLEST_NORMAL)
        tiny = _tiny(cells, rows, scale, where) if cells.dtype == pl.String else None
        zeros = np.setdiff1d(rows[values[rows] == 0], tiny.rows if tiny else [], True)
        if (impossible := np.intersect1d(zeros, bounds, True)).size:
            row = int(impossible[0])
            raise ValueError(
                f"{where(row)}: no p-value is {cells[row]!r}; if 0.000 was rounded, write <0.0005"
            )
        remarks = remarks.plus(_rounding(cells, values, zeros)) if zeros.size else remarks
    return Parsed(values, tiny, remarks)
