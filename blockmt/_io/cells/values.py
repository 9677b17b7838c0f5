"""Cells as numbers and labels, with errors that name file, line and column."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from ..._common.messages import option, setting
from ..._common.types import Floats
from ..._containers.numbers import quiet_nans
from ..columns import names
from ..formats import formulas

SMALLEST_NORMAL = float(np.finfo(np.float64).smallest_normal)
_SUPERSCRIPTS = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207a"
_ODD_SIGNS = (
    dict(zip(_SUPERSCRIPTS, "0123456789+", strict=True))
    | dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u207b", "-")
    | {"D-": "e-", "D+": "e+"}
)

Where = Callable[[int], str]


def is_missing(cells: pl.Series) -> pl.Series:
    return cells.str.strip_chars().str.to_lowercase().is_in(names.MISSING).fill_null(True)


def in_usual_spelling(cells: pl.Series, decimal_comma: bool) -> pl.Series:
    """Numbers as Fortran or a typesetter writes them, in the usual spelling."""
    odd = _ODD_SIGNS | ({",": "."} if decimal_comma else {})
    text = cells.str.replace(r"10([\u207b\u207a]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079])", "10^$1")
    text = text.str.replace_many(odd).str.replace(r"^\s*(.*\d)[\s*\u2020\u2021]*$", "$1")
    text = text.str.replace(r"^10\^", "1x10^")
    power = r"\s*[\u00d7xX*\u00b7\u22c5]\s*10\s*(?:\^\s*\(?([-+]?\d+)\)?|(-\d+))$"
    return text.str.replace(power, "e$1$2").str.replace("\u00b7", ".").str.strip_chars()


def as_text(cells: pl.Series, where: Where) -> pl.Series:
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        raise ValueError(
            f"{where(0)}: the column holds {cells.dtype}, not text or numbers"
        ) from None


def to_numbers(cells: pl.Series, where: Where, decimal_comma: bool = True) -> Floats:
    """Cells as floats, with NaN for missing ones.

    Where 1,000 could mean a thousand, turn `decimal_comma` off to refuse commas.
    """
    if cells.dtype.is_numeric() or cells.dtype == pl.Null:
        return quiet_nans(cells.cast(pl.Float64).to_numpy())
    cells = as_text(cells, where)
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() == cells.null_count():
        return numbers.to_numpy()
    rows = numbers.is_null().arg_true()
    odd = cells.gather(rows)
    second = in_usual_spelling(odd, decimal_comma).cast(pl.Float64, strict=False)
    bad = (second.is_null() & ~is_missing(odd)).arg_true()
    if len(bad):
        cell = odd[bad[0]]
        fix = "write it plainly, as in 0.03 or 1.2e-5"
        if not any(map(str.isdigit, cell)):
            fix = (
                f"if it marks a missing value, use {setting('missing', cell.strip()[:80])}. Should "
                f"it hide a large p-value, give the number of all tests with {option('n')} too"
            )
        if names.is_p_value(cell):
            fix = "if this repeats the header, give the files separately, not joined"
        if cell == formulas.UNCALCULATED:
            fix = formulas.ADVICE
        raise ValueError(f"{where(rows[bad[0]])}: {cell[:80]!r} is not a number; {fix}")
    return numbers.scatter(rows, second).to_numpy()


def numbers_among(cells: pl.Series) -> Floats:
    """The numbers in cells of any kind, with NaN for all else."""
    if cells.dtype == pl.String:
        cells = cells.str.strip_chars().str.replace(",", ".", literal=True)
    elif not cells.dtype.is_numeric():
        return np.full(len(cells), np.nan)
    return quiet_nans(cells.cast(pl.Float64, strict=False).to_numpy())


def blanked(cells: pl.Series, words: Sequence[str]) -> pl.Series:
    """The cells without those that hold one of the user's own words for a missing value."""
    if not words:
        return cells
    if cells.dtype.is_numeric():
        numbers = pl.Series(words).cast(cells.dtype, strict=False).drop_nulls()
        return cells.set(cells.is_in(numbers.implode()).fill_null(False), None)
    texts = as_text(cells, str)
    marked = texts.str.strip_chars().is_in([word.strip() for word in words])
    return texts.set(marked.fill_null(False), None)


def as_spelt(cells: pl.Series, where: Where) -> pl.Series:
    """Labels as text without surrounding spaces."""
    if cells.dtype.is_float():  # one NaN makes pandas store a column of integers as floats
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0").replace("-0", "0")
    plain = cells.to_physical() if cells.dtype == pl.Duration else cells
    return as_text(plain, where).str.strip_chars()


def to_labels(cells: pl.Series, where: Where) -> pl.Series:
    """Cells as labels: text as it is spelt, but in one Unicode form, and null if empty."""
    labels = as_spelt(cells, where)
    if labels.str.len_bytes().sum() != labels.str.len_chars().sum():
        labels = labels.str.normalize("NFC")
    if len(uncalculated := (labels == formulas.UNCALCULATED).arg_true()):
        raise ValueError(f"{where(uncalculated[0])}: {formulas.ADVICE}")
    return labels.replace("", None) if labels.min() == "" else labels
