"""The types of what R sends and gets back."""

from collections.abc import Iterator
from typing import Literal, Protocol, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from .._common.types import Array, Bools, Floats, Integers

Buffer: TypeAlias = bytes | bytearray | memoryview | Array
Reply: TypeAlias = dict[str, object]

_Texts = Literal[
    "blanks",
    "doubts",
    "geometry.far_apart",
    "kind",
    "methods",
    "name",
    "set.names",
    "source",
    "task",
    "titles",
]
_Wholes = Literal["dim", "geometry.colours", "shape", "sizes", "tile"]


# fmt: off
class Request(Protocol):
    """A dict of R's vectors, in which the name of a field tells its type."""

    @overload
    def __getitem__(self, name: _Texts, /) -> list[str]: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, name: Literal["saved.reject"], /) -> Bools: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, name: Literal["p", "saved.adjusted"], /) -> Floats: ...
    @overload
    def __getitem__(self, name: _Wholes, /) -> Integers: ...
    @overload
    def __getitem__(self, name: str, /) -> NDArray[np.number]: ...

    @overload
    def get(self, name: _Texts, /) -> list[str] | None: ...  # type: ignore[overload-overlap]
    @overload
    def get(self, name: str, /) -> NDArray[np.number] | None: ...

    def __contains__(self, name: str, /) -> bool: ...
    def __iter__(self) -> Iterator[str]: ...
# fmt: on
