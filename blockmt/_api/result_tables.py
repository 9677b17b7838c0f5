"""Result tables as other programs give them: one alone, or a dict with one for each contrast."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._common.messages import option, unknown
from .._containers.adapters import adapter_of
from .._containers.from_numpy import as_table
from .._containers.numbers import read_numbers
from .._containers.template import is_pandas
from .._inputs.column_names import warn_if_adjusted
from .._stats.methods import find_method

if TYPE_CHECKING:
    import pandas as pd


class Results(NamedTuple):
    """The arguments of `correct` that result tables stand for."""

    p: object
    blocks: object
    by: object
    inputs: dict[str, object]


def _unwrapped(table: object) -> object:
    # PyDESeq2 keeps its table in results_df.
    return table if is_pandas(table) else as_table(getattr(table, "results_df", table))


def _columns(table: object) -> dict[str, object] | None:
    table = _unwrapped(table)
    found = adapter_of(table).columns(table)
    return None if found is None else {str(name): column for name, column in found}


def holds_results(p: object) -> bool:
    """Whether p is a result table or a dict of them, and not the p-values themselves."""
    if isinstance(p, Mapping):
        return bool(p) and all(_columns(table) is not None for table in p.values())
    p = _unwrapped(p)
    titles = getattr(
        p, "column_names" if not is_pandas(p) and hasattr(p, "column_names") else "columns", None
    )
    if titles is None or len(titles) >= 200:
        return False
    from .._io.columns.names import is_result_table

    return is_result_table(list(map(str, titles)))


def _row_names(
    table: object, columns: Mapping[str, Any], known: Mapping[str, str]
) -> "pd.Index | None":
    """The index if it names the rows, or else a column with a usual name."""
    import pandas as pd

    index = table.index if is_pandas(table) else None
    if index is not None and (index.dtype.kind not in "iu" or index.name is not None):
        return index
    if "names" in known:
        column = columns[known["names"]]
        return pd.Index(adapter_of(column).labels(column), name=known["names"])
    return None if index is None or isinstance(index, pd.RangeIndex) else index


class _Table:
    """One result table, with the columns that its names and the user's arguments point to."""

    def __init__(self, table: object, source: str, inputs: Mapping[str, object]) -> None:
        from .._io.columns import names

        self.source, self.columns = source, _columns(table) or {}
        known = names.result_columns(list(self.columns), source)
        if "p" not in known:
            raise names.no_p_values(list(self.columns), source)
        self.names = _row_names(_unwrapped(table), self.columns, known)
        # The table's errors belong to its own effects, and to no others.
        own = ("p",) if "effect" in inputs or "effect" not in known else ("p", "effect", "se", "df")
        self.titles = {role: known[role] for role in own if role in known and role not in inputs}
        self.titles |= {role: title for role, title in inputs.items() if isinstance(title, str)}

    def column(self, role: str, title: str) -> Any:  # noqa: ANN401
        if title not in self.columns:
            raise ValueError(
                f"{self.source}: {unknown(f'{option(role)} column', title, self.columns)}"
            )
        if role == "block_p":
            warn_if_adjusted(title)
        return self.columns[title]

    def check_names(self) -> "pd.Index":
        """The names of the rows, by which they are matched to those of other tables."""
        if self.names is None:
            raise ValueError(
                f"the rows of {self.source} have no names to be matched by; make the genes its "
                "index, or call their column gene"
            )
        if (unusable := self.names.duplicated() | self.names.to_flat_index().isna()).any():
            raise ValueError(
                f"the rows of {self.source} are matched by name, but the name "
                f"{self.names[unusable].tolist()[0]!r} is missing or repeated; use "
                "unique identifiers"
            )
        return self.names.to_flat_index()


def _one_table(
    given: object, blocks: object, by: object, inputs: dict[str, object], method: str
) -> Results:
    import pandas as pd

    table = _Table(given, "the table", inputs)

    def series(role: str, title: str) -> "pd.Series":
        column = table.column(role, title)
        values = column.array if is_pandas(column) else adapter_of(column).labels(column)
        return pd.Series(values, table.names, name=title)

    def labels(role: str, value: object) -> object:
        return series(role, value) if isinstance(value, str) and value in table.columns else value

    found: dict[str, object] = {role: series(role, title) for role, title in table.titles.items()}
    p = found.pop("p")
    if blocks is None and find_method(method).needs_blocks and table.names is not None:
        blocks = table.names.to_flat_index()
    return Results(p, labels("blocks", blocks), labels("by", by), inputs | found)


def _side_by_side(tables: Mapping[Hashable, _Table], rows: "pd.Index", role: str) -> "pd.DataFrame":
    import pandas as pd

    values = np.full((len(rows), len(tables)), np.nan)
    for at, table in enumerate(tables.values()):
        places = rows.get_indexer(table.check_names())
        values[places, at] = read_numbers(table.column(role, table.titles[role]), role)[0]
    return pd.DataFrame(values, rows, pd.Index(list(tables), name="contrast", tupleize_cols=False))


def read_results(
    p: object, blocks: object, by: object, inputs: dict[str, object], method: str
) -> Results:
    """The p-values and effects of result tables. A dict of them gives a column for each."""
    if not isinstance(p, Mapping):
        return _one_table(p, blocks, by, inputs, method)
    tables = {name: _Table(table, f"the table {name!r}", inputs) for name, table in p.items()}
    first, *others = (table.check_names() for table in tables.values())
    for table, names in zip(list(tables.values())[1:], others, strict=True):
        if len(names) and len(first) and not names.isin(first).any():
            raise ValueError(
                f"{table.source} shares no row name with the first table: it has {names[0]!r}, "
                f"say, and that has {first[0]!r}"
            )
    rows = first.append(others).unique()
    roles = [
        role
        for role in next(iter(tables.values())).titles
        if all(role in table.titles for table in tables.values())
    ]
    if "effect" not in roles and "effect" not in inputs:
        roles = [role for role in roles if role not in ("se", "df")]
    found: dict[str, object] = {role: _side_by_side(tables, rows, role) for role in roles}
    return Results(found.pop("p"), blocks, by, inputs | found)
