"""The shape and labels of the user's input, so that output can be given the same."""

import sys
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from .._common.types import Array, Bools, Floats, Ints, Shape

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import TypeIs

Columns: TypeAlias = list[tuple[Hashable, object]]  # the title and values of each
Labels: TypeAlias = "Array | pd.api.extensions.ExtensionArray"
NamedAxes: TypeAlias = "tuple[tuple[Hashable, pd.Index | None], ...]"
_Item = TypeVar("_Item")


def is_instance(value: object, module: str, *classes: str) -> bool:
    """isinstance that imports nothing: no object of a library exists before its import."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, c) for c in classes))


def is_pandas(value: object) -> "TypeIs[pd.Series | pd.DataFrame]":
    return is_instance(value, "pandas", "Series", "DataFrame")


def is_series(given: "pd.Series | pd.DataFrame") -> "TypeIs[pd.Series]":
    return given.ndim == 1


def is_vector(item: object) -> bool:
    arrow = is_instance(item, "pyarrow", "Array", "ChunkedArray")
    return arrow or isinstance(item, list) or len(getattr(item, "shape", ())) > 0


class Template(NamedTuple):
    """The shape and labels of an input, by which values go back into its kind of container."""

    shape: Shape
    axes: "tuple[pd.Index, ...]" = ()  # a pandas index, and for a DataFrame its columns
    name: Hashable = None
    sparse: Any = None  # an empty SciPy matrix of the input's class
    places: Ints | None = None  # for sparse input, the flat position of each stored value
    dims: NamedAxes = ()  # xarray's names, each with its index or None
    row_lengths: Ints | None = None  # if the input was a list of rows, before any padding

    @classmethod
    def of(cls, given: Any, shape: Shape) -> "Template":  # noqa: ANN401
        if is_instance(given, "xarray", "DataArray"):
            return cls(shape, dims=tuple((name, given.indexes.get(name)) for name in given.dims))
        if not is_pandas(given):
            return cls(shape)
        return cls(shape, tuple(given.axes), given.name if is_series(given) else None)

    @property
    def named_axes(self) -> NamedAxes:
        return self.dims or tuple((axis.name, axis) for axis in self.axes)

    def padding(self) -> Bools | None:
        """Which flat values only fill up a short row. None if the rows were not a list."""
        if self.row_lengths is None or len(self.shape) != 2:
            return None
        padding: Bools = (np.arange(self.shape[1]) >= self.row_lengths[:, None]).ravel()
        return padding if self.places is None else padding[self.places]

    def along(self, axes: list[int]) -> "Template":
        """The template of one slice, which has only these axes."""

        def own(items: tuple[_Item, ...]) -> tuple[_Item, ...]:
            return tuple(items[axis] for axis in axes) if items else ()

        return Template(own(self.shape), own(self.axes), dims=own(self.dims))

    def restore(self, flat: Floats | Bools, name: str | None = None) -> object:
        if self.sparse is not None:
            return self._as_sparse(flat)
        shaped = flat.reshape(self.shape)
        if not self.axes:
            return shaped
        import pandas as pd

        if len(self.axes) == 1:
            return pd.Series(shaped, index=self.axes[0], name=name or self.name, copy=False)
        return pd.DataFrame(shaped, index=self.axes[0], columns=self.axes[1], copy=False)

    def _as_sparse(self, flat: Floats | Bools) -> object:
        from scipy.sparse import csr_array

        assert self.places is not None
        height, width = self.shape
        stored = np.flatnonzero(flat) if flat.dtype == np.bool_ else slice(None)
        places, data = self.places[stored], flat[stored]
        row_starts = np.searchsorted(places, np.arange(height + 1) * width)
        matrix = csr_array((data, places % max(width, 1), row_starts), shape=self.shape)
        return type(self.sparse)(matrix)

    def pandas_index(self, chosen: Ints | None = None) -> "pd.Index":
        """A pandas index that names each flat value, or the chosen ones."""
        import pandas as pd

        axes = self.axes or tuple(pd.RangeIndex(length) for length in self.shape or (1,))
        if self.places is not None:
            chosen = self.places if chosen is None else self.places[chosen]
        if len(axes) == 1:
            return axes[0] if chosen is None else axes[0][chosen]
        flat = np.arange(int(np.prod(self.shape))) if chosen is None else chosen
        along = np.unravel_index(flat, self.shape) if flat.size else [flat] * len(axes)
        return pd.MultiIndex.from_arrays(
            [axis.to_flat_index()[at] for axis, at in zip(axes, along, strict=True)]
        )
