"""Block labels in any container, as one key or several, turned into a block index."""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._common.messages import option, position
from .._common.types import Array, Bools, Ints, Shape
from .._containers import from_arrow
from .._containers.adapters import adapter_of
from .._containers.matching import matching_order
from .._containers.template import Columns, Template, is_vector
from .._stats.block_index import BlockIndex, Codes, Runs
from .._stats.geometry import NO_GEOMETRY, Geometry, of_blocks
from .encoding import Names, encode_labels, from_numbered, group_by_integers, own_codes
from .sites import Sites
from .texts import Deferred, encode_column

if TYPE_CHECKING:
    import pandas as pd


class LabelledIndex(NamedTuple):
    """A block index with its labels: what the public Blocks holds."""

    block_index: BlockIndex
    names: Names
    template: Template
    dropped: Bools | None = None  # tests that are left out, as if their p-values were missing
    geometry: Geometry | str = NO_GEOMETRY  # which blocks touch, or why that is not known
    sites: Sites | None = None  # for blocks along a genome

    @property
    def has_labels(self) -> bool:
        """Whether the blocks have labels, and are not only rows or runs in some order."""
        return not isinstance(self.block_index, Runs) or self.names is not None

    @property
    def names_rows(self) -> bool:
        """Whether the blocks are the rows of a matrix, and have those rows' names."""
        index = self.block_index
        return isinstance(index, Runs) and index.offsets is None and self.names is not None

    def labels(self, chosen: Ints | None = None) -> "pd.Index":
        """A pandas index with the label of each block, or a flat one of the chosen blocks."""
        import pandas as pd

        names: Any = own_codes(self.block_index) if self.names is None else self.names
        names = names.index if isinstance(names, Deferred) else names
        labels = names if isinstance(names, pd.Index) else pd.Index(names, tupleize_cols=False)
        return labels if chosen is None else labels[chosen].to_flat_index()

    def within(self, families: "LabelledIndex", threads: int | None) -> "LabelledIndex":
        """The blocks split by family: one that spans families becomes a block in each."""
        index, kept = _pairs(families.block_index, self.block_index, threads)
        own = kept % max(self.block_index.length, 1)
        geometry = of_blocks(self.geometry, own)
        names = Deferred(lambda: self.labels()[own])
        return self._replace(block_index=index, names=names, geometry=geometry)

    def repeated(self, copies: int) -> "LabelledIndex":
        """The index repeated for `copies` rows, each with blocks of its own.

        The labels are left behind.
        """
        geometry = self.geometry
        if isinstance(geometry, Geometry):
            geometry = geometry._replace(colours=np.tile(geometry.colours, copies))
        return LabelledIndex(self.block_index.repeated(copies), None, self.template, None, geometry)

    def sizes(self) -> Ints:
        index = self.block_index
        return np.bincount(index.block_of_each() + 1, minlength=index.length + 1)[1:]

    def reordered(self, order: Ints, template: Template) -> "LabelledIndex":
        codes = Codes(self.block_index.length, self.block_index.block_of_each()[order])
        dropped = None if self.dropped is None else self.dropped[order]
        sites = self.sites and self.sites.taken(order)
        return LabelledIndex(codes, Deferred(self.labels), template, dropped, self.geometry, sites)

    def label_of_each(self) -> "pd.api.extensions.ExtensionArray":
        """Each test's label, which is missing for one without a block."""
        import pandas as pd

        labels, places = self.labels().to_flat_index(), self.block_index.block_of_each()
        named = pd.Series(labels.array)
        if (places < 0).any() and labels.dtype.kind in "iub":
            named = named.convert_dtypes()  # as floats, large integers would collide
        return named.array.take(places, allow_fill=True)


def _pairs(outer: BlockIndex, inner: BlockIndex, threads: int | None) -> tuple[BlockIndex, Ints]:
    """A block index of the combinations of two indexes, and a key for each combination.

    The key is outer * inner.length + inner.
    """
    if outer.length * inner.length >= 2**63:
        raise ValueError("the key columns have too many combinations; join them into one")
    left, right = outer.block_of_each(), inner.block_of_each()
    pairs = np.where((left < 0) | (right < 0), -1, left * inner.length + right)
    return group_by_integers(pairs, threads)


def _key_columns(given: object, name: str) -> Columns | None:
    """The title and values of each key, if `given` is several."""
    if isinstance(given, Mapping):
        if not all(is_vector(column) or isinstance(column, tuple) for column in given.values()):
            raise TypeError(
                f"a dict as {option(name)} must hold key columns; for a mapping from test to "
                "label, pass pandas.Series(mapping)"
            )
        return list(given.items())
    if isinstance(given, list | tuple) and given and all(map(is_vector, given)):
        return [(getattr(column, "name", None), column) for column in given]
    return adapter_of(given).columns(given)


