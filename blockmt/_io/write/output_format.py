"""The format that an output's name asks for, and numbers and rows as its text."""

import io
import os
import re
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..._common.messages import option
from ..._common.types import Floats
from ..._inputs.columns import Tiny
from ..._stats.outputs import WORDS
from ..disk import compression
from ..formats.table import Table
from ..formats.vcf import Vcf

_NOT_WRITTEN = re.compile(r"\.(xls[xmb]?|ods|zip|jsonl?|feather|arrow|rds|rda|h5|pkl)")


class OutputFormat(NamedTuple):
    """How an output is written: as Parquet, or as text with its compression and marks."""

    parquet: bool
    packing: str  # this and the rest are for text
    separator: str
    decimal_comma: bool


def output_format(path: str, argument: str, first: Table) -> OutputFormat:
    """The format that an output's name asks for.

    What the name leaves open is as in the first input.
    """
    stem, packing = os.path.splitext(path.lower())
    if packing not in compression.EXTENSIONS:
        stem, packing = path.lower(), ""
    extension, shape = os.path.splitext(stem)[1], first.shape
    parquet = extension in (".parquet", ".pq")
    from_vcf = extension == ".vcf" and isinstance(first, Vcf)
    if _NOT_WRITTEN.fullmatch(extension) or (parquet and packing) or from_vcf:
        raise ValueError(
            f"cannot write {extension + packing} files; end {option(argument)} in .csv, .tsv or "
            ".parquet, or in .csv.gz or .tsv.zst to compress text"
        )
    own = shape.joiner if shape else "\t"
    separator = {".tsv": "\t", ".csv": ";" if own == ";" else ","}.get(extension, own)
    decimal_comma = shape is not None and shape.decimal_comma and separator != ","
    return OutputFormat(parquet, packing, separator, decimal_comma)


def _tiny_text(log10: float) -> str:
    """A value too small for a float as text such as 1.5e-400, from its log10.

    It has up to ten digits, which is what a logarithm of this size can vouch for.
    """
    exponent = int(np.floor(log10))
    mantissa, carry = f"{10 ** (log10 - exponent):.9e}".split("e")
    return f"{float(mantissa):.10g}e{exponent + int(carry)}"


def number_cells(values: Floats, tiny: Tiny, decimal_comma: bool) -> pl.Series:
    cells, exact = pl.Series(values, nan_to_null=True), np.isfinite(tiny.log10)
    if exact.any():
        texts = [_tiny_text(value) for value in tiny.log10[exact].tolist()]
        cells = cells.cast(pl.String).scatter(tiny.rows[exact], texts)
    if decimal_comma:
        cells = cells.cast(pl.String).str.replace(".", ",", literal=True)
    return cells


def output_cells(name: str, values: Floats, decimal_comma: bool) -> pl.Series:
    """A further result by test as a column, with null where a test has none."""
    if name in WORDS:
        return pl.Series(WORDS[name]).gather(
            (pl.Series(values, nan_to_null=True) > 0).cast(pl.UInt8)
        )
    return number_cells(values, Tiny(np.empty(0, np.int64), np.empty(0)), decimal_comma)


def csv_text(frame: pl.DataFrame, separator: str, header: bool = False, **options: Any) -> bytes:
    buffer = io.BytesIO()
    try:
        frame.write_csv(buffer, include_header=header, separator=separator, **options)
    except pl.exceptions.PolarsError as error:
        raise ValueError(
            f"these columns cannot be written as text ({error}); use .parquet"
        ) from None
    return buffer.getvalue()
