"""What each library's adapter offers. None imports its library before it meets an object of it."""

from typing import Any, Protocol, TypeVar

from .._common.types import Array
from . import from_arrow, from_numpy, from_pandas, from_polars
from .template import Columns, Labels

_Given = TypeVar("_Given", contravariant=True)


class Adapter(Protocol[_Given]):
    """What a library's adapter offers: its containers as columns, numbers or labels."""

    def columns(self, given: _Given) -> Columns | None:
        """The name and values of each column of `given`, or None if it is not a table."""

    def numbers(self, given: _Given, name: str) -> Array:
        """The values as an array of their own shape, with NaN or None for missing ones."""

    def labels(self, given: _Given) -> Labels:
        """The labels of anything but a table, in a NumPy or pandas array that is exact."""


def adapter_of(given: object) -> Adapter[Any]:
    if from_pandas.owns(given):
        return from_pandas
    if from_polars.owns(given):
        return from_polars
    return from_arrow if from_arrow.owns(given) else from_numpy