def group_by_labels(
    given: Any,  # noqa: ANN401
    threads: int | None,
    *,
    name: str = "blocks",
    cells: bool = False,
    like: Template | None = None,
) -> LabelledIndex:
    """The labelled block index of labels in any container, as one key or several.

    With `cells`, a table or nested list holds one label per cell, not key columns. Key columns
    are each matched to `like`, if it has pandas labels.
    """
    keys = _key_columns(given, name)
    if keys is not None and (not cells or isinstance(given, Mapping)):
        return _group_by_keys(keys, like, threads, name)
    if keys is not None and isinstance(given, list | tuple):
        given = padded_labels(given)
    if hasattr(given, "ngroup"):
        raise TypeError(f"{option(name)} is a groupby object; pass its keys, or its .ngroup()")
    if isinstance(given, str | bytes | Set | Iterator) or not hasattr(given, "__len__"):
        named = f"; to name a column, pass {option('data')} too" if isinstance(given, str) else ""
        raise TypeError(f"{option(name)} must hold one label for each test, not {given!r}{named}")
    if (texts := encode_column(given, threads)) is not None:
        return LabelledIndex(from_numbered(texts[0], threads), texts[1], Template((len(given),)))
    labels, template = flat_labels(given)
    try:
        return LabelledIndex(*encode_labels(labels, threads), template)
    except TypeError as error:
        index = next((i for i, label in enumerate(labels) if not _hashable(label)), None)
        if index is None:
            raise
        raise TypeError(
            f"{option(name)} has {labels[index]!r} at {position(index, template.shape)}, which "
            "cannot be a label; use numbers, text or tuples"
        ) from error


def padded_labels(rows: Sequence[Any]) -> Array:
    """Nested lists as one array, with None where a row is short."""
    if any(not from_arrow.is_column(row) and np.ndim(row) > 1 for row in rows):
        return np.array([r if isinstance(r, list) else _cells(r) for r in rows], dtype=object)
    cells = np.full((len(rows), max(map(len, rows))), None)
    for padded, row in zip(cells, rows, strict=True):
        padded[: len(row)] = _cells(row)
    return cells


def _hashable(label: object) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True


def flat_labels(given: Any) -> tuple[Any, Template]:  # noqa: ANN401
    """Labels from any container as a flat NumPy or pandas array, with their template."""
    if type(given) is np.ndarray:
        return given.reshape(-1), Template(given.shape)
    adapter = adapter_of(given)
    table = adapter.columns(given) if len(getattr(given, "shape", ())) == 2 else None
    labels: Any = adapter.labels(given) if table is None else _side_by_side(table, given.shape)
    return labels.reshape(-1) if labels.ndim != 1 else labels, Template.of(given, labels.shape)


def _cells(given: object) -> Array:
    """The labels as objects, in their own shape: the one type that holds any mixture exactly."""
    import pandas as pd

    labels, template = flat_labels(given)
    if isinstance(labels, pd.Categorical):
        labels = np.append(_cells(labels.categories), np.array(None))[labels.codes]
    elif labels.dtype.kind in "mM":  # NumPy would turn nanoseconds into integers
        labels = pd.Series(labels).astype(object)
    return np.asarray(labels.astype(object)).reshape(template.shape)


def _side_by_side(table: Columns, shape: Shape) -> Array:
    columns = [flat_labels(column)[0] for _, column in table]
    if not columns:
        return np.empty(shape)
    plain = all(isinstance(c, np.ndarray) and c.dtype == columns[0].dtype for c in columns)
    return np.column_stack(columns if plain else [_cells(column) for column in columns])


def _group_by_keys(
    columns: Columns, like: Template | None, threads: int | None, name: str
) -> LabelledIndex:
    if not columns:
        raise ValueError(f"{option(name)} has no columns; give at least one")
    keys = [group_by_labels(column, threads, name=name, cells=True) for _, column in columns]
    if len(keys) == 1:
        return keys[0]
    import pandas as pd

    templates = [*([like] if like else []), *(key.template for key in keys)]
    template = next((template for template in templates if template.named_axes), templates[0])
    template = like if like and len(like.shape) > len(template.shape) else template
    for place, key in enumerate(keys):
        order = matching_order(
            template, key.template, f"a key column of {name}", "p" if like else "another"
        )
        keys[place] = key if order is None else key.reordered(order, template)
    index, places = keys[0].block_index, [np.arange(keys[0].block_index.length)]
    for key in keys[1:]:
        index, kept = _pairs(index, key.block_index, threads)
        earlier, own = np.divmod(kept, max(key.block_index.length, 1))
        places = [*(at[earlier] for at in places), own]
    titles = [title for title, _ in columns]

    def combined() -> "pd.Index":
        levels = [key.labels()[at] for key, at in zip(keys, places, strict=True)]
        return pd.MultiIndex.from_arrays(levels, names=titles)

    return LabelledIndex(index, Deferred(combined), template)
