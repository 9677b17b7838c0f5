"""p_adjust as a Polars expression."""

from collections.abc import Callable
from typing import Any

import polars as pl

from .._common.messages import option
from .._inputs.column_names import warn_if_adjusted
from .blocks import Blocks


def _as_columns(argument: str, value: object) -> list[pl.Expr]:
    parts = value if isinstance(value, list | tuple) else [value]
    known = [part for part in parts if isinstance(part, pl.Expr | str | pl.Series)]
    if len(known) < len(parts):
        raise TypeError(
            f"with an expression as p, {option(argument)} must be an expression, the name of a "
            f"column or a list of those, not {type(value).__name__}"
        )
    named = (pl.lit(part) if isinstance(part, pl.Series) else part for part in known)
    return [pl.col(part) if isinstance(part, str) else part for part in named]


def as_expression(p: pl.Expr, adjust: Callable[..., Any], **given: object) -> pl.Expr:
    """A Polars expression that runs `adjust` on the column p.

    `adjust` gets each whole column, or each group of `over`, with the others by keyword.
    """
    fixed = {name: value for name, value in given.items() if isinstance(value, Blocks)}
    columns = {
        name: _as_columns(name, value)
        for name, value in given.items()
        if value is not None and name not in fixed
    }

    def on_values(values: pl.Series, **others: object) -> pl.Series:
        warn_if_adjusted(values.name)
        return pl.Series(values.name, adjust(values, **fixed, **others), nan_to_null=True)

    if not columns:
        return p.map_batches(lambda values: on_values(values), return_dtype=pl.Float64)
    title = p.meta.output_name(raise_if_undetermined=False)
    if title is None:
        raise ValueError(
            f"with {option(next(iter(columns)))}, the expression p must be one column, by its "
            "name. For each of several by itself, use [p_adjust(pl.col(c), ...) for c in names]; "
            "for all as one family, unpivot them first"
        )

    def on_rows(rows: pl.Series) -> pl.Series:
        others: dict[str, object] = {}
        for name in columns:
            table = rows.struct.field(name).struct.unnest()
            others[name] = table.to_series() if table.width == 1 else table
        return on_values(rows.struct.field("p").alias(title), **others)

    fields = (
        pl.struct(part.name.prefix(f"{at}") for at, part in enumerate(parts)).alias(name)
        for name, parts in columns.items()
    )
    whole = pl.struct(p.alias("p"), *fields)
    return whole.map_batches(on_rows, return_dtype=pl.Float64).alias(title)
