"""Keeps the dimensions and coordinates of xarray's DataArray, whose values come through NumPy."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, TypeGuard, cast

from .._common.messages import option, unknown
from .template import is_instance

if TYPE_CHECKING:
    from xarray import DataArray


def owns(given: object) -> "TypeGuard[DataArray]":
    return is_instance(given, "xarray", "DataArray")


def axes_of(p: object, dim: object) -> tuple[int, ...]:
    if not owns(p):
        raise TypeError(
            f"{option('dim')} needs an xarray DataArray, not {type(p).__name__}; "
            f"use {option('axis')}"
        )
    single = isinstance(dim, Hashable) and (dim in p.dims or not isinstance(dim, tuple))
    names = p.dims if dim is Ellipsis else [dim] if single else list(cast(Iterable[object], dim))
    for name in names:
        if name not in p.dims:
            raise unknown(option("dim"), name, p.dims)
    return tuple(map(p.dims.index, names))


def like(p: "DataArray", values: object) -> "DataArray":
    """The values as a DataArray with the coordinates, dimensions and name of `p`.

    It leaves out the attributes, which describe the raw values.
    """
    return type(p)(values, coords=p.coords, dims=p.dims, name=p.name)
